"""The Metropolis walk: it draws moves, and takes those that the heat allows."""

import math
from typing import NamedTuple

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.solvers.heuristics.sequences.exchange import exchanged
from thetasched.solvers.heuristics.sequences.lines import (
    TRIAL,
    below,
    conclude,
    empty_pieces,
    empty_places,
    keep,
    set_piece,
    store,
)
from thetasched.solvers.heuristics.sequences.reinsertion import reinserted
from thetasched.solvers.heuristics.sequences.settling import settled
from thetasched.solvers.heuristics.sequences.shop import Record, Records, Shop, records
from thetasched.solvers.heuristics.sequences.timing import most_punctual
from thetasched.solvers.runtime.jit import inlined, lean_kernel

_LARGE_SHARE = 0.6  # of the work
_PLACES_A_MOVE, _MOVES_TO_RUIN = 3, 6  # what a large move counts for: by places tried, and once
_TIMED_A_MOVE = 16  # jobs, when all are timed anew
_DRAWS_FOR_A_COST = 12
_AT_ONE_HEAT = 64  # moves


class Room(NamedTuple):
    """What a walk works in. ``best`` has a row of each job's machine, and one of its start.

    The code for ``kinks`` and for ``options`` is not even compiled where they are None.
    """

    places: Records
    pieces: Records
    kinks: Records | None
    options: Records | None
    best: Ints


def room_for(shop: Shop, longest: int) -> Room:
    """For lines of up to so many jobs."""
    traits, positions = shop.traits, len(shop.jobs) + len(shop.machines)
    return Room(
        empty_places(shop, longest),
        empty_pieces(),
        records(longest + 1, level=0.0, rise=0.0) if traits["punctual"] else None,
        records(positions, line=0, place=0, cost=0.0) if traits["regular"] else None,
        np.zeros((2, len(shop.jobs)), np.int64),
    )


@lean_kernel
def walk(
    shop: Shop,
    places: Records,
    pieces: Records,
    kinks: Records | None,
    options: Records | None,
    best: Ints,
    moves: int,
    heats: tuple[float, float],
    costs: tuple[float, float],
) -> tuple[float, float]:
    """So many moves in a ``Room``, while the heat falls from the one to the other.

    ``costs`` are that of the lines and that of the best so far, and it returns them anew. The
    first is infinite for lines that have no times yet, and stays so if they break a rule.
    """
    (cost, least), made, large, heat, cools_at = costs, 0, 0, heats[0], 0
    traits = shop.traits
    if cost == np.inf:
        cost = least = _timed(shop, places, pieces, kinks)
        _write_down(shop.jobs, places, best)
    while made < moves and 0 < least < np.inf:
        if made >= cools_at:
            heat, cools_at = heats[0] * (heats[1] / heats[0]) ** (made / moves), made + _AT_ONE_HEAT
        job, is_large = shop.jobs[_drawn(traits, shop.jobs, places)], False
        allowed, made = -heat * math.log(1 - below(traits, 2**20) / 2**20), made + 1
        if options is not None and large < _LARGE_SHARE * (made - 1):
            change, tried = reinserted(shop, places, pieces, options, job, allowed)
            work = _MOVES_TO_RUIN + tried // _PLACES_A_MOVE
            made, large, is_large = made + work, large + work, True
        else:  # a move alone does not see what it does for a successor
            hoped = np.inf if job.leads and below(traits, 8) == 0 else allowed
            change = exchanged(shop, places, pieces, kinks, job, hoped)
        if traits.coupled and change < np.inf:
            for at in range(len(shop.machines)):
                keep(shop.machines, places, at)
            change, made = settled(shop, places) - cost, made + len(shop.jobs) // _TIMED_A_MOVE
        if is_large or traits.coupled:
            conclude(shop.jobs, shop.machines, places, change > allowed)
        cost += change if change <= allowed else 0
        if cost < least:
            least = cost
            _write_down(shop.jobs, places, best)
    return cost, least


@inlined
def _timed(shop: Shop, places: Records, pieces: Records, kinks: Records | None) -> float:
    cost, trial = settled(shop, places), shop.traits.aside + TRIAL
    if kinks is not None and cost < np.inf:
        for at in range(shop.traits.aside):
            stop = shop.machines[at].jobs + 1
            set_piece(pieces[0], at, 1, stop)
            set_piece(pieces[1], at, stop, stop)
            target = at, pieces[0].since, trial, 0
            change = most_punctual(shop, places, pieces[:2], target, np.inf, kinks)
            store(shop.jobs, shop.machines[at], places[at], places[trial], at, change)
            cost += change[0]
    return cost


@lean_kernel
def _write_down(jobs: Records, places: Records, schedule: Ints) -> None:
    for number in range(len(jobs)):
        job = jobs[number]
        schedule[0, number], schedule[1, number] = job.machine, places[job.machine, job.place].start


@lean_kernel
def _drawn(traits: Record, jobs: Records, places: Records) -> int:
    """Where few jobs cost anything, they are drawn more often."""
    drawn = below(traits, 4 * len(jobs))
    number = drawn >> 2
    for _ in range(_DRAWS_FOR_A_COST * (drawn & 3 == 0)):
        at, place = jobs[number].machine, jobs[number].place
        if places[at, place].cost > places[at, place - 1].cost:
            break
        number = below(traits, len(jobs))
    return number
