"""Which few of a vast number of machines are worth trying for a job."""

from collections.abc import Iterator

import numpy as np

from thetasched.instances.arrays import NEVER, Ints
from thetasched.instances.problem.machines import MachineTime

_FEW_MACHINES, _TRIES = 16, 8
_FEW_PAIRS = 200_000  # of a job and a machine


def is_vast(machines: MachineTime) -> bool:
    """Whether it would take long to try each job on each machine."""
    count = sum(len(group.numbers) for group in machines.groups)
    return count > _FEW_MACHINES and count * len(machines.processing) > _FEW_PAIRS


class Shortlist:
    """It goes by the end of the job that each machine took last, and so overlooks earlier gaps."""

    def __init__(self, machines: MachineTime, group_of: list[int]) -> None:
        self._time, self._group_of = machines, np.array(group_of)
        # With a machine in each group, a row of the tables needs no copy.
        self._columns = slice(None) if len(group_of) == len(machines.groups) else self._group_of
        self._anywhere: list[bool] = machines.runs_anywhere.tolist()
        self._all, self._turn = np.arange(len(group_of)), 0
        edges = (machines.groups[k].edges for k in group_of)
        self._free = np.array([ends[0] if ends and starts[0] <= 0 else 0 for starts, ends in edges])

    def eligible(self, job: int, first: int, last: int) -> Ints:
        """Of the machines from ``first`` up to ``last``."""
        if self._anywhere[job]:
            return self._all[first:last]
        may: Ints = self._time.eligible[job][self._columns][first:last].nonzero()[0]
        return may + first

    def promising(self, job: int, since: int, first: int, last: int) -> Iterator[tuple[int, int]]:
        """A few of those, each with the end that the job is thought to have there at best."""
        if len(machines := self.eligible(job, first, last)) <= _FEW_MACHINES:
            yield from ((machine, 0) for machine in machines.tolist())
            return
        among = slice(first, last) if self._anywhere[job] else machines
        end, lengths = np.maximum(self._free[among], since), self._time.lengths[job]
        end += lengths[self._columns][among] if len(lengths) > 1 else lengths[0]
        for _ in range(_TRIES):
            k = int(end.argmin())
            yield machines.item(k), end.item(k)
            end[k] = 2 * NEVER

    def next_in_turn(self, first: int, last: int) -> int:
        """A machine whose last job lies far ahead promises nothing, though it may be idle."""
        self._turn += 1
        return first + self._turn % (last - first)

    def note_wait(self, machine: int, since: int, start: int) -> None:
        """A machine that is closed when it is free would otherwise promise well for ever."""
        if max(since, self._free.item(machine)) < start < NEVER:
            self._free[machine] = start

    def take(self, machine: int, end: int) -> None:
        self._free[machine] = end
