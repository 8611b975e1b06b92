"""Benchmark files with a time for each pair of jobs: ``airland`` and ``wtsds``."""

import re
from collections.abc import Sequence
from fractions import Fraction
from itertools import islice

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.errors import InputError
from thetasched.instances.fields.instance_data import InstanceData
from thetasched.instances.fields.pair_times import UNSTATED, PairTimes, alike, check_size
from thetasched.instances.formats.cells.grid import quoted
from thetasched.instances.formats.cells.numerals import Amounts, on_one_scale
from thetasched.instances.units import Units

_WHOLE, _DECIMAL = r"[0-9]{1,11}", r"[0-9]{1,9}(?:\.[0-9]{0,6})?"
_OWN = 6  # an aircraft's numbers before its separations
_LISTS = ("Process Times", "Weights", "Duedates")
_HEADING = re.compile(rf"({'|'.join(_LISTS)}|Setup Times) *:", re.IGNORECASE)


def pair_layout(text: str) -> str | None:
    """By the first lines, so that a file that is damaged further down is still known."""
    if re.search(r"Begin Problem Specification\s+Process Times *:", text[:10_000], re.IGNORECASE):
        return "wtsds"
    lines = [line[0].split() for line in islice(re.finditer(r"\S[^\r\n]*", text), 3)]
    widths, words = list(map(len, lines)), [word for line in lines[:2] for word in line]
    if widths[:2] != [2, _OWN] or not all(re.fullmatch(_DECIMAL, word) for word in words):
        return None
    if not words[0].isdigit() or not float(words[3]) <= float(words[4]) <= float(words[5]):
        return None
    # Else it may be a table of six columns, under a line with the numbers of jobs and machines.
    n = int(words[0])
    return "airland" if widths[2:] != [_OWN] or len(text.split()) == 2 + n * (_OWN + n) else None


def pair_instance(text: str, layout: str) -> tuple[InstanceData, str]:
    """The instance, and a line that says how the file was understood."""
    return _airland(text) if layout == "airland" else _wtsds(text)


def _airland(text: str) -> tuple[InstanceData, str]:
    if stray := re.search(rf"(?<!\S)(?!{_DECIMAL}(?!\S))\S+", text):
        line = len(text[: stray.end()].splitlines())
        raise InputError(f"line {line}: {quoted(stray[0])} is not a number of an airland file")
    words = text.split()
    if not (n := int(words[0]) if words[0].isdigit() else 0):
        raise InputError(f"an airland file begins with its number of aircraft, not {words[0]}")
    if len(words) != (needed := 2 + n * (_OWN + n)):
        raise InputError(
            f"read as an airland file, it declares {n} aircraft, which takes {needed:,} numbers, "
            f"but has {len(words):,}" + "; it is cut short" * (len(words) < needed)
        )
    check_size(n)
    numbers = np.array(words[2:], dtype=np.float64).reshape(n, _OWN + n)
    times = np.delete(numbers, [0, 4, 5], axis=1)
    for row in np.flatnonzero((times % 1).any(axis=1))[:1]:
        raise InputError(f"aircraft {row + 1}: its times and separations must be whole numbers")
    earliest, target, latest = times[:, :3].astype(np.int64).T
    for row in np.flatnonzero((earliest > target) | (target > latest))[:1]:
        raise InputError(
            f"aircraft {row + 1}: its earliest, target and latest times are out of order "
            f"({earliest[row]}, {target[row]}, {latest[row]})"
        )
    between = times[:, 3:].astype(np.int64)
    np.fill_diagonal(between, UNSTATED)
    for before, after in np.argwhere(between == 0)[:1] + 1:
        raise InputError(
            f"the separation from aircraft {before} to {after} is 0, "
            "but two cannot land on one runway at once"
        )
    length = int(between[between > 0].min()) if n > 1 else 1
    rates = [
        Amounts([int(Fraction(word) * 10**6) for word in words[2 + place :: _OWN + n]], 10**6)
        for place in (4, 5)
    ]
    (early, late), step = on_one_scale(rates)
    family, separations = _classes(between)
    instance = InstanceData(
        processing=length,
        release=earliest,
        due=target + length,
        hard_deadline=latest + length,
        weight=late,
        earliness_weight=early,
        units=Units(weight_step=step),
        family=family,
        separations=separations,
    )
    classes = f"{len(separations.labels)} class{'es' * (len(separations.labels) > 1)}"
    return instance, (
        f"OR-Library aircraft landing, {classes}; a job starts at its landing, and lasts the "
        f"least separation, {length}, which is added to its target and latest time"
    )


