"""From ``extend``, ``step`` and ``horizon`` to the problem, the starts and the added rows."""

import logging
import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from fractions import Fraction
from typing import Any

import numpy as np

from thetasched.instances.arguments import argument
from thetasched.instances.arrays import LARGEST_INTEGER
from thetasched.instances.errors import GuessError, InputError, NotApplicableError
from thetasched.instances.fields.closed_times import ever_closed
from thetasched.instances.fields.instance_data import refined
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import AnyObjective, Objective, objective_named
from thetasched.instances.own_costs.cost import Cost
from thetasched.instances.own_costs.time_grid import Guess, guess_of, horizon_in_ticks, with_step
from thetasched.instances.problem.horizon import waits_of
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.shapes import Shape
from thetasched.instances.schedules.costing import check_compatible
from thetasched.instances.units import Number, Time
from thetasched.models.added.calling import call_extend
from thetasched.models.added.spacing import parts_of_a_tick, step_of_rows, waits_of_rows
from thetasched.models.added.stand_in import Subject
from thetasched.models.added.sufficiency import (
    NOTHING_ADDED,
    doubt_beside_closed_times,
    doubt_of_horizon,
    doubt_of_step,
    least_cost_beyond,
    waiting_never_pays,
)
from thetasched.models.added.written import Written, on_the_clock
from thetasched.models.additions import TIMES, Additions, Term, no_time_of_optional
from thetasched.models.backends.naming import keys
from thetasched.models.formulations import is_time_indexed
from thetasched.models.linear import Block
from thetasched.models.time_indexed.offers import make_offer
from thetasched.models.time_indexed.start_columns import THETA, Times, count_columns
from thetasched.solvers.run import Settings
from thetasched.solvers.runtime.resources import memory_refusal

Extend = Callable[[Any], object]
Step = Number | Fraction | timedelta | str
_BYTES_AN_X = 1500

logger = logging.getLogger("thetasched")


@dataclass(frozen=True)
class Extension:
    problem: Problem
    times: Times = THETA
    additions: Additions | None = None
    written: Written | None = None


def read_extension(
    instance: Instance,
    objective: AnyObjective,
    extend: Extend | None,
    step: Step | None,
    horizon: Time | str | None,
    *,
    method: object = "",
    every_start: bool = False,
    apart: Collection[int] = (),
) -> Extension:
    """The function is called once, with a model of the ``method``'s modeller if it takes that.

    ``every_start`` gives a user's cost the starts of a stated step, also where Θ would do.
    With such starts, the machines in ``apart`` get variables of their own.
    """
    objective = objective_named(objective)
    if objective.cost:
        cost = _on_grid(objective.cost, step, horizon)
        objective, step, horizon = objective_named(cost), cost.step, cost.horizon
        if extend is None and not (every_start and is_stated(step)):
            return Extension(make_problem(instance, objective))
    if extend is None and step is None and horizon is None:
        return Extension(make_problem(instance, objective))
    problem = _untabulated(instance, objective)
    _check_extendable(problem, extend)
    grid = _Grid(problem, objective, step, horizon)
    if extend is None:
        return grid.extension(NOTHING_ADDED, apart)
    modeller = "pulp" if isinstance(method, str) and method.startswith("pulp:") else "pyomo"
    written = call_extend(extend, Subject(grid.ticks.instance, grid.all_starts), modeller)
    in_ticks = on_the_clock(written, grid.ticks)
    if grid.is_free and (parts := parts_of_a_tick(in_ticks)) > 1:
        grid = _Grid(problem, objective, step, horizon, parts)
        in_ticks = on_the_clock(written, grid.ticks)
    for job in (job for job in in_ticks.jobs_with(*TIMES) if problem.costs.optional[job]):
        raise no_time_of_optional(instance.jobs[job])
    asks_place = in_ticks.jobs_with(*TIMES, "x", "on")
    asks_time = asks_place or not problem.costs.counts_late or problem.rules
    found = Extension(problem)
    if asks_time or step is not None or horizon is not None or grid.offered:
        found = grid.extension(in_ticks, in_ticks.machines())
    if not (written.rows or written.changes_objective):
        logger.warning("extend added no constraint to the model, and left its objective as it was.")
    return replace(found, additions=on_the_clock(written, found.problem), written=written)


def why_guessed(problem: Problem, times: Times) -> str:
    assert problem.guess
    starts = describe_starts(problem, times)["starts"]
    return f"the {starts} are a guess, since {problem.guess.reason}; {problem.guess.remedy}"


def refuse_guess(extension: Extension, what: str) -> None:
    """For a bound or a model, which has no status that could say that it proves nothing."""
    if extension.problem.guess:
        why = why_guessed(extension.problem, extension.times)
        raise GuessError(f"{what} needs starts that hold the best schedule, but {why}")


