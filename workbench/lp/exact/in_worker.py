"""Build the exact LP, solve it and verify the result, in the process that holds HiGHS."""

import numpy as np

from thetasched.instances.arrays import Bools, Ints
from thetasched.lp.exact.guessing import guessed_duals
from thetasched.lp.exact.program import ExactLp, Recipe
from thetasched.lp.exact.rationals import Rationals, as_fractions
from thetasched.lp.exact.vertex import Vertex
from thetasched.models.linear import LinearModel
from thetasched.solvers.milp.in_worker import Request
from thetasched.solvers.run import LpSolution
from thetasched.solvers.runtime.worker import Send


def solve_exactly(send: Send, request: Request, recipe: Recipe, near: LpSolution) -> Vertex | None:
    """``near`` only says where to begin. None if the time ran out."""
    from thetasched.lp.exact.refinement import Refinement
    from thetasched.lp.exact.verifying import optimal_value

    lp = recipe.build()
    solver = Refinement(lp, _first_starts(lp.model, near), recipe.settings, request.deadline)
    corner = solver.optimum(guessed_duals(lp, recipe, near, solver.fitted))
    if corner is None:
        return None
    cost, point = optimal_value(lp, corner), corner.point[: lp.width]
    used = np.flatnonzero(point)
    size = {
        "variables": lp.width,
        "rows": len(lp.side),
        "nonzeros": int((lp.column < lp.width).sum()),
    }
    return Vertex(recipe, cost, used, point[used], corner.duals, *_by_job(lp, point), size)


def _first_starts(model: LinearModel, near: LpSolution) -> Bools:
    if (starts := model.starts) is None:
        return np.zeros(0, dtype=bool)
    n, shared = model.problem.n, np.arange(len(starts.job)) >= starts.listed
    return np.isin(starts.earliest * n + starts.job, near.start * n + near.job) | shared


def _by_job(lp: ExactLp, point: Rationals) -> tuple[Ints, Ints, Ints, Rationals, Ints]:
    """The job, start, group and mass where there is any, and the jobs that are split."""
    if order := lp.model.sequencing:
        none = np.zeros(0, dtype=np.int64)
        return none, none, none, point[:0], np.unique(order.job[point[order.column] % 1 != 0])
    assert lp.model.masses
    job, start, group, mass = lp.model.masses(point)
    used = np.flatnonzero(mass)
    job, mass = job[used], as_fractions(mass[used])
    return job, start[used], group[used], mass, np.unique(job[mass != 1])
