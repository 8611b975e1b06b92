"""Machines for a schedule that gives only times."""

import heapq
from collections.abc import Iterator, Sequence

import numpy as np

from thetasched.instances.arrays import NEVER, Bools, Ints
from thetasched.instances.errors import InputError, VerificationError
from thetasched.instances.fields.closed_times import (
    closed_times,
    is_open,
    machines_with_own_closed_times,
)
from thetasched.instances.fields.families import PAIR_RULES, has_pair_rules
from thetasched.instances.fields.rules import in_words
from thetasched.instances.fields.shifts import Users, pausing
from thetasched.instances.given_plans.job_ends import job_ends, work_ends
from thetasched.instances.instance import Instance
from thetasched.instances.problem.grouping import machine_time
from thetasched.instances.problem.machines import Group

_MOST_DEAD_ENDS = 100_000

_Busy = tuple[tuple[int, ...], ...]  # for each group of machines, when its running pieces end


def machines_differ(instance: Instance) -> bool:
    return instance.machines > 1 and bool(
        instance.eligible
        or instance.lengths is not None
        or machines_with_own_closed_times(instance)
    )


def check_neighbours_known(instance: Instance) -> None:
    """For a plan without machines. Our choice of them would decide its gaps, and so its cost."""
    if instance.machines > 1 and has_pair_rules(instance):
        rules = in_words(set(instance.rules) & set(PAIR_RULES))
        raise InputError(
            f"the {rules} depend on which jobs share a machine; add a column 'machine'"
        )


def only_machines(instance: Instance, job: Sequence[int]) -> list[int] | None:
    """The machine of each job, if the instance leaves none of them a choice."""
    lists = [instance.eligible[row] if instance.eligible else () for row in job]
    return [numbers[0] for numbers in lists] if all(len(one) == 1 for one in lists) else None


def assigned_machines(instance: Instance, job: Ints, start: Ints, end: Ints | None) -> list[int]:
    """A machine for each piece, so that the checker refuses only what no choice would mend.

    The choice never decides when a job ends, and so never what the schedule costs.
    """
    if (only := only_machines(instance, job.tolist())) is not None:
        return only
    check_neighbours_known(instance)
    if not machines_differ(instance):
        end = job_ends(instance, job, np.ones_like(job), start) if end is None else end
        numbers = range(1, min(instance.machines, len(job)) + 1)
        return free_first(start.tolist(), end.tolist(), numbers)
    until = _latest_end(instance, job, start) if end is None else int(end.max())
    groups = machine_time(instance, int(start.min()), until).groups
    allowed, end = _possible_groups(instance, groups, job, start, end)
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


def likeliest_machines(instance: Instance, job: Ints, start: Ints, end: Ints | None) -> list[int]:
    """For a plan that no assignment mends: each piece goes where it breaks the fewest rules."""
    numbers = sorted(
        {*range(1, min(instance.machines, len(job)) + 1)}.union(*instance.eligible or ())
    )
    users, pauses = Users(instance), pausing(instance)[job]
    ends, faults = np.zeros((2, len(job), len(numbers)), dtype=np.int64)
    for k, number in enumerate(numbers):
        own = job_ends(instance, job, np.full_like(job, number), start)
        ends[:, k] = np.where(own < NEVER, own, start + 1) if end is None else end
        closed = closed_times(instance, number, int(start.min()), int(ends[:, k].max()))
        faults[:, k] += ~is_open(closed, start, np.where(pauses, start + 1, ends[:, k]))
        faults[:, k] += (own != ends[:, k]) + 4 * ~users.of(number)[job]
    free, machine = np.full(len(numbers), start.min()), [1] * len(job)
    for piece in np.argsort(start, kind="stable").tolist():
        k = int((faults[piece] + (free > start[piece])).argmin())
        machine[piece], free[k] = numbers[k], max(free[k], ends[piece, k])
    return machine


def _latest_end(instance: Instance, job: Ints, start: Ints) -> int:
    """On any machine."""
    lengths = instance.processing[:, None] if instance.lengths is None else instance.lengths
    longest, pauses = np.ma.getdata(lengths).max(axis=1)[job], pausing(instance)[job]
    latest = int((start + longest).max())
    for machine in (0, *machines_with_own_closed_times(instance)) if pauses.any() else ():
        end = work_ends(instance, np.full_like(job, machine), start, longest, pauses)
        last_close = max((period.end for period in instance.open or ()), default=latest)
        latest = max(latest, int(np.where(end < NEVER, end, last_close).max()))
    return latest


def _possible_groups(
    instance: Instance, groups: Sequence[Group], job: Ints, start: Ints, given_end: Ints | None
) -> tuple[Bools, Ints]:
    """By piece and group, whether it can run there at its times; and each piece's end."""

    def check_some(options: Bools, cause: str) -> None:
        for piece in np.flatnonzero(~options.any(axis=1)):
            name, time = instance.jobs[job[piece]], instance.units.shown(int(start[piece]))
            raise VerificationError(f"job {name} starts at {time}, but {cause}")

    pauses, users = pausing(instance)[job], Users(instance)
    allowed = np.zeros((len(job), len(groups)), dtype=bool)
    ends = np.zeros(allowed.shape, dtype=np.int64)
    for k, group in enumerate(groups):
        end = job_ends(instance, job, np.full_like(job, group.numbers[0]), start)
        if given_end is not None and instance.lengths is None:  # it may be part of a job
            end = np.where(pauses, end, given_end)
        opened = is_open(group.closed, start, np.where(pauses, start + 1, end)) & (end < NEVER)
        allowed[:, k] = opened & users.of(group.numbers[0])[job]
        ends[:, k] = end
    check_some(allowed, "no machine that may run it is open until it ends")
    end = ends[np.arange(len(job)), allowed.argmax(axis=1)] if given_end is None else given_end
    agrees = allowed & (ends == end[:, None])
    for piece in np.flatnonzero((agrees != allowed).any(axis=1)) if given_end is None else ():
        raise InputError(
            f"when job {instance.jobs[job[piece]]} ends depends on its machine; "
            "add a column 'machine'"
        )
    check_some(agrees, "on no machine that may run it would it have the end that is given")
    return agrees, end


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
