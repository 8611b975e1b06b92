"""``sequencing``: Lagrangian paths over pairs of neighbours, after Tanaka's SiPS."""

from collections import deque
from functools import lru_cache
from itertools import islice

from thetasched.instances.errors import SMALLER_COSTS
from thetasched.instances.objectives import CURVES, CostShape
from thetasched.instances.problem.plan import plan_cost
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.shapes import Shape
from thetasched.solvers.heuristics.annealing import annealed
from thetasched.solvers.heuristics.dispatching import best_dispatched
from thetasched.solvers.incumbent import Record
from thetasched.solvers.method import Method, at_most_jobs, no_preemption
from thetasched.solvers.run import Outcome, Run, Settings
from thetasched.solvers.sequencing.early_bounds import by_prices, by_relaxations
from thetasched.solvers.sequencing.network import gap_arcs_of, layers_of, nodes_of
from thetasched.solvers.sequencing.peaks import least_peak
from thetasched.solvers.sequencing.search import Search
from thetasched.solvers.sequencing.starts import finest_scale, pools_of, within

_MOVES_PER_PAIR = 6  # of jobs, in the annealing
_TIMES_WITH_GAPS, _MOST_MOVES_A_JOB = 10, 20_000
_FEW_MOVES = 200_000  # where another core looks for plans
_MANY_MOVES, _FIRST_PASSES = 500_000, 40  # more moves than these wait for a first bound
_MOVES_A_CHOICE = 500  # of a pool for a job: fewer take about as long as that bound
_MANY_STARTS, _LONG_ASCENT = 10_000_000, 60_000_000  # the second times the jobs
_IDLE_HORIZON = 3  # times the length of a plan
_FOR_A_PLAN = 0.3  # of the time left, so that a limit leaves a bound
_TIMES_AS_SLOW, _FEW_JOBS, _MANY_JOBS = 100, 12, 200
_MOST_JOBS, _MOST_ARCS = 5000, 2**31  # each step of the multipliers costs the jobs squared
_MOST_PAIRS = 2_000_000


def solve(problem: Problem, run: Run) -> Outcome:
    if problem.objective.peak:
        return least_peak(problem, run)
    record = Record(problem, best_dispatched(problem, run.seconds_left / 2), run)
    record.offer(run.settings.warm_start)
    record.catch_up()
    if not record.proved:
        _prepare(record)
    run.checkpoint()
    search = Search(record)
    if not record.proved:
        search.go_on()
    details = {"states": search.states}
    if record.plan is None and record.proved:
        return Outcome(details=details, infeasible=True)
    return Outcome(record.plan, record.bound, details=details)


def _few_pools(problem: Problem) -> str | None:
    """Tables by job and pool would take seconds even to size up."""
    if (pairs := problem.n * (int(problem.machine_time.pool[-1]) + 1)) <= _MOST_PAIRS:
        return None
    return f"takes at most {_MOST_PAIRS:,} pairs of a job and a kind of machine, not {pairs:,}"


def _prepare(record: Record) -> None:
    """A good plan, which narrows the search, and bounds where that would be slow to give any."""
    problem, run, is_large = record.problem, record.run, _is_large(record)
    moves = _MOVES_PER_PAIR * problem.n**2
    # Batches of a family take many moves to form, unless each job is drawn to its due date.
    if problem.machine_time.widest_gap and problem.costs.regular:
        moves = min(_TIMES_WITH_GAPS * moves, _MOST_MOVES_A_JOB * problem.n)
    if run.beside:
        moves = 0 if is_large else min(moves, _FEW_MOVES)
    is_long = moves > max(_MANY_MOVES, _MOVES_A_CHOICE * pools_of(problem).length.size)
    if is_large or (run.is_limited and is_long):
        deque(islice(by_prices(record), None if is_large else _FIRST_PASSES), maxlen=0)
    if moves and record.plan and not record.proved:
        first = run.side(run.settings, _FOR_A_PLAN)
        record.offer(annealed(problem, record.plan, moves, first, run.settings.seed))
    if is_large:
        deque(by_relaxations(record), maxlen=0)
    record.catch_up()


