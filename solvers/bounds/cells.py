"""Machine time cut into cells, each with a price. They are narrow where a plan has many jobs."""

from typing import NamedTuple

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.problem.open_time import OpenTime
from thetasched.instances.problem.plan import Plan
from thetasched.instances.problem.problem import Problem


class Cells(NamedTuple):
    """Cell c runs from ``edge[c]`` to the next edge, and is open or closed throughout.

    ``clock`` has the open time before each edge, and ``open`` that in each cell. Each pool of like
    machines has the edges ``first[k] : first[k + 1]``, of which the last two are past the horizon.
    ``supply`` is the time of all its machines in a cell, or 0 if that may have no price, as from
    the last of the ``cuts`` on. All pools share those.
    """

    edge: Ints
    clock: Ints
    open: Ints
    supply: Floats
    first: Ints
    cuts: Ints


def landmarks(problem: Problem, plan: Plan | None) -> Ints:
    """Ascending times from 0, with about as much going on between each two."""
    times = [problem.release, [problem.horizon]] if plan is None else [plan.start, plan.end]
    last = np.array([0, problem.last_date + problem.p])
    return np.unique(np.concatenate([*times, last]).clip(max=problem.horizon))


def cells_of(problem: Problem, marks: Ints, places: Floats) -> Cells:
    """Cut at these ``places`` among the ``marks``, and where a pool opens or closes."""
    horizon = problem.horizon
    cuts = np.interp(places, np.arange(len(marks)), marks).astype(np.int64).clip(max=horizon)
    # Closed times long after all work hardly matter. If ending sooner is never dearer, they may go.
    may_go = problem.costs.regular and not problem.costs.tabulated
    listed_to, edges, clocks = 2 * (cuts[-1] + 1) if may_go else horizon + 2, [], []
    for k in problem.pool_groups.tolist():
        closed = problem.groups[k].closed
        clock = OpenTime(closed := closed[: np.searchsorted(closed[:, 0], listed_to)])
        inside = cuts[clock.at(cuts + 1) > clock.at(cuts)]
        edge = np.concatenate([inside, closed.ravel().clip(0, horizon), [0, horizon + 1]])
        edges.append(np.append(np.unique(edge), horizon + 2))
        clocks.append(clock.at(edges[-1]))
    edge, reading, counts = np.concatenate(edges), np.concatenate(clocks), list(map(len, edges))
    first, open_time = np.cumsum([0, *counts]), np.append(np.diff(reading), 0)
    open_time[first[1:] - 1] = 0
    size = np.repeat(problem.pool_sizes.astype(np.float64), counts)
    supply = size * open_time * (edge < cuts[-1])
    return Cells(edge, reading, open_time, supply, first, cuts)


def roughness(cells: Cells, price: Floats) -> Floats:
    """Between each two cuts, about how much the bound loses because the price moves in leaps."""
    loss = np.zeros(len(cells.edge))
    for pool in range(len(cells.first) - 1):
        priced = _priced(cells, pool)
        leaps = np.abs(np.diff(price[priced], prepend=price[priced[:1]], append=0))
        loss[priced] = cells.supply[priced] * (leaps[:-1] + leaps[1:]) / 4
    between = np.searchsorted(cells.cuts[1:-1], cells.edge, side="right")
    return np.bincount(between, loss, len(cells.cuts) - 1).astype(np.float64)


def carried_over(old: Cells, price: Floats, new: Cells) -> Floats:
    """The prices for other cells, by straight lines between the middles of the old ones."""
    carried = np.zeros(len(new.edge))
    for pool in range(len(new.first) - 1):
        here, there = _priced(old, pool), _priced(new, pool)
        if len(here):
            carried[there] = np.interp(_middles(new, there), _middles(old, here), price[here])
    return carried


def _priced(cells: Cells, pool: int) -> Ints:
    begin, end = cells.first[pool : pool + 2]
    found: Ints = begin + np.flatnonzero(cells.supply[begin:end])
    return found


def _middles(cells: Cells, which: Ints) -> Floats:
    return cells.clock[which] + cells.open[which] / 2
