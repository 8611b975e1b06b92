"""What has happened by ``now``, checked against the table and turned into rules."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from thetasched.instances.arguments import option_name
from thetasched.instances.arrays import NEVER, Bools
from thetasched.instances.errors import InputError, VerificationError
from thetasched.instances.fields.closed_times import closed_times, ever_closed
from thetasched.instances.fields.columns import filled, is_stated
from thetasched.instances.fields.families import has_changeovers, has_pair_rules
from thetasched.instances.fields.instance_data import refined, with_ticks
from thetasched.instances.fields.machine_names import machine_name
from thetasched.instances.fields.rules import Downtime
from thetasched.instances.fields.shifts import pausing
from thetasched.instances.formats.cells.grid import listed, quoted
from thetasched.instances.given_plans.job_ends import job_ends
from thetasched.instances.given_plans.machine_assignment import machines_differ
from thetasched.instances.given_plans.old_plans import OldPlan
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import objective_named
from thetasched.instances.schedules.checker import verified_value
from thetasched.replanning.begun_changeovers import (
    Begun,
    begun_changeovers,
    idle_past,
    remaining_changeovers,
)
from thetasched.replanning.places import Places, nowhere


@dataclass(frozen=True, eq=False)
class Past:
    """``instance`` is the user's, on ticks that are fine enough for ``now`` and the old plan."""

    instance: Instance
    now: int
    old: Places | None = None
    gone: tuple[str, ...] = ()
    """The jobs of the old plan that are no longer in the table."""
    busy: tuple[Downtime, ...] = ()
    """The time that those of them still need which are running."""
    next_is_gone: frozenset[int] = frozenset()
    """The machines on which one of them was to start next."""
    notes: tuple[str, ...] = ()
    pins_machines: bool = False
    """Whether ``as_rules`` names every started job's machine, since added rows may ask for it."""

    @cached_property
    def started(self) -> Bools:
        if self.old is None:
            return np.zeros(len(self.instance), dtype=bool)
        return self.old.runs & (self.old.start < self.now)

    @cached_property
    def with_busy_machines(self) -> Instance:
        return with_ticks(self.instance, downtime=[*(self.instance.downtime or ()), *self.busy])

    @cached_property
    def begun(self) -> tuple[Begun, ...]:
        """The old plan's changeovers that are done or under way, and whose jobs are not."""
        if self.old is None or not has_changeovers(self.instance):
            return ()
        old = self.old.schedule(self.instance)
        return tuple(begun_changeovers(old, self.now, self.next_is_gone))

    @cached_property
    def as_rules(self) -> Instance:
        """The instance whose optimum is the best that can still be had.

        It names a started job's machine only where machines differ or that matters to others:
        methods are much faster on machines that are alike. ``on_old_machines`` puts the rest right.
        """
        instance, started, n = self.with_busy_machines, self.started, len(self.instance)
        release = np.where(started, instance.release, instance.release.clip(self.now))
        changes: dict[str, Any] = {"release": release}
        kept = (self.old or nowhere(n)).only(started)
        changes |= idle_past(kept.schedule(instance), self.now)
        changes |= remaining_changeovers(instance, self.begun)
        if self.old is not None and started.any():
            fixed = np.where(started, self.old.start, filled(instance.fixed_start, n, 0))
            free = ~started & ~is_stated(instance.fixed_start, n)
            required = started | ~is_stated(instance.reject_cost, n)
            changes["fixed_start"] = np.ma.masked_array(fixed, free)
            changes["reject_cost"] = np.ma.masked_array(
                filled(instance.reject_cost, n, 0), required
            )
            all_matter = (self.pins_machines or has_pair_rules(instance)) and instance.machines > 1
            if machines_differ(instance) or all_matter:
                changes["eligible"] = eligible = list(instance.eligible or [()] * n)
                for job in np.flatnonzero(started).tolist():
                    eligible[job] = (int(self.old.machine[job]),)
        return with_ticks(instance, **changes)

    @property
    def moved_releases(self) -> dict[str, Fraction]:
        """By job and in the table's unit, the releases that ``as_rules`` has moved up to now."""
        instance = self.instance
        moved = np.flatnonzero(self.as_rules.release != instance.release).tolist()
        return {
            instance.jobs[j]: int(instance.release[j]) * instance.units.time_step for j in moved
        }

    def on_ticks_of(self, other: Instance) -> "Past":
        return self.refined(int(self.instance.units.time_step / other.units.time_step))

    def refined(self, factor: int) -> "Past":
        if factor == 1:
            return self
        old = self.old
        return replace(
            self,
            instance=refined(self.instance, factor),
            now=self.now * factor,
            old=old and Places(old.machine, old.start * factor, old.end * factor),
            busy=tuple(Downtime(a * factor, b * factor, machine) for a, b, machine in self.busy),
        )


