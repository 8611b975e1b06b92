"""The schedule checker. Every schedule passes through it before a user sees it."""

import heapq
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from thetasched.instances.arrays import NEVER, Bools, Ints, exact_sum
from thetasched.instances.errors import VerificationError
from thetasched.instances.fields.closed_times import closed_times, ever_closed, is_open
from thetasched.instances.fields.columns import filled, is_stated
from thetasched.instances.fields.families import (
    families_of,
    machines_with_own_times,
    separation_times,
)
from thetasched.instances.fields.machine_names import machine_name
from thetasched.instances.fields.shifts import pausing
from thetasched.instances.objectives import Objective
from thetasched.instances.own_costs.calling import exact_costs
from thetasched.instances.schedules.changeovers import (
    changeover_by_job,
    changeovers_of,
    sequences_of,
)
from thetasched.instances.schedules.costing import check_compatible, total_cost
from thetasched.instances.schedules.pauses import time_worked
from thetasched.instances.schedules.schedule import Schedule

_ClosedAround = list[tuple[int, Ints, Ints]]
_MOST_OTHERS = 10  # named as too near one job, or a heap of jobs would give millions of pairs


def check_schedule(schedule: Schedule, objective: Objective) -> None:
    """Raise VerificationError if the schedule breaks a rule."""
    for first in _breaches(schedule, objective):
        raise VerificationError(first)


def broken_rules(schedule: Schedule, objective: Objective) -> tuple[str, ...]:
    """A sentence for each job and each rule that it breaks."""
    return tuple(dict.fromkeys(_breaches(schedule, objective)))


def verified_value(schedule: Schedule, objective: Objective) -> Fraction:
    """The exact value in the user's units; VerificationError if the schedule breaks a rule."""
    check_schedule(schedule, objective)
    return value_as_given(schedule, objective)


def value_as_given(schedule: Schedule, objective: Objective) -> Fraction:
    """Whatever rules it breaks. A missing job costs nothing, and a repeated one counts once."""
    instance, n = schedule.instance, len(schedule.instance)
    start, completion = np.zeros((2, n), dtype=np.int64)
    start[schedule.job], completion[schedule.job] = schedule.start, schedule.end
    np.maximum.at(completion, schedule.job, schedule.end)
    runs = np.bincount(schedule.job, minlength=n) > 0
    rejections = exact_sum(filled(instance.reject_cost, n, 0)[~runs]) * instance.units.cost_step
    rejections *= objective.rejections
    if objective.cost:
        jobs = np.flatnonzero(runs)
        return sum(exact_costs(objective.cost, instance, jobs, completion[jobs]), rejections)
    cost = total_cost(instance, objective, runs, start, completion, changeover_by_job(schedule))
    return cost * objective.value_step(instance.units) + rejections


def _breaches(schedule: Schedule, objective: Objective) -> Iterator[str]:
    """Lazily, so that whoever needs only the first pays for no more."""
    instance, job = schedule.instance, schedule.job
    check_compatible(instance, objective)
    if np.any((job < 0) | (job >= len(instance))):
        yield "the schedule holds a job that is not in the instance"
        return
    yield from _wrong_counts(schedule)
    no_machine = (schedule.machine < 1) | (schedule.machine > instance.machines)
    backwards = schedule.end <= schedule.start
    yield from _each(schedule, job, no_machine, f"is on a machine outside 1..{instance.machines}")
    early = schedule.start < instance.release[job]
    yield from _each(schedule, job, early, "starts before its release")
    yield from _each(schedule, job, backwards, "does not end after it starts")
    placed = schedule  # the pieces that take some machine's time
    if not (real := ~(no_machine | backwards)).all():
        pieces = (job, schedule.machine, schedule.start, schedule.end)
        placed = Schedule(instance, *(column[real] for column in pieces))
    yield from _not_eligible(placed)
    closed = list(_closed_around(placed))
    yield from _wrong_lengths(placed, closed)
    order = np.lexsort((placed.start, placed.machine))
    yield from _overlaps(placed, order)
    yield from _missed_dates(schedule)
    yield from _in_closed_times(placed, closed)
    yield from _before_predecessors(schedule)
    yield from _lacking_changeovers(placed)
    yield from _lacking_separations(placed)
    if objective.maximize:
        yield from _not_active(placed, order)


def _each(schedule: Schedule, job: Ints, wrong: Bools, cause: str) -> Iterator[str]:
    for place in wrong.nonzero()[0]:
        yield f"job {schedule.instance.jobs[job[place]]} {cause}"


