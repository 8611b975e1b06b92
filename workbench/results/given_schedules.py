"""A schedule in whatever form a user holds it: a result, a schedule or a DataFrame."""

import sys
from dataclasses import replace
from numbers import Real
from typing import TYPE_CHECKING, Any, TypeGuard

import numpy as np

from thetasched.instances.errors import InputError
from thetasched.instances.instance import Instance
from thetasched.instances.schedules.schedule import Schedule
from thetasched.results.result_data import ResultData

if TYPE_CHECKING:
    import pandas as pd


def is_frame(value: object) -> TypeGuard["pd.DataFrame"]:
    """Without importing pandas, which takes a while."""
    return "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].DataFrame)


def given_schedule(source: object, instance: Instance | None, what: str) -> Schedule | None:
    """Not yet verified, and None for a result without one. ``what`` names it in an error.

    A DataFrame is read against the instance, and comes back on finer ticks if it needs them.
    """
    if isinstance(source, ResultData):
        return source.schedule
    if isinstance(source, Schedule):
        return source
    if not is_frame(source):
        raise InputError(
            f"{what} must be a Result, a Schedule, or a DataFrame with the columns job and start, "
            f"not {type(source).__name__}"
        )
    from thetasched.instances.given_plans.schedules import schedule_from_frame

    return _bare_schedule(source) if instance is None else schedule_from_frame(source, instance)


def on_instance(schedule: Schedule, instance: Instance) -> Schedule:
    """A schedule that was made for a copy or a variant of the instance, as one of the instance."""
    keys = ("jobs", "units", "machine_names")
    if all(getattr(schedule.instance, key) == getattr(instance, key) for key in keys):
        return replace(schedule, instance=instance)
    from thetasched.instances.given_plans.schedules import schedule_from_frame

    # Its rows, machines or ticks mean something else, so go by the names and times.
    return schedule_from_frame(schedule.to_frame(), instance)


def _bare_schedule(frame: "pd.DataFrame") -> Schedule:
    """With no instance, the jobs are what the rows say, and have no due dates."""
    import pandas as pd

    from thetasched.instances.formats.tables.headers import schedule_field

    given = {schedule_field(str(name)): column.tolist() for name, column in frame.items()}
    start, end = (given.get(f"{key}_clock", given.get(key)) for key in ("start", "end"))
    if not start or not end:
        raise InputError("a DataFrame needs rows of job, start and end, or else its instance")
    # The reader of job tables finds the clock. It needs a length, which is not used.
    times = pd.DataFrame({"release": start, "due": end})
    try:
        pieces = Instance.from_frame(
            times, p=1 if isinstance(start[0], Real) else "1min", due_at="start"
        )
    except InputError as error:
        renamed = str(error).replace("'release'", "'start'").replace("'due'", "'end'")
        raise InputError(renamed) from None
    lacking = len(pieces) < len(frame) or pieces.rules
    if pieces.due is None or lacking or np.any(pieces.due <= pieces.release):
        raise InputError("the DataFrame has a row that does not end after it starts")
    machine, machines = _bare_machines(given.get("machine", [1] * len(frame)))
    job, names = pd.factorize(pd.Series([str(name) for name in given.get("job", frame.index)]))
    instance = Instance(
        processing=pd.Series(pieces.due - pieces.release).groupby(job).sum().tolist(),
        release=pd.Series(pieces.release).groupby(job).min().tolist(),
        jobs=list(names),
        machines=machines,
        units=pieces.units,
    )
    return Schedule(instance, job, np.array(machine, dtype=np.int64), pieces.release, pieces.due)


def _bare_machines(cells: list[Any]) -> tuple[list[int], int | list[str]]:
    """Each piece's number, and the instance's ``machines``."""
    if all(isinstance(cell, str) for cell in cells):
        numbers = {name: k for k, name in enumerate(dict.fromkeys(cells), 1)}
        return [numbers[name] for name in cells], list(numbers)
    if not all(isinstance(number, int | float) and number % 1 == 0 < number for number in cells):
        raise InputError("the DataFrame's machines must have names, or be numbered from 1")
    return cells, int(max(cells))
