"""``relax``: the LP relaxation of a formulation, beside the integer optimum."""

import time
from dataclasses import replace

from thetasched.extending import Extend, Step, describe_starts, read_extension, refuse_guess
from thetasched.instances.arguments import check_switch
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import AnyObjective
from thetasched.instances.problem.plan import to_schedule
from thetasched.instances.problem.problem import Problem
from thetasched.instances.schedules.checker import verified_value
from thetasched.instances.units import Time
from thetasched.lp.conditions import conditions_met
from thetasched.lp.exact.solving import exact_recipe, exact_vertex, first_settings
from thetasched.lp.exact.vertex import Vertex
from thetasched.lp.optimum import TIME_RAN_OUT, Optimum, cost_of, exact_optimum, find_optimum
from thetasched.lp.own_cuts.separation import check_cuts
from thetasched.lp.point import Point, solve_point
from thetasched.lp.relaxation_result import Relaxation as Relaxation
from thetasched.lp.safe_values import capped_lp_value, check_below, exact_gap, tidy
from thetasched.lp.variants import Cuts
from thetasched.one_solve import check_settings
from thetasched.solvers.fractional import fractional_jobs
from thetasched.solvers.run import Settings


def relax(
    instance: Instance,
    objective: AnyObjective,
    method: str = "auto",
    *,
    lp_only: bool = False,
    exact: bool = False,
    formulation: str = "flow",
    cuts: Cuts = False,
    time_limit: float | None = None,
    threads: int | None = None,
    extend: Extend | None = None,
    step: Step | None = None,
    horizon: Time | None = None,
) -> Relaxation:
    """Solve the LP relaxation of a formulation, and compare it with the optimum.

    Parameters
    ----------
    objective
        ``late-jobs``, ``tardiness``, ``completion``, ``earliness-tardiness`` or a :class:`Cost`.
    method
        ``pricing``, or a MILP route such as ``pyomo:highs``. ``auto`` is ``pricing`` for the
        time-indexed LP as it is, and ``highs`` for any other.
    lp_only
        Skip the integer solve.
    exact
        Go on from the method's point to an optimal vertex, and verify it in exact arithmetic. The
        values, masses and duals are then Fractions, and ``proof`` has all that a check needs.
    formulation
        ``flow``, ``clique`` or ``counts``, which are time-indexed and have one value; or
        ``disjunctive``, ``positional``, ``linear-ordering`` or ``arc-time``.
    cuts
        Add inequalities to ``flow`` or ``clique``, in rounds, until the point breaks none. True is
        Sousa and Wolsey's. A function gets an :class:`LpPoint`, and returns or yields each
        :class:`Cut` of yours. A list, such as ``[True, mine]``, is all of these together.
    time_limit
        Seconds in all. If they run out during the cuts, the rounds so far count. If they run out
        during the integer solve, the gap is None.
    extend, step, horizon
        As for :func:`solve`. The LP then has your rows as you wrote them. Starts that would be
        a guess are refused.

    Raises
    ------
    SolverError
        If the time runs out before the LP is solved, or no exact optimum is found.
    InfeasibleError
        If the rules leave no schedule. The message names a conflict.
    InvalidCutError
        If one of your cuts removes a schedule that is known.
    """
    began = time.perf_counter()
    extension = read_extension(instance, objective, extend, step, horizon, method=method)
    problem = extension.problem
    settings = Settings(
        time_limit, formulation, threads, times=extension.times, additions=extension.additions
    )
    check_settings(settings)
    check_switch("lp_only", lp_only)
    check_switch("exact", exact)
    refuse_guess(extension, "the LP bound")
    recipe = exact_recipe(extension, settings, lp_only) if exact else None
    limited_since = time.perf_counter()
    first = first_settings(settings, bool(cuts)) if exact else settings
    point, vertex = solve_point(problem, first, method, cuts, lp_only=lp_only), None
    if recipe:
        point, vertex = exact_vertex(recipe, point, time.perf_counter() - limited_since)
    spent = time.perf_counter() - limited_since
    optimum = Optimum() if lp_only else find_optimum(problem, settings, [point], spent)
    found = compared(problem, settings, point, optimum, time.perf_counter() - began)
    return _exactly(found, vertex, optimum) if vertex else found


def _exactly(found: Relaxation, vertex: Vertex, optimum: Optimum) -> Relaxation:
    """With Fractions in place of its floats."""
    problem, settings = vertex.recipe.problem, vertex.recipe.settings
    best = exact_optimum(problem, settings, optimum)
    converted = None
    if found.converted_schedule is not None:
        converted = verified_value(found.converted_schedule, problem.objective)
    gap, converted_gap = (exact_gap(vertex.value, each, found.method) for each in (best, converted))
    return replace(
        found,
        lp_value=vertex.value,
        integer_value=best,
        gap=gap,
        converted_value=converted,
        converted_gap=converted_gap,
        fractional_jobs=tuple(problem.instance.jobs[job] for job in vertex.fractional),
        _vertex=vertex,
    )


def compared(
    problem: Problem, settings: Settings, point: Point, optimum: Optimum, seconds: float
) -> Relaxation:
    """The point and the optimum in the user's units, with no LP value above the optimum."""
    values = [each.solution.value for each in point.rounds] or [point.solution.value]
    integer_value = None if optimum.schedule is None else optimum.value
    converted = None if point.plan is None else to_schedule(problem, point.plan)
    check_cuts(problem, settings, point.rounds, (optimum.schedule, optimum.best, converted))
    converted_value = converted_gap = None
    if point.bound is None:
        bounds = [
            capped_lp_value(problem, settings, value, optimum.value, point.method)
            for value in values
        ]
        gap = None if integer_value is None else integer_value - bounds[-1]
    else:
        cost, converted_cost = (
            None if schedule is None else cost_of(problem, schedule)
            for schedule in (optimum.schedule, converted)
        )
        if (known := converted_cost if cost is None else cost) is not None:
            check_below(problem, values[-1], known, point.method)
        tidied = [tidy(problem, value, point.bound if cost is None else cost) for value in values]
        bounds = [problem.user_lp_value(value) for value in tidied]
        gap, converted_gap = (
            None if each is None else float(problem.value_step * (each - tidied[-1]))
            for each in (cost, converted_cost)
        )
        converted_value = None if converted_cost is None else problem.user_value(converted_cost)
    changed = settings.additions is not None and settings.additions.objective is not None
    instance, size = problem.instance, point.solution.size
    return Relaxation(
        lp_value=bounds[-1],
        integer_value=integer_value,
        gap=gap,
        schedule=optimum.schedule,
        fractional_jobs=tuple(instance.jobs[j] for j in fractional_jobs(problem, point.solution)),
        conditions=() if settings.extended or point.variant.classical else conditions_met(problem),
        converted_value=converted_value,
        converted_gap=converted_gap,
        converted_schedule=converted,
        objective=problem.objective.name,
        method=point.method,
        seconds=seconds,
        unit=None if changed else problem.objective.value_unit(instance.units),
        unproved=optimum.unproved,
        starts=describe_starts(problem, settings.times).get("starts"),
        formulation=point.variant.formulation,
        size=dict(size) if size else None,
        lp_seconds=point.seconds,
        vertex=point.solution.vertex,
        cuts_stopped=TIME_RAN_OUT if point.rounds and not point.rounds[-1].final else None,
        _problem=problem,
        _point=point,
        _bounds=tuple(bounds),
        _extended=settings.extended,
    )
