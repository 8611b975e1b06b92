"""Maximum total tardiness when p and d + p rise together: Algorithm 3 of Gafarov, Lazarev, Werner.

The schedule is built from its end, the shortest job last. Only the first tardy job may break that
rule, so before each step every such way to finish is tried. The pairs of the paper's Step 2.3 are
the single jobs of the next round.
"""

import numpy as np

from thetasched.instances.arrays import LARGEST_INTEGER, Ints
from thetasched.instances.objectives import CostShape
from thetasched.instances.problem.plan import plan_from_order
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.method import Method, equal_releases, equal_weights
from thetasched.solvers.run import Outcome, Run


def _shortest_first(problem: Problem) -> Ints:
    return np.lexsort((problem.due, problem.processing))


def _rise_together(problem: Problem) -> str | None:
    if np.any(np.diff((problem.due + problem.processing)[_shortest_first(problem)]) < 0):
        return "needs that no longer job has a smaller due date plus length than a shorter one"
    return None


def solve(problem: Problem, run: Run) -> Outcome:
    length, due = problem.processing, problem.due
    undecided, end = _shortest_first(problem), problem.total_processing
    taken: list[int] = []  # from the end of the schedule backwards
    tardiness = 0
    best: tuple[int, int, list[int]] = (0, 0, [])  # value, jobs taken, the job before those
    while len(undecided := undecided[due[undecided] < end]):
        run.checkpoint()
        # A closing job, run last of these, leaves all the others on time.
        closing = undecided[_earliest_other(due[undecided]) >= end - length[undecided]]
        if len(closing):
            job = int(closing[due[closing].argmin()])
            best = max(best, (tardiness + end - int(due[job]), len(taken), [job]))
        if len(closing) == len(undecided):
            break
        shortest, undecided = int(undecided[0]), undecided[1:]
        taken.append(shortest)
        tardiness += end - int(due[shortest])
        end -= int(length[shortest])
    value, count, first = best
    tardy = np.array(first + taken[:count][::-1], dtype=np.int64)
    order = np.append(np.delete(np.arange(problem.n), tardy), tardy)
    return Outcome(plan_from_order(problem, order), value * int(problem.weight[0]))


def _earliest_other(due: Ints) -> Ints:
    """For each job, the earliest due date among the others."""
    earliest, second = np.partition(np.append(due, LARGEST_INTEGER), 1)[:2].tolist()
    other: Ints = np.where(due == earliest, second, earliest)
    return other


METHOD = Method(
    name="worst-agreeable",
    solve=solve,
    exact=True,
    costs=(CostShape.WORST_TARDINESS,),
    notation="1 | no idle, agreeable p and d + p | max ΣT",
    source="Gafarov, Lazarev and Werner (2010), Algorithm 3",
    complexity="O(n²)",
    practical_size="20,000 jobs",
    requires=(equal_releases, equal_weights, _rise_together),
    memory=lambda problem, _: 200.0 * problem.n,
)
