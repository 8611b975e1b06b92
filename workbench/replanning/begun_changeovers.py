"""Changeovers in replanning: none lies in the past, unless the old plan had begun it by now.

A changeover needs open time, so a machine's idle past becomes downtime. Where one has begun, the
machine's last job gets a family of its own, whose changeovers take what is still to be done.
"""

from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.errors import InputError
from thetasched.instances.fields.closed_times import closed_times, machines_with_own_closed_times
from thetasched.instances.fields.families import (
    changeover_times,
    families_of,
    has_changeovers,
    machines_with_own_times,
    separation_times,
)
from thetasched.instances.fields.pair_times import PairTimes, check_size
from thetasched.instances.fields.rules import Downtime
from thetasched.instances.instance import Instance
from thetasched.instances.schedules.changeovers import changeovers_of, sequences_of
from thetasched.instances.schedules.schedule import Schedule
from thetasched.instances.user_table import free_name

_MOST_MACHINES = 10_000


class Begun(NamedTuple):
    """From the job ``last``, which is -1 ahead of a machine's first, to the family of ``next``."""

    machine: int
    last: int
    next: int
    spent: int
    left: int


def begun_changeovers(old: Schedule, now: int, unknown: Collection[int]) -> Iterator[Begun]:
    """Each lies as late as it fits, as charts show it. A job that overran delays the next one.

    On the ``unknown`` machines the next job has left the table, and taken its family along.
    """
    start, length, follows = (column.tolist() for column in changeovers_of(old))
    for machine, pieces in sequences_of(old):
        for piece in pieces[old.start[pieces] >= now][:1].tolist():
            before = follows[piece]
            since = max(start[piece], 0 if before < 0 else int(old.end[before]))
            if machine in unknown or machine > old.instance.machines or since >= now:
                continue
            until = since + length[piece]
            if since < until and not len(closed_times(old.instance, machine, since, until)):
                last, done = -1 if before < 0 else int(old.job[before]), min(now, until)
                yield Begun(machine, last, int(old.job[piece]), done - since, until - done)


def idle_past(started: Schedule, now: int) -> dict[str, Any]:
    """The instance's arguments that close each machine from its last end until now."""
    instance = started.instance
    if not has_changeovers(instance):
        return {}
    free = {m: int(started.end[pieces[-1]]) for m, pieces in sequences_of(started)}
    machines = instance.machines
    if instance.changeovers is not None and np.any(instance.changeovers.times[:, -1] > 0):
        # Unused machines matter too then. Of those that nothing names, one a job is enough.
        named = {
            0,
            *free,
            *machines_with_own_closed_times(instance),
            *machines_with_own_times(instance),
        }
        machines = min(machines, max(named.union(*instance.eligible or ())) + len(instance)) or 1
        if machines > max(_MOST_MACHINES, 2 * len(instance)):
            raise InputError(f"replanning with first changeovers takes {_MOST_MACHINES:,} machines")
        free = dict.fromkeys(range(1, machines + 1), 0) | free
    idle = (Downtime(end, now, machine) for machine, end in free.items() if end < now)
    return {"machines": machines, "downtime": [*(instance.downtime or ()), *idle]}


def remaining_changeovers(instance: Instance, begun: Sequence[Begun]) -> dict[str, Any]:
    """The instance's arguments under which each of these goes on, or is given up, from now.

    A machine that gives one up is set for either family, so it takes the longer way from those.
    """
    if not begun:
        return {}
    labels, of_job = families_of(instance)
    family, stands_for = [labels[f] for f in of_job], {label: f for f, label in enumerate(labels)}
    for machine, last, following, _, _ in begun:
        if last >= 0:
            name = f"{family[last]}, changing to {family[following]} on machine {machine}"
            family[last] = free_name(name, stands_for, "'")
            stands_for[family[last]] = int(of_job[last])
    names = tuple(sorted(stands_for))
    machines = tuple(sorted(machines_with_own_times(instance) | {one.machine for one in begun}))
    check_size(len(names), 1 + len(machines))
    known = np.array([stands_for[name] for name in names])

    def table(times_on: Any) -> PairTimes:
        layers: Ints = np.stack([times_on(instance, labels, m) for m in (None, *machines)])
        return PairTimes(names, machines, layers[:, np.append(known, -1)][:, :, known])

    changeovers = table(changeover_times)
    for machine, last, following, _, left in begun:
        times = changeovers.times[1 + machines.index(machine)]
        before, after = (
            -1 if last < 0 else names.index(family[last]),
            names.index(family[following]),
        )
        times[before] = np.maximum(times[before], times[after])
        times[before, after] = left
    separations = instance.separations and table(separation_times)
    return {"family": family, "changeovers": changeovers, "separations": separations}
