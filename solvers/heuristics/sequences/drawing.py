"""The random choices of the small move: which two blocks of neighbours are to change places.

A block may be one job, none, a whole day, or a batch of one family. The choice is left in four
pieces: the block that comes, what lies between or after, the block that goes, and the rest.
"""

from thetasched.instances.arrays import NEVER, Ints
from thetasched.solvers.heuristics.sequences.lines import (
    below,
    by_batches,
    least_gap,
    place_at,
    set_piece,
    whole_around,
)
from thetasched.solvers.heuristics.sequences.shop import CLOSES, Record, Records
from thetasched.solvers.runtime.jit import lean_kernel

_FEW, _MANY, _TRIES = 3, 7, 5  # as powers of 2: the jobs of a short and of a long block, and tries


@lean_kernel
def _some(traits: Record, power: int) -> int:
    """From 1 to below 2 to this power, as often from 2 to 3 as from 8 to 15."""
    drawn = below(traits, power << 8)
    return (256 + (drawn & 255)) << (drawn >> 8) >> 8


@lean_kernel
def _power_for(places: int) -> int:
    power = 1
    while 1 << power < places and power < _MANY:
        power += 1
    return power


@lean_kernel
def between(
    traits: Record, job: Record, other: int, machines: Records, places: Records, pieces: Records
) -> None:
    """Mostly with the jobs that run at the same time there, or when this one would like to."""
    one, here, kind = job.machine, job.place, below(traits, 128)
    stop, other_stop = machines[one].jobs + 1, machines[other].jobs + 1
    time, where, kind = places[one, here].start, kind & 7, kind >> 3
    if where < 2:
        time = job.release + below(traits, max(time, job.wish) - job.release + 1)
    there = place_at(places[other], other_stop - 1, time) - (where & 1)
    if where >= 6:
        there += _some(traits, _power_for(other_stop)) * (1 if where & 1 else -1)
    there = min(max(there, 1), other_stop)
    rest, other_rest = here + 1, there + (kind & 1)
    if kind >= 11 and (traits.has_days or traits.has_batches):
        is_batch = by_batches(traits)
        if kind > 11:
            here, rest = whole_around(places[one], stop - 1, here, is_batch)
        there, other_rest = whole_around(places[other], other_stop - 1, there, is_batch)
        other_rest = other_rest if kind & 1 else there
    elif kind == 10:  # the machines swap all that is still to come
        rest, other_rest = stop, other_stop
    elif kind >= 6 and kind & 2:
        rest, other_rest = here + _some(traits, _FEW), there + _some(traits, _FEW) * (kind != 6)
    rest, other_rest = min(rest, stop), min(other_rest, other_stop)
    set_piece(pieces[0], other, there, other_rest)
    set_piece(pieces[1], one, rest, stop)
    set_piece(pieces[2], one, here, rest)
    set_piece(pieces[3], other, other_rest, other_stop)


@lean_kernel
def within(
    traits: Record, job: Record, line: Records, stop: int, gaps: Records, pieces: Records
) -> bool:
    """The blocks reach from ``here`` to ``middle``, and from ``back`` to ``rest``. Whether that is
    a move at all."""
    place, kind = job.place, below(traits, 32)
    if gaps.shape[1] > 1 and (kind & 1 or not traits.has_batches) and kind > 1:
        here, middle, back, rest = _with_least_gaps(traits, line, stop, gaps, place)
    else:
        far, kind = _some(traits, _power_for(stop)), kind >> 1
        there = min(max(place + (far if below(traits, 2) else -far), 1), stop - 1)
        here, back = min(place, there), max(place, there)
        middle, rest = here + 1, back + 1
        if kind < 2 + 2 * traits.has_batches and (traits.has_days or traits.has_batches):
            is_batch = by_batches(traits)
            if kind or here != place:
                here, middle = whole_around(line, stop - 1, here, is_batch)
            if kind or back != place:
                back, rest = whole_around(line, stop - 1, back, is_batch)
            if kind > 1 and middle <= back:  # one moves, and the other stays
                middle = back = middle if place < middle else back
        elif kind >= 12:
            middle = min(here + _some(traits, _FEW - 1), back)
            rest = min(back + _some(traits, _FEW - 1), stop)
        elif kind >= 7:  # the job moves, and the other stays
            middle = back = middle if here == place else back
    set_piece(pieces[0], job.machine, back, rest)
    set_piece(pieces[1], job.machine, middle, back)
    set_piece(pieces[2], job.machine, here, middle)
    set_piece(pieces[3], job.machine, rest, stop)
    return bool(here < middle <= back < rest)


@lean_kernel
def _with_least_gaps(
    traits: Record, line: Records, stop: int, gaps: Records, middle: int
) -> tuple[int, int, int, int]:
    """Of some tries for each block's far end, the one that adds the least to the gaps."""
    power, tries, back = _power_for(stop), _some(traits, _TRIES), middle
    first_length, second_length = _some(traits, power), _some(traits, power)
    if below(traits, 4) == 0:
        back, first_length = middle + _some(traits, power // 2 + 1), second_length
    here, rest, lowest = middle, stop, NEVER
    if middle == 1 or back >= stop:
        return middle, middle, middle, middle
    for _ in range(min(tries, first_length)):
        k = max(1, middle - 1 - below(traits, first_length))
        left, right = line[k - 1].family, line[k].family
        added = least_gap(gaps[left, line[back].family]) - least_gap(gaps[left, right])
        added += (back > middle) * least_gap(gaps[line[back - 1].family, right])
        lowest, here = (added, k) if added < lowest else (lowest, here)
    lowest, next_up = NEVER, line[middle if back > middle else here].family
    for _ in range(min(tries, second_length)):
        k = min(stop, back + 1 + below(traits, second_length))
        left, right = line[k - 1].family, line[min(k, stop - 1)].family
        added = least_gap(gaps[line[middle - 1].family, right]) - least_gap(gaps[left, right])
        added = (k < stop) * added + least_gap(gaps[left, next_up])
        lowest, rest = (added, k) if added < lowest else (lowest, rest)
    return here, middle, back, rest


@lean_kernel
def held_anew(traits: Record, job: Record, machine: Record, line: Records, closed: Ints) -> bool:
    """Change how long the job is held back. Whether that is to be the whole move."""
    place, kind = line[job.place], below(traits, 16)
    hold, takes = place.hold, place.end - place.start
    if kind < 2:
        step = max(1, job.length >> below(traits, 12))
        hold = place.start + (step if kind else -step)
    elif kind == 2 and place.row > machine.first_row:  # to end with the day before
        hold = closed[place.row - 1, CLOSES] - takes
    elif kind == 3 and job.place < machine.jobs:  # to end as the next job starts
        hold = line[job.place + 1].start - takes
    elif kind < 13:
        hold = job.wish * (kind & 1)
    place.hold = max(min(hold, job.wish), job.release)
    return bool(kind < 6 and not machine.is_aside)
