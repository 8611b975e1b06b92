"""Correa's dynamic program for late jobs whose release and due dates are in the same order.

Precondition: one machine, and no job both released later and due earlier than another. Time O(n³)
for the equal lengths of the thesis. The recursion holds for any lengths, in time O(n·Σw).

Number the jobs by due date, ties by release date; those on time can run in that order. W_k(e) is
the most weight that jobs up to k can have on time by e. With s = min(d_k, e) - p_k,

    W_0(e) = 0
    W_k(e) = the larger of W_{k-1}(e) and, if s ≥ r_k, w_k + W_{k-1}(s)

The recursion is unrolled from the last job down. A state is a pending call: its e and the weight
gained on the way to it. One with no more time and no more weight than another is dropped.
"""

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.objectives import CostShape
from thetasched.instances.problem.plan import plan_from_order
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.method import Method, no_preemption, one_machine
from thetasched.solvers.run import Outcome, Run
from thetasched.solvers.runtime.jit import kernel

# A state is a row. For the way back, jobs come in batches: TAKEN has a bit for each job of the
# batch, and ORIGIN is the state from which the batch began.
END, WEIGHT, TAKEN, ORIGIN = range(4)
BATCH = 62


def solve(problem: Problem, run: Run) -> Outcome:
    run.report(Outcome(plan_from_order(problem, np.argsort(problem.due, kind="stable"))))
    jobs = _possible_jobs(problem)[::-1]
    batches = [jobs[begin : begin + BATCH] for begin in range(0, len(jobs), BATCH)]
    states = np.array([[problem.due.max(), 0, 0, 0]])
    history, steps = [], 0
    for batch in batches:
        release, due, weight = problem.release[batch], problem.due[batch], problem.weight[batch]
        states, merged = _decide(states, release, due, weight, problem.processing[batch])
        steps += merged
        history.append(states[:, TAKEN:].copy())
        run.checkpoint()
    on_time, state = [], -1
    for batch, choices in zip(reversed(batches), reversed(history), strict=True):
        taken, state = choices[state].tolist()
        on_time += batch[taken >> np.arange(len(batch)) & 1 == 1][::-1].tolist()
    late_weight = problem.cost_ceiling - int(states[-1, WEIGHT])
    return Outcome(plan_from_order(problem, on_time), late_weight, details={"steps": steps})


@kernel
def _decide(states: Ints, release: Ints, due: Ints, weight: Ints, length: Ints) -> tuple[Ints, int]:
    """The states after a batch of jobs, and how many were looked at on the way.

    Down the rows, ends fall and weights rise.
    """
    count, steps = len(states), 0
    states, merged = states.copy(), np.empty_like(states)
    for state in range(count):
        states[state, TAKEN], states[state, ORIGIN] = 0, state
    for k in range(len(due)):
        if len(merged) < 2 * count:
            merged = np.empty((3 * count, 4), dtype=np.int64)
        skip = 0  # time past the due date is of no use to this job or to any that is left
        while skip + 1 < count and states[skip + 1, END] >= due[k]:
            skip += 1
        states[skip, END] = min(states[skip, END], due[k])
        take, room, size, p = skip, count, 0, length[k]
        while room > take and states[room - 1, END] - p < release[k]:
            room -= 1
        steps += (count - skip) + (room - take)
        # Merge the states that skip job k with those that take it.
        while skip < count or take < room:
            if take == room or (skip < count and states[skip, END] >= states[take, END] - p):
                source, taken = skip, 0
                skip += 1
            else:
                source, taken = take, 1
                take += 1
            end, gained = (
                states[source, END] - taken * p,
                states[source, WEIGHT] + taken * weight[k],
            )
            if size == 0 or gained > merged[size - 1, WEIGHT]:
                if size and end == merged[size - 1, END]:
                    size -= 1
                merged[size, END], merged[size, WEIGHT] = end, gained
                merged[size, TAKEN] = states[source, TAKEN] | taken << k
                merged[size, ORIGIN] = states[source, ORIGIN]
                size += 1
        states, merged, count = merged, states, size
    return states[:count], steps


def _possible_jobs(problem: Problem) -> Ints:
    """Those that can be on time, in the recurrence's order. The dates of the rest do not matter."""
    jobs = np.lexsort((problem.release, problem.due))
    return jobs[problem.release[jobs] + problem.processing[jobs] <= problem.due[jobs]]


def _agreeable(problem: Problem) -> str | None:
    jobs = _possible_jobs(problem)
    falls = np.flatnonzero(np.diff(problem.release[jobs]) < 0)
    if not len(falls):
        return None
    inner, outer = (problem.instance.jobs[job] for job in jobs[falls[0] : falls[0] + 2])
    return (
        "needs release and due dates in the same order, "
        f"but job {inner!r} is released later and due earlier than job {outer!r}"
    )


def _most_states(problem: Problem) -> int:
    """They differ in weight, and in their end, which lies within one job's window."""
    window = int((problem.due - problem.release).max(initial=0))
    ends = min(window + 1, 2 ** min(problem.n, 62))
    if problem.equal_lengths:  # each is some d - lp
        ends = min(problem.p, problem.n) * (min(problem.n, window // problem.p) + 1)
    return min(ends, problem.cost_ceiling + 1)


METHOD = Method(
    name="agreeable",
    solve=solve,
    exact=True,
    costs=(CostShape.JUMP,),
    notation="1 | r_j, r_i < r_j ⇒ d_i ≤ d_j | Σ w_j U_j",
    source="Correa (2022), Algorithm 1, repaired",
    complexity="O(n³) for equal lengths, otherwise O(n·Σw)",
    practical_size="10,000 jobs",
    requires=(one_machine, no_preemption, _agreeable),
    memory=lambda problem, _: (16 * problem.n / BATCH + 300) * _most_states(problem),
    effort=lambda problem: problem.n * _most_states(problem) / 1e9,
)