def _on_grid(cost: Cost, step: Step | None, horizon: Time | str | None) -> Cost:
    """The arguments of a call take the place of the cost's own."""
    cost = replace(cost, step=next(filter(is_stated, (step, cost.step)), None))
    return cost if horizon is None else replace(cost, horizon=horizon)


def is_stated(step: Step | None) -> bool:
    return step is not None and not (isinstance(step, str) and step == "auto")


def _untabulated(instance: Instance, objective: Objective) -> Problem:
    """For a user's cost, an objective with the same dates: its table waits for the final grid."""
    if not objective.cost:
        return make_problem(instance, objective)
    check_compatible(instance, objective)
    return make_problem(instance, "completion" if instance.due is None else "tardiness")


def describe_starts(problem: Problem, times: Times) -> dict[str, Any]:
    """The entries of a result's ``details`` that say which starts were looked at."""
    own = problem.own
    if own and not times.every:
        times = Times(every=True, horizon=own.grid.steps)
    if not times.every:
        return {}
    units, factor = problem.instance.units, problem.time_factor
    step = units.duration(times.step * factor)
    first, last = (problem.time_shift + time * factor for time in (0, times.horizon or 0))
    since, until = units.shown(first), units.shown(last)
    every, horizon = units.in_words(times.step * factor), units.time(last)
    details: dict[str, Any] = {
        "starts": f"starts every {every} from {since} and ends by {until}",
        "step": step,
        "horizon": horizon.isoformat() if isinstance(horizon, datetime) else horizon,
    }
    return details | ({"cost_falls": own.falls} if own else {})


def why_no_schedule(problem: Problem, settings: Settings) -> str:
    reason = "no schedule meets the added constraints"
    if settings.times.every:
        reason = (
            f"the model has no solution with {describe_starts(problem, settings.times)['starts']}; "
            f"there may be a schedule with a smaller {argument('step')} or a later "
            f"{argument('horizon')}"
        )
    if settings.additions and settings.additions.may_be_unbounded:
        reason += ", or else the changed objective has no lower limit"
    return reason


def _check_extendable(problem: Problem, extend: Extend | None) -> None:
    if not is_time_indexed(problem):
        what = "preemptive" if problem.preemptive else "worst-case"
        if extend is None:
            raise InputError(f"the {what} model takes neither a step nor a horizon")
        raise NotApplicableError(
            f"the {what} model takes no extend; add constraints to the model from build_pyomo "
            "or build_pulp"
        )
    if extend is not None and (lacking := problem.lacking(tuple(Shape))):
        raise NotApplicableError(f"extend does not honour {lacking}")
    if problem.n == 0 and extend is not None:
        raise InputError("the instance has no jobs for extend to constrain")


