"""A table of jobs, in integers."""

from __future__ import annotations

import copy
import hashlib
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import TYPE_CHECKING, Any
from warnings import warn

import numpy as np
from numpy.typing import ArrayLike

from thetasched.instances.arguments import check_switch
from thetasched.instances.arrays import LARGEST_INTEGER, Ints, exact_sum, magnitude
from thetasched.instances.errors import InputError
from thetasched.instances.units import Units

if TYPE_CHECKING:
    import pandas as pd

_LEAST_VALUE = {"processing": 1, "release": 0, "weight": 0, "earliness_weight": 0}
_WHOLE_UNITS = Units()
_COLUMNS = ("processing", "release", "due", "weight", "earliness_weight")
SETTINGS = ("jobs", "machines", "preemptive", "name")  # the arguments that have no unit


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Instance:
    """Jobs to schedule on identical machines.

    Parameters
    ----------
    processing, release, due, weight, earliness_weight
        Whole numbers, one a job; a single number stands for every job. Decimals and dates go
        through :meth:`from_frame` or :func:`thetasched.read`. ``earliness_weight`` defaults
        to ``weight``. ``due`` may be left out for objectives that do not use it.
    jobs
        Distinct names; ``"1"`` to ``"n"`` if absent.
    machines
        How many identical machines there are.
    preemptive
        Whether jobs may be split.
    name
        A label for reports.

    Attributes
    ----------
    warnings
        What reading the table noticed that may change the answer, such as a skipped row.
    """

    processing: Ints
    release: Ints
    due: Ints | None
    weight: Ints
    earliness_weight: Ints | None
    machines: int
    preemptive: bool
    name: str
    units: Units
    given_names: tuple[str, ...] | None
    warnings: tuple[str, ...] = ()

    def __init__(
        self,
        *,
        processing: ArrayLike,
        release: ArrayLike = 0,
        due: ArrayLike | None = None,
        weight: ArrayLike = 1,
        earliness_weight: ArrayLike | None = None,
        jobs: Sequence[object] | None = None,
        machines: int = 1,
        preemptive: bool = False,
        name: str = "",
        units: Units = _WHOLE_UNITS,
    ) -> None:
        given = {"processing": processing, "release": release, "weight": weight}
        optional = {"due": due, "earliness_weight": earliness_weight}
        given |= {key: values for key, values in optional.items() if values is not None}
        names = None if jobs is None else _distinct_names(jobs)
        columns = _columns(given, names)
        if not isinstance(machines, int | np.integer) or machines < 1:
            raise InputError(f"machines must be a whole number, at least 1, not {machines!r}")
        if not isinstance(units, Units):
            raise InputError("units come from a table; use Instance.from_frame with time_unit=")
        check_switch("preemptive", preemptive)
        self.__dict__.update(
            optional | columns,
            machines=int(machines),
            preemptive=bool(preemptive),
            name=name,
            units=units,
            given_names=names,
        )

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, **options: Any) -> Instance:
        """Read a DataFrame with one row a job. Takes the options of :func:`thetasched.read`."""
        from thetasched.instances.formats.reading import instance_from_frame

        return instance_from_frame(frame, **options)

    def __len__(self) -> int:
        return len(self.processing)

    @cached_property
    def jobs(self) -> tuple[str, ...]:
        """The job names, in table order."""
        return self.given_names or tuple(map(str, range(1, len(self) + 1)))

    def edit(self, **changes: Any) -> Instance:
        """A copy with some of the constructor's arguments changed, in the table's own units.

        A column takes what :meth:`to_frame` shows, or what a table may hold: decimals, dates,
        ``"45min"``. Give one value for every job, a list in table order, or a Series, which is
        matched by job name or row number.
        """
        from thetasched.instances.formats.editing import edited

        return edited(self, changes)

    def replace(self, **changes: Any) -> Instance:
        """As :meth:`edit`, but in ticks: the whole numbers that the arrays, such as ``due``, hold.

        It warns where a tick is not one of the table's units.
        """
        changed = with_ticks(self, **changes)
        for key in _COLUMNS:
            step = self.units.weight_step if "weight" in key else self.units.time_step
            if step != 1 and "units" not in changes and np.any(changes.get(key, 0)):
                warn(
                    f"replace counts {key} in ticks, which are {step} of the table's unit here; "
                    f"edit({key}=...) takes the table's own units",
                    stacklevel=2,
                )
                break
        return changed

    def columns(self) -> dict[str, list[Any]]:
        """The table in the user's units, by column name."""
        units = self.units
        readings = {
            "processing": units.duration,
            "release": units.time,
            "due": units.time,
            "weight": units.weight,
            "earliness_weight": units.weight,
        }
        table: dict[str, list[Any]] = {"job": list(self.jobs)}
        for key, convert in readings.items():
            if (values := getattr(self, key)) is not None:
                table[key] = [convert(value) for value in values.tolist()]
        return table

    def to_frame(self) -> pd.DataFrame:
        """One row a job, in the user's units.

        If the table gave times of day, ``release_clock`` and ``due_clock`` hold those as text.
        """
        import pandas as pd

        table = self.columns()
        for key in ("release", "due"):
            if self.units.clock and key in table:
                table[f"{key}_clock"] = list(map(self.units.shown, getattr(self, key).tolist()))
        return pd.DataFrame(table)

    def __repr__(self) -> str:
        label = f"{self.name!r}, " if self.name else ""
        return f"<Instance {label}{len(self)} jobs, {self.machines} machine(s)>"

    def _repr_html_(self) -> str:
        return self.to_frame().to_html(index=False, max_rows=60)


