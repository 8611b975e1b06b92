"""The best starts for a machine's changed sequence, found only as far as they change.

Both ways fill a ``trial``, and return what it adds to the cost, its first place and its size.
They give up, with an infinite cost, once it is sure to add more than is ``allowed``.
"""

import numpy as np

from thetasched.instances.arrays import NEVER, Floats, Ints
from thetasched.instances.problem.costs import EARLY, TARDY, WAIT
from thetasched.solvers.heuristics.exchanges.lines import (
    DEADLINE,
    END,
    FAMILY,
    IDEAL,
    IDLE,
    JOB,
    LAST,
    LATEST,
    LENGTH,
    OWN,
    RELEASE,
    SINCE,
    SLOPE,
    SOURCE,
    START,
    SWITCHING,
    UNTIL,
    Lines,
    Shop,
    Uneven,
    cost_at,
    cost_of_longer,
    spent,
    store,
    uneven_end,
    uneven_start,
    with_rest,
)
from thetasched.solvers.runtime.jit import kernel


@kernel
def least_change(
    places: Ints, sums: Floats, machine: int, place: int, last: int, shift: int
) -> tuple[float, int]:
    """If the job in a place shifts: the least that those up to ``last`` add, and that one's shift.

    The costs must never fall. They are convex, so none changes by less than its slope says.
    """
    absorbed = places[machine, last, IDLE] - places[machine, place, IDLE]
    shift = max(min(shift, 0), shift - absorbed)
    slope = sums[machine, last, SLOPE] - sums[machine, place, SLOPE]
    return max(shift * slope, sums[machine, place, OWN] - sums[machine, last, OWN]), shift


@kernel
def soonest(
    shop: Shop,
    uneven: Uneven | None,
    lines: Lines,
    machine: int,
    first: int,
    pieces: Ints,
    onward: Floats,
    allowed: float,
    trial: Ints,
) -> tuple[float, int, int]:
    """For costs that never fall. The pieces after piece k add at least ``onward[k]``."""
    jobs, curves, eligible, layers, least, switching, _ = shop
    _, places, sums = lines
    end, family = places[machine, first - 1, END], places[machine, first - 1, FAMILY]
    layer, size, change = layers[machine], 0, 0.0
    for piece in range(len(pieces)):
        source, until = pieces[piece, SOURCE], pieces[piece, UNTIL]
        for k in range(pieces[piece, SINCE], until):
            job, pair = places[source, k, JOB], (layer, family, places[source, k, FAMILY])
            if uneven is None:
                start = max(end + least[pair], jobs[job, RELEASE])
                end, shift = start + jobs[job, LENGTH], start - places[source, k, START]
                cost, too_late = cost_at(curves, job, start), start > jobs[job, LAST]
                ahead = least_change(places, sums, source, k, until - 1, shift)[0]
            else:
                start = uneven_start(uneven, machine, job, jobs[job, RELEASE], end, pair)
                end = uneven_end(uneven, machine, job, start)
                shift = end - places[source, k, END] or start - places[source, k, START]
                cost = cost_of_longer(curves, job, start, end - start - jobs[job, LENGTH])
                too_late = start > uneven.jobs[job, LATEST] or end > uneven.jobs[job, DEADLINE]
                # Elsewhere, or a step sooner, the jobs after it may gain a whole night.
                ahead = sums[source, k, OWN] - sums[source, until - 1, OWN]
                if source == machine and (shift >= 0 or not len(uneven.closed)):
                    ahead = least_change(places, sums, source, k, until - 1, shift)[0]
            change += cost - sums[source, k, OWN] + sums[source, k - 1, OWN]
            change += switching[pair] - sums[source, k, SWITCHING] + sums[source, k - 1, SWITCHING]
            if change + ahead + onward[piece] > allowed or too_late or not eligible[job, machine]:
                return np.inf, 0, 0
            if shift == 0 and piece == len(pieces) - 1:
                return change, first, with_rest(places, machine, k, until, trial, size)
            trial[size, JOB], trial[size, START], size, family = job, start, size + 1, pair[2]
    return change, first, size


@kernel
def run_edge(lines: Lines, machine: int, place: int, step: int) -> int:
    """The nearest place in this direction that begins a *run* of jobs with no idle time in it."""
    places, size = lines.places, lines.sizes[machine]
    while 1 < place <= size and places[machine, place, IDLE] == places[machine, place - 1, IDLE]:
        place += step
    return place


