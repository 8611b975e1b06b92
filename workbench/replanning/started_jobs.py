"""Which jobs have started by ``now``: by the table's actuals, or else by the old plan."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import numpy as np

from thetasched.instances.arrays import NEVER
from thetasched.instances.errors import InputError
from thetasched.instances.fields.actuals import tracks_progress
from thetasched.instances.fields.closed_times import ever_closed
from thetasched.instances.fields.families import has_changeovers
from thetasched.instances.fields.instance_data import refined
from thetasched.instances.fields.machine_names import machine_name
from thetasched.instances.fields.rules import Downtime
from thetasched.instances.fields.shifts import pausing
from thetasched.instances.formats.cells.grid import listed, quoted
from thetasched.instances.given_plans.job_ends import job_ends
from thetasched.instances.given_plans.old_plans import OldPlan
from thetasched.instances.instance import Instance
from thetasched.replanning.actual_runs import known_to_have_started, with_actual_runs
from thetasched.replanning.past import Past, names_of
from thetasched.replanning.places import nowhere


def past_of(
    instance: Instance,
    plan: OldPlan | None,
    now: Fraction,
    frozen_until: Fraction | None = None,
    *,
    editable: bool,
) -> Past:
    """The times are in the table's unit. Raises one InputError for all that cannot be so.

    A plan is ``editable`` if the user may have written other ends into it.
    """
    times, faults = [now], list[str]()
    if plan is not None:
        needed = [
            e * _runs_at(s, e, now / plan.step) if row is None else s
            for row, s, e in zip(plan.rows, plan.start, plan.end, strict=True)
        ]
        times.append(math.gcd(*needed) * plan.step)
    instance = refined(instance, _finer_for(times, instance))
    past = Past(instance, _tick(now, instance), nowhere(len(instance)))
    if frozen_until is not None:
        past = replace(past, frozen_until=math.ceil(frozen_until / instance.units.time_step))
    if plan is not None:
        past = _with_plan(past, plan)
        if not tracks_progress(instance):
            past = _with_planned_runs(past, plan, editable, faults)
    past = with_actual_runs(past, faults)
    if plan is not None:
        past = _with_gone_jobs(past, plan, faults)
    faults += _impossible_runs(past)
    if faults:
        intro = f"what has happened by {instance.units.shown(_tick(now, instance))} is unclear:"
        raise InputError("\n  ".join([intro, *faults]) if faults[1:] else faults[0])
    return _noting_overdue(past).from_first_start()


def _runs_at(start: int, end: int, time: Fraction) -> bool:
    return start < time < end


def _finer_for(times: Iterable[Fraction], instance: Instance) -> int:
    return math.lcm(*((time / instance.units.time_step).denominator for time in times))


def _tick(time: Fraction, instance: Instance) -> int:
    if abs(tick := int(time / instance.units.time_step)) > NEVER:
        raise InputError("the times of replanning do not fit in 61 bits; give fewer decimals")
    return tick


def _with_plan(past: Past, plan: OldPlan) -> Past:
    """Its places, with the ends that follow from today's table."""
    instance, old = past.instance, nowhere(len(past.instance))
    for name, row, machine, start in zip(
        plan.names, plan.rows, plan.machine, plan.start, strict=True
    ):
        if machine < 1:
            raise InputError(f"the old plan has job {quoted(name)} on machine 0; they count from 1")
        if row is not None:
            old.machine[row], old.start[row] = machine, _tick(start * plan.step, instance)
    job = np.flatnonzero(old.runs)
    old.end[job] = job_ends(instance, job, old.machine[job], old.start[job])
    # A job cannot return to a place where it never ends, whatever end it is given.
    old = replace(old, end=np.where(old.end == NEVER, old.start + 1, old.end))
    return replace(past, old=old)


def _with_planned_runs(past: Past, plan: OldPlan, editable: bool, faults: list[str]) -> Past:
    """The jobs that the old plan started before now. One that is cancelled has stopped by now."""
    assert past.old is not None
    started = past.old.runs & (past.old.start < past.now) & ~known_to_have_started(past.instance)
    ran, job = past.old.only(started), np.flatnonzero(started)
    ran.end[job] = job_ends(past.instance, job, ran.machine[job], ran.start[job])
    ends = _ends_of_the_plan(replace(past, ran=ran), plan, editable, faults)
    past = replace(past, ran=ran).refined(_finer_for(ends.values(), past.instance))
    end = past.ran.end.copy()
    end[list(ends)] = [_tick(time, past.instance) for time in ends.values()]
    end = np.where(past.cancelled & started, end.clip(max=past.now), end)
    return replace(past, ran=replace(past.ran, end=end))


