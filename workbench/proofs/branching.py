"""Grow a branching tree until the multipliers at each leaf rule out a better schedule."""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from thetasched.instances.problem.plan import plan_cost
from thetasched.instances.problem.problem import Problem
from thetasched.proofs import audit
from thetasched.proofs.leaves import Leaf, children, improving, root_leaf, within
from thetasched.proofs.parts import Claim
from thetasched.proofs.splits import Split, splits
from thetasched.proofs.ticks import common_denominator, cost_in_ticks, cost_unit, jobs_of
from thetasched.solvers.fractional import convert
from thetasched.solvers.pricing.network import build_network
from thetasched.solvers.pricing.plans import first_plan
from thetasched.solvers.run import Run

SPLITS_TRIED = 4  # at one node; a split that raises no bound doubles the work below it
GOOD_PROGRESS = 0.15  # the share of a node's gap that its children should close
_LEAST_SHARE = 1e-3


@dataclass(frozen=True)
class Tree:
    """Leaves that cover every schedule, and the least cost of a schedule met so far, in ticks."""

    leaves: tuple[Leaf, ...]
    cost: int


def grow(
    problem: Problem, cost: int, most_leaves: int, run: Run, report: Callable[[Tree], None]
) -> int:
    """Split the weakest leaf again and again, and return the number of leaves.

    Every tree that is met is reported, even halfway through an LP, as the run may end there.
    """
    jobs, leaves = jobs_of(problem), [root_leaf(problem)]

    def closed(leaf: Leaf) -> bool:
        return audit.round_up(jobs, leaf.bound) >= cost

    if closed(leaves[0]):
        return 1
    run.checkpoint()
    network = build_network(problem, full=True)
    plan = first_plan(network, run)

    def solved(parts: list[Leaf]) -> list[Leaf]:
        """``parts`` take the place of the weakest leaf."""
        for k, part in enumerate(parts):
            for improved in improving(part, network, plan, run):
                parts[k] = improved
                report(Tree((*parts, *leaves[1:]), cost))
                if closed(improved):
                    break
        return parts

    def share_closed(leaf: Leaf, child: Leaf) -> float:
        share = 1 if closed(child) else (child.bound - leaf.bound) / (cost - leaf.bound)
        return max(float(share), _LEAST_SHARE)

    def best_children(leaf: Leaf, candidates: list[Split]) -> list[Leaf]:
        best: tuple[float, list[Leaf]] = 0.0, []
        for split in candidates[:SPLITS_TRIED]:
            pair = solved(children(jobs, leaf, split))
            progress = math.sqrt(math.prod(share_closed(leaf, child) for child in pair))
            best = max(best, (progress, pair), key=lambda option: option[0])
            if progress >= GOOD_PROGRESS:
                break
        return best[1]

    leaves = solved([leaves[0]])
    while not closed(weakest := leaves[0]):
        assert weakest.solution is not None
        # If the given schedule is not optimal, no leaf needs to rise past a better one.
        if found := convert(problem, weakest.solution, run):
            cost = min(cost, int(cost_in_ticks(problem, plan_cost(problem, found))))
        report(Tree(tuple(leaves), cost))
        if len(leaves) >= most_leaves or closed(weakest):
            break
        candidates = splits(within(network, weakest.windows), weakest.solution, jobs.named)
        pair = best_children(weakest, candidates)
        if not pair:
            break  # its point is integral, and only rounding errors hold its bound down
        heapq.heapreplace(leaves, pair[0])
        heapq.heappush(leaves, pair[1])
    return len(leaves)


def written(problem: Problem, claims: list[Claim], trees: list[Tree]) -> dict[str, Any]:
    """The keys ``denominator`` and ``tree`` of a certificate."""
    # With other reject costs, a part may count its costs in larger units than the whole does.
    factors = [cost_unit(claim.problem) / cost_unit(problem) for claim in claims]
    rows = [
        [factor * multiplier for multiplier in leaf.multipliers]
        for factor, tree in zip(factors, trees, strict=True)
        for leaf in tree.leaves
    ]
    denominator, numerators = common_denominator(rows)
    roots: list[dict[str, Any]] = [{} for _ in trees]
    leaves = ((root, leaf) for root, tree in zip(roots, trees, strict=True) for leaf in tree.leaves)
    for (node, leaf), multipliers in zip(leaves, numerators, strict=True):
        for split, side in leaf.path:
            node.update(split)
            node = node.setdefault(side, {})
        node["multipliers"] = multipliers
    parts = [{"jobs": c.rows.tolist(), "tree": root} for c, root in zip(claims, roots, strict=True)]
    return {"denominator": denominator, "tree": {"parts": parts} if len(parts) > 1 else roots[0]}
