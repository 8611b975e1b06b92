"""A good pay for the first graph, found in floats before that graph is built.

With one junction a time, a path needs no lists, and long jobs are tried at many starts at once.
That is several times as quick. It proves nothing: the bound is worked out again on the graph.
"""

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.problem.plan import Plan
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.theta import latest_starts
from thetasched.solvers.run import Run
from thetasched.solvers.runtime.jit import float_kernel
from thetasched.solvers.sequencing.ascent import ascent
from thetasched.solvers.sequencing.table import horizon, idle_from

_BLOCK = 16  # starts at once, for a job that is at least as long
# A job's cost as two lines from its ideal start, each with its height and slope; and its window.
_IDEAL, _AT_IDEAL, _BEFORE, _PAST_IDEAL, _AFTER, _FIRST, _LAST = range(7)
_FEWEST_ROUNDS, _LEAST_PROGRESS = 3, 0.1  # of the gap, in a round with a step for each job
_NOWHERE = 1e200


def first_pay(problem: Problem, plan: Plan, cost: int, run: Run) -> Floats:
    """``plan`` costs ``cost``."""
    end, idling = horizon(problem), idle_from(problem)
    costs, length = problem.costs, problem.processing
    height = costs.at(np.arange(problem.n), costs.ideal)
    lines = height, costs.wait - costs.early, height + costs.jump, costs.wait + costs.tardy
    window = problem.release, latest_starts(problem)
    rates = np.column_stack([costs.ideal, *lines, *window]).astype(np.float64)
    visits = np.zeros(problem.n)
    onward = np.empty(end + problem.p + 2 * _BLOCK)
    short, long = np.flatnonzero(length < _BLOCK), np.flatnonzero(length >= _BLOCK)

    def bound_of(pay: Floats) -> float:
        path = _shortest(rates, length, short, long, pay, end, idling, onward, visits)
        return float(pay.sum()) + problem.machines * path

    best = _from_delays(problem, plan, rates, end)
    highest = bound_of(best)
    steps = ascent(problem, best, cost - highest)
    pay, before, rounds = next(steps), np.inf, 0
    while cost - highest < (1 - _LEAST_PROGRESS) * before or rounds < _FEWEST_ROUNDS:
        before, rounds = cost - highest, rounds + 1
        for _ in range(problem.n):
            if (bound := bound_of(pay)) > highest:
                best, highest = pay, bound
            if highest > cost - 0.5 or run.is_over:
                return best
            pay = steps.send(1 - problem.machines * visits)
    return best


def _from_delays(problem: Problem, plan: Plan, rates: Floats, horizon: int) -> Floats:
    """Price each step at what delaying the plan's later jobs would cost."""
    costs = problem.costs
    is_late = plan.start >= costs.ideal[plan.job]
    slope = np.where(is_late, costs.tardy[plan.job], -costs.early[plan.job]) + costs.wait[plan.job]
    middle = ((plan.start + plan.end) // 2).clip(max=horizon - 1)
    later = np.cumsum(np.bincount(middle, slope, horizon)[::-1])
    price = (later - np.minimum.accumulate(later).clip(max=0))[::-1] / problem.machines
    worth, pay = np.append(0, np.cumsum(price)), np.empty(problem.n)
    for job, length in enumerate(problem.processing.tolist()):
        start = np.arange(int(rates[job, _FIRST]), int(rates[job, _LAST]) + 1)
        pay[job] = (costs.at(np.array(job), start) + worth[start + length] - worth[start]).min()
    return pay


@float_kernel
def _shortest(
    rates: Floats,
    length: Ints,
    short: Ints,
    long: Ints,
    pay: Floats,
    horizon: int,
    idle_from: int,
    onward: Floats,
    visits: Floats,
) -> float:
    """The length of a shortest path. ``visits`` gets its jobs."""
    onward[:] = _NOWHERE
    onward[horizon] = 0.0
    least = np.empty(_BLOCK)
    for begin in range(horizon // _BLOCK * _BLOCK, -1, -_BLOCK):
        for k in range(_BLOCK):
            least[k] = _NOWHERE
        for j in long:
            low = max(int(rates[j, _FIRST]) - begin, 0)
            high = min(int(rates[j, _LAST]) - begin + 1, _BLOCK)
            delay, end = begin - rates[j, _IDEAL], np.uint64(begin + length[j])
            if low == 0 and high == _BLOCK and (delay > 0 or delay <= -_BLOCK):  # a straight line
                slope = rates[j, _AFTER] if delay > 0 else rates[j, _BEFORE]
                base = rates[j, _PAST_IDEAL if delay > 0 else _AT_IDEAL] + slope * delay - pay[j]
                for k in range(_BLOCK):
                    way = base + slope * k + onward[end + np.uint64(k)]
                    least[k] = way if way < least[k] else least[k]
            else:
                for k in range(low, high):
                    way = _arc(rates, j, begin + k) - pay[j] + onward[begin + k + length[j]]
                    least[k] = min(least[k], way)
        for t in range(min(begin + _BLOCK, horizon) - 1, begin - 1, -1):
            best = min(least[t - begin], onward[t + 1] if t >= idle_from else _NOWHERE)
            for j in short:
                way = _arc(rates, j, t) - pay[j] + onward[np.uint64(t + length[j])]
                best = way if way < best else best
            onward[t] = best
    visits[:] = 0
    t = 0
    while t < horizon:
        if t >= idle_from and onward[t + 1] <= onward[t]:
            t += 1
            continue
        chosen, best = 0, np.inf
        for j in range(len(length)):
            way = _arc(rates, j, t) - pay[j] + onward[t + length[j]]
            if way < best:
                chosen, best = j, way
        visits[chosen] += 1
        t += length[chosen]
    return float(onward[0])


@float_kernel
def _arc(rates: Floats, j: int, t: int) -> float:
    delay = t - rates[j, _IDEAL]
    before = rates[j, _AT_IDEAL] + rates[j, _BEFORE] * delay
    cost: float = rates[j, _PAST_IDEAL] + rates[j, _AFTER] * delay if delay > 0 else before
    return cost if (rates[j, _FIRST] <= t) & (t <= rates[j, _LAST]) else _NOWHERE
