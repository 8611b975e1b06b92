"""Branch and price: split the window of a job that the LP spreads out, lowest bound first."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.solvers.heuristics.placing import placed
from thetasched.solvers.incumbent import Record
from thetasched.solvers.pricing.bounding import rounds
from thetasched.solvers.pricing.lp.master import Master
from thetasched.solvers.pricing.lp.restricted import Restricted
from thetasched.solvers.pricing.network import Columns, Network
from thetasched.solvers.pricing.precedence_prices import Tolls
from thetasched.solvers.pricing.prices import price

_SHARE_OF_GAP, _PATIENCE = 0.2, 10
_WARM_MASS, _DOUBTFUL = 1e-5, 1e-3
_TORN = 0.2  # with this much of a job on other machines, it is split by machine before time


@dataclass(frozen=True, order=True)
class _Branch:
    """A subproblem, with its parent's bound, columns and multipliers."""

    bound: Fraction
    number: int
    network: Network = field(compare=False)
    columns: Columns = field(compare=False)
    duals: Floats = field(compare=False)
    tolls: Tolls = field(compare=False)


def branch_and_price(root: Master, solved: Restricted, record: Record) -> Iterator[float]:
    """Yields the operations of each subproblem, and ends when the record is proved."""
    waiting: list[_Branch] = []
    master, bound, number = root, root.best.bound, 0
    while True:
        if not record.rules_out(bound):
            columns = solved.columns[solved.mass > _WARM_MASS]
            duals, tolls = master.best.duals, master.best.tolls.above(_DOUBTFUL)
            for network in filter(None, map(_in_order, _split(master.network, solved, record))):
                number -= 1  # among equal bounds, the deepest first
                heapq.heappush(waiting, _Branch(bound, number, network, columns, duals, tolls))
        record.raise_bound(waiting[0].bound if waiting else record.cost)
        if record.proved:
            return
        branch = heapq.heappop(waiting)
        start = price(branch.network, branch.duals, branch.tolls)
        master = Master(branch.network, branch.columns, start, root.run)
        *_, solved = rounds(master, record, _SHARE_OF_GAP, _PATIENCE)
        bound = max(branch.bound, master.best.bound)
        yield master.operations


def _split(network: Network, solved: Restricted, record: Record) -> list[Network]:
    """Subproblems that together hold every schedule of this one, each with fewer choices."""
    problem, job, mass = network.problem, solved.columns.job, solved.mass
    n, present = problem.n, network.first <= network.last
    started = np.bincount(job, mass, n)
    optional = np.isfinite(network.skip) & present
    movable, placeable = network.first < network.last, present & (network.eligible.sum(axis=1) > 1)
    doubt = np.where(optional, np.minimum(started, 1 - started), -1)
    if doubt.max() > _DOUBTFUL or (optional.any() and not movable.any()):
        stake = np.where(optional, network.skip, 0) + 1
        return _started_or_not(network, int(np.where(optional, doubt * stake, -np.inf).argmax()))
    on_group = np.zeros(network.eligible.shape)
    np.add.at(on_group, (job, solved.columns.group), mass)
    elsewhere = np.where(placeable, started - on_group.max(axis=1), -1)
    if not movable.any() and not placeable.any():
        _offer_only_schedule(network, record)
        return []
    time, cost = network.times[solved.columns.node], network.costs(job, solved.columns.node)
    spread = _spread(job, mass, cost, n) + 1e-3 * _spread(job, mass, time, n)
    j = int(np.where(movable, spread, -1).argmax())
    if not movable[j] or (spread[j] < _DOUBTFUL < elsewhere.max()):
        j = int(elsewhere.argmax())
    if optional[j]:  # settle this first, or both halves would hold the job as having no start
        return _started_or_not(network, j)
    if not movable[j] or elsewhere[j] > (_TORN if spread[j] >= _DOUBTFUL else _DOUBTFUL):
        favourite = np.arange(len(problem.groups)) == (on_group[j] + network.eligible[j]).argmax()
        halves = (favourite, network.eligible[j] & ~favourite)
        return [replace(network, eligible=_with(network.eligible, j, half)) for half in halves]
    mean = (mass * time)[job == j].sum() / max(started[j], 1e-9)
    cut = int(np.clip(network.node_at(mean) - 1, network.first[j], network.last[j] - 1))
    return [
        replace(network, last=_with(network.last, j, cut)),
        replace(network, first=_with(network.first, j, cut + 1)),
    ]


def _started_or_not(network: Network, job: int) -> list[Network]:
    return [
        replace(network, skip=_with(network.skip, job, np.inf)),
        replace(network, last=_with(network.last, job, -1)),
    ]


def _in_order(network: Network) -> Network | None:
    """With each job's limits passed on to its successors and predecessors. None if one is lost."""
    first, last, skip = network.first.copy(), network.last.copy(), network.skip.copy()
    pairs, kind, follow = network.problem.order.tolist(), network.length_class, network.follow
    for i, j in pairs:
        if first[i] <= last[i]:
            first[j] = max(first[j], follow[kind[i], first[i]])
        else:
            last[j] = -1
    for i, j in reversed(pairs):
        if np.isinf(skip[j]):
            skip[i] = np.inf
            last[i] = min(last[i], np.searchsorted(follow[kind[i]], last[j], side="right") - 1)
    network = replace(network, first=first, last=last, skip=skip)
    return None if network.lacks_a_job else network


def _spread(job: Ints, mass: Floats, value: Floats, n: int) -> Floats:
    """Each job's mean distance from its mean value."""
    mean = np.bincount(job, mass * value, n) / np.bincount(job, mass, n).clip(1e-9)
    return np.bincount(job, mass * np.abs(value - mean[job]), n).astype(np.float64)


def _with(column: np.ndarray, job: int, value: object) -> np.ndarray:
    changed = column.copy()
    changed[job] = value
    return changed


def _offer_only_schedule(network: Network, record: Record) -> None:
    """Every job has one start or none. If those are a schedule, placing gives one as good."""
    job = np.flatnonzero(network.first == network.last)
    job = job[np.argsort(network.first[job], kind="stable")]
    start = network.times[network.first[job]].astype(np.int64)
    record.offer(placed(network.problem, job, start, network.eligible[job].argmax(axis=1)))
