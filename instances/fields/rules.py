"""The operating rules that an instance may state, and the checks that need no solving."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from numbers import Real
from typing import Any, NamedTuple, cast

import numpy as np

from thetasched.instances.arrays import NEVER, Bools, Ints
from thetasched.instances.errors import InputError, JobError
from thetasched.instances.fields.columns import is_iterable, is_missing, label_of, whole_numbers
from thetasched.instances.fields.machine_names import Machines, missing_machine
from thetasched.instances.fields.periods import as_rows, joined

# Each is an attribute of an instance. With it stands what a message calls it.
RULES = {
    "hard_deadline": "hard deadlines",
    "fixed_start": "fixed starts",
    "predecessors": "predecessors",
    "lags": "lags",
    "reject_cost": "reject costs",
    "eligible": "eligible machines",
    "lengths": "lengths by machine",
    "hours": "opening hours",
    "machine_hours": "hours by machine",
    "open": "dated openings",
    "available_from": "machines that are available later",
    "downtime": "downtime",
    "may_pause": "jobs that pause",
    "changeovers": "changeovers",
    "changeover": "changeovers",
    "separations": "separations",
}


class Downtime(NamedTuple):
    """A closed time, or an open one, from ``start`` up to ``end``. No ``machine`` means all."""

    start: int
    end: int
    machine: int | None = None


class Periods(tuple[Downtime, ...]):
    """A tuple that finds one machine's periods without going through those of all others."""

    @cached_property
    def by_machine(self) -> dict[int | None, Ints]:
        """Rows of start and end, sorted and apart."""
        found: dict[int | None, list[tuple[int, int]]] = {}
        for start, end, machine in self:
            found.setdefault(machine, []).append((start, end))
        return {machine: joined(as_rows(periods)) for machine, periods in found.items()}

    def __reduce__(self) -> tuple[Any, ...]:
        return Periods, (tuple(self),)


def in_words(rules: Iterable[str], joint: str = "and") -> str:
    *others, last = dict.fromkeys(words for rule, words in RULES.items() if rule in set(rules))
    return f"{', '.join(others)} {joint} {last}" if others else last


def checked_eligible(
    given: object, jobs: Sequence[str], machines: Machines
) -> tuple[tuple[int, ...], ...] | None:
    """Each job's machines, with none listed if it may use any. None if that is so for all jobs."""
    lists = []
    for row, entry in enumerate(one_a_job("eligible", given, jobs)):
        try:
            lists.append(machines.numbers(entry, "eligible"))
        except InputError as error:
            raise JobError(f"job {jobs[row]}: {error}", (row,)) from None
    if missing := missing_machine(lists, machines.count):
        raise JobError(f"job {jobs[missing[0]]}: eligible {missing[1]}", missing[:1])
    return tuple(lists) if any(lists) else None


def checked_family(given: object, jobs: Sequence[str]) -> tuple[str, ...] | None:
    """Each job's as text, which is empty if it has none. None if that is so for all jobs."""
    labels = tuple(map(label_of, one_a_job("family", given, jobs)))
    return labels if any(labels) else None


def checked_may_pause(given: object, jobs: Sequence[str]) -> Bools | None:
    """None if no job may."""
    entries = one_a_job("may_pause", bool(given) if isinstance(given, np.bool_) else given, jobs)
    for entry in entries:
        if not (is_missing(entry) or (isinstance(entry, Real | np.bool_) and entry in (0, 1))):
            raise InputError(f"may_pause takes True or False for each job, not {entry!r}")
    flags = np.array([not is_missing(entry) and bool(entry) for entry in entries], dtype=bool)
    flags.flags.writeable = False
    return flags if flags.any() else None


def checked_periods(key: str, given: Any, machines: Machines) -> Periods | None:
    """Sorted, or None if there is none. A DataFrame or dict has the fields' names."""
    shape = f"{key} takes a list of (start, end) or (start, end, machine)"
    if given is None:
        return None
    is_checked = isinstance(given, Periods) and machines.by_number  # by another instance
    if is_checked and max(filter(None, given.by_machine), default=0) <= machines.count:
        return cast(Periods, given)
    if hasattr(given, "columns"):
        given = given.to_dict("records")
    if isinstance(given, str | bytes | Mapping) or not is_iterable(given):
        raise InputError(f"{shape}; a file goes to thetasched.read")
    periods = set()
    for entry in given:
        try:
            start, end, machine = (
                Downtime(**entry) if isinstance(entry, Mapping) else Downtime(*entry)
            )
        except TypeError:
            raise InputError(f"{shape}, not {entry!r}") from None
        if not (type(start) is type(end) is int and -NEVER <= start < end <= NEVER):
            start, end = whole_numbers(key, [start, end]).tolist()
        if end <= start or max(-start, end) > NEVER:
            cause = "does not end after it starts" if end <= start else "does not fit in 61 bits"
            raise InputError(
                f"the {'opening' if key == 'open' else key} from {start} to {end} {cause}"
            )
        numbers = machines.numbers(machine, key)
        if missing := missing_machine([numbers], machines.count):
            raise InputError(f"{key} {missing[1]}")
        periods |= {Downtime(start, end, number) for number in numbers} or {Downtime(start, end)}
    return Periods(sorted(periods, key=lambda period: (*period[:2], period.machine or 0))) or None


def one_a_job(key: str, given: Any, jobs: Sequence[str]) -> list[object]:
    """From a list in table order, a dict by job name, or one entry for all."""
    if isinstance(given, Mapping):
        by_name = {str(name): entry for name, entry in given.items()}
        for name in sorted(by_name.keys() - set(jobs)):
            raise InputError(f"{key} names {name!r}, which is not a job")
        return [by_name.get(name) for name in jobs]
    if isinstance(given, str | Real):
        return [given] * len(jobs)
    if not is_iterable(given):
        raise InputError(f"{key} takes a list with one entry a job, not {type(given).__name__}")
    entries = list(given)
    if len(entries) != len(jobs):
        raise InputError(f"{key} has {len(entries)} entries, but there are {len(jobs)} jobs")
    return entries
