"""``quote``: each end that a new job can be promised, and what that costs the others."""

from __future__ import annotations

import logging
import math
import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from thetasched.extending import Step as Length
from thetasched.instances.arguments import argument
from thetasched.instances.errors import InfeasibleError, InputError, NotApplicableError, SolverError
from thetasched.instances.fields.columns import is_stated
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.fields.machine_names import machine_name
from thetasched.instances.fields.selections import with_jobs
from thetasched.instances.fields.series import clock_series, number_series, time_series
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import Objective, built_in, ranks_named
from thetasched.instances.problem.making import make_problem
from thetasched.instances.schedules.checker import verified_value
from thetasched.instances.schedules.costing import check_compatible
from thetasched.instances.schedules.job_figures import unverified_value
from thetasched.instances.schedules.schedule import Schedule
from thetasched.instances.units import Time, plain_number
from thetasched.one_solve import TIME_WAS_UP, check_settings
from thetasched.progress import progress
from thetasched.quoting.new_job import with_new_job
from thetasched.quoting.offers import Offers, with_deadline
from thetasched.quoting.staircase import Staircase, Step
from thetasched.replanning.replan import Replanning, replanning
from thetasched.result import Result
from thetasched.solvers.auto.choosing import choose
from thetasched.solvers.run import Run, Settings, supervise
from thetasched.solvers.table import method_named
from thetasched.solving import solve

if TYPE_CHECKING:
    import pandas as pd

    from thetasched.instances.formats.files.output_file import FilePath

_INTERRUPTED = "it was interrupted"
_SECONDS_FOR_WHY = 10  # to name the jobs that clash, once it is proved that some do

logger = logging.getLogger("thetasched")


def quote(
    instance: Instance,
    objective: str,
    new_job: Mapping[str, Any] | pd.Series[Any] | pd.DataFrame | Instance | FilePath | int,
    method: str = "auto",
    *,
    time_limit: float | None = None,
    keep: FilePath | Schedule | Result | pd.DataFrame | None = None,
    now: Time | str | None = None,
    freeze: Length | None = None,
) -> pd.DataFrame:
    """Each earliest end that a new job can be promised, and what that costs the others.

    The rows go from the earliest end that is possible to the earliest that costs least:

    - ``end``, and ``extra_cost``: the others' optimum if the job ends by then, less their optimum
      without it. Its own cost is not counted, and it is never rejected;
    - ``start`` and ``machine`` of the job in the ``plan``, a :class:`Result` for all jobs;
    - ``proved``: whether that cost is the least, and every earlier end costs more.

    With times of day, ``end_clock`` and ``start_clock`` hold those as text. The table's ``attrs``
    have the ``job``'s name, the others' ``value`` without it, its ``unit``, and ``complete``.

    Parameters
    ----------
    objective
        One objective or weighted sum that is minimized.
    new_job
        A dict, a Series, a DataFrame or file with one row, or an instance of one job, with the
        table's own headers or the package's names. Or the name of a job in the table. By default
        it has the length that all jobs have, and is released ``now``, or else with the first.
    method
        An exact one from :func:`methods`, or ``auto``.
    time_limit
        Seconds in all. Then, or on Ctrl-C, the rows so far are returned with a warning, and
        ``attrs`` say ``why``, and whether it was ``interrupted``. Every plan keeps its promise.
    keep, now, freeze
        As for :func:`solve`: what has started stays where it is.

    Raises
    ------
    InfeasibleError
        If the rules leave no schedule, without the new job or with it.
    """
    began = time.perf_counter()
    check_settings(settings := Settings(time_limit, formulation="auto"))
    run = Run(settings)
    asked = _asked(*with_new_job(instance, new_job, now), objective, keep, now, freeze)
    problem = make_problem(asked.rules, asked.goal)
    if not (isinstance(method, str) and (method == "auto" or method_named(method).exact)):
        raise NotApplicableError(
            f"quote needs an exact method; with {argument('time_limit')}, auto also gives rows "
            "without a proof"
        )
    if method != "auto":
        choose(method, problem, settings)  # which says why it does not apply
    stairs = Staircase(Offers(asked.rules, asked.goal, asked.rules.jobs.index(asked.name), method))
    why = f"{TIME_WAS_UP}; raise {argument('time_limit')}"
    try:
        with progress("quote", problem, run, lambda: f"{len(stairs.steps())} ends") as tick:
            supervise(lambda: stairs.climb(run), run, tick)
    except KeyboardInterrupt:
        why = _INTERRUPTED
    except SolverError as error:
        why = f"{error}. With {argument('time_limit')}, auto gives rows without a proof"
        if not stairs.steps():
            raise SolverError(why) from None
    _check_feasible(asked, stairs)
    table = _table(asked, stairs, why, began)
    if not table.attrs["complete"]:
        logger.warning("Ends may be missing, and only the rows marked so are proved: %s.", why)
    return table


