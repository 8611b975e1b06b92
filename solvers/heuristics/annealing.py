"""Simulated annealing over the order of the jobs, their machines, and how long they are held."""

import math
from collections.abc import Iterator

import numpy as np

from thetasched.instances.arrays import NEVER, Ints
from thetasched.instances.objectives import CURVES, CostShape
from thetasched.instances.problem.gaps import FIRST
from thetasched.instances.problem.plan import LATE, Plan, machines_of, plan_cost, plan_from_starts
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.shapes import Shape
from thetasched.instances.problem.windows import links_by_job
from thetasched.solvers.description import closed_table
from thetasched.solvers.heuristics.annealing_moves import (
    HOLD,
    MACHINE,
    PLACE,
    START,
    Between,
    Jobs,
    wander,
)
from thetasched.solvers.heuristics.dispatching import best_dispatched, least_costs
from thetasched.solvers.heuristics.exchanges.search import can_exchange, exchanged
from thetasched.solvers.heuristics.placing import jobs_only_hinder, last_starts_worth_having
from thetasched.solvers.method import Method, no_preemption
from thetasched.solvers.run import Outcome, Run

_MOST_AT_ONCE, _LEAST_STAGES = 50_000, 30  # moves between two looks at the clock; temperatures
_HOTTEST, _COOLING = 0.1, 1e-2  # of the cost scale; and the last temperature against the first
_MOVES_TO_MELT = 3000  # for each job. A shorter round could not undo so much heat
_FIRST_MOVES, _MOST_MOVES = 10, 200_000_000  # in a round: for each job, and in all
_LAST_ROUND_A_JOB, _LAST_ROUND = 5000, 20_000_000  # of the method; the second with no time limit
_LAST_ROUND_A_PAIR = 2000  # of jobs, where each pair may have a gap of its own
_LAST_ROUND_AFTER = 32  # times a round's seconds: with less left, the next one takes it all
_QUENCH = 0.15  # the last share of the moves, which only go downhill


def can_anneal(problem: Problem) -> bool:
    takes = problem.has_lp and not problem.lacking(tuple(Shape))
    return takes and problem.n > 1 and problem.horizon < NEVER // 4


def round_lengths(problem: Problem, run: Run) -> Iterator[int]:
    """The moves of each round. They double, since nobody knows how much time there will be.

    Exchanges keep to the clock, and gain most from one long round. That gets most of a limit.
    """
    moves, keeps_time = _FIRST_MOVES * problem.n, run.is_limited and can_exchange(problem)
    while True:
        left = run.seconds_left
        yield moves
        took, more = left - run.seconds_left, 2.0
        if keeps_time and run.seconds_left < _LAST_ROUND_AFTER * took:
            more = max(more, run.seconds_left / took)
        moves = min(int(more * moves), max(moves, _MOST_MOVES))


def annealed(problem: Problem, plan: Plan, moves: int, run: Run, seed: int = 0) -> Plan:
    """The best plan that so many moves meet, or that they have met when the run is stopped."""
    if not can_anneal(problem):
        return plan
    search = exchanged if can_exchange(problem) else _wandered
    found = search(problem, plan, max(moves, 1), run, seed)
    return found if plan_cost(problem, found) < plan_cost(problem, plan) else plan


