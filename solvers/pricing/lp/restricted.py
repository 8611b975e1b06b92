"""The flow LP on a few of its columns."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, pairwise

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.solvers.pricing.lp.interior_point import FlowLp, solve_flow_lp
from thetasched.solvers.pricing.network import Columns, Network
from thetasched.solvers.pricing.precedence_prices import row_entries
from thetasched.solvers.pricing.prices import Prices, whole_and_rest
from thetasched.solvers.run import Run

# A few columns leave the multipliers nearly free, so they are pulled towards the last ones.
# This many times the expected move lets a job's row be off by one. With more jobs it is their
# number, or one missing job could be spread thinly over all the others.
_FREE_MOVES = 1000
_LOOSER = 100  # where no cost is flat, since it is ties that let the multipliers wander
_DEAREST = 1e6  # moves; a dearer column stays unused, and would only cost the others their digits


@dataclass(frozen=True, eq=False)
class Restricted:
    """``violation`` is by how much the rows are off in all; at 0, ``value`` is attained.

    ``shortfall`` is the part of it that ``mass`` lacks; the rest is a surplus, which is scaled off.
    ``step`` leads from the multipliers and tolls that were given to those of this point, and
    ``further`` is the most that the bound could gain from the same step again.
    """

    columns: Columns
    mass: Floats
    violation: float
    shortfall: float
    value: Fraction
    step: Floats
    further: float
    operations: float


def contract(network: Network, columns: Columns) -> tuple[Ints, Ints, Ints, Ints]:
    """Merge each node at which no column ends into the one before it.

    Returns the group and the first original node of each merged one, and each column's tail and
    head. A group's nodes run from its source to its sink.
    """
    size, groups = len(network.times) + 1, len(network.problem.groups)
    begin = columns.group * size + columns.node
    end = columns.group * size + network.follow[network.length_class[columns.job], columns.node]
    outer = (np.arange(groups)[:, None] * size + (0, size - 1)).ravel()
    points = np.union1d(begin, outer)
    tail, head = np.searchsorted(points, begin), np.searchsorted(points, end)
    opens = np.zeros(len(points), dtype=bool)
    opens[np.searchsorted(points, outer)] = opens[head] = True
    number = np.cumsum(opens) - 1
    group, node = np.divmod(points[opens], size)
    return group, node, number[tail], number[head]


def solve_restricted(
    network: Network,
    columns: Columns,
    near: Prices,
    run: Run,
    tolerance: float,
    move: float,
    surcharge: Floats | float = 0,
) -> Restricted:
    """The multipliers are expected to lie about ``move`` from ``near``, whose rows it has.

    ``surcharge`` is added to the columns' costs.
    """
    n, job, tolls = network.problem.n, columns.job, near.tolls
    group, origin, tail, head = contract(network, columns)
    is_inner = origin < len(network.times)
    inner, sources = np.flatnonzero(is_inner), np.flatnonzero(origin == 0)
    # A job's row follows the last node that it touches, which keeps the factor narrow.
    touched = np.zeros(n, dtype=np.int64)
    np.maximum.at(touched, job, origin[head - ~is_inner[head]])
    places = (origin[inner], touched, np.maximum(touched[tolls.first], touched[tolls.second]))
    row = np.argsort(np.argsort(np.concatenate(places), kind="stable"))
    absent, node_row = len(row), np.full(len(origin), len(row))
    node_row[inner], priced_row = row[: len(inner)], row[len(inner) :]
    job_row, order_row = priced_row[:n], priced_row[n:]
    # The LP's first columns are the starts, and then the jobs that may have none.
    optional = np.flatnonzero(np.isfinite(network.skip))
    start = np.append(network.times[columns.node], np.full(len(optional), np.inf))
    payer, paid = row_entries(network, tolls, np.append(job, optional), start)
    # Costs relative to the known prices are small, so the optimum needs few digits.
    potential = (near.paths.backward[group, origin] - near.paths.forward[group, origin]) // 2
    units = np.append(
        potential[head] - potential[tail] - near.premium[job], -near.premium[optional]
    )
    np.add.at(units, payer, near.toll[paid])
    whole, rest = whole_and_rest(units, near.scale)
    cost = np.append(network.costs(job, columns.node), network.skip[optional])
    reduced = cost - near.least[np.append(job, optional)] + whole + rest
    rhs, gives = np.zeros(absent + 1), np.zeros(absent + 1)
    rhs[node_row[sources]], rhs[priced_row], rhs[absent] = network.problem.group_sizes, 1, 0
    free_moves = max(_FREE_MOVES, n if network.problem.costs.regular else _LOOSER * n)
    gives[priced_row] = 1 / (free_moves * move)
    # A start, a job left out, a job done twice, room in a row of an order, and an idle step.
    kinds: list[tuple[Ints | int, Ints | int, Ints | int, Floats]] = [
        (node_row[tail], node_row[head], job_row[job], reduced[: len(job)] + surcharge),
        (absent, absent, job_row[optional], reduced[len(job) :]),
        (absent, job_row, absent, near.premium / near.scale),
        (absent, absent, order_row, tolls.amount),
        (node_row[inner], node_row[inner + 1], absent, np.diff(potential)[inner] / near.scale),
    ]
    edges = list(accumulate((len(kind[3]) for kind in kinds), initial=0))
    tails, heads, jobs = np.empty((3, edges[-1]), dtype=np.int64)
    costs = np.empty(edges[-1])
    spans = [slice(*span) for span in pairwise(edges)]
    for span, kind in zip(spans, kinds, strict=True):
        tails[span], heads[span], jobs[span], costs[span] = kind
    more = np.column_stack([payer, order_row[paid]])
    lp = FlowLp(tails, heads, jobs, more, np.minimum(costs, _DEAREST * move), rhs, gives)
    x, y, operations = solve_flow_lp(lp, run, tolerance, move)
    mass, skipped, twice, room, _ = (x[span] for span in spans)
    started = np.bincount(job, mass, n).astype(np.float64)  # integers if there is no column
    lacking = 1 - started
    lacking[optional] -= skipped
    off = lacking + twice  # a surplus that is paid for is no error
    order_off = 1 - room - np.bincount(paid, x[payer], len(tolls))
    # What a row lacks, or has too much of, is priced at its multiplier: exact to first order.
    further = float((y[priced_row] * np.append(off, order_off)).sum())
    above = Fraction(float((lp.cost * x).sum()) + further)
    # The potentials are rounded, so they need not differ by just the length of a path.
    across = potential[sources] - potential[~is_inner] - near.paths.backward[:, 0]
    value = near.bound + Fraction(int(across @ network.problem.group_sizes), near.scale) + above
    mass = mass / started.clip(1)[job]  # a surplus is free, and not wanted
    violation = float(np.maximum(lacking, -off).clip(0).sum() + np.abs(order_off).sum())
    shortfall, step = float(lacking.clip(0).sum()), np.append(y[job_row], -y[order_row])
    return Restricted(columns, mass, violation, shortfall, value, step, further, operations)
