"""Lengths that differ by machine, as a user lists them or as they follow from speeds."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import chain, compress
from typing import Any, NamedTuple, Protocol

import numpy as np

from thetasched.instances.arrays import NEVER, Ints, exact_sum
from thetasched.instances.errors import InputError, JobError
from thetasched.instances.fields.columns import is_iterable, whole_numbers, without_gaps
from thetasched.instances.fields.machine_names import Machines
from thetasched.instances.units import SECONDS_IN, Units

MOST_LENGTHS = 20_000_000
Eligible = tuple[tuple[int, ...], ...] | None


class WithLengths(Protocol):
    @property
    def processing(self) -> Ints: ...
    @property
    def lengths(self) -> Ints | None: ...


class Settled(NamedTuple):
    """The three fields of an instance that a table of lengths decides."""

    processing: Ints
    lengths: Ints | None
    eligible: Eligible


def length_on(instance: WithLengths, job: Ints | int, machine: Ints | int) -> Ints:
    """In ticks of open time. Where a job has none, as it may not run there, its least."""
    least: Ints = instance.processing[job]
    if instance.lengths is None:
        return least
    found = np.ma.getdata(instance.lengths)[job, np.asarray(machine) - 1]
    return np.where(found > 0, found, least)


def table_of_lengths(given: Any, machines: Machines, otherwise: Any) -> Ints:
    """By job and machine, with 0 for none. From rows by job, or a dict or DataFrame by machine.

    Machines that a dict does not list take ``otherwise``.
    """
    shape = "lengths takes a dict with a list for each machine, or a row for each job"
    if isinstance(given, Mapping) or hasattr(given, "columns"):
        columns = [otherwise if c is None else c for c in machines.entries("lengths", given)]
    elif otherwise is not None:
        raise InputError("rows of lengths leave nothing for processing to say; leave it out")
    elif isinstance(given, np.ndarray) and given.ndim == 2:
        columns = machines.entries("a row of lengths", given.T)
    elif is_iterable(given) and not isinstance(given, str | bytes):
        rows = [machines.entries("a row of lengths", row) for row in given]
        columns = [[row[k] for row in rows] for k in range(machines.count)]
    else:
        raise InputError(shape)
    arrays = []
    for column in columns:
        values, gaps = (0, np.array(True)) if column is None else without_gaps(column)
        arrays.append(array := whole_numbers("lengths", values))
        if np.any((array < 1) & ~gaps):
            raise InputError("lengths must be positive, or None where a job may not run")
    if len(sizes := {len(array) for array in arrays if array.ndim}) != 1:
        raise InputError(f"{shape}, and the lists must be equally long")
    check_count(sizes.pop(), machines.count)
    return np.column_stack(np.broadcast_arrays(*arrays))


def check_count(jobs: int, machines: int) -> None:
    if jobs * machines > MOST_LENGTHS:
        raise InputError(
            f"{jobs:,} jobs on {machines:,} machines have more than {MOST_LENGTHS:,} lengths"
        )


def settled(table: Ints, eligible: Eligible, jobs: Sequence[str]) -> Settled:
    """A job with no length on a machine is not eligible for it. Like lengths need no table."""
    stated = table > 0
    allowed = stated.copy()
    if eligible:
        counts = list(map(len, eligible))
        listed = np.repeat(np.equal(counts, 0)[:, None], table.shape[1], axis=1)
        machine = np.fromiter(chain.from_iterable(eligible), np.int64)
        listed[np.repeat(np.arange(len(table)), counts), machine - 1] = True
        allowed &= listed
    for job in np.flatnonzero(~allowed.any(axis=1)).tolist():
        where = "a machine that it is eligible for" if stated[job].any() else "any machine"
        raise JobError(f"job {jobs[job]} has no length on {where}", (job,))
    if exact_sum(longest := table.max(axis=1)) > NEVER // 2:
        raise InputError("the times do not fit in 61 bits; use a coarser time unit")
    numbers = range(1, table.shape[1] + 1)
    lists: list[tuple[int, ...]] = [()] * len(table)
    for job in np.flatnonzero(~allowed.all(axis=1)).tolist():
        lists[job] = tuple(compress(numbers, allowed[job].tolist()))
    least = np.where(allowed, table, NEVER).min(axis=1)
    least.flags.writeable = table.flags.writeable = False
    lengths = table if stated.all() else np.ma.masked_array(table, ~stated)
    differ = np.any(stated & (table != longest[:, None]))
    return Settled(least, lengths if differ else None, tuple(lists) if any(lists) else None)


def checked_speeds(given: Any, machines: Machines) -> list[Fraction]:
    """A float means the decimal that it shows."""
    speeds = []
    for entry in machines.entries("speed", given):
        try:
            speeds.append(Fraction(1 if entry is None else str(entry)))
        except (ValueError, ZeroDivisionError):
            speeds.append(Fraction(0))
        if speeds[-1] <= 0:
            raise InputError(f"a speed must be a number above 0, not {entry!r}")
    return speeds


def rounding_step(table: Ints, units: Units) -> Fraction:
    """To how many ticks a length divided by a speed is rounded up.

    That is a minute, or a second if some length has seconds. With no unit it is 1, or the last
    decimal that some length has. It must not depend on the ticks, which the dates have a say in.
    """
    common = int(np.gcd.reduce(table, axis=None)) * units.time_step
    steps = [Fraction(1, 10**decimals) for decimals in range(10)]
    if units.time_unit:
        steps = [seconds / SECONDS_IN[units.time_unit] for seconds in (Fraction(60), *steps)]
    return next((step for step in steps if common % step == 0), common) / units.time_step


def at_speeds(table: Ints, speeds: Sequence[Fraction], units: Units) -> tuple[Ints, int]:
    """The lengths divided and rounded up, and into how many ticks that has cut each one."""
    step = rounding_step(table, units)
    up, down = np.array([(1 / (speed * step)).as_integer_ratio() for speed in speeds], object).T
    finer = -(-table.astype(object) * up // down) * step.numerator
    spare = math.gcd(step.denominator, *finer.ravel().tolist())
    return whole_numbers("lengths", (finer // spare).ravel()).reshape(table.shape), (
        step.denominator // spare
    )
