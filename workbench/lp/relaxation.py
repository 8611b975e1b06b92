"""``relax``: the LP relaxation of the time-indexed model, beside the integer optimum."""

from __future__ import annotations

import logging
import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from thetasched.extending import Extend, Step, describe_starts, read_extension
from thetasched.infeasibility import check_feasible
from thetasched.instances.arguments import argument
from thetasched.instances.errors import InputError, NotApplicableError, SolverError
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import SUMS, Objective
from thetasched.instances.plan import Plan, plan_cost, to_schedule
from thetasched.instances.problem import Problem
from thetasched.instances.schedule import Schedule
from thetasched.instances.units import Number, Time
from thetasched.instances.verification import verified_value
from thetasched.lp import extended, frames
from thetasched.lp.columns import fractional_jobs
from thetasched.lp.conditions import conditions_met
from thetasched.lp.conversion import convert
from thetasched.lp.values import check_below, duals_prove, proved_bound, shown, tidy
from thetasched.solvers.method import Method, refusal
from thetasched.solvers.milp.choice import NO_SCREENED_LP
from thetasched.solvers.run import LpSolution, Run, Settings
from thetasched.solvers.selection import method_named
from thetasched.solvers.supervision import every, supervise
from thetasched.solving import PROGRESS_SECONDS, check_settings, solve

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_JSON_KEYS = (
    *("lp_value", "integer_value", "gap", "integral", "fractional_jobs", "conditions"),
    *("converted_value", "converted_gap", "objective", "method", "seconds", "unit"),
    *("unproved", "warnings", "starts"),
)
_MOST_NAMES = 12
R = TypeVar("R")
TIME_RAN_OUT = "the time ran out"

logger = logging.getLogger("thetasched")


@dataclass(frozen=True, kw_only=True, eq=False)
class Relaxation:
    """An optimum of the LP, in the user's units. What is not known is None.

    Attributes
    ----------
    lp_value
        Never above the optimum, whatever the solver's rounding errors.
    integer_value, schedule
        The proved optimum and a schedule that has it. None after ``lp_only``, or with no proof.
    unproved
        Why the integer solve ended with no proof, if it did.
    gap
        ``integer_value - lp_value``: a property of the instance.
    fractional_jobs
        The jobs that the returned point splits: a property of that point, and so of the method.
    conditions
        The sufficient conditions for a zero gap that the instance meets.
    converted_value, converted_schedule, converted_gap
        What the polynomial conversion made of the point, and how far that is above the LP value.
        None for an extended model, whose rows the conversion does not know, and where it misses
        a deadline.
    starts
        Which starts an extended model has, if they are not Θ.
    """

    lp_value: float
    integer_value: Number | None
    gap: float | None
    schedule: Schedule | None
    fractional_jobs: tuple[str, ...]
    conditions: tuple[str, ...]
    converted_value: Number | None
    converted_gap: float | None
    converted_schedule: Schedule | None
    objective: str
    method: str
    seconds: float
    unit: str | None
    unproved: str | None = None
    starts: str | None = None
    _problem: Problem = field(repr=False)
    _solution: LpSolution = field(repr=False)
    _extended: bool = field(default=False, repr=False)

    @property
    def integral(self) -> bool:
        """Whether the returned point is a schedule. It need not be, even if the gap is zero."""
        return not self.fractional_jobs

    @property
    def warnings(self) -> tuple[str, ...]:
        """The instance's."""
        return self._problem.instance.warnings

    @cached_property
    def x(self) -> pd.DataFrame:
        """``job``, ``start`` and ``mass`` where there is any; what a job lacks is late or rejected.

        Where machines differ, ``machine`` is the lowest number of those that are alike.
        """
        return frames.x_frame(self._problem, self._solution)

    @cached_property
    def duals(self) -> pd.DataFrame:
        """``job`` and ``dual`` of the rows "each job runs once"."""
        return frames.dual_frame(self._problem, self._with_duals())

    @cached_property
    def capacity_duals(self) -> pd.DataFrame:
        """``time`` and ``dual``: the price, never negative, of a machine at each time of Θ."""
        return frames.capacity_frame(self._problem, self._with_duals())

    @cached_property
    def reduced_costs(self) -> pd.DataFrame:
        """``job``, ``start``, ``cost`` and ``reduced_cost`` of every column; up to n³ rows."""
        return frames.reduced_cost_frame(self._problem, self._with_duals())

    def _with_duals(self) -> LpSolution:
        if self._extended:
            raise NotApplicableError(
                "the duals of an extended model are not reported; export it with relaxed=True, "
                "and ask a solver"
            )
        return self._solution

    def plot(self, *, ax: Any = None) -> Figure:
        """Each job's mass over time beside the schedule, on a new figure or the pair ``ax``."""
        from thetasched.lp.picture import draw_relaxation

        return draw_relaxation(self, self._problem, self._solution, ax)

    def to_dict(self) -> dict[str, Any]:
        """What ``relax --json`` prints."""
        values = {key: getattr(self, key) for key in _JSON_KEYS}
        return {key: list(one) if isinstance(one, tuple) else one for key, one in values.items()}

    def __str__(self) -> str:
        names = ", ".join(self.fractional_jobs[:_MOST_NAMES])
        if len(self.fractional_jobs) > _MOST_NAMES:
            names += f" and {len(self.fractional_jobs) - _MOST_NAMES} more"
        unknown = f"not known: {self.unproved}" if self.unproved else "not known"
        converted = f"{self.converted_value}, {self.converted_gap or 0:.8g} above the LP value"
        lines = {
            "LP value": f"{shown(self.lp_value)} {self.unit or ''}".rstrip(),
            "integer optimum": unknown if self.integer_value is None else self.integer_value,
            "gap": "not known" if self.gap is None else f"{self.gap:.8g}",
            "this point": "integral" if self.integral else f"fractional in the jobs {names}",
            "converted to": None if self.converted_value is None else converted,
            "zero gap by": "; ".join(self.conditions) or "no known condition",
            "model": self.starts,
            "method": f"{self.method}, {self.seconds:.2f} s",
        }
        return "\n".join(f"{label:<17}{text}" for label, text in lines.items() if text is not None)

    def _repr_html_(self) -> str:
        return f"<pre>{escape(str(self))}</pre>"


