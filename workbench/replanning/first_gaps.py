"""The changeovers and separations that the past demands of each machine's next jobs.

They become the machine's row ``start`` in the tables of the second instance. No changeover lies in
the past, unless the old plan had begun it by now.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.errors import InputError
from thetasched.instances.fields.closed_times import closed_times
from thetasched.instances.fields.families import (
    changeover_times,
    families_of,
    has_changeovers,
    has_pair_rules,
    machines_with_own_times,
    separation_times,
    stated_changeovers,
)
from thetasched.instances.fields.machine_names import machine_name
from thetasched.instances.fields.pair_times import UNSTATED, PairTimes, check_size
from thetasched.instances.fields.shifts import Users, pausing
from thetasched.instances.problem.open_time import OpenTime
from thetasched.instances.schedules.changeovers import changeovers_of, sequences_of
from thetasched.instances.user_table import free_name
from thetasched.replanning.past import Past


class Begun(NamedTuple):
    """To the family of the job ``next``.

    One that has to pause is ``broken``, and is of no use to a job that may not.
    """

    machine: int
    next: int
    spent: int
    left: int
    broken: bool


def begun_changeovers(past: Past) -> Iterator[Begun]:
    """Each lies as late as it fits, as charts show it. A job that overran delays the next one."""
    instance, now = past.instance, past.now
    if past.old is None or not has_changeovers(instance):
        return
    places = past.ran.where(past.started, past.old)
    plan = places.only(places.machine <= instance.machines).schedule(instance)
    start, length, _ = (column.tolist() for column in changeovers_of(plan))
    unknown = past.next_is_gone | _off_the_old_plan(past)
    for machine, pieces in sequences_of(plan):
        for piece in pieces[~past.started[plan.job[pieces]]][:1].tolist():
            job, needed = int(plan.job[piece]), length[piece]
            since = max(start[piece], past.last_end.get(machine, 0))
            if machine in unknown or since >= now:
                continue
            clock = OpenTime(closed_times(instance, machine, since, now + needed))
            spent = min(needed, int(clock.at(now)) - since)
            broken = bool(clock.end(since + needed) > clock.start(since) + needed)
            if spent and (pausing(instance)[job] or clock.end(since + needed) == since + needed):
                yield Begun(machine, job, spent, needed - spent, broken)


def _off_the_old_plan(past: Past) -> set[int]:
    """The machines of which the actuals show that the old plan does not say what they do now."""
    assert past.old is not None
    due = past.old.only(past.old.start < past.now)
    planned, last = (
        dict(zip(places.machine[order].tolist(), order.tolist(), strict=True))
        for places in (due, past.ran)
        for order in [places.in_order()]
    )
    left_out = set(due.machine[~past.started].tolist())
    return left_out | {m for m in {*planned, *last} if planned.get(m) != last.get(m)}


def first_gaps(past: Past, begun: Sequence[Begun]) -> dict[str, Any]:
    """The instance's arguments. The jobs that are not to do get one family, which needs no gap."""
    instance, to_do = past.instance, past.to_do
    if not has_pair_rules(instance) or (to_do.all() and not begun):
        return {}
    labels, of_job = families_of(instance)
    family = [labels[f] for f in of_job]
    stands_for = {family[job]: int(of_job[job]) for job in np.flatnonzero(to_do).tolist()}
    broken = {int(of_job[one.next]) for one in begun if one.broken}
    unbroken = {f: free_name(f"{labels[f]}, with no pause", labels, "'") for f in broken}
    for job in np.flatnonzero(np.isin(of_job, list(broken)) & ~pausing(instance) & to_do).tolist():
        family[job] = unbroken[int(of_job[job])]
        stands_for[family[job]] = int(of_job[job])
    over = free_name("started", labels, "'")
    names = tuple(sorted([*stands_for, over]))
    known, held = np.array([stands_for.get(name, 0) for name in names]), names.index(over)
    schedule = past.ran.schedule(instance)
    ran = {machine: schedule.job[pieces] for machine, pieces in sequences_of(schedule)}
    going_on = {one.machine: one for one in begun}
    machines = tuple(sorted({*machines_with_own_times(instance), *ran, *going_on}))
    check_size(len(names), 1 + len(machines))

    def changeovers(machine: int | None) -> Ints:
        times = changeover_times(instance, labels, machine)[:, known]
        set_for = _set_for(past, ran[machine], of_job) if machine in ran else [-1]
        first = times[set_for].max(axis=0)
        if one := going_on.get(machine or 0):  # if it is given up, the longer way counts
            to = int(of_job[one.next])
            first = np.maximum(first, times[to])
            first[np.equal(names, labels[to]) if one.broken else known == to] = one.left
        layer: Ints = np.vstack([times[known], first])
        layer[held], layer[:, held] = first, 0
        return layer

    def separations(machine: int | None) -> Ints:
        times = separation_times(instance, labels, machine)[:, known]
        first = times[-1]
        if machine in ran:
            jobs = ran[machine]
            first = np.vstack([first, past.ran.start[jobs, None] + times[of_job[jobs]]]).max(axis=0)
        layer: Ints = np.vstack([times[known], first * (first > past.free_from(machine or 0))])
        layer[held] = layer[:, held] = 0
        return layer

    changes: dict[str, Any] = {"family": np.where(to_do, family, over).tolist(), "changeover": None}
    for key, layer_of, applies in (
        ("changeovers", changeovers, has_changeovers(instance)),
        ("separations", separations, instance.separations is not None),
    ):
        if applies:
            layers = np.stack([layer_of(machine) for machine in (None, *machines)])
            changes[key] = PairTimes(names, machines, layers)
    return changes


def _set_for(past: Past, jobs: Ints, of_job: Ints) -> list[int]:
    """The family of the job that started last on a machine, and of any that ran on after it."""
    instance, machine = past.instance, int(past.ran.machine[jobs[-1]])
    families = of_job[[jobs[-1], *jobs[past.ran.end[jobs] > past.ran.end[jobs[-1]]]]]
    if instance.eligible:  # only the jobs that may run there were sure to have their times
        labels = families_of(instance).labels
        others = of_job[Users(instance).of(machine) & past.to_do]
        stated = stated_changeovers(instance, labels, machine)[families][:, others]
        for before, after in np.argwhere(stated == UNSTATED)[:1]:
            raise InputError(
                f"the changeovers give no time from {labels[families[before]]!r}, which ran last "
                f"on machine {machine_name(instance, machine)}, to {labels[others[after]]!r}"
            )
    return list(families.tolist())
