"""The small move: two blocks of neighbours change places, on one machine or between two.

Where costs are convex and never fall, a bound from the running sums turns most moves down in a few
steps, whatever the size of the blocks. Where being early costs and no quick way finds a line's best
starts, a move also changes the job's hold.
"""

import numpy as np

from thetasched.solvers.heuristics.sequences.drawing import between, held_anew, within
from thetasched.solvers.heuristics.sequences.lines import (
    TRIAL,
    below,
    cost_of,
    keep,
    set_piece,
    store,
)
from thetasched.solvers.heuristics.sequences.shop import Record, Records, Shop
from thetasched.solvers.heuristics.sequences.timing import (
    least_cost,
    most_punctual,
    run_edge,
    soonest,
)
from thetasched.solvers.runtime.jit import inlined


@inlined
def exchanged(
    shop: Shop, places: Records, pieces: Records, kinks: Records, job: Record, allowed: float
) -> float:
    """Make a move with this job if it adds no more than is allowed. What it adds, or infinity."""
    traits, machines, one = shop.traits, shop.machines, job.machine
    machine, place, others = machines[one], places[one, job.place], traits.aside + traits.skips - 1
    other, hold, may_do = one, place.hold, True
    if not (traits.regular or traits.punctual) and held_anew(
        traits, job, machine, places[one], shop.closed
    ):
        for number in range(3):
            set_piece(pieces[number], one, job.place, job.place + number // 2)
        set_piece(pieces[3], one, job.place + 1, machine.jobs + 1)
    elif machine.is_aside or (others and below(traits, 2)):
        other = (one + 1 + below(traits, others)) % (others + 1)
        between(traits, job, other, machines, places, pieces)
        more = pieces[0].until - pieces[0].since - (pieces[2].until - pieces[2].since)
        may_do = max(machine.jobs + more, machines[other].jobs - more) < places.shape[1]
    else:
        may_do = within(
            traits, job, places[one], machine.jobs + 1, shop.gaps[machine.layer], pieces
        )
    # The first machine's own pieces, and for each machine its first place that changes.
    split, firsts = 4 if other == one else 2, (pieces[2].since, pieces[0].since)
    added = more_added = np.inf if not may_do else 0.0
    for side in range(may_do * (1 + (other != one))):
        at, own = other if side else one, pieces[split:] if side else pieces[:split]
        more_added = _least_added(shop, places, own, at, firsts[side])
        added += more_added
    more_added *= other != one
    change = more_change = 0.0, 0, 0, 0
    for side in range(1 + (other != one)):
        if not added <= min(allowed, 1e300):
            break
        at, own = other if side else one, pieces[split:] if side else pieces[:split]
        target, spare = (
            (at, firsts[side], traits.aside + TRIAL + side, 0),
            allowed - (change[0] if side else more_added),
        )
        if traits.punctual and at < traits.aside:
            more_change = most_punctual(shop, places, own, target, spare, kinks)
        else:
            more_change = soonest(shop, places, own, target, spare)
        change, added = (
            (change, change[0] + more_change[0])
            if side
            else (more_change, more_change[0] + more_added)
        )
    place.hold = hold  # a trial has the new one
    if not added <= min(allowed, 1e300):
        return np.inf
    for at in range(len(machines) * traits.coupled):
        keep(machines, places, at)
    for side in range(1 + (other != one)):
        at, trial = other if side else one, places[traits.aside + TRIAL + side]
        store(shop.jobs, machines[at], places[at], trial, at, more_change if side else change)
    return added


@inlined
def _least_added(shop: Shop, places: Records, pieces: Records, at: int, first: int) -> float:
    """A bound on what these pieces add to their machine's cost. It fills their ``onward``."""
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
                start = max(end + max(gap.changeover, gap.spacing), old.hold, old.ready)
                others, shift = least_cost(old, last, start - old.start)
                least += (
                    cost_of(job, start, start + job.length)
                    + machine.switch * gap.changeover
                    + others
                )
                end, family = last.end + shift, last.family
            piece.onward = least
        for piece in pieces:
            piece.onward = least - piece.onward
    return float(before.cost + least - places[at, machine.jobs].cost)
