"""``shrink``: cut an instance down while it keeps some property."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from operator import add
from typing import Any

import numpy as np

from thetasched.instances.errors import InfeasibleError, InputError, NotApplicableError
from thetasched.instances.fields.columns import DATE_COLUMNS, RULE_NUMBERS, TIME_COLUMNS
from thetasched.instances.fields.fingerprint import fingerprint
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.fields.machine_names import Machines
from thetasched.instances.fields.selections import with_jobs, with_machines
from thetasched.instances.instance import Instance, check_instance
from thetasched.instances.units import Units
from thetasched.one_solve import check_settings
from thetasched.solvers.run import Settings

Property = Callable[[Instance], object]
Change = dict[str, Any]  # the constructor's arguments, or the "rows" or machines ("on") to keep

_MOST_MACHINES = 100  # that are dropped one by one
_PERIODS = ("downtime", "open")
_WEIGHTS = ("weight", "earliness_weight")


def shrink(instance: Instance, keeps: Property, *, time_limit: float | None = None) -> Instance:
    """A smaller instance for which ``keeps`` is still true: fewer jobs and rules, smaller numbers.

    The result is a local minimum: the property is lost if any one job or entry of a rule is
    removed, or any one number is moved a step towards 0. Equal lengths stay equal.

    Parameters
    ----------
    keeps
        Such as ``lambda small: check(small, "tardiness").agree is False``. It must be true of
        ``instance``. Where it raises NotApplicableError or InfeasibleError, it counts as false.
    time_limit
        Seconds after which no further trial starts, and the smallest so far is returned.
    """
    check_instance(instance)
    if not callable(keeps):
        raise InputError(f"keeps must be a function of an instance, not {type(keeps).__name__}")
    steps = shrinking_steps(instance, keeps, deadline_after(time_limit))
    if not keeps(instance):
        raise InputError("the instance does not have the property, so there is nothing to shrink")
    return [instance, *steps][-1]


def deadline_after(time_limit: float | None) -> float:
    check_settings(Settings(time_limit))
    return time.perf_counter() + (math.inf if time_limit is None else time_limit)


def shrinking_steps(instance: Instance, keeps: Property, deadline: float) -> Iterator[Instance]:
    """Ever smaller instances with the property, so that a caller can stop at any of them."""
    tried = {fingerprint(instance)}

    def first_kept(changes: Iterator[Change]) -> Instance | None:
        for change in changes:
            if time.perf_counter() >= deadline:
                break
            try:
                candidate = _changed(instance, change)
            except InputError:  # such as a job that no opening is long enough for
                continue
            if (key := fingerprint(candidate)) not in tried:
                tried.add(key)
                try:
                    if keeps(candidate):
                        return candidate
                except (NotApplicableError, InfeasibleError):
                    pass
        return None

    progress = True
    while progress:
        progress = False
        for move in (
            _fewer_jobs,
            _fewer_rules,
            _plainer,
            _smaller_columns,
            _smaller_jobs,
            _shorter_lengths,
            _plainer_periods,
            _shorter_waits,
        ):
            while (smaller := first_kept(move(instance))) is not None:
                instance, progress = smaller, True
                yield instance


def _changed(instance: Instance, change: Change) -> Instance:
    if "on" in change:
        return with_machines(instance, change["on"])
    if "rows" not in change:
        return with_ticks(instance, **change)
    fewer = with_jobs(instance, change["rows"])
    return fewer if instance.given_names else with_ticks(fewer, jobs=None)


def _columns(instance: Instance, keys: tuple[str, ...]) -> dict[str, list[Any]]:
    """With None for a job that has no value."""
    return {key: values.tolist() for key in keys if (values := getattr(instance, key)) is not None}


def _mapped(instance: Instance, keys: tuple[str, ...], move: Callable[[int], int]) -> Change:
    """Every value of these columns moved alike. Closed times go with the releases."""
    change: Change = {
        key: [None if value is None else move(value) for value in values]
        for key, values in _columns(instance, keys).items()
    }
    if "processing" in change:
        change["processing"] = [max(1, length) for length in change["processing"]]
    if "processing" in change and instance.lengths is not None:
        rows = [
            [ticks and max(1, move(ticks)) for ticks in row] for row in instance.lengths.tolist()
        ]
        change |= {"processing": None, "lengths": rows}
    if "release" in keys:
        for key in _PERIODS:
            periods = ((move(a), move(b), only) for a, b, only in getattr(instance, key) or ())
            change[key] = [(start, max(end, start + 1), only) for start, end, only in periods]
        late = instance.available_from
        change["available_from"] = late and [time and move(time) for time in late]
    if {"processing", "release"} <= set(keys):  # all times are scaled
        change["lags"] = [(*lag[:2], move(lag.time)) for lag in instance.lags or ()]
    return change


def _with_entry(values: Sequence[Any], index: int, *entry: Any) -> list[Any]:
    return [*values[:index], *entry, *values[index + 1 :]]


def _fewer_jobs(instance: Instance) -> Iterator[Change]:
    """Drop halves, then quarters, and so on down to single jobs."""
    size = len(instance) // 2
    while size:
        for first in range(0, len(instance), size):
            yield {"rows": np.delete(np.arange(len(instance)), slice(first, first + size))}
        size //= 2


def _fewer_rules(instance: Instance) -> Iterator[Change]:
    """Drop a whole rule, then one entry of it, then one predecessor."""
    for rule in instance.rules:
        if rule != "no_due":
            yield {rule: None}
    for key, values in _columns(instance, RULE_NUMBERS).items():
        for job in (job for job, value in enumerate(values) if value is not None):
            yield {key: _with_entry(values, job, None)}
    for due in _columns(instance, ("due",)).values():
        late = int(instance.release.max(initial=0) + instance.processing.sum())
        for job in (job for job, value in enumerate(due) if value is None):
            yield {"due": _with_entry(due, job, late)}
    for key in (*_PERIODS, "lags"):
        for index in range(len(entries := getattr(instance, key) or ())):
            yield {key: _with_entry(entries, index)}
    for key in ("eligible", "may_pause", "machine_hours", "available_from"):
        entries = [] if (stated := getattr(instance, key)) is None else list(stated)
        for index in (index for index, entry in enumerate(entries) if entry):
            yield {key: _with_entry(entries, index, None)}
    for job, names in enumerate(before := instance.predecessors or ()):
        for kept in [(), *(_with_entry(names, k) for k in range(len(names)))] if names else ():
            lags = [
                x for x in instance.lags or () if x.after != instance.jobs[job] or x.before in kept
            ]
            yield {"predecessors": _with_entry(before, job, kept), "lags": lags}


def _plainer(instance: Instance) -> Iterator[Change]:
    yield {"jobs": None}
    yield {"units": Units()}
    yield {"earliness_weight": None}
    yield {"machines": Machines(instance.machines)}
    for machines in _towards(instance.machines, 1):
        yield {"machines": machines}
    # That fails where a rule names the last machine, or has an entry for each.
    numbers = range(1, instance.machines + 1)
    for index in range(len(numbers) if 1 < len(numbers) <= _MOST_MACHINES else 0):
        yield {"on": _with_entry(numbers, index)}


def _smaller_columns(instance: Instance) -> Iterator[Change]:
    """Numbers that matter only by their ratio or difference have to move together."""
    if not len(instance):
        return
    first = int(instance.release.min())
    for earlier in _towards(first, 0):
        yield _mapped(instance, DATE_COLUMNS, partial(add, earlier - first))
    for keys in (TIME_COLUMNS, _WEIGHTS):
        measured = _columns(instance, ("processing",) if keys is TIME_COLUMNS else keys)
        largest = max(map(max, measured.values()))
        for target in _towards(largest, 1):
            scale = partial(_scaled, target, largest)
            # A reject cost weighs against the weights, and for most objectives against the times.
            yield _mapped(instance, (*keys, "reject_cost"), scale)
            yield _mapped(instance, keys, scale)
    shortest = int(instance.processing.min())
    for shorter in _towards(shortest, 1):
        for ends in ((), ("due", "hard_deadline")):
            yield _mapped(instance, ("processing", *ends), partial(add, shorter - shortest))


def _scaled(target: int, largest: int, value: int) -> int:
    return (2 * value * target + largest) // (2 * largest)


def _smaller_jobs(instance: Instance) -> Iterator[Change]:
    is_fixed = len(np.unique(instance.processing)) <= 1 or instance.lengths is not None
    times = DATE_COLUMNS if is_fixed else TIME_COLUMNS
    for key, values in _columns(instance, (*times, *_WEIGHTS, "reject_cost")).items():
        for job, value in enumerate(values):
            for smaller in _towards(value or 0, int(key == "processing")):
                yield {key: _with_entry(values, job, smaller)}


def _shorter_lengths(instance: Instance) -> Iterator[Change]:
    for job, row in enumerate(rows := _columns(instance, ("lengths",)).get("lengths", [])):
        for machine, length in enumerate(row):
            for shorter in _towards(length or 0, 1):
                yield {"lengths": _with_entry(rows, job, _with_entry(row, machine, shorter))}


def _plainer_periods(instance: Instance) -> Iterator[Change]:
    for key in _PERIODS:
        for index, (start, end, only) in enumerate(periods := getattr(instance, key) or ()):
            yield {key: _with_entry(periods, index, (start, end, None))}
            for length in _towards(end - start, 1):
                yield {key: _with_entry(periods, index, (start, start + length, only))}
            for earlier in _towards(start, 0):
                yield {key: _with_entry(periods, index, (earlier, earlier + end - start, only))}


def _shorter_waits(instance: Instance) -> Iterator[Change]:
    for index, lag in enumerate(lags := instance.lags or ()):
        for shorter in _towards(lag.time, 1):
            yield {"lags": _with_entry(lags, index, lag._replace(time=shorter))}
    for index, first in enumerate(late := instance.available_from or ()):
        for earlier in _towards(first or 0, 1):
            yield {"available_from": _with_entry(late, index, earlier)}


def _towards(value: int, least: int) -> Iterator[int]:
    """From ``least`` back to the neighbour of ``value``, halving the distance each time."""
    distance, sign = abs(value - least), -1 if value < 0 else 1
    while distance and not 0 <= value < least:
        yield value - sign * distance
        distance //= 2
