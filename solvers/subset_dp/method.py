"""Dynamic programming over sets of jobs, for every minimization objective.

Precondition: no preemption. A small instance gets the full table, which needs no compiling and
relies on no pruning rule. A larger one gets the pruned search, as does any with predecessors on
several machines, or with lags, changeovers or separations. It takes a peak only where Θ fails.
"""

import numpy as np

from thetasched.instances.errors import SMALLER_COSTS, VerificationError
from thetasched.instances.objectives import CURVES, CostShape
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.shapes import Shape
from thetasched.solvers.method import Method, at_most_jobs, no_preemption
from thetasched.solvers.run import Outcome, Run, Settings
from thetasched.solvers.subset_dp.full_table import solve_by_table, table_bytes, table_operations
from thetasched.solvers.subset_dp.horizon import wanted_starts
from thetasched.solvers.subset_dp.lower_bound import ROOM
from thetasched.solvers.subset_dp.pair_tables import may_take_out, pair_tables
from thetasched.solvers.subset_dp.pruned import pruned_bytes, solve_pruned
from thetasched.solvers.subset_dp.run_times import run_times
from thetasched.solvers.subset_dp.start_times import (
    dearest_cost,
    ties_cross_machines,
)

MOST_TABLE_OPERATIONS = 2e7
INSTANT_OPERATIONS = 3e6


def solve(problem: Problem, run: Run) -> Outcome:
    if problem.costs.deferred.any() and not may_take_out(problem):
        raise VerificationError("late jobs are put off, though one may shorten a changeover")
    return solve_by_table(problem, run) if _is_small(problem) else solve_pruned(problem, run)


def _is_small(problem: Problem) -> bool:
    return table_operations(problem) <= MOST_TABLE_OPERATIONS


def _takes_the_peak(problem: Problem) -> str | None:
    """On Θ the other methods are far quicker at it, and a check would wait for this one."""
    if problem.objective.peak and problem.has_theta and pair_tables(problem) is None:
        return (
            f"solves {problem.objective.name} only with changeovers or separations, lags, pauses "
            "or lengths by machine"
        )
    return None


def _costs_fit(problem: Problem) -> str | None:
    """Its own horizon may be later than the problem's, which ``largest_cost`` goes by."""
    if problem.cost_ceiling <= ROOM < dearest_cost(problem):
        return f"is exact for costs up to {ROOM:.1e}; use {SMALLER_COSTS}"
    return None


def _memory(problem: Problem, _: Settings) -> float:
    return table_bytes(problem) if _is_small(problem) else pruned_bytes(problem)


def _effort(problem: Problem) -> float:
    """Pruning usually does far better than this, but nothing guarantees it."""
    if table_operations(problem) <= INSTANT_OPERATIONS:
        return 0  # the table needs no compiled code, and loading any takes a second
    if _is_small(problem):
        return table_operations(problem) / 1e9
    seconds = _seconds_with_gaps(problem) if pair_tables(problem) else _seconds(problem)
    return 0.5 + max(seconds, _seconds_to_share_out(problem))


def _seconds(problem: Problem) -> float:
    """Where jobs wait for each other across machines, few states dominate and the bound is weak."""
    jobs_to_double = 1 if ties_cross_machines(problem) else 2 if run_times(problem).has_lags else 3
    return float(2 ** (problem.n / jobs_to_double) / 1e3)


def _seconds_with_gaps(problem: Problem) -> float:
    """Fewer states compare, the more so on each further machine. Waiting tries every step."""
    waits_freely = run_times(problem).vary and not problem.costs.regular  # no job yields then
    sets = 2 ** (problem.n / (1 if ties_cross_machines(problem) else 1.3 if waits_freely else 2))
    waits = float((np.minimum(wanted_starts(problem), problem.latest) - problem.release).mean())
    times = 4 ** (min(problem.machines, 4) - 1) * (1 + max(waits, 0) / 100)
    times *= 10 if problem.machines > 1 and len(problem.order) else 1  # its bound ignores them
    return float(sets * times * (1.5e-3 if problem.objective.peak else 5e-4))


def _seconds_to_share_out(problem: Problem) -> float:
    """For a makespan on unlike machines, it tries many of the ways to give each job one."""
    if not (problem.objective.peak and run_times(problem).vary and np.ptp(problem.due) == 0):
        return 0
    return float(min(problem.machines, 3.0) ** problem.n * (2e-5 if pair_tables(problem) else 3e-7))


METHOD = Method(
    name="subset-dp",
    solve=solve,
    exact=True,
    costs=(*CURVES, CostShape.TABLE, CostShape.PEAK),
    notation="R | r_j, s_fg | Σ f_j(C_j), max f_j(C_j)",
    source="Gafarov and Werner, section 3, repaired and pruned",
    complexity="O(n³ 2ⁿ) for equal lengths, before pruning",
    practical_size="100 jobs of equal length on one machine, otherwise 30, or 25 with changeovers",
    requires=(no_preemption, at_most_jobs(500), _takes_the_peak, _costs_fit),
    shapes=frozenset(Shape),
    memory=_memory,
    effort=_effort,
    largest_cost=ROOM,
)
