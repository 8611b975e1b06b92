"""The cells of a table's columns as the whole numbers of an instance."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

from thetasched.instances.arguments import option_name
from thetasched.instances.fields.actuals import ACTUAL_LABELS
from thetasched.instances.fields.columns import WITH_GAPS
from thetasched.instances.fields.instance_data import InstanceData
from thetasched.instances.formats.cells.dates import holds_dates
from thetasched.instances.formats.cells.durations import COMPACT_LABEL
from thetasched.instances.formats.cells.grid import Column, is_gap, quoted, without_gaps
from thetasched.instances.formats.cells.job_names import job_names
from thetasched.instances.formats.cells.numerals import (
    Notation,
    check_range,
    find_decimal_mark,
    on_one_scale,
)
from thetasched.instances.formats.cells.truths import truth
from thetasched.instances.formats.cells.unit_words import label_unit
from thetasched.instances.formats.cells.weights import (
    Words,
    cost_amounts,
    per_time_unit,
    weight_amounts,
)
from thetasched.instances.formats.jobs.actual_columns import actual_machines, statuses
from thetasched.instances.formats.jobs.empty_dates import with_every_release
from thetasched.instances.formats.jobs.machine_lengths import (
    check_machine_columns,
    lengths_by_machine,
    marked_machines,
)
from thetasched.instances.formats.jobs.whole_lengths import (
    known_lengths,
    latest_ends,
    milestone_rows,
    with_setups,
)
from thetasched.instances.formats.notes import ask
from thetasched.instances.formats.options import ReadOptions
from thetasched.instances.formats.pairs.family_column import family_labels
from thetasched.instances.formats.tables.column_match import Match
from thetasched.instances.formats.tables.column_pairs import joined, multiplied, time_a_piece
from thetasched.instances.formats.tables.headers import (
    BASIC_FIELDS,
    LINK_FIELDS,
    MACHINE_FIELDS,
    MOMENT_FIELDS,
    OPTIONAL_FIELDS,
    TABLE_LISTS,
    WEIGHT_FIELDS,
    is_length,
    length_key,
    machine_of,
)
from thetasched.instances.formats.tables.list_cells import (
    check_no_decimal_commas,
    machine_lists,
    read_links,
)
from thetasched.instances.formats.tables.machine_headers import length_label
from thetasched.instances.formats.tables.table import Table
from thetasched.instances.formats.times.time_columns import LAGS, read_times
from thetasched.instances.formats.times.times_of_day import with_colons

_COUNT = "count of "  # begins the key of the column by which a time a piece is multiplied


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
        if machine_of(key):
            column = replace(column, label=length_label(column.title, match.choice.machines))
            label = match.choice.labels.get("processing")
        seconds = [table.column(i) for i in [match.second.get(key)] if i is not None]
        if key in OPTIONAL_FIELDS and key not in (*TABLE_LISTS, "may_pause", *ACTUAL_LABELS):
            column, *seconds = without_gaps(column, *seconds)
        elif (
            is_length(key)
            and match.lengths
            and (column := without_gaps(column)[0]).rows is not None
        ):
            seconds = [second.only(column.rows) for second in seconds]
        for second in seconds:
            if is_length(key):
                columns[_COUNT + key] = second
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
    speeds: Sequence[Fraction] | None,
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
    timed = ("processing", *map(length_key, match.lengths), "setup", *MOMENT_FIELDS)
    times = with_colons({key: stated[key] for key in timed if key in stated}, match, notes)
    costs = [stated["reject_cost"]] if "reject_cost" in stated else []
    weights = {key: columns[key] for key in WEIGHT_FIELDS if key in columns}
    dated = {
        key: column
        for key, column in times.items()
        if key in MOMENT_FIELDS and holds_dates(column, options.date_order)
    }
    plain = {key: column for key, column in times.items() if key not in dated}
    links = read_links(table, match, names) if columns.keys() & set(LINK_FIELDS) else None
    if links and links.pairs:
        plain[LAGS] = _in_unit_of_lengths(links.lags, plain, options)
        columns = columns | {LAGS: plain[LAGS]}
    counts = {key: columns[_COUNT + key] for key in plain if _COUNT + key in columns}
    in_file = [c for c in (*plain.values(), *weights.values(), *counts.values(), *costs) if c.place]
    notation = Notation(find_decimal_mark(in_file, options.decimal, body), options.round)
    if notation.mark == ",":
        check_no_decimal_commas(table, match, names)
    amounts, units = read_times(plain, dated, notation, options, match, notes)
    for key, pieces in counts.items():
        amounts[key] = multiplied(amounts[key], pieces, notation)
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
    count, machines = len(body.rows), match.choice.machines
    milestones = milestone_rows(values, columns, count)
    check_machine_columns(values, columns)
    for key, numbers in values.items():
        if key != "processing" or min(numbers, default=0) < 0:  # it may be 0 beside a setup
            check_range(key, numbers, columns[key], options.round is not None)
    units = replace(units, time_step=time_step, weight_step=weight_step, cost_step=cost_step)
    by_machine = None
    if count and (match.lengths or speeds):
        by_machine, factor = lengths_by_machine(values, columns, count, match, speeds, units, notes)
        units = replace(units, time_step=time_step / factor)
        values |= {key: [tick * factor for tick in values[key]] for key in amounts}
    optional: dict[str, Any] = {
        key: columns[key].spread(values.get(key, []), count)
        for key in (*WITH_GAPS, "latest_start", "setup")
        if key in columns
    }
    optional |= with_setups(
        values, by_machine, optional.pop("setup", None), milestones, columns, options
    )
    optional["may_pause"] = _may_pause(columns.get("may_pause"), options, match)
    if starts := optional.pop("latest_start", None):
        lengths = known_lengths(starts, optional, columns["latest_start"])
        lengths = [0 if row in milestones else p for row, p in enumerate(lengths)]
        lengths = [0] * len(lengths) if match.landings else lengths  # theirs are added later
        optional["hard_deadline"] = latest_ends(starts, lengths, optional.get("hard_deadline"))
    if links:
        optional["predecessors"] = links.predecessors
        optional["lags"] = [(*p, t) for p, t in zip(links.pairs, values.get(LAGS, ()), strict=True)]
    if "family" in columns:
        optional["family"] = family_labels(columns["family"], body.kind)
    if "actual_machine" in columns:
        optional["actual_machine"] = actual_machines(columns["actual_machine"], body.kind, machines)
    if "status" in columns:
        optional["status"] = statuses(columns["status"], match, notes)
    instance = InstanceData(
        release=values.get("release", 0),
        weight=values.get("weight", weight_step.denominator),
        earliness_weight=values.get("earliness_weight"),
        jobs=names,
        machines=machines,
        eligible=_eligible(columns, match),
        units=units,
        **optional,
    )
    return instance, milestones


def _in_unit_of_lengths(lags: Column, plain: dict[str, Column], options: ReadOptions) -> Column:
    """A lag that is a plain number is in the unit of the lengths' header, as a changeover is."""
    stated = {c.label for key, c in plain.items() if is_length(key) and label_unit(c.label)}
    if lags.label or options.time_unit or len(stated) != 1 or ":" in lags.text:
        return lags
    return replace(lags, label=stated.pop())


