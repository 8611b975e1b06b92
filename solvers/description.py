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
def first_fit(closed: Ints, row: int, end: int, start: int, length: int) -> int:
    """The first start from this one on that meets none of the closed times in ``row:end``."""
    high = end
    while row < high:  # to the first closed time that is not over
        middle = (row + high) // 2
        row, high = (middle + 1, high) if closed[middle, 1] <= start else (row, middle)
    while row < end and closed[row, 0] < start + length:
        start, row = closed[row, 1], row + 1
    return start


@kernel
def ready_after(closed: Ints, row: int, end: int, free: int, changeover: int, spacing: int) -> int:
    """``MachineTime.ready``, for a machine that is ``free`` then and closed in ``row:end``."""
    begin = first_fit(closed, row, end, free, changeover) if changeover and row < end else free
    return max(begin + changeover, free + spacing)
