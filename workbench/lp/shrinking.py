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
from thetasched.instances.fields.instance_data import with_jobs, with_ticks
from thetasched.instances.instance import Instance, check_instance
from thetasched.instances.units import Units
from thetasched.solvers.run import Settings
from thetasched.solving import check_settings

Property = Callable[[Instance], object]
Change = dict[str, Any]  # arguments of the constructor, or under "rows" the jobs to keep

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
            _plainer_downtime,
        ):
            while (smaller := first_kept(move(instance))) is not None:
                instance, progress = smaller, True
                yield instance


def _changed(instance: Instance, change: Change) -> Instance:
    if "rows" not in change:
        return with_ticks(instance, **change)
    fewer = with_jobs(instance, change["rows"])
    return fewer if instance.given_names else with_ticks(fewer, jobs=None)


def _columns(instance: Instance, keys: tuple[str, ...]) -> dict[str, list[Any]]:
    """With None for a job that has no value."""
    return {key: values.tolist() for key in keys if (values := getattr(instance, key)) is not None}


def _mapped(instance: Instance, keys: tuple[str, ...], move: Callable[[int], int]) -> Change:
    """Every value of these columns moved alike. The downtime goes with the releases."""
    change: Change = {
        key: [None if value is None else move(value) for value in values]
        for key, values in _columns(instance, keys).items()
    }
    if "processing" in change:
        change["processing"] = [max(1, length) for length in change["processing"]]
    if "release" in keys:
        periods = ((move(start), move(end), only) for start, end, only in instance.downtime or ())
        change["downtime"] = [(start, max(end, start + 1), only) for start, end, only in periods]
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
    """Drop a whole rule, then one job's or one closed time, then one predecessor."""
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
    for index in range(len(downtime := instance.downtime or ())):
        yield {"downtime": _with_entry(downtime, index)}
    for key, lists in (("eligible", instance.eligible), ("predecessors", instance.predecessors)):
        for job in (job for job, entries in enumerate(lists or ()) if entries):
            yield {key: _with_entry(lists or (), job, None)}
    for job, names in enumerate(before := instance.predecessors or ()):
        for index in range(len(names)):
            yield {"predecessors": _with_entry(before, job, _with_entry(names, index))}


def _plainer(instance: Instance) -> Iterator[Change]:
    yield {"jobs": None}
    yield {"units": Units()}
    yield {"earliness_weight": None}
    for machines in _towards(instance.machines, 1):
        yield {"machines": machines}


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
    times = DATE_COLUMNS if len(np.unique(instance.processing)) <= 1 else TIME_COLUMNS
    for key, values in _columns(instance, (*times, *_WEIGHTS, "reject_cost")).items():
        for job, value in enumerate(values):
            for smaller in _towards(value or 0, int(key == "processing")):
                yield {key: _with_entry(values, job, smaller)}


def _plainer_downtime(instance: Instance) -> Iterator[Change]:
    downtime = instance.downtime or ()
    for index, (start, end, only) in enumerate(downtime):
        yield {"downtime": _with_entry(downtime, index, (start, end, None))}
        for length in _towards(end - start, 1):
            yield {"downtime": _with_entry(downtime, index, (start, start + length, only))}
        for earlier in _towards(start, 0):
            yield {"downtime": _with_entry(downtime, index, (earlier, earlier + end - start, only))}


def _towards(value: int, least: int) -> Iterator[int]:
    """From ``least`` back to the neighbour of ``value``, halving the distance each time."""
    distance, sign = abs(value - least), -1 if value < 0 else 1
    while distance and not 0 <= value < least:
        yield value - sign * distance
        distance //= 2
