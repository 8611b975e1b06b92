"""Which jobs must end before a job starts, and how long before."""

import re
from collections.abc import Iterator, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

import numpy as np

from thetasched.instances.arrays import NEVER
from thetasched.instances.errors import InputError, JobError
from thetasched.instances.fields.columns import is_iterable, label_of, list_entries, whole_numbers
from thetasched.instances.fields.rules import one_a_job

_MOST_NAMES = 10
Predecessors = tuple[tuple[str, ...], ...] | None


class Lag(NamedTuple):
    """The job ``after`` starts at least so much ``time`` after the end of ``before``, by the
    calendar: closed times count."""

    before: str
    after: str
    time: int


def checked_predecessors(
    given: object, lags: object, jobs: Sequence[str]
) -> tuple[Predecessors, tuple[Lag, ...] | None]:
    """Each job's in table order, and their lags. Either is None if there are none."""
    row_of = {name: row for row, name in enumerate(jobs)}
    before: dict[int, dict[int, int]] = {row: {} for row in range(len(jobs))}
    for name, job, time in (*_listed(given, jobs, row_of), *_stated(() if lags is None else lags)):
        if job not in row_of:
            raise InputError(f"lags names {job!r}, which is not a job")
        if name not in row_of:
            raise JobError(f"job {job}: its predecessor {name!r} is not a job", (row_of[job],))
        if not 0 <= time <= NEVER // 2**22:
            cause = "is negative" if time < 0 else "does not fit in 39 bits"
            raise JobError(f"job {job}: its lag after {name} {cause}", (row_of[job],))
        own = before[row_of[job]]
        own[row_of[name]] = max(time, own.get(row_of[name], 0))
    try:
        TopologicalSorter({row: sorted(rows) for row, rows in before.items() if rows}).prepare()
    except CycleError as error:
        rows = error.args[1]
        chain = " before ".join(jobs[row] for row in rows[:_MOST_NAMES])
        chain += " and so on" * (len(rows) > _MOST_NAMES)
        raise JobError(f"the predecessors form a cycle: {chain}", tuple(rows[:-1])) from None
    if not any(before.values()):
        return None, None
    waits = (Lag(jobs[i], jobs[j], own[i]) for j, own in before.items() for i in sorted(own))
    names = tuple(tuple(jobs[row] for row in sorted(own)) for own in before.values())
    return names, tuple(lag for lag in waits if lag.time) or None


def _listed(given: object, jobs: Sequence[str], known: Mapping[str, int]) -> Iterator[Lag]:
    """``A+30`` is a lag, unless a job has that name."""
    entries = () if given is None else one_a_job("predecessors", given, jobs)
    for job, entry in zip(jobs, entries, strict=False):
        for text in list_entries(entry, known):
            lag = None if text in known else re.fullmatch(r"(.+?) *\+ *(\d{1,18})", text)
            yield Lag(lag[1], job, int(lag[2])) if lag else Lag(text, job, 0)


def _stated(lags: Any) -> Iterator[Lag]:
    for before, after, time in lag_rows(lags):
        yield Lag(before, after, int(whole_numbers("lags", time)))


def lag_rows(lags: Any) -> Iterator[tuple[str, str, Any]]:
    """Predecessor, job, and the time as it is given."""
    shape = "lags takes a dict like {('A', 'B'): 30}, or rows of predecessor, job and time"
    if isinstance(lags, str) or not is_iterable(lags):
        raise InputError(shape)
    for entry in lags:
        is_pair = isinstance(lags, Mapping) and isinstance(entry, tuple)
        row = (*entry, lags[entry]) if is_pair else entry
        if not isinstance(row, tuple | list) or len(row) != 3 or np.ndim(row[2]):
            raise InputError(f"{shape}, not {entry!r}")
        yield label_of(row[0]), label_of(row[1]), row[2]
