"""``sequencing``: Lagrangian paths over pairs of neighbours, after Tanaka's SiPS."""

from thetasched.instances.objectives import CostShape
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.heuristics.annealing import annealed
from thetasched.solvers.heuristics.dispatching import best_dispatched
from thetasched.solvers.incumbent import Record
from thetasched.solvers.method import Method, no_preemption
from thetasched.solvers.run import Outcome, Run
from thetasched.solvers.sequencing.first_pay import first_pay
from thetasched.solvers.sequencing.search import Search
from thetasched.solvers.sequencing.table import finest_scale, horizon

_MOVES_PER_PAIR = 20  # of jobs, in the annealing
_FOR_A_PLAN, _FOR_A_PAY = 0.3, 0.7  # shares of the time left, so that a limit leaves a bound
_MOST_NODES = 2**31


def solve(problem: Problem, run: Run) -> Outcome:
    record = Record(problem, best_dispatched(problem), run)
    record.offer(run.settings.warm_start)
    assert record.plan is not None  # there are no deadlines
    if not record.proved:
        moves, first = _MOVES_PER_PAIR * problem.n**2, run.side(run.settings, _FOR_A_PLAN)
        record.offer(annealed(problem, record.plan, moves, first, run.settings.seed))
    details: dict[str, int] = {"states": 0}
    if not record.proved:
        pay = first_pay(problem, record.plan, record.cost, run.side(run.settings, _FOR_A_PAY))
        run.checkpoint()
        search = Search(record, pay)
        search.go_on()
        details["states"] = search.states
    return Outcome(record.plan, record.bound, details=details)


def _unequal_lengths(problem: Problem) -> str | None:
    return "is for jobs of unequal length" if problem.equal_lengths else None


def _fits_integers(problem: Problem) -> str | None:
    if finest_scale(problem) and _nodes(problem) < _MOST_NODES:
        return None
    return f"visits every step of time, and {horizon(problem):,} are too many; use coarser times"


def _nodes(problem: Problem) -> int:
    return (problem.n + 1) * horizon(problem)


METHOD = Method(
    name="sequencing",
    solve=solve,
    exact=True,
    costs=(CostShape.RAMP, CostShape.V, CostShape.MIXED),
    notation="P | r_j | Σ α_j E_j + w_j T_j",
    source="Lagrangian paths over pairs of neighbours, after Tanaka, Fujikuma and Araki",
    complexity="exponential; O(n·T) and then O(n²·T) a path, for T steps of time",
    practical_size="200 jobs of unequal length",
    requires=(no_preemption, _unequal_lengths, _fits_integers),
    memory=lambda problem, _: 100.0 * _nodes(problem),
    effort=lambda problem: 0.02 + 1e-8 * problem.n * _nodes(problem),
)
