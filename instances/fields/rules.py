"""The operating rules that an instance may state, and the checks that need no solving."""

import re
from collections.abc import Container, Iterable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from numbers import Real
from typing import Any, NamedTuple

from thetasched.instances.arguments import argument
from thetasched.instances.arrays import NEVER, Ints
from thetasched.instances.errors import InputError, JobError
from thetasched.instances.fields.columns import is_iterable, is_missing, whole_numbers
from thetasched.instances.fields.opening_hours import Hours
from thetasched.instances.units import SECONDS_IN, Units

# Each is an attribute of an instance. With it stands what a message calls it.
RULES = {
    "hard_deadline": "hard deadlines",
    "fixed_start": "fixed starts",
    "predecessors": "predecessors",
    "reject_cost": "reject costs",
    "eligible": "eligible machines",
    "hours": "opening hours",
    "downtime": "downtime",
    "changeovers": "changeovers",
    "changeover": "changeovers",
    "separations": "separations",
}
_MOST_NAMES = 10


class Downtime(NamedTuple):
    """No job runs from ``start`` up to ``end``. ``machine`` is None for all machines."""

    start: int
    end: int
    machine: int | None = None


def in_words(rules: Iterable[str], joint: str = "and") -> str:
    *others, last = dict.fromkeys(words for rule, words in RULES.items() if rule in set(rules))
    return f"{', '.join(others)} {joint} {last}" if others else last


def list_entries(entry: object, whole: Container[str] = ()) -> list[str]:
    """What one job lists. Text is split at ``;``, ``,`` or ``|``, unless it is among ``whole``."""
    if is_missing(entry):
        return []
    if isinstance(entry, str):
        parts = [entry] if entry in whole else map(str.strip, re.split("[;,|]", entry))
        return [part for part in parts if part]
    items = entry if isinstance(entry, Iterable) else [entry]
    # A column of numbers with gaps holds floats.
    texts = (str(item) for item in items if not is_missing(item))
    return [text if text in whole else re.sub(r"(?<=\d)\.0$", "", text) for text in texts]


def checked_predecessors(given: object, jobs: Sequence[str]) -> tuple[tuple[str, ...], ...] | None:
    """Each job's in table order, or None if no job has any."""
    row_of = {name: row for row, name in enumerate(jobs)}
    before = {}
    for row, entry in enumerate(_one_a_job("predecessors", given, jobs)):
        names = list_entries(entry, row_of)
        for name in (name for name in names if name not in row_of):
            raise JobError(f"job {jobs[row]}: its predecessor {name!r} is not a job", (row,))
        before[row] = sorted({row_of[name] for name in names})
    try:
        TopologicalSorter({row: rows for row, rows in before.items() if rows}).prepare()
    except CycleError as error:
        rows = error.args[1]
        chain = " before ".join(jobs[row] for row in rows[:_MOST_NAMES])
        chain += " and so on" * (len(rows) > _MOST_NAMES)
        raise JobError(f"the predecessors form a cycle: {chain}", tuple(rows[:-1])) from None
    if not any(before.values()):
        return None
    return tuple(tuple(jobs[row] for row in rows) for rows in before.values())


def checked_eligible(
    given: object, jobs: Sequence[str], machines: int
) -> tuple[tuple[int, ...], ...] | None:
    """Each job's machines, with none listed if it may use any. None if that is so for all jobs."""
    lists = []
    for row, entry in enumerate(_one_a_job("eligible", given, jobs)):
        try:
            lists.append(machine_numbers(entry, "eligible"))
        except InputError as error:
            raise JobError(f"job {jobs[row]}: {error}", (row,)) from None
    if missing := missing_machine(lists, machines):
        raise JobError(f"job {jobs[missing[0]]}: eligible {missing[1]}", missing[:1])
    return tuple(lists) if any(lists) else None


def checked_family(given: object, jobs: Sequence[str]) -> tuple[str, ...] | None:
    """Each job's as text, which is empty if it has none. None if that is so for all jobs."""
    labels = tuple(map(label_of, _one_a_job("family", given, jobs)))
    return labels if any(labels) else None


def label_of(entry: object) -> str:
    """A column of numbers with gaps holds floats."""
    if isinstance(entry, float) and entry.is_integer():
        return str(int(entry))
    return "" if is_missing(entry) else str(entry)


def checked_downtime(given: Any, machines: int) -> tuple[Downtime, ...] | None:
    """Sorted, or None if there is none. A DataFrame or dict has the fields' names."""
    shape = "downtime takes a list of (start, end) or (start, end, machine)"
    if given is None:
        return None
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
        start, end = whole_numbers("downtime", [start, end]).tolist()
        if end <= start or max(-start, end) > NEVER:
            cause = "does not end after it starts" if end <= start else "does not fit in 61 bits"
            raise InputError(f"the downtime from {start} to {end} {cause}")
        numbers = machine_numbers(machine, "downtime")
        if missing := missing_machine([numbers], machines):
            raise InputError(f"downtime {missing[1]}")
        periods |= {Downtime(start, end, number) for number in numbers} or {Downtime(start, end)}
    return tuple(sorted(periods, key=lambda period: (*period[:2], period.machine or 0))) or None


def machine_number(text: str) -> int | None:
    """``2``, ``M2`` and ``Machine 2`` all give 2."""
    found = re.fullmatch(r"(?:(?:machine|m)[ _-]?)?(\d{1,9})(?:\.0+)?", text.casefold())
    return int(found[1]) if found else None


def missing_machine(lists: Sequence[Sequence[int]], machines: int) -> tuple[int, str] | None:
    """The first row with the highest number, and the complaint, if there is no such machine."""
    highest = [max(numbers, default=0) for numbers in lists]
    if (number := max(highest, default=0)) <= machines:
        return None
    there = "there is only 1" if machines == 1 else f"there are only {machines}"
    remedy = f"give {argument('machines', number)}"
    return highest.index(number), f"names machine {number}, but {there}; {remedy}"


def check_lengths_fit(hours: Hours, units: Units, lengths: Ints, jobs: Sequence[str]) -> None:
    assert units.time_unit is not None
    longest = hours.longest // units.seconds(1)
    for row in (row for row, length in enumerate(lengths.tolist()) if length > longest):
        opening = f"{hours.longest / SECONDS_IN[units.time_unit]:g}"
        raise JobError(
            f"job {jobs[row]} takes {units.duration(int(lengths[row]))} {units.time_unit}, but "
            f"the longest opening lasts {opening}, and a job is never split",
            (row,),
        )


def check_changeover_fits(hours: Hours, units: Units, ticks: int) -> None:
    assert units.time_unit is not None
    if ticks > hours.longest // units.seconds(1):
        raise InputError(
            f"a changeover takes {units.duration(ticks)} {units.time_unit}, but the longest "
            f"opening lasts {hours.longest / SECONDS_IN[units.time_unit]:g}, and it is never split"
        )


def _one_a_job(key: str, given: Any, jobs: Sequence[str]) -> list[object]:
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


def machine_numbers(entry: object, rule: str) -> tuple[int, ...]:
    numbers = set()
    for text in list_entries(entry):
        if not (number := machine_number(text)):
            raise InputError(
                f"{rule} names {text!r}, which is not a machine's number; they count from 1"
            )
        numbers.add(number)
    return tuple(sorted(numbers))
