"""Machines in groups: those of a group are closed at the same times and may run the same jobs."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count, islice

import numpy as np

from thetasched.instances.arrays import NEVER, Bools, Ints
from thetasched.instances.fields.closed_times import closed_times, machines_with_downtime
from thetasched.instances.fields.opening_hours import merged
from thetasched.instances.instance import Instance


@dataclass(frozen=True, eq=False)
class Group:
    """``closed`` has rows of start and end, sorted and apart."""

    numbers: tuple[int, ...]
    closed: Ints


def machine_groups(instance: Instance, since: int, until: int) -> tuple[list[Group], Bools]:
    """The groups in ticks, and for each job and group whether the job may use it.

    Of the machines that no rule names, one a job is enough. Their group comes last.
    """
    n, users = len(instance), dict[int, list[int]]()
    for job, numbers in enumerate(instance.eligible or ()):
        for number in numbers:
            users.setdefault(number, []).append(job)
    named = users.keys() | machines_with_downtime(instance)
    spare = min(instance.machines - len(named), max(n, 1))
    others = list(islice((number for number in count(1) if number not in named), spare))
    found: dict[tuple[bytes, tuple[int, ...]], Group] = {}
    for alike in [[number] for number in sorted(named)] + [others] * bool(others):
        closed = closed_times(instance, alike[0], since, until)
        key = closed.tobytes(), tuple(users.get(alike[0], ()))
        known = found.pop(key).numbers if key in found else ()
        found[key] = Group(tuple(sorted((*known, *alike))), closed)
    anywhere = [not numbers for numbers in instance.eligible] if instance.eligible else [True] * n
    eligible = np.repeat(np.array(anywhere, dtype=bool)[:, None], len(found), axis=1)
    for group, (_, jobs) in enumerate(found):
        eligible[list(jobs), group] = True
    return list(found.values()), eligible


def any_closed(groups: Sequence[Group]) -> Ints:
    """The times at which some machine is closed."""
    periods = merged([(start, end) for group in groups for start, end in group.closed.tolist()])
    return np.array(periods, dtype=np.int64).reshape(-1, 2)


def all_closed(groups: Sequence[Group]) -> Ints:
    """The times at which every machine is closed."""
    between = ([-NEVER - 1, *group.closed.ravel().tolist(), NEVER + 1] for group in groups)
    openings = merged([span for t in between for span in zip(t[::2], t[1::2], strict=True)])
    return np.array(openings, dtype=np.int64).ravel()[1:-1].reshape(-1, 2)


def serial_end(closed: Ints, since: int, jobs: int, work: int, longest: int) -> int:
    """A time by which jobs that run one after another from ``since`` are done, in any order."""
    for start, end in closed[closed[:, 1] > since].tolist():
        room = start - since
        if work <= room:
            break
        if room >= longest:  # it is left only when the next job does not fit
            jobs -= room // longest
            work = min(work - (room - longest + 1), jobs * longest)
        since = end
    return since + work
