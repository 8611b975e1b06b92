"""How a result or an error says that there is no schedule."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from thetasched.extending import describe_starts, why_no_schedule
from thetasched.instances.arrays import NEVER, Ints
from thetasched.instances.errors import InfeasibleError, SolverError
from thetasched.instances.fields.closed_times import (
    closed_times,
    ever_closed,
    machines_with_own_closed_times,
)
from thetasched.instances.fields.columns import RULE_DATES, stated_value
from thetasched.instances.fields.families import (
    PAIR_RULES,
    changeover_times,
    families_of,
    has_pair_rules,
    machines_with_own_times,
    separation_times,
)
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.fields.lengths import length_on
from thetasched.instances.fields.machine_names import machine_name
from thetasched.instances.fields.opening_hours import Period, merged
from thetasched.instances.fields.pair_times import START
from thetasched.instances.fields.selections import with_jobs
from thetasched.instances.fields.shifts import pausing
from thetasched.instances.instance import Instance
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.windows import start_windows
from thetasched.instances.units import Units
from thetasched.result import Result
from thetasched.solvers.auto.conflicts import Conflict, find_conflict
from thetasched.solvers.heuristics.placing import any_plan
from thetasched.solvers.pricing.search import some_plan
from thetasched.solvers.run import Run, Settings


def with_conflict(result: Result, problem: Problem, conflict: Conflict) -> Result:
    """The conflict counts once the result's own method has confirmed it."""
    if result.status != "infeasible":
        return result
    instance = problem.instance
    why = conflict_in_words(instance, conflict.jobs, conflict.minimal)
    names = tuple(instance.jobs[job] for job in conflict.jobs.tolist())
    return replace(result, conflict=names, details={**result.details, "why": why})


def check_feasible(problem: Problem, run: Run) -> None:
    """Raise InfeasibleError, with a conflict, if the rules are found to leave no schedule."""
    if conflict := find_conflict(problem, run):
        why = conflict_in_words(problem.instance, conflict.jobs, conflict.minimal)
        raise InfeasibleError(f"there is no schedule. {why}")
    # A conflict knows no horizon. Under gaps, it is left to the method.
    if problem.bounded and not problem.machine_time.widest_gap and some_plan(problem, run) is None:
        starts = describe_starts(problem, run.settings.times)["starts"]
        raise InfeasibleError(f"there is no schedule with {starts}")


def no_schedule(problem: Problem, settings: Settings) -> SolverError:
    """For a model that plainly has no solution: by the rules, or for want of starts."""
    try:
        check_feasible(problem, Run(Settings()))
    except InfeasibleError as error:
        return error
    if settings.extended:
        return SolverError(why_no_schedule(problem, settings))
    return InfeasibleError("there is no schedule")


_MOST_JOBS, _MOST_PAIRS, _MOST_CLOSED = 12, 12, 4  # that are spelt out


def conflict_in_words(instance: Instance, jobs: Ints, minimal: bool) -> str:
    """A sentence, and under it a line for each job, for their gaps and for the closed times."""
    alone = with_jobs(instance, jobs)
    count, units = len(alone), alone.units
    first, last = start_windows(alone)
    ends = np.where(last < NEVER, last + alone.processing, NEVER)
    windows, dated = set(zip(first.tolist(), ends.tolist(), strict=True)), ends < NEVER
    # Without a date of its own, a job is limited by the last of the dated openings.
    closing = [period.end for period in alone.open or () if not dated.all()]
    since = int(first.min())
    until = max([since + 1, *ends[dated].tolist(), *closing])
    # Such a span may not hold all that the jobs need.
    vague = closing or (alone.fixed_start is not None and _lengths_vary(alone))
    names, span = _listed(alone.jobs), _span(units, since, until)
    span = span if units.clock or units.origin else f"the time {span}"
    part, gaps = f"part of {span}", _gaps(alone)
    if count == 1:
        sentence = f"{names} does not fit even by itself."
    elif not minimal:
        sentence = f"{names} do not all fit; there was no time to narrow that down."
    elif gaps or vague:  # under gaps they may clash though their times do not meet
        where = " into the open times" * bool(closing) + " in their order" * bool(alone.lags)
        sentence = f"{names} do not {'both' if count == 2 else 'all'} fit{where}."
    elif alone.predecessors:
        sentence = f"{names} do not fit into {span} in their order."
    elif count == 2:
        sentence = f"{names} both need {span if len(windows) == 1 else part}, and only one fits."
    else:
        sentence = f"{names} all need {part}, and only {count - 1} of them fit."
    they = "it" if count == 1 else "they"
    if gaps and _would_fit(alone, **dict.fromkeys(PAIR_RULES)):
        sentence += f" Without the {' and '.join(gaps)}, {they} would."
    if alone.lags and _would_fit(alone, lags=None):
        sentence += f" Without the lag{'s' * (len(alone.lags) > 1)}, {they} would."
    if ever_closed(alone) and not pausing(alone).all() and _would_fit(alone, may_pause=True):
        sentence += f" If {they} could pause, {they} would."
    lines = [_demands(alone, job) for job in range(min(count, _MOST_JOBS))]
    lines += [f"{rule.title()}: {times}." for rule, times in gaps.items()]
    if alone.changeovers is not None and alone.changeovers.times[:, -1].max() > 0:
        since = 0  # a first changeover needs open time too
    calendars = _open if alone.open or alone.machine_hours else _closed
    return "\n  ".join([sentence, *lines, *calendars(alone, since, until)])


