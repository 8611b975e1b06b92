"""Planning again at a time ``now``, given what has happened.

The past becomes rules of a second instance, which any method for rules can solve.
Its schedule is then handed back to the user's own instance.
"""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from fractions import Fraction
from functools import cached_property
from os import PathLike
from typing import Any

import numpy as np

from thetasched.instances.arguments import argument, option_name
from thetasched.instances.errors import InputError, NotApplicableError, VerificationError
from thetasched.instances.fields.actuals import progress_of
from thetasched.instances.fields.families import families_of, has_changeovers
from thetasched.instances.fields.instance_data import operating_rules, with_reading, with_ticks
from thetasched.instances.fields.machine_names import machine_name
from thetasched.instances.fields.rules import in_words
from thetasched.instances.fields.source_table import source_of
from thetasched.instances.formats.output.schedule_files import COLUMNS
from thetasched.instances.formats.times.time_arguments import typed_length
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
from thetasched.instances.schedules.job_figures import unverified_value
from thetasched.instances.schedules.schedule import Schedule
from thetasched.instances.units import Number, plain_number
from thetasched.replanning.deviations import deviations
from thetasched.replanning.fewest_moves import on_old_machines, with_fewer_moves
from thetasched.replanning.past import Past, names_of
from thetasched.replanning.places import Places, places_in
from thetasched.replanning.rest import Rest, rest_of
from thetasched.replanning.started_jobs import past_of
from thetasched.result import Interrupted, Result
from thetasched.results.given_schedules import given_schedule, is_frame, on_instance
from thetasched.results.result_data import Rank, ranks_of

_HONOURED = {*ONE_LENGTH_NO_GAPS, Shape.GAPS, Shape.LENGTHS_BY_MACHINE, Shape.PAUSES, Shape.LAGS}

_MOST_LOGGED, _MOST_NAMED = 50, 3

logger = logging.getLogger("thetasched")


@dataclass(frozen=True, eq=False)
class Replanning:
    """Whatever solves ``instance`` for ``ranks`` gives its result to ``handed_back``.

    ``instance`` has the jobs that are still to do, under their names but not in their rows.
    """

    past: Past
    goals: tuple[Objective, ...]
    """The ranks for the user's own instance."""
    extended: bool = False

    @cached_property
    def rest(self) -> Rest:
        return rest_of(self.past, self.goals, extended=self.extended)

    @property
    def instance(self) -> Instance:
        return self.rest.instance

    @cached_property
    def ranks(self) -> tuple[Objective, ...]:
        """Their waits count from the true releases, which ``instance`` has moved."""
        rest, step = self.instance, self.instance.units.time_step
        true = self.past.instance.release[self.rest.rows]
        moved = np.flatnonzero(rest.release != true).tolist()
        since = {rest.jobs[job]: int(true[job]) * step for job in moved}
        return tuple(
            replace(r, waits_from=since) if Term.WAIT in r.terms else r for r in self.goals
        )

    @cached_property
    def deviations(self) -> tuple[str, ...]:
        """All that is otherwise than the table or the frozen plan has it."""
        return (*self.rest.frozen.notes, *deviations(self.past))

    def handed_back(self, result: Result) -> Result:
        """The same result for the user's own instance, and near the old plan."""
        found = result.schedule  # a step or extend may have cut its ticks finer
        return _handed_back(result, self.on_ticks_of(found.instance) if found else self)

    def past_cost(self, rank: Objective) -> Fraction:
        """What one of the ``ranks`` charges for the past, beyond what ``instance`` shows of it."""
        past, rest = self.past, self.rest
        ran = past.ran.schedule(with_ticks(past.instance, reject_cost=None))
        held = rest.held.schedule(with_ticks(rest.instance, reject_cost=None))
        cost = unverified_value(ran, replace(rank, waits_from={})) - unverified_value(held, rank)
        spent = sum(changeover.spent for changeover in rest.begun) * ran.instance.units.time_step
        return cost + rank.terms.get(Term.CHANGEOVER, 0) * spent

    def remaining(self, schedule: Schedule) -> Schedule:
        """A schedule on the ticks of the user's instance as one of ``instance``, with our past."""
        ahead, held = self.past.to_do[schedule.job], self.rest.held.schedule(self.instance)
        rows = replace(schedule, job=np.searchsorted(self.rest.rows, schedule.job))
        columns = (np.append(getattr(held, k), getattr(rows, k)[ahead]) for k in COLUMNS)
        return Schedule(self.instance, *columns)

    def whole(self, schedule: Schedule) -> Schedule:
        """A schedule of ``instance`` as one of the user's, with the jobs that have started."""
        ran = self.past.ran.schedule(self.past.instance)
        rows = replace(schedule, job=self.rest.rows[schedule.job])
        ahead = self.past.to_do[rows.job]
        job, machine, start, end = (
            np.append(getattr(ran, key), getattr(rows, key)[ahead]) for key in COLUMNS
        )
        order = np.lexsort((end, machine, start))
        return Schedule(ran.instance, job[order], machine[order], start[order], end[order])

    def on_ticks_of(self, other: Instance) -> Replanning:
        if (factor := int(self.instance.units.time_step / other.units.time_step)) == 1:
            return self
        finer = replace(self, past=self.past.refined(factor))
        vars(finer)["rest"] = self.rest.refined(factor)  # the very one that was solved
        return finer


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
    again = Replanning(past, ranks, extended)
    for note in past.notes:
        logger.warning("%s", note)
    if listed := again.deviations:
        more = [f"and {len(listed) - _MOST_LOGGED:,} more, which the result's warnings have"]
        lines = [*listed[:_MOST_LOGGED], *more * (len(listed) > _MOST_LOGGED)]
        logger.warning("%s", "\n  ".join(["accepted as it has happened:", *lines]))
    return again


