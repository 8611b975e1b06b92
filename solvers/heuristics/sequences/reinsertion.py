"""The large move, for costs that never fall: take a few blocks out, and put each of their jobs
back where it adds the least. That repacks days, which small moves can only do by luck.

It is the ruin and recreate of Christiaens and Vanden Berghe's string removals.
"""

import numpy as np

from thetasched.solvers.heuristics.sequences.lines import (
    HAND,
    TRIAL,
    below,
    by_batches,
    cost_of,
    keep,
    place_at,
    set_piece,
    store,
    whole_around,
)
from thetasched.solvers.heuristics.sequences.shop import Record, Records, Shop
from thetasched.solvers.heuristics.sequences.timing import soonest
from thetasched.solvers.runtime.jit import inlined, lean_kernel

_MOST_BLOCKS, _LONGEST_BLOCK, _LONGEST_WHOLE = 4, 5, 12
_FEW_MACHINES = 6  # among more, a job goes back to one that has lost a block
_ONE_IN = 50  # places is passed over, for variety
_LOOK_AHEAD = 2  # jobs that an estimate times


@inlined
def reinserted(
    shop: Shop, places: Records, pieces: Records, options: Records, job: Record, allowed: float
) -> tuple[float, int]:
    """What it adds, or infinity, and how many places it tried. The old lines are kept."""
    traits, machines, hand = shop.traits, shop.machines, shop.traits.aside + HAND
    now, change, taken, tried = places[job.machine, job.place].start, 0.0, 0, 0
    for block in range(1 + below(traits, _MOST_BLOCKS)):
        at = below(traits, traits.aside + traits.skips) if block else job.machine
        # The other blocks are at the job's time, or at one that would suit it.
        suits = job.release + below(traits, max(now, job.wish) - job.release + 1)
        first, rest = _block(
            traits, machines[at], places[at], suits if block and below(traits, 2) else now
        )
        for k in range(first, rest):
            places[hand, taken] = places[at, k]
            taken += 1
        set_piece(pieces[0], at, rest, machines[at].jobs + 1)
        closed_up = soonest(shop, places, pieces[:1], (at, first, traits.aside + TRIAL, 0), np.inf)
        if closed_up[0] == np.inf:  # the block was a shortcut
            return np.inf, 0
        keep(machines, places, at)
        store(shop.jobs, machines[at], places[at], places[traits.aside + TRIAL], at, closed_up)
        change += closed_up[0]
    kind = below(traits, 4)
    for left in range(taken, 0, -1):
        if change > allowed:
            return np.inf, tried
        k = _next_in_hand(traits, shop.jobs, places[hand, :left], kind)
        set_piece(pieces[0], hand, k, k + 1)
        count = _list_options(shop, places, pieces[:2], options, allowed - change)
        change += _inserted(shop, places, pieces[:2], options[:count], allowed - change)
        places[hand, k], tried = places[hand, left - 1], tried + count
    return change, tried


@lean_kernel
def _block(traits: Record, machine: Record, line: Records, time: int) -> tuple[int, int]:
    place, length = place_at(line, machine.jobs, time), 1 + below(traits, _LONGEST_BLOCK)
    if (traits.has_days or traits.has_batches) and below(traits, 6) == 0:
        first, rest = whole_around(line, machine.jobs, place, by_batches(traits))
        if rest - first <= _LONGEST_WHOLE:
            return first, rest
    first = max(1, place - below(traits, length))
    return first, min(first + length, machine.jobs + 1)


@lean_kernel
def _next_in_hand(traits: Record, jobs: Records, hand: Records, kind: int) -> int:
    """By its kind, a move takes the longest first, or the most urgent, or any."""
    chosen, least = 0, np.inf
    for k in range(len(hand)):
        job = jobs[hand[k].job]
        key = (-job.length if kind < 2 else job.wish) * (kind < 3) + below(traits, 64) / 64
        chosen, least = (k, key) if key < least else (chosen, least)
    return chosen


@inlined
def _list_options(
    shop: Shop, places: Records, pieces: Records, options: Records, allowed: float
) -> int:
    """The places that may take the job of the first piece, each with an estimate of what it adds.
    How many there are."""
    traits, taken, count = shop.traits, places[pieces[0].line, pieces[0].since], 0
    job, since = shop.jobs[taken.job], max(taken.hold, taken.ready)
    for at in range(len(shop.machines)):
        machine = shop.machines[at]
        is_near = traits.aside <= _FEW_MACHINES or machine.kept >= 0
        may_take = (
            job.skip < np.inf
            if machine.is_aside
            else is_near and shop.eligible[taken.job, machine.group]
        )
        if not may_take or machine.jobs + 1 == places.shape[1]:
            continue
        first = max(
            1,
            place_at(places[at], machine.jobs, job.wish if machine.is_aside else since)
            - 1
            + machine.is_aside,
        )
        for k in range(first, first + 1 if machine.is_aside else machine.jobs + 2):
            start = max(since, places[at, k - 1].end)
            if not machine.is_aside and (
                start > job.latest or cost_of(job, start, start + job.length) > allowed
            ):
                break
            set_piece(pieces[1], at, k, machine.jobs + 1)
            target = at, k, traits.aside + TRIAL, _LOOK_AHEAD
            estimate = soonest(shop, places, pieces, target, allowed)[0]
            if estimate <= allowed and below(traits, _ONE_IN):
                option, count = options[count], count + 1
                option.line, option.place, option.cost = at, k, estimate + below(traits, 64) / 128
    return count


@inlined
def _inserted(
    shop: Shop, places: Records, pieces: Records, options: Records, allowed: float
) -> float:
    """The best estimate is tried first, and then those that may still beat it."""
    lowest, best, chosen, spare, trials = 0, (np.inf, 0, 0, 0), 0, 0, shop.traits.aside + TRIAL
    for k in range(len(options)):
        lowest = k if options[k].cost < options[lowest].cost else lowest
    for k in range(lowest - len(options), lowest):
        option = options[k]
        if option.cost < allowed + 0.5:
            set_piece(pieces[1], option.line, option.place, shop.machines[option.line].jobs + 1)
            change = soonest(
                shop, places, pieces, (option.line, option.place, trials + spare, 0), allowed
            )
            if change[0] <= allowed:
                best, chosen, spare, allowed = change, option.line, 1 - spare, change[0] - 1
    if best[0] < np.inf:
        keep(shop.machines, places, chosen)
        store(
            shop.jobs,
            shop.machines[chosen],
            places[chosen],
            places[trials + 1 - spare],
            chosen,
            best,
        )
    return best[0]
