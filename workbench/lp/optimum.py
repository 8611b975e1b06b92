"""The integer optimum that an instance's LPs are held against."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from thetasched.instances.arguments import option_name
from thetasched.instances.errors import NotApplicableError
from thetasched.instances.problem.plan import to_schedule
from thetasched.instances.problem.problem import Problem
from thetasched.instances.schedules.checker import verified_value
from thetasched.instances.schedules.schedule import Schedule
from thetasched.instances.units import Number
from thetasched.lp.point import Point
from thetasched.models.assembly import is_layered
from thetasched.one_solve import TIME_WAS_UP, run_method
from thetasched.solvers.auto.choosing import choose
from thetasched.solvers.run import Settings
from thetasched.solvers.table import method_named
from thetasched.solving import solve

TIME_RAN_OUT = "the time ran out"


@dataclass(frozen=True, eq=False)
class Optimum:
    """A proved ``schedule``, or why there is none. ``value`` is that of the ``best`` one found."""

    schedule: Schedule | None = None
    value: Number | None = None
    unproved: str | None = None
    best: Schedule | None = None


def find_optimum(
    problem: Problem, settings: Settings, points: Sequence[Point], spent: float
) -> Optimum:
    """In the time that is left after ``spent`` seconds.

    A route that has solved the time-indexed LP solves that model too. Beside any other LP, and
    beside several, the quickest method does: a classical or layered model may take very long.
    """
    for point in points:
        if point.optimal and point.plan:
            schedule = to_schedule(problem, point.plan)
            return Optimum(schedule, problem.user_value(cost_of(problem, schedule)))
    left = None if settings.time_limit is None else settings.time_limit - spent
    if left is not None and left <= 0:
        return Optimum(unproved=TIME_RAN_OUT)
    method, formulation = "auto", "auto"
    alone = len(points) == 1 and points[0].variant.plain and not is_layered(problem)
    if alone and method_named(points[0].method).milp:
        method, formulation = points[0].method, points[0].variant.formulation
    if settings.extended:
        settings = replace(settings, time_limit=left, formulation=formulation)
        result = run_method(choose(method, problem, settings), problem, settings)
    else:
        plan = next((point.plan for point in points if point.plan and method == "auto"), None)
        result = solve(
            problem.instance,
            problem.objective,
            method,
            formulation=formulation,
            time_limit=left,
            threads=settings.threads,
            warm_start=None if plan is None else to_schedule(problem, plan),
        )
    if result.status == "optimal":
        return Optimum(result.schedule, result.value)
    if result.status == "infeasible":
        return Optimum(unproved="there is no schedule")
    otherwise = f"{result.method} ended without a proof" if left is None else TIME_WAS_UP
    why = result.details.get("unproved", otherwise)
    why = TIME_RAN_OUT if why.startswith(TIME_WAS_UP) else why
    return Optimum(None, result.value, why, result.schedule)


def exact_optimum(problem: Problem, settings: Settings, optimum: Optimum) -> Fraction | None:
    """Its ``value`` is the nearest float. A user's objective must have whole steps."""
    if optimum.schedule is None or optimum.value is None:
        return None
    if not (new := settings.additions and settings.additions.objective):
        return verified_value(optimum.schedule, problem.objective)
    value = Fraction(optimum.value)
    if isinstance(optimum.value, float) and 2 * math.ulp(optimum.value) > new.step:
        raise NotApplicableError(
            f"the optimum {optimum.value} has more digits than a float holds; take the constant "
            f"out of your objective, or give {option_name('lp_only')}"
        )
    return new.offset + new.step * round((value - new.offset) / new.step)


def cost_of(problem: Problem, schedule: Schedule) -> int:
    """Verified, and in the problem's integers."""
    value = verified_value(schedule, problem.objective)
    return int((value - problem.value_offset) / problem.value_step)
