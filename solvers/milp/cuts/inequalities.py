"""Sousa and Wolsey's inequalities, for any starts. docs/theory/lp-relaxation.md has the proof.

Take a job j, two times first ≤ last, and a group of m machines. Count j if it runs there at some
moment from first to last, and each other job that runs there at both times. That makes at most m.
"""

from dataclasses import dataclass

import numpy as np

from thetasched.instances.arrays import Floats, Ints, ranges
from thetasched.instances.problem.problem import Problem

WITH_CUTS = ("flow", "clique")  # the formulations that have a variable for each start
LEAST_VIOLATION = 1e-5  # well above a solver's tolerance, so that no cut is found twice


@dataclass(frozen=True)
class Cut:
    """``violation`` is by how much the point that it was found for broke it."""

    job: int
    first: int
    last: int
    group: int
    violation: float = 0


def counted(problem: Problem, cut: Cut, job: Ints, start: Ints, group: Ints) -> Ints:
    """Which of these columns the inequality adds up."""
    end = start + problem.processing[job]
    meets, covers = (start <= cut.last) & (end > cut.first), (start <= cut.first) & (end > cut.last)
    return np.flatnonzero(np.where(job == cut.job, meets, covers) & (group == cut.group))


def separate(
    problem: Problem,
    job: Ints,
    start: Ints,
    group: Ints,
    mass: Floats,
    least: float = LEAST_VIOLATION,
) -> list[Cut]:
    """For each start of each job, the most violated cut that has it as ``last``; worst first.

    The point must keep the rows of the LP. No member of the family is then violated by more than
    the first of these: moving ``first`` back to a start of another job, and ``last`` back to a
    start of the job itself, loses no mass. With masses that are Fractions, ``least`` may be 0.
    """
    cuts = []
    for number, machines in enumerate(problem.group_sizes.tolist()):
        own = np.flatnonzero(group == number)
        own = own[np.argsort(start[own], kind="stable")]
        jobs, first, last, total = _candidates(problem, job[own], start[own], mass[own])
        for k in np.flatnonzero(total > machines + least).tolist():
            excess = float(total[k] - machines)
            cuts.append(Cut(int(jobs[k]), int(first[k]), int(last[k]), number, excess))
    return sorted(cuts, key=lambda cut: -cut.violation)


def _candidates(
    problem: Problem, job: Ints, start: Ints, mass: Floats
) -> tuple[Ints, Ints, Ints, Floats]:
    """Job, first, last and left-hand side of the best cut for each column. ``start`` ascends.

    It takes O(q log q) time for the q pairs of columns that overlap.
    """
    end = start + problem.processing[job]
    after = np.searchsorted(start, start, side="right")
    inside = np.searchsorted(start, end) - after
    # Column `other` has started, and is still running, when `column` starts.
    other, column = np.repeat(np.arange(len(job)), inside), ranges(after, inside)
    pairs = np.flatnonzero(job[other] != job[column])
    pairs = pairs[np.argsort(column[pairs], kind="stable")]
    other, column = other[pairs], column[pairs]
    running = np.append(0, np.cumsum(mass[other]))
    covering = running[1:] - running[np.searchsorted(column, column)]

    # One key for a job and a time, so that one search finds what the job has started by then.
    line = job * (len(job) + 1)
    key = line + np.arange(len(job))
    by_job = np.argsort(key)
    started = np.append(0, np.cumsum(mass[by_job]))

    def started_by(time: Ints) -> Floats:
        place = line[column] + np.searchsorted(start, time, side="right")
        return started[np.searchsorted(key[by_job], place)]

    first, last = start[other], start[column]
    total = covering + started_by(last) - started_by(first - problem.processing[job[column]])
    best = np.lexsort((-total, column))
    best = best[np.unique(column[best], return_index=True)[1]]
    return job[column[best]], first[best], last[best], total[best]