@kernel
def most_punctual(
    shop: Shop,
    lines: Lines,
    machine: int,
    first: int,
    pieces: Ints,
    allowed: float,
    trial: Ints,
    kinks: Floats,
) -> tuple[float, int, int]:
    """For convex costs. What it adds counts the machine's whole cost, old and new.

    Each run has the best starts that it could have alone. So only the runs that changed are timed
    again, with those that they then touch. A start less the least time since the first one is a
    *level*, and levels never fall. The least cost so far, by the highest level allowed, is convex;
    ``kinks`` has the levels at which its slope changes, in order, and by how much.
    """
    jobs, curves, eligible, layers, least, switching, _ = shop
    _, places, sums = lines
    layer, rest, left = layers[machine], len(pieces) - 1, first + 1
    while True:
        left = run_edge(lines, machine, left - 1, -1)
        right = run_edge(lines, machine, pieces[rest, SINCE], 1)
        family, change = places[machine, left - 1, FAMILY], -spent(sums, machine, left, right)
        end = places[machine, left - 1, END]  # of the last job, at the level 0
        floor, level, count, size = 0 if left == 1 else -NEVER, 0, 0, 0
        for piece in range(-1, len(pieces)):
            source, since, until = machine, left, first
            if piece >= 0:
                source, since = pieces[piece, SOURCE], pieces[piece, SINCE]
                until = pieces[piece, UNTIL]
            for k in range(since, until):
                job, pair = places[source, k, JOB], (layer, family, places[source, k, FAMILY])
                base = end + least[pair]
                if piece == rest and k == right:
                    if base + level <= places[machine, k, START]:
                        change += switching[pair] - sums[machine, k, SWITCHING]
                        change += sums[machine, k - 1, SWITCHING]
                        break
                    right = run_edge(lines, machine, k + 1, 1)
                    change -= spent(sums, machine, k, right)
                floor, ceiling = max(floor, jobs[job, RELEASE] - base), jobs[job, LAST] - base
                ideal, rise = jobs[job, IDEAL] - base, curves[job, TARDY] + curves[job, WAIT]
                change += cost_at(curves, job, jobs[job, IDEAL]) + switching[pair]
                at, count = count, count + 1
                while at and kinks[at - 1, 0] > ideal:
                    kinks[at, 0], kinks[at, 1], at = kinks[at - 1, 0], kinks[at - 1, 1], at - 1
                kinks[at, 0], kinks[at, 1] = ideal, curves[job, EARLY] + curves[job, TARDY]
                while count and kinks[count - 1, 0] > floor:  # the rise cancels the highest kinks
                    used = min(rise, kinks[count - 1, 1])
                    change, rise = change + used * (kinks[count - 1, 0] - ideal), rise - used
                    kinks[count - 1, 1] -= used
                    if kinks[count - 1, 1] > 0:
                        break
                    count -= 1
                change, at = change + rise * (floor - ideal), count
                while at and kinks[at - 1, 0] > ceiling:
                    change += kinks[at - 1, 1] * (kinks[at - 1, 0] - ceiling)
                    kinks[at - 1, 0], at = ceiling, at - 1
                if change > allowed or floor > ceiling or not eligible[job, machine]:
                    return np.inf, 0, 0
                level = max(floor, int(kinks[count - 1, 0])) if count else floor
                trial[size, JOB], trial[size, START], trial[size, END] = job, base, level
                end, family, size = base + jobs[job, LENGTH], pair[2], size + 1
        for k in range(size - 1, -1, -1):
            level = min(level, trial[k, END])
            trial[k, START] += level
        if level >= 0:  # so the first job leaves room for the run before it
            until = pieces[rest, UNTIL]
            return change, left, with_rest(places, machine, right, until, trial, size)


@kernel
def lay_out(
    shop: Shop, uneven: Uneven | None, lines: Lines, order: Ints, machine_of: Ints
) -> float:
    """Fill the lines with the jobs in this order, at their best starts. Returns the cost, which is
    infinite if that breaks a rule."""
    n, total = len(order), 0.0
    trial, kinks, pieces = np.zeros((n, 3), np.int64), np.empty((n, 2)), np.empty((2, 3), np.int64)
    for machine in range(len(lines.sizes)):
        size, first = 0, min(n, 1)  # for a literal 1, the kernels would be compiled again
        for job in order:
            if machine_of[job] == machine:
                trial[size, JOB], size = job, size + 1
        store(shop, uneven, lines, machine, first, trial, size)
        for piece in range(2):
            pieces[piece, SOURCE], pieces[piece, UNTIL] = machine, size + 1
            pieces[piece, SINCE] = 1 + piece * size
        if uneven is None:
            timed = most_punctual(shop, lines, machine, first, pieces, np.inf, trial, kinks)
        else:
            timed = soonest(shop, uneven, lines, machine, first, pieces, np.zeros(2), np.inf, trial)
        if timed[0] == np.inf:
            return np.inf
        store(shop, uneven, lines, machine, first, trial, size)
        total += spent(lines.sums, machine, first, size + 1)
    return total
