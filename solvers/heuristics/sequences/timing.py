"""The best starts for a machine's changed line, found only as far as they change.

Both ways fill a trial and return a ``Change``. They give up, with an infinite cost, once it is
sure to add more than is ``allowed``.
"""

import numpy as np

from thetasched.instances.arrays import NEVER
from thetasched.solvers.heuristics.sequences.lines import Change, cost_of, follow, least_gap
from thetasched.solvers.heuristics.sequences.shop import Record, Records, Shop
from thetasched.solvers.runtime.jit import lean_kernel

Target = tuple[int, int, int, int]
"""A machine, its first place that changes, the line for the trial, and how many jobs may be timed.
If there are more, the cost is an estimate."""


@lean_kernel
def least_cost(place: Record, last: Record, shift: int) -> tuple[float, int]:
    """If the job in a place shifts: the least that those up to the ``last`` cost, and its shift.

    The costs must never fall. If they are convex, none changes by less than its slope says.
    """
    shift = max(min(shift, 0), shift - (last.idle - place.idle))
    return max(last.cost - place.cost + shift * (last.slope - place.slope), 0.0), shift


@lean_kernel
def soonest(shop: Shop, places: Records, pieces: Records, target: Target, allowed: float) -> Change:
    """Each job as soon as it may."""
    at, first, trial, most = target
    traits, machine, before, after = shop.traits, shop.machines[at], places[at, first - 1], first
    whole = places[at, machine.jobs].cost
    for number in range(len(pieces)):
        piece = pieces[number]
        are_alike = traits.even and max(piece.line, at) < traits.aside
        has_slopes = traits.regular and (piece.line == at or are_alike)
        for k in range(piece.since, piece.until):
            old, new = places[piece.line, k], places[trial, after]
            if not follow(shop, machine, before, old, max(old.hold, old.ready), new):
                return np.inf, 0, 0, 0
            before, after = new, after + 1
            if number == len(pieces) - 1 and new.start == old.start:
                return new.cost - old.cost, first, after, k + 1
            least = new.cost + piece.onward - whole
            # Elsewhere, or a step sooner, the jobs after it may gain a whole night.
            if has_slopes and (traits.convex or new.start >= old.start):
                last = places[piece.line, piece.until - 1]
                least += least_cost(old, last, new.clock - old.clock)[0]
            if least > allowed or after - first == most:
                return np.inf if least > allowed else least, 0, 0, 0
    return before.cost - whole, first, after, machine.jobs + 1


@lean_kernel
def run_edge(line: Records, jobs: int, place: int, step: int) -> int:
    """The nearest place in this direction that begins a *run* of jobs with no idle time in it."""
    while 1 < place <= jobs and line[place].idle == line[place - 1].idle:
        place += step
    return place


@lean_kernel
def most_punctual(
    shop: Shop, places: Records, pieces: Records, target: Target, allowed: float, kinks: Records
) -> Change:
    """For convex costs. Each run has the best starts that it could have alone. So only the runs
    that changed are timed again, with those that they then touch.

    A start less the least time since the first one is a *level*, and levels never fall. The least
    cost so far, by the highest level allowed, is convex; ``kinks`` has the levels at which its
    slope changes, in order, and by how much.
    """
    at, first, trial_line, _ = target
    machine, line, trial, left = shop.machines[at], places[at], places[trial_line], first + 1
    gaps, rest = shop.gaps[machine.layer], len(pieces) - 1
    while True:
        left = run_edge(line, machine.jobs, left - 1, -1)
        right = run_edge(line, machine.jobs, pieces[rest].since, 1)
        family, end = line[left - 1].family, line[left - 1].end  # of the last job, at the level 0
        change, floor = line[left - 1].cost - line[right - 1].cost, 0 if left == 1 else -NEVER
        level, count, after = 0, 0, left
        for number in range(-1, len(pieces)):
            source, since, until = at, left, first
            if number >= 0:
                source, since, until = (
                    pieces[number].line,
                    pieces[number].since,
                    pieces[number].until,
                )
            for k in range(since, until):
                job = shop.jobs[places[source, k].job]
                gap = gaps[family, job.family]
                base = end + least_gap(gap)
                if number == rest and k == right:
                    if base + level <= line[k].start:
                        trial[after] = line[k]
                        trial[after].end, after, right = NEVER, after + 1, k + 1
                        trial[after - 1].start -= NEVER  # so that it stays where it is
                        break
                    right = run_edge(line, machine.jobs, k + 1, 1)
                    change -= line[right - 1].cost - line[k - 1].cost
                floor = max(floor, job.release - base)
                ceiling = min(job.latest, job.deadline - job.length) - base
                count, added = _with_job(kinks, count, job, base, floor, ceiling)
                change += added + machine.switch * gap.changeover
                if change > allowed or floor > ceiling:
                    return np.inf, 0, 0, 0
                level = max(floor, int(kinks[count - 1].level)) if count else floor
                trial[after] = places[source, k]
                trial[after].start, trial[after].end = base, level
                end, family, after = base + job.length, job.family, after + 1
        level = NEVER if after > left else 0
        for k in range(after - 1, left - 1, -1):
            level = min(level, trial[k].end)
            trial[k].start += level
        if level >= 0:  # so the first job leaves room for the run before it
            break
    before = line[left - 1]
    for k in range(left, after):
        if not follow(shop, machine, before, trial[k], trial[k].start, trial[k]):
            return np.inf, 0, 0, 0
        before = trial[k]
    return before.cost - line[right - 1].cost, left, after, right


@lean_kernel
def _with_job(
    kinks: Records, count: int, job: Record, base: int, floor: int, ceiling: int
) -> tuple[int, float]:
    """How many kinks there are with one more job, and what it adds to the least cost."""
    ideal, rise = job.ideal - base, job.tardy + job.wait
    at, count, added = count, count + 1, cost_of(job, job.ideal, job.ideal + job.length)
    while at and kinks[at - 1].level > ideal:
        kinks[at] = kinks[at - 1]
        at -= 1
    kinks[at].level, kinks[at].rise = ideal, job.early + job.tardy
    while count and kinks[count - 1].level > floor:  # the rise cancels the highest kinks
        kink = kinks[count - 1]
        used = min(rise, kink.rise)
        added, rise, kink.rise = added + used * (kink.level - ideal), rise - used, kink.rise - used
        if kink.rise > 0:
            break
        count -= 1
    added, at = added + rise * (floor - ideal), count
    while at and kinks[at - 1].level > ceiling:
        added += kinks[at - 1].rise * (kinks[at - 1].level - ceiling)
        kinks[at - 1].level, at = ceiling, at - 1
    return count, added