def _classes(between: Ints) -> tuple[list[str], PairTimes]:
    """Each aircraft's class, and the separations of the classes."""
    n = len(between)
    times = np.vstack([between, np.full(n, UNSTATED)])
    firsts, of_job = np.unique(alike(times[None], np.ones(n, dtype=bool)), return_inverse=True)
    lasts = n - 1 - np.unique(of_job[::-1], return_index=True)[1]
    labels = [f"C{number + 1}" for number in range(len(firsts))]
    # From a class's first aircraft to its last is its own separation, unless it has only one.
    return [labels[k] for k in of_job], _table(labels, times[np.ix_(np.append(firsts, n), lasts)])


def _wtsds(text: str) -> tuple[InstanceData, str]:
    parts = _wtsds_parts(text)
    size = re.search(r"Problem Size *:\s*([0-9]{1,9})", text, re.IGNORECASE)
    check_size(n := int(size[1]) if size else len(parts["process times"]))
    for heading in _LISTS:
        if len(values := parts[heading.lower()]) != n or not n:
            raise InputError(f"it declares {n} jobs, but {heading!r} lists {len(values)}")
    times = np.full((n + 1, n), UNSTATED)  # so that the row -1 is that of the start
    for line, before, after, time in parts["setup times"]:
        if max(before, after) >= n:
            raise InputError(
                f"line {line}: there is no job {max(before, after)}; they count from 0"
            )
        if times[before, after] not in (UNSTATED, time):
            raise InputError(f"line {line}: a second, different setup from {before} to {after}")
        times[before, after] = UNSTATED if before == after else time
    for before, after in np.argwhere((times == UNSTATED) & ~np.eye(n + 1, n, dtype=bool))[:1]:
        raise InputError(
            f"'Setup Times' has no line from {before if before < n else -1} to {after}"
        )
    processing, weight, due = ([row[1] for row in parts[heading.lower()]] for heading in _LISTS)
    changeovers = _table([str(job + 1) for job in range(n)], times)
    instance = InstanceData(processing=processing, weight=weight, due=due, changeovers=changeovers)
    return instance, "wtsds, with its setups as changeovers; the file's job 0 is job 1, and so on"


def _wtsds_parts(text: str) -> dict[str, list[list[int]]]:
    """By heading, the lines under it: each line's number, and then its numbers."""
    parts: dict[str, list[list[int]]] = {}
    heading, lines = "", enumerate(map(str.strip, text.splitlines()), 1)
    for number, line in lines:
        if line.lower() == "end problem specification":
            break
        if found := _HEADING.fullmatch(line):
            parts.setdefault(heading := found[1].lower(), [])
        elif heading and line:
            pair = heading == "setup times"
            if not re.fullmatch(rf"(?:-1|{_WHOLE})\s+{_WHOLE}\s+" * pair + _WHOLE, line):
                wanted = "two jobs and a setup time" if pair else "one whole number"
                raise InputError(f"line {number}: expected {wanted}, not {quoted(line)}")
            parts[heading].append([number, *map(int, line.split())])
    else:
        raise InputError(
            "read as a wtsds file, it lacks 'End Problem Specification', so it is cut short"
        )
    for number, _ in islice((pair for pair in lines if pair[1]), 1):
        raise InputError(f"line {number}: there is more after the end; keep one instance a file")
    for name in (name for name in (*_LISTS, "Setup Times") if name.lower() not in parts):
        raise InputError(f"read as a wtsds file, it lacks the line '{name}:'")
    return parts


def _table(labels: Sequence[str], times: Ints) -> PairTimes:
    """``times`` is in the order of ``labels``, with a last row for the start."""
    order = sorted(range(len(labels)), key=labels.__getitem__)
    return PairTimes(tuple(sorted(labels)), (), times[np.ix_([*order, len(order)], order)][None])