def _is_large(record: Record) -> bool:
    """With gaps only the graph gives a good bound, and it is slow if most starts are of no use."""
    problem, plan = record.problem, record.plan
    if pools_of(problem).starts * problem.n < _LONG_ASCENT:
        return False
    pools = pools_of(within(problem, record.cost - 1))
    is_idle = plan is not None and pools.horizon > _IDLE_HORIZON * plan.end.max(initial=0)
    is_slow = problem.machine_time.widest_gap > 0 and pools.starts * problem.n > _LONG_ASCENT
    return pools.starts > _MANY_STARTS or bool(is_idle and is_slow)


@lru_cache(maxsize=1)
def _as_searched(problem: Problem) -> Problem:
    """Without the starts that the first plan rules out, where it is worth making one to know."""
    if (
        problem.objective.peak
        or _has_few_starts(problem)
        or pools_of(problem).starts < _MANY_STARTS
    ):
        return problem
    plan = best_dispatched(problem, seconds=0)  # of many jobs, by one rule
    return problem if plan is None else within(problem, plan_cost(problem, plan) - 1)


def _fits_integers(problem: Problem) -> str | None:
    problem = _as_searched(problem)
    steps, families = pools_of(problem).horizon, layers_of(problem) // 2
    if gap_arcs_of(problem) + nodes_of(problem) >= _MOST_ARCS:
        each = f" for each pair of {families:,} families" * (
            gap_arcs_of(problem) > nodes_of(problem)
        )
        return f"visits every step of time{each}, and {steps:,} are too many; use coarser times"
    if not finest_scale(problem):
        return (
            f"cannot add up costs of {problem.cost_ceiling:.1e} over {steps:,} steps of time; "
            f"use {SMALLER_COSTS}"
        )
    return None


def _memory(problem: Problem, _: Settings) -> float:
    """Before the pairs and the states, which take what room there is."""
    problem = _as_searched(problem)
    return 100 * nodes_of(problem) + 4 * gap_arcs_of(problem) + 24.0 * problem.n**2


def _effort(problem: Problem) -> float:
    searched = _as_searched(problem)
    seconds = 0.02 + 1e-8 * problem.n * (nodes_of(searched) + gap_arcs_of(searched))
    return seconds * (_TIMES_AS_SLOW if _is_at_its_worst(problem) else 1)


def _is_at_its_worst(problem: Problem) -> bool:
    """Where ``pricing`` has measured better, or where a machine may idle at any time."""
    if problem.objective.peak:
        return problem.has_theta
    if problem.machines > 1 and len(problem.order):
        return problem.has_theta or problem.n <= _FEW_JOBS
    is_large = bool(problem.rules) and problem.n > _MANY_JOBS
    spread_out = problem.release.any() and (problem.costs.counts_late or is_large)
    return _has_few_starts(problem) or bool(problem.has_theta and spread_out)


def _has_few_starts(problem: Problem) -> bool:
    """Then Θ is far smaller than every step of time."""
    return problem.equal_lengths and problem.has_theta


METHOD = Method(
    name="sequencing",
    solve=solve,
    exact=True,
    costs=(*CURVES, CostShape.TABLE, CostShape.PEAK),
    notation="R | r_j, s_fg | Σ f_j(C_j), max f_j(C_j)",
    source="Lagrangian paths over pairs of neighbours, after Tanaka, Fujikuma and Araki",
    complexity="exponential; O((n + F²)·T) and then O(n²·T) a path, for F families and T steps",
    practical_size="200 jobs",
    requires=(no_preemption, at_most_jobs(_MOST_JOBS), _few_pools, _fits_integers),
    shapes=frozenset(Shape),
    memory=_memory,
    effort=_effort,
    only_if_named=_has_few_starts,
    largest_cost=2**52,  # the costs of the starts come as floats
)
