"""Each machine's sequence as a *line* of places with running sums, and how a line is changed.

The jobs have the places from 1 on, and place 0 ends at time 0. After the machines' lines and the
aside come the ``HAND``, for jobs that a move has taken out, two ``TRIAL`` lines, and a ``COPY`` of
each machine's. A changed line is the places that stay and then some *pieces*, of which the last is
the rest of the old one.
"""

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.solvers.description import first_fit, paused_end, ready_after, sloped_cost
from thetasched.solvers.heuristics.sequences.shop import (
    CLOSED_BEFORE,
    CLOSES,
    OPENS,
    Record,
    Records,
    Shop,
    records,
)
from thetasched.solvers.runtime.jit import inlined, lean_kernel

HAND, TRIAL, COPY = 1, 2, 4  # lines after the aside

Change = tuple[float, int, int, int]
"""What a trial adds to its machine's cost, its first place, the place after its last, and the place
from which the old line goes on."""


def empty_places(shop: Shop, room: int) -> Records:
    """By line and place, with room for so many jobs in each."""
    lines = len(shop.machines)
    places = records(
        (2 * lines + COPY - 1, room + 1),
        job=0,
        family=0,
        hold=0,  # it does not start sooner: its release, unless being early costs
        ready=0,  # nor before its predecessors let it
        start=0,
        end=0,
        passed=0,  # its start plus its length, from which a spacing counts
        row=0,  # the next closed time
        clock=0,  # its end in open time
        idle=0,  # the sums up to here: of open time beyond the gaps and lengths,
        cost=0.0,  # of costs,
        slope=0.0,  # and of what a delay of one step costs
    )
    places["family"][:lines, 0] = shop.gaps.shape[2]
    places["row"][:lines, 0] = shop.machines["first_row"]
    return places


def empty_pieces() -> Records:
    """Each is the places of a line from ``since`` up to ``until``. The pieces after it on its
    machine cost at least ``onward``."""
    return records(4, line=0, since=0, until=0, onward=0.0)


@lean_kernel
def below(traits: Record, count: int) -> int:
    """A random number from 0 on, by Marsaglia's xorshift on the 64 bits of a signed integer."""
    bits = traits.luck
    bits ^= bits << 13
    bits ^= bits >> 7 & (1 << 57) - 1
    traits.luck = bits = bits ^ bits << 17
    return int((bits >> 11 & (1 << 52) - 1) * (count / 2.0**52))


@lean_kernel
def set_piece(piece: Record, line: int, since: int, until: int) -> None:
    piece.line, piece.since, piece.until, piece.onward = line, since, until, 0


@lean_kernel
def place_at(line: Records, jobs: int, time: int) -> int:
    """The first place whose job starts no sooner."""
    low, high = 1, jobs + 1
    while low < high:
        half = (low + high) // 2
        low, high = (half + 1, high) if line[half].start < time else (low, half)
    return low


@lean_kernel
def whole_around(line: Records, jobs: int, place: int, is_batch: bool) -> tuple[int, int]:
    """A place's batch of one family, or else the jobs that end in its opening: their first place,
    and the one after their last."""
    first, after, own = place, place, line[min(place, jobs)]
    while after <= jobs and _are_together(own, line[after], is_batch):
        after += 1
    while after > place and first > 1 and _are_together(own, line[first - 1], is_batch):
        first -= 1
    return first, after


@lean_kernel
def _are_together(one: Record, other: Record, is_batch: bool) -> bool:
    return bool(one.family == other.family if is_batch else one.row == other.row)


@lean_kernel
def by_batches(traits: Record) -> bool:
    """Whether a move of wholes is to take batches, and not days."""
    return bool(traits.has_batches and (not traits.has_days or below(traits, 4) > 0))


@lean_kernel
def least_gap(gap: Record) -> int:
    return int(max(gap.changeover, gap.spacing))


@lean_kernel
def cost_of(job: Record, start: int, end: int) -> float:
    """By its rates."""
    as_if = end - job.length
    slopes = float(job.ideal), job.early, job.tardy, job.wait, job.since, job.base
    # The slopes charge for a longer run as for a later start, but the wait is no longer.
    cost = sloped_cost(slopes, float(as_if), float(as_if)) - (as_if - start) * (
        job.wait - job.overrun
    )
    return float(cost + job.jump * (as_if > job.ideal))


