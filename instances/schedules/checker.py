"""The schedule checker. Every schedule passes through it before a user sees it."""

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


def check_schedule(schedule: Schedule, objective: Objective) -> None:
    """Raise VerificationError if the schedule breaks a rule."""
    check_compatible(schedule.instance, objective)
    _check_pieces(schedule)
    _check_eligible(schedule)
    closed = list(_closed_around(schedule))
    _check_lengths(schedule, closed)
    order = np.lexsort((schedule.start, schedule.machine))
    _check_no_overlap(schedule, order)
    _check_dates(schedule)
    _check_closed_times(schedule, closed)
    _check_predecessors(schedule)
    _check_changeovers(schedule)
    _check_separations(schedule)
    if objective.maximize:
        _check_active(schedule, order)


def verified_value(schedule: Schedule, objective: Objective) -> Fraction:
    """The exact value in the user's units; VerificationError if the schedule breaks a rule."""
    check_schedule(schedule, objective)
    instance, n = schedule.instance, len(schedule.instance)
    completion = np.zeros(n, dtype=np.int64)
    np.maximum.at(completion, schedule.job, schedule.end)
    runs = completion > 0
    rejections = exact_sum(filled(instance.reject_cost, n, 0)[~runs]) * instance.units.cost_step
    rejections *= objective.rejections
    if objective.cost:
        return sum(exact_costs(objective.cost, instance, schedule.job, schedule.end), rejections)
    start = np.zeros(n, dtype=np.int64)
    start[schedule.job] = schedule.start
    cost = total_cost(instance, objective, runs, start, completion, changeover_by_job(schedule))
    return cost * objective.value_step(instance.units) + rejections


def _reject(schedule: Schedule, job: Ints, wrong: Bools, cause: str) -> None:
    if wrong.any():
        raise VerificationError(f"job {schedule.instance.jobs[job[wrong.argmax()]]} {cause}")


def _check_pieces(schedule: Schedule) -> None:
    instance, job = schedule.instance, schedule.job
    if np.any((job < 0) | (job >= len(instance))):
        raise VerificationError("the schedule holds a job that is not in the instance")
    every = np.arange(len(instance))
    pieces = np.bincount(job, minlength=len(instance))
    optional = is_stated(instance.reject_cost, len(instance))
    _reject(schedule, every, (pieces == 0) & ~optional, "is missing from the schedule")
    if not instance.preemptive:
        _reject(schedule, every, pieces > 1, "appears more than once, and preemption is off")
    no_machine = (schedule.machine < 1) | (schedule.machine > instance.machines)
    _reject(schedule, job, no_machine, f"is on a machine outside 1..{instance.machines}")
    _reject(schedule, job, schedule.start < instance.release[job], "starts before its release")
    _reject(schedule, job, schedule.end <= schedule.start, "does not end after it starts")


def _check_dates(schedule: Schedule) -> None:
    instance, job, n = schedule.instance, schedule.job, len(schedule.instance)
    if instance.hard_deadline is not None:
        deadline = filled(instance.hard_deadline, n, 2 * NEVER)[job]
        _reject(schedule, job, schedule.end > deadline, "ends after its hard deadline")
    if instance.fixed_start is not None:
        moved = schedule.start != filled(instance.fixed_start, n, 0)[job]
        moved &= is_stated(instance.fixed_start, n)[job]
        _reject(schedule, job, moved, "does not start at its fixed start")


def _check_eligible(schedule: Schedule) -> None:
    if (instance := schedule.instance).eligible is None:
        return
    for job, machine in zip(schedule.job.tolist(), schedule.machine.tolist(), strict=True):
        if machine not in (instance.eligible[job] or (machine,)):
            name = machine_name(instance, machine)
            raise VerificationError(f"job {instance.jobs[job]} is not eligible for machine {name}")


def _check_lengths(schedule: Schedule, around: _ClosedAround) -> None:
    instance, job, time = schedule.instance, schedule.job, schedule.end - schedule.start
    if instance.may_pause is not None:
        for _, pieces, closed in around:
            pieces = pieces[instance.may_pause[job[pieces]]]
            time[pieces] = time_worked(closed, schedule.start[pieces], schedule.end[pieces])
    worked = np.zeros(len(instance), dtype=np.int64)
    np.add.at(worked, job, time)
    length = instance.processing[job]
    if instance.lengths is not None:
        length = np.ma.getdata(instance.lengths)[job, schedule.machine - 1]
    _reject(schedule, job, worked[job] != length, "does not run for its own length")


