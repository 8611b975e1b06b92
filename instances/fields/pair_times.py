"""Tables of a time for each pair of families, as changeovers and separations are."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from thetasched.instances.arrays import NEVER, Bools, Ints, magnitude
from thetasched.instances.errors import InputError
from thetasched.instances.fields.columns import is_iterable, is_missing, label_of, whole_numbers
from thetasched.instances.fields.machine_names import Machines, missing_machine

START = "start"  # the family before the first job on a machine
UNSTATED = -1
MOST_FAMILIES, _MOST_ENTRIES = 2000, 20_000_000
_COLUMNS = ("from", "to", "time", "machine")


class PairTime(NamedTuple):
    """``machine`` is None for every machine that has no entry of its own for the pair."""

    before: str
    after: str
    time: int
    machine: int | None = None


@dataclass(frozen=True, eq=False, repr=False)
class PairTimes:
    """``times[layer, f, g]`` lies between ``labels[f]`` and ``labels[g]``, or is ``UNSTATED``.

    The labels are sorted, and one more row is for ``START``. The first layer is for all machines,
    and then each of ``machines`` has one. Going through it gives each ``PairTime`` that is stated.
    """

    labels: tuple[str, ...]
    machines: tuple[int, ...]
    times: Ints

    def __iter__(self) -> Iterator[PairTime]:
        labels, machines = (*self.labels, START), (None, *self.machines)
        places = np.argwhere(self.times != UNSTATED)
        times = self.times[tuple(places.T)].tolist()
        for (layer, before, after), time in zip(places.tolist(), times, strict=True):
            yield PairTime(labels[before], labels[after], time, machines[layer])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PairTimes) and list(self) == list(other)

    def __repr__(self) -> str:
        return f"<times between {len(self.labels)} families>"

    def scaled(self, factor: int) -> "PairTimes":
        _check_fits(magnitude(self.times) * factor)
        return replace(self, times=np.where(self.times == UNSTATED, UNSTATED, self.times * factor))

    def among(self, families: Sequence[str], machine: int | None) -> Ints:
        """What it states for these families on a machine, with a last row for ``START``."""
        times = self.times[0]
        if layer := self._layers.get(machine):
            times = np.where(self.times[layer] == UNSTATED, times, self.times[layer])
        place = {label: k for k, label in enumerate(self.labels)}
        rows = np.array([*(place.get(family, -1) for family in families), len(self.labels)])
        padded = np.full((len(times) + 1, len(times)), UNSTATED)
        padded[:-1, :-1] = times
        found: Ints = padded[rows[:, None], rows[:-1]]
        return found

    @cached_property
    def _layers(self) -> dict[int | None, int]:
        return {machine: layer for layer, machine in enumerate(self.machines, 1)}


def checked_pair_times(key: str, given: Any, machines: Machines) -> PairTimes | None:
    """From a dict by pair, a dict of dicts, rows of from, to, time and machine, or a DataFrame."""
    if given is None:
        return None
    table = (
        given if isinstance(given, PairTimes) else pair_times(key, _entries(key, given, machines))
    )
    if missing := missing_machine([table.machines], machines.count):
        raise InputError(f"the table of {key} {missing[1]}")
    return table


def checked_changeover(given: Any) -> int | None:
    if given is None:
        return None
    if is_iterable(given) or (ticks := int(whole_numbers("changeover", given))) < 0:
        raise InputError(
            f"changeover takes one whole number, at least 0, not {given!r}; a table is changeovers"
        )
    _check_fits(ticks)
    return ticks


def pair_times(key: str, entries: Iterable[PairTime]) -> PairTimes:
    """A pair may be listed again only with the same time."""
    stated: dict[tuple[str, str, int | None], int] = {}
    for before, after, time, machine in entries:
        if after == START:
            raise InputError(f"in the {key}, {START!r} is before the first job, so it is no 'to'")
        if (known := stated.setdefault((before, after, machine), time)) != time or time < 0:
            cause = "a negative time" if time < 0 else "two different times"
            raise InputError(f"the {key} give {cause} from {before!r} to {after!r}")
        _check_fits(known)
    labels = sorted({label for pair in stated for label in pair[:2]} - {START})
    machines = sorted({machine for _, _, machine in stated if machine})
    check_size(len(labels), 1 + len(machines))
    place = {label: k for k, label in enumerate((*labels, START))}
    layer = {machine: k for k, machine in enumerate((None, *machines))}
    times = np.full((len(layer), len(place), len(labels)), UNSTATED)
    for (before, after, machine), time in stated.items():
        times[layer[machine], place[before], place[after]] = time
    return PairTimes(tuple(labels), tuple(machines), times)


def check_size(families: int, layers: int = 1) -> None:
    if families > MOST_FAMILIES or layers * families**2 > _MOST_ENTRIES:
        raise InputError(
            f"changeovers and separations take {MOST_FAMILIES:,} families, and {_MOST_ENTRIES:,} "
            f"pairs on all machines together; here are {families:,} families. Give the jobs that "
            "are alike one family"
        )


def alike(times: Ints, single: Bools) -> Ints:
    """For each family the first that has the same times to and from all others, in every layer.

    A family that is ``single`` has one job, so its time to itself does not count.
    """
    count = times.shape[2]
    sides = np.concatenate([times[:, :count], times[:, :count].transpose(0, 2, 1)])
    own, first = sides[:, np.arange(count), np.arange(count)], np.arange(count)
    sums = np.concatenate([sides.sum(axis=2) - own, times[:, count]])
    # Twins have the same weighted sums too, but for the two entries between them. They may wrap.
    weight = np.arange(1, count + 1) ** 5
    mixed = sides @ weight - own * weight

    def likely(f: int, rivals: Ints) -> Ints:
        inside = sides[:, f, rivals]
        may_be = inside == sides[:, rivals, f]
        may_be &= (inside == own[:, [f]]) | single[f]
        may_be &= (inside == own[:, rivals]) | single[rivals]
        may_be &= mixed[:, [f]] - inside * weight[rivals] == mixed[:, rivals] - inside * weight[f]
        kept: Ints = rivals[may_be.all(axis=0)]
        return kept

    found: dict[bytes, Ints] = {}
    for f in range(count):
        rivals = found.get(key := sums[:, f].tobytes(), first[:0])
        for g in likely(f, rivals) if len(rivals) else ():
            same = (sides[:, f] == sides[:, g]).all(axis=0)
            same[[f, g]] = True
            if same.all():
                first[f] = g
                break
        else:
            found[key] = np.append(rivals, f)
    return first


def _entries(key: str, given: Any, machines: Machines) -> Iterator[PairTime]:
    shape = f"{key} takes a dict like {{('red', 'blue'): 10}}, or rows of from, to and time"
    if hasattr(given, "columns"):
        given = _rows_of_frame(given)
    elif isinstance(given, Mapping):
        given = rows_of_dict(given)
    elif isinstance(given, str | bytes) or not is_iterable(given):
        raise InputError(f"{shape}; a file goes to thetasched.read")
    for row in given:
        cells = [row.get(name) for name in _COLUMNS] if isinstance(row, Mapping) else row
        if isinstance(cells, str) or not is_iterable(cells) or len(cells) not in (3, 4):
            raise InputError(f"{shape}, not {row!r}")
        before, after, time, machine = (*cells, None)[:4]
        if not (label_of(before) and label_of(after)) or is_iterable(time):
            raise InputError(f"{shape}, and the times are whole numbers; not {row!r}")
        if not is_missing(time):
            ticks = time if type(time) is int else int(whole_numbers(key, time))
            for number in machines.numbers(machine, key) or (None,):
                yield PairTime(label_of(before), label_of(after), ticks, number)


def rows_of_dict(given: Mapping[Any, Any]) -> Iterator[tuple[Any, ...]]:
    for key, value in given.items():
        if isinstance(value, Mapping):
            yield from ((key, after, time) for after, time in value.items())
        else:
            yield (*key[:2], value, *key[2:]) if isinstance(key, tuple) else (key, value)


def _rows_of_frame(frame: Any) -> Iterable[Any]:
    if set(_COLUMNS[:3]) <= set(frame.columns) <= set(_COLUMNS):
        records: list[Any] = frame.to_dict("records")
        return records
    matrix = frame.set_index("from") if "from" in frame.columns else frame
    return [
        (before, after, time) for after, column in matrix.items() for before, time in column.items()
    ]


def _check_fits(ticks: int) -> None:
    if ticks > NEVER // 2**22:
        raise InputError("a changeover or separation does not fit in 39 bits; use a coarser unit")
