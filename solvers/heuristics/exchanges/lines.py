"""Each machine's sequence with its running sums, and the pieces that a changed one is made of."""

from typing import NamedTuple

from thetasched.instances.arrays import Bools, Floats, Ints
from thetasched.instances.problem.costs import OVERRUN, TARDY, WAIT
from thetasched.solvers.description import (
    first_fit,
    paused_end,
    ready_after,
    sloped_cost,
    slopes_of,
)
from thetasched.solvers.runtime.jit import kernel

RELEASE, LENGTH, LAST, IDEAL, KIND = range(5)  # the columns of ``Shop.jobs``
JOB, START, END, FAMILY, IDLE = range(5)  # of ``Lines.places``. A trial has the first two
LATEST, DEADLINE, PAUSES = range(3)  # of ``Uneven.jobs``
OWN, SLOPE, SWITCHING = range(3)  # of ``Lines.sums``

SOURCE, SINCE, UNTIL = range(3)
"""The columns of *pieces*: a machine, a first place, and the place after the last. A machine's new
sequence is the places that stay and then its pieces, of which the last is the rest of the old one.
"""


class Shop(NamedTuple):
    """``KIND`` is a job's family. The tables of ``least`` gaps and of what ``switching`` costs are
    by ``layer``, as in ``Gaps``. The last row of ``Gaps`` is the family of place 0."""

    jobs: Ints
    curves: Floats
    eligible: Bools
    layer: Ints
    least: Ints
    switching: Floats
    regular: bool


class Uneven(NamedTuple):
    """What is needed too where a job's time depends on its machine, or on closed times.

    ``lengths`` is by job and machine. ``closed_rows`` has each machine's first row of ``closed``,
    and the row after its last. The last three are those of ``Gaps``.
    """

    jobs: Ints
    lengths: Ints
    closed: Ints
    closed_rows: Ints
    changeover: Ints
    spacing: Ints
    held: Ints


class Lines(NamedTuple):
    """By machine and place. The jobs have the places from 1 to ``sizes``, and place 0 ends at 0.

    Added up to each place are the ``IDLE`` time beyond the gaps and lengths, the jobs' ``OWN``
    costs, their ``SLOPE`` towards an earlier start, and the cost of ``SWITCHING``.
    """

    sizes: Ints
    places: Ints
    sums: Floats


@kernel
def cost_at(curves: Floats, job: int, start: int) -> float:
    return sloped_cost(slopes_of(curves, job), float(start), float(start))


@kernel
def cost_of_longer(curves: Floats, job: int, start: int, longer: int) -> float:
    """The slopes charge for a longer run as for a later start, but the wait is no longer."""
    unused = float(curves[job, WAIT] - curves[job, OVERRUN])
    return cost_at(curves, job, start + longer) - longer * unused


@kernel
def uneven_start(
    uneven: Uneven, machine: int, job: int, release: int, free: int, pair: tuple[int, int, int]
) -> int:
    """The first one. ``pair`` has the layer, and the families before and after."""
    jobs, lengths, closed, rows, changeover, spacing, held = uneven
    row, stop, pauses = rows[machine, 0], rows[machine, 1], jobs[job, PAUSES] > 0
    gap = changeover[pair], spacing[pair], pauses, held[pair[0], pair[1]]
    start = max(release, ready_after(closed, row, stop, free, *gap))
    return first_fit(closed, row, stop, start, 1 if pauses else lengths[job, machine])


@kernel
def uneven_end(uneven: Uneven, machine: int, job: int, start: int) -> int:
    rows, length = uneven.closed_rows, uneven.lengths[job, machine]
    return paused_end(uneven.closed, rows[machine, 0], rows[machine, 1], start, length)


@kernel
def spent(sums: Floats, machine: int, since: int, until: int) -> float:
    own = sums[machine, until - 1, OWN] - sums[machine, since - 1, OWN]
    return float(own + sums[machine, until - 1, SWITCHING] - sums[machine, since - 1, SWITCHING])


@kernel
def store(
    shop: Shop,
    uneven: Uneven | None,
    lines: Lines,
    machine: int,
    first: int,
    trial: Ints,
    size: int,
) -> None:
    """So many rows of ``trial`` become the machine's places from ``first`` on."""
    jobs, curves, _, layers, least, switching, _ = shop
    places, sums, layer = lines.places[machine], lines.sums[machine], layers[machine]
    lines.sizes[machine] = first + size - 1
    for k in range(first, first + size):
        job, start = trial[k - first, JOB], trial[k - first, START]
        pair = layer, places[k - 1, FAMILY], jobs[job, KIND]
        places[k, JOB], places[k, FAMILY] = job, jobs[job, KIND]
        length, longer = jobs[job, LENGTH], 0
        if uneven is None:
            end, cost = start + length, cost_at(curves, job, start)
        else:
            end = uneven_end(uneven, machine, job, start)
            length, longer = uneven.lengths[job, machine], end - start - length
            cost = cost_of_longer(curves, job, start, longer)
        places[k, START], places[k, END] = start, end
        places[k, IDLE] = places[k - 1, IDLE] + end - length - places[k - 1, END] - least[pair]
        slope = curves[job, WAIT] + curves[job, TARDY] * (start + longer > jobs[job, IDEAL])
        sums[k, OWN] = sums[k - 1, OWN] + cost
        sums[k, SLOPE] = sums[k - 1, SLOPE] + slope
        sums[k, SWITCHING] = sums[k - 1, SWITCHING] + switching[pair]


@kernel
def with_rest(places: Ints, machine: int, since: int, until: int, trial: Ints, size: int) -> int:
    """Append these places to the trial as they are. Its new size."""
    for k in range(since, until):
        trial[size, JOB], trial[size, START] = places[machine, k, JOB], places[machine, k, START]
        size += 1
    return size


@kernel
def write_down(lines: Lines, schedule: Ints) -> None:
    """Into a row of each job's machine, and a row of its start."""
    for machine in range(len(lines.sizes)):
        for k in range(1, lines.sizes[machine] + 1):
            job = lines.places[machine, k, JOB]
            schedule[0, job], schedule[1, job] = machine, lines.places[machine, k, START]
