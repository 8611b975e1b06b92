"""Shor's r-algorithm: a subgradient method that stretches space where the subgradient turns.

Each step costs n², which is little beside a path, and it needs far fewer steps than a plain one.
"""

from collections.abc import Generator

import numpy as np

from thetasched.instances.arrays import Floats
from thetasched.instances.problem.problem import Problem

_STRETCH = 3
_LONGER, _SHORTER = 1.3, 0.9
_FIRST_STRIDE, _WIDEST_GAP = 0.3, 3  # as a share of the gap, which counts up to so many cost scales


def ascent(problem: Problem, point: Floats, gap: float) -> Generator[Floats, Floats, None]:
    """Yields points from this one on, and is sent each one's subgradient. The jobs come first."""
    lengths = np.sqrt(problem.processing / problem.processing.mean())
    metric = np.diag(np.append(lengths, np.ones(len(point) - problem.n)))
    stride = _FIRST_STRIDE * min(max(gap, 1), _WIDEST_GAP * problem.cost_scale)
    slope = yield point
    while True:
        seen = metric.T @ slope
        direction, steps = metric @ seen / max(float(np.linalg.norm(seen)), 1e-300), 0
        while True:
            point, steps = point + stride * direction, steps + 1
            new = yield point
            if new @ direction <= 0:
                break
            stride *= _LONGER if steps > 1 else 1
        stride *= _SHORTER if steps == 1 else 1
        turn, slope = metric.T @ (new - slope), new
        turn /= max(float(np.linalg.norm(turn)), 1e-300)
        metric -= np.outer((1 - 1 / _STRETCH) * metric @ turn, turn)