def _may_pause(column: Column | None, options: ReadOptions, match: Match) -> list[bool] | bool:
    if column is None:
        return bool(options.pause)
    flags = column.convert(truth)
    for row, cell in enumerate(column.cells) if options.pause else ():
        if not (flags[row] or is_gap(cell)):
            cause = f"keeps a job from pausing, but {option_name('pause')} lets all; leave that out"
            ask(column.error(row, cause), match.names(match.found["may_pause"]))
            break
    return bool(options.pause) or flags


def _eligible(columns: dict[str, Column], match: Match) -> list[list[int]] | None:
    """Where the columns ``eligible`` and ``machine``, and crosses under machines, all allow it."""
    allowed = marked_machines(columns)
    for key in (key for key in MACHINE_FIELDS if key in columns):
        column = columns[key]
        lists = machine_lists(column, match.choice.machines, match.advice(key))
        for row, numbers in enumerate(lists):
            if key == "machine" and len(set(numbers)) > 1:
                advice = match.advice("eligible", match.found[key])
                cause = (
                    f"lists several, but a job runs on one; give {advice} if any of them will do"
                )
                raise column.error(row, cause)
            if allowed and allowed[row]:
                lists[row] = [k for k in allowed[row] if k in numbers or not numbers]
                if not lists[row]:
                    raise column.error(row, "is not among the machines that the job may run on")
        allowed = lists
    return allowed
