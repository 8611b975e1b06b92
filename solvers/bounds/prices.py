"""Better and better prices for machine time, and the bounds that they give.

It begins with few cells and a wide spread of each job over its starts, where the bound is smooth
and quick to climb. Each stage halves cells, narrows the spread, and climbs on by L-BFGS.
"""

from collections.abc import Iterator

import numpy as np

from thetasched.instances.arrays import NEVER, Floats, Ints
from thetasched.instances.problem.plan import Plan, plan_cost
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.bounds.cells import (
    Cells,
    carried_over,
    cells_of,
    landmarks,
    roughness,
)
from thetasched.solvers.bounds.renting import LARGEST_COST, Rented, Renting
from thetasched.solvers.heuristics.dispatching import by_priority
from thetasched.solvers.heuristics.placing import placed
from thetasched.solvers.run import Run
from thetasched.solvers.runtime.jit import float_kernel

_FIRST_CELLS = 16  # of a pool
_CELLS_A_JOB, _MOST_CELLS = 8, 200_000  # on a machine; and of all pools together
_MOST_EDGES = 1_000_000  # of cells, with those of the closed times
_MOST_TRIES = 10_000_000  # of starts in a pass, beyond which the cells stay as they are
_FEW_TRIES, _FEW_A_JOB = 400_000, 8  # beyond both, only the roughest cells are halved
_NARROWER = 1.6, 4  # times at least and at most, from stage to stage
_NEGLIGIBLE = 0.01  # of the gap, or of the bound: a loss to the spread or to the cells
_MOST_STEPS, _MEMORY = 40, 10  # in a stage; and those that shape the next one
_STALL, _LEAST_GAIN = 5, 0.01  # a stage ends if so many steps gain less than this of the blur


def priced(problem: Problem, plan: Plan | None, run: Run) -> Iterator[Rented]:
    """The pass with the best bound so far, after each one. The ``plan`` only guides the search."""
    pools = len(problem.pool_groups)
    too_large = problem.cost_ceiling >= LARGEST_COST or problem.horizon >= NEVER // 4
    if not problem.n or too_large or problem.n * pools > _MOST_TRIES:
        return
    cost = problem.cost_ceiling + 1 if plan is None else plan_cost(problem, plan)
    renting, marks = Renting(problem, run), landmarks(problem, plan)
    work = float(problem.processing.clip(max=marks[-1]).sum(dtype=float))
    most = min(_CELLS_A_JOB * (problem.n // problem.machines + 1), _MOST_CELLS // pools, marks[-1])
    places = np.linspace(0, len(marks) - 1, _FIRST_CELLS + 1)
    cells = cells_of(problem, marks, places)
    if len(cells.edge) > _MOST_EDGES:
        return
    price = np.zeros(len(cells.edge))
    # The blur is about what the spread costs the bound. It keeps step with what the cells do.
    blur = min(cost / problem.machines**0.5, problem.n**2 * problem.cost_scale / _FIRST_CELLS)
    best: Rented | None = None
    while True:
        for rented in _climb(renting, cells, price, blur / work, blur):
            if rented is None or run.is_over:
                return
            best = best if best and best.bound > rented.bound else rented
            bound, tries = best.bound, rented.tries
            yield best
            if bound >= cost:
                return
        loss, little = roughness(cells, price), _NEGLIGIBLE * max(1, min(bound, cost - bound))
        halved = np.full(len(loss), len(places) < most and tries < _MOST_TRIES)
        if tries > max(_FEW_TRIES, _FEW_A_JOB * problem.n):
            halved &= loss > max(loss.sum(), little) / len(loss)
        if blur < little and (tries > _FEW_TRIES or not halved.any()):
            return
        blur = min(max(loss.sum() * halved.any(), blur / _NARROWER[1]), blur / _NARROWER[0])
        places = np.union1d(places, (places[:-1] + places[1:])[halved] / 2)
        finer = cells_of(problem, marks, places)
        cells, price = finer, carried_over(cells, price, finer)


def plans_by_prices(problem: Problem, rented: Rented) -> Iterator[Plan | None]:
    """The jobs in the order in which they would like to run. With many, that is nearly optimal."""

    def by_middles(start: Ints) -> Ints:
        order = np.argsort(2 * start + problem.processing, kind="stable")
        return order[rented.runs[order]]

    order = by_middles(rented.start)
    yield placed(problem, order, rented.start[order], rented.group[order])
    # Where the price is flat, a job's choice among its starts on time means nothing.
    if problem.costs.regular and problem.release.any():
        last_on_time = np.minimum(problem.costs.ideal, problem.latest).clip(max=problem.horizon)
        yield by_priority(problem, by_middles(np.maximum(rented.start, last_on_time)))


def _climb(
    renting: Renting, cells: Cells, price: Floats, spread: float, blur: float
) -> Iterator[Rented | None]:
    """Improves ``price`` in place, and yields what each pass has found."""
    here = renting.at(cells, price, spread)
    yield here
    moves, turns = np.zeros((2, _MEMORY, len(price)))
    metric, heights, stride = spread / cells.supply.clip(1), [], 1.0
    for _ in range(_MOST_STEPS):
        assert here is not None
        if stride == 1:
            heights.append(here.smooth)
            if len(heights) > _STALL and here.smooth - heights[-1 - _STALL] < _LEAST_GAIN * blur:
                return
            free = (price > 0) | (here.excess > 0)
            direction = _direction(moves, turns, len(heights) - 1, metric * free, here.excess)
        new = (price + stride * direction).clip(0)
        if np.array_equal(new, price):
            return
        there = renting.at(cells, new, spread)
        if there is not None and there.smooth > here.smooth:
            row = (len(heights) - 1) % _MEMORY
            moves[row], turns[row] = new - price, here.excess - there.excess
            price[:], here, stride = new, there, 1.0
        else:
            stride /= 4
        yield there


@float_kernel
def _direction(moves: Floats, turns: Floats, steps: int, metric: Floats, slope: Floats) -> Floats:
    """The two loops of L-BFGS, on the prices whose ``metric`` is not 0."""
    kept, count = min(steps, len(moves)), len(slope)
    direction, size = np.where(metric > 0, slope, 0.0), 1.0
    bend, along = np.zeros(kept), np.zeros(kept)
    for back in range(kept):
        row, seen, squares = (steps - 1 - back) % len(moves), 0.0, 0.0
        for c in range(count):
            if metric[c]:
                bend[back] += moves[row, c] * turns[row, c]
                seen += moves[row, c] * direction[c]
                squares += turns[row, c] ** 2 * metric[c]
        if bend[back] > 0:
            along[back] = seen / bend[back]
            size = size if back else bend[back] / squares
            for c in range(count):
                direction[c] -= along[back] * turns[row, c] * (metric[c] > 0)
    for c in range(count):
        direction[c] *= size * metric[c]
    for back in range(kept - 1, -1, -1):
        if bend[back] > 0:
            row, seen = (steps - 1 - back) % len(moves), 0.0
            for c in range(count):
                seen += turns[row, c] * direction[c]
            for c in range(count):
                direction[c] += (along[back] - seen / bend[back]) * moves[row, c] * (metric[c] > 0)
    return direction