def replanned(
    solve: Callable[..., Result], instance: Instance, again: Replanning, warm_start: object = None
) -> Result:
    given = None if warm_start is None else given_schedule(warm_start, instance, "warm_start")
    if given is not None:
        if given.instance.jobs != instance.jobs:
            raise InputError("the warm start is a schedule of other jobs")
        given = on_instance(given, again.past.instance)
        given = again.on_ticks_of(given.instance).remaining(given)
    try:
        result = solve(again.instance, again.ranks, warm_start=given)
    except Interrupted as stop:
        raise Interrupted(again.handed_back(stop.result)) from None
    except NotApplicableError as error:
        lines = [str(error)]
        if set(again.instance.rules) - set(instance.rules):
            lines.append(_as_rules_in_words(again))
        if again.instance.units.time_step != instance.units.time_step:
            lines.append(f"{option_name('now')} or the old plan has finer times than the table.")
        raise NotApplicableError("\n".join(lines)) from None
    except InputError as error:
        if "warm start" not in str(error):
            raise
        raise InputError(f"{error}\n{_as_rules_in_words(again)}") from None
    return again.handed_back(result)


def _frozen_for(freeze: object, instance: Instance) -> Fraction:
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


def _may_move_jobs(result: Result, objective: Objective) -> bool:
    """Keeping jobs in place knows no added row, step or horizon, and no cost that may fall."""
    details, cost = result.details, objective.cost
    if {"added_rows", "own_method"} & details.keys():
        return False
    if cost:
        return cost.step is None and cost.horizon is None and not details["cost_falls"]
    return "starts" not in details


def _handed_back(result: Result, again: Replanning) -> Result:
    details = {**result.details, **_details(again)}
    if result.status == "infeasible":
        details["why"] += f"\n{_as_rules_in_words(again)}"
    warnings = (*result.warnings, *again.past.notes, *again.deviations)
    result = replace(result, details=details, warnings=warnings)
    own = {rank.name: rank for rank in again.ranks}  # a user's method knows only their names
    ranks = [
        rank if rank.objective.cost else replace(rank, objective=own.get(name, rank.objective))
        for rank in ranks_of(result)
        for name in [rank.objective.name]
    ]
    objectives = [rank.objective for rank in ranks]
    if (found := result.schedule) is None:
        return _with_ranks(
            result, [_raised(rank, again.past_cost(rank.objective)) for rank in ranks]
        )
    near = _near_the_old_plan(result, again, objectives).schedule(again.instance)
    schedule, improved = again.whole(near), False
    for place, rank in enumerate(ranks):
        objective, past_cost = rank.objective, again.past_cost(rank.objective)
        solved, value = (verified_value(each, objective) for each in (found, near))
        if value > solved or (value < solved and result.status == "optimal"):
            raise VerificationError(
                f"{result.method} found {rank.value}, but near the old plan the value is "
                f"{plain_number(value)}. Please report this with the instance and the old plan."
            )
        wasted = value + past_cost - unverified_value(schedule, replace(objective, waits_from={}))
        if wasted > 0 and Term.CHANGEOVER in objective.terms:
            details.setdefault("given_up", plain_number(wasted))
        elif wasted:
            raise VerificationError("replanning changed the costs. Please report this.")
        ranks[place] = _raised(rank, past_cost, solved)
        if value < solved:  # the old plan beat a method that had no proof
            ranks[place], improved = (
                replace(ranks[place], value=plain_number(value + past_cost)),
                True,
            )
        if not place and result.lp_value is not None:
            result = replace(result, lp_value=result.lp_value + float(past_cost))
    if improved and all(isinstance(rank.bound, int) and rank.value == rank.bound for rank in ranks):
        result = replace(result, status="optimal")
        details.pop("unproved", None)
    moved = _moves(places_in(schedule), again.past)
    return replace(_with_ranks(result, ranks), schedule=schedule, moved=moved)


