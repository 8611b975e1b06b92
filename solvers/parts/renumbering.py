"""Which of several like machines takes up each of a part's sequences, where jobs need gaps.

A part numbers its machines as it likes. This is only a guess at a numbering that avoids
collisions; ``colliding`` judges it.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from thetasched.instances.problem.gaps import FIRST
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.splitting import Part, in_steps


def renumbered(problem: Problem, parts: Sequence[Part]) -> list[Part]:
    """The same parts, each in its turn on the machines that are ready for it."""
    time, found = problem.machine_time, list(parts)
    if not time.widest_gap or len(set(time.pool.tolist())) == problem.machines:
        return found
    from scipy.optimize import linear_sum_assignment

    gaps, numbers = time.gaps, np.array([group.numbers[0] for group in time.groups])
    free, last = np.zeros(problem.machines, np.int64), np.full(problem.machines, FIRST)
    turns = sorted((part.pieces[2].min(), k) for k, part in enumerate(parts) if part.pieces.size)
    for _, k in turns:
        pieces = parts[k].pieces[:, np.argsort(parts[k].pieces[2])]
        job, group, start, end = in_steps(problem, pieces)
        used, first, sequence = np.unique(group, return_index=True, return_inverse=True)
        ready = free + gaps.least[gaps.layer, last, gaps.family[job[first], None]]
        # Among the machines that are ready the busiest are best, which leaves more for the next.
        cost = (ready > start[first, None]) - free / ((free.max() + 1.0) * len(used))
        cost[time.pool[used, None] != time.pool] = np.inf
        group = linear_sum_assignment(cost)[1][sequence]
        np.maximum.at(free, group, end)
        ends_it = end == free[group]
        last[group[ends_it]], pieces[1] = gaps.family[job[ends_it]], numbers[group]
        found[k] = replace(parts[k], pieces=pieces)
    return found
