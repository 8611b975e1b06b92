"""Changeovers that no third job can shorten, so that a few jobs may speak for all.

Take any jobs out of a schedule. Those that become neighbours still have the changeovers of some
detour between them. So if a few jobs have no schedule with the shortest detours as their
changeovers, they have none alone, and none among all jobs.
"""

import numpy as np

from thetasched.instances.arrays import NEVER, Ints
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
    turn = sorted(range(len(labels)), key=labels.__getitem__)
    labels, shortest = tuple(labels[k] for k in turn), shortest[turn]
    machines = tuple(sorted(machines_with_own_times(instance)))
    times = np.stack([changeover_times(instance, labels, m) for m in (None, *machines)])
    # A detour may lie in several openings. Only its longest stretch is sure to be unbroken.
    times = _shortened(times, shortest, np.maximum if problem.ever_closed else np.add)
    return with_ticks(instance, changeovers=PairTimes(labels, machines, times), changeover=None)


def _shortened(times: Ints, shortest: Ints, join: np.ufunc) -> Ints:
    """After Floyd and Warshall. Where that would take too long: any detour has a job in it."""
    if times.size * len(shortest) > _MOST_STEPS:
        return times.clip(max=shortest.min())
    for third, length in enumerate(shortest):
        times = np.minimum(times, join(join(times[:, :, [third]], length), times[:, [third]]))
    return times
