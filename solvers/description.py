"""``Problem``'s answers for compiled code: what a start costs, and where a job next fits.

``subset-dp`` has its own, since it checks the methods that use these.
"""

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.problem.costs import BASE, EARLY, IDEAL, SINCE, TARDY, WAIT
from thetasched.solvers.runtime.jit import kernel

Slopes = tuple[float, float, float, float, float, float]
"""A job's cost but for its jump, which leaves it convex. As a tuple it stays in registers."""


@kernel
def slopes_of(curves: Floats, j: int) -> Slopes:
    """From a table that begins with the columns of ``Costs.curves``."""
    ideal, early, tardy = curves[j, IDEAL], curves[j, EARLY], curves[j, TARDY]
    return ideal, early, tardy, curves[j, WAIT], curves[j, SINCE], curves[j, BASE]


@kernel
def sloped_cost(slopes: Slopes, first: float, last: float) -> float:
    """No start from ``first`` to ``last`` costs less. For a single start it is exact."""
    ideal, early, tardy, wait, since, base = slopes
    return max(early * (ideal - last), tardy * (first - ideal), 0.0) + wait * (first - since) + base


@kernel
def _first_not_over(closed: Ints, row: int, end: int, time: int) -> int:
    if row < end and closed[row, 1] > time:  # as it is for one that keeps track of its row
        return row
    while row < end:
        middle = (row + end) // 2
        row, end = (middle + 1, end) if closed[middle, 1] <= time else (row, middle)
    return row


@kernel
def first_fit(closed: Ints, row: int, end: int, start: int, length: int) -> int:
    """The first start from this one on that meets none of the closed times in ``row:end``.

    For a job, ``length`` is what must be ``unbroken``.
    """
    row = _first_not_over(closed, row, end, start)
    while row < end and closed[row, 0] < start + length:
        start, row = closed[row, 1], row + 1
    return start


@kernel
def paused_end(closed: Ints, row: int, end: int, start: int, length: int) -> int:
    """When so much open time has passed since ``start``."""
    row = _first_not_over(closed, row, end, start)
    while row < end and closed[row, 0] < start + length:
        start, length, row = closed[row, 1], length - max(0, closed[row, 0] - start), row + 1
    return start + length


@kernel
def paused_start(closed: Ints, row: int, end: int, until: int, length: int) -> int:
    """The last start that leaves so much open time before ``until``."""
    last = min(_first_not_over(closed, row, end, until), end - 1)
    while last >= row and closed[last, 1] > until - length:
        length -= max(0, until - closed[last, 1])
        until, last = min(until, closed[last, 0]), last - 1
    return until - length


@kernel
def ready_after(
    closed: Ints,
    row: int,
    end: int,
    free: int,
    changeover: int,
    spacing: int,
    pauses: bool,
    held: int,
) -> int:
    """``MachineTime.ready``, for a machine that is ``free`` then and closed in ``row:end``.

    ``pauses`` is of the family after, and ``held`` of the one before.
    """
    spaced = spacing + (paused_start(closed, row, end, free, held) + held if held else free)
    if not changeover or row == end:
        return max(free + changeover, spaced)
    if pauses:
        return max(paused_end(closed, row, end, free, changeover), spaced)
    return max(first_fit(closed, row, end, free, changeover) + changeover, spaced)
