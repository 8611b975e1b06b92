"""One cooling if moves are few, and otherwise short ones in a population that is crossed.

With gaps or closed times, a cooling of any length ends in one of many deep valleys. Parts of
several such schedules make a better one than more time does.
"""

import math

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.problem.plan import Plan
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.heuristics.sequences.cooling import Cooler, E, Sequences
from thetasched.solvers.run import Run

# In melting points: the first heat of a lone cooling, of a founder's and of a child's; and a melt.
_LONE_HEAT, _FOUNDER_HEAT, _CHILD_HEAT, _MELT = 2.0, 1.0, 0.3, 30.0
_MOVES_TO_MELT, _MOVES_OF_A_CHILD = 1000, 100  # for each job. Fewer could not undo so much heat
_FEWEST_CHILDREN = 32  # that are worth a population
_APART = 0.5  # the share of neighbours in which members differ at first. It falls to 0


def searched(problem: Problem, plan: Plan, moves: int, run: Run, seed: int) -> Plan:
    """The best plan that so many moves meet. If time is short, it makes do with fewer."""
    n, cooler = problem.n, Cooler(problem, plan, moves, run, seed)
    # More moves go to longer coolings, more members and more generations alike.
    fewest = E("MD", 10) * n**2 if problem.ever_closed else E("MC", _MOVES_OF_A_CHILD) * n
    each = max(int(fewest), math.isqrt(moves * n // 3))
    if (children := moves // each) < E("FEW", _FEWEST_CHILDREN):
        heat = E("LONE", _LONE_HEAT) * min(1, moves / (_MOVES_TO_MELT * n)) ** 2
        best = cooler.cooled(cooler.given, moves, heat)
    else:
        best = _evolved(cooler, math.isqrt(int(children // E("POP", 2))), each)
    return plan if best is None else cooler.plan_of(best)


def _evolved(cooler: Cooler, size: int, each: int) -> Sequences | None:
    """The given sequences are no member, since their children would crowd out all others."""
    members: list[Sequences] = []
    while (progress := cooler.progress) < 1 and all(member.cost for member in members):
        if len(members) < size:
            melted = cooler.melted(cooler.given, each // 4, _MELT)
            members += filter(None, [cooler.cooled(melted, 2 * each, E("FH", _FOUNDER_HEAT))])
        else:
            one, other = (members[k] for k in cooler.rng.choice(size, 2, replace=False))
            if child := cooler.cooled(_crossed(one, other, cooler.rng), each, E("CH", _CHILD_HEAT)):
                _admit(members, child, E("AP", _APART) * len(child.order) * (1 - progress))
    return min(members, key=lambda member: member.cost, default=None)


def _crossed(one: Sequences, other: Sequences, rng: np.random.Generator) -> Sequences:
    """A stretch of the one keeps its places and machines. The other jobs are as in the other."""
    n = len(one.order)
    length = int(n * rng.uniform(0.2, 0.8))
    first = int(rng.integers(n)) - length // 2
    stretch, first = one.order[max(first, 0) : first + length], max(first, 0)
    taken = np.zeros(n, dtype=bool)
    taken[stretch] = True
    rest = other.order[~taken[other.order]]
    order = np.concatenate([rest[:first], stretch, rest[first:]])
    machine = np.where(taken, one.machine, other.machine)
    return Sequences(order, machine, np.where(taken, one.start, other.start))


def _admit(members: list[Sequences], child: Sequences, apart: float) -> None:
    """It rivals the worst. But if it is not so many neighbours ``apart`` from some member, it
    rivals that one, lest all become alike too soon."""
    own = _follows(child)
    distances = [np.count_nonzero(own != _follows(member)) for member in members]
    rival, costs = distances.index(min(distances)), [member.cost for member in members]
    if distances[rival] > apart and child.cost not in costs:
        rival = costs.index(max(costs))
    if child.cost < costs[rival]:
        members[rival] = child


def _follows(found: Sequences) -> Ints:
    """The job before each on its machine, or -1."""
    turn, follows = np.lexsort((found.start, found.machine)), np.full(len(found.start), -1)
    follows[turn[1:]] = np.where(found.machine[turn[1:]] == found.machine[turn[:-1]], turn[:-1], -1)
    return follows
