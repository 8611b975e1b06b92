"""Dynamic programming over sets of jobs, for every minimization objective.

Precondition: no preemption. A small instance gets the full table, which needs no compiling and
relies on no pruning rule. A larger one gets the pruned search, as does any with predecessors on
several machines.
"""

from thetasched.instances.objectives import CURVES, CostShape
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.shapes import ONE_LENGTH_NO_GAPS
from thetasched.solvers.method import Method, at_most_jobs, no_preemption
from thetasched.solvers.run import Outcome, Run, Settings
from thetasched.solvers.subset_dp.full_table import solve_by_table, table_bytes, table_operations
from thetasched.solvers.subset_dp.lower_bound import ROOM
from thetasched.solvers.subset_dp.pruned import pruned_bytes, solve_pruned
from thetasched.solvers.subset_dp.start_times import dearest_cost, ties_cross_machines

MOST_TABLE_OPERATIONS = 2e7
INSTANT_OPERATIONS = 3e6


def solve(problem: Problem, run: Run) -> Outcome:
    return solve_by_table(problem, run) if _is_small(problem) else solve_pruned(problem, run)


def _is_small(problem: Problem) -> bool:
    return table_operations(problem) <= MOST_TABLE_OPERATIONS


def _costs_fit(problem: Problem) -> str | None:
    """Its own horizon may be later than the problem's, which ``largest_cost`` goes by."""
    if problem.cost_ceiling <= ROOM < dearest_cost(problem):
        return f"is exact for costs up to {ROOM:.1e}; use coarser times or weights"
    return None


def _memory(problem: Problem, _: Settings) -> float:
    return table_bytes(problem) if _is_small(problem) else pruned_bytes(problem)


def _effort(problem: Problem) -> float:
    """Pruning usually does far better than this, but nothing guarantees it."""
    if table_operations(problem) <= INSTANT_OPERATIONS:
        return 0  # the table needs no compiled code, and loading any takes a second
    if _is_small(problem):
        return table_operations(problem) / 1e9
    # Where jobs wait for each other across machines, few states dominate and the bound is weak.
    return 0.5 + 2 ** (problem.n / (1 if ties_cross_machines(problem) else 3)) / 1e3


METHOD = Method(
    name="subset-dp",
    solve=solve,
    exact=True,
    costs=(*CURVES, CostShape.TABLE),
    notation="P | r_j | Σ f_j(C_j)",
    source="Gafarov and Werner, section 3, repaired and pruned",
    complexity="O(n³ 2ⁿ) for equal lengths, before pruning",
    practical_size="100 jobs of equal length on one machine, otherwise 30",
    requires=(no_preemption, at_most_jobs(500), _costs_fit),
    shapes=ONE_LENGTH_NO_GAPS,
    memory=_memory,
    effort=_effort,
    largest_cost=ROOM,
)