def past_of(instance: Instance, plan: OldPlan | None, now: Fraction, *, editable: bool) -> Past:
    """``now`` is in the table's unit. Raises InputError if the past breaks one of its rules.

    A plan is ``editable`` if the user may have written other ends into it.
    """
    times = [now]
    if plan is not None:
        needed = [
            e * _runs_at(s, e, now / plan.step) if row is None else s
            for row, s, e in zip(plan.rows, plan.start, plan.end, strict=True)
        ]
        times.append(math.gcd(*needed) * plan.step)
    instance = refined(instance, _finer_for(times, instance))
    past = Past(instance, _tick(now, instance))
    if plan is not None:
        past = _with_plan(past, plan)
        past = _with_overruns(past, _later_ends(past, plan, editable))
        if has_pair_rules(instance):
            _check_families_are_known(instance, plan, now)
            past = replace(past, next_is_gone=_next_is_gone(plan, now))
        _check_started(past)
    _check_fixed_starts(past)
    return past


def _runs_at(start: int, end: int, time: Fraction) -> bool:
    return start < time < end


def _finer_for(times: Iterable[Fraction], instance: Instance) -> int:
    return math.lcm(*((time / instance.units.time_step).denominator for time in times))


def _tick(time: Fraction, instance: Instance) -> int:
    if abs(tick := int(time / instance.units.time_step)) > NEVER:
        raise InputError("the times of replanning do not fit in 61 bits; give fewer decimals")
    return tick


def _with_plan(past: Past, plan: OldPlan) -> Past:
    instance, units = past.instance, past.instance.units
    now = past.now * units.time_step / plan.step
    old, gone, busy, notes = nowhere(len(instance)), [], [], []
    for name, row, machine, start, end in zip(
        plan.names, plan.rows, plan.machine, plan.start, plan.end, strict=True
    ):
        if machine < 1:
            raise InputError(f"the old plan has job {quoted(name)} on machine 0; they count from 1")
        if row is not None:
            old.machine[row], old.start[row] = machine, _tick(start * plan.step, instance)
            continue
        gone.append(name)
        if _runs_at(start, end, now) and machine <= instance.machines:
            busy.append(Downtime(past.now, _tick(end * plan.step, instance), machine))
            notes.append(
                f"job {quoted(name)} is not in the table but still running, so machine "
                f"{machine_name(instance, machine)} is kept free until "
                f"{units.shown(busy[-1].end)}; if it has stopped, take it out of the old plan"
            )
    if gone:
        notes.insert(0, f"in the old plan but no longer in the table: {listed(gone)}")
    old = _with_todays_ends(old, past)
    return replace(past, old=old, gone=tuple(gone), busy=tuple(busy), notes=tuple(notes))


def _with_todays_ends(old: Places, past: Past) -> Places:
    instance, job = past.instance, np.flatnonzero(old.runs)
    end = old.end.copy()
    end[job] = job_ends(instance, job, old.machine[job], old.start[job])
    endless = (end == NEVER) & pausing(instance)
    for row in np.flatnonzero(endless & (old.start < past.now))[:1].tolist():
        raise InputError(
            f"job {instance.jobs[row]} has started, but is not done when its machine closes for "
            "good; give the machine more open time, or correct the job's length"
        )
    # One that is still to start cannot return to such a place, whatever end it is given.
    return replace(old, end=np.where(endless, old.start + 1, end))


def _later_ends(past: Past, plan: OldPlan, editable: bool) -> dict[int, Fraction]:
    """By row and in the table's unit, the started jobs' ends that are later than the table's."""
    assert past.old is not None
    instance, old, pauses = past.instance, past.old, pausing(past.instance)
    step, later = instance.units.time_step, {}
    for row, end in zip(plan.rows, plan.end, strict=True):
        if row is None or not past.started[row] or end * plan.step <= int(old.end[row]) * step:
            continue
        if not (pauses[row] and ever_closed(instance) and end * plan.step > past.now * step):
            later[row] = end * plan.step
        elif editable:  # its end was a forecast, which overtime would have outdated
            shown = instance.units.shown(int(old.end[row]))
            raise InputError(
                f"job {instance.jobs[row]} may pause, and by the table it ends at {shown}, but in "
                "the old plan it ends later. If it takes longer, give that length in the table; "
                f"if its machine has more open time now, write the end {shown} into the old plan"
            )
    return later


