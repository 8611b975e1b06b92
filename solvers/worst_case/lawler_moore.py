"""Weighted worst cases without release dates: Algorithm 4 of Gafarov, Lazarev and Werner.

The tardy jobs run last, and in a known order: by p / w descending for tardiness, by d - p
ascending for late jobs. Number the jobs that way, and let F_l(t) be the most that jobs 1..l cost
when they run together from time t. Job l goes before all the others of them, or after.
"""

from collections import deque
from fractions import Fraction

import numpy as np

from thetasched.instances.arrays import Bools, Ints
from thetasched.instances.objectives import CostShape
from thetasched.instances.problem.plan import plan_from_order
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.method import Method, equal_releases
from thetasched.solvers.run import Outcome, Run
from thetasched.solvers.runtime.jit import kernel


def solve(problem: Problem, run: Run) -> Outcome:
    length, due, weight = (
        column.tolist() for column in (problem.processing, problem.due, problem.weight)
    )
    counts_time = problem.objective.counts_time
    if counts_time:
        jobs = sorted(range(problem.n), key=lambda j: (Fraction(weight[j], length[j]), -due[j]))
    else:
        jobs = sorted(range(problem.n), key=lambda j: due[j] - length[j])

    # Every start is a multiple of the lengths' common divisor, so t counts in those steps.
    step, total = _step(problem), problem.total_processing
    best = np.zeros(total // step + 1, dtype=np.int64)
    choices, block = [], 0
    for job in jobs:
        run.checkpoint()
        block += length[job]
        last = np.zeros((total - block) // step + 1, dtype=bool)
        _add_job(best, last, step, length[job], block, due[job], weight[job], counts_time)
        choices.append(np.packbits(last, bitorder="little"))

    front: list[int] = []
    back: deque[int] = deque()
    t = 0
    for job, choice in zip(reversed(jobs), reversed(choices), strict=True):
        if choice[t // 8] >> t % 8 & 1:
            back.appendleft(job)
        else:
            front.append(job)
            t += length[job] // step
    return Outcome(plan_from_order(problem, [*front, *back]), int(best[0]))


@kernel
def _add_job(
    best: Ints, last: Bools, step: int, p: int, block: int, d: int, w: int, counts_time: bool
) -> None:
    """Turn F_(l-1) into F_l in place, and mark the starts at which job l goes last."""
    ahead = p // step
    for t in range(len(last)):
        as_first, as_last = max(0, t * step + p - d), max(0, t * step + block - d)
        if not counts_time:
            as_first, as_last = min(as_first, 1), min(as_last, 1)
        as_first, as_last = w * as_first + best[t + ahead], best[t] + w * as_last
        last[t] = as_last > as_first
        best[t] = max(as_first, as_last)


def _step(problem: Problem) -> int:
    return int(np.gcd.reduce(problem.processing))


def _starts(problem: Problem) -> float:
    return problem.total_processing / _step(problem) + 1


METHOD = Method(
    name="worst-lawler-moore",
    solve=solve,
    exact=True,
    costs=(CostShape.WORST_TARDINESS, CostShape.WORST_LATE_JOBS),
    notation="1 | no idle | max ΣwT, max ΣwU",
    source="Gafarov, Lazarev and Werner (2010), Algorithm 4; Lawler and Moore (1969)",
    complexity="O(n Σp)",
    practical_size="n Σp up to 10¹⁰",
    requires=(equal_releases,),
    memory=lambda problem, _: _starts(problem) * (10 + problem.n / 8) + 500.0 * problem.n,
    effort=lambda problem: 1e-3 + problem.n * (1e-5 + _starts(problem) / 1e9),
)
