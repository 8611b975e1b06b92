"""The machines by name or by number. Inside the package they always count from 1."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral, Real
from typing import Any, Protocol

from thetasched.instances.arguments import argument, option_name
from thetasched.instances.errors import InputError
from thetasched.instances.fields.columns import is_iterable, is_missing, label_of, list_entries

_MOST_LISTED, _MOST_SKIPPED = 20, 5
_HIGHEST = 999_999_999  # that can be a machine's number


class WithMachines(Protocol):
    @property
    def machines(self) -> int: ...
    @property
    def machine_names(self) -> tuple[str, ...] | None: ...


@dataclass(frozen=True)
class Machines:
    """Text is a name if there are ``names``. An int is a machine's number, but only ``by_number``:
    a user whose machines are called 2 and 1 means the name."""

    count: int
    names: tuple[str, ...] | None = None
    by_number: bool = True

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {_folded(name): k for k, name in enumerate(self.names or (), 1)}

    @property
    def listed(self) -> str:
        """The names, for a message."""
        more = f" and {self.count - _MOST_LISTED:,} more" * (self.count > _MOST_LISTED)
        return ", ".join((self.names or ())[:_MOST_LISTED]) + more

    def find(self, text: str) -> int | None:
        """Case and spacing do not matter. With no names, ``2``, ``M2`` and ``Machine 2`` give 2."""
        return self._numbers.get(_folded(text)) if self.names else machine_number(text)

    def unknown(self, text: str) -> str:
        """The complaint, to follow a rule's name."""
        if not self.names:
            return (
                f"names {text!r}, which is not a machine's number; they count from 1, or give "
                f"their names with {argument('machines')}"
            )
        return f"names {text!r}, which is not a machine; the machines are {self.listed}"

    def numbers(self, entry: Any, rule: str) -> tuple[int, ...]:
        """Those that one entry lists. With no names, they may be more than there are."""
        found = set()
        for item in entry if is_iterable(entry) and not isinstance(entry, str) else [entry]:
            if type(item) is int and self.by_number and 1 <= item <= min(self.count, _HIGHEST):
                found.add(item)  # the usual case, and many times quicker
                continue
            if self.names and self.by_number and isinstance(item, Integral):
                if not 1 <= int(item) <= self.count:
                    raise InputError(f"{rule} {self.unknown(str(item))}")
                found.add(int(item))
                continue
            for text in [item] if isinstance(item, str) and self.find(item) else list_entries(item):
                if not (number := self.find(text)):
                    raise InputError(f"{rule} {self.unknown(text)}")
                found.add(number)
        return tuple(sorted(found))

    def entries(self, key: str, given: Any) -> list[Any]:
        """One a machine: from a list in their order, a dict by machine, or one entry for all."""
        if isinstance(given, Mapping) or hasattr(given, "items"):
            entries: list[Any] = [None] * self.count
            for machine, entry in given.items():
                numbers = self.numbers(machine, key)
                if missing := missing_machine([numbers], self.count):
                    raise InputError(f"{key} {missing[1]}")
                for number in numbers:
                    entries[number - 1] = entry
        elif isinstance(given, str | Real) or not is_iterable(given):
            entries = [given] * self.count
        elif len(entries := list(given)) != self.count:
            raise InputError(
                f"{key} has {len(entries)} entries, but there are {self.count} machine(s)"
            )
        return [None if is_missing(entry) else entry for entry in entries]


def machines_in(instance: WithMachines) -> Machines:
    return Machines(instance.machines, instance.machine_names)


def machine_name(instance: WithMachines, number: int) -> int | str:
    """What users call it: its name, or else its number."""
    return instance.machine_names[number - 1] if instance.machine_names else number


def checked_machines(given: Any) -> Machines:
    """From how many there are, or from their names."""
    if isinstance(given, Machines):
        return given
    if isinstance(given, Integral) and int(given) >= 1:
        return Machines(int(given))
    listed = list(given) if is_iterable(given) and not isinstance(given, str | bytes) else []
    is_table = isinstance(given, Mapping) or hasattr(given, "columns")
    if is_table or not listed or not all(isinstance(name, str | Real) for name in listed):
        raise InputError(
            f"machines must be a whole number, at least 1, or a list of names, not {given!r}"
            + "; a file or a table of machines goes to thetasched.read"
            * (is_table or bool(listed) or isinstance(given, str))
        )
    names = tuple(label_of(name).strip() for name in listed)
    if not all(names):
        raise InputError(f"machine {names.index('') + 1} has no name")
    repeated, times = Counter(map(_folded, names)).most_common(1)[0]
    if times > 1:
        name = next(name for name in names if _folded(name) == repeated)
        raise InputError(f"the machine name {name!r} is used more than once")
    return Machines(len(names), names, not any(name.isdecimal() for name in names))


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
    used = sorted({each for numbers in lists for each in numbers})
    if number > 2 * len(used) + _MOST_SKIPPED:  # such as 101 and 205
        remedy += f", or if the numbers are names, list them all in {option_name('machines')}"
    return highest.index(number), f"names machine {number}, but {there}; {remedy}"


def _folded(name: str) -> str:
    return " ".join(name.casefold().split())
