"""One instance of a gap study: each of its LPs, against one integer optimum."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from thetasched.extending import Extend, read_extension, refuse_guess
from thetasched.instances.arguments import argument
from thetasched.instances.errors import GuessError, InputError, NotApplicableError, SolverError
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import AnyObjective
from thetasched.instances.problem.problem import Problem
from thetasched.lp.gaps.sweep import Lp
from thetasched.lp.gaps.table import FIRST_COLUMNS, INVALID, REFUSED, STOPPED, Row
from thetasched.lp.optimum import Optimum, find_optimum
from thetasched.lp.own_cuts.cut import InvalidCutError
from thetasched.lp.point import Point, solve_point, vertex_near
from thetasched.lp.relaxation import compared
from thetasched.lp.relaxation_result import relative_gap
from thetasched.lp.variants import check_has_lp, is_auto, lp_method
from thetasched.solvers.fractional import fractional_jobs
from thetasched.solvers.run import Settings


@contextmanager
def pointing_to_relax(extend: Extend | None) -> Iterator[None]:
    """Where instances are drawn, only a ``Cost`` can state the starts that a refusal asks for."""
    try:
        yield
    except GuessError as error:
        if extend is None:
            raise
        raise InputError(
            f"drawn instances take no step or horizon, so call relax for each instance: {error}"
        ) from None


def instance_rows(
    instance: Instance,
    objective: AnyObjective,
    lps: Sequence[Lp],
    extend: Extend | None,
    time_limit: float | None,
) -> dict[Lp, Row]:
    extension = read_extension(instance, objective, extend, None, None, method=lps[0].method)
    check_has_lp(problem := extension.problem)
    with pointing_to_relax(extend):
        refuse_guess(extension, "the LP bound")
    settings = Settings(time_limit, times=extension.times, additions=extension.additions)
    rows: dict[Lp, Row] = {lp: {"method": None if is_auto(lp.method) else lp.method} for lp in lps}
    points: dict[Lp, Point] = {}
    for lp, row in rows.items():
        began, own = time.perf_counter(), replace(settings, formulation=lp.variant.formulation)
        try:
            row["method"] = lp_method(lp.method, problem, own, lp.variant.cuts).name
            points[lp] = solve_point(problem, own, lp.method, lp.variant.cuts)
            row["seconds"] = time.perf_counter() - began
        except InvalidCutError as error:
            row["note"] = _invalid(error)
        except (NotApplicableError, SolverError) as error:
            what = REFUSED if isinstance(error, NotApplicableError) else "not solved"
            row["note"] = f"{what}: {' '.join(str(error).split())}"
    if not points:
        return rows
    began, quickest = time.perf_counter(), min(rows[lp]["seconds"] for lp in points)
    try:
        optimum = find_optimum(problem, settings, list(points.values()), quickest)
    except (NotApplicableError, SolverError) as error:
        optimum = Optimum(unproved=" ".join(str(error).split()))
    solving = time.perf_counter() - began
    for lp, point in points.items():
        seconds = rows[lp]["seconds"] + solving
        try:
            rows[lp] = _measured(problem, settings, point, optimum, seconds)
        except InvalidCutError as error:  # it removes the optimum
            rows[lp] |= {"note": _invalid(error), "seconds": None}
    return rows


def _invalid(error: InvalidCutError) -> str:
    """A row cannot hold the schedule itself, and the message may show only a part of it."""
    rows, several = error.schedule.rows(), error.schedule.instance.machines > 1
    starts = [
        f"job {row['job']} at {row['start']}" + f" on machine {row['machine']}" * several
        for row in rows
    ]
    is_whole = all(start in str(error) for start in starts)
    return f"{INVALID}: {error}" + f". The whole schedule: {', '.join(starts)}" * (not is_whole)


def _measured(
    problem: Problem, settings: Settings, point: Point, optimum: Optimum, seconds: float
) -> Row:
    found = compared(problem, settings, point, optimum, seconds)
    vertex = point.solution if found.vertex else None
    if point.method == "pricing" and not found.vertex:
        vertex = vertex_near(problem, settings, point.solution)
    notes = [
        found.unproved and f"no gap is known: {found.unproved}",
        found.cuts_stopped and f"{STOPPED}: {found.cuts_stopped}",
        vertex is None and f"no vertex is known; {argument('method', 'highs')} ends at one",
    ]
    return {
        **{key: getattr(found, key) for key in FIRST_COLUMNS if hasattr(found, key)},
        **(found.size or {}),
        "method": "pricing+" * point.hinted + point.method,
        "relative_gap": relative_gap(found),
        "zero_gap": None if found.gap is None else found.gap == 0,
        "integral": None if vertex is None else not len(fractional_jobs(problem, vertex)),
        "cuts_added": sum(len(one.added) for one in point.rounds) if point.variant.cuts else None,
        "lp_seconds": found.lp_seconds,
        "note": "; ".join(note for note in notes if note) or None,
    }
