"""``annealing``: rounds of the local search, on a whole plan or window by window."""

import math
from collections.abc import Iterator
from random import Random

from thetasched.instances.arrays import NEVER
from thetasched.instances.objectives import CURVES, CostShape
from thetasched.instances.problem.plan import Plan, plan_cost
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.shapes import Shape
from thetasched.solvers.heuristics.dispatching import best_dispatched, least_costs
from thetasched.solvers.heuristics.holding import HeldPlan, has_windows
from thetasched.solvers.heuristics.sequences.population import searched
from thetasched.solvers.method import Method, no_preemption
from thetasched.solvers.run import Outcome, Run

_WINDOW, _WINDOW_A_MACHINE = 400, 10  # jobs. A move that is taken costs a step for each later one
_MOST_WINDOWS_AS_ONE = 3
_FIRST_MOVES, _MOST_MOVES = 10, 200_000_000  # in a round: for each job, and in all
_LAST_ROUND_A_JOB, _LAST_ROUND = 5000, 20_000_000  # of the method; the second with no time limit
_LAST_ROUND_A_PAIR = 2000  # of jobs, with gaps or closed times
_LAST_ROUND_AFTER = 32  # times a round's seconds: with less left, the next one takes it all


def can_anneal(problem: Problem) -> bool:
    takes = problem.has_lp and not problem.lacking(tuple(Shape))
    return takes and problem.n > 1 and problem.horizon < NEVER // 4


def round_lengths(problem: Problem, run: Run) -> Iterator[int]:
    """The moves of each round. They double, since nobody knows how much time there will be.

    The search keeps to the clock, and gains most from one long round. That gets most of a limit.
    """
    moves = _FIRST_MOVES * problem.n
    while True:
        left = run.seconds_left
        yield moves
        took, more = left - run.seconds_left, 2.0
        if run.is_limited and run.seconds_left < _LAST_ROUND_AFTER * took:
            more = max(more, run.seconds_left / took)
        moves = min(int(more * moves), max(moves, _MOST_MOVES))


def annealed(problem: Problem, plan: Plan, moves: int, run: Run, seed: int = 0) -> Plan:
    """The best plan that so many moves meet, or that they have met when the run is stopped.

    A long search reports better plans as it goes.
    """
    if not can_anneal(problem):
        return plan
    size = max(_WINDOW, _WINDOW_A_MACHINE * problem.machines)
    if problem.n > _MOST_WINDOWS_AS_ONE * size and has_windows(problem):
        found = _by_windows(problem, plan, size, moves, run, seed)
    else:
        found = searched(problem, plan, max(moves, 1), run, seed)
    return found if plan_cost(problem, found) < plan_cost(problem, plan) else plan


def _by_windows(problem: Problem, plan: Plan, size: int, moves: int, run: Run, seed: int) -> Plan:
    held, offset = HeldPlan(problem, plan), Random(seed).randrange(size - 1)
    firsts = range(-offset, problem.n, size)
    for done, first in enumerate(firsts):
        if run.is_over:
            break
        window, side = held.window(first, size), run.side(run.settings, 1 / (len(firsts) - done))
        if window.problem.n > 1:
            each = moves // len(firsts) + 1
            held.take(window, searched(window.problem, window.plan, each, side, seed))
    return held.plan


def solve(problem: Problem, run: Run) -> Outcome:
    plans = filter(None, (best_dispatched(problem, run.seconds_left / 2), run.settings.warm_start))
    plan = min(plans, key=lambda plan: plan_cost(problem, plan), default=None)
    if plan is None:
        return Outcome(details={"unproved": "no dispatching rule keeps every deadline"})
    bound, most = int(least_costs(problem).sum()), _LAST_ROUND_A_JOB * problem.n
    if problem.machine_time.widest_gap or problem.ever_closed:
        most = max(most, _LAST_ROUND_A_PAIR * problem.n**2)
        most *= _LAST_ROUND_AFTER if run.is_limited else 1
    most = min(most, _LAST_ROUND) if math.isinf(run.seconds_left) else most
    for number, moves in enumerate(round_lengths(problem, run)):
        run.report(Outcome(plan, bound))
        if run.is_over or moves > most or plan_cost(problem, plan) == bound:
            break
        plan = annealed(problem, plan, moves, run, run.settings.seed + number)
    return Outcome()


METHOD = Method(
    name="annealing",
    solve=solve,
    exact=False,
    costs=(*CURVES, CostShape.TABLE),
    notation="P | r_j | Σ f_j(C_j)",
    source="Dispatching rules, then simulated annealing",
    complexity="O(n log n), then up to 10,000 moves a job, and more with gaps or closed times",
    practical_size="any",
    requires=(no_preemption,),
    shapes=frozenset(Shape),
)
