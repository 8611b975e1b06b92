"""Mehrotra's predictor-corrector method for a flow with job rows.

A general solver does not see that these normal equations are nearly banded. Accuracy here
affects only speed: every bound is recomputed exactly from the multipliers.
"""

from dataclasses import dataclass

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.solvers.pricing.lp import cholesky
from thetasched.solvers.run import Run
from thetasched.solvers.runtime.jit import float_kernel

_MOST_STEPS = 60
_STEP_SHARE = 0.99
_DAMPING = 1e-6  # of steps in x; it caps x/s, and so the condition of the normal equations


@dataclass(frozen=True, eq=False)
class FlowLp:
    """min cost·x with A x + give·y = rhs and x ≥ 0, for costs that are not negative.

    A column has +1 in the rows ``tail`` and ``job`` and -1 in ``head``. The last entry of ``rhs``
    is for a row that does not exist, which stands in where a column has fewer entries.
    Each row of ``more`` is a column and a row in which it has a further +1, sorted by column.
    ``give`` draws each row's dual y towards 0, by the penalty give·y²/2.
    """

    tail: Ints
    head: Ints
    job: Ints
    more: Ints
    cost: Floats
    rhs: Floats
    give: Floats


def solve_flow_lp(
    lp: FlowLp, run: Run, tolerance: float, scale: float
) -> tuple[Floats, Floats, float]:
    """A point near the centre of the optimal face, its duals, and the operations spent.

    ``scale`` is about how far the duals will move.
    """
    rows, count, matrix = len(lp.rhs) - 1, len(lp.cost), (lp.tail, lp.head, lp.job, lp.more)
    first, offset = cholesky.profile(*matrix, rows)
    factor = np.empty(offset[-1] + rows)
    typical = float(np.median(lp.cost)) + scale
    s = lp.cost + typical
    x, y = typical / s * (rows / count), np.zeros(rows + 1)
    best, least_error = (x, y), np.inf
    primal_error, dual_error = np.empty(rows + 1), np.empty(count)
    dx, ds, dy, target = np.empty(count), np.empty(count), np.empty(rows + 1), np.empty(count)

    def direction() -> tuple[float, float]:
        _right_side(*matrix, x, damped, target, primal_error, dual_error, dy)
        cholesky.substitute(first, offset, factor, dy)
        return _steps(*matrix, x, s, damped, target, dual_error, dy, dx, ds)

    operations = 0.0
    for _ in range(_MOST_STEPS):
        _residuals(*matrix, lp.cost, lp.rhs, x, y, s, primal_error, dual_error)
        gap, infeasibility = _distance(x, y, s, lp.give, primal_error, target)
        error = max(gap, infeasibility * scale)
        if error < least_error:
            best, least_error = (x, y), error
        if not (error > tolerance and gap > 1e-4 * tolerance):  # done, or out of precision
            break
        damped = s + _DAMPING * scale * x
        operations += cholesky.factorize(
            *matrix, x / damped, lp.give, first, offset, factor, run.stop
        )
        run.checkpoint()
        _centre(x, s, dx, ds, *direction(), gap, target)
        primal_step, dual_step = direction()
        dual_step = min(1, _STEP_SHARE * dual_step)
        x = x + min(1, _STEP_SHARE * primal_step) * dx
        y, s = y + dual_step * dy, s + dual_step * ds
        operations += 50 * (count + len(lp.more)) + 1e5
    return *best, operations


@float_kernel
def _residuals(
    tail: Ints,
    head: Ints,
    job: Ints,
    more: Ints,
    cost: Floats,
    rhs: Floats,
    x: Floats,
    y: Floats,
    s: Floats,
    primal: Floats,
    dual: Floats,
) -> None:
    for row in range(len(rhs)):
        primal[row] = rhs[row]
    for k in range(len(x)):
        primal[tail[k]] -= x[k]
        primal[head[k]] += x[k]
        primal[job[k]] -= x[k]
        dual[k] = cost[k] - s[k] - y[tail[k]] + y[head[k]] - y[job[k]]
    for entry in range(len(more)):
        primal[more[entry, 1]] -= x[more[entry, 0]]
        dual[more[entry, 0]] -= y[more[entry, 1]]
    primal[-1] = 0.0


@float_kernel
def _distance(
    x: Floats, y: Floats, s: Floats, give: Floats, primal: Floats, target: Floats
) -> tuple[float, float]:
    """The duality gap, and the largest error of a row. The target is to close the gap at once."""
    gap = worst = 0.0
    for k in range(len(x)):
        target[k] = -x[k] * s[k]
        gap -= target[k]
    for row in range(len(y)):
        primal[row] -= give[row] * y[row]
        worst = max(worst, abs(primal[row]))
    return gap, worst


@float_kernel
def _centre(
    x: Floats,
    s: Floats,
    dx: Floats,
    ds: Floats,
    primal_step: float,
    dual_step: float,
    gap: float,
    target: Floats,
) -> None:
    """Correct the target by what the predicted step would leave of the gap."""
    predicted = 0.0
    for k in range(len(x)):
        predicted += (x[k] + min(primal_step, 1) * dx[k]) * (s[k] + min(dual_step, 1) * ds[k])
    centre = (predicted / gap) ** 3 * gap / len(x)
    for k in range(len(x)):
        target[k] += centre - dx[k] * ds[k]


@float_kernel
def _right_side(
    tail: Ints,
    head: Ints,
    job: Ints,
    more: Ints,
    x: Floats,
    s: Floats,
    target: Floats,
    primal: Floats,
    dual: Floats,
    out: Floats,
) -> None:
    for row in range(len(out)):
        out[row] = primal[row]
    for k in range(len(x)):
        value = (x[k] * dual[k] - target[k]) / s[k]
        out[tail[k]] += value
        out[head[k]] -= value
        out[job[k]] += value
    for entry in range(len(more)):
        k = more[entry, 0]
        out[more[entry, 1]] += (x[k] * dual[k] - target[k]) / s[k]
    out[-1] = 0.0


@float_kernel
def _steps(
    tail: Ints,
    head: Ints,
    job: Ints,
    more: Ints,
    x: Floats,
    s: Floats,
    damped: Floats,
    target: Floats,
    dual: Floats,
    dy: Floats,
    dx: Floats,
    ds: Floats,
) -> tuple[float, float]:
    """Fill in dx and ds, and return how far each can go before x or s reaches 0."""
    primal_rate = dual_rate = 1e-9
    for k in range(len(x)):
        ds[k] = dual[k] - dy[tail[k]] + dy[head[k]] - dy[job[k]]
    for entry in range(len(more)):
        ds[more[entry, 0]] -= dy[more[entry, 1]]
    for k in range(len(x)):
        dx[k] = (target[k] - x[k] * ds[k]) / damped[k]
        ds[k] += (damped[k] - s[k]) / x[k] * dx[k]
        primal_rate = max(primal_rate, -dx[k] / x[k])
        dual_rate = max(dual_rate, -ds[k] / s[k])
    return 1 / primal_rate, 1 / dual_rate
