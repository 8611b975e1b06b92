"""The checks on the names and the columns of whole numbers that an instance is given."""

import re
from collections import Counter
from collections.abc import Container, Iterable, Sequence
from numbers import Integral
from typing import Any

import numpy as np

from thetasched.instances.arrays import LARGEST_INTEGER, NEVER, Bools, Ints, exact_sum, magnitude
from thetasched.instances.errors import InputError

# The rules that give a job a date, each with what a message says before it. Reading, writing,
# editing and shrinking take the rules' columns from here.
RULE_DATES = {"hard_deadline": "must end by", "fixed_start": "must start at"}
RULE_NUMBERS = (*RULE_DATES, "reject_cost")
ACTUAL_DATES = ("actual_start", "actual_end")
DATE_COLUMNS = ("release", "due", *RULE_DATES, *ACTUAL_DATES)
TIME_COLUMNS = ("processing", *DATE_COLUMNS)
WITH_GAPS = ("due", *RULE_NUMBERS, *ACTUAL_DATES)
_LEAST_VALUE = {"processing": 1, "release": 0, "weight": 0, "earliness_weight": 0, "reject_cost": 0}


def distinct_names(jobs: Sequence[object]) -> tuple[str, ...]:
    try:
        names = tuple(map(str, jobs))
    except TypeError:
        raise InputError(f"jobs must be a list of names, not {type(jobs).__name__}") from None
    if len(set(names)) < len(names):
        repeated = Counter(names).most_common(1)[0][0]
        raise InputError(f"the job name {repeated!r} is used more than once")
    return names


def checked_columns(given: dict[str, object], names: tuple[str, ...] | None) -> dict[str, Ints]:
    """A column with gaps is a masked array. A rule that no job has is left out."""
    arrays, gaps = {}, {}
    for key, values in given.items():
        if key in WITH_GAPS:
            values, gaps[key] = without_gaps(values)
        arrays[key] = whole_numbers(key, values)
    count = _job_count(arrays, names)
    for key, values in arrays.items():
        arrays[key] = column = values if values.ndim else np.full(count, values)
        column.flags.writeable = False
        if key in _LEAST_VALUE and count and column.min() < _LEAST_VALUE[key]:
            job = int(column.argmin())
            rule = "be positive" if _LEAST_VALUE[key] else "not be negative"
            label = names[job] if names else job + 1
            raise InputError(f"job {label}: {key} must {rule}, but is {column[job]}")
    dates = max(magnitude(arrays[key]) for key in DATE_COLUMNS if key in arrays)
    if dates + exact_sum(arrays["processing"]) > NEVER:
        raise InputError("the times do not fit in 61 bits; use a coarser time unit")
    for key, missing in gaps.items():
        missing = np.broadcast_to(missing, count)
        if missing.all() and key != "due":
            del arrays[key]
        elif missing.any():
            arrays[key] = np.ma.masked_array(arrays[key], missing)
    return arrays


def is_stated(column: Ints | None, count: int) -> Bools:
    """For each job, whether the column has a value for it."""
    if type(column) is np.ndarray:  # the usual case, without the masked arrays' overhead
        return np.ones(count, dtype=bool)
    return np.zeros(count, dtype=bool) if column is None else ~np.ma.getmaskarray(column)


def filled(column: Ints | None, count: int, otherwise: int) -> Ints:
    """A plain array, with this value for each job that has none."""
    return np.full(count, otherwise) if column is None else np.ma.filled(column, otherwise)


def stated_value(column: Ints | None, job: int) -> int | None:
    """None if the job has a gap in the column."""
    value: int | None = None if column is None else column[job : job + 1].tolist()[0]
    return value


def is_missing(value: object) -> bool:
    """None, and what numpy and pandas have for it."""
    absent = type(value).__name__ in ("NoneType", "NAType", "NaTType", "MaskedConstant")
    return absent or (isinstance(value, float | np.floating) and value != value)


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


def label_of(entry: object) -> str:
    """A column of numbers with gaps holds floats."""
    if isinstance(entry, float) and entry.is_integer():
        return str(int(entry))
    return "" if is_missing(entry) else str(entry)


def is_iterable(value: object) -> bool:
    """Whether it can be gone through. An array of no dimensions only claims that it can."""
    return isinstance(value, Iterable) and getattr(value, "ndim", 1) > 0


def whole_numbers(key: str, values: Any) -> Ints:
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{key} must be a number or a flat list of numbers") from None
    if array.ndim > 1:
        raise InputError(f"{key} must be a number or a flat list of numbers")
    long_integers = array.dtype == object and all(isinstance(v, Integral) for v in array.flat)
    if array.dtype.kind in "iu" or long_integers:
        largest = LARGEST_INTEGER
    elif array.dtype.kind == "f" and np.all(array == np.floor(array)):
        largest = 2**53  # past this a float no longer says which integer was meant
    else:
        raise InputError(
            f"{key} must hold whole numbers; for decimals or dates use Instance.from_frame or edit"
        )
    if array.size and (array.max() > largest or array.min() < -largest):
        raise InputError(f"{key} holds a number too large to handle exactly; use a coarser unit")
    return array.astype(np.int64)


def without_gaps(values: Any) -> tuple[Any, Bools]:
    """The values with 0 in each gap, and where the gaps are."""
    if isinstance(values, np.ma.MaskedArray):
        return values.filled(0), np.ma.getmaskarray(values).copy()
    try:
        array = np.asarray(values)
    except ValueError:
        return values, np.array(False)
    if array.dtype.kind not in "fO" or array.ndim != 1:
        return array, np.array(False)
    entries = list(values)  # not of the array, which may have made floats of long integers
    missing = [is_missing(entry) for entry in entries]
    plain = [0 if gap else entry for entry, gap in zip(entries, missing, strict=True)]
    return plain, np.array(missing, dtype=bool)


def _job_count(arrays: dict[str, Ints], names: tuple[str, ...] | None) -> int:
    lengths = {key: len(values) for key, values in arrays.items() if values.ndim}
    if names is not None:
        lengths["jobs"] = len(names)
    if len(set(lengths.values())) > 1:
        found = ", ".join(f"{key} has {length}" for key, length in lengths.items())
        raise InputError(f"the columns differ in length: {found}")
    if not lengths:
        raise InputError("give at least one column as a list, so that the job count is known")
    return max(lengths.values())
