"""From a method's floating-point optimum to a verified vertex, under the time limit."""

import time
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from thetasched.extending import Extension
from thetasched.instances.arguments import argument, option_name
from thetasched.instances.errors import NotApplicableError, SolverError
from thetasched.instances.problem.plan import plan_cost
from thetasched.lp.exact.in_worker import solve_exactly
from thetasched.lp.exact.program import Recipe
from thetasched.lp.exact.rationals import rationals
from thetasched.lp.exact.user_rows import user_rows
from thetasched.lp.exact.vertex import Vertex
from thetasched.lp.own_cuts.separation import OwnSeparation
from thetasched.lp.point import Point
from thetasched.lp.variants import Variant
from thetasched.models.formulations import model_size
from thetasched.progress import progress
from thetasched.solvers.fractional import convert
from thetasched.solvers.milp import driver
from thetasched.solvers.milp.cuts.inequalities import Cut, separate
from thetasched.solvers.milp.cuts.rounds import Round, unwritten
from thetasched.solvers.milp.cuts.rows import Row
from thetasched.solvers.run import LpSolution, Run, Settings, Stopped, supervise
from thetasched.solvers.runtime.resources import memory_refusal

_SHARE_BEFORE = 0.6  # of the time limit; rounds of cuts would use all that they get
_NEARLY_BROKEN = -1e-9  # in floats; such a cut is then tried in fractions
_SAME_VALUE = 1e-3
_BYTES_A_VARIABLE, _BYTES_A_NONZERO = 400, 130


def exact_recipe(extension: Extension, settings: Settings, lp_only: bool) -> Recipe:
    """Raises NotApplicableError, before anything is solved, if the result cannot be exact."""
    rows = user_rows(extension.written, extension.problem)
    if (new := settings.additions and settings.additions.objective) and not (new.whole or lp_only):
        raise NotApplicableError(
            "your objective has a continuous variable, so the integer optimum and the gap are "
            f"known only to the solver's tolerance; {option_name('lp_only')} gives the exact LP"
        )
    return Recipe(extension.problem, settings, rows)


def first_settings(settings: Settings, cuts: bool) -> Settings:
    """For the floating-point solve, so that it leaves time for the exact one."""
    if not cuts or settings.time_limit is None:
        return settings
    return replace(settings, time_limit=_SHARE_BEFORE * settings.time_limit)


def exact_vertex(recipe: Recipe, point: Point, spent: float) -> tuple[Point, Vertex]:
    """The point moved to the vertex, in the time that is left after ``spent`` seconds."""
    problem, limit = recipe.problem, recipe.settings.time_limit
    settings = replace(recipe.settings, formulation=point.variant.formulation)
    cuts = [cut for one in point.rounds for cut in one.added]
    recipe = _with_cuts(replace(recipe, settings=settings), cuts)
    if problem.n == 0 and not settings.additions:
        none, nothing = np.zeros(0, dtype=np.int64), rationals(())
        empty = none, nothing, nothing, none, none, none, nothing, none
        return point, Vertex(recipe, Fraction(0), *empty, {})
    _check_memory(recipe)
    run = Run(replace(settings, time_limit=None if limit is None else max(0, limit - spent)))
    found: list[tuple[Point, Vertex]] = []
    with progress("the exact vertex", problem, run, lambda: "") as tick:
        try:
            supervise(partial(_search, recipe, point, run, found), run, tick)
        except MemoryError:
            raise NotApplicableError("the exact LP ran out of memory") from None
    if not found:
        raise SolverError(
            f"no exact vertex was found within {limit or 0:g} s; raise {argument('time_limit')}"
        )
    return found[-1]


