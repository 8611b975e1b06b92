"""Two cases that hold every schedule between them, where one set of multipliers keeps too much.

Any split is valid. A good one goes by the ``mass`` that the shortest paths put on each start.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from thetasched.instances.arrays import NEVER, Bools, Floats
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.milp.screening.layered.added_rows import Side
from thetasched.solvers.milp.screening.layered.candidates import Candidates

_DOUBTFUL = 0.1  # of a job's mass


class _Split(NamedTuple):
    """Whether the job runs on the group ``limit``, or else whether it ends by that time."""

    promise: float
    job: int
    by_group: bool
    limit: int


def split(
    problem: Problem, found: Candidates, sides: list[Side], left: Bools, mass: Floats, pay: Floats
) -> list[Bools]:
    """The starts of each case, of those that are ``left``. No cases if the mass is a schedule."""
    mass, worth = mass * left, np.abs(pay) + 1
    mass = mass / np.bincount(found.job, mass, problem.n).clip(1e-9)[found.job]
    used = found.where(mass > 0), mass[mass > 0]
    if (half := _at_broken_side(sides, left, mass, worth)) is None:
        best = max(_at_links(problem, *used, worth), default=None)
        if not (best := best or max(_at_jobs(problem, *used, worth), default=None)):
            return []
        half = best.job, found.group == best.limit if best.by_group else found.end <= best.limit
    cases = (left & ((found.job != half[0]) | (half[1] == side)) for side in (True, False))
    return [consistent(problem, found, sides, case) for case in cases]


def consistent(problem: Problem, found: Candidates, sides: list[Side], left: Bools) -> Bools:
    """Without starts that break a link or a user's row, whichever others are taken."""
    left = _in_order(problem, found, left)
    for side in sides:
        side.keep(found, left)
    return left


def _in_order(problem: Problem, found: Candidates, left: Bools) -> Bools:
    """Without the starts that leave no room for a predecessor, or for a successor that must run."""
    left, links = left.copy(), np.column_stack([problem.order, problem.lag]).tolist()
    edges = np.searchsorted(found.job, np.arange(problem.n + 1)).tolist()
    for first, second, lag in links:
        i, j = slice(*edges[first : first + 2]), slice(*edges[second : second + 2])
        left[j] &= found.start[j] - lag >= found.end[i][left[i]].min(initial=NEVER)
    for first, second, lag in links[::-1]:
        i, j = slice(*edges[first : first + 2]), slice(*edges[second : second + 2])
        if not found.may_skip[second]:
            left[i] &= found.end[i] + lag <= found.start[j][left[j]].max(initial=-1)
    return left


def _at_links(problem: Problem, used: Candidates, mass: Floats, worth: Floats) -> Iterator[_Split]:
    """A time by which less of a job has ended than of its successor has started."""
    for (first, second), lag in zip(problem.order.tolist(), problem.lag.tolist(), strict=True):
        i, j = used.job == first, used.job == second
        times = np.append(used.end[i], used.start[j] - lag)
        order = np.argsort(times, kind="stable")
        ahead = np.cumsum(np.append(-mass[i], mass[j])[order])[:-1]
        if i.any() and ahead.max(initial=0) > _DOUBTFUL:
            place = int(ahead.argmax())
            midway = int(times[order[place]] + times[order[place + 1]]) // 2
            yield _Split(ahead[place] * (worth[first] + worth[second]), first, False, midway)


def _at_jobs(problem: Problem, used: Candidates, mass: Floats, worth: Floats) -> Iterator[_Split]:
    """A group or a time that parts a job's mass evenly."""
    for job in np.unique(used.job).tolist():
        group, end, its = (column[used.job == job] for column in (used.group, used.end, mass))
        on = np.bincount(group, its)
        if (even := np.minimum(on, 1 - on)).max() > _DOUBTFUL:
            yield _Split(even.max() * worth[job], job, True, int(even.argmax()))
        mean = float(end @ its)
        if _DOUBTFUL < its[end <= mean].sum() < 1 - _DOUBTFUL:
            spread = float(np.abs(end - mean) @ its) / problem.processing.mean()
            yield _Split(min(0.5, spread) * worth[job], job, False, int(mean))


def _at_broken_side(
    sides: list[Side], left: Bools, mass: Floats, worth: Floats
) -> tuple[int, Bools] | None:
    """In a row that the mass breaks: a job, and its starts that add no more than it does now."""
    best, found = 0.0, None
    for side in sides:
        means = [float(adds @ mass[its]) for _, its, adds in side.parts]
        for (job, its, adds), mean in zip(side.parts, means, strict=True):
            lacking = side.least - sum(means)
            room = float(adds[left[its]].max(initial=mean)) - mean
            if lacking > _DOUBTFUL and room > _DOUBTFUL and worth[job] > best:
                half = np.zeros(len(left), dtype=bool)
                half[its] = adds <= mean + min(lacking, room) / 2
                best, found = worth[job], (job, half)
    return found
