"""Step 2 of the audit: times among which some optimal schedule starts all its jobs.

That schedule is the optimal one with the least sum of starts. No job of it can move left for free.
"""

from bisect import bisect_left, bisect_right
from functools import lru_cache
from math import gcd

from thetasched.instances.errors import NotApplicableError
from thetasched.proofs.audit_jobs import Jobs

MOST_TIMES = 10_000_000

Openings = tuple[tuple[int, int], ...]


def start_times(jobs: Jobs) -> list[int]:
    """Each run of back-to-back jobs lies in one opening of its machine, and an anchor holds it.

    If earliness does not count, the run's first job is at its first start, or at the time when the
    machine reopens. Otherwise any job may be, or at its last start, or at the start that meets its
    due date; or the run ends as the machine closes. (If none of these held, the run could shift
    either way at a cost that is linear in the shift, and so constant at an optimum.) The other
    jobs are the length of some, never all, jobs away.
    """
    two_sided, every = jobs.objective == "earliness-tardiness", range(len(jobs.names))
    anchors = {jobs.first_start(job) for job in every}
    if two_sided:
        anchors |= {jobs.due[job] - jobs.length[job] for job in every}
        anchors |= {last for job in every if (last := jobs.last_start(job)) is not None}
    end, by_machine = open_times(jobs)
    openings = {opening for own in by_machine.values() for opening in own}
    widest, sums = max((closes - opens for opens, closes in openings), default=0), {0}
    for length in jobs.length:
        sums |= {earlier + length for earlier in sums if earlier + length <= widest}
        if (len(anchors) + len(openings) - 1) * len(sums) > MOST_TIMES:
            raise NotApplicableError("there are too many start times for a certificate")
    signs, total = (1, -1) if two_sided else (1,), sum(jobs.length)
    offsets = sorted({sign * s for s in sums - {total} for sign in signs})
    first, in_order, times = min(jobs.release, default=0), sorted(anchors), set[int]()
    for opens, closes in openings:
        last = closes - min(jobs.length)
        held = in_order[: bisect_right(in_order, last)]
        if opens > first:
            held = [opens, *held[bisect_left(held, opens) :]]
        for a in held:
            inside = offsets[bisect_left(offsets, opens - a) : bisect_right(offsets, last - a)]
            times.update(a + s for s in inside)
        # A run that only a closing holds has a job that is early, so it ends before the horizon.
        if two_sided and closes < end:
            times.update(closes - s for s in sums if opens <= closes - s <= last)
    return sorted(times)


@lru_cache(maxsize=1)
def open_times(jobs: Jobs) -> tuple[int, dict[int, Openings]]:
    """The horizon, and each kind of machine's openings from the first release up to it."""
    since = min(jobs.release, default=0)
    dates = [jobs.first_start(job) for job in range(len(jobs.names))]
    last_date = max(dates + jobs.due * (jobs.objective == "earliness-tardiness"), default=0)
    end, until = last_date + sum(jobs.length), None
    while until is None or end > until:  # the closed times that it meets push the horizon on
        until = 2 * end - last_date
        closed = {machine: jobs.closed(machine, since, until) for machine in jobs.kinds()}
        end = _horizon(jobs, last_date, [period for own in closed.values() for period in own])
    openings = {}
    for machine, periods in closed.items():
        edges = [since, *(min(time, end) for period in periods for time in period), end]
        spans = zip(edges[::2], edges[1::2], strict=True)
        openings[machine] = tuple((opens, closes) for opens, closes in spans if opens < closes)
    return end, openings


def _horizon(jobs: Jobs, last_date: int, closed: list[list[int]]) -> int:
    """The schedule ends by then, as its jobs would if they ran one by one from the last date.

    For once that date has passed and the jobs that start before it have ended, a job would move
    left into any time at which all machines are open for it. So a stretch in which all are open
    is left unused only when the next job does not fit: that is less than the longest length.
    """
    time, left, work = last_date, len(jobs.names), sum(jobs.length)
    longest, step = max(jobs.length, default=1), gcd(*jobs.length)
    for closes, opens in sorted(closed):
        room = closes - time
        if work <= room:
            break
        if room >= longest:
            left -= room // longest
            done = (room - longest) // step * step + step  # lengths add up to multiples of step
            work = min(work - done, left * longest)
        time = max(time, opens)
    return time + work
