"""The subset DP's lower bound, from prices on machine time.

Cut time into cells, give each a price of at least 0, and let a job pay for the cells from the
one it starts in up to, not including, the one it ends in. Jobs do not overlap, so a machine that
is free from time t takes in at most the price of all cells from t's on. Hence the jobs that are
left cost at least

    Σ over these jobs of (the least cost plus payment at any start still open)
    - Σ over the machines of (the most that it takes in).

This holds for any cells and any prices. So the search for good prices may use floats and stop
anywhere, while the bound is worked out from the rounded prices in exact integers.

Good prices come from the Lagrangian dual in which a job may run any number of times and earns a
reward each time. Shor's r-algorithm sets the rewards, and a cell's price is what the best
sequence loses without it.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.problem import Problem
from thetasched.solvers.jit import kernel
from thetasched.solvers.run import Run

ROOM = 2**59  # for a scaled cost; a bound adds up several of them
MOST_CELLS = 20_000
_FINEST_SCALE = 1024
_DILATION = 3.0
_TRIALS_A_JOB = 40


@dataclass(frozen=True, eq=False)
class Cells:
    """``cost[cell, job]`` is the least for a start there, and ``after`` the cell of its end."""

    times: Ints
    cost: Ints
    after: Ints
    released: Ints
    """How many jobs may start in each cell. Jobs are numbered by release."""


class Prices(NamedTuple):
    """``least[cell, job]`` and ``onward[cell]`` are the terms of the bound, times ``scale``."""

    times: Ints
    least: Ints
    onward: Ints
    scale: int

    def bound_at_start(self, machines: int) -> int:
        return -((machines * int(self.onward[0]) - int(self.least[0].sum())) // self.scale)


def make_cells(problem: Problem, order: Ints, grid: Ints) -> Cells:
    """``order`` sorts the jobs by release. If earliness costs, jobs start only on ``grid``."""
    release, length, due = problem.release[order], problem.processing[order], problem.due[order]
    times = _cell_times(problem, grid)
    wanted = release if problem.objective.regular else np.maximum(release, due - length)
    last_end = int(wanted.max()) + problem.total_processing
    end = best_end = np.minimum(times[:, None] + length, last_end)
    if not problem.objective.regular:
        last_in_cell = np.append(grid[np.searchsorted(grid, times[1:]) - 1], grid[-1])
        best_end = np.maximum(end, np.minimum(due, last_in_cell[:, None] + length))
    tardiness = (best_end - due).clip(0, 1 if problem.objective.measure == "late-jobs" else None)
    cost = tardiness * problem.weight[order]
    cost += (due - best_end).clip(0) * problem.earliness_weight[order]
    after = np.searchsorted(times, end, side="right") - 1
    return Cells(times, cost, after, np.searchsorted(release, times, side="right"))


def cells_bytes(problem: Problem) -> float:
    n = problem.n
    cells = min(4 * n * (n + 1), MOST_CELLS) if problem.equal_lengths else MOST_CELLS
    dates = int(max(problem.release.max(), problem.due.max()))
    return 80.0 * n * (min(cells, dates + problem.total_processing + 1) + n)


def _cell_times(problem: Problem, grid: Ints) -> Ints:
    """Where cells begin. The last has no end, so stopping short can only weaken the bound."""
    wanted = problem.release
    if not problem.objective.regular:
        wanted = np.maximum(wanted, problem.due - problem.processing)
    latest_first = np.argsort(-wanted)
    work = np.cumsum(problem.processing[latest_first]) // problem.machines
    busy_until = int((wanted[latest_first] + work).max())
    horizon = min(busy_until + 4 * problem.p, int(wanted.max()) + problem.total_processing)
    if not problem.objective.regular:
        times = grid
    elif problem.equal_lengths:
        times = np.unique(problem.release[:, None] + problem.p * np.arange(problem.n + 1))
    else:
        times = _evenly_after_releases(problem, horizon)
    times = times[times <= horizon]
    return np.union1d(times[:: len(times) // (MOST_CELLS + 1) + 1], problem.release)


def _evenly_after_releases(problem: Problem, horizon: int) -> Ints:
    """No machine is busy for longer than all jobs take, so long waits need no cells."""
    release = np.unique(problem.release)
    span = np.minimum(np.diff(release, append=horizon + 1), problem.total_processing + 1)
    before, total = np.cumsum(span) - span, int(span.sum())
    position = np.arange(0, total, (total - 1) // MOST_CELLS + 1)
    stretch = np.searchsorted(before, position, side="right") - 1
    times: Ints = release[stretch] + position - before[stretch]
    return times


def exact_prices(problem: Problem, order: Ints, cells: Cells, onward: Floats) -> Prices:
    """``onward`` is the price of all time from each cell on. Any values give a valid bound."""
    scale = max(1, min(_FINEST_SCALE, ROOM // (problem.cost_ceiling + 1)))
    scaled = (np.nan_to_num(onward) * scale).clip(0, ROOM // (problem.n + 1))
    rounded = np.minimum.accumulate(scaled.astype(np.int64))
    total = cells.cost * scale + rounded[:, None] - rounded[cells.after]
    total[np.arange(problem.n) >= cells.released[:, None]] = 2 * ROOM
    least = np.minimum.accumulate(total[::-1])[::-1]
    if problem.objective.measure == "late-jobs":
        least = np.minimum(least, problem.weight[order] * scale)
    return Prices(cells.times, np.ascontiguousarray(least), rounded, scale)


def search_prices(problem: Problem, order: Ints, cells: Cells, target: int, run: Run) -> Floats:
    """Prices for ``exact_prices``. Ends early if they prove a schedule of cost ``target``."""
    n, count = problem.n, len(cells.times)
    cost = cells.cost.astype(np.float64)
    is_released = np.arange(n) < cells.released[:, None]
    # What a job costs without paying anything: inside one cell, or given up.
    free = is_released & (cells.after == np.arange(count)[:, None])
    unpaid = np.where(free, cost, np.inf).min(axis=0)
    if problem.objective.measure == "late-jobs":
        unpaid = np.minimum(unpaid, problem.weight[order])
    cost[free] = np.inf
    ahead, choice = np.zeros(count), np.zeros(count, dtype=np.int64)

    def dual(reward: Floats) -> tuple[float, Floats]:
        runs = _best_sequence(cost, cells.after, cells.released, reward, ahead, choice)
        value = problem.machines * ahead[0] + np.minimum(reward, unpaid).sum()
        return float(value), (reward <= unpaid) - problem.machines * runs

    reward = best = np.where(is_released, cells.cost, ROOM).min(axis=0).astype(np.float64)
    highest, slope = dual(reward)
    step, space = max(1.0, (target - highest) / n), np.eye(n)
    trials = 0
    while trials < _TRIALS_A_JOB * n and highest < target - 0.5 and not run.stop[0]:
        turned = space.T @ slope
        direction = space @ turned / max(float(np.linalg.norm(turned)), 1e-300)
        if step * np.linalg.norm(direction) < 1e-3:
            break
        before = slope
        for stride in range(1, 50):
            reward = reward + step * direction
            value, slope = dual(reward)
            trials += 1
            if value > highest:
                highest, best = value, reward
            if slope @ direction <= 0:
                break
            step *= 1.2 if stride > 1 else 1
        # Shrink space along the change of slope, which is across the ridge just passed.
        across = space.T @ (slope - before)
        across /= max(float(np.linalg.norm(across)), 1e-300)
        space += (1 / _DILATION - 1) * np.outer(space @ across, across)
    dual(best)
    behind = np.zeros(count)
    _best_until(cost, cells.after, cells.released, best, behind)
    # Either end's view gives the same bound at time 0. Their mean leaves fewer starts tied.
    return (behind - float(behind[-1]) - ahead) / 2


@kernel
def _best_sequence(
    cost: Floats, after: Ints, released: Ints, reward: Floats, ahead: Floats, choice: Ints
) -> Floats:
    """The least cost less rewards from each cell on. Returns how often each job runs."""
    last = len(ahead) - 1
    for cell in range(last - 1, -1, -1):
        least, chosen = ahead[cell + 1], -1
        for job in range(released[cell]):
            total = cost[cell, job] - reward[job] + ahead[after[cell, job]]
            if total < least:
                least, chosen = total, job
        ahead[cell], choice[cell] = least, chosen
    cell, runs = 0, np.zeros(len(reward))
    while cell < last:
        job = choice[cell]
        if job < 0:
            cell += 1
        else:
            runs[job] += 1
            cell = after[cell, job]
    return runs


@kernel
def _best_until(cost: Floats, after: Ints, released: Ints, reward: Floats, behind: Floats) -> None:
    for cell in range(len(behind) - 1):
        for job in range(released[cell]):
            total = behind[cell] + cost[cell, job] - reward[job]
            if total < behind[after[cell, job]]:
                behind[after[cell, job]] = total
        if behind[cell] < behind[cell + 1]:
            behind[cell + 1] = behind[cell]