def _with_overruns(past: Past, ends: dict[int, Fraction]) -> Past:
    """These jobs get the length that they had in the old plan."""
    if not ends:
        return past
    past = past.refined(_finer_for(ends.values(), past.instance))
    assert past.old is not None
    instance, old, pauses = past.instance, past.old, pausing(past.instance)
    table = instance.processing[:, None] if instance.lengths is None else instance.lengths
    table, end = table.copy(), old.end.copy()
    for row, time in ends.items():
        end[row], machine, start = _tick(time, instance), int(old.machine[row]), int(old.start[row])
        length = end[row] - start
        if pauses[row] and machine <= instance.machines:
            closed = closed_times(instance, machine, start, int(end[row]))
            length = max(1, length - np.diff(closed).sum())
        np.ma.getdata(table)[row, min(machine, table.shape[1]) - 1] = length
    longer = {"processing": table[:, 0]} if instance.lengths is None else {"lengths": table}
    names = listed([instance.jobs[row] for row in sorted(ends)], 3)
    note = f"the old plan has a longer run than the table, which counts, for {names}"
    return replace(
        past,
        instance=with_ticks(instance, **longer),
        old=replace(old, end=end),
        notes=(*past.notes, note),
    )


def _in_running_order(plan: OldPlan) -> list[int]:
    return sorted(range(len(plan.start)), key=plan.start.__getitem__)


def _next_is_gone(plan: OldPlan, now: Fraction) -> frozenset[int]:
    waiting = (k for k in reversed(_in_running_order(plan)) if plan.start[k] * plan.step >= now)
    next_row = {plan.machine[k]: plan.rows[k] for k in waiting}
    return frozenset(machine for machine, row in next_row.items() if row is None)


def _check_families_are_known(instance: Instance, plan: OldPlan, now: Fraction) -> None:
    """A job that has left the table must not bear on those that are still to start."""
    started = [k for k in _in_running_order(plan) if plan.start[k] * plan.step < now]
    last = {plan.machine[k]: k for k in started}
    widest = 0 if instance.separations is None else int(instance.separations.times.max(initial=0))
    for k in (k for k in started if plan.rows[k] is None and plan.machine[k] <= instance.machines):
        if has_changeovers(instance) and last[plan.machine[k]] == k:
            machine = machine_name(instance, plan.machine[k])
            what = f"ran last on machine {machine}, so the next changeover depends"
        elif plan.start[k] * plan.step + widest * instance.units.time_step > now:
            what = "started so lately that separations depend"
        else:
            continue
        raise InputError(
            f"job {quoted(plan.names[k])} {what} on it, but it is no longer in the table; "
            "put its row back"
        )


def _check_started(past: Past) -> None:
    """The started jobs alone must be a schedule, if all the others may be left out."""
    assert past.old is not None
    instance = past.with_busy_machines
    schedule = past.old.only(past.started).schedule(with_ticks(instance, reject_cost=0))
    try:
        verified_value(schedule, objective_named("completion"))
    except VerificationError as error:
        cause = str(error).replace("is left out", "has not started")
        # The ends are ours, so only the time that is kept free for another job can spoil one.
        cause = cause.replace("does not run for its own length", "overlaps a job that is running")
        raise InputError(
            f"what the old plan started before {instance.units.shown(past.now)} contradicts the "
            f"table: {cause}. Correct the table, or write into the old plan what really happened"
        ) from None


def _check_fixed_starts(past: Past) -> None:
    instance, n = past.instance, len(past.instance)
    fixed = filled(instance.fixed_start, n, past.now)
    missed = (fixed < past.now) & ~past.started & ~is_stated(instance.reject_cost, n)
    for job in np.flatnonzero(missed)[:1].tolist():
        shown = instance.units.shown
        raise InputError(
            f"job {instance.jobs[job]} has the fixed start {shown(int(fixed[job]))}, but has not "
            f"started by {shown(past.now)}; change its fixed start, or if it did start, "
            f"say so in the plan given to {option_name('keep')}"
        )
