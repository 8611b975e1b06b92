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
from thetasched.solvers.subset_dp.gap_steps import (
    CELL,
    clear_after,
    least_still_to_pay,
    raise_ready_times,
    set_ready_times,
)
from thetasched.solvers.subset_dp.job_arrays import (
    EARLY,
    IDEAL,
    JUMP,
    LAST,
    LAST_END,
    LEADS,
    LENGTH,
    PAUSES,
    READY,
    RELEASE,
    SKIP,
    TABLE,
    TARDY,
    WAIT,
    GapRules,
    Rules,
    cost_at,
    done_at,
    first_fit,
    last_up_to,
)
from thetasched.solvers.subset_dp.lower_bound import Prices
from thetasched.solvers.subset_dp.peak_bound import least_peak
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
    gaps: GapRules | None,
    prices: Prices,
    cutoff: int,
    stop: StopFlag,
) -> tuple[int, int]:
    """Add the children whose bound is below ``cutoff``, while there is room for them.

    ``cursor`` is n times the next parent plus the next job; it is returned with the new count.
    ``gaps`` are those of the rules. As an argument, None leaves their code out of what is compiled.

    The first job waits only while waiting makes it cheaper, since starting sooner breaks no rule.
    So it takes no start past the first open one from which it is not early.
    """
    jobs, eligible, edges, grid = rules.jobs, rules.eligible, rules.edges, rules.grid
    closing, words, (times, least, onward, scale) = rules.closing, rules.words, prices
    n, groups, waits = jobs.shape[1], len(edges) - 1, len(grid) > 0
    may_swap = not rules.vary  # or else the job that starts later may end sooner
    is_plain = len(rules.closed) == 0 and len(rules.waiting) == 0
    closed, closed_edges = rules.closed, rules.closed_edges
    left, cells = np.empty(n, dtype=np.int64), np.empty(edges[-1], dtype=np.int64)
    earliest = np.empty((groups, n), dtype=np.int64)
    total, total_of = np.empty(len(times), dtype=np.int64), np.full(len(times), -1)
    lengths, unbroken, held, given_up = rules.lengths, rules.unbroken, rules.held, rules.given_up
    work = np.empty((CELL + 1, 0 if gaps is None else len(gaps.entry)), dtype=np.int64)
    while cursor < n * len(parents) and not stop[0]:
        parent, from_job = divmod(cursor, n)
        size, too_late, spare = _survey(parents[parent], rules, gaps, left, earliest)
        # On one machine that stays open, with all jobs released, a job can always start sooner.
        can_move_up = edges[-1] == 1 and is_plain and not waits
        if gaps is not None:  # a separation counts from the start, so it would change with a length
            can_move_up &= gaps.separating == 0
        for place in range(size):
            job = left[place]
            pauses = jobs[PAUSES, job] > 0
            if jobs[RELEASE, job] >= too_late and job > spare:
                break
            if job < from_job or (too_late < 0 and job != spare):
                continue
            if count + rules.most_steps > len(children):
                return parent * n + job, count
            if gaps is not None and job > spare:
                since = jobs[RELEASE, job]  # no later job is released sooner
                if _bound_if_idle(parents[parent], prices, left[:size], since) >= cutoff:
                    break
            # Waiting for the next release is free, and makes more states comparable.
            next_release = jobs[RELEASE, left[1 if place == 0 else 0]] if size > 1 else 0
            for group in range(_GIVE_UP if job == spare else 0, groups):
                start = LATE if group == _GIVE_UP else earliest[group, job]
                more, option = group == _GIVE_UP or start < too_late, 0
                if more and waits:
                    option = last_up_to(grid, start - 1, -1) + 1
                cells[:], base = 0, parents[parent, COST]
                if given_up and group != _GIVE_UP:
                    base = parents[parent, given_up]  # the job's cost may take the peak's place
                if gaps is not None and group != _GIVE_UP and gaps.rate:
                    layer, last = gaps.layer[group], parents[parent, gaps.last_families + group]
                    base += gaps.rate * gaps.changeover[layer, last, gaps.family[job]]
                while more:
                    if group == _GIVE_UP:
                        more, cost, end, to_insert = False, jobs[SKIP, job], LATE, LATE
                    else:
                        if waits:
                            if option == len(grid) or grid[option] > jobs[LAST, job]:
                                break
                            start, option = grid[option], option + 1
                            if start + unbroken[group, job] > closing[group, option - 1]:
                                continue
                        length = lengths[group, job]
                        end = start + length
                        if pauses:
                            end = done_at(closed, closed_edges, group, start, length, pauses)
                        if end > jobs[LAST_END, job]:
                            break
                        # With a pause, one step later may end a whole night later.
                        more = waits and jobs[EARLY, job] > (0 if pauses else jobs[WAIT, job])
                        more = more and end - jobs[LENGTH, job] < jobs[IDEAL, job]
                        cost = cost_at(jobs, job, start, end)
                        to_insert = max(end, start + held[group, job])
                    cost = max(cost + base, parents[parent, COST])
                    if cost * scale >= cutoff:
                        continue
                    rest, cell = 0, len(times)
                    for each in range(groups):
                        for machine in range(edges[each], edges[each + 1]):
                            free = parents[parent, FREE + machine]
                            if each == group:  # its first machine gets the job; keep them sorted
                                is_last = machine + 1 == edges[each + 1]
                                other = _NEVER if is_last else parents[parent, FREE + machine + 1]
                                free, to_insert = min(to_insert, other), max(to_insert, other)
                            free = children[count, FREE + machine] = max(free, start, next_release)
                            cells[machine] = last_up_to(times, free, cells[machine])
                            rest -= onward[each, cells[machine]]
                            cell = min(cell, cells[machine])
                    if total_of[cell] != parent:
                        total[cell], total_of[cell] = 0, parent
                        for each in range(size):
                            total[cell] += least[cell, left[each]]
                    bound = cost * scale + max(0, rest + total[cell] - least[cell, job])
                    if bound >= cutoff:
                        continue
                    if (
                        may_swap
                        and group != _GIVE_UP
                        and _yields(
                            jobs,
                            eligible,
                            gaps,
                            given_up > 0,
                            earliest,
                            left,
                            size,
                            job,
                            group,
                            start,
                            waits,
                            can_move_up,
                        )
                    ):
                        continue
                    if not is_plain:
                        _settle_times(parents[parent], children[count], rules, job, start, end)
                    for column in range(words, children.shape[1]):
                        children[count, column] = parents[parent, column]
                    children[count, words + job // JOBS_A_WORD] |= 1 << job % JOBS_A_WORD
                    children[count, PARENT], children[count, START] = parent, start
                    children[count, CHOICE] = job + n * max(group, 0)
                    children[count, COST], children[count, BOUND] = cost, bound
                    if gaps is not None:
                        child, others = children[count], left[:size]
                        set_ready_times(parents[parent], child, rules, gaps, group, job, start, end)
                        raise_ready_times(child, rules, gaps, others, job, work)
                        if not given_up:
                            rest = least_still_to_pay(child, gaps, prices, others, job, work)
                            child[BOUND] = max(bound, cost * scale + rest)
                    if given_up:
                        child, others = children[count], left[:size]
                        child[given_up] = parents[parent, given_up]
                        child[given_up] += jobs[SKIP, job] * (group == _GIVE_UP)
                        peak = least_peak(child, rules, gaps, others, job, work)
                        child[BOUND] = max(bound, child[given_up] + peak)
                    count += children[count, BOUND] < cutoff
        cursor = (parent + 1) * n
    return cursor, count


@kernel
def _bound_if_idle(state: Ints, prices: Prices, left: Ints, until: int) -> int:
    """For the ways on in which no job starts before that time. Each group is one machine."""
    total, cell = 0, last_up_to(prices.times, until, 0)
    for machine in range(len(prices.onward)):
        total -= prices.onward[machine, last_up_to(prices.times, state[FREE + machine], cell)]
    for job in left:
        total += prices.least[cell, job]
    return int(state[COST] * prices.scale + total)


@kernel
def _survey(
    state: Ints, rules: Rules, gaps: GapRules | None, left: Ints, earliest: Ints
) -> tuple[int, int, int]:
    """List the jobs that are ``left``, and in each group the ``earliest`` start of each as first.

    Returns their number, a time before which the first job starts, and a job to try giving up.

    - A job that can no longer start is given up at once, after its successors, as the only step.
      If it is required, there is no step.
    - Unless earliness costs, no job that is worth running fits wholly before the first: it could
      be moved there, or added there if it was to be given up. With gaps it must fit with
      the longest one after it, and the rule needs ``may_take_out``.
    - If there is no such job, the best way on may have no first job. It then gives up all jobs,
      so it does not matter which goes first.
    """
    jobs, eligible, edges, closed = rules.jobs, rules.eligible, rules.edges, rules.closed
    done, before, after = state[rules.words :], rules.predecessors, rules.successors
    closed_edges, lengths, unbroken = rules.closed_edges, rules.lengths, rules.unbroken
    size, too_late, spare, all_may_skip = 0, _NEVER, _NO_JOB, True
    for job in range(jobs.shape[1]):
        if done[job // JOBS_A_WORD] >> job % JOBS_A_WORD & 1:
            continue
        left[size], size = job, size + 1
        since, skip = jobs[RELEASE, job], jobs[SKIP, job]
        if jobs[READY, job]:
            since = max(since, state[jobs[READY, job]])
        is_blocked, is_lost = False, True
        for word in range(before.shape[1]):
            is_blocked |= before[job, word] & ~done[word] != 0
        for group in range(len(edges) - 1):
            start, length = max(since, state[FREE + edges[group]]), lengths[group, job]
            if gaps is not None:
                start = max(start, state[gaps.separated[group, gaps.family[job]]])
                if gaps.shortcuts and eligible[job, group]:  # it may be ready sooner after another
                    start = first_fit(closed, closed_edges, group, start, unbroken[group, job])
                    is_lost &= start > jobs[LAST, job]
                start = max(start, state[gaps.changed[group, gaps.family[job]]])
            end = start + length
            if len(closed):
                start = first_fit(closed, closed_edges, group, start, unbroken[group, job])
                end = start + length
                if jobs[PAUSES, job]:
                    end = done_at(closed, closed_edges, group, start, length, True)
            can_start = start <= jobs[LAST, job] and end <= jobs[LAST_END, job]
            can_start &= eligible[job, group]
            is_lost &= not can_start
            earliest[group, job] = start if can_start and not is_blocked else _NEVER
            is_sooner = can_start and not is_blocked and end < too_late and len(rules.grid) == 0
            if is_sooner and (skip < 0 or cost_at(jobs, job, start, end) <= skip):
                if gaps is None:
                    too_late = end
                elif gaps.may_take_out:
                    too_late = min(too_late, clear_after(rules, gaps, group, job, start, end))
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
    gaps: GapRules | None,
    is_peak: bool,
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
    moves. The other may be shorter if the jobs between the two are free to move up. With gaps the
    two must be of one family.

    The other must be no lighter, no dearer when early, and due no later, where dates before this
    job's end count as that end; and it must escape its jump. Then it gains by the swap at least
    what this job loses. If the other may have no place, the same must hold when this job is given
    up in its stead. Full ties go to the lower number, so no two jobs yield to each other.
    Nothing of this is known of a user's own costs. For a peak it holds of a required job that is
    due no later by its own date.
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
        if gaps is not None and gaps.family[other] != gaps.family[job]:
            continue
        if is_peak:
            is_due_later = jobs[IDEAL, other] + jobs[LENGTH, other] > jobs[IDEAL, job] + length
            if jobs[SKIP, other] >= 0 or is_due_later:
                continue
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
            saved = jobs[SKIP, other] - cost_at(
                jobs, other, its_start, its_start + jobs[LENGTH, other]
            )
            its_own = jobs[SKIP, job] - cost_at(jobs, job, start, start + length)
            swaps = jobs[SKIP, job] >= 0 and saved >= its_own
        if swaps:
            return True
    return False


@kernel
def _settle_times(parent: Ints, child: Ints, rules: Rules, job: int, start: int, end: int) -> None:
    """Fill in the waiting jobs' times. Raise all times to where they first matter."""
    jobs, edges, now = rules.jobs, rules.edges, _NEVER
    for group in range(len(edges) - 1):
        for column in range(FREE + edges[group], FREE + edges[group + 1]):
            child[column] = first_fit(
                rules.closed, rules.closed_edges, group, child[column], rules.shortest
            )
            now = min(now, child[column])
    for other in rules.waiting:
        column = jobs[READY, other]
        child[column] = now if other == job else max(now, parent[column])
        if rules.predecessors[other, job // JOBS_A_WORD] >> job % JOBS_A_WORD & 1 and start != LATE:
            child[column] = max(child[column], end + rules.lags[job, other])
