"""``solve`` with ``against``. The plan is costed first, so that a bad file wastes no solve."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from os import PathLike
from typing import Any

import numpy as np

from thetasched.instances.arguments import argument, option_name
from thetasched.instances.errors import InputError
from thetasched.instances.fields.actuals import CANCELLED, has_status
from thetasched.instances.fields.columns import is_stated
from thetasched.instances.fields.instance_data import with_reading
from thetasched.instances.fields.machine_names import machine_name
from thetasched.instances.fields.source_table import source_of
from thetasched.instances.formats.cells.grid import quoted
from thetasched.instances.formats.files.input_file import naming
from thetasched.instances.given_plans.todays_plans import (
    PlanFile,
    StatedPlan,
    stated_in_file,
    stated_in_frame,
    stated_in_schedule,
)
from thetasched.instances.instance import Instance, check_instance
from thetasched.instances.objectives import Objective, Ranked, ranks_named
from thetasched.instances.schedules.checker import broken_rules, value_as_given
from thetasched.instances.schedules.costing import check_compatible
from thetasched.instances.schedules.schedule import Schedule
from thetasched.instances.units import Number, plain_number
from thetasched.replanning.places import places_in
from thetasched.replanning.replan import Replanning
from thetasched.result import Interrupted, Result
from thetasched.results.given_schedules import is_frame
from thetasched.results.todays_plan import TodaysPlan
from thetasched.todays_plan.completing import completed

logger = logging.getLogger("thetasched")


def with_plan_file(instance: Instance, against: object) -> Instance:
    """So that no output replaces it."""
    check_instance(instance)
    path = against.path if isinstance(against, PlanFile) else against
    return with_reading(instance, files=[path]) if isinstance(path, str | PathLike) else instance


def solved_against(
    new_plan: Callable[[], Result],
    instance: Instance,
    objective: Ranked,
    against: object,
    again: Replanning | None,
) -> Result:
    """In replanning, both plans have the same past, and are judged by what they do from now."""
    ranks = ranks_named(objective)
    for rank in ranks:
        check_compatible(instance, rank)
    plan = _stated(against, instance, again)
    if again:  # jobs that are done or cancelled may have left the table since the plan was made
        gone = {*again.past.gone, *instance.jobs}
        plan = replace(plan, strangers=tuple(job for job in plan.strangers if job not in gone))
    _check_machines_are_no_doubtful_rule(plan, instance)
    notes: list[str] = []
    with naming(option_name("against")):
        today = _costed(plan, ranks, again, notes)
    for note in notes:
        logger.warning("%s", note)

    def beside(result: Result) -> Result:
        unused = tuple(title for title in result.unused_columns if title not in plan.in_job_table)
        warnings = (*result.warnings, *notes)
        return replace(result, against=today, warnings=warnings, unused_columns=unused)

    try:
        return beside(new_plan())
    except Interrupted as stop:
        raise Interrupted(beside(stop.result)) from None


def _stated(against: object, instance: Instance, again: Replanning | None) -> StatedPlan:
    instance = again.past.instance if again else instance
    if isinstance(against, Result):
        if against.schedule is None:
            raise InputError(f"the result to compare is {against.status}, and has no schedule")
        against = against.schedule
    if isinstance(against, Schedule):
        return stated_in_schedule(against, instance)
    if isinstance(against, str | PathLike):
        against = PlanFile(against)
    if isinstance(against, PlanFile):
        return stated_in_file(against, instance)
    if is_frame(against):
        return stated_in_frame(against, instance)
    raise InputError(
        f"against must be a path, a Result, a Schedule or a DataFrame, not {type(against).__name__}"
    )


def _check_machines_are_no_doubtful_rule(plan: StatedPlan, instance: Instance) -> None:
    """Read as a rule, today's machines would bind the new plan too."""
    source = source_of(instance)
    for key, column in source.columns.items() if source and instance.machines > 1 else ():
        title = column.title
        if key in ("machine", "eligible") and title in plan.in_job_table and not column.named:
            raise InputError(
                f"the column {quoted(title)} may hold only today's machines, or those on which "
                f"the jobs must stay; read the table with {argument('ignore', title)} if they may "
                f"change machines, or {argument('columns', f'{key}={title}')} if not"
            )