def _wandered(problem: Problem, plan: Plan, moves: int, run: Run, seed: int) -> Plan:
    jobs, (order, state) = _tables(problem), _first_state(problem, plan)
    cost, free = np.zeros(problem.n), np.zeros((problem.n + 1, problem.machines), dtype=np.int64)
    if gaps := _between(problem):
        free = np.hstack([free, np.full_like(free, FIRST)])
    stages = max(_LEAST_STAGES, moves // _MOST_AT_ONCE)
    hottest = _HOTTEST * problem.cost_scale * min(1, moves / (_MOVES_TO_MELT * problem.n)) ** 2
    rng, best, least = np.random.default_rng(seed), state.copy(), np.inf
    for stage in range(-1, stages):  # the first only times the jobs
        heat = hottest * _COOLING ** (stage / stages) * (stage < (1 - _QUENCH) * stages)
        draws = rng.random((moves // stages * (stage >= 0), 4))
        # Where few jobs cost anything, half of the moves are theirs.
        if 0 < len(costly := np.flatnonzero(cost)) < problem.n / 2:
            aimed = draws[::2, 0]
            aimed[:] = (state[rng.choice(costly, len(aimed)), PLACE] + 0.99 * aimed) / problem.n
        wander(jobs, gaps, order, state, cost, free, draws, heat)
        if (total := cost.sum()) < least:
            best[:], least = state, total
        if run.is_over or least == 0:
            break
    return plan_from_starts(problem, best[:, START], jobs.group_of[best[:, MACHINE]])


def _first_state(problem: Problem, plan: Plan) -> tuple[Ints, Ints]:
    """A job with no start is held for ever, until a move picks it."""
    runs = ~problem.costs.runs_anywhere(plan.job, plan.start)
    job, start = plan.job[runs], plan.start[runs]
    state = np.zeros((problem.n, 5), dtype=np.int64)
    state[:, START], state[:, HOLD] = LATE, NEVER + 1
    state[:, MACHINE] = (np.cumsum(problem.group_sizes) - 1)[problem.eligible.argmax(axis=1)]
    state[job, MACHINE] = machines_of(problem, plan)[runs]
    state[job, HOLD] = 0 if problem.costs.regular else start
    turn = np.maximum(np.minimum(problem.costs.ideal, problem.latest), problem.release)
    turn[job] = start
    for first, second in problem.order.tolist():
        turn[second] = max(turn[second], turn[first] + 1)
    return np.argsort(turn, kind="stable"), state


def _tables(problem: Problem) -> Jobs:
    costs, time = problem.costs, problem.machine_time
    links, places = links_by_job(problem.order, problem.n)
    last = last_starts_worth_having(problem) if jobs_only_hinder(problem) else problem.latest
    whole = [problem.release, problem.processing, last, problem.deadline, costs.ideal]
    closed, closed_rows = closed_table(time)
    return Jobs(
        whole=np.column_stack([*whole, costs.may_skip, time.pauses, *places]),
        rates=np.column_stack([costs.curves, costs.skip]),
        table=np.ascontiguousarray(costs.table),
        lengths=np.ascontiguousarray(time.lengths),
        links=links,
        lags=problem.lag[np.argsort(problem.order[:, 1], kind="stable")],
        eligible=np.ascontiguousarray(problem.eligible),
        group_of=np.repeat(np.arange(len(problem.groups)), problem.group_sizes),
        closed=closed,
        closed_rows=closed_rows,
        regular=costs.regular,
    )


def _between(problem: Problem) -> Between | None:
    time, gaps = problem.machine_time, problem.machine_time.gaps
    if not time.widest_gap:
        return None
    changeover, spacing, held = map(
        np.ascontiguousarray, (gaps.changeover, gaps.spacing, gaps.held)
    )
    far = int(gaps.spacing.max()) * time.far_spacing
    return Between(
        gaps.family, gaps.layer, changeover, spacing, held, float(problem.costs.changeover), far
    )


def solve(problem: Problem, run: Run) -> Outcome:
    plans = filter(None, (best_dispatched(problem), run.settings.warm_start))
    plan = min(plans, key=lambda plan: plan_cost(problem, plan), default=None)
    if plan is None:
        return Outcome(details={"unproved": "no dispatching rule keeps every deadline"})
    bound, most = int(least_costs(problem).sum()), _LAST_ROUND_A_JOB * problem.n
    if problem.machine_time.widest_gap:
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
    complexity="O(n log n), then up to 10,000 moves a job, and more with gaps",
    practical_size="any",
    requires=(no_preemption,),
    shapes=frozenset(Shape),
)