def _lengths_vary(instance: Instance) -> bool:
    return instance.lengths is not None or instance.may_pause is not None


def _would_fit(instance: Instance, **changes: Any) -> bool:
    """In doubt, false. No job is optional here, so that a plan has them all."""
    changed = with_ticks(instance, weight=0, reject_cost=None, **changes)
    return any_plan(make_problem(changed, "completion")) is not None


def _gaps(instance: Instance) -> dict[str, str]:
    """For each rule, the times that these jobs may need between them. A first job may too."""
    if not has_pair_rules(instance):
        return {}
    (labels, of_job), own = families_of(instance), sorted(machines_with_own_times(instance))
    count = np.bincount(of_job)
    meet = np.outer(np.append(count, 1), count) > np.eye(len(count) + 1, len(count))
    shortest = np.full(len(count) + 1, NEVER)
    np.minimum.at(shortest, of_job, instance.processing)
    shortest[-1], found = 0, {}
    for rule, times_on, harmless in (
        ("changeovers", changeover_times, 0),
        ("separations", separation_times, shortest[:, None]),
    ):
        tables = {m: times_on(instance, labels, m) for m in own}
        if len(own) < instance.machines:
            tables[0] = times_on(instance, labels, None)
        pairs = np.argwhere(meet & (np.max(list(tables.values()), axis=0) > harmless)).tolist()
        listed = [
            f"{_listed([(*labels, START)[f]])} to {_listed([labels[g]])} "
            + _by_machine(instance.units, {m: int(times[f, g]) for m, times in tables.items()})
            for f, g in pairs[:_MOST_PAIRS]
        ]
        if listed:
            more = f", and {len(pairs) - _MOST_PAIRS:,} more" * (len(pairs) > _MOST_PAIRS)
            found[rule] = ", ".join(listed) + more
    return found


def _by_machine(units: Units, ticks: dict[int, int]) -> str:
    least, most = min(ticks.values()), max(ticks.values())
    if least == most:
        return _length(units, most)
    return f"between {units.duration(least)} and {_length(units, most)} by machine"


def _length(units: Units, ticks: int) -> str:
    return f"{units.duration(ticks)} {units.time_unit or ''}".rstrip()


def _lengths(instance: Instance, job: int) -> str:
    on: dict[int, list[int]] = {}
    for machine in _usable(instance, [job]) if instance.lengths is not None else ():
        on.setdefault(int(length_on(instance, job, machine)), []).append(machine)
    units, least = instance.units, int(instance.processing[job])
    if not 1 < len(on) <= _MOST_CLOSED:
        return _by_machine(units, dict(enumerate([least, *on])))
    return _listed(
        [f"{_length(units, t)} on {_machines(instance, on[t], 'or')}" for t in sorted(on)]
    )


def _usable(instance: Instance, jobs: Iterable[int]) -> Sequence[int]:
    lists = [instance.eligible[job] if instance.eligible else () for job in jobs]
    return sorted(set().union(*lists)) if all(lists) else range(1, instance.machines + 1)


def _machines(instance: Instance, numbers: Sequence[int], joint: str) -> str:
    names = _listed([str(machine_name(instance, number)) for number in numbers], joint)
    plural = "s" * (joint == "and" and len(numbers) > 1)
    return names if instance.machine_names else f"machine{plural} {names}"