@dataclass(frozen=True)
class _Asked:
    """``shown`` has the user's weights for the ``objective``. ``rules`` is solved for ``goal``."""

    shown: Instance
    objective: Objective
    name: str
    rules: Instance
    goal: Objective
    again: Replanning | None


def _asked(
    instance: Instance, name: str, named: str, keep: object, now: object, freeze: object
) -> _Asked:
    if len(ranks := ranks_named(named)) > 1:
        raise NotApplicableError(
            f"quote takes one objective, such as {ranks[0].name}, or a weighted sum; no ranks"
        )
    check_compatible(instance, goal := (objective := built_in(ranks[0], "quote")))
    if objective.maximize or instance.preemptive:
        what = "preemption" if instance.preemptive else f"a worst case such as {objective.name}"
        raise NotApplicableError(f"quote is not supported for {what}")
    is_other = np.arange(len(instance)) != instance.jobs.index(name)
    free: dict[str, Any] = {"weight": instance.weight * is_other}
    if instance.earliness_weight is not None:
        free["earliness_weight"] = instance.earliness_weight * is_other
    if instance.reject_cost is not None:
        optional = is_other & is_stated(instance.reject_cost, len(instance))
        free["reject_cost"] = np.ma.masked_where(~optional, instance.reject_cost)
    rules = shown = with_ticks(instance, **free)
    if objective.peak and not objective.weighted:  # only a weight can leave one job out of it
        goal = replace(objective, name="others-makespan", weighted=True)
        units = replace(instance.units, weight_step=Fraction(1))
        rules = with_ticks(shown, weight=is_other * 1, earliness_weight=None, units=units)
    if keep is None and now is None and freeze is None:
        return _Asked(shown, objective, name, rules, goal, None)
    again = replanning(rules, goal, keep, now, freeze)
    if not again.past.to_do[~is_other].all():
        raise InputError(f"job {name} has started or is cancelled, so there is nothing to promise")
    return _Asked(shown, objective, name, again.instance, again.ranks[0], again)


def _check_feasible(asked: _Asked, stairs: Staircase) -> None:
    rules, without = asked.rules, stairs.without
    if without is not None and without.proved and without.value is None:
        rules = with_jobs(rules, [k for k, job in enumerate(rules.jobs) if job != asked.name])
        what = "there is no schedule even without the new job."
    elif stairs.is_complete and not stairs.steps():
        what = f"no end can be promised for job {asked.name}."
    else:
        return
    result = solve(rules, asked.goal, time_limit=_SECONDS_FOR_WHY)
    result = asked.again.handed_back(result) if asked.again and result.schedule is None else result
    raise InfeasibleError(f"{what} {result.details.get('why', '')}".rstrip())