def relax(
    instance: Instance,
    objective: str | Objective,
    method: str = "auto",
    *,
    lp_only: bool = False,
    formulation: str = "flow",
    time_limit: float | None = None,
    threads: int | None = None,
    extend: Extend | None = None,
    step: Step | None = None,
    horizon: Time | None = None,
) -> Relaxation:
    """Solve the LP relaxation of the full model over Θ, and compare it with the optimum.

    Parameters
    ----------
    objective
        ``late-jobs``, ``tardiness``, ``completion`` or ``earliness-tardiness``.
    method
        ``pricing``, or a MILP route such as ``pyomo:highs``. ``auto`` is ``pricing``, and ``highs``
        for an extended model.
    lp_only
        Skip the integer solve.
    time_limit
        Seconds in all. If they run out during the integer solve, the gap is None.
    extend, step, horizon
        As for :func:`solve`. The LP then has your rows as you wrote them.

    Raises
    ------
    SolverError
        If the time runs out before the LP is solved.
    InfeasibleError
        If the rules leave no schedule. The message names a conflict.
    """
    began = time.perf_counter()
    extension = read_extension(instance, objective, extend, step, horizon, method=method)
    problem = extension.problem
    settings = Settings(
        time_limit, formulation, threads, times=extension.times, additions=extension.additions
    )
    check_settings(settings)
    if not isinstance(lp_only, int | np.integer | np.bool_ | None):
        raise InputError(f"lp_only must be True or False, not {type(lp_only).__name__}")
    run = Run(settings)
    chosen = lp_method(method, problem, settings)
    if settings.extended and problem.n:
        return _extended(chosen, problem, run, lp_only, began)
    found = _solve_lp(chosen, problem, run, prove=not lp_only)
    solution = found.solution
    converted = None if found.plan is None else to_schedule(problem, found.plan)
    converted_cost = None if converted is None else _cost(problem, converted)
    schedule, unproved = converted if found.optimal else None, None
    if schedule is None and not lp_only:
        schedule, unproved = _optimal_schedule(chosen, problem, converted, run)
    cost = None if schedule is None else _cost(problem, schedule)
    if (known := converted_cost if cost is None else cost) is not None:
        check_below(problem, solution.value, known, chosen)
    lp_cost = tidy(problem, solution.value, found.bound if cost is None else cost)

    def above_lp(cost: int | None) -> float | None:
        return None if cost is None else float(problem.value_step * (cost - lp_cost))

    return Relaxation(
        lp_value=problem.user_lp_value(lp_cost),
        integer_value=None if cost is None else problem.user_value(cost),
        gap=above_lp(cost),
        schedule=schedule,
        fractional_jobs=tuple(instance.jobs[job] for job in fractional_jobs(problem, solution)),
        conditions=conditions_met(problem),
        converted_value=None if converted_cost is None else problem.user_value(converted_cost),
        converted_gap=above_lp(converted_cost),
        converted_schedule=converted,
        objective=problem.objective.name,
        method=chosen.name,
        seconds=time.perf_counter() - began,
        unit=problem.objective.value_unit(instance.units),
        unproved=unproved,
        _problem=problem,
        _solution=solution,
    )


