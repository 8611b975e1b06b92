"""Bounds that come within seconds where a proof is far off, and rise with time.

The first are from prices for machine time. Those know nothing of gaps, nor that a job is whole. So
the next are from the graph of pairs, for problems that are small enough: each job has only the
starts that cost little more than its pay, on a grid that gets finer each time.
"""

import contextlib
import math
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from thetasched.instances.arrays import NEVER, Floats
from thetasched.instances.problem.plan import Plan
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.bounds.prices import plans_by_prices, priced
from thetasched.solvers.bounds.relaxing import (
    can_coarsen,
    coarsened,
    with_ceilings,
    with_loose_jobs,
)
from thetasched.solvers.bounds.renting import Rented
from thetasched.solvers.incumbent import Record
from thetasched.solvers.run import Run, Stopped
from thetasched.solvers.runtime.resources import memory_limit
from thetasched.solvers.sequencing.ascent import ascent
from thetasched.solvers.sequencing.dual import FEWEST_STEPS, MOST_ROUNDS, Dual
from thetasched.solvers.sequencing.first_pay import usual_gap
from thetasched.solvers.sequencing.network import gap_arcs_of, nodes_of
from thetasched.solvers.sequencing.starts import finest_scale

_SLICE = 0.05  # seconds
_TRIES_A_PLACING = 3000  # of starts, for each job, between plans: placing takes far less
_CLOSE = 0.02  # of the cost: a gap that is not worth a graph
_MOST_JOBS, _MOST_FAMILIES = 2000, 300
_LARGEST_COST = 2**52  # the costs of the starts come as floats
_SIZES, _MOST_BYTES = (1_000_000, 5_000_000), 3e8  # in nodes; and of a graph
_ARCS_A_NODE = 10  # that take about as long
_MOST_ROUNDED = 0.03  # of the work. With more rounded off, a graph gains little on the prices
_MORE_PAY, _MORE_SCALES = 1.3, 2  # a job's ceiling: times its pay, and so many cost scales more
_LEAST_PROGRESS = 0.01  # of the gap or of the bound, in so many rounds:
_ROUNDS_BEFORE_MORE, _ROUNDS_AT_LAST = 2, 10  # where a finer grid follows, and where none does


def rising_bounds(
    problem: Problem, plan: Plan | None, run: Run, offer: Callable[[Plan], None] = lambda _: None
) -> Iterator[int]:
    """For a problem that ``has_lp``, the best bound so far after each slice of work.

    It ends when it has no more to gain, or the run is over. Better plans go to ``offer``.
    """
    side = run.side(run.settings)
    record, due = Record(problem, plan, side), time.perf_counter() + _SLICE
    side.beside, side.report = run.beside, lambda found: offer(found.plan) if found.plan else None
    with contextlib.suppress(Stopped):
        for _ in chain(by_prices(record), by_relaxations(record)):
            if time.perf_counter() > due:
                yield record.bound
                due = time.perf_counter() + _SLICE
    yield record.bound


def by_prices(record: Record) -> Iterator[None]:
    """Raises the record's bound pass by pass. Now and then, the prices also suggest a plan."""
    problem, tries, best = record.problem, 0, None
    for best in priced(problem, record.plan, record.run):
        record.raise_bound(best.bound)
        record.catch_up()
        if (tries := tries + best.tries) > _TRIES_A_PLACING * problem.n * problem.machines:
            yield from _offer_plans(record, best)
            tries = 0
        yield
        if record.proved:
            return
    if best and tries and not record.run.is_over:
        yield from _offer_plans(record, best)


def _offer_plans(record: Record, rented: Rented) -> Iterator[None]:
    for plan in plans_by_prices(record.problem, rented):
        record.offer(plan)
        yield
        if record.run.is_over:
            return


