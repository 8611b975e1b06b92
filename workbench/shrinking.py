"""``shrink``: cut an instance down while it keeps some property."""

import math
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.errors import InputError, NotApplicableError
from thetasched.instances.instance import Instance, check_instance, fingerprint, with_ticks
from thetasched.instances.units import Units
from thetasched.solvers.run import Settings
from thetasched.solving import check_settings

Property = Callable[[Instance], object]

_DATES = ("release", "due")
_TIMES = ("processing", *_DATES)
_WEIGHTS = ("weight", "earliness_weight")


def shrink(instance: Instance, keeps: Property, *, time_limit: float | None = None) -> Instance:
    """A smaller instance for which ``keeps`` is still true: fewer jobs, then smaller numbers.

    The result is a local minimum: the property is lost if any one job is removed or any one
    number is moved a step towards 0. Jobs of equal length stay of equal length.

    Parameters
    ----------
    keeps
        Such as ``lambda small: check(small, "tardiness").agree is False``. It must be true of
        ``instance``. Where it raises NotApplicableError, it counts as false.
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
    return time.monotonic() + (math.inf if time_limit is None else time_limit)


def shrinking_steps(instance: Instance, keeps: Property, deadline: float) -> Iterator[Instance]:
    """Ever smaller instances with the property, so that a caller can stop at any of them."""
    tried = {fingerprint(instance)}

    def first_kept(changes: Iterator[dict[str, Any]]) -> Instance | None:
        for change in changes:
            if time.monotonic() >= deadline:
                break
            candidate = with_ticks(instance, **change)
            if (key := fingerprint(candidate)) not in tried:
                tried.add(key)
                try:
                    if keeps(candidate):
                        return candidate
                except NotApplicableError:
                    pass
        return None

    progress = True
    while progress:
        progress = False
        for move in (_fewer_jobs, _plainer, _smaller_columns, _smaller_jobs):
            while (smaller := first_kept(move(instance))) is not None:
                instance, progress = smaller, True
                yield instance


def _columns(instance: Instance, keys: tuple[str, ...]) -> dict[str, Ints]:
    return {key: values for key in keys if (values := getattr(instance, key)) is not None}


def _fewer_jobs(instance: Instance) -> Iterator[dict[str, Any]]:
    """Drop halves, then quarters, and so on down to single jobs."""
    size, names = len(instance) // 2, instance.given_names
    while size:
        for first in range(0, len(instance), size):
            kept = np.delete(np.arange(len(instance)), slice(first, first + size))
            columns = {key: v[kept] for key, v in _columns(instance, _TIMES + _WEIGHTS).items()}
            yield columns | {"jobs": None if names is None else [names[job] for job in kept]}
        size //= 2


def _plainer(instance: Instance) -> Iterator[dict[str, Any]]:
    yield {"jobs": None}
    yield {"units": Units()}
    yield {"earliness_weight": None}
    for machines in _towards(instance.machines, 1):
        yield {"machines": machines}


def _smaller_columns(instance: Instance) -> Iterator[dict[str, Any]]:
    """Numbers that matter only by their ratio or difference have to move together."""
    if not len(instance):
        return
    dates = _columns(instance, _DATES)
    first = int(instance.release.min())
    for earlier in _towards(first, 0):
        yield {key: values - (first - earlier) for key, values in dates.items()}
    for keys in (_TIMES, _WEIGHTS):
        columns = _columns(instance, keys)
        measured = [instance.processing] if keys is _TIMES else columns.values()
        largest = int(max(values.max() for values in measured))
        for target in _towards(largest, 1):
            yield {
                key: [_scaled(value, target, largest, key) for value in values.tolist()]
                for key, values in columns.items()
            }
    shortest = int(instance.processing.min())
    for shorter in _towards(shortest, 1):
        change = {"processing": instance.processing - (shortest - shorter)}
        yield change
        if instance.due is not None:
            yield change | {"due": instance.due - (shortest - shorter)}


def _scaled(value: int, target: int, largest: int, key: str) -> int:
    nearest = (2 * value * target + largest) // (2 * largest)
    return max(1, nearest) if key == "processing" else nearest


def _smaller_jobs(instance: Instance) -> Iterator[dict[str, Any]]:
    equal_lengths = len(np.unique(instance.processing)) <= 1
    for key, values in _columns(instance, (_DATES if equal_lengths else _TIMES) + _WEIGHTS).items():
        for job, value in enumerate(values.tolist()):
            for smaller in _towards(value, int(key == "processing")):
                changed = values.copy()
                changed[job] = smaller
                yield {key: changed}


def _towards(value: int, least: int) -> Iterator[int]:
    """From ``least`` back to the neighbour of ``value``, halving the distance each time."""
    distance, sign = abs(value - least), -1 if value < 0 else 1
    while distance and not 0 <= value < least:
        yield value - sign * distance
        distance //= 2