def with_ticks(instance: Instance, **changes: Any) -> Instance:
    """``replace`` for the package's own code, which means ticks and needs no warning."""
    check_arguments(changes, "units")
    kept = {key: getattr(instance, key) for key in instance.__dataclass_fields__}
    kept["jobs"] = kept.pop("given_names")
    warnings = kept.pop("warnings")
    return with_warnings(Instance(**kept | changes), warnings)


def check_arguments(given: Iterable[str], *internal: str) -> None:
    known = (*_COLUMNS, *SETTINGS)
    for key in given:
        if key not in (*known, *internal):
            raise InputError(f"unknown argument {key!r}; choose from {', '.join(known)}")


def check_instance(instance: object) -> None:
    if not isinstance(instance, Instance):
        raise InputError(
            f"expected an Instance, not {type(instance).__name__}; "
            "make one with thetasched.read or Instance.from_frame"
        )


def with_warnings(instance: Instance, warnings: Iterable[str]) -> Instance:
    """A copy with these warnings after its own."""
    warned = copy.copy(instance)
    warned.__dict__["warnings"] = tuple(dict.fromkeys((*instance.warnings, *map(str, warnings))))
    return warned


def fingerprint(instance: Instance) -> str:
    """A SHA-256 of all that bears on a result. Stored files hold it, so it must never change."""
    digest = hashlib.sha256()
    for key in _COLUMNS:
        if (values := getattr(instance, key)) is not None:
            digest.update(key.encode() + values.astype("<i8").tobytes())
    for job in instance.jobs:
        digest.update(f"{len(job)}:{job}".encode(errors="backslashreplace"))
    units = instance.units
    origin = units.origin.isoformat() if units.origin else ""
    settings = (instance.machines, instance.preemptive, units.time_step, units.weight_step, origin)
    digest.update("|".join(map(str, settings)).encode())
    return digest.hexdigest()


def _distinct_names(jobs: Sequence[object]) -> tuple[str, ...]:
    try:
        names = tuple(map(str, jobs))
    except TypeError:
        raise InputError(f"jobs must be a list of names, not {type(jobs).__name__}") from None
    if len(set(names)) < len(names):
        repeated = Counter(names).most_common(1)[0][0]
        raise InputError(f"the job name {repeated!r} is used more than once")
    return names


def _columns(given: dict[str, ArrayLike], names: tuple[str, ...] | None) -> dict[str, Ints]:
    arrays = {key: _whole_numbers(key, values) for key, values in given.items()}
    lengths = {key: len(values) for key, values in arrays.items() if values.ndim}
    if names is not None:
        lengths["jobs"] = len(names)
    if len(set(lengths.values())) > 1:
        found = ", ".join(f"{key} has {length}" for key, length in lengths.items())
        raise InputError(f"the columns differ in length: {found}")
    if not lengths:
        raise InputError("give at least one column as a list, so that the job count is known")
    count = max(lengths.values())
    for key, values in arrays.items():
        arrays[key] = column = values if values.ndim else np.full(count, values)
        column.flags.writeable = False
        if key in _LEAST_VALUE and count and column.min() < _LEAST_VALUE[key]:
            job = int(column.argmin())
            rule = "be positive" if _LEAST_VALUE[key] else "not be negative"
            label = names[job] if names else job + 1
            raise InputError(f"job {label}: {key} must {rule}, but is {column[job]}")
    dates = max(magnitude(arrays[key]) for key in ("release", "due") if key in arrays)
    if dates + exact_sum(arrays["processing"]) > LARGEST_INTEGER // 2:
        raise InputError("the times do not fit in 61 bits; use a coarser time unit")
    return arrays


def _whole_numbers(key: str, values: ArrayLike) -> Ints:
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