@inlined
def follow(
    shop: Shop, machine: Record, before: Record, old: Record, since: int, new: Record
) -> bool:
    """The job of the ``old`` place takes the ``new`` one, as soon as it may from ``since`` on.
    Whether that keeps its rules."""
    number = old.job
    job = shop.jobs[number]
    new.job, new.family, new.hold, new.ready, new.row = (
        number,
        job.family,
        old.hold,
        old.ready,
        before.row,
    )
    if machine.is_aside:
        new.start, new.cost = job.wish, before.cost + job.skip
        new.end, new.passed, new.clock, new.idle, new.slope = 0, 0, 0, 0, 0
        return bool(job.skip < np.inf)
    gap, length = (
        shop.gaps[machine.layer, before.family, job.family],
        shop.lengths[number, machine.column],
    )
    new.start = max(before.end + gap.changeover, before.passed + gap.spacing, since)
    new.end = new.start + length
    if new.end > shop.closed[before.row, CLOSES]:
        _past_closed_times(shop.closed, machine, job, before.end, gap.changeover, new)
    new.passed, new.clock = new.start + length, new.end - shop.closed[new.row, CLOSED_BEFORE]
    # With closed times, a spacing may pass in them.
    least = max(gap.changeover, gap.spacing * shop.traits.convex)
    new.idle = before.idle + new.clock - length - least - before.clock
    new.cost = before.cost + machine.switch * gap.changeover
    if len(shop.table):
        new.cost += shop.table[number, min(new.end - job.length, shop.table.shape[1] - 1)]
    else:
        new.cost += cost_of(job, new.start, new.end)
    is_late = new.end - job.length > job.ideal
    new.slope = before.slope + machine.stretch * (job.wait + job.tardy * is_late)
    in_time = new.start <= job.latest and new.end <= job.deadline
    return bool(in_time and shop.eligible[number, machine.group])


@lean_kernel
def _past_closed_times(
    closed: Ints, machine: Record, job: Record, free: int, changeover: int, new: Record
) -> None:
    row, stop, pauses, length = new.row, machine.last_row, job.pauses > 0, new.end - new.start
    start = max(
        new.start, ready_after(closed, row, stop, free, changeover, 0 * row, pauses, 0 * row)
    )
    while closed[row, OPENS] <= start:
        row += 1
    start = first_fit(closed, row, stop, start, 1 if pauses else length)
    end = paused_end(closed, row, stop, start, length) if pauses else start + length
    while closed[row, CLOSES] < end:
        row += 1
    new.start, new.end, new.row = start, end, row


@lean_kernel
def store(
    jobs: Records, machine: Record, line: Records, trial: Records, at: int, change: Change
) -> None:
    """The trial's places join the ``line`` of the machine ``at`` this number, before its rest."""
    _, first, after, rest = change
    new, old = trial[after - 1] if after > first else line[first - 1], line[rest - 1]
    idle, cost, slope = new.idle - old.idle, new.cost - old.cost, new.slope - old.slope
    count = machine.jobs + 1 - rest
    for step in range(count):
        k = count - 1 - step if after > rest else step
        if after != rest:
            line[after + k] = line[rest + k]
            jobs[line[after + k].job].place = after + k
        place = line[after + k]
        place.idle, place.cost, place.slope = (
            place.idle + idle,
            place.cost + cost,
            place.slope + slope,
        )
    machine.jobs = after + count - 1
    for k in range(first, after):
        line[k] = trial[k]
        jobs[line[k].job].machine, jobs[line[k].job].place = at, k


@lean_kernel
def keep(machines: Records, places: Records, at: int) -> None:
    """Copy a machine's line, before a change that may be undone."""
    if machines[at].kept < 0:
        machines[at].kept = machines[at].jobs
        for k in range(1, machines[at].jobs + 1):
            places[len(machines) - 1 + COPY + at, k] = places[at, k]


@lean_kernel
def conclude(jobs: Records, machines: Records, places: Records, undo: bool) -> None:
    for at in range(len(machines)):
        if undo and machines[at].kept >= 0:
            machines[at].jobs = machines[at].kept
            for k in range(1, machines[at].jobs + 1):
                places[at, k] = places[len(machines) - 1 + COPY + at, k]
                jobs[places[at, k].job].machine, jobs[places[at, k].job].place = at, k
        machines[at].kept = -1
