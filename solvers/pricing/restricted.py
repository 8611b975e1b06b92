"""The flow LP on a few of its columns."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from thetasched.instances.arrays import Floats, Ints
from thetasched.solvers.pricing.interior_point import FlowLp, solve_flow_lp
from thetasched.solvers.pricing.network import Columns, Network
from thetasched.solvers.pricing.prices import Prices, whole_and_rest
from thetasched.solvers.run import Run

# A few columns leave the multipliers nearly free, so they are pulled towards the last ones.
# This many times the expected move lets a job's row be off by one.
_FREE_MOVES = 1000
_DEAREST = 1e6  # moves; a dearer column stays unused, and would only cost the others their digits


@dataclass(frozen=True, eq=False)
class Restricted:
    """``violation`` is by how much the job rows are off in all; at 0, ``value`` is attained.

    ``shortfall`` is the part of it that ``mass`` lacks; the rest is a surplus, which is scaled off.
    ``step`` leads from the multipliers that were given to those of this point, and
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


def contract(network: Network, columns: Columns) -> tuple[Ints, Ints, Ints]:
    """Merge each node at which no column ends into the one before it.

    Returns the first original node of each merged one, and each column's tail and head. The sink
    comes last.
    """
    starts = np.unique(columns.node)
    tail = np.searchsorted(starts, columns.node)
    head = np.searchsorted(starts, network.follow[network.length_class[columns.job], columns.node])
    opens = np.zeros(len(starts) + 1, dtype=bool)
    opens[[0, -1]] = opens[head] = True
    number = np.cumsum(opens) - 1
    return np.append(starts, len(network.times))[opens], number[tail], number[head]


def solve_restricted(
    network: Network,
    columns: Columns,
    near: Prices,
    run: Run,
    tolerance: float,
    move: float,
    surcharge: Floats | float = 0,
) -> Restricted:
    """The multipliers are expected to lie about ``move`` from ``near``.

    ``surcharge`` is added to the columns' costs.
    """
    n, job = network.problem.n, columns.job
    origin, tail, head = contract(network, columns)
    nodes = len(origin) - 1
    # A job's row follows the last node that it touches, which keeps the factor narrow.
    last_touched = np.zeros(n, dtype=np.int64)
    np.maximum.at(last_touched, job, np.minimum(head, nodes - 1))
    row = np.argsort(np.argsort(np.append(np.arange(nodes), last_touched), kind="stable"))
    absent = nodes + n
    node_row, job_row = np.append(row[:nodes], absent), row[nodes:]
    # Costs relative to the known prices are small, so the optimum needs few digits.
    potential = (near.paths.backward[origin] - near.paths.forward[origin]) // 2
    whole, rest = whole_and_rest(potential[head] - potential[tail] - near.premium[job], near.scale)
    reduced = network.costs(job, columns.node) - near.least[job] + whole + rest
    whole, rest = whole_and_rest(near.premium, near.scale)
    optional = np.flatnonzero(np.isfinite(network.skip))
    rhs, gives = np.zeros(absent + 1), np.zeros(absent + 1)
    rhs[node_row[0]], rhs[job_row], rhs[absent] = network.problem.machines, 1, 0
    gives[job_row] = 1 / (_FREE_MOVES * move)
    # Four kinds of column: a start, an idle step, a job done twice, and a job left out.
    kinds: list[tuple[ArrayLike, ...]] = [
        (node_row[tail], node_row[head], job_row[job], reduced + surcharge),
        (node_row[:-1], node_row[1:], absent, np.diff(potential) / near.scale),
        (absent, job_row, absent, whole + rest),
        (absent, absent, job_row[optional], (network.skip - whole - rest)[optional]),
    ]
    tails, heads, jobs, costs = map(
        np.concatenate, zip(*(np.broadcast_arrays(*kind) for kind in kinds), strict=True)
    )
    lp = FlowLp(tails, heads, jobs, np.minimum(costs, _DEAREST * move), rhs, gives)
    x, y, operations = solve_flow_lp(lp, run, tolerance, move)
    mass, step = x[: len(job)], y[job_row]
    started = np.bincount(job, mass, n).astype(np.float64)  # integers if there is no column
    lacking = 1 - started
    lacking[optional] -= x[len(x) - len(optional) :]
    off = lacking + x[len(job) + nodes :][:n]  # a surplus that is paid for is no error
    # What a row lacks, or has too much of, is priced at its multiplier: exact to first order.
    further = float((step * off).sum())
    above = Fraction(float((lp.cost * x).sum()) + further)
    # The source stands for the first node in use, and the way there is not among the columns.
    idle = int(potential[0] - potential[-1] - near.paths.backward[0]) * network.problem.machines
    value = near.bound + Fraction(idle, near.scale) + above
    mass = mass / started.clip(1)[job]  # a surplus is free, and not wanted
    violation = float(np.maximum(lacking, -off).clip(0).sum())
    shortfall = float(lacking.clip(0).sum())
    return Restricted(columns, mass, violation, shortfall, value, step, further, operations)