def _check_closed_times(schedule: Schedule, around: _ClosedAround) -> None:
    """A job that pauses must still begin and end at work."""
    instance, may_pause = schedule.instance, pausing(schedule.instance)
    for machine, pieces, closed in around:
        job, start, end = schedule.job[pieces], schedule.start[pieces], schedule.end[pieces]
        pauses = may_pause[job]
        for since, until in ((start, np.where(pauses, start + 1, end)), (end - 1, end)):
            if (shut := ~is_open(closed, since, until)).any():
                when = max(since[shut][0], closed[closed[:, 1] > since[shut][0]][0, 0])
                where = f"machine {machine_name(instance, machine)}"
                where = where if instance.machines > 1 else "the machine"
                cause = f"runs at {instance.units.shown(int(when))}, when {where} is closed"
                _reject(schedule, job, shut, cause)


def _closed_around(schedule: Schedule) -> Iterator[tuple[int, Ints, Ints]]:
    """Each machine that closes among its pieces, those pieces, and its closed times there."""
    for machine, pieces in sequences_of(schedule) if ever_closed(schedule.instance) else ():
        span = int(schedule.start[pieces[0]]), int(schedule.end[pieces].max())
        if len(closed := closed_times(schedule.instance, machine, *span)):
            yield machine, pieces, closed


def _check_predecessors(schedule: Schedule) -> None:
    instance = schedule.instance
    if instance.predecessors is None:
        return
    jobs = schedule.job.tolist()
    end_of = {instance.jobs[job]: end for job, end in zip(jobs, schedule.end.tolist(), strict=True)}
    for job, start in zip(jobs, schedule.start.tolist(), strict=True):
        for name in instance.predecessors[job]:
            if name not in end_of or end_of[name] > start:
                cause = f"starts before its predecessor {name} ends"
                if name not in end_of:
                    cause = f"runs, though its predecessor {name} is left out"
                raise VerificationError(f"job {instance.jobs[job]} {cause}")
    start_of = dict(zip((instance.jobs[job] for job in jobs), schedule.start.tolist(), strict=True))
    for before, after, lag in instance.lags or ():
        if after in start_of and start_of[after] < end_of[before] + lag:
            raise VerificationError(
                f"job {after} starts less than {instance.units.in_words(lag)} after its "
                f"predecessor {before} ends"
            )


def _check_changeovers(schedule: Schedule) -> None:
    instance, (start, length, follows) = schedule.instance, changeovers_of(schedule)
    cramped = (length > 0) & (start < np.where(follows < 0, 0, schedule.end[follows]))
    if cramped.any():
        piece = int(cramped.argmax())
        before = instance.jobs[schedule.job[follows[piece]]]
        after = "as the first job" if follows[piece] < 0 else f"after job {before}"
        needed = instance.units.in_words(int(length[piece]))
        _reject(schedule, schedule.job, cramped, f"lacks its changeover of {needed} {after}")


def _check_separations(schedule: Schedule) -> None:
    """Between every two jobs on a machine, and not just between neighbours."""
    if (instance := schedule.instance).separations is None:
        return
    labels, of_job = families_of(instance)
    own, common = machines_with_own_times(instance), separation_times(instance, labels, None)
    widest_common = common.max(initial=0)
    for machine, pieces in sequences_of(schedule):
        times = separation_times(instance, labels, machine) if machine in own else common
        job, widest = schedule.job[pieces], times.max() if machine in own else widest_common
        start, family = schedule.start[pieces], of_job[job]
        _reject(schedule, job, start < times[-1, family], "lacks its separation from the start")
        for apart in range(1, len(job)):
            between, needed = start[apart:] - start[:-apart], times[family[:-apart], family[apart:]]
            if (close := between < needed).any():
                k = int(close.argmax())
                cause = (
                    f"lacks its separation of {instance.units.in_words(int(needed[k]))} from job"
                )
                _reject(schedule, job[apart:], close, f"{cause} {instance.jobs[job[k]]}")
            if between.min() >= widest:
                break


def _check_no_overlap(schedule: Schedule, order: Ints) -> None:
    first, second = order[:-1], order[1:]
    clash = (schedule.machine[first] == schedule.machine[second]) & (
        schedule.start[second] < schedule.end[first]
    )
    if clash.any():
        other = schedule.instance.jobs[schedule.job[first[clash.argmax()]]]
        _reject(schedule, schedule.job[second], clash, f"overlaps job {other}")


def _check_active(schedule: Schedule, order: Ints) -> None:
    job, start = schedule.job[order], schedule.start[order]
    release, length = schedule.instance.release[job], schedule.instance.processing[job]
    free = np.append(0, schedule.end[order])[:-1]
    waits = start > np.maximum(free, release)
    _reject(schedule, job, waits, "could start earlier, so the schedule is not active")
    # A job fits a gap that is long enough, ends late enough for its release, and comes before it.
    gaps = np.flatnonzero(start > free)
    if len(gaps):
        first = np.searchsorted(start[gaps], release + length)
        last = np.searchsorted(gaps, np.arange(len(job)), side="right")
        fits = _range_maxima((start - free)[gaps], first, last) >= length
        _reject(schedule, job, fits, "fits an earlier gap, so the schedule is not active")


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
