"""A leaf of a certificate's tree, and the multipliers that ``pricing`` finds for it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from thetasched.instances.arrays import Bools
from thetasched.instances.problem.plan import Plan
from thetasched.instances.problem.problem import Problem
from thetasched.proofs.audit import Windows, sides
from thetasched.proofs.audit_jobs import Jobs
from thetasched.proofs.splits import Split
from thetasched.proofs.ticks import cost_in_ticks, multipliers_of
from thetasched.solvers.pricing.lp.master import Master, columns_around
from thetasched.solvers.pricing.network import Columns, Network
from thetasched.solvers.pricing.prices import price
from thetasched.solvers.pricing.relaxation import as_solution, at_a_vertex, converging
from thetasched.solvers.run import LpSolution, Run


@dataclass(frozen=True, eq=False)
class Leaf:
    """``path`` holds each split and side from the root down. All but ``solution`` is in ticks.

    The multipliers prove at least ``bound``. It steers the search; the audit finds its own.
    """

    path: tuple[tuple[Split, str], ...]
    windows: Windows
    multipliers: list[Fraction]
    bound: Fraction
    solution: LpSolution | None = None

    def __lt__(self, other: "Leaf") -> bool:
        return self.bound < other.bound


def root_leaf(problem: Problem) -> Leaf:
    """With no multipliers the bound is 0."""
    return Leaf((), {}, [Fraction(0)] * problem.n, Fraction(0))


def children(jobs: Jobs, leaf: Leaf, split: Split) -> list[Leaf]:
    """They begin with the leaf's multipliers, which prove as much within narrower windows."""
    return [
        replace(leaf, path=(*leaf.path, (split, side)), windows=windows)
        for side, windows in sides(jobs, split, leaf.windows).items()
    ]


def improving(leaf: Leaf, whole: Network, plan: Plan | None, run: Run) -> Iterator[Leaf]:
    """The leaf after each round of its LP, and at last with its own solution.

    The LP starts from the parent's solution, or else from the plan.
    """
    problem, network = whole.problem, within(whole, leaf.windows)
    if (parent := leaf.solution) is None:
        columns, duals = columns_around(network, plan), network.least_costs
    else:
        columns = Columns(parent.job, network.node_at(parent.start), parent.group)
        duals = parent.duals
    # A job with no start is left out. If it may not be, there is no schedule and any bound holds.
    no_start = np.minimum(network.skip, problem.cost_ceiling + 1)
    start = price(network, np.where(_has_start(network), duals, no_start))
    for progress in converging(Master(network, columns, start, run), plan):
        if (bound := cost_in_ticks(problem, progress.prices.bound)) > leaf.bound:
            multipliers = multipliers_of(problem, progress.prices.exact_duals())
            leaf = replace(leaf, multipliers=multipliers, bound=bound)
        yield leaf
    # A blend of tied schedules is fractional too, but splitting it raises no bound.
    yield replace(leaf, solution=as_solution(network, at_a_vertex(network, progress, run)))


def within(network: Network, windows: Windows) -> Network:
    problem, eligible = network.problem, network.eligible.copy()
    first, last, skip = network.first.copy(), network.last.copy(), network.skip.copy()

    def node_after(time: int) -> int:
        step = (time - problem.time_shift) // problem.time_factor
        return int(np.searchsorted(network.times, step, side="right"))

    for job, window in windows.items():
        if window.low is not None:
            first[job] = max(first[job], node_after(window.low))
        if window.high is not None:
            last[job] = min(last[job], node_after(window.high) - 1)
        if window.needs_start:
            skip[job] = np.inf
        eligible[job] &= [any(map(window.allows, group.numbers)) for group in problem.groups]
    return replace(network, first=first, last=last, skip=skip, eligible=eligible)


def _has_start(network: Network) -> Bools:
    windows = zip(network.length_class, network.eligible, network.first, network.last, strict=True)
    return np.array([not network.shut[k, groups, a : b + 1].all() for k, groups, a, b in windows])
