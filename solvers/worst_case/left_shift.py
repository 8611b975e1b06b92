"""Many late jobs of equal length: the heuristic of Gafarov and Werner, section 7.2.

Start from their Algorithm 1, once for each job that may go first. A job that is on time and waits
after its release gains nothing by waiting, so try it earlier, which delays the jobs that it
passes. Keep a shift if the schedule stays active and more weight is late.
"""

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.objectives import CostShape
from thetasched.instances.problem.plan import plan_from_order
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.method import Method, equal_lengths
from thetasched.solvers.run import Outcome, Run, StopFlag
from thetasched.solvers.runtime.jit import kernel
from thetasched.solvers.worst_case.longest_gap import longest_gaps

NOT_ACTIVE = -1


def solve(problem: Problem, run: Run) -> Outcome:
    release, p = problem.release, problem.p
    jobs = np.lexsort((problem.due, release))
    # Jobs that are released together lead to the same times, so one of them stands for all.
    last_of_date = np.append(np.diff(release[jobs]) > 0, True)
    most = NOT_ACTIVE
    for position in np.flatnonzero(last_of_date & (release[jobs] < p))[::-1]:
        run.checkpoint()
        first = jobs[position]
        rest, _ = longest_gaps(problem, np.delete(jobs, position), int(release[first]) + p)
        order = np.append(first, rest)
        late = _shift_left(order, release, problem.due, problem.weight, p, run.stop)
        if late > most:
            most = late
            run.report(Outcome(plan_from_order(problem, order)))
    return Outcome()


@kernel
def _shift_left(order: Ints, release: Ints, due: Ints, weight: Ints, p: int, stop: StopFlag) -> int:
    """Improve the order in place, and return its late weight."""
    n = len(order)
    start, trial, trial_start = np.empty_like(order), np.empty_like(order), np.empty_like(order)
    most = _late_weight(order, start, release, due, weight, p)
    position = unchanged = 0
    while unchanged < n:
        job = order[position]
        unchanged += 1
        if release[job] < start[position] and start[position] + p <= due[job]:
            for each in range(n):
                trial[each] = order[each]
            for target in range(position - 1, -1, -1):
                if stop[0]:
                    return most
                if release[job] >= start[target] + p:  # the job there would fit in before it
                    break
                trial[target], trial[target + 1] = job, trial[target]
                late = _late_weight(trial, trial_start, release, due, weight, p)
                if late > most:
                    most, unchanged = late, 0
                    for each in range(n):
                        order[each], start[each] = trial[each], trial_start[each]
        position = (position + 1) % n
    return most


@kernel
def _late_weight(order: Ints, start: Ints, release: Ints, due: Ints, weight: Ints, p: int) -> int:
    """Also fills in the starts."""
    late = time = 0
    for position, job in enumerate(order):
        start[position] = max(time, release[job])
        time = start[position] + p
        late += weight[job] * (time > due[job])
    earliest = time
    for position in range(len(order) - 1, -1, -1):
        free = start[position - 1] + p if position else 0
        if max(free, earliest) + p <= start[position]:
            return NOT_ACTIVE
        earliest = min(earliest, release[order[position]])
    return late


METHOD = Method(
    name="worst-left-shift",
    solve=solve,
    exact=False,
    costs=(CostShape.WORST_LATE_JOBS,),
    notation="1 | r_j, p_j = p, active | max ΣwU",
    source="Gafarov and Werner (2018), section 7.2",
    complexity="O(n³) a pass",
    practical_size="1,000 jobs",
    requires=(equal_lengths,),
    memory=lambda problem, _: 200.0 * problem.n,
)
