"""Maximum total tardiness by branching: Algorithm 5 of Gafarov, Lazarev and Werner, repaired.

A situation fixes the first tardy job and a due date by which it starts. Within it, run every job
last that is not known to be on time, longest first. If no single undecided job is better moved to
the front, no set of them is, since each move only lessens the gain of the others. Otherwise branch
on the first such job.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from thetasched.instances.arrays import Bools, exact_sum
from thetasched.instances.objectives import CostShape
from thetasched.instances.problem.plan import plan_from_order
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.method import Method, at_most_jobs, equal_releases, equal_weights
from thetasched.solvers.run import Outcome, Run
from thetasched.solvers.worst_case.elimination import (
    AT_EVERY_NODE,
    AT_THE_ROOT,
    Deduction,
    Jobs,
    Node,
)
from thetasched.solvers.worst_case.late_jobs import most_late_jobs


def solve(problem: Problem, run: Run) -> Outcome:
    order = np.lexsort((-problem.due, -problem.processing))
    most_late = len(most_late_jobs(problem, run)[1])
    jobs = Jobs(problem.processing[order], problem.due[order], problem.total_processing, most_late)
    at_the_root, at_every_node = (
        [deduction for name, deduction in group.items() if run.settings.options[name]]
        for group in (AT_THE_ROOT, AT_EVERY_NODE)
    )
    run.report(Outcome(plan_from_order(problem, order)))
    best = nodes = 0
    for situation in _situations(jobs):
        run.checkpoint()
        stack = [_deduce(jobs, situation, at_the_root, run)]
        while stack:
            run.checkpoint()
            node = _deduce(jobs, stack.pop(), at_every_node, run)
            if node.contradictory:
                continue
            nodes += 1
            last = ~node.on_time
            value, weak = _run_last(jobs, last)
            if value > best:
                best = value
                plan = plan_from_order(problem, np.append(order[~last][::-1], order[last]))
                run.report(Outcome(plan, details={"nodes": nodes}))
            if (weak := weak & node.undecided).any():
                job = np.arange(problem.n) == weak.argmax()
                stack += [node.with_tardy(job), node.with_on_time(job)]
    return Outcome(bound=best * int(problem.weight[0]), details={"nodes": nodes})


def _situations(jobs: Jobs) -> Iterator[Node]:
    """Each possible first tardy job, with each possible earliest due date of the on-time jobs.

    Jobs numbered before the first tardy one are on time, and by Lemma 12 none is due before it.
    """
    number, dates = np.arange(len(jobs.p)), np.unique(jobs.d)
    limit = dates[-1]
    for first, due in enumerate(jobs.d):
        if due <= limit:
            for date in dates[(due <= dates) & (dates <= limit)].tolist():
                yield Node((jobs.d < date) | (number == first), number < first, first, max(date, 0))
            limit = due


def _deduce(jobs: Jobs, node: Node, deductions: Iterable[Deduction], run: Run) -> Node:
    """Apply the deductions until they say nothing new, or contradict each other."""
    undecided = None
    while undecided != (undecided := node.undecided.sum()):
        for deduction in deductions:
            if node.contradictory:
                return node
            run.checkpoint()
            node = deduction(jobs, node)
    return node


def _run_last(jobs: Jobs, last: Bools) -> tuple[int, Bools]:
    """The total lateness of these jobs at the end, and those whose move to the front raises it."""
    length = jobs.p * last
    lateness = jobs.total - (length.sum() - np.cumsum(length)) - jobs.d
    return exact_sum(lateness[last]), lateness < jobs.p * (np.cumsum(last) - last)


METHOD = Method(
    name="worst-branching",
    solve=solve,
    exact=True,
    costs=(CostShape.WORST_TARDINESS,),
    notation="1 | no idle | max ΣT",
    source="Gafarov, Lazarev and Werner (2010), Algorithm 5, repaired",
    complexity="exponential at worst",
    practical_size="100 jobs",
    requires=(equal_releases, equal_weights, at_most_jobs(1000)),
    memory=lambda problem, _: 50.0 * problem.n**2,
    switches=dict.fromkeys(sorted(AT_THE_ROOT | AT_EVERY_NODE), True),
)