def _wrong_counts(schedule: Schedule) -> Iterator[str]:
    instance, every = schedule.instance, np.arange(len(schedule.instance))
    pieces = np.bincount(schedule.job, minlength=len(instance))
    optional = is_stated(instance.reject_cost, len(instance))
    yield from _each(schedule, every, (pieces == 0) & ~optional, "is missing from the schedule")
    if not instance.preemptive:
        cause = "appears more than once, and preemption is off"
        yield from _each(schedule, every, pieces > 1, cause)


def _missed_dates(schedule: Schedule) -> Iterator[str]:
    instance, job, n = schedule.instance, schedule.job, len(schedule.instance)
    if instance.hard_deadline is not None:
        deadline = filled(instance.hard_deadline, n, 2 * NEVER)[job]
        yield from _each(schedule, job, schedule.end > deadline, "ends after its hard deadline")
    if instance.fixed_start is not None:
        moved = schedule.start != filled(instance.fixed_start, n, 0)[job]
        moved &= is_stated(instance.fixed_start, n)[job]
        yield from _each(schedule, job, moved, "does not start at its fixed start")


def _not_eligible(schedule: Schedule) -> Iterator[str]:
    if (instance := schedule.instance).eligible is None:
        return
    for job, machine in zip(schedule.job.tolist(), schedule.machine.tolist(), strict=True):
        if machine not in (instance.eligible[job] or (machine,)):
            name = machine_name(instance, machine)
            yield f"job {instance.jobs[job]} is not eligible for machine {name}"


def _wrong_lengths(schedule: Schedule, around: _ClosedAround) -> Iterator[str]:
    instance, job, worked = schedule.instance, schedule.job, schedule.end - schedule.start
    if instance.may_pause is not None:
        for _, pieces, closed in around:
            pieces = pieces[instance.may_pause[job[pieces]]]
            worked[pieces] = time_worked(closed, schedule.start[pieces], schedule.end[pieces])
    if instance.preemptive:
        total = np.zeros(len(instance), dtype=np.int64)
        np.add.at(total, job, worked)
        worked = total[job]
    length = instance.processing[job]
    if instance.lengths is not None:
        length = np.ma.getdata(instance.lengths)[job, schedule.machine - 1]
    wrong = (worked != length) & (length > 0)  # where it has none, it is not eligible
    yield from _each(schedule, job, wrong, "does not run for its own length")


def _in_closed_times(schedule: Schedule, around: _ClosedAround) -> Iterator[str]:
    """A job that pauses must still begin and end at work."""
    instance, may_pause = schedule.instance, pausing(schedule.instance)
    for machine, pieces, closed in around:
        job, start, end = schedule.job[pieces], schedule.start[pieces], schedule.end[pieces]
        pauses, told = may_pause[job], set()
        for since, until in ((start, np.where(pauses, start + 1, end)), (end - 1, end)):
            for k in np.flatnonzero(~is_open(closed, since, until)).tolist():
                if k not in told:
                    told.add(k)
                    closes = closed[np.searchsorted(closed[:, 1], since[k], side="right"), 0]
                    when = instance.units.shown(int(max(since[k], closes)))
                    where = f"machine {machine_name(instance, machine)}"
                    where = where if instance.machines > 1 else "the machine"
                    yield f"job {instance.jobs[job[k]]} runs at {when}, when {where} is closed"


def _closed_around(schedule: Schedule) -> Iterator[tuple[int, Ints, Ints]]:
    """Each machine that closes among its pieces, those pieces, and its closed times there."""
    for machine, pieces in sequences_of(schedule) if ever_closed(schedule.instance) else ():
        span = int(schedule.start[pieces[0]]), int(schedule.end[pieces].max())
        if len(closed := closed_times(schedule.instance, machine, *span)):
            yield machine, pieces, closed


def _before_predecessors(schedule: Schedule) -> Iterator[str]:
    instance = schedule.instance
    if instance.predecessors is None:
        return
    jobs = schedule.job.tolist()
    end_of = {instance.jobs[job]: end for job, end in zip(jobs, schedule.end.tolist(), strict=True)}
    for job, start in zip(jobs, schedule.start.tolist(), strict=True):
        for name in instance.predecessors[job]:
            if name not in end_of:
                yield f"job {instance.jobs[job]} runs, though its predecessor {name} is left out"
            elif end_of[name] > start:
                yield f"job {instance.jobs[job]} starts before its predecessor {name} ends"
    start_of = dict(zip((instance.jobs[job] for job in jobs), schedule.start.tolist(), strict=True))
    for before, after, lag in instance.lags or ():
        if after in start_of and before in end_of and 0 <= start_of[after] - end_of[before] < lag:
            yield (
                f"job {after} starts less than {instance.units.in_words(lag)} after its "
                f"predecessor {before} ends"
            )


