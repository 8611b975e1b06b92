"""The cells of a table's columns as the whole numbers of an instance."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from thetasched.instances.fields.columns import WITH_GAPS
from thetasched.instances.fields.instance_data import InstanceData
from thetasched.instances.formats.cells.dates import holds_dates
from thetasched.instances.formats.cells.durations import COMPACT_LABEL
from thetasched.instances.formats.cells.grid import Column, quoted, without_gaps
from thetasched.instances.formats.cells.job_names import job_names
from thetasched.instances.formats.cells.numerals import (
    Notation,
    check_range,
    find_decimal_mark,
    on_one_scale,
)
from thetasched.instances.formats.cells.unit_words import label_unit
from thetasched.instances.formats.cells.weights import (
    Words,
    cost_amounts,
    per_time_unit,
    weight_amounts,
)
from thetasched.instances.formats.jobs.empty_dates import with_every_release
from thetasched.instances.formats.options import ReadOptions
from thetasched.instances.formats.pairs.family_column import family_labels
from thetasched.instances.formats.tables.column_match import Match
from thetasched.instances.formats.tables.column_pairs import joined, multiplied, time_a_piece
from thetasched.instances.formats.tables.headers import (
    BASIC_FIELDS,
    LENGTH_FIELDS,
    LINK_FIELDS,
    MOMENT_FIELDS,
    OPTIONAL_FIELDS,
    TABLE_LISTS,
    WEIGHT_FIELDS,
)
from thetasched.instances.formats.tables.list_cells import machine_lists, read_predecessors
from thetasched.instances.formats.tables.table import Table
from thetasched.instances.formats.times.time_columns import read_times
from thetasched.instances.formats.times.times_of_day import with_colons

_COUNT = "count"  # the key of the column by which a time a piece is multiplied


def field_columns(
    table: Table, match: Match, options: ReadOptions, notes: list[str]
) -> dict[str, Column]:
    """Each field's column, without its empty cells, and joined with its times of day."""

    def stating(key: str, label: str) -> str:
        return f"give {match.label_advice({key: label})}"

    columns = {}
    for key, index in match.found.items():
        column, label = table.column(index), match.choice.labels.get(key)
        if key == "processing" and (rate := time_a_piece(column.title)):
            column = replace(column, label=rate[0])
        seconds = [table.column(i) for i in [match.second.get(key)] if i is not None]
        if key in OPTIONAL_FIELDS and key not in TABLE_LISTS:
            column, *seconds = without_gaps(column, *seconds)
        for second in seconds:
            if key == "processing":
                columns[_COUNT] = second
                continue
            if label and (label_unit(label) or COMPACT_LABEL.fullmatch(label)):
                second, label = replace(second, label=label), None
            column = joined(column, second, partial(stating, key))
        if label:
            if label_unit(column.label) not in (None, label_unit(label)):
                notes.append(f"{quoted(column.title)} is read in {label}, as given")
            column = replace(column, label=label)
        columns[key] = column
    if (releases := columns.get("release")) and (releases.cells or options.begin is not None):
        columns["release"] = with_every_release(releases, table, options)
    return columns


