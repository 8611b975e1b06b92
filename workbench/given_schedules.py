"""A schedule in whatever form a user holds it: a result, a schedule or a DataFrame."""

import sys
from typing import TYPE_CHECKING, Any, TypeGuard

import numpy as np

from thetasched.instances.errors import InputError
from thetasched.instances.instance import Instance
from thetasched.instances.schedule import Schedule
from thetasched.result import Result

if TYPE_CHECKING:
    import pandas as pd


def is_frame(value: object) -> TypeGuard["pd.DataFrame"]:
    """Without importing pandas, which takes a while."""
    return "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].DataFrame)


def given_schedule(source: object, instance: Instance | None, what: str) -> Schedule | None:
    """Not yet verified, and None for a result without one. ``what`` names it in an error.

    A DataFrame is read against the instance, and comes back on finer ticks if it needs them.
    """
    if isinstance(source, Result):
        return source.schedule
    if isinstance(source, Schedule):
        return source
    if not is_frame(source):
        raise InputError(
            f"{what} must be a Result, a Schedule, or a DataFrame with the columns job and start, "
            f"not {type(source).__name__}"
        )
    from thetasched.instances.formats.schedules import schedule_from_frame

    return _bare_schedule(source) if instance is None else schedule_from_frame(source, instance)


def _bare_schedule(frame: "pd.DataFrame") -> Schedule:
    """With no instance, the jobs are what the rows say, and have no due dates."""
    import pandas as pd

    from thetasched.instances.formats.headers import schedule_field
    from thetasched.instances.formats.schedules import schedule_from_frame

    if "job" not in map(schedule_field, frame.columns):
        frame = frame.rename_axis("job").reset_index()
    given: dict[Any, Any] = {
        schedule_field(str(name)): column.tolist() for name, column in frame.items()
    }
    if not given.keys() >= {"start", "end"}:
        raise InputError("a DataFrame needs the columns job, start and end, or else its instance")
    # The reader of job tables finds the clock. It needs a length, which is not used.
    times = pd.DataFrame({"release": given["start"], "due": given["end"]})
    numeric = pd.api.types.is_numeric_dtype(times.release) or not len(times)
    pieces = Instance.from_frame(times, p=1 if numeric else "1min")
    assert pieces.due is not None
    if np.any(pieces.due <= pieces.release):
        raise InputError("the DataFrame has a row that does not end after it starts")
    job, names = pd.factorize(pd.Series(given["job"], dtype=object).map(str))
    first = pd.Series(pieces.release).groupby(job).min().tolist()
    length = pd.Series(pieces.due - pieces.release).groupby(job).sum().tolist()
    machines = pd.to_numeric(pd.Series(given.get("machine", [])), errors="coerce")
    instance = Instance(
        processing=length,
        release=first,
        jobs=list(names),
        units=pieces.units,
        machines=int(max([1, *machines.dropna()])) if "machine" in given else max(1, len(names)),
    )
    return schedule_from_frame(frame, instance)
