"""Every set of jobs that could start at their release dates, each with an assignment problem.

Precondition: one machine, equal lengths. Time O(2ⁿn³), memory O(n²).

Some optimal schedule has no job that can move left. Each of its blocks opens with an *anchor*,
a job at its release date, so the anchors fix all slots, and the other jobs are assigned to them.
"""

from collections.abc import Iterator

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.objectives import CostShape
from thetasched.instances.problem.plan import plan_from_starts
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.method import EQUAL_JOBS_ONE_MACHINE, Method, at_most_jobs
from thetasched.solvers.run import Outcome, Run

MOST_SUBSETS = 2**20


def solve(problem: Problem, run: Run) -> Outcome:
    from scipy.optimize import linear_sum_assignment

    release, p = problem.release.tolist(), problem.p
    by_release = sorted(range(problem.n), key=release.__getitem__)
    best, plan, subsets = None, None, 0
    for anchors in _anchor_sets(by_release, release, p):
        run.checkpoint()
        subsets += 1
        others = [job for job in by_release if job not in anchors]
        slots = _slots([release[job] for job in anchors], [release[job] for job in others], p)
        starts, rows = problem.release.copy(), np.array(others, dtype=np.int64)
        costs = _costs(problem, rows[:, None], slots).astype(float)
        costs[slots < problem.release[rows, None]] = np.inf
        starts[rows] = slots[linear_sum_assignment(costs)[1]]
        cost = int(_costs(problem, np.arange(problem.n), starts).sum())
        if best is None or cost < best:
            best, plan = cost, plan_from_starts(problem, starts)
            run.report(Outcome(plan))
    return Outcome(plan, bound=best, details={"subsets": subsets})


def _anchor_sets(jobs: list[int], release: list[int], p: int) -> Iterator[tuple[int, ...]]:
    """The non-empty sets whose release dates are at least p apart, each in time order."""
    for first in jobs:
        yield (first,)
        later = [job for job in jobs if release[job] >= release[first] + p]
        for rest in _anchor_sets(later, release, p):
            yield (first, *rest)


def _slots(anchors: list[int], releases: list[int], p: int) -> Ints:
    """One slot for each of the ascending releases: the earliest that the jobs can fill.

    A slot lies a multiple of p behind an anchor, and ends by the next anchor.
    """
    slots: list[int] = []
    for position, anchor in enumerate(anchors, start=1):
        time = anchor + p
        while len(slots) < len(releases):
            time += max(0, -((time - releases[len(slots)]) // p)) * p
            if position < len(anchors) and time + p > anchors[position]:
                break
            slots.append(time)
            time += p
    return np.array(slots, dtype=np.int64)


def _costs(problem: Problem, jobs: Ints, starts: Ints) -> Ints:
    late = np.maximum(starts + problem.p - problem.due[jobs], 0)
    costs: Ints = problem.weight[jobs] * (late if problem.objective.counts_time else np.sign(late))
    return costs


def _few_subsets(problem: Problem) -> str | None:
    ending_at: list[tuple[int, int]] = []
    for release in sorted(problem.release.tolist()):
        count = 1 + sum(sets for last, sets in ending_at if last + problem.p <= release)
        ending_at.append((release, count))
    total = sum(sets for _, sets in ending_at)
    if total > MOST_SUBSETS:
        return f"tries at most {MOST_SUBSETS:,} sets of anchors, and here there are {total:.2g}"
    return None


METHOD = Method(
    name="anchor-subsets",
    solve=solve,
    exact=True,
    costs=(CostShape.RAMP, CostShape.JUMP),
    notation="1 | r_j, p_j = p | Σ f_j(C_j)",
    source="Gafarov and Werner, section 3, repaired",
    complexity="O(2ⁿn³)",
    practical_size="20 jobs",
    requires=(*EQUAL_JOBS_ONE_MACHINE, at_most_jobs(200), _few_subsets),
    largest_cost=2**50,  # SciPy assigns in floats
)
