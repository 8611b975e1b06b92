"""The subset DP's lower bound, from prices on machine time.

Cut time into cells, give each a price of at least 0 in each group of machines, and let a job pay
for the cells from the one it starts in up to, not including, the one it ends in. Jobs do not
overlap, so a machine that is free from time t takes in at most the price of all cells from t's on.
Hence the jobs that are left cost at least

    Σ over these jobs of (the least cost plus payment at any start still open, or of having none)
    - Σ over the machines of (the most that it takes in).

This holds for any cells and any prices. So the search for good prices may use floats and stop
anywhere, while the bound is worked out from the rounded prices in exact integers. It ignores the
order among the jobs, which can only lower it. Under changeovers and separations a job counts as
ending when the least gap after it does.

Good prices come from the Lagrangian dual in which a job may run any number of times and earns a
reward each time. Shor's r-algorithm sets the rewards, and a cell's price is what the best
sequence loses without it.
"""

from typing import NamedTuple

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.run import Run
from thetasched.solvers.runtime.jit import kernel
from thetasched.solvers.subset_dp.cells import NO_START, Cells
from thetasched.solvers.subset_dp.start_times import dearest_cost

ROOM = 2**59  # for a scaled cost; a bound adds up several of them
_FINEST_SCALE = 1024
_DILATION = 3.0
_TRIALS_A_JOB = 40


class Prices(NamedTuple):
    """``least[cell, job]`` and ``onward[group, cell]`` are the bound's terms, times ``scale``."""

    times: Ints
    least: Ints
    onward: Ints
    scale: int

    def bound_at_start(self, group_sizes: Ints) -> int:
        return -((int(group_sizes @ self.onward[:, 0]) - int(self.least[0].sum())) // self.scale)


def no_prices(problem: Problem) -> Prices:
    """They give the bound 0."""
    least, onward = (1, problem.n), (len(problem.groups), 1)
    return Prices(np.zeros(1, np.int64), np.zeros(least, np.int64), np.zeros(onward, np.int64), 1)


def exact_prices(problem: Problem, cells: Cells, onward: Floats) -> Prices:
    """``onward`` is the price of all time from each cell on. Any values give a valid bound."""
    scale = max(1, min(_FINEST_SCALE, ROOM // (dearest_cost(problem) + 1)))
    share = ROOM // (max(problem.n, problem.machines) + 1)
    scaled = (np.nan_to_num(onward) * scale).clip(0, share)
    rounded = np.minimum.accumulate(scaled.astype(np.int64), axis=1)
    least = np.where(cells.skip >= 0, cells.skip * scale, 2 * ROOM)
    for cost, after, own in zip(cells.cost, cells.after, rounded, strict=True):
        total = cost * scale + own[:, None] - own[after]
        total[cost == NO_START] = 2 * ROOM
        least = np.minimum(least, total, out=total)
    least = np.minimum.accumulate(least[::-1])[::-1]
    # Any value will do for a required job with no start left. These add up without wrapping.
    return Prices(cells.times, np.where(least == 2 * ROOM, 4 * share, least), rounded, scale)


def search_prices(problem: Problem, cells: Cells, target: int, run: Run) -> Floats:
    """Prices for ``exact_prices``. Ends early if they prove that nothing costs below ``target``."""
    n, count, after, released = problem.n, len(cells.times), cells.after, cells.released
    cost = np.where(cells.cost == NO_START, np.inf, cells.cost)
    skip = np.where(cells.skip >= 0, cells.skip, np.inf)
    reward = best = np.minimum(cost.min(axis=(0, 1)), skip).clip(max=target)
    # What a job costs without paying anything: inside one cell, or given up.
    free = after == np.arange(count)[:, None]
    unpaid = np.minimum(np.where(free, cost, np.inf).min(axis=(0, 1)), skip)
    cost[free] = np.inf
    ahead, choice = np.zeros((len(cost), count)), np.zeros(count, dtype=np.int64)
    sizes = problem.group_sizes.tolist()

    def dual(reward: Floats) -> tuple[float, Floats]:
        value, slope = np.minimum(reward, unpaid).sum(), (reward <= unpaid).astype(np.float64)
        for k, machines in enumerate(sizes):
            slope -= machines * _best_sequence(
                cost[k], after[k], released, reward, ahead[k], choice
            )
            value += machines * ahead[k, 0]
        return float(value), slope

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
    behind = np.zeros_like(ahead)
    for k in range(len(sizes)):
        _best_until(cost[k], after[k], released, best, behind[k])
    # Either end's view gives the same bound at time 0. Their mean leaves fewer starts tied.
    return (behind - behind[:, -1:] - ahead) / 2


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
