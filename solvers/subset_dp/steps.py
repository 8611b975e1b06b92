"""The steps from a state of the pruned subset DP: all but those that some best way on avoids.

A way on is a schedule of the jobs that are left. A step starts its first job, on the machine of
some group that is free first, or gives a job up. Of the best ways on, take those whose first job
starts earliest, and of these one whose first job yields to no other. ``extend`` keeps that way.
"""

import numpy as np

from thetasched.instances.arrays import Bools, Ints
from thetasched.instances.problem.plan import LATE
from thetasched.solvers.run import StopFlag
from thetasched.solvers.runtime.jit import kernel
from thetasched.solvers.subset_dp.job_arrays import (
    BASE,
    EARLY,
    IDEAL,
    JUMP,
    LAST,
    LEADS,
    LENGTH,
    READY,
    RELEASE,
    SKIP,
    TABLE,
    TARDY,
    WAIT,
    Rules,
)
from thetasched.solvers.subset_dp.lower_bound import Prices
from thetasched.solvers.subset_dp.states import (
    BOUND,
    CHOICE,
    COST,
    FREE,
    JOBS_A_WORD,
    PARENT,
    START,
)

_NEVER = 2**62
_GIVE_UP = _NO_JOB = -1


@kernel
def extend(
    parents: Ints,
    cursor: int,
    children: Ints,
    count: int,
    rules: Rules,
    prices: Prices,
    cutoff: int,
    stop: StopFlag,
) -> tuple[int, int]:
    """Add the children whose bound is below ``cutoff``, while there is room for them.

    ``cursor`` is n times the next parent plus the next job; it is returned with the new count.

    The first job waits only while waiting makes it cheaper, since starting sooner breaks no rule.
    So it takes no start past the first open one from its ideal on.
    """
    jobs, eligible, edges, grid = rules.jobs, rules.eligible, rules.edges, rules.grid
    closing, words, (times, least, onward, scale) = rules.closing, rules.words, prices
    n, groups, waits = jobs.shape[1], len(edges) - 1, len(grid) > 0
    is_plain = len(rules.closed) == 0 and len(rules.waiting) == 0
    left, cells = np.empty(n, dtype=np.int64), np.empty(edges[-1], dtype=np.int64)
    earliest = np.empty((groups, n), dtype=np.int64)
    total, total_of = np.empty(len(times), dtype=np.int64), np.full(len(times), -1)
    while cursor < n * len(parents) and not stop[0]:
        parent, from_job = divmod(cursor, n)
        size, too_late, spare = _survey(parents[parent], rules, left, earliest)
        # On one machine that stays open, with all jobs released, a job can always start sooner.
        can_move_up = edges[-1] == 1 and is_plain and not waits
        for place in range(size):
            job, length = left[place], jobs[LENGTH, left[place]]
            if jobs[RELEASE, job] >= too_late and job > spare:
                break
            if job < from_job or (too_late < 0 and job != spare):
                continue
            if count + rules.most_steps > len(children):
                return parent * n + job, count
            # Waiting for the next release is free, and makes more states comparable.
            next_release = jobs[RELEASE, left[1 if place == 0 else 0]] if size > 1 else 0
            for group in range(_GIVE_UP if job == spare else 0, groups):
                start = LATE if group == _GIVE_UP else earliest[group, job]
                more, option = group == _GIVE_UP or start < too_late, 0
                if more and waits:
                    option = _last_up_to(grid, start - 1, -1) + 1
                cells[:] = 0
                while more:
                    if waits and group != _GIVE_UP:
                        if option == len(grid) or grid[option] > jobs[LAST, job]:
                            break
                        start, option = grid[option], option + 1
                        if start + length > closing[group, option - 1]:
                            continue
                        more = start < jobs[IDEAL, job] and jobs[EARLY, job] > jobs[WAIT, job]
                    else:
                        more = False
                    cost = jobs[SKIP, job] if group == _GIVE_UP else _cost(jobs, job, start)
                    cost += parents[parent, COST]
                    if cost * scale >= cutoff:
                        continue
                    rest, cell, to_insert = 0, len(times), start + length
                    for each in range(groups):
                        for machine in range(edges[each], edges[each + 1]):
                            free = parents[parent, FREE + machine]
                            if each == group:  # its first machine gets the job; keep them sorted
                                is_last = machine + 1 == edges[each + 1]
                                other = _NEVER if is_last else parents[parent, FREE + machine + 1]
                                free, to_insert = min(to_insert, other), max(to_insert, other)
                            free = children[count, FREE + machine] = max(free, start, next_release)
                            cells[machine] = _last_up_to(times, free, cells[machine])
                            rest -= onward[each, cells[machine]]
                            cell = min(cell, cells[machine])
                    if total_of[cell] != parent:
                        total[cell], total_of[cell] = 0, parent
                        for each in range(size):
                            total[cell] += least[cell, left[each]]
                    bound = cost * scale + max(0, rest + total[cell] - least[cell, job])
                    if bound >= cutoff:
                        continue
                    if group != _GIVE_UP and _yields(
                        jobs, eligible, earliest, left, size, job, group, start, waits, can_move_up
                    ):
                        continue
                    if not is_plain:
                        _settle_times(parents[parent], children[count], rules, job, start)
                    for column in range(words, children.shape[1]):
                        children[count, column] = parents[parent, column]
                    children[count, words + job // JOBS_A_WORD] |= 1 << job % JOBS_A_WORD
                    children[count, PARENT], children[count, START] = parent, start
                    children[count, CHOICE] = job + n * max(group, 0)
                    children[count, COST], children[count, BOUND] = cost, bound
                    count += 1
        cursor = (parent + 1) * n
    return cursor, count


@kernel
def _survey(state: Ints, rules: Rules, left: Ints, earliest: Ints) -> tuple[int, int, int]:
    """List the jobs that are ``left``, and in each group the ``earliest`` start of each as first.

    Returns their number, a time before which the first job starts, and a job to try giving up.

    - A job that can no longer start is given up at once, after its successors, as the only step.
      If it is required, there is no step.
    - Unless earliness costs, no job that is worth running fits wholly before the first: it could
      be moved there, or added there if it was to be given up.
    - If there is no such job, the best way on may have no first job. It then gives up all jobs,
      so it does not matter which goes first.
    """
    jobs, eligible, edges, closed = rules.jobs, rules.eligible, rules.edges, rules.closed
    done, before, after = state[rules.words :], rules.predecessors, rules.successors
    size, too_late, spare, all_may_skip = 0, _NEVER, _NO_JOB, True
    for job in range(jobs.shape[1]):
        if done[job // JOBS_A_WORD] >> job % JOBS_A_WORD & 1:
            continue
        left[size], size = job, size + 1
        since, length, skip = jobs[RELEASE, job], jobs[LENGTH, job], jobs[SKIP, job]
        if jobs[READY, job]:
            since = max(since, state[jobs[READY, job]])
        is_blocked, is_lost = False, True
        for word in range(before.shape[1]):
            is_blocked |= before[job, word] & ~done[word] != 0
        for group in range(len(edges) - 1):
            start = max(since, state[FREE + edges[group]])
            if len(closed):
                start = _first_fit(closed, rules.closed_edges, group, start, length)
            can_start = start <= jobs[LAST, job] and eligible[job, group]
            is_lost &= not can_start
            earliest[group, job] = start if can_start and not is_blocked else _NEVER
            is_sooner = earliest[group, job] < too_late - length and len(rules.grid) == 0
            if is_sooner and (skip < 0 or _cost(jobs, job, start) <= skip):
                too_late = start + length
        all_may_skip &= skip >= 0
        if is_lost:
            if skip < 0:
                return 0, -1, _NO_JOB
            spare = job
    if spare != _NO_JOB:
        too_late = -1
    elif all_may_skip and too_late == _NEVER:
        spare = left[0]
    place = 0
    while spare != _NO_JOB and jobs[LEADS, spare] and place < size:
        other, place = left[place], place + 1
        if after[spare, other // JOBS_A_WORD] >> other % JOBS_A_WORD & 1:
            spare, place = other, 0
    return size, too_late, spare


@kernel
def _yields(
    jobs: Ints,
    eligible: Bools,
    earliest: Ints,
    left: Ints,
    size: int,
    job: int,
    group: int,
    start: int,
    waits: bool,
    can_move_up: bool,
) -> bool:
    """Whether another job that could start by then can take this job's place at no cost.

    This job gets the other's later place. That keeps every rule if this one has no successors, may
    end as late and may use the same machines, and if they are equally long, so that no other job
    moves. The other may be shorter if the jobs between the two are free to move up.

    The other must be no lighter, no dearer when early, and due no later, where dates before this
    job's end count as that end; and it must escape its jump. Then it gains by the swap at least
    what this job loses. If the other may have no place, the same must hold when this job is given
    up in its stead. Full ties go to the lower number, so no two jobs yield to each other.
    Nothing of this is known of a user's own costs.
    """
    if jobs[LEADS, job] or len(jobs) > TABLE:
        return False
    length, tardy, early = jobs[LENGTH, job], jobs[TARDY, job], jobs[EARLY, job]
    jump, wait = jobs[JUMP, job], jobs[WAIT, job]
    due = max(jobs[IDEAL, job], start) + length
    can_move_up = can_move_up and jobs[RELEASE, left[size - 1]] <= start
    for place in range(size):
        other = left[place]
        if jobs[RELEASE, other] > start:
            break
        other_due = max(jobs[IDEAL, other] + jobs[LENGTH, other], start + length)
        if jobs[TARDY, other] < tardy or jobs[JUMP, other] < jump or jobs[EARLY, other] > early:
            continue
        if jobs[WAIT, other] < wait or other_due > due or earliest[group, other] > start:
            continue
        if jobs[LENGTH, other] == length:
            keener = jobs[TARDY, other] > tardy or jobs[JUMP, other] > jump
            keener |= jobs[WAIT, other] > wait
            if not (keener or jobs[EARLY, other] < early or other_due < due or other < job):
                continue
        elif not (can_move_up and jobs[LENGTH, other] < length):
            continue
        its_start = start if waits else earliest[group, other]
        swaps = its_start <= jobs[LAST, other] <= jobs[LAST, job] + length - jobs[LENGTH, other]
        swaps &= jobs[JUMP, other] == 0 or its_start <= jobs[IDEAL, other]
        for each in range(eligible.shape[1]):
            swaps &= eligible[job, each] or not eligible[other, each]
        if swaps and jobs[SKIP, other] >= 0:
            saved = jobs[SKIP, other] - _cost(jobs, other, its_start)
            swaps = jobs[SKIP, job] >= 0 and saved >= jobs[SKIP, job] - _cost(jobs, job, start)
        if swaps:
            return True
    return False


@kernel
def _settle_times(parent: Ints, child: Ints, rules: Rules, job: int, start: int) -> None:
    """Fill in the waiting jobs' times. Raise all times to where they first matter."""
    jobs, edges, now = rules.jobs, rules.edges, _NEVER
    for group in range(len(edges) - 1):
        for column in range(FREE + edges[group], FREE + edges[group + 1]):
            child[column] = _first_fit(
                rules.closed, rules.closed_edges, group, child[column], rules.shortest
            )
            now = min(now, child[column])
    for other in rules.waiting:
        column = jobs[READY, other]
        child[column] = now if other == job else max(now, parent[column])
        if rules.predecessors[other, job // JOBS_A_WORD] >> job % JOBS_A_WORD & 1 and start != LATE:
            child[column] = max(child[column], start + jobs[LENGTH, job])


@kernel
def _cost(jobs: Ints, job: int, start: int) -> int:
    if len(jobs) > TABLE:
        return int(jobs[TABLE + start, job])
    delay = start - jobs[IDEAL, job]
    steady = jobs[BASE, job] + jobs[WAIT, job] * (start - jobs[RELEASE, job])
    if delay > 0:
        return int(steady + jobs[JUMP, job] + jobs[TARDY, job] * delay)
    return int(steady - jobs[EARLY, job] * delay)


@kernel
def _first_fit(closed: Ints, edges: Ints, group: int, start: int, length: int) -> int:
    """The first time from ``start`` on at which the group is open for that long."""
    low, high = edges[group], edges[group + 1]
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if closed[middle, 1] <= start else (low, middle)
    while low < edges[group + 1] and closed[low, 0] < start + length:
        start, low = closed[low, 1], low + 1
    return start


@kernel
def _last_up_to(times: Ints, time: int, low: int) -> int:
    """The position of the last of the times up to ``time``. Quick if it is just past ``low``."""
    stride = 1
    while low + stride < len(times) and times[low + stride] <= time:
        low += stride
        stride *= 2
    while stride > 1:
        stride //= 2
        if low + stride < len(times) and times[low + stride] <= time:
            low += stride
    return low