def by_relaxations(record: Record) -> Iterator[None]:
    """Raises the record's bound step by step, in ever larger graphs."""
    problem = record.problem
    is_small = problem.n <= _MOST_JOBS and problem.machine_time.gaps.families <= _MOST_FAMILIES
    if not is_small or problem.cost_ceiling >= _LARGEST_COST or _is_close(record):
        return
    loose, finest = with_loose_jobs(problem), math.inf
    pay = yield from _guessed_pay(loose, record)
    for size in _SIZES:
        if pay is None or finest == 1 or _is_close(record):
            return
        relaxed = _near(loose, pay)
        if 0 < (step := _step_for(relaxed, size)) < finest:
            finest, relaxed = step, coarsened(relaxed, step) if step > 1 else relaxed
            rounds = _ROUNDS_AT_LAST if step == 1 or size == _SIZES[-1] else _ROUNDS_BEFORE_MORE
            pay = yield from _ascend(relaxed, pay, record, rounds)


def _is_close(record: Record) -> bool:
    return record.bound >= (1 - _CLOSE) * record.cost


def _guessed_pay(loose: Problem, record: Record) -> Generator[None, None, Floats | None]:
    """From prices, if each job took the usual gap longer."""
    machines, gap, pay = loose.machine_time, round(usual_gap(loose, record.plan)), None
    longer = replace(machines, processing=machines.processing + gap, lengths=machines.lengths + gap)
    # A longer job may fit nowhere, so each gets a way out.
    reject = np.where(loose.costs.optional, loose.reject, record.cost)
    guess = replace(loose, machine_time=replace(longer, last_end=None), reject=reject)
    for best in priced(guess, record.plan, record.run):
        pay = best.pay
        yield
    return pay


def _near(loose: Problem, pay: Floats) -> Problem:
    """A job that costs nothing at any time is left out."""
    costs = loose.costs
    matters = (costs.urgency + costs.early > 0) | (loose.latest < NEVER) | costs.tabulated
    ceiling = (_MORE_PAY * pay.clip(0) + _MORE_SCALES * loose.cost_scale) * matters
    return with_ceilings(loose, ceiling.clip(max=loose.cost_ceiling + 1).astype(np.int64))


def _step_for(problem: Problem, size: int) -> int:
    """One that leaves about so many nodes and rounds off the least. 0 if that is too much."""
    least = math.ceil((nodes_of(problem) + gap_arcs_of(problem) / _ARCS_A_NODE) / size)
    if least == 1:
        return 1
    if least > problem.p or not can_coarsen(problem):
        return 0
    times = np.concatenate(problem.machine_time.times(0, problem.last_date + problem.p))
    steps = np.unique(np.linspace(least, 2 * least, 32).astype(np.int64)).tolist()
    step = int(min(steps, key=lambda step: (times % step).sum(dtype=float)))
    rounded = (problem.processing % step).mean() / problem.processing.mean()
    return step if rounded < _MOST_ROUNDED else 0


def _ascend(
    relaxed: Problem, pay: Floats, record: Record, rounds: int
) -> Generator[None, None, Floats | None]:
    """In the graph of the ``relaxed`` problem. Returns the best pay, or None if it has no room."""
    own = Record(relaxed, None, record.run.side(record.run.settings))
    own.cost = min(own.cost, record.cost)
    if not finest_scale(relaxed):
        return None
    dual, pay = Dual(own), np.minimum(pay, relaxed.reject)
    network = dual.network()[1]
    dual.measure(network, pay)
    record.raise_bound(own.bound)
    yield
    record.run.checkpoint()
    room = min(_MOST_BYTES, memory_limit() / 8)
    if own.proved or (paths := network.with_pairs(dual.slack, room)) is None:
        return None
    del network
    point, gaps = next(steps := ascent(dual.problem, pay, dual.gap)), deque[float](maxlen=rounds)
    for _ in range(MOST_ROUNDS):
        gaps.append(dual.gap)
        for _ in range(max(FEWEST_STEPS, relaxed.n // 4)):
            record.run.checkpoint()
            point = steps.send(dual.measure(paths, point))
            record.raise_bound(own.bound)
            record.catch_up()
            yield
            if own.proved or record.proved:
                return None
        at_stake = max(min(own.bound, record.cost - own.bound), relaxed.cost_scale)
        if len(gaps) == rounds and gaps[0] - dual.gap < _LEAST_PROGRESS * at_stake:
            break
    return dual.point
