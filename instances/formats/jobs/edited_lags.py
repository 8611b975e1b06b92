"""The lags that ``edit`` is given, by themselves or among predecessors."""

from typing import Any

from thetasched.instances.errors import InputError
from thetasched.instances.fields.columns import (
    distinct_names,
    list_entries,
)
from thetasched.instances.fields.instance_data import (
    AnyInstance,
    InstanceData,
    refined,
    with_ticks,
)
from thetasched.instances.fields.predecessors import lag_rows
from thetasched.instances.fields.rules import one_a_job
from thetasched.instances.formats.cells.grid import Cell, Column, quoted
from thetasched.instances.formats.cells.links import Link, link_in
from thetasched.instances.formats.cells.working_days import check_lags
from thetasched.instances.formats.files.data_frames import value_cell
from thetasched.instances.formats.options import ReadOptions
from thetasched.instances.formats.times.ticks import (
    flag_notation,
    on_ticks,
    plain_amounts,
)


def written_lags(instance: InstanceData, changes: dict[str, Any]) -> list[tuple[str, str, Cell]]:
    """As they are written, taken out of ``changes``. New predecessors bring their own."""
    lags: list[tuple[str, str, Cell]] = []
    if changes.get("lags") is not None:
        rows, changes["lags"] = lag_rows(changes["lags"]), None
        lags += [(before, after, value_cell(time)) for before, after, time in rows]
    if changes.get("predecessors") is not None:
        listed, names = changes["predecessors"], changes.get("jobs", instance.given_names)
        count = len(listed) if isinstance(listed, list | tuple) else len(instance)
        jobs = distinct_names(range(1, count + 1) if names is None else names)
        known, lists = set(jobs), []
        for job, entry in zip(jobs, one_a_job("predecessors", listed, jobs), strict=True):
            texts = list_entries(entry, known)
            links = [
                link_in(t, lambda name: name if name in known else None) or Link(t) for t in texts
            ]
            for text, link in zip(texts, links, strict=True):
                if link.fault:
                    raise InputError(f"job {job}: {quoted(text)} {link.fault}")
            lists.append([link.job for link in links])
            lags += [(link.job, job, link.lag) for link in links if link.lag]
        changes["predecessors"] = lists
    return lags


def with_lags(
    instance: AnyInstance, lags: list[tuple[str, str, Cell]], options: ReadOptions
) -> AnyInstance:
    units = instance.units
    column = Column("", [lag[2] for lag in lags], lambda k: f"the lag of job {lags[k][1]}")
    check_lags(column, units.time_unit, options)
    (ticks,), factor = on_ticks(
        plain_amounts([column], units, flag_notation(column, units.time_step)), units.time_step
    )
    rows = [(*lag[:2], time) for lag, time in zip(lags, ticks, strict=True)]
    return with_ticks(refined(instance, factor), lags=rows)
