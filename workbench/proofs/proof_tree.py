"""Grow the branching tree until its leaves rule out a better schedule, and write it down."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from thetasched.instances.arrays import Bools
from thetasched.instances.problem.plan import Plan, plan_cost
from thetasched.instances.problem.problem import Problem
from thetasched.proofs import audit
from thetasched.proofs.parts import Claim
from thetasched.proofs.ticks import (
    common_denominator,
    cost_from_ticks,
    cost_in_ticks,
    cost_unit,
    jobs_of,
    multipliers_of,
)
from thetasched.solvers.fractional import NO_MASS, convert
from thetasched.solvers.pricing.lp.master import Master, columns_around
from thetasched.solvers.pricing.network import Columns, Network, build_network
from thetasched.solvers.pricing.plans import first_plan
from thetasched.solvers.pricing.prices import price
from thetasched.solvers.pricing.relaxation import as_solution, at_a_vertex, converging
from thetasched.solvers.pricing.tree import Leaf, Split, Tree, best_splits
from thetasched.solvers.run import LpSolution, Run

_TRIED = 4  # splits at one leaf, since a reader has to check every leaf that is written


@dataclass(frozen=True, eq=False)
class _Lp:
    """The multipliers are in ticks. A child's are at first its parent's, which prove as much."""

    multipliers: list[Fraction]
    solution: LpSolution | None = None


@dataclass(frozen=True)
class Proof:
    """The least cost of a schedule met so far, in ticks, and leaves that cover every schedule.

    With no leaves it proves 0. Their bounds steer the search; the audit finds its own.
    """

    cost: int
    leaves: tuple[Leaf[_Lp], ...] = ()


def grow(
    problem: Problem, cost: int, most_leaves: int, run: Run, report: Callable[[Proof], None]
) -> int:
    """Split the weakest leaf again and again, and return the number of leaves.

    Every tree that is met is reported, even halfway through an LP, as the run may end there.
    """
    jobs = jobs_of(problem)
    if (least := audit.round_up(jobs, Fraction(0))) >= cost:
        return 1
    step = audit.round_up(jobs, Fraction(least + 1)) - least  # between two costs, to the audit
    run.checkpoint()
    network = build_network(problem, full=True)
    plan = first_plan(network, run)

    def target() -> Fraction:
        return cost_from_ticks(problem, least + (cost - least - 1) // step * step)

    def watch(new: Sequence[Leaf[_Lp]]) -> None:
        report(Proof(cost, (*new, *tree.leaves[1:])))

    root = Leaf(network, cost_from_ticks(problem, 0), _Lp([Fraction(0)] * problem.n))
    tree = Tree([root], lambda leaf: _improving(leaf, plan, run), target, watch)
    while not tree.is_closed(weakest := tree.weakest):
        if weakest.splits is None:
            tree.add(tree.solve_weakest())
            continue
        assert weakest.lp.solution
        # If the given schedule is not optimal, no leaf needs to rise past a better one.
        if found := convert(problem, weakest.lp.solution, run):
            cost = min(cost, int(cost_in_ticks(problem, plan_cost(problem, found))))
        watch([weakest])
        # With no split left, only rounding errors hold its bound down.
        if len(tree.leaves) >= most_leaves or tree.is_closed(weakest) or not weakest.splits:
            break
        tree.split_weakest()
    return len(tree.leaves)


def _improving(leaf: Leaf[_Lp], plan: Plan | None, run: Run) -> Iterator[Leaf[_Lp]]:
    """The leaf after each round of its LP, and at last with its own solution and splits.

    The LP starts from the parent's solution, or else from the plan.
    """
    network, problem = leaf.network, leaf.network.problem
    if (parent := leaf.lp.solution) is None:
        columns, duals = columns_around(network, plan), network.least_costs
    else:
        columns, duals = _columns_of(network, parent), parent.duals
    # A job with no start is left out. If it may not be, there is no schedule and any bound holds.
    no_start = np.minimum(network.skip, problem.cost_ceiling + 1)
    start = price(network, np.where(_has_start(network), duals, no_start))
    for progress in converging(Master(network, columns, start, run), plan):
        if progress.prices.bound > leaf.bound:
            multipliers = multipliers_of(problem, progress.prices.exact_duals())
            leaf = replace(leaf, bound=progress.prices.bound, lp=_Lp(multipliers, parent))
        yield leaf
    # A blend of tied schedules is fractional too, but splitting it raises no bound.
    point = as_solution(network, at_a_vertex(network, progress, run))
    used = point.mass > NO_MASS  # the noise of a heavy job would outweigh a light job's gap
    splits = best_splits(network, _columns_of(network, point)[used], point.mass[used], _TRIED)
    yield replace(leaf, lp=replace(leaf.lp, solution=point), splits=splits)


def _columns_of(network: Network, solution: LpSolution) -> Columns:
    return Columns(solution.job, network.node_at(solution.start), solution.group)


def _has_start(network: Network) -> Bools:
    windows = zip(network.length_class, network.eligible, network.first, network.last, strict=True)
    return np.array([not network.shut[k, groups, a : b + 1].all() for k, groups, a, b in windows])


def written(problem: Problem, claims: list[Claim], proofs: list[Proof]) -> dict[str, Any]:
    """The keys ``denominator`` and ``tree`` of a certificate."""
    roots: list[dict[str, Any]] = [{} for _ in claims]
    nodes, rows = [], []
    for claim, proof, root in zip(claims, proofs, roots, strict=True):
        # With other reject costs, a part may count its costs in larger units than the whole does.
        factor = cost_unit(claim.problem) / cost_unit(problem)
        named = jobs_of(claim.problem).named
        leaves = [(leaf.path, leaf.lp.multipliers) for leaf in proof.leaves]
        for path, multipliers in leaves or [((), [Fraction(0)] * claim.problem.n)]:
            node = root
            for split, is_first in path:
                keys, sides = _in_audit_terms(claim.problem, split, named)
                node.update(keys)
                node = node.setdefault(sides[not is_first], {})
            nodes.append(node)
            rows.append([factor * multiplier for multiplier in multipliers])
    denominator, numerators = common_denominator(rows)
    for node, row in zip(nodes, numerators, strict=True):
        node["multipliers"] = row
    parts = [{"jobs": c.rows.tolist(), "tree": root} for c, root in zip(claims, roots, strict=True)]
    return {"denominator": denominator, "tree": {"parts": parts} if len(parts) > 1 else roots[0]}


def _in_audit_terms(
    problem: Problem, split: Split, named: frozenset[int]
) -> tuple[dict[str, Any], tuple[str, str]]:
    """The keys of a split, and those of its first and second side."""
    if split.time is not None:
        time = split.time * problem.time_factor + problem.time_shift
        return {"job": split.job, "time": time}, ("by", "after")
    assert split.group is not None
    machines = problem.groups[split.group].numbers
    if named.issuperset(machines):
        return {"job": split.job, "machines": list(machines)}, ("on", "off")
    # Machines that no rule names cannot be listed, so all others are. The job has to start by now.
    return {"job": split.job, "machines": sorted(named.difference(machines))}, ("off", "on")
