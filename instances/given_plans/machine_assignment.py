"""Machines for a schedule that gives only times."""

import heapq
from collections.abc import Iterator, Sequence

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.errors import InputError, VerificationError
from thetasched.instances.fields.closed_times import is_open, machines_with_own_closed_times
from thetasched.instances.fields.families import PAIR_RULES, has_pair_rules
from thetasched.instances.fields.rules import in_words
from thetasched.instances.instance import Instance
from thetasched.instances.problem.machines import Group, machine_time

_MOST_DEAD_ENDS = 100_000

_Busy = tuple[tuple[int, ...], ...]  # for each group of machines, when its running pieces end


def machines_differ(instance: Instance) -> bool:
    return instance.machines > 1 and bool(
        instance.eligible or machines_with_own_closed_times(instance)
    )


def check_neighbours_known(instance: Instance) -> None:
    """For a plan without machines. Our choice of them would decide its gaps, and so its cost."""
    if instance.machines > 1 and has_pair_rules(instance):
        rules = in_words(set(instance.rules) & set(PAIR_RULES))
        raise InputError(
            f"the {rules} depend on which jobs share a machine; add a column 'machine'"
        )


def lengths_on(instance: Instance, job: list[int], machine: Sequence[int]) -> Ints:
    """How long each job takes on its machine."""
    machines = machine_time(instance, 0, 1)
    return machines.length(np.array(job, np.int64), machines.groups_of(machine))


def assigned_machines(instance: Instance, job: list[int], start: Ints, end: Ints) -> list[int]:
    """A machine for each piece, so that the checker refuses only what no choice would mend."""
    if job:
        check_neighbours_known(instance)
    if job and machine_time(instance, 0, 1).lengths_vary:
        raise InputError("how long a job takes depends on its machine; add a column 'machine'")
    if not (job and machines_differ(instance)):
        numbers = range(1, min(instance.machines, len(job)) + 1)
        return free_first(start.tolist(), end.tolist(), numbers)
    machines = machine_time(instance, int(start.min()), int(end.max()))
    groups, eligible = machines.groups, machines.eligible
    allowed = eligible[job] & np.array([is_open(group.closed, start, end) for group in groups]).T
    for piece in np.flatnonzero(~allowed.any(axis=1)):
        raise VerificationError(
            f"job {instance.jobs[job[piece]]} starts at {instance.units.shown(int(start[piece]))}, "
            "but no machine that may run it is open until it ends"
        )
    order = np.argsort(start, kind="stable")
    options = [np.flatnonzero(row).tolist() for row in allowed[order]]
    chosen = _search(start[order].tolist(), end[order].tolist(), options, groups)
    if len(chosen) < len(job):
        piece = order[len(chosen)]
        raise VerificationError(
            f"job {instance.jobs[job[piece]]} starts at {instance.units.shown(int(start[piece]))}, "
            "but however the machines are assigned, none that may run it is free"
        )
    machine = np.zeros(len(job), dtype=np.int64)
    for index, group in enumerate(groups):
        own = order[np.equal(chosen, index)]
        machine[own] = free_first(start[own].tolist(), end[own].tolist(), group.numbers)
    return list(machine.tolist())


def free_first(start: list[int], end: list[int], numbers: Sequence[int]) -> list[int]:
    """Each piece goes to the machine that is free first. If none is, the checker will say so."""
    free = [(min(start, default=0), number) for number in numbers]
    machine = [1] * len(start)
    for piece in sorted(range(len(start)), key=start.__getitem__):
        machine[piece] = free[0][1]
        heapq.heapreplace(free, (end[piece], machine[piece]))
    return machine


def _search(
    start: list[int], end: list[int], options: list[list[int]], groups: Sequence[Group]
) -> list[int]:
    """A group for each piece, in order of start; or as many as can have one, if not all can.

    The problem is NP-hard, so this backtracks, and gives up after many dead ends.
    """

    def choices(piece: int, busy: _Busy) -> Iterator[tuple[int, _Busy]]:
        following = start[min(piece + 1, len(start) - 1)]
        for index in options[piece]:
            if len(busy[index]) < len(groups[index].numbers):
                taken = (*busy[:index], sorted((*busy[index], end[piece])), *busy[index + 1 :])
                yield index, tuple(tuple(t for t in ends if t > following) for ends in taken)

    idle: _Busy = ((),) * len(groups)
    path, dead, farthest = [(0, idle, choices(0, idle))], set[tuple[int, _Busy]](), 0
    while path:
        piece = len(path) - 1
        farthest = max(farthest, piece)
        step = next((step for step in path[-1][2] if (piece + 1, step[1]) not in dead), None)
        if step is None:
            busy = path.pop()[1]
            dead.add((piece, busy))
            if busy == idle:  # no earlier choice bears on it
                break
        elif piece + 1 == len(start):
            return [*(index for index, _, _ in path[1:]), step[0]]
        else:
            path.append((*step, choices(piece + 1, step[1])))
        if len(dead) > _MOST_DEAD_ENDS:
            raise InputError(
                "the machines differ, and which one runs each job could not be worked out; "
                "add a column 'machine'"
            )
    return [0] * farthest
