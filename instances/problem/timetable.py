"""The busy times of every machine, for putting jobs into the earliest gaps that they fit."""

from bisect import bisect_right
from collections.abc import Iterable
from itertools import accumulate

from thetasched.instances.arrays import NEVER
from thetasched.instances.problem.holes import Holes
from thetasched.instances.problem.machines import MachineTime
from thetasched.instances.problem.shortlist import Shortlist, is_vast

_NOWHERE = 2 * NEVER, 2 * NEVER, -1
_FEW_GAPS = 12  # that are looked at one by one, before shortcuts pay


class Timetable:
    """Machines count from 0, group by group. It begins with the closed times."""

    def __init__(self, machines: MachineTime) -> None:
        groups = machines.groups
        self.group_of = [k for k, group in enumerate(groups) for _ in group.numbers]
        self._firsts = [0, *accumulate(len(group.numbers) for group in groups)]
        self._alike = not machines.lengths_vary
        self._shortlist = Shortlist(machines, self.group_of) if is_vast(machines) else None
        self._shortest = int(machines.lengths.min(initial=NEVER))
        # A view gives plain ints about as quickly as a list, and costs nothing to make.
        lengths = [column.data for column in machines.lengths.T]
        self._lengths = lengths * (len(groups) // len(lengths))
        self._eligible = [column.data for column in machines.eligible.T]
        # Where jobs need gaps or pause, closed times are not like jobs, and these do all the work.
        in_holes = machines.widest_gap or machines.any_pauses
        self._holes = [Holes(machines, k) for k in self.group_of] if in_holes else []
        self._busy = [groups[k].edges for k in self.group_of]
        self._used: set[int] = set()
        self._shortcuts: dict[int, dict[int, tuple[int, int]]] = {}

    def earliest(
        self, job: int, since: int, group: int | None = None, latest: int = 2 * NEVER
    ) -> tuple[int, int, int]:
        """The job's start, end and machine if it starts from ``since`` to ``latest`` and ends
        first. In any group, or in this. With no such place, the times are beyond ``NEVER``."""
        first, last = (0, len(self._busy)) if group is None else self._firsts[group : group + 2]
        machines: Iterable[int] = range(first, last)
        if self._shortlist and last - first > 1:
            machines = self._shortlist.eligible(job, first, last).data
        return self._best_of(machines, job, since, latest)

    def early(
        self, job: int, since: int, group: int | None = None, latest: int = 2 * NEVER
    ) -> tuple[int, int, int]:
        """As ``earliest``, but of a vast number of machines it tries only a few that promise well.

        If those have no place, it tries all.
        """
        first, last = (0, len(self._busy)) if group is None else self._firsts[group : group + 2]
        if self._shortlist is None or last - first == 1:
            return self._best_of(range(first, last), job, since, latest)
        best = _NOWHERE
        for machine, soonest in self._shortlist.promising(job, since, first, last):
            if soonest >= best[1]:
                break
            place = self._best_of((machine,), job, since, 2 * NEVER)
            if place[1] < best[1] and place[0] <= latest:
                best = place
            self._shortlist.note_wait(machine, since, place[0])
        if best is _NOWHERE:
            return self.earliest(job, since, group, latest)
        if best[0] == since:
            return best
        other = self._best_of((self._shortlist.next_in_turn(first, last),), job, since, latest)
        return other if other[1] < best[1] else best

    def take(self, job: int, start: int, end: int, machine: int) -> None:
        if self._shortlist:
            self._shortlist.take(machine, end)
        if self._holes:
            self._holes[machine].take(job, self._lengths[self.group_of[machine]][job], start, end)
        else:
            self.close(start, end, machine)

    def close(self, start: int, end: int, machine: int) -> None:
        """A gap that no job fits counts as busy, so that no search has to look at it."""
        starts, ends = self._busy[machine]
        if machine not in self._used:  # until now it has shared the lists of its group
            self._used.add(machine)
            self._busy[machine] = starts, ends = starts.copy(), ends.copy()
        first = last = bisect_right(ends, start)
        if first > 0 and start - ends[first - 1] < self._shortest:
            first -= 1
            start = starts[first]
        if last < len(starts) and starts[last] - end < self._shortest:
            start, end = min(start, starts[last]), ends[last]
            last += 1
        starts[first:last], ends[first:last] = [start], [end]

    def _best_of(
        self, machines: Iterable[int], job: int, since: int, latest: int
    ) -> tuple[int, int, int]:
        best, holes, group_of = _NOWHERE, self._holes, self.group_of
        for machine in machines:
            if not self._eligible[k := group_of[machine]][job]:
                continue
            length = self._lengths[k][job]
            if (to_beat := best[1] - length) <= since:
                continue
            if holes:
                start, end = holes[machine].earliest(job, length, since, to_beat)
            else:
                starts, ends = self._busy[machine]
                start, row = since, bisect_right(ends, since)
                far = row + _FEW_GAPS
                while row < len(starts) and starts[row] - length < start < to_beat:
                    if row == far:
                        start = self._far_fit(machine, start, length, to_beat)
                        break
                    start, row = ends[row], row + 1
                end = start + length
            if end < best[1] and start <= latest:
                best = start, end, machine
                if start == since and self._alike:
                    break
        return best

    def _far_fit(self, machine: int, start: int, length: int, to_beat: int) -> int:
        """Gaps only shrink. So a search leaves at each gap that it passed where it ended, and the
        widest gap on the way there; a longer job can jump."""
        (starts, ends), shortcuts = self._busy[machine], self._shortcuts.setdefault(machine, {})
        passed: list[tuple[int, int]] = []
        while (row := bisect_right(ends, start)) < len(starts) and start < to_beat:
            widest, onward = shortcuts.get(start, (length, start))
            if widest >= length:
                widest, onward = starts[row] - start, ends[row]
            if widest >= length:
                break
            passed.append((start, widest))
            start = onward
        widest = 0
        for since, width in reversed(passed):
            widest = max(widest, width)
            shortcuts[since] = widest, start
        return start
