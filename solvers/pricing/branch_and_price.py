"""Branch and price: the tree, with each LP taken only as far as the search has a use for it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from thetasched.instances.arrays import Floats
from thetasched.solvers.heuristics.placing import placed
from thetasched.solvers.incumbent import Record
from thetasched.solvers.pricing.lp.master import Master
from thetasched.solvers.pricing.lp.restricted import Restricted
from thetasched.solvers.pricing.network import Columns, Network
from thetasched.solvers.pricing.plans import rounded
from thetasched.solvers.pricing.precedence_prices import Tolls
from thetasched.solvers.pricing.prices import price
from thetasched.solvers.pricing.tree import Leaf, Tree, best_splits

_SHARE_OF_GAP, _PATIENCE = 0.2, 10
_WARM_MASS, _WARM_TOLL = 1e-5, 1e-3
_TOLERANCE = 0.02  # of the LP value; the bound is rounded up anyway
_NEARLY_FEASIBLE = 0.02
_GOLDEN = 0.6180339887  # its multiples spread the phases of the roundings evenly


@dataclass(frozen=True, eq=False)
class _WarmStart:
    """What a solved LP leaves to its children, and the operations that it took."""

    columns: Columns
    duals: Floats
    tolls: Tolls
    operations: float


def branch_and_price(root: Master, solved: Restricted, record: Record) -> Iterator[float]:
    """Yields the operations of each subproblem, and ends when the record is proved."""

    def solve(leaf: Leaf[_WarmStart]) -> Iterator[Leaf[_WarmStart]]:
        start = price(leaf.network, leaf.lp.duals, leaf.lp.tolls)
        master = Master(leaf.network, leaf.lp.columns, start, root.run)
        *_, point = rounds(master, record, _SHARE_OF_GAP, _PATIENCE)
        new = _solved_leaf(master, point, record)
        yield replace(leaf, bound=max(leaf.bound, new.bound), lp=new.lp, splits=new.splits)

    leaf = _solved_leaf(root, solved, record)
    tree = Tree([leaf] if leaf.splits else [], solve, lambda: record.cost - 1)
    while True:
        record.raise_bound(tree.weakest.bound if tree.leaves else record.cost)
        if record.proved:
            return
        if tree.weakest.splits:
            tree.split_weakest()
            continue
        if (leaf := tree.solve_weakest()).splits:
            tree.add(leaf)
        yield leaf.lp.operations


def _solved_leaf(master: Master, point: Restricted, record: Record) -> Leaf[_WarmStart]:
    """It has no splits if it holds no schedule that beats the record."""
    network, best, is_open = master.network, master.best, not record.rules_out(master.best.bound)
    splits = best_splits(network, point.columns, point.mass) if is_open else []
    if is_open and not splits:
        _offer_only_schedule(network, record)
    columns, tolls = point.columns[point.mass > _WARM_MASS], best.tolls.above(_WARM_TOLL)
    return Leaf(
        network, best.bound, _WarmStart(columns, best.duals, tolls, master.operations), splits
    )


def _offer_only_schedule(network: Network, record: Record) -> None:
    """Every job has one start or none. If those are a schedule, placing gives one as good."""
    job = np.flatnonzero(network.first == network.last)
    job = job[np.argsort(network.first[job], kind="stable")]
    start = network.times[network.first[job]].astype(np.int64)
    record.offer(placed(network.problem, job, start, network.eligible[job].argmax(axis=1)))


def rounds(master: Master, record: Record, share: float, patience: int) -> Iterator[Restricted]:
    """Price until the bound rules the subproblem out, or could close only ``share`` of the gap.

    Also ends after ``patience`` rounds with no better bound. Each point is rounded to a schedule.
    """
    waited, phase = 0, 0.5
    while waited <= patience:
        before = master.best.bound
        solved = master.round(record.plan, _TOLERANCE, record.cost)
        bound = master.best.bound
        if solved.shortfall < 0.5 and not record.rules_out(bound):
            record.offer(rounded(master.network, solved, phase, master.best, master.run))
            phase = (phase + _GOLDEN) % 1
        yield solved
        enough = max(5 * _TOLERANCE, share * (record.cost - 1 - solved.value))
        converged = solved.violation < _NEARLY_FEASIBLE and abs(solved.value - bound) < enough
        if converged or record.rules_out(bound):
            return
        waited = 0 if bound - before > enough / 100 else waited + 1
