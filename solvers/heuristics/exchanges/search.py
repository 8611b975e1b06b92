"""One cooling if moves are few, and otherwise short ones in a population that is crossed.

Where each pair of jobs has its own gap, a cooling of any length ends in one of many deep valleys.
Parts of several such schedules make a better one than more time does.
"""

import math

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.problem.plan import Plan, plan_at
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.heuristics.exchanges.cooling import Cooled, Cooler
from thetasched.solvers.run import Run

_MOST_JOBS = 1000  # a move that is taken costs a step for each later job

# In melting points: the first heat of a lone cooling, of a founder's and of a child's; and a melt.
_LONE_HEAT, _FOUNDER_HEAT, _CHILD_HEAT, _MELT = 2.0, 1.0, 0.6, 30.0
_MOVES_TO_MELT, _MOVES_OF_A_CHILD = 1000, 100  # for each job. Fewer could not undo so much heat
_FEWEST_CHILDREN = 64  # that are worth a population
_APART = 0.5  # the share of neighbours in which members differ at first. It falls to 0


def can_exchange(problem: Problem) -> bool:
    """Whether there are gaps, every job runs, and a sequence's best starts are quick to find."""
    time, costs = problem.machine_time, problem.costs
    convex = not (costs.tabulated or costs.counts_late or costs.jump.any() or costs.may_skip.any())
    is_even = not (problem.ever_closed or time.lengths_vary)
    plain = (is_even or costs.regular) and not (len(problem.order) or time.far_spacing)
    fits = problem.n <= _MOST_JOBS and problem.horizon < 2**52  # levels are floats
    return time.widest_gap > 0 and convex and plain and fits


def exchanged(problem: Problem, plan: Plan, moves: int, run: Run, seed: int) -> Plan:
    """The best plan that so many moves meet. If time is short, it makes do with fewer."""
    n, cooler = problem.n, Cooler(problem, plan, moves, run, seed)
    given = plan.job[np.argsort(plan.start)], plan.groups[np.argsort(plan.job)]
    # More moves go to longer coolings, more members and more generations alike.
    each = max(_MOVES_OF_A_CHILD * n, math.isqrt(moves * n // 3))
    if (children := moves // each) < _FEWEST_CHILDREN:
        best = cooler.cooled(*given, moves, _LONE_HEAT * min(1, moves / (_MOVES_TO_MELT * n)) ** 2)
    else:
        best = _evolved(cooler, given, math.isqrt(children // 2), each)
    return plan if best is None else plan_at(problem, np.arange(n), best.start, best.machine)


def _evolved(cooler: Cooler, given: tuple[Ints, Ints], size: int, each: int) -> Cooled | None:
    """The given sequences are no member, since their children would crowd out all others."""
    members: list[Cooled] = []
    while (progress := cooler.progress) < 1 and all(member.cost for member in members):
        if len(members) < size:
            melted = cooler.melted(*given, each // 4, _MELT)
            members += filter(None, [cooler.cooled(*melted, 2 * each, _FOUNDER_HEAT)])
        else:
            one, other = (members[k] for k in cooler.rng.choice(size, 2, replace=False))
            if child := cooler.cooled(*_crossed(one, other, cooler.rng), each, _CHILD_HEAT):
                _admit(members, child, _APART * len(child.order) * (1 - progress))
    return min(members, key=lambda member: member.cost, default=None)


def _crossed(one: Cooled, other: Cooled, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """A stretch of the one keeps its places and machines. The other jobs are as in the other."""
    n = len(one.order)
    length = int(n * rng.uniform(0.2, 0.8))
    first = int(rng.integers(n)) - length // 2
    stretch, first = one.order[max(first, 0) : first + length], max(first, 0)
    taken = np.zeros(n, dtype=bool)
    taken[stretch] = True
    rest = other.order[~taken[other.order]]
    order = np.concatenate([rest[:first], stretch, rest[first:]])
    return order, np.where(taken, one.machine, other.machine)


def _admit(members: list[Cooled], child: Cooled, apart: float) -> None:
    """It rivals the worst. But if it is not so many neighbours ``apart`` from some member, it
    rivals that one, lest all become alike too soon."""
    distances = [np.count_nonzero(child.follows != member.follows) for member in members]
    rival, costs = distances.index(min(distances)), [member.cost for member in members]
    if distances[rival] > apart and child.cost not in costs:
        rival = costs.index(max(costs))
    if child.cost < costs[rival]:
        members[rival] = child
