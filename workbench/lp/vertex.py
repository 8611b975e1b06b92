"""From the middle of the LP's optimal face, where ``pricing`` ends, to one of its vertices."""

from dataclasses import replace

import numpy as np

from thetasched.instances.errors import SolverError
from thetasched.instances.problem.problem import Problem
from thetasched.models.time_indexed.offers import Offer
from thetasched.solvers.milp import driver, in_worker
from thetasched.solvers.run import LpSolution, Run, Settings, supervise
from thetasched.solvers.table import method_named


def vertex_near(problem: Problem, settings: Settings, inner: LpSolution) -> LpSolution | None:
    """By the simplex method, on the starts that the point uses. None if that fails in the time.

    With all other starts held at 0 the LP is a face of the whole, so it has no other vertices.
    """
    if problem.cost_ceiling > method_named("highs").largest_cost:
        return None
    if not len(inner.job):
        return inner
    order = np.lexsort((inner.start, inner.group, inner.job))
    times, first = np.unique(inner.start[order], return_inverse=True)
    one, skips = np.ones_like(first), problem.costs.may_skip
    offer = Offer(times, inner.job[order], inner.group[order], first, one, one == 0, skips, None)
    run = Run(settings := replace(settings, formulation="flow"))

    def work() -> LpSolution | None:
        found: LpSolution | None = driver.call_worker(
            in_worker.solve_relaxed, "matrix", "highs", problem, run, settings, offer, run.report
        )
        return found

    try:
        found = supervise(work, run)
    except SolverError:
        return None
    optimal = found and found.value <= inner.value + 1e-3 + 1e-9 * inner.value
    return found if found and optimal and found.vertex else None
