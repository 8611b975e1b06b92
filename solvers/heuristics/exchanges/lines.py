"""Each machine's sequence with its running sums, and the pieces that a changed one is made of."""

from typing import NamedTuple

from thetasched.instances.arrays import Bools, Floats, Ints
from thetasched.instances.problem.costs import TARDY, WAIT
from thetasched.solvers.description import sloped_cost, slopes_of
from thetasched.solvers.runtime.jit import kernel

RELEASE, LENGTH, LAST, IDEAL, KIND = range(5)  # the columns of ``Shop.jobs``
JOB, START, END, FAMILY, IDLE = range(5)  # of ``Lines.places``. A trial has the first two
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


class Lines(NamedTuple):
    """By machine and place. The jobs have the places from 1 to ``sizes``, and place 0 ends at 0.

    Added up to each place are the ``IDLE`` time beyond the gaps, the jobs' ``OWN`` costs, their
    ``SLOPE`` towards an earlier start, and the cost of ``SWITCHING``.
    """

    sizes: Ints
    places: Ints
    sums: Floats


@kernel
def cost_at(curves: Floats, job: int, start: int) -> float:
    return sloped_cost(slopes_of(curves, job), float(start), float(start))


@kernel
def spent(sums: Floats, machine: int, since: int, until: int) -> float:
    own = sums[machine, until - 1, OWN] - sums[machine, since - 1, OWN]
    return float(own + sums[machine, until - 1, SWITCHING] - sums[machine, since - 1, SWITCHING])


@kernel
def store(shop: Shop, lines: Lines, machine: int, first: int, trial: Ints, size: int) -> None:
    """So many rows of ``trial`` become the machine's places from ``first`` on."""
    jobs, curves, _, layers, least, switching, _ = shop
    places, sums, layer = lines.places[machine], lines.sums[machine], layers[machine]
    lines.sizes[machine] = first + size - 1
    for k in range(first, first + size):
        job, start = trial[k - first, JOB], trial[k - first, START]
        pair = layer, places[k - 1, FAMILY], jobs[job, KIND]
        places[k, JOB], places[k, FAMILY] = job, jobs[job, KIND]
        places[k, START], places[k, END] = start, start + jobs[job, LENGTH]
        places[k, IDLE] = places[k - 1, IDLE] + start - places[k - 1, END] - least[pair]
        slope = curves[job, WAIT] + curves[job, TARDY] * (start > jobs[job, IDEAL])
        sums[k, OWN] = sums[k - 1, OWN] + cost_at(curves, job, start)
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