def _lacking_changeovers(schedule: Schedule) -> Iterator[str]:
    instance, (start, length, follows) = schedule.instance, changeovers_of(schedule)
    cramped = (length > 0) & (start < np.where(follows < 0, 0, schedule.end[follows]))
    for piece in cramped.nonzero()[0]:
        name, before = (instance.jobs[schedule.job[k]] for k in (piece, follows[piece]))
        after = "as the first job" if follows[piece] < 0 else f"after job {before}"
        needed = instance.units.in_words(int(length[piece]))
        yield f"job {name} lacks its changeover of {needed} {after}"


def _lacking_separations(schedule: Schedule) -> Iterator[str]:
    """Between every two jobs on a machine, and not just between neighbours."""
    if (instance := schedule.instance).separations is None:
        return
    labels, of_job = families_of(instance)
    own, common = machines_with_own_times(instance), separation_times(instance, labels, None)
    widest_common = common.max(initial=0)
    for machine, pieces in sequences_of(schedule):
        times = separation_times(instance, labels, machine) if machine in own else common
        job, widest = schedule.job[pieces], times.max() if machine in own else widest_common
        start, family, told = schedule.start[pieces], of_job[job], np.zeros_like(job)
        early = (start < times[-1, family]) & (times[-1, family] > 0)  # else before its release
        yield from _each(schedule, job, early, "lacks its separation from the start")
        for apart in range(1, len(job)):
            between, needed = start[apart:] - start[:-apart], times[family[:-apart], family[apart:]]
            if (close := between < needed).any():
                told[apart:] += close
                for k in np.flatnonzero(close & (told[apart:] <= _MOST_OTHERS)).tolist():
                    before, name = instance.jobs[job[k]], instance.jobs[job[k + apart]]
                    time = instance.units.in_words(int(needed[k]))
                    yield f"job {name} lacks its separation of {time} from job {before}"
            if between.min() >= widest:
                break


def _overlaps(schedule: Schedule, order: Ints) -> Iterator[str]:
    """If any two pieces overlap, two neighbours do. Only then are the others looked for."""
    first, second = order[:-1], order[1:]
    clash = (schedule.machine[first] == schedule.machine[second]) & (
        schedule.start[second] < schedule.end[first]
    )
    names = schedule.instance.jobs
    for _, pieces in sequences_of(schedule) if clash.any() else ():
        running: list[tuple[int, int]] = []  # a heap of ends and jobs
        for piece in pieces.tolist():
            job = int(schedule.job[piece])
            while running and running[0][0] <= schedule.start[piece]:
                heapq.heappop(running)
            for _, other in running[:_MOST_OTHERS]:
                yield f"job {names[job]} overlaps job {names[other]}"
            heapq.heappush(running, (int(schedule.end[piece]), job))


def _not_active(schedule: Schedule, order: Ints) -> Iterator[str]:
    job, start = schedule.job[order], schedule.start[order]
    release, length = schedule.instance.release[job], schedule.instance.processing[job]
    free = np.append(0, schedule.end[order])[:-1]
    waits = start > np.maximum(free, release)
    yield from _each(schedule, job, waits, "could start earlier, so the schedule is not active")
    # A job fits a gap that is long enough, ends late enough for its release, and comes before it.
    gaps = np.flatnonzero(start > free)
    if len(gaps):
        first = np.searchsorted(start[gaps], release + length)
        last = np.searchsorted(gaps, np.arange(len(job)), side="right")
        fits = (_range_maxima((start - free)[gaps], first, last) >= length) & ~waits
        yield from _each(schedule, job, fits, "fits an earlier gap, so the schedule is not active")


def _range_maxima(values: Ints, low: Ints, high: Ints) -> Ints:
    """The largest of each ``values[low:high]``, or 0: two spans of a power of two cover it."""
    largest, size = np.zeros(len(low), dtype=np.int64), high - low
    span, longest = 1, size.max()
    while span <= longest:
        now = np.flatnonzero((span <= size) & (size < 2 * span))
        largest[now] = np.maximum(values[low[now]], values[high[now] - span])
        values = np.maximum(values[:-span], values[span:])
        span *= 2
    return largest
