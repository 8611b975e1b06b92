"""``Result.table``: the user's own rows, with what the schedule means for each."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from thetasched.instances.fields.families import has_changeovers
from thetasched.instances.fields.machine_names import machine_name
from thetasched.instances.fields.series import clock_series, number_series, time_series
from thetasched.instances.formats.output.schedule_files import CLOCK_COLUMNS
from thetasched.instances.formats.tables.headers import TABLE_COLUMNS
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import Objective
from thetasched.instances.schedules.changeovers import changeovers_of
from thetasched.instances.schedules.job_figures import (
    charged_earliness,
    job_costs,
    job_figures,
    worked_and_paused,
)
from thetasched.instances.schedules.schedule import Schedule
from thetasched.instances.user_table import append_column, free_name, user_table
from thetasched.results.summary import with_earliness

if TYPE_CHECKING:
    import pandas as pd


def result_table(schedule: Schedule, *ranks: Objective) -> pd.DataFrame:
    ours, table = added_columns(schedule, *ranks), user_table(schedule.instance)
    # Ours keep their names, since programs rely on them.
    theirs = {*table.columns.get_level_values(0), *table.index.names}
    if renamed := {name: free_name(name, theirs, "_input") for name in ours if name in theirs}:
        table = table.rename(columns=renamed, level=0)
        table.index = table.index.set_names([renamed.get(str(n), n) for n in table.index.names])
    for name, column in ours.items():
        append_column(table, name, column)
    return table


def added_columns(schedule: Schedule, *ranks: Objective) -> dict[str, pd.Series[Any]]:
    """The costs are those of the first objective."""
    units, figures = schedule.instance.units, job_figures(schedule)
    start, end = figures.where_run(figures.start), figures.where_run(figures.end)
    values = (
        _machine_series(schedule.instance, figures.where_run(figures.machine)),
        time_series(units, start),
        time_series(units, end),
        number_series(figures.where_run(figures.wait), units.time_step),
        number_series(figures.where_run(figures.late_by), units.time_step),
        number_series(*job_costs(schedule, ranks[0])),
    )
    ours = dict(zip(TABLE_COLUMNS, values, strict=True))
    if (early_by := charged_earliness(schedule, with_earliness(ranks))) is not None:
        ours["early_by"] = number_series(figures.where_run(early_by), units.time_step)
        ours["cost"] = ours.pop("cost")
    if units.clock:
        clocks = (clock_series(units, start), clock_series(units, end))
        ours |= dict(zip(CLOCK_COLUMNS, clocks, strict=True))
    if schedule.instance.lengths is not None or schedule.instance.may_pause is not None:
        worked, paused = map(figures.where_run, worked_and_paused(schedule))
        ours["worked"] = number_series(worked, units.time_step)
        if schedule.instance.may_pause is not None:
            ours["paused"] = number_series(paused, units.time_step)
    if has_changeovers(schedule.instance):
        since, length = np.zeros((2, len(schedule.instance)), dtype=np.int64)
        since[schedule.job], length[schedule.job], _ = changeovers_of(schedule)
        begins = list(np.ma.masked_array(since, length == 0).tolist())
        ours["changeover"] = number_series(figures.where_run(length), units.time_step)
        ours["changeover_start"] = time_series(units, begins)
        if units.clock:
            ours["changeover_start_clock"] = clock_series(units, begins)
    return ours


def _machine_series(instance: Instance, numbers: list[int | None]) -> pd.Series[Any]:
    import pandas as pd

    if instance.machine_names is None:
        return number_series(numbers)
    return pd.Series([number and machine_name(instance, number) for number in numbers])