class _Grid:
    """Evenly spaced starts from the first release on. Times here count the instance's ticks.

    For a user's cost, ``problem`` is the untabulated one and ``wanted`` has the cost.
    """

    def __init__(
        self,
        problem: Problem,
        wanted: Objective,
        step: Step | None,
        horizon: Time | str | None,
        parts: int = 1,
    ) -> None:
        instance, self._objective = refined(problem.instance, parts), problem.objective
        self._step = self._horizon = None
        self._wanted = wanted
        if is_stated(step):
            instance, self._step = with_step(instance, step)
        self.ticks = make_problem(instance, self._objective, dividing=1)
        if horizon is not None:
            since_first = horizon_in_ticks(instance, horizon) - self.ticks.time_shift
            self._horizon = max(Fraction(0), since_first)
        self.offered = False

    @property
    def is_free(self) -> bool:
        """Neither the user nor an ``x`` has settled the step."""
        return self._step is None and not self.offered

    def all_starts(self) -> dict[Any, Term]:
        """Every ``x``. Rows on them know no other times, so the starts then stay as they are."""
        problem, times = self._starts(NOTHING_ADDED)
        if reason := memory_refusal(_BYTES_AN_X * count_columns(problem, times)[0]):
            raise NotApplicableError(
                f"model.x {reason}; use start[job], a larger {argument('step')} or an earlier "
                f"{argument('horizon')}"
            )
        job, start = np.unique(make_offer(problem, times).columns()[:2], axis=1)
        self.offered, names = True, problem.instance.jobs
        clock = {time: problem.user_time(time) for time in np.unique(start).tolist()}
        labels = [(names[j], clock[t]) for j, t in zip(job.tolist(), start.tolist(), strict=True)]
        ticks = (start * problem.time_factor + problem.time_shift).tolist()
        terms = [Term("x", *place) for place in zip(job.tolist(), ticks, strict=True)]
        return dict(zip(keys(Block("x", len(labels), lambda: labels)), terms, strict=True))

    def extension(self, added: Additions, apart: Collection[int]) -> Extension:
        """The problem on these starts, which says if they are a guess."""
        problem, times = self._starts(NOTHING_ADDED if self.offered else added, apart)
        assert times.horizon is not None
        of_step = self._doubt_of_step(added)
        of_horizon = self._doubt_of_horizon(added, problem, times)
        if cost := self._wanted.cost:
            factor = problem.time_factor
            until = problem.time_shift + factor * times.horizon
            problem = make_problem(
                problem.instance, self._wanted, dividing=factor, until=until, apart=apart
            )
        guess = None
        if problem.n and (reason := of_step or of_horizon):
            doubts = {"step": of_step, "horizon": of_horizon}
            stated = " and ".join(argument(name) for name, doubt in doubts.items() if doubt)
            guess = Guess(reason, f"say which schedules count with {stated}")
            if cost and not cost.never_falls:
                guess = guess_of(cost, deadlines_suffice=not of_horizon)
            elif not (of_step or added.objective):
                guess = replace(guess, beyond=least_cost_beyond(problem, times.horizon))
        times = replace(times, explicit=_explicit(problem, added, bool(cost)))
        return Extension(replace(problem, guess=guess), times)

    def _starts(self, rows: Additions, apart: Collection[int] = ()) -> tuple[Problem, Times]:
        problem, instance, shift = self.ticks, self.ticks.instance, self.ticks.time_shift
        dates = problem.release
        if problem.objective.needs_due_dates or rows.jobs_with("late"):
            assert instance.due is not None
            dates = np.append(dates, np.ma.compressed(instance.due) - shift)
        in_data = math.gcd(*dates.tolist(), make_problem(instance, self._objective).time_factor)
        if self._horizon is not None and not waiting_never_pays(rows, self._wanted):
            in_data = math.gcd(in_data, math.floor(self._horizon))  # a job may end just then
        in_data = 1 if self._wanted.cost else in_data
        step = self._step or math.gcd(in_data, step_of_rows(rows)) or 1
        if self._horizon is None:
            horizon = self._room_for_all(rows, int(dates.max(initial=0)), step)
        else:
            horizon = math.floor(self._horizon)
        problem = make_problem(
            instance, self._objective, dividing=step, until=shift + horizon, apart=apart
        )
        factor = problem.time_factor  # below our own step if a far opening is off its grid
        every = (self._step or factor) // factor
        return problem, Times(every=True, horizon=horizon // factor, step=every)

    def _room_for_all(self, rows: Additions, last_date: int, step: int) -> int:
        """By then all jobs and lags are over, if they come one after another from the last date."""
        problem = self.ticks
        waits_for, lags = waits_of_rows(rows, step)
        busy = sum(-(-length // step) for length in problem.machine_time.longest.tolist())
        busy += waits_of(problem.order, -(-problem.lag // step))[0]
        busy += problem.n * -(-problem.machine_time.widest_gap // step)
        since = -(-max(last_date, waits_for) // step) * step
        horizon = min(since + lags + busy * step, LARGEST_INTEGER // 2)
        waiting = len(rows.jobs_with(*TIMES))
        while ever_closed(problem.instance):  # which are listed only so far
            until = problem.time_shift + horizon
            far = make_problem(problem.instance, self._objective, dividing=1, until=until)
            end = min(far.serial_end(since, lags, waiting), LARGEST_INTEGER // 2)
            if end <= horizon:
                break
            horizon = end
        return horizon

    def _doubt_of_step(self, added: Additions) -> str | None:
        if self._step is not None:
            return None
        if self.offered:
            return "rows on model.x say nothing of other starts"
        if self._horizon and self._horizon % 1 and not waiting_never_pays(added, self._wanted):
            return "the horizon is between two steps"
        return doubt_of_step(added, self._wanted, self.ticks.machine_time.pauses)

    def _doubt_of_horizon(self, added: Additions, problem: Problem, times: Times) -> str | None:
        assert times.horizon is not None
        if self._horizon is not None or problem.ends_by(times.horizon):
            return None
        if self.offered:
            return "rows on model.x say nothing of other starts"
        doubt = doubt_of_horizon(added, self._wanted)
        if doubt or not ever_closed(problem.instance):
            return doubt
        if times.step > 1:
            return "a job may have to wait for an opening that suits the step"
        return doubt_beside_closed_times(added, times.horizon * problem.time_factor)


def _explicit(problem: Problem, added: Additions, own_cost: bool) -> tuple[int, ...]:
    """Also a job whose lateness is asked for, if its cost does not turn at its due date."""
    hidden = [job for job in added.jobs_with("late") if own_cost or problem.weight[job] == 0]
    return tuple(sorted({*added.jobs_with(*TIMES, "x"), *hidden}))
