"""Branch and price: split the window of a job that the LP spreads out, lowest bound first."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.plan import LATE, plan_from_starts
from thetasched.solvers.pricing.bounding import rounds
from thetasched.solvers.pricing.master import Master
from thetasched.solvers.pricing.network import Columns, Network
from thetasched.solvers.pricing.prices import price
from thetasched.solvers.pricing.record import Record
from thetasched.solvers.pricing.restricted import Restricted

_SHARE_OF_GAP, _PATIENCE = 0.2, 10
_WARM_MASS, _DOUBTFUL = 1e-5, 1e-3


@dataclass(frozen=True, order=True)
class _Branch:
    """A subproblem, with its parent's bound, columns and multipliers."""

    bound: Fraction
    number: int
    network: Network = field(compare=False)
    columns: Columns = field(compare=False)
    duals: Floats = field(compare=False)


def branch_and_price(root: Master, solved: Restricted, record: Record) -> Iterator[float]:
    """Yields the operations of each subproblem, and ends when the record is proved."""
    waiting: list[_Branch] = []
    master, bound, number = root, root.best.bound, 0
    while True:
        if not record.rules_out(bound):
            warm = solved.mass > _WARM_MASS
            columns = Columns(solved.columns.job[warm], solved.columns.node[warm])
            for network in _split(master.network, solved, record):
                number -= 1  # among equal bounds, the deepest first
                branch = _Branch(bound, number, network, columns, master.best.duals)
                heapq.heappush(waiting, branch)
        record.raise_bound(waiting[0].bound if waiting else record.cost)
        if record.proved:
            return
        branch = heapq.heappop(waiting)
        master = Master(
            branch.network, branch.columns, price(branch.network, branch.duals), root.run
        )
        *_, solved = rounds(master, record, _SHARE_OF_GAP, _PATIENCE)
        bound = max(branch.bound, master.best.bound)
        yield master.operations


def _split(network: Network, solved: Restricted, record: Record) -> list[Network]:
    """Subproblems that together hold every schedule of this one, each with fewer choices."""
    n, job, mass = network.problem.n, solved.columns.job, solved.mass
    started = np.bincount(job, mass, n)
    optional = np.isfinite(network.skip) & (network.first <= network.last)
    movable = network.first < network.last
    doubt = np.where(optional, np.minimum(started, 1 - started), -1)
    if doubt.max() > _DOUBTFUL or (optional.any() and not movable.any()):
        j = int(np.where(optional, doubt * (network.problem.weight + 1), -np.inf).argmax())
        return _on_time_or_late(network, j)
    if not movable.any():
        _offer_only_schedule(network, record)
        return []
    time = network.times[solved.columns.node]
    spread = _spread(job, mass, network.costs_at(job, time), n) + 1e-3 * _spread(job, mass, time, n)
    j = int(np.where(movable, spread, -1).argmax())
    if optional[j]:  # settle this first, or both halves would hold the job as late
        return _on_time_or_late(network, j)
    mean = (mass * time)[job == j].sum() / max(started[j], 1e-9)
    cut = int(np.clip(network.node_at(mean) - 1, network.first[j], network.last[j] - 1))
    return [
        replace(network, last=_with(network.last, j, cut)),
        replace(network, first=_with(network.first, j, cut + 1)),
    ]


def _on_time_or_late(network: Network, job: int) -> list[Network]:
    return [
        replace(network, skip=_with(network.skip, job, np.inf)),
        replace(network, last=_with(network.last, job, -1)),
    ]


def _spread(job: Ints, mass: Floats, value: Floats, n: int) -> Floats:
    """Each job's mean distance from its mean value."""
    mean = np.bincount(job, mass * value, n) / np.bincount(job, mass, n).clip(1e-9)
    return np.bincount(job, mass * np.abs(value - mean[job]), n).astype(np.float64)


def _with(column: Floats | Ints, job: int, value: float) -> np.ndarray:
    changed = column.copy()
    changed[job] = value
    return changed


def _offer_only_schedule(network: Network, record: Record) -> None:
    """Every job has one start or none, so no LP is needed."""
    problem, present = network.problem, network.first == network.last
    start = network.times[network.first[present]].astype(np.int64)
    end = np.sort(start + problem.processing[present])
    fits = (end[: -problem.machines] <= np.sort(start)[problem.machines :]).all()
    if fits and np.isfinite(network.skip[~present]).all():
        starts = np.full(problem.n, LATE)
        starts[present] = start
        record.offer(plan_from_starts(problem, starts))
