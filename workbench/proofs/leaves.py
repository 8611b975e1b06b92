"""A leaf of a certificate's tree, and the multipliers that ``pricing`` finds for it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from thetasched.instances.plan import Plan
from thetasched.instances.problem import Problem
from thetasched.proofs.audit import Windows
from thetasched.proofs.ticks import cost_in_ticks, multipliers_of
from thetasched.solvers.pricing.master import Master, columns_around
from thetasched.solvers.pricing.network import Columns, Network
from thetasched.solvers.pricing.prices import price
from thetasched.solvers.pricing.relaxation import as_solution, at_a_vertex, converging
from thetasched.solvers.run import LpSolution, Run


@dataclass(frozen=True, eq=False)
class Leaf:
    """``path`` holds (job, time, side) from the root down. All but ``solution`` is in ticks.

    The multipliers prove at least ``bound``. It steers the search; the audit finds its own.
    """

    path: tuple[tuple[int, int, str], ...]
    windows: Windows
    multipliers: list[Fraction]
    bound: Fraction
    solution: LpSolution | None = None

    def __lt__(self, other: "Leaf") -> bool:
        return self.bound < other.bound


def root_leaf(problem: Problem) -> Leaf:
    """With no multipliers the bound is 0."""
    return Leaf((), {}, [Fraction(0)] * problem.n, Fraction(0))


def children(leaf: Leaf, job: int, time: int) -> list[Leaf]:
    """They begin with the leaf's multipliers, which prove as much within narrower windows."""
    low, high = leaf.windows.get(job, (None, None))
    return [
        replace(leaf, path=(*leaf.path, (job, time, side)), windows=leaf.windows | {job: window})
        for side, window in (("by", (low, time)), ("after", (time, high)))
    ]


def improving(leaf: Leaf, whole: Network, plan: Plan | None, run: Run) -> Iterator[Leaf]:
    """The leaf after each round of its LP, and at last with its own solution.

    The LP starts from the parent's solution, or else from the plan.
    """
    problem, network = whole.problem, _within(whole, leaf.windows)
    if (parent := leaf.solution) is None:
        columns, duals = columns_around(network, plan), network.least_costs
    else:
        columns, duals = (
            Columns(parent.job, network.node_at(parent.start), parent.group),
            parent.duals,
        )
    # A job with no start is late. If it may not be, there is no schedule and any bound holds.
    no_start = np.minimum(network.skip, problem.cost_ceiling + 1)
    start = price(network, np.where(network.first > network.last, no_start, duals))
    for progress in converging(Master(network, columns, start, run), plan):
        if (bound := cost_in_ticks(problem, progress.prices.bound)) > leaf.bound:
            multipliers = multipliers_of(problem, progress.prices.exact_duals())
            leaf = replace(leaf, multipliers=multipliers, bound=bound)
        yield leaf
    # A blend of tied schedules is fractional too, but splitting it raises no bound.
    yield replace(leaf, solution=as_solution(network, at_a_vertex(network, progress, run)))


def _within(network: Network, windows: Windows) -> Network:
    problem = network.problem
    first, last, skip = network.first.copy(), network.last.copy(), network.skip.copy()

    def node_after(time: int) -> int:
        step = (time - problem.time_shift) // problem.time_factor
        return int(np.searchsorted(network.times, step, side="right"))

    for job, (low, high) in windows.items():
        if low is not None:
            first[job] = max(first[job], node_after(low))
        if high is not None:
            last[job] = min(last[job], node_after(high) - 1)
            skip[job] = np.inf  # a late job counts as starting after every time
    return replace(network, first=first, last=last, skip=skip)
