"""The small move: two blocks of neighbours change places, on one machine or between two.

Where costs are convex and never fall, a bound from the running sums turns most moves down in a few
steps, whatever the size of the blocks. Where being early costs and no quick way finds a line's best
starts, a move also changes the job's hold.
"""

import numpy as np

from thetasched.solvers.heuristics.sequences.drawing import between, held_anew, within
from thetasched.solvers.heuristics.sequences.lines import (
    TRIAL,
    Change,
    below,
    cost_of,
    keep,
    least_gap,
    set_piece,
    store,
)
from thetasched.solvers.heuristics.sequences.shop import Record, Records, Shop
from thetasched.solvers.heuristics.sequences.timing import (
    Target,
    least_cost,
    most_punctual,
    run_edge,
    soonest,
)
from thetasched.solvers.runtime.jit import inlined


@inlined
def exchanged(
    shop: Shop, places: Records, pieces: Records, kinks: Records | None, job: Record, allowed: float
) -> float:
    """Make a move with this job if it adds no more than is allowed. What it adds, or infinity."""
    one, place, trial = job.machine, places[job.machine, job.place], shop.traits.aside + TRIAL
    hold, change, more = place.hold, (np.inf, 0, 0, 0), (0.0, 0, 0, 0)
    other = _drawn(shop, places, pieces, job)
    own, target = pieces[: 4 if other == one else 2], (one, pieces[2].since, trial, 0)
    there = other, pieces[0].since, trial + 1, 0
    if other >= 0:
        least_there = 0.0 if other == one else _least_added(shop, places, pieces[2:], there)
        if _least_added(shop, places, own, target) + least_there <= allowed:
            change = _retimed(shop, places, own, kinks, target, allowed - least_there)
    if other != one and change[0] < np.inf:
        more = _retimed(shop, places, pieces[2:], kinks, there, allowed - change[0])
    place.hold, added = hold, change[0] + more[0]  # a trial has the new hold
    if added > allowed or added == np.inf:
        return np.inf
    for at in range(len(shop.machines) * shop.traits.coupled):
        keep(shop.machines, places, at)
    store(shop.jobs, shop.machines[one], places[one], places[trial], one, change)
    if other != one:
        store(shop.jobs, shop.machines[other], places[other], places[trial + 1], other, more)
    return added


@inlined
def _drawn(shop: Shop, places: Records, pieces: Records, job: Record) -> int:
    """Fills the pieces. Returns the second machine, which may be the job's own; -1 for no move."""
    traits, one, machine = shop.traits, job.machine, shop.machines[job.machine]
    has_holds, others = not (traits.regular or traits.punctual), traits.aside + traits.skips - 1
    if has_holds and held_anew(traits, job, machine, places[one], shop.closed):
        for number in range(3):
            set_piece(pieces[number], one, job.place, job.place + number // 2)
        set_piece(pieces[3], one, job.place + 1, machine.jobs + 1)
        return int(one)
    if machine.is_aside or (others and below(traits, 2)):
        other = (one + 1 + below(traits, others)) % (others + 1)
        between(traits, job, other, shop.machines, places, pieces)
        more = pieces[0].until - pieces[0].since - (pieces[2].until - pieces[2].since)
        longest = max(machine.jobs + more, shop.machines[other].jobs - more)
        return int(other) if longest < places.shape[1] else -1
    gaps = shop.gaps[machine.layer]
    return int(one) if within(traits, job, places[one], machine.jobs + 1, gaps, pieces) else -1


@inlined
def _retimed(
    shop: Shop,
    places: Records,
    pieces: Records,
    kinks: Records | None,
    target: Target,
    allowed: float,
) -> Change:
    if kinks is not None and target[0] < shop.traits.aside:
        return most_punctual(shop, places, pieces, target, allowed, kinks)
    return soonest(shop, places, pieces, target, allowed)


@inlined
def _least_added(shop: Shop, places: Records, pieces: Records, target: Target) -> float:
    """A bound on what these pieces add to their machine's cost. It fills their ``onward``."""
    at, first, _, _ = target
    traits, machine, before = shop.traits, shop.machines[at], places[at, first - 1]
    if traits.punctual and not machine.is_aside:
        left = run_edge(places[at], machine.jobs, first, -1)
        right = run_edge(places[at], machine.jobs, pieces[len(pieces) - 1].since, 1)
        return float(places[at, left - 1].cost - places[at, right - 1].cost)
    end, family, least = before.end, before.family, 0.0
    if traits.regular and traits.even and max(at, pieces[0].line) < traits.aside:
        for piece in pieces:
            if piece.until > piece.since:
                old, last = places[piece.line, piece.since], places[piece.line, piece.until - 1]
                job, gap = shop.jobs[old.job], shop.gaps[machine.layer, family, old.family]
                start = max(end + least_gap(gap), old.hold, old.ready)
                others, shift = least_cost(old, last, start - old.start)
                least += cost_of(job, start, start + job.length) + others
                least += machine.switch * gap.changeover
                end, family = last.end + shift, last.family
            piece.onward = least
        for piece in pieces:
            piece.onward = least - piece.onward
    return float(before.cost + least - places[at, machine.jobs].cost)