def _search(recipe: Recipe, point: Point, run: Run, found: list[tuple[Point, Vertex]]) -> None:
    """The vertex need not be the rounds' last point, so it may break further cuts."""
    began, before = time.perf_counter(), point.seconds
    complete = bool(point.rounds) and point.rounds[-1].final
    rounds, added = point.rounds[:-1], point.rounds[-1].added if point.rounds else []
    while True:
        vertex = _solved(recipe, _beginning(recipe, point), run)
        solution, broken = vertex.in_floats(), _broken(vertex, point.variant, run)
        seconds = before + time.perf_counter() - began
        if point.variant.cuts:
            rounds = (*rounds, Round(solution, added, point.bound, broken == [], seconds))
        point = _converted(recipe, replace(point, solution=solution, rounds=rounds), vertex, run)
        found.append((replace(point, seconds=seconds), vertex))
        if not (complete and broken):
            return
        recipe = _with_cuts(recipe, added := broken)


def _beginning(recipe: Recipe, point: Point) -> LpSolution:
    """A blend of tied optima has thousands of starts, and a schedule of its value only n."""
    near, plan = point.solution, point.plan
    if plan is None or plan_cost(recipe.problem, plan) > near.value + _SAME_VALUE:
        return near
    mass = np.ones(len(plan.job))
    return replace(near, job=plan.job, start=plan.start, group=plan.groups, mass=mass)


def _with_cuts(recipe: Recipe, cuts: Sequence[Cut | Row]) -> Recipe:
    return replace(recipe, cuts=(*recipe.cuts, *unwritten(cuts)))


def _solved(recipe: Recipe, near: LpSolution, run: Run) -> Vertex:
    work = partial(solve_exactly, recipe=recipe, near=near)
    vertex: Vertex | None = driver.call_worker(
        work, "matrix", "highs", recipe.problem, run, recipe.settings, None, run.report
    )
    if vertex is None:
        raise Stopped
    return replace(vertex, recipe=recipe)  # a problem that has travelled lacks a user's function


def _broken(vertex: Vertex, variant: Variant, run: Run) -> Sequence[Cut | Row] | None:
    """The cuts that it breaks by any amount. None if the time ran out."""
    problem, starts = vertex.recipe.problem, (vertex.job, vertex.start, vertex.group)
    cuts = separate(problem, *starts, vertex.mass, 0) if variant.built_in_cuts else []
    if cuts or not variant.own_cuts:
        return cuts
    own = OwnSeparation(problem, run, variant.own_cuts, _NEARLY_BROKEN)
    rows = own.broken_by(vertex.in_floats(), time.perf_counter() + _SHARE_BEFORE * run.seconds_left)
    value = dict(zip(vertex.used.tolist(), vertex.values, strict=True))

    def total(row: Row) -> Fraction:
        terms = zip(row.columns.tolist(), row.factors or (), strict=True)
        return Fraction(sum(factor * value.get(column, 0) for column, factor in terms))

    return None if rows is None else [row for row in rows if total(row) > row.upper]


def _converted(recipe: Recipe, point: Point, vertex: Vertex, run: Run) -> Point:
    """With the schedule that is rounded from the vertex, which the exact value may prove."""
    if recipe.settings.extended or point.variant.classical:
        return point
    plan = convert(recipe.problem, point.solution, run)
    cost, former = (
        None if each is None else plan_cost(recipe.problem, each) for each in (plan, point.plan)
    )
    proved = point.optimal and cost == former
    if cost is not None and not recipe.cuts:  # a proof must not rest on a cut that a user wrote
        proved = cost < vertex.cost + 1
    return replace(point, plan=plan, optimal=proved)


def _check_memory(recipe: Recipe) -> None:
    settings = recipe.settings
    size = model_size(recipe.problem, settings.formulation, replace(settings.times, full=True))
    needed = size.variables * _BYTES_A_VARIABLE + size.nonzeros * _BYTES_A_NONZERO
    if reason := memory_refusal(needed):
        raise NotApplicableError(
            f"the exact LP lists every variable, and {reason}; use fewer jobs, or leave out "
            f"{option_name('exact')}"
        )