def lp_method(name: str, problem: Problem, settings: Settings) -> Method:
    if not problem.has_lp:
        what = "preemption" if problem.preemptive else problem.objective.name
        raise NotApplicableError(
            f"there is no time-indexed LP for {what}; choose from {', '.join(SUMS)}, "
            "without preemption"
        )
    if settings.formulation == "screened":
        raise InputError(NO_SCREENED_LP)
    if isinstance(name, str) and name == "auto":
        name = "highs" if settings.extended else "pricing"
    if method_named(name).relax is None:
        raise NotApplicableError(
            f"{name} solves no LP; give {argument('method', 'pricing')}, or a MILP route such as "
            f"{argument('method', 'highs')}"
        )
    if reason := refusal(method := method_named(name), problem, settings):
        # Not by `choose`, which may advise a method that solves no LP.
        others = map(method_named, ("pricing", "highs"))
        able = [other.name for other in others if not refusal(other, problem, settings)]
        where = f"{problem.instance.name}: " if problem.instance.name else ""
        advice = f"\nThe LP can be solved with {argument('method', able[0])}." if able else ""
        raise NotApplicableError(f"{where}{name} {reason}.{advice}")
    return method


@dataclass(frozen=True, eq=False)
class _Found:
    """A point, its conversion, a proved bound, and whether the duals prove the plan optimal."""

    solution: LpSolution
    plan: Plan | None
    bound: int
    optimal: bool = False


def _solve_lp(method: Method, problem: Problem, run: Run, *, prove: bool) -> _Found:
    if problem.n == 0:
        none = np.zeros(0, dtype=np.int64)
        nothing = LpSolution(0.0, none, none, np.zeros(0), np.zeros(0), none)
        return _Found(nothing, Plan(none, none, none), 0, prove)
    found: list[_Found] = []

    def work() -> None:
        assert method.relax is not None
        check_feasible(problem, run)
        solution = method.relax(problem, run)
        plan = convert(problem, solution, run)
        found.append(_Found(solution, plan, proved_bound(problem, solution, method)))
        if prove and plan and duals_prove(problem, solution, plan_cost(problem, plan)):
            found.append(replace(found[0], optimal=True))

    return _supervised(work, found, method, run)


def _supervised(work: Callable[[], None], found: list[R], method: Method, run: Run) -> R:
    """The last thing that the work has put into ``found`` within the time limit."""

    def show_progress(elapsed: float) -> None:
        logger.info("solving the LP by %s, %.0f s", method.name, elapsed)

    try:
        supervise(work, run, every(PROGRESS_SECONDS, show_progress))
    except MemoryError:
        raise NotApplicableError(f"{method.name} ran out of memory") from None
    if found:
        return found[-1]
    if math.isinf(run.seconds_left):
        raise SolverError(f"{method.name} stopped before the LP was solved")
    raise SolverError(
        f"the LP was not solved within {float(run.settings.time_limit or 0):g} s; "
        f"raise {argument('time_limit')}"
    )


def _extended(
    method: Method, problem: Problem, run: Run, lp_only: bool, began: float
) -> Relaxation:
    """The conversion, the conditions and the duals' tables hold only for the model as it is."""
    found: list[LpSolution] = []
    solution = _supervised(
        lambda: found.append(extended.solve_lp(method, problem, run)), found, method, run
    )
    result = None if lp_only else extended.solve_integer(method, problem, run)
    lp_value = extended.user_lp_value(problem, run, solution, result)
    proved = result if result and result.status == "optimal" else None
    value, additions = proved.value if proved else None, run.settings.additions
    changed = additions is not None and additions.objective is not None
    return Relaxation(
        lp_value=lp_value,
        integer_value=value,
        gap=None if value is None else value - lp_value,
        schedule=proved.schedule if proved else None,
        fractional_jobs=tuple(problem.instance.jobs[j] for j in fractional_jobs(problem, solution)),
        conditions=(),
        converted_value=None,
        converted_gap=None,
        converted_schedule=None,
        objective=problem.objective.name,
        method=method.name,
        seconds=time.perf_counter() - began,
        unit=None if changed else problem.objective.value_unit(problem.instance.units),
        unproved=result.details.get("unproved", TIME_RAN_OUT) if result and not proved else None,
        starts=describe_starts(problem, run.settings.times).get("starts"),
        _problem=problem,
        _solution=solution,
        _extended=True,
    )


def _optimal_schedule(
    method: Method, problem: Problem, converted: Schedule | None, run: Run
) -> tuple[Schedule | None, str | None]:
    """A schedule that is proved optimal, or the reason why there is none."""
    if not (left := run.seconds_left):
        return None, TIME_RAN_OUT
    result = solve(
        problem.instance,
        problem.objective,
        method.name if method.milp else "auto",
        formulation=run.settings.formulation,
        time_limit=None if math.isinf(left) else left,
        threads=run.settings.threads,
        warm_start=None if method.milp else converted,
    )
    if result.status == "optimal":
        return result.schedule, None
    otherwise = f"{result.method} ended without a proof" if math.isinf(left) else TIME_RAN_OUT
    return None, result.details.get("unproved") or result.details.get("stopped") or otherwise


def _cost(problem: Problem, schedule: Schedule) -> int:
    value = verified_value(schedule, problem.objective)
    return int((value - problem.value_offset) / problem.value_step)
