"""Changeovers that no third job can shorten, so that a few jobs may speak for all.

Take any jobs out of a schedule. Those that become neighbours still have the changeovers of some
detour between them. So if a few jobs have no schedule with the shortest detours as their
changeovers, they have none alone, and none among all jobs.
"""

import numpy as np

from thetasched.instances.arrays import NEVER, Bools, Ints
from thetasched.instances.fields.families import (
    changeover_times,
    families_of,
    machines_with_own_times,
)
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.fields.pair_times import PairTimes
from thetasched.instances.instance import Instance
from thetasched.instances.problem.problem import Problem

_MOST_STEPS = 1e8  # of the search for shortest paths


def with_shortest_detours(problem: Problem) -> Instance:
    """The problem's own instance, if no job shortens a changeover."""
    instance = problem.instance
    if not problem.machine_time.shortcuts:
        return instance
    labels, of_job = families_of(instance)
    shortest = np.full(len(labels), NEVER)
    np.minimum.at(shortest, of_job, instance.processing)
    pauses = problem.machine_time.pauses
    may_pause, unbroken = (np.isin(range(len(labels)), of_job[jobs]) for jobs in (pauses, ~pauses))
    turn = sorted(range(len(labels)), key=labels.__getitem__)
    labels = tuple(labels[k] for k in turn)
    machines = tuple(sorted(machines_with_own_times(instance)))
    times = np.stack([changeover_times(instance, labels, m) for m in (None, *machines)])
    times = _shortened(times, shortest[turn], may_pause[turn], unbroken[turn] & problem.ever_closed)
    return with_ticks(instance, changeovers=PairTimes(labels, machines, times), changeover=None)


def _shortened(times: Ints, shortest: Ints, may_pause: Bools, unbroken: Bools) -> Ints:
    """After Floyd and Warshall. Where that would take too long: any detour has a job in it.

    A detour may lie in several openings. So on the way to a family whose changeover may have to be
    ``unbroken``, only the longest stretch counts that is sure to be so.
    """
    if times.size * len(shortest) > _MOST_STEPS:
        return times.clip(max=np.where(unbroken & may_pause.any(), 0, shortest.min()))
    for third, length in enumerate(shortest):
        there, onward = times[:, :, [third]], times[:, [third]]
        stretch = np.maximum(np.maximum(there, length) * ~may_pause[third], onward)
        times = np.minimum(times, np.where(unbroken, stretch, there + length + onward))
    return times