def _plan(asked: _Asked, step: Step, why: str, seconds: float) -> Result:
    """In it the new job has the weight 0, and the promise as its hard deadline."""
    offer, name, goal = step.offer, asked.name, asked.goal
    assert offer.pieces is not None

    def promising(instance: Instance) -> Instance:
        return with_deadline(instance, instance.jobs.index(name), offer.end)

    pieces = offer.pieces[:, np.argsort(offer.pieces[2], kind="stable")]
    schedule = Schedule(promising(asked.rules), *pieces)
    value = plain_number(verified_value(schedule, goal))
    result = Result(
        status="optimal" if offer.proved else "feasible",
        objective=asked.objective.name,
        value=value,
        bound=value if offer.proved else None,
        method=offer.method,
        seconds=seconds,
        schedule=schedule,
        unit=asked.objective.value_unit(asked.rules.units),
        details={} if offer.proved else {"unproved": why},
        warnings=asked.shown.warnings,
        unused_columns=asked.shown.unused_columns,
        _objective=goal,
    )
    if asked.again:  # keeping jobs near their old places must not break the promise
        result = asked.again.with_rule(promising).handed_back(result)
    assert result.schedule is not None
    ends = f"job {name} ends by {asked.rules.units.shown(offer.end)}"
    if goal.weighted == asked.objective.weighted:
        ends += " and costs nothing itself"
    else:
        others, found = result.value, result.schedule
        result = _with_own_makespan(result, found, asked)
        if result.status == "optimal" and result.value != others:  # an earlier end may be better
            last = int(found.end[found.job == asked.shown.jobs.index(name)][0])
            ends = f"job {name} ends at {asked.rules.units.shown(last)}"
    given = "; ".join(filter(None, (result.details.get("given"), ends)))
    return replace(result, details={**result.details, "given": given})


def _with_own_makespan(result: Result, found: Schedule, asked: _Asked) -> Result:
    """A plan's makespan is that of all its jobs."""
    shown = asked.shown
    units = replace(found.instance.units, weight_step=shown.units.weight_step)
    weights = {"weight": shown.weight, "earliness_weight": shown.earliness_weight}
    schedule = replace(found, instance=with_ticks(found.instance, units=units, **weights))
    value = plain_number(unverified_value(schedule, asked.objective))
    if (
        result.status == "optimal" and not result.rejected
    ):  # given the new job's end, if that is the last
        result = replace(result, bound=value)
    elif value != result.value:
        why = "the new job ends last, and only the others' makespan was minimized"
        result = replace(result, status="feasible", details={**result.details, "unproved": why})
    return replace(result, value=value, schedule=schedule, _objective=asked.objective)


def _table(asked: _Asked, stairs: Staircase, why: str, began: float) -> pd.DataFrame:
    import pandas as pd

    from thetasched.results.plan_column import Plans

    complete, without, steps = stairs.is_complete, stairs.value_without, stairs.steps()
    units, seconds = asked.rules.units, time.perf_counter() - began
    plans = [_plan(asked, step, why, seconds) for step in steps]
    places = [_place(plan.schedule, asked.name) for plan in plans]
    ends, starts = [step.offer.end for step in steps], [start for _, start in places]
    scale = math.lcm(*(step.extra.denominator for step in steps))
    columns = {
        "end": time_series(units, ends),
        "extra_cost": number_series([int(s.extra * scale) for s in steps], Fraction(1, scale)),
        "start": time_series(units, starts),
        "machine": pd.Series([machine for machine, _ in places]),
    }
    if units.clock:
        columns |= {
            "end_clock": clock_series(units, ends),
            "start_clock": clock_series(units, starts),
        }
    columns["proved"] = pd.Series([step.proved for step in steps], dtype=bool)
    table = pd.DataFrame(columns | {"plan": pd.Series(Plans(plans))})
    if without is not None and asked.again:
        without += asked.again.past_cost(asked.goal)
    table.attrs = {
        "objective": asked.objective.name,
        "job": asked.name,
        "value": None if without is None else plain_number(without),
        "unit": asked.objective.value_unit(units),
        "complete": complete,
        "why": None if complete else why,
        "interrupted": why == _INTERRUPTED and not complete,
        "warnings": list(asked.shown.warnings),
        "unused_columns": list(asked.shown.unused_columns),
    }
    return table


def _place(schedule: Schedule | None, name: str) -> tuple[int | str, int]:
    """The job's machine and start."""
    assert schedule is not None
    piece = schedule.job.tolist().index(schedule.instance.jobs.index(name))
    return machine_name(schedule.instance, int(schedule.machine[piece])), int(schedule.start[piece])
