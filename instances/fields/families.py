"""An instance's families, and the changeovers and separations between them on each machine."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from thetasched.instances.arrays import Bools, Ints
from thetasched.instances.errors import InputError, JobError
from thetasched.instances.fields.machine_names import machine_name
from thetasched.instances.fields.pair_times import START, UNSTATED, PairTimes, check_size
from thetasched.instances.fields.shifts import (
    Users,
    WithShifts,
    check_changeover_fits,
    longest_opening,
    pausing,
)

PAIR_RULES = ("changeovers", "changeover", "separations")


class WithFamilies(WithShifts, Protocol):
    """What is read here of an instance."""

    @property
    def family(self) -> tuple[str, ...] | None: ...
    @property
    def changeovers(self) -> PairTimes | None: ...
    @property
    def changeover(self) -> int | None: ...
    @property
    def separations(self) -> PairTimes | None: ...


class Families(NamedTuple):
    """The ``labels`` in order of their first job, and the place in them ``of_job``."""

    labels: tuple[str, ...]
    of_job: Ints


def families_of(instance: WithFamilies) -> Families:
    """With no column of families, each job is one."""
    place: dict[str, int] = {}
    of_job = [place.setdefault(label, len(place)) for label in instance.family or instance.jobs]
    return Families(tuple(place), np.array(of_job, dtype=np.int64))


def has_changeovers(instance: WithFamilies) -> bool:
    return instance.changeovers is not None or instance.changeover is not None


def has_pair_rules(instance: WithFamilies) -> bool:
    return has_changeovers(instance) or instance.separations is not None


def machines_with_own_times(instance: WithFamilies) -> set[int]:
    tables = (instance.changeovers, instance.separations)
    return {machine for table in tables if table is not None for machine in table.machines}


def changeover_times(instance: WithFamilies, labels: Sequence[str], machine: int | None) -> Ints:
    """By family before and after, in ticks. The last row is for a machine's first job."""
    return stated_changeovers(instance, labels, machine).clip(0)


def separation_times(instance: WithFamilies, labels: Sequence[str], machine: int | None) -> Ints:
    """The same, from start to start. The last row counts from time 0."""
    return _stated(instance.separations, labels, machine).clip(0)


def check_pairs(instance: WithFamilies) -> None:
    """Raises unless every pair that can meet has its time, and a changeover fits the hours."""
    labels, of_job = families_of(instance)
    check_size(len(labels), 1 + len(own := machines_with_own_times(instance)))
    for label, cause in (("", "has no family"), (START, f"cannot be of the family {START!r}")):
        if label in labels:
            row = int((of_job == labels.index(label)).argmax())
            raise JobError(
                f"job {instance.jobs[row]} {cause}; changeovers and separations need one", (row,)
            )
    own |= {number for number, hours in enumerate(instance.machine_hours or (), 1) if hours}
    users, seen = Users(instance), set[Hashable]()
    with_own_times = machines_with_own_times(instance)
    for machine in (*sorted(own), *[None] * (len(own) < instance.machines)):
        if machine and machine not in with_own_times:
            kind = longest_opening(instance, machine), tuple(users.listing.get(machine, ()))
            if kind in seen:
                continue
            seen.add(kind)
        there = users.of(machine) if machine else _elsewhere(instance, own)
        count = np.bincount(of_job[there], minlength=len(labels))
        meets: Bools = np.outer(np.append(count, 1), count) > np.eye(len(count) + 1, len(count))
        where = " on the other machines" * bool(own)
        where = f" on machine {machine_name(instance, machine)}" if machine else where
        if has_changeovers(instance):
            times = stated_changeovers(instance, labels, machine)
            _check_stated("changeovers", times, meets, labels, where)
            unbroken = meets & np.isin(range(len(labels)), of_job[there & ~pausing(instance)])
            check_changeover_fits(instance, machine or 0, int(times[unbroken].max(initial=0)))
        if instance.separations is not None:
            times = _stated(instance.separations, labels, machine)
            _check_stated("separations", times, meets, labels, where)


def _elsewhere(instance: WithFamilies, own: set[int]) -> Bools:
    """The jobs that may run on some machine but these."""
    lists = instance.eligible or [()] * len(instance.jobs)
    return np.fromiter((not on or not own.issuperset(on) for on in lists), dtype=bool)


def _stated(table: PairTimes | None, labels: Sequence[str], machine: int | None) -> Ints:
    """A table that says nothing of the start needs no time there."""
    if table is None:
        times = np.full((len(labels) + 1, len(labels)), UNSTATED)
    else:
        times = table.among(labels, machine)
    if np.all(times[-1] == UNSTATED):
        times[-1] = 0
    return times


def stated_changeovers(instance: WithFamilies, labels: Sequence[str], machine: int | None) -> Ints:
    """Within a family there is none, unless the table says so."""
    times = _stated(instance.changeovers, labels, machine)
    np.fill_diagonal(times[:-1], times.diagonal().clip(0))
    if instance.changeover is not None:
        times[:-1][times[:-1] == UNSTATED] = instance.changeover
    return times


def _check_stated(key: str, times: Ints, meets: Bools, labels: Sequence[str], where: str) -> None:
    if len(missing := np.argwhere(meets & (times == UNSTATED))):
        before, after = (*labels, START)[missing[0, 0]], labels[missing[0, 1]]
        more = f", nor for {len(missing) - 1:,} more pairs" * (len(missing) > 2)
        more += ", nor for one more pair" * (len(missing) == 2)
        raise InputError(f"the {key} give no time from {before!r} to {after!r}{where}{more}")
