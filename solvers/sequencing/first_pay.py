"""A first guess at each job's pay, from prices for machine time. It proves nothing.

On a coarse grid, each job spreads over its starts, the more the cheaper they are at the present
prices. A price rises where the machines are then overbooked, and falls where they are not. That is
Sinkhorn's iteration, and the spread narrows as it goes. Unlike the steps on the paths, it needs
no more rounds for more jobs. Only open time counts, so that a pause costs nothing.
"""

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.problem.plan import Plan
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.run import Run
from thetasched.solvers.runtime.jit import float_kernel
from thetasched.solvers.sequencing.starts import FAR, Starts, finest_scale, pools_of

_CELLS_A_JOB, _MOST_CELLS = 3, 2_000_000  # in a job of mean length; and of all jobs together
_ROUNDS, _MOMENTUM = 150, 0.85
_LAST_SPREAD = 0.01  # of the cost scale
_MOST_CHANGE = 5  # times overbooked or underbooked: more does not move a price further
_NEGLIGIBLE = 12  # spreads above a job's cheapest start


def first_pay(problem: Problem, starts: Starts, plan: Plan | None, cost: int, run: Run) -> Floats:
    """``cost`` is that of the plan, or more than any."""
    pools, scale = pools_of(problem), finest_scale(problem)
    # A gap, or a job with no start, may be far longer than the horizon.
    lengths = (pools.length + usual_gap(problem, plan)).clip(max=pools.horizon)
    clock = np.stack(
        [problem.groups[k].clock.at(np.arange(pools.horizon + 1)) for k in pools.group]
    )
    last = int(clock[:, -1].max())
    step = int(max(1, lengths.mean() / _CELLS_A_JOB, lengths.size * last / _MOST_CELLS))
    cells = np.full((*lengths.shape, last // step + 1), float(FAR))
    _coarsen(starts, clock // step, cells)
    cells, lengths = cells / scale, lengths / step
    skip = np.where(problem.costs.may_skip, problem.costs.skip, FAR / scale)
    edges = np.arange(cells.shape[2] + int(lengths.max()) + 2)
    price, drift, worth, starting = np.zeros((4, len(lengths), len(edges)))
    widest = min(max(cost / problem.n, problem.cost_scale), problem.n * problem.cost_scale)
    reach = max(1.0, (lengths**2).sum() / lengths.sum())  # the cells that a price is paid for
    for spread in np.geomspace(widest, _LAST_SPREAD * problem.cost_scale, _ROUNDS):
        if run.is_over:
            break
        ahead = (price + _MOMENTUM * drift).clip(0)
        worth[:, 1:] = ahead[:, :-1].cumsum(axis=1)
        _spread_jobs(cells, lengths, skip, worth, spread, starting)
        booked = (starting.cumsum(axis=1) / pools.size[:, None]).clip(
            1 / _MOST_CHANGE, _MOST_CHANGE
        )
        new = (ahead + spread / reach * np.log(booked)).clip(0)
        price, drift = new, new - price
    fine = np.stack([np.interp(np.arange(step * len(edges)) / step, edges, row) for row in worth])
    return (
        _least_costs(starts, clock, np.round(lengths * step).astype(np.int64), fine * scale) / scale
    )


def usual_gap(problem: Problem, plan: Plan | None) -> float:
    gaps = problem.machine_time.gaps
    if plan is None or len(plan.job) < 2:
        return float(gaps.least.mean())
    family = gaps.family[plan.job[np.lexsort((plan.start, plan.groups))]]
    return float(gaps.least[:, family[:-1], family[1:]].mean())


@float_kernel
def _coarsen(starts: Starts, cell: Ints, cells: Floats) -> None:
    for pool in range(cells.shape[0]):
        for j in range(cells.shape[1]):
            for t in range(starts.first[pool, j], starts.last[pool, j] + 1):
                cost = starts.cost[starts.offset[pool, j] + t]
                cells[pool, j, cell[pool, t]] = min(cells[pool, j, cell[pool, t]], cost)


@float_kernel
def _spread_jobs(
    cells: Floats, lengths: Floats, skip: Floats, worth: Floats, spread: float, starting: Floats
) -> None:
    """``starting`` gets how much more starts than ends in each cell."""
    pools, n, count = cells.shape
    share = np.empty((pools, count))
    starting.fill(0)
    for j in range(n):
        least = skip[j]
        for pool in range(pools):
            whole, part = int(lengths[pool, j]), lengths[pool, j] % 1
            for k in range(count):
                at_end = (1 - part) * worth[pool, k + whole] + part * worth[pool, k + whole + 1]
                share[pool, k] = cells[pool, j, k] + at_end - worth[pool, k]
                least = min(least, share[pool, k])
        total = np.exp((least - skip[j]) / spread)
        for pool in range(pools):
            for k in range(count):
                above = (share[pool, k] - least) / spread
                share[pool, k] = np.exp(-above) if above < _NEGLIGIBLE else 0
                total += share[pool, k]
        for pool in range(pools):
            whole, part = int(lengths[pool, j]), lengths[pool, j] % 1
            for k in range(count):
                if share[pool, k]:
                    starting[pool, k] += share[pool, k] / total
                    starting[pool, k + whole] -= (1 - part) * share[pool, k] / total
                    starting[pool, k + whole + 1] -= part * share[pool, k] / total


@float_kernel
def _least_costs(starts: Starts, clock: Ints, lengths: Ints, worth: Floats) -> Floats:
    """For each job, if a pool's open time up to t is worth ``worth[pool, t]``."""
    least = np.full(lengths.shape[1], float(FAR))
    for pool in range(len(lengths)):
        for j in range(len(least)):
            for t in range(starts.first[pool, j], starts.last[pool, j] + 1):
                rent = worth[pool, clock[pool, t] + lengths[pool, j]] - worth[pool, clock[pool, t]]
                least[j] = min(least[j], starts.cost[starts.offset[pool, j] + t] + rent)
    return least
