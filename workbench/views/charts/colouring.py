"""Colours by a column of the table, for the chart and the page."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from thetasched.instances.formats.files.data_frames import titles_and_columns
from thetasched.instances.formats.tables.headers import schedule_field
from thetasched.instances.objectives import Objective, objective_named
from thetasched.instances.schedules.schedule import Schedule
from thetasched.views.charts.content import Colour, shortened
from thetasched.views.columns import Column, column_named, column_of, page_columns

if TYPE_CHECKING:
    import pandas as pd

# Dark enough for white names, and without the orange that marks a late job.
_PALETTE = (
    *("#3b7dbf", "#2a9160", "#8e5ab5", "#a88400", "#c2559c"),
    *("#14909e", "#8c564b", "#2f3c8f", "#6b7f1e", "#9c1f45"),
)
_SCALE = ("#6fae2b", "#2fa06a", "#1f8b8d", "#31688e", "#443a83", "#440154")
_OTHER, _EMPTY = "#6f7882", "#a0a8b0"


@dataclass(frozen=True)
class JobGroup:
    name: str
    colour: str
    jobs: list[int]


def piece_colours(
    schedule: Schedule, ranks: Sequence[Objective], name: object, frame: pd.DataFrame | None
) -> tuple[Colour, ...]:
    """By the column of that name, in the ``frame`` that gave the schedule or else in its table."""
    columns = [] if frame is None else _frame_columns(frame, schedule)
    known = {column.title for column in columns} | (set() if ranks else {"cost"})
    table = page_columns(schedule, *(ranks or [objective_named("completion")]))
    columns += [column for column in table if column.title not in known]
    column = columns[column_named(name, columns, "colour by")]
    title = shortened(column.title).lstrip("_")  # matplotlib would leave that out of the legend
    return tuple(
        (f"{title}: {group.name}", group.colour, np.isin(schedule.job, group.jobs))
        for group in job_groups(column, schedule)
    )


def _frame_columns(frame: pd.DataFrame, schedule: Schedule) -> list[Column]:
    """In the order of the instance's jobs. There are none unless its rows name those."""
    titles, columns = titles_and_columns(frame)
    cells = [column.tolist() for column in columns]
    named = [
        own for title, own in zip(titles, cells, strict=True) if schedule_field(title) == "job"
    ]
    row_of = {str(name): row for row, name in enumerate(named[-1] if named else frame.index)}
    rows = [row_of.get(job) for job in schedule.instance.jobs]
    if any(rows[job] is None for job in schedule.job.tolist()):
        return []
    return [
        column_of(title, [None if row is None else own[row] for row in rows])
        for title, own in zip(titles, cells, strict=True)
    ]


def job_groups(column: Column, schedule: Schedule) -> list[JobGroup]:
    """Of the jobs that run. Each of a few values has a colour; of many texts, the most frequent."""
    by_text: dict[str, list[int]] = {}
    for job in np.unique(schedule.job).tolist():
        by_text.setdefault(column.texts[job], []).append(job)
    empty = JobGroup("(empty)", _EMPTY, by_text.pop("", []))
    values = sorted(by_text.items(), key=lambda value: _place(column, value[1][0]))
    if column.keys and len(values) > len(_PALETTE):
        groups = _ranges(values)
    else:
        rare = dict(sorted(values, key=lambda value: -len(value[1]))[len(_PALETTE) :])
        frequent = (value for value in values if value[0] not in rare)
        groups = [
            JobGroup(shortened(text), colour, jobs)
            for (text, jobs), colour in zip(frequent, _PALETTE, strict=False)
        ]
        rest = [job for jobs in rare.values() for job in jobs]
        groups.append(JobGroup(f"({len(rare)} more)", _OTHER, rest))
    return [group for group in (*groups, empty) if group.jobs]


def _place(column: Column, job: int) -> Any:
    """Ward 9 comes before Ward 10."""
    if column.keys:
        return column.keys[job]
    parts = re.split(r"([0-9]{1,18})", column.texts[job].casefold())
    return [int(part) if k % 2 else part for k, part in enumerate(parts)]


def _ranges(values: list[tuple[str, list[int]]]) -> list[JobGroup]:
    """With about equally many jobs, so that an outlier does not leave all others one colour."""
    left, rising, groups = sum(len(jobs) for _, jobs in values), iter(values), []
    for step, colour in enumerate(_SCALE):
        texts: list[str] = []
        taken: list[int] = []
        while len(taken) < left / (len(_SCALE) - step):
            text, jobs = next(rising)
            texts.append(shortened(text))
            taken += jobs
        left -= len(taken)
        groups.append(JobGroup(" to ".join(dict.fromkeys(texts[:1] + texts[-1:])), colour, taken))
    return groups
