"""Which parts the model has, and their memory. The caller's process asks this, without ortools."""

import numpy as np

from thetasched.instances.problem.problem import Problem

_BYTES_AN_INTERVAL, _BYTES_A_CLOSED_TIME = 30e3, 200
_BYTES_A_PAIR, _BYTES_AN_ARC = 10e3, 8e3


def neighbours_matter(problem: Problem) -> bool:
    """Whether a changeover is more than a least time between any two jobs on a machine."""
    machines = problem.machine_time
    return bool(machines.gaps.changeover.any()) and (
        problem.costs.changeover > 0 or problem.ever_closed or machines.shortcuts
    )


def model_bytes(problem: Problem) -> float:
    """A job has an interval in each group, and each closed time is a hole among its starts.

    With gaps, so it is among those of each of its changeovers, and pairs of jobs have variables.
    """
    n, machines = problem.n, problem.machine_time
    holes = _BYTES_A_CLOSED_TIME * sum(len(group.closed) for group in problem.groups)
    each_machine = _BYTES_AN_INTERVAL * n
    if machines.widest_gap and neighbours_matter(problem):
        each_machine += _BYTES_AN_ARC * n**2
        holes *= 1 + min(machines.gaps.families, len(np.unique(machines.gaps.changeover)))
    if machines.widest_gap:
        each_machine += _BYTES_A_PAIR * _pairs_that_meet(problem)
    return each_machine * len(problem.groups) + holes * n


def _pairs_that_meet(problem: Problem) -> int:
    machines = problem.machine_time
    clear = problem.latest.clip(max=problem.horizon) + machines.longest + machines.widest_gap
    apart = problem.n - np.searchsorted(np.sort(problem.release), clear)
    return max(0, problem.n * (problem.n - 1) // 2 - int(apart.sum()))
