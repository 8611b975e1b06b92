"""The runs that the table's actuals state, with what they leave open filled in."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from thetasched.instances.arguments import argument, option_name
from thetasched.instances.arrays import NEVER, Bools, Ints
from thetasched.instances.fields.actuals import RUNNING, has_status, progress_of
from thetasched.instances.fields.closed_times import closed_times, hours_of
from thetasched.instances.fields.columns import filled, is_stated, stated_value
from thetasched.instances.fields.families import has_pair_rules
from thetasched.instances.fields.lengths import length_on
from thetasched.instances.fields.machine_names import machines_in
from thetasched.instances.fields.opening_hours import YEAR
from thetasched.instances.fields.shifts import pausing
from thetasched.instances.formats.cells.grid import listed
from thetasched.instances.given_plans.job_ends import job_ends
from thetasched.instances.given_plans.machine_assignment import machines_differ
from thetasched.instances.instance import Instance
from thetasched.instances.schedules.pauses import last_paused_start
from thetasched.replanning.past import Past, names_of
from thetasched.replanning.places import Places, nowhere


def known_to_have_started(instance: Instance) -> Bools:
    """By the table alone. A cancelled job has if it has an actual time."""
    n, (done, running, _) = len(instance), progress_of(instance)
    return done | running | is_stated(instance.actual_start, n) | is_stated(instance.actual_end, n)


def with_actual_runs(past: Past, faults: list[str]) -> Past:
    """They take the place of what the old plan says. Contradictions are added to ``faults``."""
    instance, n, jobs = past.instance, len(past.instance), known_to_have_started(past.instance)
    runs, progress, old = nowhere(n), progress_of(instance), past.old or nowhere(n)
    for job in np.flatnonzero(jobs).tolist():
        found = list(_contradictions(past, old, job, runs=bool(progress.running[job])))
        faults += [f"job {instance.jobs[job]} {cause}" for cause in found]
        runs.machine[job] = 0 if found else _known_machine(instance, old, job) or -1
    said_to_run = has_status(instance, RUNNING) & is_stated(instance.actual_end, n)
    faults += [
        f"job {job} is running, but has an actual end" for job in names_of(past, said_to_run)
    ]
    unplaced = runs.machine < 0
    matters = has_pair_rules(instance) | (progress.running & machines_differ(instance))
    if (asked := unplaced & matters).any():
        names = listed(names_of(past, asked), n)
        faults.append(f"what follows depends on the machine of {names}; give it as actual_machine")
    runs.machine[unplaced] = 1
    runs = _timed(past, runs, old)
    if unplaced.any():
        runs = _timed(past, _on_free_machines(instance, runs, unplaced), old)
        past = past.noting(
            f"no actual machine is given for {listed(names_of(past, unplaced), 3)}, so one that "
            "was free is assumed"
        )
    past = replace(past, ran=runs.where(jobs, past.ran))
    return past.noting(*_assumed_times(past, jobs)) if not faults else past


def _contradictions(past: Past, old: Places, job: int, *, runs: bool) -> Iterator[str]:
    instance, shown = past.instance, past.instance.units.shown
    start, end = (
        stated_value(times, job) for times in (instance.actual_start, instance.actual_end)
    )
    if start is not None and end is not None and end < start:
        yield f"ends at {shown(end)}, before it starts at {shown(start)}"
    for what, time in (("start", start), ("end", end)):
        if time is not None and time > past.now:
            advice = "; if that is a forecast, give the job that length" * (what == "end")
            yield f"has the actual {what} {shown(time)}, which is after now{advice}"
    if start is None and end is None and not (old.runs[job] and old.start[job] < past.now):
        plan = f", or an old plan that starts it before now as {option_name('keep')}"
        if runs:
            yield f"is running, but has no actual start; give one{plan}"
        else:
            yield f"is done, but has no actual times; give its actual end{plan}; or delete its row"
    name = instance.actual_machine[job] if instance.actual_machine else ""
    machines = machines_in(instance)
    if name and not 1 <= (machines.find(name) or 0) <= machines.count:
        there = f"are {machines.listed}" if machines.names else f"go from 1 to {machines.count}"
        yield f"ran on {name!r}, but the machines {there}; list it in {argument('machines')}"


def _known_machine(instance: Instance, old: Places, job: int) -> int | None:
    if instance.actual_machine and (name := instance.actual_machine[job]):
        return machines_in(instance).find(name)
    if 1 <= old.machine[job] <= instance.machines:
        return int(old.machine[job])
    usable = (instance.eligible and instance.eligible[job]) or range(1, instance.machines + 1)
    return usable[0] if len(usable) == 1 else None


def _timed(past: Past, runs: Places, old: Places) -> Places:
    """A job takes its length where nothing else is known, but one that has stopped ended by now."""
    instance, n, jobs = past.instance, len(past.instance), np.flatnonzero(runs.runs)
    has_start, has_end = is_stated(instance.actual_start, n), is_stated(instance.actual_end, n)
    start = np.where(has_start, filled(instance.actual_start, n, 0), old.start)
    end, ends = filled(instance.actual_end, n, 0), np.zeros(n, dtype=np.int64)
    for job in np.flatnonzero(runs.runs & has_end & ~has_start).tolist():
        start[job] = _start_for(instance, job, int(runs.machine[job]), int(end[job]))
    ends[jobs] = job_ends(instance, jobs, runs.machine[jobs], start[jobs])
    running = progress_of(instance).running
    ends = np.where(running, ends.clip(past.now), ends.clip(max=past.now))
    timed = Places(runs.machine, start, np.where(has_end, end, ends)).only(runs.runs)
    return _without_assumed_overlaps(timed, ~has_start & has_end, ~has_end & ~running)


def _start_for(instance: Instance, job: int, machine: int, end: int) -> int:
    length = length_on(instance, np.array([job]), machine)
    start = end - int(length[0])
    if pausing(instance)[job]:
        back = YEAR // instance.units.seconds(1) if hours_of(instance, machine) else abs(end)
        closed = closed_times(instance, machine, start - back, end)
        start = int(last_paused_start(closed, np.array([end]), length)[0]) if len(closed) else start
    return start if instance.units.origin else min(max(start, 0), end)


def _without_assumed_overlaps(runs: Places, loose_start: Bools, loose_end: Bools) -> Places:
    """A time that we only assume gives way to the job before or after it on the machine."""
    start, end = runs.start.copy(), runs.end.copy()
    order = np.lexsort((np.where(loose_start, end - 1, start), runs.machine))
    first, second = order[:-1], order[1:]
    clash = (runs.machine[first] == runs.machine[second]) & (end[first] > start[second])
    for before, after in zip(first[clash].tolist(), second[clash].tolist(), strict=True):
        if loose_start[after] and end[before] < end[after]:
            start[after] = end[before]
        elif loose_end[before] and start[before] < start[after]:
            end[before] = start[after]
    return Places(runs.machine, start, end)


def _on_free_machines(instance: Instance, runs: Places, unplaced: Bools) -> Places:
    """Each where it overlaps the others least, running jobs above all."""
    machine: Ints = np.where(unplaced, 0, runs.machine)
    start, end = (
        runs.start,
        np.where(progress_of(instance).running, NEVER // len(machine), runs.end),
    )
    every = range(1, min(instance.machines, len(instance)) + 1)
    for job in sorted(np.flatnonzero(unplaced).tolist(), key=start.__getitem__):
        overlap = (np.minimum(end, end[job]) - np.maximum(start, start[job])).clip(0)
        taken: dict[int, int] = {}
        for other in np.flatnonzero(overlap).tolist():
            taken[machine[other]] = taken.get(machine[other], 0) + overlap[other]
        usable = (instance.eligible and instance.eligible[job]) or every
        machine[job] = min(usable[: len(taken) + 1], key=lambda number: taken.get(number, 0))
    return replace(runs, machine=machine)


def _assumed_times(past: Past, jobs: Bools) -> Iterator[str]:
    instance, n, ran = past.instance, len(past.instance), past.ran
    running = progress_of(instance).running
    unknown = ~is_stated(instance.actual_start, n) | ~(is_stated(instance.actual_end, n) | running)
    if names := names_of(past, jobs & unknown):
        yield f"an actual time is missing for {listed(names, 3)}, so the planned one is assumed"
    for job in np.flatnonzero(running & (ran.end == past.now)).tolist():
        yield (
            f"job {instance.jobs[job]} is still running though its time is up, and is taken to "
            "end now; if it needs longer, give its whole length in the table"
        )
