"""From a result for the second instance to one for the user's own."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from thetasched.instances.errors import VerificationError
from thetasched.instances.fields.families import families_of
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.formats.output.schedule_files import COLUMNS
from thetasched.instances.objectives import Objective, Term
from thetasched.instances.schedules.checker import verified_value
from thetasched.instances.schedules.job_figures import unverified_value
from thetasched.instances.schedules.schedule import Schedule
from thetasched.instances.units import Number, plain_number
from thetasched.replanning.fewest_moves import on_old_machines, with_fewer_moves
from thetasched.replanning.past import Past
from thetasched.replanning.places import Places, places_in
from thetasched.replanning.rest import Rest
from thetasched.replanning.wording import as_rules_in_words, details_of, moves
from thetasched.result import Result
from thetasched.results.result_data import Rank, ranks_of


def handed_back(
    result: Result, past: Past, rest: Rest, goals: Sequence[Objective], deviations: Sequence[str]
) -> Result:
    details = {**result.details, **details_of(past, rest, deviations)}
    if result.status == "infeasible":
        details["why"] += f"\n{as_rules_in_words(past, rest)}"
    warnings = (*result.warnings, *past.notes, *deviations)
    result = replace(result, details=details, warnings=warnings)
    own = {rank.name: rank for rank in goals}  # a user's method knows only their names
    ranks = [
        rank if rank.objective.cost else replace(rank, objective=own.get(name, rank.objective))
        for rank in ranks_of(result)
        for name in [rank.objective.name]
    ]
    objectives = [rank.objective for rank in ranks]
    if (claim := details.get("claimed_bound")) is not None:
        details["claimed_bound"] = _plus(claim, cost_of_past(past, rest, objectives[0]))
    if (found := result.schedule) is None:
        return _with_ranks(
            result, [_raised(rank, cost_of_past(past, rest, rank.objective)) for rank in ranks]
        )
    near = _near_the_old_plan(result, past, rest, objectives).schedule(rest.instance)
    schedule, improved = with_started(past, rest, near), False
    for place, rank in enumerate(ranks):
        objective, past_cost = rank.objective, cost_of_past(past, rest, rank.objective)
        solved, value = (verified_value(each, objective) for each in (found, near))
        if value > solved or (value < solved and result.status == "optimal"):
            raise VerificationError(
                f"{result.method} found {rank.value}, but near the old plan the value is "
                f"{plain_number(value)}. Please report this with the instance and the old plan."
            )
        wasted = value + past_cost - unverified_value(schedule, replace(objective, waits_from={}))
        if wasted > 0 and Term.CHANGEOVER in objective.terms:
            if "given_up" not in details:
                details["given_up"] = plain_number(wasted)
                details |= {"given_up_in": objective.name} if len(ranks) > 1 else {}
        elif wasted:
            raise VerificationError("replanning changed the costs. Please report this.")
        ranks[place] = _raised(rank, past_cost, solved)
        if value < solved:  # the old plan beat a method that had no proof
            ranks[place], improved = (
                replace(ranks[place], value=plain_number(value + past_cost)),
                True,
            )
        if not place and result.lp_value is not None:
            result = replace(result, lp_value=float(_plus(result.lp_value, past_cost)))
    if improved and all(isinstance(rank.bound, int) and rank.value == rank.bound for rank in ranks):
        result = replace(result, status="optimal")
        details.pop("unproved", None)
    moved = moves(places_in(schedule), past)
    return replace(_with_ranks(result, ranks), schedule=schedule, moved=moved)


def cost_of_past(past: Past, rest: Rest, rank: Objective) -> Fraction:
    """What the rank charges for the past, beyond what the second instance shows of it."""
    ran = past.ran.schedule(with_ticks(past.instance, reject_cost=None))
    held = rest.held.schedule(with_ticks(rest.instance, reject_cost=None))
    cost = unverified_value(ran, replace(rank, waits_from={})) - unverified_value(held, rank)
    spent = sum(changeover.spent for changeover in rest.begun) * ran.instance.units.time_step
    return cost + rank.terms.get(Term.CHANGEOVER, 0) * spent


def with_started(past: Past, rest: Rest, schedule: Schedule) -> Schedule:
    """A schedule of the second instance as one of the user's, with the jobs that have started."""
    ran = past.ran.schedule(past.instance)
    rows = replace(schedule, job=rest.rows[schedule.job])
    ahead = past.to_do[rows.job]
    job, machine, start, end = (
        np.append(getattr(ran, key), getattr(rows, key)[ahead]) for key in COLUMNS
    )
    order = np.lexsort((end, machine, start))
    job, machine, set_for = job[order], machine[order], {}
    for begun in rest.begun:
        of_job = families_of(ran.instance).of_job
        for first in job[(machine == begun.machine) & past.to_do[job]][:1].tolist():
            if of_job[first] != of_job[begun.next]:
                set_for[first] = begun.next
    return Schedule(ran.instance, job, machine, start[order], end[order], set_for=set_for)


def _may_move_jobs(result: Result, objective: Objective) -> bool:
    """Keeping jobs in place knows no added row, step or horizon, and no cost that may fall."""
    details, cost = result.details, objective.cost
    if {"added_rows", "own_method"} & details.keys():
        return False
    if cost:
        return cost.step is None and cost.horizon is None and not details["cost_falls"]
    return "starts" not in details


def _near_the_old_plan(result: Result, past: Past, rest: Rest, ranks: list[Objective]) -> Places:
    assert result.schedule is not None
    places = places_in(result.schedule)
    if past.old is None and not rest.held.runs.any():
        return places
    old = rest.held.where(rest.held.runs, (past.old or past.ran).of(rest.rows))
    if "machines_apart" not in result.details:  # added rows tell machines apart that seem alike
        places = on_old_machines(places, old, rest.instance, rest.held.runs)
    if past.old is None or not _may_move_jobs(result, ranks[0]):
        return places
    frozen = rest.frozen.places
    return with_fewer_moves(places, frozen.where(frozen.runs, old), rest.instance, ranks, past.now)


def _plus(number: Number, cost: Fraction) -> Number:
    return plain_number(Fraction(str(number)) + cost) if cost and math.isfinite(number) else number


def _raised(rank: Rank, cost: Fraction, exact: Fraction | None = None) -> Rank:
    """By the cost of the past. ``exact`` is its value, unless ``extend`` changed the objective."""

    def raised(number: Number | None) -> Number | None:
        if number is None or not cost:
            return number
        is_value = exact is not None and plain_number(exact) == number
        return plain_number(exact + cost) if exact and is_value else _plus(number, cost)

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