def _costed(
    plan: StatedPlan, ranks: Sequence[Objective], again: Replanning | None, notes: list[str]
) -> TodaysPlan:
    instance, past_costs = plan.instance, [Fraction(0)] * len(ranks)
    if again is None:
        judged = whole = completed(plan)
        goals, broken = ranks, broken_rules(judged, ranks[0])
    else:
        frozen = again.on_ticks_of(instance)
        again = frozen.unfrozen()  # or to reject a frozen job would cost nothing
        judged = completed(_still_to_do(plan, again), again.rest.held.schedule(again.instance))
        goals, whole = again.ranks, again.whole(judged)
        broken = (*_broken_from_now(judged, again), *_not_as_frozen(judged, frozen))
        past_costs = list(map(again.past_cost, goals))
    values = {
        goal.name: _value(judged, goal, cost, notes)
        for goal, cost in zip(goals, past_costs, strict=True)
    }
    unknown = (f"job {name} is not in the table" for name in dict.fromkeys(plan.strangers))
    is_missing = ~is_stated(instance.reject_cost, len(instance))
    is_missing[whole.job] = False
    is_missing &= ~has_status(instance, CANCELLED)
    return TodaysPlan(
        value=values[goals[0].name],
        values=values,
        broken_rules=(*unknown, *plan.ties, *broken),
        missing=tuple(instance.jobs[job] for job in np.flatnonzero(is_missing).tolist()),
        schedule=replace(whole, instance=instance),
        _ranks=tuple(ranks),
    )


def _still_to_do(plan: StatedPlan, again: Replanning) -> StatedPlan:
    ahead = again.past.to_do[plan.job]
    columns: dict[str, Any] = {
        key: stated[ahead]
        for key in ("machine", "start", "end")
        if (stated := getattr(plan, key)) is not None
    }
    job = np.searchsorted(again.rest.rows, plan.job[ahead])
    return replace(plan, instance=again.instance, job=job, **columns)


def _broken_from_now(judged: Schedule, again: Replanning) -> tuple[str, ...]:
    """Replanning has moved the releases up to now, which the user need not know."""
    instance, now, job = again.past.instance, again.past.now, again.rest.rows[judged.job]
    released = job[(judged.start >= instance.release[job]) & (judged.start < now)].tolist()
    overdue = f"should have started before {instance.units.shown(now)}, but has not"
    plainer = {
        f"job {name} starts before its release": f"job {name} {overdue}"
        for name in (instance.jobs[job] for job in released)
    }
    return tuple(plainer.get(rule, rule) for rule in broken_rules(judged, again.ranks[0]))


def _not_as_frozen(judged: Schedule, again: Replanning) -> Iterator[str]:
    instance, frozen = again.instance, again.rest.frozen.places
    for job in np.flatnonzero(frozen.runs & frozen.differs_from(places_in(judged))).tolist():
        start, machine = int(frozen.start[job]), machine_name(instance, int(frozen.machine[job]))
        yield (
            f"job {instance.jobs[job]} is not where it is frozen, at "
            f"{instance.units.shown(start)} on machine {machine}"
        )


def _value(schedule: Schedule, goal: Objective, past: Fraction, notes: list[str]) -> Number | None:
    """``past`` is the cost of what has happened, as far as the schedule does not show it."""
    try:
        value = value_as_given(schedule, goal)
    except InputError as error:  # a user's function, perhaps at an end that no rule allows
        notes.append(f"today's plan has no value: {error}")
        return None
    return plain_number(value + past)
