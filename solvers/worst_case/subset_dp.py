"""The worst active schedule by dynamic programming over subsets, for any of the four objectives.

A label of a set of jobs is the end and the cost of one active way to run them first. Ending later
never hurts: every job that could go next still can, and it ends no sooner. So a set keeps only
the labels that no other beats in both end and cost.
"""

import numpy as np

from thetasched.instances.arrays import LARGEST_INTEGER, Ints
from thetasched.instances.errors import NotApplicableError
from thetasched.instances.objectives import WORST_CASES
from thetasched.instances.problem.plan import plan_from_order
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.method import Method, at_most_jobs
from thetasched.solvers.run import Outcome, Run, StopFlag
from thetasched.solvers.runtime.jit import kernel
from thetasched.solvers.runtime.resources import memory_refusal

# A label's fields. The next job must be released before OPEN_UNTIL, or another would fit first.
END, COST, PARENT, OPEN_UNTIL = range(4)
LABEL_BYTES = 32


def solve(problem: Problem, run: Run) -> Outcome:
    makespan = problem.objective.takes_largest
    jobs = (problem.processing, problem.release, problem.due, problem.weight * (not makespan))
    sets = 1 << problem.n
    first = np.zeros(sets + 1, dtype=np.int64)  # set s has the labels first[s]:first[s + 1]
    labels = np.zeros((sets + 1, 4), dtype=np.int64)
    labels[0, OPEN_UNTIL] = (problem.release + problem.processing).min()
    first[1] = done = 1
    while True:
        done = _extend(*jobs, problem.objective.counts_time, first, labels, done, run.stop)
        if done == sets:
            break
        run.checkpoint()
        labels = _doubled(labels)

    field = END if makespan else COST
    best = int(first[-2] + labels[first[-2] : first[-1], field].argmax())
    plan = plan_from_order(problem, _order(first, labels, best))
    return Outcome(plan, int(labels[best, field]), details={"states": int(first[-1])})


def _doubled(labels: Ints) -> Ints:
    if reason := memory_refusal(3 * labels.nbytes):
        raise NotApplicableError(f"{METHOD.name} {reason}")
    larger = np.zeros((2 * len(labels), 4), dtype=np.int64)
    larger[: len(labels)] = labels
    return larger


def _order(first: Ints, labels: Ints, label: int) -> list[int]:
    chain = [label]
    while chain[-1]:
        chain.append(int(labels[chain[-1], PARENT]))
    sets = np.searchsorted(first, chain[::-1], side="right") - 1
    return [int(added).bit_length() - 1 for added in np.diff(sets)]


@kernel
def _extend(
    length: Ints,
    release: Ints,
    due: Ints,
    weight: Ints,
    counts_time: bool,
    first: Ints,
    labels: Ints,
    done: int,
    stop: StopFlag,
) -> int:
    """Label the sets from ``done`` on; return the first one left when stopped or out of room."""
    n = len(length)
    for jobs in range(done, 1 << n):
        if stop[0]:
            return jobs
        low = high = first[jobs]
        for job in range(n):
            if not jobs >> job & 1:
                continue
            before = jobs ^ (1 << job)
            for parent in range(first[before], first[before + 1]):
                if release[job] >= labels[parent, OPEN_UNTIL]:
                    continue
                if high == len(labels):
                    return jobs
                end = max(labels[parent, END], release[job]) + length[job]
                tardiness = max(0, end - due[job])
                charged = tardiness if counts_time else min(tardiness, 1)
                cost = labels[parent, COST] + weight[job] * charged
                high = _keep_if_unbeaten(labels, low, high, end, cost, parent)
        for label in range(low, high):
            soonest = LARGEST_INTEGER
            for job in range(n):
                if not jobs >> job & 1:
                    soonest = min(soonest, max(labels[label, END], release[job]) + length[job])
            labels[label, OPEN_UNTIL] = soonest
        first[jobs + 1] = high
    return 1 << n


@kernel
def _keep_if_unbeaten(labels: Ints, low: int, high: int, end: int, cost: int, parent: int) -> int:
    """Add a label to ``labels[low:high]``, drop those that it beats, and return the new high."""
    for label in range(low, high):
        if labels[label, END] >= end and labels[label, COST] >= cost:
            return high
    kept = low
    for label in range(low, high):
        if labels[label, END] > end or labels[label, COST] > cost:
            for field in range(3):
                labels[kept, field] = labels[label, field]
            kept += 1
    labels[kept, END], labels[kept, COST], labels[kept, PARENT] = end, cost, parent
    return kept + 1


METHOD = Method(
    name="worst-subset-dp",
    solve=solve,
    exact=True,
    costs=WORST_CASES,
    notation="1 | r_j, active | max f",
    source="Dynamic programming over subsets, after Held and Karp",
    complexity="O(2ⁿ n L²) for L labels a set",
    practical_size="24 jobs",
    requires=(at_most_jobs(28),),
    # More labels than one a set are checked against the limit as they come.
    memory=lambda problem, _: 2.0**problem.n * (8 + LABEL_BYTES),
    # Capped below any MILP's: with its weak bound, that one is slower wherever this fits.
    effort=lambda problem: min(1e-3 + 10 * problem.n * 2.0**problem.n / 1e9, 1.9),
)
