"""From ``keep``, ``now`` and ``freeze`` to the past that they describe."""

from dataclasses import replace
from fractions import Fraction
from os import PathLike

from thetasched.instances.arguments import argument, option_name
from thetasched.instances.errors import InputError, NotApplicableError
from thetasched.instances.fields.instance_data import operating_rules, with_reading
from thetasched.instances.fields.rules import in_words
from thetasched.instances.fields.source_table import source_of
from thetasched.instances.formats.times.time_arguments import typed_length
from thetasched.instances.given_plans.old_plans import (
    OldPlan,
    plan_in_file,
    plan_in_frame,
    plan_in_schedule,
    time_now,
)
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import Objective, Ranked, objective_named, ranks_named
from thetasched.instances.own_costs.cost import Cost
from thetasched.instances.own_costs.job_rows import job_rows
from thetasched.instances.problem.shapes import ONE_LENGTH_NO_GAPS, Shape, rules_of
from thetasched.instances.schedules.costing import check_compatible
from thetasched.instances.schedules.schedule import Schedule
from thetasched.replanning.past import Past
from thetasched.replanning.started_jobs import past_of
from thetasched.result import Result
from thetasched.results.given_schedules import is_frame

_HONOURED = {*ONE_LENGTH_NO_GAPS, Shape.GAPS, Shape.LENGTHS_BY_MACHINE, Shape.PAUSES, Shape.LAGS}


def read_arguments(
    instance: Instance, goal: Ranked, keep: object, now: object, freeze: object
) -> tuple[Past, tuple[Objective, ...]]:
    """The past, and the ranks for its instance."""
    ranks = ranks_named(goal)
    if freeze is not None and keep is None:
        raise InputError(f"{option_name('freeze')} needs the old plan, as {option_name('keep')}")
    for objective in ranks:
        _check_replannable(instance, objective, now)
    if isinstance(keep, str | PathLike):
        instance = with_reading(instance, files=[keep])
    old, editable = _old_plan(keep, instance), not isinstance(keep, Result | Schedule)
    time = time_now(now, instance)
    until = None if freeze is None else time + _frozen_for(freeze, instance)
    past = past_of(instance, old, time, until, editable=editable)
    _check_jobs_are_known(instance, keep, past)
    if cost := ranks[0].cost:
        ranks = (objective_named(_on_rows_of(past.instance, cost)),)
    return past, ranks


def _frozen_for(freeze: object, instance: Instance) -> Fraction:
    units = instance.units
    if (
        (units.origin or units.clock)
        and str(freeze).replace(".", "", 1).isdecimal()
        and float(str(freeze))
    ):
        raise InputError(f"{option_name('freeze')} needs its unit, as in {freeze}h or {freeze}min")
    if (ticks := typed_length(instance.units, freeze, option_name("freeze"))) < 0:
        raise InputError(f"{option_name('freeze')} must not be negative")
    return ticks * instance.units.time_step


def _on_rows_of(instance: Instance, cost: Cost) -> Cost:
    """What has started changes the releases and the rules. A user's cost must not see that."""
    rows = dict(zip(instance.jobs, job_rows(instance), strict=True))
    return replace(cost, function=lambda job, end: cost.function(rows[job["job"]], end))


def _check_replannable(instance: Instance, objective: Objective, now: object) -> None:
    check_compatible(instance, objective)
    if now is None:
        raise InputError(
            f"{option_name('keep')} needs {option_name('now')}, "
            "the time before which its jobs have started"
        )
    if instance.preemptive or objective.maximize:
        what = "preemption" if instance.preemptive else f"a worst case such as {objective.name}"
        raise InputError(f"replanning with {option_name('now')} is not supported for {what}")
    if others := operating_rules(instance) - set(rules_of(_HONOURED)):
        raise NotApplicableError(f"replanning does not honour {in_words(others, 'or')}")


def _check_jobs_are_known(instance: Instance, keep: object, past: Past) -> None:
    """Without names, a row that was added or deleted would give one job another's past."""
    old = keep.schedule if isinstance(keep, Result) else keep
    source = source_of(instance)
    if source is None or source.names_jobs or past.old is None:
        return
    if not (past.started.any() or past.frozen_until is not None):
        return
    same_table = isinstance(old, Schedule) and source_of(old.instance) is source
    labels = [] if source.index is None or not is_frame(old) or "job" in old else list(source.index)
    if not same_table and labels == list(range(len(labels))):  # any other index tells them apart
        raise InputError(
            "no column names the jobs, so the old plan cannot be matched to them; add one, or read "
            f"the table with {argument('columns', 'job=-')} if each job is still in its old row"
        )


def _old_plan(keep: object, instance: Instance) -> OldPlan | None:
    if isinstance(keep, Result):
        if keep.schedule is None:
            raise InputError(f"the result to keep is {keep.status}, and has no schedule")
        keep = keep.schedule
    if keep is None or isinstance(keep, OldPlan):
        return keep
    if isinstance(keep, Schedule):
        return plan_in_schedule(keep, instance)
    if isinstance(keep, str | PathLike):
        return plan_in_file(keep, instance)
    if is_frame(keep):
        return plan_in_frame(keep, instance)
    raise InputError(
        f"keep must be a path, a Result, a Schedule or a DataFrame, not {type(keep).__name__}"
    )
