"""``pricing``: the time-indexed LP by column generation, then two searches to close its gap."""

from functools import lru_cache

import numpy as np

from thetasched.instances.objectives import CURVES, CostShape
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.shapes import ONE_LENGTH_NO_GAPS
from thetasched.instances.problem.theta import latest_starts, start_times
from thetasched.solvers.method import Method, no_preemption
from thetasched.solvers.pricing.peaks import least_peak
from thetasched.solvers.pricing.relaxation import solve_relaxation
from thetasched.solvers.pricing.search import LARGEST_EXACT, Search
from thetasched.solvers.run import Outcome, Run, Settings
from thetasched.solvers.runtime.resources import memory_limit

_SHORT_HORIZON = 500_000
_BYTES_A_JOB, _BYTES_AN_ARC = 40_000, 120


def solve(problem: Problem, run: Run) -> Outcome:
    if problem.objective.peak:
        return least_peak(problem, run)
    search = Search(problem, run)
    search.go_on()
    return search.outcome


def _times_fit_floats(problem: Problem) -> str | None:
    if int(latest_starts(problem, full=True).max()) + problem.p < LARGEST_EXACT:
        return None
    return f"is exact for times up to {LARGEST_EXACT:.1e} steps; use coarser times"


@lru_cache(maxsize=1)  # for its memory, its effort and the routes' hints
def _arcs(problem: Problem) -> int:
    """Lengths × groups × nodes. A short horizon stands in for Θ, which takes longer to count."""
    horizon = int(latest_starts(problem).max(initial=0))
    nodes = horizon if horizon < _SHORT_HORIZON else len(start_times(problem))
    return nodes * len(np.unique(problem.processing)) * len(problem.groups)


def _memory(problem: Problem, _: Settings) -> float:
    """Before the label search, which takes up to about 1 GB more on the hardest instances."""
    # Θ takes long to count where it is vast, and it has about a time for each job of a machine.
    fewest = len(np.unique(problem.processing)) * problem.n // problem.machines
    least = _BYTES_A_JOB * problem.n + _BYTES_AN_ARC * fewest
    if least > memory_limit():
        return least
    return _BYTES_A_JOB * problem.n + _BYTES_AN_ARC * _arcs(problem)


def _effort(problem: Problem) -> float:
    if problem.equal_lengths:
        return 0.01 + 2e-6 * problem.n**2
    return 0.05 + 1e-7 * problem.n * _arcs(problem)


METHOD = Method(
    name="pricing",
    solve=solve,
    relax=solve_relaxation,
    exact=True,
    costs=(*CURVES, CostShape.PEAK, CostShape.TABLE),
    notation="P | r_j | Σ f_j(C_j), max f_j(C_j)",
    source="Column generation on the time-indexed LP, with label search and branching",
    complexity="exponential; O(n·|Θ|) a pricing round",
    practical_size="10,000 jobs of equal length, otherwise 100",
    requires=(no_preemption, _times_fit_floats),
    shapes=ONE_LENGTH_NO_GAPS,
    memory=_memory,
    takes_many=True,
    effort=_effort,
    largest_cost=LARGEST_EXACT,
)
