"""One long cooling, and with enough moves also short ones in a population that is crossed.

Some problems gain most from cooling slowly. With gaps or closed times, a cooling of any length
may end in one of many deep valleys, and parts of several such schedules make a better one. Nothing
tells beforehand which will do better there, so each way gets its share.
"""

import math
from dataclasses import dataclass

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.problem.plan import Plan
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.heuristics.sequences.cooling import Cooler, Sequences
from thetasched.solvers.run import Run

# In melting points: the first heat of a lone cooling, of a founder's and of a child's; and a melt.
_LONE_HEAT, _FOUNDER_HEAT, _CHILD_HEAT, _MELT = 2.0, 1.0, 0.3, 30.0
_MOVES_TO_MELT, _MOVES_OF_A_CHILD = 1000, 100  # for each job. Fewer could not undo so much heat
_JOINS_AT = 0.8  # of the population's moves
_APART = 0.5  # the share of neighbours in which members differ at first. It falls to 0


@dataclass(frozen=True)
class _Crossing:
    """A population gets this ``share`` of the moves, if that gives the ``fewest`` children. Where
    closed times have to be packed anew, each needs so many moves for ``a_pair`` of jobs. Of its
    moves, the ``founding`` share goes to fresh starts, of which it keeps the best."""

    share: float
    fewest: int
    a_pair: int
    founding: float


_WITH_GAPS, _WITHOUT_GAPS = _Crossing(0.8, 200, 5, 0.0), _Crossing(0.7, 48, 20, 0.65)


def searched(problem: Problem, plan: Plan, moves: int, run: Run, seed: int) -> Plan:
    """The best plan that so many moves meet. If time is short, it makes do with fewer."""
    n, cooler = problem.n, Cooler(problem, plan, moves, run, seed)
    has_gaps = problem.machine_time.widest_gap > 0
    way = _WITH_GAPS if has_gaps else _WITHOUT_GAPS
    # More moves go to longer coolings, more members and more generations alike.
    least = way.a_pair * n**2 if problem.ever_closed else _MOVES_OF_A_CHILD * n
    each, crossing = max(least, math.isqrt(moves * n // 3)), int(way.share * moves)
    if crossing < way.fewest * each or not (has_gaps or problem.ever_closed):
        crossing = 0
    heat = _LONE_HEAT * min(1, moves / (_MOVES_TO_MELT * n)) ** 2
    best = cooler.cooled(cooler.given, moves - crossing, heat)
    if best and crossing:
        best = _evolved(cooler, best, math.isqrt(crossing // each // 2), each, way.founding)
    return plan if best is None else cooler.plan_of(best)


def _evolved(cooler: Cooler, lone: Sequences, size: int, each: int, founding: float) -> Sequences:
    """The ``lone`` one joins late, since its children would crowd out all others."""
    members: list[Sequences] = []
    began, has_joined = cooler.progress, False
    while cooler.progress < 1 and all(member.cost for member in (lone, *members)):
        progress = (cooler.progress - began) / (1 - began)
        if len(members) < size or progress < founding:
            melted = cooler.melted(cooler.given, each // 16, _MELT)
            members += filter(None, [cooler.cooled(melted, 2 * each, _FOUNDER_HEAT)])
            members = sorted(members, key=lambda member: member.cost)[:size]
        elif progress > _JOINS_AT and not has_joined:
            members, has_joined = [*members, lone], True
        else:
            one, other = (members[k] for k in cooler.rng.choice(len(members), 2, replace=False))
            if child := cooler.cooled(_crossed(one, other, cooler.rng), each, _CHILD_HEAT):
                _admit(members, child, _APART * len(child.order) * (1 - progress))
    return min((lone, *members), key=lambda member: member.cost)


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
