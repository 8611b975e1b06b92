"""Planning again at a time ``now``, given the jobs of an old plan that have started.

What has started becomes rules of a second instance, which any method for rules can solve.
Its schedule is then handed back to the user's own instance.
"""

from __future__ import annotations

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime
from fractions import Fraction
from os import PathLike
from typing import Any

from thetasched.instances.arguments import argument, option_name
from thetasched.instances.errors import InputError, NotApplicableError, VerificationError
from thetasched.instances.fields.families import families_of, has_changeovers
from thetasched.instances.fields.instance_data import operating_rules, with_reading
from thetasched.instances.fields.machine_names import machine_name
from thetasched.instances.fields.rules import in_words
from thetasched.instances.fields.source_table import source_of
from thetasched.instances.given_plans.old_plans import (
    OldPlan,
    plan_in_file,
    plan_in_frame,
    plan_in_schedule,
    time_now,
)
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import Objective, Ranked, Term, objective_named, ranks_named
from thetasched.instances.own_costs.cost import Cost
from thetasched.instances.own_costs.job_rows import job_rows
from thetasched.instances.problem.shapes import ONE_LENGTH_NO_GAPS, Shape, rules_of
from thetasched.instances.schedules.checker import verified_value
from thetasched.instances.schedules.costing import check_compatible
from thetasched.instances.schedules.schedule import Schedule
from thetasched.instances.units import plain_number
from thetasched.replanning.fewest_moves import on_old_machines, with_fewer_moves
from thetasched.replanning.places import Places, places_in
from thetasched.replanning.started_jobs import Past, past_of
from thetasched.result import Interrupted, Result
from thetasched.results.given_schedules import is_frame

_HONOURED = {*ONE_LENGTH_NO_GAPS, Shape.GAPS, Shape.LENGTHS_BY_MACHINE, Shape.PAUSES, Shape.LAGS}

logger = logging.getLogger("thetasched")


@dataclass(frozen=True, eq=False)
class Replanning:
    """Whatever solves ``instance`` for ``ranks`` gives its result to ``handed_back``."""

    past: Past
    ranks: tuple[Objective, ...]

    @property
    def instance(self) -> Instance:
        return self.past.as_rules

    def handed_back(self, result: Result) -> Result:
        """The same result for the user's own instance, and near the old plan."""
        return _handed_back(result, self.past, self.ranks[0])


def replanning(
    instance: Instance,
    goal: Ranked,
    keep: object,
    now: object,
    freeze: object = None,
    *,
    extended: bool = False,
) -> Replanning:
    ranks = ranks_named(goal)
    for objective in ranks:
        _check_replannable(instance, objective, now)
    if cost := ranks[0].cost:
        ranks = (objective_named(_on_rows_of(instance, cost)),)
    if isinstance(keep, str | PathLike):
        instance = with_reading(instance, files=[keep])
    old, editable = _old_plan(keep, instance), not isinstance(keep, Result | Schedule)
    past = past_of(instance, old, time_now(now, instance), editable=editable)
    past = replace(past, pins_machines=True) if extended else past
    _check_jobs_are_known(instance, keep, past)
    for note in past.notes:
        logger.warning("%s", note)
    waits = {"waits_from": past.moved_releases}
    return Replanning(
        past, tuple(replace(r, **waits) if Term.WAIT in r.terms else r for r in ranks)
    )


def replanned(solve: Callable[..., Result], instance: Instance, again: Replanning) -> Result:
    past = again.past
    try:
        result = solve(again.instance, again.ranks)
    except Interrupted as stop:
        raise Interrupted(again.handed_back(stop.result)) from None
    except NotApplicableError as error:
        lines = [str(error)]
        if set(past.as_rules.rules) - set(instance.rules):
            lines.append(_as_rules_in_words(past))
        if past.instance.units != instance.units:
            lines.append(f"{option_name('now')} or the old plan has finer times than the table.")
        raise NotApplicableError("\n".join(lines)) from None
    except InputError as error:
        if "warm start" not in str(error):
            raise
        raise InputError(f"{error}\n{_as_rules_in_words(past)}") from None
    return again.handed_back(result)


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
    if source is None or source.names_jobs or not past.started.any():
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


def _may_move_jobs(result: Result, objective: Objective) -> bool:
    """Keeping jobs in place knows no added row, step or horizon, and no cost that may fall."""
    details, cost = result.details, objective.cost
    if {"added_rows", "own_method"} & details.keys():
        return False
    if cost:
        return cost.step is None and cost.horizon is None and not details["cost_falls"]
    return "starts" not in details


