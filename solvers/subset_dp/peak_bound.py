"""The pruned subset DP's lower bound on a peak, from the required jobs that are left.

These are ``left``, but for the one just ``done``. With gaps, ``raise_ready_times`` has filled
``work``.
"""

from thetasched.instances.arrays import NEVER, Ints
from thetasched.solvers.runtime.jit import kernel
from thetasched.solvers.subset_dp.gap_steps import SINCE, least_changing
from thetasched.solvers.subset_dp.job_arrays import (
    HELD,
    LAST_END,
    LENGTH,
    PAUSES,
    READY,
    RELEASE,
    SKIP,
    WORK,
    GapRules,
    Rules,
    cost_at,
    done_at,
    open_time,
)
from thetasched.solvers.subset_dp.states import FREE


@kernel
def least_peak(
    state: Ints, rules: Rules, gaps: GapRules | None, left: Ints, done: int, work: Ints
) -> int:
    """Each job waits for a machine, and one of them ends last."""
    jobs, machines = rules.jobs, rules.edges[-1]
    peak = length = between = widest = changing = amount = limit = 0
    first = state[FREE : FREE + machines].min()
    for job in left:
        if job != done and jobs[SKIP, job] < 0:
            start = max(first, jobs[RELEASE, job])
            if jobs[READY, job]:
                start = max(start, state[jobs[READY, job]])
            if gaps is not None:
                start = max(start, work[SINCE, gaps.family[job]])
            end = start + jobs[LENGTH, job]
            if rules.vary:
                end = _soonest_end(state, rules, gaps, job, int(start))
            peak = max(peak, _cost_of_end(jobs, job, end))
            length, gap = length + jobs[LENGTH, job], jobs[HELD, job] - jobs[LENGTH, job]
            between, widest = between + gap, max(widest, gap)
            amount, limit = amount + jobs[WORK, job], max(limit, jobs[LAST_END, job])
    if not length:
        return 0
    load = length
    if gaps is not None:
        spared = min(machines, len(left))
        changing = least_changing(gaps, work, spared)
        load += max(between - spared * widest, changing)
    # No machine takes any of the load before it is free. Each round gives a true and later end.
    end = first
    for _ in range(min(machines, 4)):
        taken = load
        for machine in range(machines):
            taken += int(min(state[FREE + machine], end) - first)
        end = first - (-taken // machines)
    if rules.vary:
        end = _enough_done(state, rules, int(amount + changing * rules.speeds.min()), end, limit)
    last = 2 * NEVER
    for job in left:
        if job != done and jobs[SKIP, job] < 0:
            last = min(last, _cost_of_end(jobs, job, end))
    return max(peak, last)


@kernel
def _soonest_end(state: Ints, rules: Rules, gaps: GapRules | None, job: int, since: int) -> int:
    soonest, pauses = NEVER, rules.jobs[PAUSES, job] > 0
    for group in range(len(rules.lengths)):
        if rules.eligible[job, group]:
            start, length = max(since, state[FREE + rules.edges[group]]), rules.lengths[group, job]
            if gaps is not None:
                start = max(start, state[gaps.separated[group, gaps.family[job]]])
                if not gaps.shortcuts:
                    start = max(start, state[gaps.changed[group, gaps.family[job]]])
            end = done_at(rules.closed, rules.closed_edges, group, start, length, pauses)
            soonest = min(soonest, end)
    return soonest


@kernel
def _enough_done(state: Ints, rules: Rules, amount: int, low: int, high: int) -> int:
    """The first time from ``low`` on by which the machines can do that much WORK; or ``high``."""
    closed, closed_edges, edges, speeds = (
        rules.closed,
        rules.closed_edges,
        rules.edges,
        rules.speeds,
    )
    stride = 1
    while low < high:
        time, left = min(low + stride - 1, (low + high) // 2), amount
        for group in range(len(speeds)):
            for free in state[FREE + edges[group] : FREE + edges[group + 1]]:
                left = max(
                    0, left - speeds[group] * open_time(closed, closed_edges, group, free, time)
                )
        low, high = (time + 1, high) if left else (low, time)
        stride = 4 * min(stride, (high - low) // 4 + 1)
    return low


@kernel
def _cost_of_end(jobs: Ints, job: int, end: int) -> int:
    """A later end than the last would only risk an overflow."""
    end = min(end, jobs[LAST_END, job])
    return cost_at(jobs, job, end - jobs[LENGTH, job], end)