def _demands(instance: Instance, job: int) -> str:
    units, release = instance.units, int(instance.release[job])
    parts, fixed = [f"takes {_lengths(instance, job)}"], stated_value(instance.fixed_start, job)
    parts += ["may pause"] * bool(pausing(instance)[job])
    if fixed is None or fixed < release:
        parts.append(f"is released at {_time(units, release)}")
    for key, demand in reversed(RULE_DATES.items()):
        if (date := stated_value(getattr(instance, key), job)) is not None:
            parts.append(f"{demand} {_time(units, date)}")
    if instance.predecessors and instance.predecessors[job]:
        lags = {
            lag.before: lag.time for lag in instance.lags or () if lag.after == instance.jobs[job]
        }
        before = [
            f"{name} with a lag of {_length(units, lags[name])}" if name in lags else name
            for name in instance.predecessors[job]
        ]
        parts.append(f"follows {_listed(before)}")
    if instance.eligible and instance.eligible[job]:
        parts.append(f"runs only on {_machines(instance, instance.eligible[job], 'or')}")
    if stated_value(instance.reject_cost, job) is not None:
        parts.append("must run for the job that follows it")
    name = _listed([instance.jobs[job]])
    if instance.family and has_pair_rules(instance):
        name += f" ({_listed([instance.family[job]])})"
    return f"{name} {', '.join(parts)}."


def _closed(instance: Instance, since: int, until: int) -> list[str]:
    """For all machines, and then for each one that has more closed times than those."""
    usable = _usable(instance, range(len(instance)))
    named = sorted(
        number for number in machines_with_own_closed_times(instance) if number in usable
    )
    lines, common = [], None
    for machine in (0, *named):  # no downtime names machine 0
        periods = closed_times(instance, machine, since, until).tolist()
        common = periods if common is None else common
        if own := [span for span in periods if not machine or span not in common]:
            what = f"{_subject(instance, [machine])} closed" if machine else "Closed"
            lines.append(f"{what}: {_spans(instance.units, own)}.")
    return lines


def _open(instance: Instance, since: int, until: int) -> list[str]:
    """Shifts and sessions are easier to read as open times. Like machines share a line."""
    usable = _usable(instance, range(len(instance)))
    own = machines_with_own_closed_times(instance)
    sharing: dict[tuple[Period, ...], list[int]] = {}
    if not instance.machine_names and len(usable) > len(own) + _MOST_JOBS:
        usable = [*sorted(machine for machine in own if machine in usable), 0]
    for machine in usable if own else [0]:
        edges = [since, *closed_times(instance, machine, since, until).ravel().tolist(), until]
        openings = merged(list(zip(edges[::2], edges[1::2], strict=True)))
        sharing.setdefault(tuple(openings), []).append(machine)
    units, lines = instance.units, []
    for periods, machines in list(sharing.items())[:_MOST_JOBS]:
        if own and 0 not in machines:
            who = _subject(instance, machines)
        else:
            who = f"The {'other ' * bool(own)}machine{'s are' if instance.machines > 1 else ' is'}"
        times = f"open: {_spans(units, periods)}" if periods else "not open in that time"
        if len(periods) > _MOST_CLOSED:
            times += f"; the longest lasts {_length(units, max(b - a for a, b in periods))}"
        lines.append(f"{who} {times}.")
    return lines


def _subject(instance: Instance, machines: Sequence[int]) -> str:
    names = _machines(instance, machines, "and")
    names = names if instance.machine_names else names.capitalize()
    return f"{names} {'are' if len(machines) > 1 else 'is'}"


def _spans(units: Units, periods: Sequence[Sequence[int]]) -> str:
    more = f", and {len(periods) - _MOST_CLOSED} more" * (len(periods) > _MOST_CLOSED)
    return ", ".join(_span(units, *period) for period in periods[:_MOST_CLOSED]) + more


def _listed(names: Sequence[str], joint: str = "and") -> str:
    shown = [name if name.isprintable() else repr(name) for name in names[:_MOST_JOBS]]
    *others, last = shown + [f"{len(names) - _MOST_JOBS} more"] * (len(names) > _MOST_JOBS)
    return f"{', '.join(others)} {joint} {last}" if others else last


def _span(units: Units, since: int, until: int) -> str:
    start, end = _time(units, since), _time(units, until)
    if units.origin is not None:
        return f"{start}-{end[11:]}" if start[:10] == end[:10] else f"{start} to {end}"
    return f"{start}-{end}" if units.clock else f"from {start} to {end}"


def _time(units: Units, tick: int) -> str:
    if not isinstance(time := units.shown(tick), datetime):
        return str(time)
    exact = "auto" if time.second or time.microsecond else "minutes"
    return time.replace(tzinfo=None).isoformat(" ", exact)