def _handed_back(result: Result, past: Past, objective: Objective) -> Result:
    details = {**result.details, **_details(past)}
    if result.status == "infeasible":
        details["why"] += f"\n{_as_rules_in_words(past)}"
    result = replace(result, details=details, warnings=(*result.warnings, *past.notes))
    if objective.waits_from:  # on the user's own instance, waits count from the releases again
        result = replace(result, _objective=replace(objective, waits_from={}))
    rate = objective.terms.get(Term.CHANGEOVER, 0) * past.instance.units.time_step
    spent = rate * sum(changeover.spent for changeover in past.begun)
    result = _raised_by(spent, result)
    if (found := result.schedule) is None:
        return result
    solved = verified_value(found, objective) + spent
    if spent:
        result = replace(result, value=plain_number(solved))
        result = replace(result, bound=result.value) if result.status == "optimal" else result
    past = past.on_ticks_of(found.instance)  # a step or extend may have cut them finer
    places = places_in(found)
    if "machines_apart" not in details:  # added rows tell machines apart that seem alike
        places = on_old_machines(places, past)
    if past.old is not None and _may_move_jobs(result, objective):
        places = with_fewer_moves(places, past, objective)
    schedule = places.schedule(past.instance)
    value = verified_value(places.schedule(past.as_rules), objective) + spent
    wasted = value - verified_value(schedule, objective)
    if wasted > 0 and spent:
        details["given_up"] = plain_number(wasted)
    elif wasted:
        raise VerificationError("replanning changed the costs. Please report this.")
    if value > solved or (value < solved and result.status == "optimal"):
        raise VerificationError(
            f"{result.method} found {result.value}, but near the old plan the value is "
            f"{plain_number(value)}. Please report this with the instance and the old plan."
        )
    if value < solved:  # the old plan beat a method that had no proof
        reached = isinstance(result.bound, int) and value == result.bound
        status = "optimal" if reached else result.status
        result = replace(result, value=plain_number(value), status=status)
        if reached:
            details.pop("unproved", None)
    return replace(result, schedule=schedule, moved=_moves(places, past))


def _raised_by(spent: Fraction, result: Result) -> Result:
    """The second instance does not charge for the part of a changeover that is done."""
    if not spent:
        return result
    bound = None if result.bound is None else plain_number(Fraction(result.bound) + spent)
    lp_value = None if result.lp_value is None else result.lp_value + float(spent)
    return replace(result, bound=bound, lp_value=lp_value)


def _details(past: Past) -> dict[str, Any]:
    units, count = past.instance.units, int(past.started.sum())
    now = units.time(past.now)
    given = f"no job starts before {units.shown(past.now)}"
    if count:
        jobs = (
            "1 job has started and stays" if count == 1 else f"{count:,} jobs have started and stay"
        )
        given = f"{jobs}, and no other starts before {units.shown(past.now)}"
    if past.begun:
        labels, of_job = families_of(past.instance)
        each = [
            f"to {labels[of_job[one.next]]!r} on machine {machine_name(past.instance, one.machine)}"
            for one in past.begun
        ]
        given += f"; a changeover has begun {', '.join(each)}"
    return {
        "now": now.isoformat() if isinstance(now, datetime) else now,
        "started_jobs": count,
        "given": given,
    } | ({} if past.old is None else {"not_in_table": list(past.gone)})


def _as_rules_in_words(past: Past) -> str:
    return (
        "In replanning, a job that has started has a fixed start, and the others count as "
        f"released at {past.instance.units.shown(past.now)} if that is later."
    ) + " No changeover fits into a machine's idle past, which counts as closed." * has_changeovers(
        past.instance
    )


def _moves(new: Places, past: Past) -> tuple[dict[str, Any], ...]:
    """In order of the new start; then the jobs that have lost theirs."""
    if (old := past.old) is None:
        return ()
    instance, units = past.instance, past.instance.units
    forms: dict[str, Callable[[int], object]] = {"start": units.time}
    forms |= {"start_clock": units.shown} if units.clock else {}
    sides, moves = {"old": old, "new": new}, []
    jobs = new.differs_from(old).nonzero()[0].tolist()
    for job in sorted(jobs, key=lambda job: (not new.runs[job], new.start[job], old.start[job])):
        change = "new" if not old.runs[job] else "moved" if new.runs[job] else "rejected"
        move: dict[str, Any] = {"job": instance.jobs[job], "change": change}
        for key, form in forms.items():
            for side, places in sides.items():
                move[f"{side}_{key}"] = form(int(places.start[job])) if places.runs[job] else None
        for side, places in sides.items():
            number = int(places.machine[job])
            exists = 0 < number <= instance.machines
            move[f"{side}_machine"] = machine_name(instance, number) if exists else number or None
        moves.append(move)
    return tuple(moves)
