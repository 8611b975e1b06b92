"""Shor's r-algorithm: a subgradient method that stretches space where the subgradient turns.

Each step costs n², which is little beside a path, and it needs far fewer steps than a plain one.
"""

from collections.abc import Generator

import numpy as np

from thetasched.instances.arrays import Floats
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.runtime.jit import float_kernel

Ascent = Generator[Floats, Floats, None]
_STRETCH = 3
_LONGER, _SHORTER = 1.3, 0.9
_FIRST_STRIDE, _WIDEST_GAP = (
    0.05,
    3,
)  # as a share of the gap, which counts up to so many cost scales


def ascent(problem: Problem, point: Floats, gap: float) -> Ascent:
    """Yields points from this one on, and is sent each one's subgradient. The jobs come first."""
    lengths = np.sqrt(problem.processing / problem.processing.mean())
    metric = np.diag(np.append(lengths, np.ones(len(point) - problem.n)))
    stride = _FIRST_STRIDE * min(max(gap, 1), _WIDEST_GAP * problem.cost_scale)
    slope = yield point
    turn = np.zeros(len(point))
    while True:
        direction, steps = _stretched(metric, turn, slope), 0
        while True:
            point, steps = point + stride * direction, steps + 1
            new = yield point
            if new @ direction <= 0:
                break
            stride *= _LONGER if steps > 1 else 1
        stride *= _SHORTER if steps == 1 else 1
        turn, slope = new - slope, new


@float_kernel
def _stretched(metric: Floats, turn: Floats, slope: Floats) -> Floats:
    """Stretches the metric along the ``turn``, and returns the direction of the slope in it.

    BLAS would take longer to wake its threads than to multiply.
    """
    count = len(slope)
    along, seen, direction = np.zeros(count), np.zeros(count), np.empty(count)
    for row in range(count):
        if turn[row] or slope[row]:
            for k in range(count):
                along[k] += metric[row, k] * turn[row]
                seen[k] += metric[row, k] * slope[row]
    squares = cross = norm = 0.0
    for k in range(count):
        squares, cross = squares + along[k] ** 2, cross + along[k] * seen[k]
    shrink = (1 - 1 / _STRETCH) / max(squares, 1e-300)
    for k in range(count):
        seen[k] -= shrink * cross * along[k]
        norm += seen[k] ** 2
    for row in range(count):
        share = total = 0.0
        for k in range(count):
            share += metric[row, k] * along[k]
        for k in range(count):
            metric[row, k] -= shrink * share * along[k]
            total += metric[row, k] * seen[k]
        direction[row] = total / max(norm**0.5, 1e-300)
    return direction
