"""The LP relaxation over the full Θ, solved to the end by column generation."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from thetasched.instances.errors import InfeasibleError, SolverError
from thetasched.instances.problem.plan import Plan
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.pricing.lp.master import Master, columns_around
from thetasched.solvers.pricing.lp.restricted import Restricted, solve_restricted
from thetasched.solvers.pricing.network import Network, build_network
from thetasched.solvers.pricing.plans import first_plan
from thetasched.solvers.pricing.prices import Prices, price
from thetasched.solvers.pricing.search import some_plan
from thetasched.solvers.run import LpSolution, Run

_FINEST, _RELATIVE, _COARSEST = 1e-7, 1e-11, 1e-5  # the tolerance of the value
_VIOLATION = 1e-7
_PATIENCE = 25  # rounds without progress
_STILL_GOOD = 1000  # times the tolerance, when precision runs out
_SIMPLE_DENOMINATOR = 120
_NEGLIGIBLE_MASS = 1e-10
_TIE_BREAK, _TIE_MOVE = 1e-3, 100  # a cost, and a move that leaves the job rows all but exact


@dataclass(frozen=True, eq=False)
class Progress:
    """The best multipliers so far, and the point that is nearest to being optimal.

    ``error`` is how far the two are from it, in tolerances. There is no point before a round.
    """

    prices: Prices
    point: Restricted | None
    error: float


def solve_relaxation(problem: Problem, run: Run) -> LpSolution:
    """An optimum inside its face. Its value is never above the cost of a schedule."""
    network = build_network(problem, full=True)
    if (plan := first_plan(network, run) or some_plan(problem, run)) is None:
        raise InfeasibleError("there is no schedule")
    if network.is_empty:
        none = np.zeros(0, dtype=np.int64)
        return LpSolution(float(network.skip.sum()), none, none, np.zeros(0), network.skip, none)
    start = price(network, network.least_costs)
    master = Master(network, columns_around(network, plan), start, run)
    last = deque(converging(master, plan), maxlen=1).pop()
    if last.error > _STILL_GOOD:
        raise SolverError(
            "pricing ran out of precision on this LP. Please report this with the instance."
        )
    return as_solution(network, last)


def converging(master: Master, plan: Plan | None) -> Iterator[Progress]:
    """Yields at once and after each round, until the LP is solved or precision runs out."""
    progress, waited = Progress(master.best, None, np.inf), 0
    yield progress
    while progress.error > 1 and waited < _PATIENCE:
        before, tolerance = master.best.bound, _tolerance(master.network, master.best)
        solved = master.round(plan, min(tolerance, _COARSEST) / 10)
        best, point, least_error = master.best, progress.point, progress.error
        error = max(abs(solved.value - best.bound) / tolerance, solved.violation / _VIOLATION)
        waited = 0 if error < 0.9 * least_error or best.bound - before > tolerance else waited + 1
        if error < least_error:
            point, least_error = solved, error
        progress = Progress(best, point, least_error)
        yield progress


def at_a_vertex(network: Network, progress: Progress, run: Run) -> Progress:
    """The point moved to a corner of its face, by small random costs that break the ties."""
    assert progress.point is not None
    columns = progress.point.columns[progress.point.mass > _NEGLIGIBLE_MASS]
    surcharge = _TIE_BREAK * np.random.default_rng(0).random(len(columns))
    point = solve_restricted(
        network, columns, progress.prices, run, _FINEST / 10, _TIE_MOVE, surcharge
    )
    return replace(progress, point=point)


def as_solution(network: Network, progress: Progress) -> LpSolution:
    """The value is the multipliers' bound, or a simple fraction within the tolerance above it.

    Either is at most the bound rounded up, and so at most the optimum: costs are whole numbers.
    """
    point, bound = progress.point, progress.prices.bound
    assert point is not None
    used = point.mass > _NEGLIGIBLE_MASS
    start = network.times[point.columns.node[used]].astype(np.int64)
    simple = bound.limit_denominator(_SIMPLE_DENOMINATOR)
    value = simple if 0 <= simple - bound <= 10 * _tolerance(network, progress.prices) else bound
    columns, mass = point.columns[used], point.mass[used]
    return LpSolution(float(value), columns.job, start, mass, progress.prices.duals, columns.group)


def _tolerance(network: Network, prices: Prices) -> float:
    n = network.problem.n
    size = float(prices.bound) - float(prices.least.sum()) + network.problem.cost_scale * n
    return min(_FINEST + _RELATIVE * size, _COARSEST) + n / prices.scale
