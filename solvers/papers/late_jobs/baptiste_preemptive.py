"""The dynamic program for the weighted number of late jobs when jobs may be split.

Precondition: one machine, equal lengths. Time O(n⁴).

Number the jobs by due date, and always run the released job with the lowest number. As in
Baptiste's recurrence, job k then runs from some x to some y in the gaps that the others leave, and
each of those lies wholly before x, between x and y, or after y. Baptiste, Chrobak, Dürr, Jawor and
Vakhania saw that it is enough to tabulate intervals that begin at a release date. With r_i the
distinct release dates, and jobs up to k that are released and on time within the interval:

    BLOCK(i, a)  a set for [r_i, r_i + ap], as heavy as any that keeps the machine busy throughout
    SPAN(i, j)   the heaviest set for [r_i, r_j]: a chain of blocks
    LEAD(l)      for one i, and without k: BLOCK(i, a) up to some x ≥ r_k, then a SPAN to r_l

A busy block that ends with k at y ≤ d_k is a shorter block and then k in one piece, or LEAD(l), a
block from r_l that ends before y, and k. In the second case [x, y] has some idle time; its length
is a multiple of p, so it has at least p, and k fits. Other busy blocks with k are one of these
followed by a block without k.
"""

import heapq

import numpy as np

from thetasched.instances.arrays import LARGEST_INTEGER, Ints
from thetasched.instances.objectives import CostShape
from thetasched.instances.problem.plan import Plan, plan_from_order, with_late_jobs
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.method import Method, equal_lengths, one_machine, preemption
from thetasched.solvers.run import Outcome, Run, StopFlag
from thetasched.solvers.runtime.jit import kernel

# An entry is a row: a set's weight, then a bit for each job. Adding rows unites disjoint sets.
JOBS_A_WORD = 62
EMPTY, JOB, LEAD = range(3)  # the first rows; LEAD(l) is row LEAD + l


def solve(problem: Problem, run: Run) -> Outcome:
    by_due_date = np.argsort(problem.due, kind="stable")
    run.report(Outcome(plan_from_order(problem, by_due_date)))
    dates = np.append(np.unique(problem.release), LARGEST_INTEGER)
    ends = dates[:-1, None] + problem.p * np.arange(problem.n + 1)
    following = np.searchsorted(dates, ends)
    block = LEAD + len(dates) + (problem.n + 1) * np.arange(len(dates))
    span = block[-1] + len(dates) * np.arange(len(dates))
    sets = np.zeros((span[-1] + len(dates), _row_length(problem)), dtype=np.int64)
    word, bit = np.divmod(np.arange(problem.n), JOBS_A_WORD)
    for job in by_due_date.tolist():
        sets[JOB] = 0
        sets[JOB, 0], sets[JOB, 1 + word[job]] = problem.weight[job], 1 << bit[job]
        released, due = int(np.searchsorted(dates, problem.release[job])), int(problem.due[job])
        _add_job(sets, block, span, dates, following, problem.p, released, due, run.stop)
        run.checkpoint()
    best = sets[span[0] + len(dates) - 1]
    on_time = np.flatnonzero(best[1 + word] >> bit & 1)
    plan = with_late_jobs(problem, _pieces(problem, on_time))
    return Outcome(plan, problem.cost_ceiling - int(best[0]))


@kernel
def _add_job(
    sets: Ints,
    block: Ints,
    span: Ints,
    dates: Ints,
    following: Ints,
    p: int,
    released: int,
    due: int,
    stop: StopFlag,
) -> None:
    """BLOCK(i, a) is row ``block[i] + a``, and SPAN(i, j) is row ``span[i] + j``.

    ``following[i, a]`` is the first date from r_i + ap on. Only entries with i up to ``released``
    can hold the job, so the later ones, which it is combined with, need no copy.
    """

    def offer(target: int, left: int, right: int, extra: int) -> None:
        if sets[left, 0] + sets[right, 0] + sets[extra, 0] > sets[target, 0]:
            for column in range(sets.shape[1]):
                sets[target, column] = (
                    sets[left, column] + sets[right, column] + sets[extra, column]
                )

    for i in range(released, -1, -1):
        if stop[0]:
            return
        longest = min(following.shape[1] - 1, (due - dates[i]) // p)
        waited = -((dates[i] - dates[released]) // p)  # the first a with r_i + ap ≥ r_k
        if waited < longest:
            beyond = following[i, longest]
            sets[LEAD : LEAD + beyond] = 0
            for a in range(waited, longest):
                later = following[i, a] + (dates[following[i, a]] == dates[i] + a * p)
                for j in range(later, beyond):
                    offer(LEAD + j, block[i] + a, span[later] + j, EMPTY)
            for a in range(longest, waited, -1):
                offer(block[i] + a, block[i] + a - 1, EMPTY, JOB)
            for j in range(max(following[i, waited], released + 1), beyond):
                passed = (dates[j] - dates[i]) // p + 1  # the first a with r_i + ap > r_j
                for a in range(passed, longest + 1):
                    offer(block[i] + a, LEAD + j, block[j] + a - passed, JOB)
            for a in range(waited + 1, longest):
                if dates[following[i, a]] == dates[i] + a * p:
                    for more in range(1, longest - a + 1):
                        rest = block[following[i, a]] + more
                        offer(block[i] + a + more, block[i] + a, rest, EMPTY)
        for j in range(i + 1, len(dates)):
            offer(span[i] + j, span[i + 1] + j, EMPTY, EMPTY)
        for a in range(1, longest + 1):
            for j in range(following[i, a], len(dates)):
                offer(span[i] + j, block[i] + a, span[following[i, a]] + j, EMPTY)


def _pieces(problem: Problem, jobs: Ints) -> Plan:
    """Between one release and the next, work on the waiting jobs in order of due date."""
    jobs = jobs[np.argsort(problem.release[jobs], kind="stable")]
    releases = [*problem.release[jobs].tolist(), LARGEST_INTEGER]
    waiting: list[list[int]] = []
    pieces: list[list[int]] = []
    for arrival, job in enumerate(jobs.tolist()):
        heapq.heappush(waiting, [int(problem.due[job]), arrival, job, problem.p])
        now, until = releases[arrival : arrival + 2]
        while waiting and now < until:
            _, _, running, left = waiting[0]
            worked = min(left, until - now)
            if not pieces or pieces[-1][0] != running:
                pieces.append([running, now, now])
            pieces[-1][2] = now = now + worked
            waiting[0][3] -= worked
            if worked == left:
                heapq.heappop(waiting)
    return Plan(*np.array(pieces, dtype=np.int64).reshape(-1, 3).T)


def _row_length(problem: Problem) -> int:
    return 1 + -(-problem.n // JOBS_A_WORD)


def _dates(problem: Problem) -> int:
    return len(np.unique(problem.release)) + 1


METHOD = Method(
    name="baptiste-preemptive",
    solve=solve,
    exact=True,
    costs=(CostShape.JUMP,),
    notation="1 | r_j, p_j = p, pmtn | Σ w_j U_j",
    source="Baptiste (1999), section 3, with the states of Baptiste et al. (2004)",
    complexity="O(n⁴)",
    practical_size="300 jobs",
    requires=(preemption, one_machine, equal_lengths),
    memory=lambda problem, _: 16.0 * _dates(problem) * problem.n * (_row_length(problem) + 1),
    effort=lambda problem: (problem.n * _dates(problem)) ** 2 / 2e9,
)
