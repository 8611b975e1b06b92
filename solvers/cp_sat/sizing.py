"""Which parts the model has, and their memory. The caller's process asks this, without ortools."""

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.problem.problem import Problem

_BYTES_AN_INTERVAL, _BYTES_A_CLOSED_TIME = 30e3, 200.0
_BYTES_A_PAIR, _BYTES_AN_ARC, _BYTES_A_STOP = 10e3, 8e3, 10e3


def neighbours_matter(problem: Problem) -> bool:
    """Whether a changeover is more than a least time between any two jobs on a machine."""
    machines, gaps = problem.machine_time, problem.machine_time.gaps
    needs_an_opening = problem.ever_closed and bool(gaps.changeover[:, :, ~gaps.pauses].any())
    return bool(gaps.changeover.any()) and (
        problem.costs.changeover > 0 or needs_an_opening or machines.shortcuts
    )


def calendars_of(problem: Problem) -> Ints:
    """For each group, the first one with the same closed times."""
    first: dict[bytes, int] = {}
    return np.array([first.setdefault(g.closed.tobytes(), k) for k, g in enumerate(problem.groups)])


def model_bytes(problem: Problem) -> float:
    """A job has an interval in each group, and each closed time is a hole among its starts.

    With gaps, so it is among those of each of its changeovers, and pairs of jobs have variables.
    With pauses, it stops a clock, and has literals for each job.
    """
    n, machines = problem.n, problem.machine_time
    holes = _BYTES_A_CLOSED_TIME * sum(len(group.closed) for group in problem.groups)
    each_machine = _BYTES_AN_INTERVAL * n
    if machines.widest_gap and neighbours_matter(problem):
        each_machine += _BYTES_AN_ARC * n**2
        holes *= 1 + min(machines.gaps.families, len(np.unique(machines.gaps.changeover)))
    if machines.widest_gap:
        each_machine += _BYTES_A_PAIR * _pairs_that_meet(problem)
    if machines.any_pauses:
        closed = (problem.groups[k].closed for k in np.unique(calendars_of(problem)).tolist())
        holes += _BYTES_A_STOP * sum(int(np.sum(rows[:, 0] < problem.horizon)) for rows in closed)
    return each_machine * len(problem.groups) + holes * n


def _pairs_that_meet(problem: Problem) -> int:
    machines = problem.machine_time
    clear = problem.latest.clip(max=problem.horizon) + machines.longest + machines.widest_gap
    apart = problem.n - np.searchsorted(np.sort(problem.release), clear)
    return max(0, problem.n * (problem.n - 1) // 2 - int(apart.sum()))
