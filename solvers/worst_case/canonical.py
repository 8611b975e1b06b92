"""Maximum total tardiness in the canonical LG and DL cases: Gafarov, Lazarev and Werner.

Their Lemmas 20 and 21 fix all but a few of the tardy jobs, and the rest are enumerated. The paper
only sketches the proofs, so a result is called optimal only after a test that proves it.
"""

import math
from itertools import combinations

import numpy as np

from thetasched.instances.arrays import Bools, Ints, exact_sum
from thetasched.instances.generators.canonical import is_canonical_dl, is_canonical_lg
from thetasched.instances.objectives import CostShape
from thetasched.instances.problem.plan import plan_from_order
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.method import Method, equal_releases, equal_weights
from thetasched.solvers.run import Outcome, Run


def solve_lg(problem: Problem, run: Run) -> Outcome:
    """Of 2k + 1 jobs, about the k / 2 longest and the k / 2 shortest are tardy, and four more."""
    k = problem.n // 2
    pool = range(max(0, k - k // 2 - 2), problem.n - max(1, k // 2 - 1))
    return _best_with(problem, pool, 4, run)


def solve_dl(problem: Problem, run: Run) -> Outcome:
    """Of 3k + 1 jobs, about 2k / 3 are on time, and they are among the shortest V jobs."""
    k = problem.n // 3
    return _best_with(problem, range(max(0, 4 * k // 3 - 4), 2 * k), 5, run)


def _best_with(problem: Problem, pool: range, most: int, run: Run) -> Outcome:
    """All jobs outside the pool are tardy, and up to ``most`` in it. Jobs count longest first."""
    order = np.argsort(-problem.processing, kind="stable")
    length, due = problem.processing[order], problem.due[order]
    fixed = ~np.isin(np.arange(problem.n), pool)
    gain, p = _gains(length, due, fixed).tolist(), length.tolist()
    best = -1
    try:
        for count in range(most + 1):
            for jobs in combinations(pool, count):
                run.checkpoint()
                value = sum(gain[job] - before * p[job] for before, job in enumerate(jobs))
                if value > best:
                    best, tardy = value, fixed | np.isin(np.arange(problem.n), jobs)
    finally:
        if best >= 0:
            run.report(Outcome(plan_from_order(problem, np.append(order[~tardy], order[tardy]))))
    if not is_optimal(length, due, tardy):
        return Outcome()
    end = length[~tardy].sum() + np.cumsum(length[tardy])
    return Outcome(bound=exact_sum(end - due[tardy]) * int(problem.weight[0]))


def is_optimal(length: Ints, due: Ints, tardy: Bools) -> bool:
    """Whether no set of jobs, run last and longest first, has more total lateness than this one.

    It is enough that no job gains by joining, leaving, or taking another's place: choosing the
    set is a flow problem with convex costs, and those are its cycles (docs/theory/worst-cases.md).
    """
    gain = _gains(length, due, tardy)
    joins, leaves = gain[~tardy, None], gain[tardy]
    swaps = joins + np.minimum(length[~tardy, None], length[tardy]) > leaves
    return not ((joins > 0).any() or (leaves < 0).any() or swaps.any())


def _gains(length: Ints, due: Ints, tardy: Bools) -> Ints:
    """What each job adds to the total lateness of the other tardy jobs by being one of them."""
    shared = np.minimum(length[:, None], length[tardy]).sum(axis=1) - length * tardy
    gain: Ints = length.sum() - due - shared
    return gain


def _lg(problem: Problem) -> str | None:
    fits = is_canonical_lg(problem.processing, problem.due)
    return None if fits else "needs a canonical LG instance"


def _dl(problem: Problem) -> str | None:
    fits = is_canonical_dl(problem.processing, problem.due)
    return None if fits else "needs a canonical DL instance"


METHODS = tuple(
    Method(
        name=f"worst-canonical-{case.lower()}",
        solve=solve,
        exact=True,
        costs=(CostShape.WORST_TARDINESS,),
        notation=f"1 | no idle, canonical {case} | max ΣT",
        source=f"Gafarov, Lazarev and Werner (2010), Lemma {lemma}",
        complexity=complexity,
        practical_size="150 jobs",
        requires=(equal_releases, equal_weights, condition),
        memory=lambda problem, _: 16.0 * problem.n**2,
        largest_cost=math.inf,
    )
    for case, solve, condition, lemma, complexity in (
        ("LG", solve_lg, _lg, 20, "O(n⁴)"),
        ("DL", solve_dl, _dl, 21, "O(n⁵)"),
    )
)
