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
from thetasched.instances.fields.machine_names import machine_name
from thetasched.instances.fields.pair_times import PairTimes, check_size
from thetasched.instances.fields.rules import Downtime
from thetasched.instances.fields.shifts import pausing
from thetasched.instances.instance import Instance
from thetasched.instances.problem.open_time import OpenTime
from thetasched.instances.schedules.changeovers import changeovers_of, sequences_of
from thetasched.instances.schedules.schedule import Schedule
from thetasched.instances.user_table import free_name

_MOST_MACHINES = 10_000


class Begun(NamedTuple):
    """From the job ``last``, which is -1 ahead of a machine's first, to the family of ``next``.

    One that has to pause is ``broken``, and is of no use to a job that may not.
    """

    machine: int
    last: int
    next: int
    spent: int
    left: int
    broken: bool


def begun_changeovers(old: Schedule, now: int, unknown: Collection[int]) -> Iterator[Begun]:
    """Each lies as late as it fits, as charts show it. A job that overran delays the next one.

    On the ``unknown`` machines the next job has left the table, and taken its family along.
    """
    instance, exists = old.instance, old.machine <= old.instance.machines
    old = Schedule(instance, *(c[exists] for c in (old.job, old.machine, old.start, old.end)))
    start, length, follows = (column.tolist() for column in changeovers_of(old))
    for machine, pieces in sequences_of(old):
        for piece in pieces[old.start[pieces] >= now][:1].tolist():
            before, job, needed = follows[piece], int(old.job[piece]), length[piece]
            since = max(start[piece], 0 if before < 0 else int(old.end[before]))
            if machine in unknown or since >= now:
                continue
            clock = OpenTime(closed_times(instance, machine, since, now + needed))
            spent = min(needed, int(clock.at(now)) - since)
            broken = bool(clock.end(since + needed) > clock.start(since) + needed)
            if spent and (pausing(instance)[job] or clock.end(since + needed) == since + needed):
                last = -1 if before < 0 else int(old.job[before])
                yield Begun(machine, last, job, spent, needed - spent, broken)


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
        lists = instance.machine_names, instance.lengths, instance.machine_hours
        if all(one_each is None for one_each in (*lists, instance.available_from)):
            most = max(named.union(*instance.eligible or ())) + len(instance)
            machines = min(machines, most) or 1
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
    pauses, broken = pausing(instance), {int(of_job[one.next]) for one in begun if one.broken}
    unbroken = {f: free_name(f"{labels[f]}, with no pause", stands_for, "'") for f in broken}
    for job in np.flatnonzero(np.isin(of_job, list(broken)) & ~pauses).tolist():
        family[job] = unbroken[int(of_job[job])]
        stands_for[family[job]] = int(of_job[job])
    for machine, last, following, *_ in begun:
        if last >= 0:
            where = f"on machine {machine_name(instance, machine)}"
            name = f"{labels[of_job[last]]}, changing to {labels[of_job[following]]} {where}"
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
    for one in begun:
        times, to = changeovers.times[1 + machines.index(one.machine)], int(of_job[one.next])
        before, after = (
            -1 if one.last < 0 else names.index(family[one.last]),
            names.index(labels[to]),
        )
        times[before] = np.maximum(times[before], times[after])
        times[before, after if one.broken else known == to] = one.left
    separations = instance.separations and table(separation_times)
    return {"family": family, "changeovers": changeovers, "separations": separations}
