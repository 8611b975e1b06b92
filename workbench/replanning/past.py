"""What has happened by ``now``, whether the table says so or the old plan."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from thetasched.instances.arrays import Bools
from thetasched.instances.fields.actuals import CANCELLED, has_status
from thetasched.instances.fields.columns import filled, is_stated
from thetasched.instances.fields.instance_data import counted_from, refined, with_ticks
from thetasched.instances.fields.rules import Downtime
from thetasched.instances.instance import Instance
from thetasched.replanning.places import Places


@dataclass(frozen=True, eq=False)
class Past:
    """``instance`` is the user's, on ticks that are fine enough for ``now`` and the old plan."""

    instance: Instance
    now: int
    ran: Places
    """The jobs that have started. They may break any rule. A running one has its forecast end."""
    old: Places | None = None
    gone: tuple[str, ...] = ()
    """The jobs of the old plan that are no longer in the table."""
    busy: tuple[Downtime, ...] = ()
    """The time that those of them still need which are running."""
    next_is_gone: frozenset[int] = frozenset()
    """The machines on which one of them was to start next."""
    frozen_until: int | None = None
    thawed: frozenset[str] = frozenset()
    """The jobs that are not frozen, since at their later start they leave others no place."""
    notes: tuple[str, ...] = ()
    """What was assumed."""

    @cached_property
    def started(self) -> Bools:
        return self.ran.runs

    @cached_property
    def cancelled(self) -> Bools:
        return has_status(self.instance, CANCELLED)

    @cached_property
    def to_do(self) -> Bools:
        return ~self.started & ~self.cancelled

    @cached_property
    def missed_start(self) -> Bools:
        """The jobs whose fixed start has passed without them, and that cannot be rejected."""
        instance, n = self.instance, len(self.instance)
        passed = filled(instance.fixed_start, n, self.now) < self.now
        return passed & self.to_do & ~is_stated(instance.reject_cost, n)

    @cached_property
    def last_end(self) -> dict[int, int]:
        """For each machine that has run a job. It is after ``now`` if one is running."""
        ends = {machine or 0: end for _, end, machine in sorted(self.busy, key=lambda b: b.end)}
        places = self.ran.machine[self.started].tolist(), self.ran.end[self.started].tolist()
        for machine, end in zip(*places, strict=True):
            ends[machine] = max(end, ends.get(machine, end))
        return ends

    def free_from(self, machine: int) -> int:
        return max(self.now, self.last_end.get(machine, 0), 0)

    def noting(self, *notes: str) -> "Past":
        return replace(self, notes=(*self.notes, *notes))

    def refined(self, factor: int) -> "Past":
        return self if factor == 1 else self._on(refined(self.instance, factor), factor, 0)

    def from_first_start(self) -> "Past":
        """With time 0 no later than any start. Only a table of dates can have an earlier one."""
        if (zero := int(self.ran.start.min(initial=0))) == 0:
            return self
        instance = counted_from(self.instance, zero)
        if (table := instance.separations) is not None:  # its last row counts from time 0
            times = table.times.copy()
            times[:, -1] -= zero * (times[:, -1] > 0)
            instance = with_ticks(instance, separations=replace(table, times=times))
        return self._on(instance, 1, zero)

    def _on(self, instance: Instance, factor: int, zero: int) -> "Past":
        def moved(tick: int) -> int:
            return tick * factor - zero

        return replace(
            self,
            instance=instance,
            now=moved(self.now),
            ran=self.ran.on_clock(factor, zero),
            old=self.old and self.old.on_clock(factor, zero),
            busy=tuple(Downtime(moved(a), moved(b), machine) for a, b, machine in self.busy),
            frozen_until=None if self.frozen_until is None else moved(self.frozen_until),
        )


def names_of(past: Past, jobs: Bools) -> list[str]:
    return [past.instance.jobs[job] for job in np.flatnonzero(jobs).tolist()]
