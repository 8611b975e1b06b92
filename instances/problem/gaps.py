"""What must lie between two jobs on a machine: changeovers and separations, as tables."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from thetasched.instances.arrays import NEVER, Bools, Ints, magnitude
from thetasched.instances.fields.closed_times import closed_times, last_fit
from thetasched.instances.fields.families import (
    changeover_times,
    families_of,
    has_pair_rules,
    machines_with_own_times,
    separation_times,
)
from thetasched.instances.fields.lengths import length_on
from thetasched.instances.fields.pair_times import alike, check_size
from thetasched.instances.instance import Instance

FIRST = -1  # in place of the family before a machine's first job. It ends at time 0
_MOST_TRIPLES = 3e7  # of families that are tried one by one


@dataclass(frozen=True, eq=False)
class Gaps:
    """Both tables are by layer, ``family`` before and family after, with a last row for ``FIRST``.

    Group k of the machines reads ``layer[k]``. A ``changeover`` lies between neighbours, anywhere
    but in open time. It is unbroken, unless it leads to a family that ``pauses``. The ``spacing``
    runs from a job's start plus its length to the start of *every* later one on its machine,
    through closed times too. Where a family pauses and has a spacing, ``held`` has that length by
    layer, so that it can be told from the job's end. Elsewhere it is 0.
    """

    family: Ints
    layer: Ints
    changeover: Ints
    spacing: Ints
    pauses: Bools
    held: Ints

    @cached_property
    def least(self) -> Ints:
        """From the end of a job to the start of the next, where no closed time is in the way."""
        return np.maximum(self.changeover, self.spacing)

    @cached_property
    def widest(self) -> int:
        return magnitude(self.least)

    @cached_property
    def holds(self) -> bool:
        return bool(self.held.any())

    @property
    def families(self) -> int:
        return int(self.changeover.shape[2])

    @cached_property
    def single(self) -> Bools:
        """The families of one job. Their time to themselves is 0, and means nothing."""
        single: Bools = np.bincount(self.family, minlength=self.families) == 1
        return single

    def in_steps(self, step: int) -> "Gaps":
        times = {key: getattr(self, key) // step for key in ("changeover", "spacing", "held")}
        return replace(self, **times)

    def reach_past_neighbours(self, length: Ints) -> bool:
        """Whether a spacing may be broken though all neighbours keep theirs. In doubt, true."""
        return _beats_a_detour(self.spacing, self.least, self._shortest(length))

    def have_shortcuts(self, length: Ints, *, closes: bool) -> bool:
        """Whether two jobs may be closer with a third between them than without. In doubt, true.

        Where a machine ``closes``, an unbroken changeover may not fit where two and a job did.
        """
        unbroken = ~self.pauses if closes else None
        return _beats_a_detour(self.changeover, self.changeover, self._shortest(length), unbroken)

    def _shortest(self, length: Ints) -> Ints:
        shortest = np.full(self.families, NEVER)
        np.minimum.at(shortest, self.family, length)
        return shortest


def _beats_a_detour(table: Ints, there: Ints, length: Ints, unbroken: Bools | None = None) -> bool:
    """Whether some entry is more than the way ``there`` to a third job, that job, and onward.

    On the way to an ``unbroken`` family only the longest stretch counts that is sure to be so.
    """
    unbroken = np.zeros(len(length), dtype=bool) if unbroken is None else unbroken
    is_mixed = unbroken.any() and not unbroken.all()
    if table.max(initial=0) <= (0 if is_mixed else length.min(initial=NEVER)):
        return False
    if table.size * len(length) > _MOST_TRIPLES:
        return True
    for g in range(len(length)):
        before, onward = there[:, :, [g]], table[:, [g]]
        stretch = np.maximum(np.maximum(before, length[g]) * unbroken[g], onward)
        if np.any(table > np.where(unbroken, stretch, before + length[g] + onward)):
            return True
    return False


def gaps_of(instance: Instance, machines: Sequence[int], pauses: Bools, since: int) -> Gaps:
    """In ticks, for a group of each of these machines, which are free from ``since`` on."""
    job = np.arange(n := len(instance))
    if not (has_pair_rules(instance) and n):
        none, layer = np.zeros((1, 2, 1), dtype=np.int64), np.zeros(len(machines), np.int64)
        return Gaps(0 * job, layer, none, none, np.zeros(1, dtype=bool), none[:, :, 0])
    (labels, label), own = families_of(instance), machines_with_own_times(instance)
    if instance.separations is not None and instance.lengths is not None:
        own = set(machines)
    places: dict[int | None, int] = {}
    layer = np.array([places.setdefault(m if m in own else None, len(places)) for m in machines])
    check_size(len(labels), len(places))
    changeover = np.stack([changeover_times(instance, labels, machine) for machine in places])
    single, length = np.bincount(label) == 1, np.zeros((0, n), dtype=np.int64)
    if separated := instance.separations is not None:
        separation = np.stack([separation_times(instance, labels, machine) for machine in places])
        # A separation counts from the start, so where it matters, a family has jobs of one length.
        length = np.stack([length_on(instance, job, machine or 1) for machine in places])
        length *= separation[:, :-1].max(axis=2)[:, label] > length
    first_alike = alike(
        np.concatenate([changeover, separation]) if separated else changeover, single
    )
    traits = np.column_stack([first_alike[label], pauses, *length])
    _, one, family = np.unique(traits, axis=0, return_index=True, return_inverse=True)
    check_size(len(one), len(places))
    another = one.copy()
    np.maximum.at(another, family := family.ravel(), job)

    def by_family(times: Ints) -> Ints:
        table = np.ascontiguousarray(times[:, np.append(label[one], FIRST)][:, :, label[one]])
        inside = times[:, label[one], label[another]] * (one != another)
        table[:, np.arange(len(one)), np.arange(len(one))] = inside
        return table

    if not separated:
        none = np.zeros((len(places), len(one) + 1, len(one)), dtype=np.int64)
        return Gaps(family, layer, by_family(changeover), none, pauses[one], none[:, :, 0].copy())
    passed = np.pad(np.where(length > 0, length, NEVER)[:, one], ((0, 0), (0, 1)))
    passed[:, FIRST] = since
    spacing = (by_family(separation) - passed[:, :, None]).clip(0)
    held = np.pad(length[:, one] * pauses[one], ((0, 0), (0, 1)))
    return Gaps(family, layer, by_family(changeover), spacing, pauses[one], held)


def first_moment(instance: Instance) -> int:
    """The first release, or so much sooner as a machine's first changeover may need. In ticks."""
    first = int(instance.release.min()) if len(instance) else 0
    longest = (
        0 if instance.changeovers is None else instance.changeovers.times[:, -1].max(initial=0)
    )
    if longest <= 0:
        return first
    closed = closed_times(instance, None, 0, first)
    return max(0, int(last_fit(closed, np.array([first]), np.array([longest]))[0]))
