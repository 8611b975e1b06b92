"""Times for a plan that gives each machine's jobs in order: all start as early as they can."""

from collections import defaultdict, deque
from collections.abc import Iterator, Mapping, Sequence
from functools import cache

import numpy as np

from thetasched.instances.arrays import NEVER, Ints
from thetasched.instances.fields.closed_times import closed_times, ever_closed, hours_of
from thetasched.instances.fields.columns import filled
from thetasched.instances.fields.families import (
    changeover_times,
    families_of,
    has_pair_rules,
    machines_with_own_times,
    separation_times,
)
from thetasched.instances.fields.lengths import length_on
from thetasched.instances.fields.shifts import pausing
from thetasched.instances.instance import Instance
from thetasched.instances.problem.open_time import OpenTime

_HOURS_REPEAT = 15 * 24 * 3600  # seconds in which each weekly opening is seen whole


def earliest_times(
    instance: Instance, job: Ints, machine: Ints, settled: Mapping[int, tuple[int, int]]
) -> tuple[Ints, Ints]:
    """The starts and ends of pieces that are listed in each machine's running order.

    Those that are ``settled`` keep the times given there. A rule that this order cannot keep is
    broken, for the checker to find.
    """
    jobs, machines, n = job.tolist(), machine.tolist(), len(instance)
    ready = np.maximum(instance.release, filled(instance.fixed_start, n, 0))[job].tolist()
    lengths, pauses = length_on(instance, job, machine).tolist(), pausing(instance)[job].tolist()
    after, gaps = _predecessors(instance, jobs), MachineGaps(instance)
    times: dict[int, tuple[int, int]] = {}
    free: dict[int, int] = defaultdict(int)
    after = [{} if piece in settled else pieces for piece, pieces in enumerate(after)]
    for piece in _in_workable_order(machines, after):
        number, row = machines[piece], jobs[piece]
        if piece in settled:
            times[piece] = settled[piece]
        else:
            changeover, separated = gaps.before(row, number)
            _, set_up = _fit_anyhow(instance, number, free[number], changeover, pauses[piece])
            waits = (times[other][1] + lag for other, lag in after[piece].items() if other in times)
            since = max(ready[piece], set_up, separated, *waits)
            times[piece] = _fit_anyhow(instance, number, since, lengths[piece], pauses[piece])
        free[number] = max(free[number], times[piece][1])
        gaps.place(row, number, times[piece][0])
    both = np.array([times[piece] for piece in range(len(jobs))], dtype=np.int64).reshape(-1, 2)
    return both[:, 0], both[:, 1]


def _predecessors(instance: Instance, jobs: Sequence[int]) -> list[dict[int, int]]:
    """For each piece, those that it follows, with their lags."""
    piece_of = {instance.jobs[job]: piece for piece, job in enumerate(jobs)}
    lag = {(before, after): time for before, after, time in instance.lags or ()}
    return [
        {
            piece_of[name]: lag.get((name, instance.jobs[job]), 0)
            for name in (instance.predecessors[job] if instance.predecessors else ())
            if name in piece_of
        }
        for job in jobs
    ]


def _in_workable_order(machines: Sequence[int], after: Sequence[dict[int, int]]) -> Iterator[int]:
    """Each piece after those ahead of it on its machine, and after its predecessors.

    Where pieces wait for each other in a circle, the order holds and one predecessor does not.
    """
    queues: dict[int, deque[int]] = defaultdict(deque)
    for piece, number in enumerate(machines):
        queues[number].append(piece)
    waits, done = [list(pieces) for pieces in after], set[int]()
    for first, queue in queues.items():
        while queue:
            chain = [first]  # machines, each of which waits for the next
            while chain:
                head = queues[chain[-1]][0]
                if not waits[head]:
                    done.add(queues[chain.pop()].popleft())
                    yield head
                elif (other := waits[head][-1]) in done or machines[other] in chain:
                    waits[head].pop()
                else:
                    chain.append(machines[other])


class MachineGaps:
    """What the jobs so far on a machine ask of the next."""

    def __init__(self, instance: Instance) -> None:
        self.apply, self.own = has_pair_rules(instance), machines_with_own_times(instance)
        labels, self.family = families_of(instance)
        self.changeovers = cache(lambda layer: changeover_times(instance, labels, layer))
        self.separations = cache(lambda layer: separation_times(instance, labels, layer))
        self.last: dict[int, int] = {}
        self.clear_from: dict[int, Ints] = {}  # by machine and family

    def before(self, job: int, machine: int) -> tuple[int, int]:
        """The length of its changeover, and its earliest start by the separations."""
        if not self.apply:
            return 0, 0
        changeover = self.changeovers(self._layer(machine))[self.last.get(machine, -1)]
        return int(changeover[self.family[job]]), int(self._clear(machine)[self.family[job]])

    def place(self, job: int, machine: int, start: int) -> None:
        if self.apply:
            self.last[machine] = family = int(self.family[job])
            apart = self.separations(self._layer(machine))[family]
            self.clear_from[machine] = np.maximum(self._clear(machine), start + apart)

    def _clear(self, machine: int) -> Ints:
        return self.clear_from.get(machine, self.separations(self._layer(machine))[-1])

    def _layer(self, machine: int) -> int | None:
        return machine if machine in self.own else None


def first_fit(
    instance: Instance, machine: int, since: int, length: int, pauses: bool
) -> tuple[int, int] | None:
    """The start and end of this work. None if the machine is never open for it."""
    span = length
    while length and ever_closed(instance):
        closed = closed_times(instance, machine, since, until := since + span)
        if pauses:
            clock = OpenTime(closed)
            start, end = int(clock.start(clock.at(since))), int(clock.end(clock.at(since) + length))
        else:
            opens, closes = np.append(since, closed[:, 1]), np.append(closed[:, 0], 2 * NEVER)
            start = int(opens[(closes - opens >= length).argmax()])
            end = start + length
        if end <= until:
            return start, end
        if not _opens_anew(instance, machine, since, until - length, pauses):
            return None
        span *= 8
    return since, since + length


def _fit_anyhow(
    instance: Instance, machine: int, since: int, length: int, pauses: bool
) -> tuple[int, int]:
    """If the machine is never open for it, as if it always were."""
    return first_fit(instance, machine, since, length, pauses) or (since, since + length)


def _opens_anew(instance: Instance, machine: int, since: int, until: int, pauses: bool) -> bool:
    """Whether work that cannot start in this span may yet do so later."""
    dated = [rule.by_machine.values() for rule in (instance.downtime, instance.open) if rule]
    ends = [int(rows[:, 1].max(initial=0)) for rule in dated for rows in rule]
    last = max(since, *ends, *filter(None, instance.available_from or ()), 0)
    if hours_of(instance, machine):
        return pauses or instance.units.seconds(until - last) < _HOURS_REPEAT
    return until < last or not instance.open