def instance_of(
    columns: dict[str, Column],
    table: Table,
    options: ReadOptions,
    words: Words,
    match: Match,
    notes: list[str],
) -> tuple[InstanceData, set[int]]:
    """With the rows of length 0, to which it gives one tick."""
    body = table.body
    names = job_names(columns["job"], body.kind, match.advice("job")) if "job" in columns else None
    if names and body.kind == "text" and 0 < sum(n[0] == "#" for n in names) < len(names):
        notes.append("rows that begin with # and hold values are jobs, not comments")
    # A column with no value says nothing of the times' form.
    stated = {
        key: c for key, c in columns.items() if c.cells or (c.rows is None and key in BASIC_FIELDS)
    }
    timed = (*LENGTH_FIELDS, *MOMENT_FIELDS)
    times = with_colons({key: stated[key] for key in timed if key in stated}, match, notes)
    costs = [stated["reject_cost"]] if "reject_cost" in stated else []
    weights = {key: columns[key] for key in WEIGHT_FIELDS if key in columns}
    dated = {
        key: column
        for key, column in times.items()
        if key in MOMENT_FIELDS and holds_dates(column, options.date_order)
    }
    plain = {key: column for key, column in times.items() if key not in dated}
    counts = [columns[_COUNT]] if _COUNT in columns else []
    in_file = [c for c in (*plain.values(), *weights.values(), *counts, *costs) if c.place]
    notation = Notation(find_decimal_mark(in_file, options.decimal, body), options.round)
    amounts, units = read_times(plain, dated, notation, options, match, notes)
    for count in counts:
        amounts["processing"] = multiplied(amounts["processing"], count, notation)
    ticks, time_step = on_one_scale(list(amounts.values()))
    scaled, weight_step = on_one_scale(
        [
            per_time_unit(
                weight_amounts(column, notation, words),
                match.choice.labels.get(key, column.title),
                units.time_unit,
            )
            for key, column in weights.items()
        ]
    )
    values = dict(zip((*amounts, *weights), (*ticks, *scaled), strict=True))
    rejections, cost_step = on_one_scale([cost_amounts(column, notation) for column in costs])
    if rejections:
        values["reject_cost"] = rejections[0]
    milestones = _add_setups(values, columns)
    for key, numbers in values.items():
        check_range(key, numbers, columns[key], options.round is not None)
    optional: dict[str, Any] = {
        key: columns[key].spread(values.get(key, []), len(body.rows))
        for key in (*WITH_GAPS, "latest_start")
        if key in columns
    }
    if starts := optional.pop("latest_start", None):
        lengths = [0 if row in milestones else p for row, p in enumerate(values["processing"])]
        lengths = [0] * len(lengths) if match.landings else lengths  # theirs are added later
        optional["hard_deadline"] = _latest_ends(starts, lengths, optional.get("hard_deadline"))
    if columns.keys() & set(LINK_FIELDS):
        optional["predecessors"] = read_predecessors(table, match, names, notation.mark)
    if "eligible" in columns:
        optional["eligible"] = machine_lists(columns["eligible"], match.advice("eligible"))
    if "family" in columns:
        optional["family"] = family_labels(columns["family"], body.kind)
    instance = InstanceData(
        processing=values["processing"],
        release=values.get("release", 0),
        weight=values.get("weight", weight_step.denominator),
        earliness_weight=values.get("earliness_weight"),
        jobs=names,
        machines=options.machines or 1,
        units=replace(units, time_step=time_step, weight_step=weight_step, cost_step=cost_step),
        **optional,
    )
    return instance, milestones


def _add_setups(values: dict[str, list[int]], columns: dict[str, Column]) -> set[int]:
    """Adds them to the lengths, and gives the rows that even so have none."""
    lengths = values["processing"]
    if (setups := values.pop("setup", None)) and min(lengths) >= 0:
        check_range("setup", setups, columns["setup"], False)
        each = columns["setup"].spread(setups, len(lengths))
        values["processing"] = lengths = [p + (s or 0) for p, s in zip(lengths, each, strict=True)]
    if 0 not in lengths or not any(lengths):
        return set()
    cells = columns["processing"].cells  # a length that was rounded away is no milestone
    rows = {
        row for row, p in enumerate(lengths) if not p and not re.search("[1-9]", str(cells[row]))
    }
    values["processing"] = [1 if row in rows else p for row, p in enumerate(lengths)]
    return rows


def _latest_ends(
    starts: Sequence[int | None], lengths: list[int], deadlines: Sequence[int | None] | None
) -> list[int | None]:
    """Each job's latest start as a hard deadline, or its own deadline if that comes first."""
    ends = list(deadlines or [None] * len(starts))
    for row, (start, own) in enumerate(zip(starts, ends, strict=True)):
        if start is not None:
            ends[row] = start + lengths[row] if own is None else min(own, start + lengths[row])
    return ends