def _ends_of_the_plan(
    past: Past, plan: OldPlan, editable: bool, faults: list[str]
) -> dict[int, Fraction]:
    """By row and in the table's unit, the old plan's ends that count instead of the table's.

    Of the two the later one counts, since either may have been corrected. But a job ran short if
    the next one on its machine has started, and the machine is free no sooner for that.
    """
    instance, ran, pauses = past.instance, past.ran, pausing(past.instance)
    step, ends, order = instance.units.time_step, dict[int, Fraction](), ran.in_order().tolist()
    order.sort(key=ran.machine.__getitem__)
    following = {a: b for a, b in pairwise(order) if ran.machine[a] == ran.machine[b]}
    for row, planned in zip(plan.rows, plan.end, strict=True):
        if row is None or not past.started[row]:
            continue
        end, own, after = planned * plan.step / step, int(ran.end[row]), following.get(row)
        if end <= own:
            if after is not None and ran.start[row] < end <= ran.start[after] < own:
                ends |= {row: end * step} if own <= max(past.now, ran.end[after]) else {}
        elif not (pauses[row] and ever_closed(instance) and end > past.now):
            ends[row] = end * step
        elif editable:  # its end was a forecast, which overtime would have outdated
            shown = instance.units.shown(own)
            faults.append(
                f"job {instance.jobs[row]} may pause, and by the table it ends at {shown}, but in "
                "the old plan it ends later. If it takes longer, give that length in the table; "
                f"if its machine has more open time now, write the end {shown} into the old plan"
            )
    return ends


def _with_gone_jobs(past: Past, plan: OldPlan, faults: list[str]) -> Past:
    """A job that has left the table keeps its machine, but its family must not matter."""
    instance, units = past.instance, past.instance.units
    tick, in_order = (
        plan.step / units.time_step,
        sorted(range(len(plan.start)), key=plan.start.__getitem__),
    )
    gone = [name for name, row in zip(plan.names, plan.rows, strict=True) if row is None]
    if not gone:
        return past
    busy, notes = [], [f"in the old plan but no longer in the table: {listed(gone)}"]
    started = [k for k in in_order if plan.rows[k] is None and plan.start[k] * tick < past.now]
    last = {plan.machine[k]: k for k in started}
    last_start = {int(past.ran.machine[j]): int(past.ran.start[j]) for j in past.ran.in_order()}
    widest = 0 if instance.separations is None else int(instance.separations.times.max(initial=0))
    for k in (k for k in started if plan.machine[k] <= instance.machines):
        job, machine, start = quoted(plan.names[k]), plan.machine[k], plan.start[k] * tick
        where, what = f"machine {machine_name(instance, machine)}", None
        is_last = last[machine] == k and last_start.get(machine, -NEVER) < start
        if plan.end[k] * tick > past.now and (is_last or not tracks_progress(instance)):
            busy.append(Downtime(past.now, _tick(plan.end[k] * plan.step, instance), machine))
            notes.append(
                f"job {job} is not in the table but still running, so {where} is kept free until "
                f"{units.shown(busy[-1].end)}; if it has stopped, take it out of the old plan"
            )
        if has_changeovers(instance) and is_last:
            what = f"ran last on {where}, so the next changeover depends"
        elif start + widest > past.now:
            what = "started so lately that separations depend"
        if what:
            faults.append(
                f"job {job} {what} on it, but it is no longer in the table; put its row back"
            )
    waiting = (k for k in reversed(in_order) if plan.start[k] * tick >= past.now)
    next_row = {plan.machine[k]: plan.rows[k] for k in waiting}
    unknown = frozenset(machine for machine, row in next_row.items() if row is None)
    return replace(past, gone=tuple(gone), busy=tuple(busy), next_is_gone=unknown).noting(*notes)


def _impossible_runs(past: Past) -> Iterator[str]:
    instance, ran = past.instance, past.ran
    causes = {
        "has started, but is not done when its machine closes for good; give the machine more "
        "open time, or correct the job's length": ran.end == NEVER,
        f"has started on a machine outside 1..{instance.machines}; keep that machine, and give it "
        "downtime from now on": ran.machine > instance.machines,
        "starts before time 0": (ran.start < 0) & (instance.units.origin is None),
    }
    return (f"job {job} {cause}" for cause, jobs in causes.items() for job in names_of(past, jobs))


def _noting_overdue(past: Past) -> Past:
    if past.old is None:
        return past
    names = names_of(past, past.to_do & past.old.runs & (past.old.start < past.now))
    note = f"by the table, {listed(names)} did not start when the old plan said, and is still to do"
    return past.noting(note) if names else past