def _near_the_old_plan(result: Result, again: Replanning, ranks: list[Objective]) -> Places:
    assert result.schedule is not None
    past, rest, places = again.past, again.rest, places_in(result.schedule)
    if past.old is None and not rest.held.runs.any():
        return places
    old = rest.held.where(rest.held.runs, (past.old or past.ran).of(rest.rows))
    if "machines_apart" not in result.details:  # added rows tell machines apart that seem alike
        places = on_old_machines(places, old, rest.instance, rest.held.runs)
    if past.old is None or not _may_move_jobs(result, ranks[0]):
        return places
    frozen = rest.frozen.places
    return with_fewer_moves(places, frozen.where(frozen.runs, old), rest.instance, ranks, past.now)


def _raised(rank: Rank, cost: Fraction, exact: Fraction | None = None) -> Rank:
    """By the cost of the past. ``exact`` is its value, unless ``extend`` changed the objective."""

    def raised(number: Number | None) -> Number | None:
        if number is None or not cost:
            return number
        is_value = exact is not None and plain_number(exact) == number
        return plain_number((exact if exact and is_value else Fraction(str(number))) + cost)

    return Rank(rank.objective, raised(rank.value), raised(rank.bound))


def _with_ranks(result: Result, ranks: list[Rank]) -> Result:
    """On the user's own instance, waits count from the releases again."""
    first, *later = (replace(r, objective=replace(r.objective, waits_from={})) for r in ranks)
    return replace(
        result,
        value=first.value,
        bound=first.bound,
        _objective=first.objective,
        _later_ranks=tuple(later),
    )


def _details(again: Replanning) -> dict[str, Any]:
    past, now = again.past, again.instance.units.time(again.past.now)
    return {
        "now": now.isoformat() if isinstance(now, datetime) else now,
        "started_jobs": int(past.started.sum()),
        "cancelled": names_of(past, past.cancelled),
        "frozen": [again.instance.jobs[job] for job in again.rest.frozen.places.in_order()],
        "deviations": list(again.deviations),
        "given": "; ".join(_given(again)),
    } | ({} if past.old is None else {"not_in_table": list(past.gone)})


def _given(again: Replanning) -> Iterator[str]:
    past, instance, shown = again.past, again.past.instance, again.instance.units.shown

    def jobs(count: int, one: str, several: str) -> str:
        return f"1 job {one}" if count == 1 else f"{count:,} jobs {several}"

    if count := int(past.started.sum()):
        started = jobs(count, "has started and stays", "have started and stay")
        yield f"{started}, and no other starts before {shown(past.now)}"
    else:
        yield f"no job starts before {shown(past.now)}"
    running = np.flatnonzero(progress_of(instance).running).tolist()
    if len(running) > _MOST_NAMED:
        yield f"{len(running):,} running jobs end as the schedule has them"
    elif running:
        yield ", ".join(
            f"job {instance.jobs[j]} runs until {shown(int(past.ran.end[j]))}" for j in running
        )
    if count := int(past.cancelled.sum()):
        yield jobs(count, "is cancelled", "are cancelled")
    if count := int(past.missed_start.sum()):
        yield jobs(count, "has lost its fixed start", "have lost their fixed starts")
    if (frozen := again.rest.frozen.places).runs.any():
        assert past.old is not None
        assert past.frozen_until is not None
        later = int((frozen.start > past.old.start[again.rest.rows])[frozen.runs].sum())
        which = f"that the old plan starts before {shown(past.frozen_until)}"
        stay = jobs(int(frozen.runs.sum()), f"{which} is frozen", f"{which} are frozen")
        yield stay + f" ({later:,} at a later start)" * bool(later)
    if begun := again.rest.begun:
        labels, of_job = families_of(instance)
        each = [
            f"to {labels[of_job[one.next]]!r} on machine {machine_name(instance, one.machine)}"
            for one in begun
        ]
        yield f"a changeover has begun {', '.join(each)}"


def _as_rules_in_words(again: Replanning) -> str:
    past = again.past
    words = (
        "In replanning, a job that has started has a fixed start or closes its machine, and the "
        f"others count as released at {past.instance.units.shown(past.now)} if that is later."
    )
    if has_changeovers(past.instance):
        words += " No changeover fits into a machine's idle past, which counts as closed."
    if again.rest.frozen.places.runs.any():
        words += f" A frozen job has a fixed start too; a shorter {option_name('freeze')} frees it."
    return words


def _moves(new: Places, past: Past) -> tuple[dict[str, Any], ...]:
    """In order of the new start; then the jobs that have lost theirs."""
    if (old := past.old) is None:
        return ()
    instance, units = past.instance, past.instance.units
    forms: dict[str, Callable[[int], object]] = {"start": units.time}
    forms |= {"start_clock": units.shown} if units.clock else {}
    sides, moves = {"old": old, "new": new}, []
    jobs = (new.differs_from(old) & past.to_do).nonzero()[0].tolist()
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
