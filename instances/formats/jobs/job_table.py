"""From a grid to an instance."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

from thetasched.instances.arguments import option_name
from thetasched.instances.columns import TIME_COLUMNS, WITH_GAPS
from thetasched.instances.errors import InputError, JobError
from thetasched.instances.formats.cells.dates import holds_dates
from thetasched.instances.formats.cells.empty_cells import without_gaps
from thetasched.instances.formats.cells.grid import (
    Column,
    Grid,
    cell_at,
    check_job_count,
    listed,
    quoted,
    to_cell,
)
from thetasched.instances.formats.cells.job_names import job_names
from thetasched.instances.formats.cells.numerals import (
    Notation,
    check_range,
    find_decimal_mark,
    on_one_scale,
)
from thetasched.instances.formats.cells.unit_words import label_unit
from thetasched.instances.formats.cells.value_or_title import may_be_value
from thetasched.instances.formats.cells.weights import (
    Words,
    cost_amounts,
    parse_words,
    weight_amounts,
)
from thetasched.instances.formats.jobs.missing_due_dates import note_no_due
from thetasched.instances.formats.jobs.source_columns import remembering
from thetasched.instances.formats.notes import Caution
from thetasched.instances.formats.options import ReadOptions
from thetasched.instances.formats.tables.column_choice import PAIR_SIGNS, Choice
from thetasched.instances.formats.tables.column_match import Match, match_columns, match_order
from thetasched.instances.formats.tables.column_pairs import (
    joined,
    multiplied,
    time_a_piece,
    with_pairs,
)
from thetasched.instances.formats.tables.column_units import check_length_is_time, note_mass
from thetasched.instances.formats.tables.headers import (
    BASIC_FIELDS,
    FIELDS,
    LIST_FIELDS,
    OPTIONAL_FIELDS,
    WEIGHT_FIELDS,
    name_and_label,
)
from thetasched.instances.formats.tables.list_cells import (
    check_lists_are_whole,
    machine_lists,
    read_predecessors,
)
from thetasched.instances.formats.tables.numbered_columns import table_by_number, table_by_order
from thetasched.instances.formats.tables.table import Table, check_row_lengths, table_by_header
from thetasched.instances.formats.tables.totals import without_other_rows
from thetasched.instances.formats.tables.unread_rules import note_unhonoured
from thetasched.instances.formats.times.calendar_options import with_calendar
from thetasched.instances.formats.times.time_columns import read_times
from thetasched.instances.formats.times.times_of_day import with_colons
from thetasched.instances.instance_data import InstanceData

_COMMON_OPTIONS = {"processing": "p", "release": "release", "due": "due"}
_COUNT = "count"  # the key of the column by which a time a piece is multiplied
_MOST_PLACES = 10


def table_instance(
    grid: Grid, choice: Choice, options: ReadOptions, notes: list[str]
) -> tuple[InstanceData, str]:
    """The instance, and a line that says which column was taken for what."""
    common = {key: o for key, o in _COMMON_OPTIONS.items() if getattr(options, o) is not None}
    unneeded = {*common, *(WEIGHT_FIELDS if options.unweighted else ())}
    words = parse_words(options.weight_words)
    table, matched = _matched_table(grid, choice, unneeded, words, options.layout, notes)
    in_order = {key: matched.found[key] for key in FIELDS if key in matched.found}
    basic = {key: index for key, index in in_order.items() if key in BASIC_FIELDS}
    table = without_other_rows(table, basic, options.layout is not None, notes)
    _check_shape(table)
    check_lists_are_whole(table, in_order)
    match = replace(
        matched,
        found={key: index for key, index in in_order.items() if key not in unneeded},
        second={key: index for key, index in matched.second.items() if key not in unneeded},
    )
    _check_not_empty(table, match)
    check_length_is_time(table, match, notes)
    note_mass(match, notes)
    if words and not match.found.keys() & set(WEIGHT_FIELDS):
        notes.append(Caution(f"{option_name('weight_words')} had no effect without weights"))
    match = with_pairs(table, match, notes)
    note_unhonoured(table, match, in_order.values(), notes)
    columns = _columns(table, match, notes)
    for key, option in common.items():
        # A plain number is in the unit of the column that it replaces.
        label = name_and_label(table.header[in_order[key]])[1] if key in in_order else ""
        if not (label_unit(label) or ":" in label or label in ("hhmm", "utc", "gmt")):
            label = ""
        cells = [to_cell(getattr(options, option))] * len(table.body.rows)
        columns[key] = Column(option_name(option), cells, label=choice.labels.get(key, label))
    try:
        instance = _instance(columns, table, options, words, match, notes)
        unread = {key: index for key, index in in_order.items() if key in unneeded}
        instance = remembering(instance, table, match, unread, options)
        instance = with_calendar(instance, options, notes)
    except JobError as error:
        raise InputError(f"{_places(table.body, error.rows)}: {error}") from None
    note_no_due(instance, table, match, notes)
    return instance, _summary(table, match, unneeded, in_order.values())


def _places(body: Grid, rows: Sequence[int]) -> str:
    more = f" and {len(rows) - _MOST_PLACES} more" if len(rows) > _MOST_PLACES else ""
    return ", ".join(map(body.place, sorted(rows)[:_MOST_PLACES])) + more


def _matched_table(
    grid: Grid,
    choice: Choice,
    unneeded: set[str],
    words: Words,
    layout: str | None,
    notes: list[str],
) -> tuple[Table, Match]:
    if choice.order is not None:
        table, columns = table_by_order(grid, choice.order, layout, notes)
        return table, match_order(table, choice, columns, unneeded)
    if choice.numbered():
        table = table_by_number(grid, choice, layout, notes)
    else:
        table = table_by_header(grid, choice.recognize, layout, notes, choice)
    return table, match_columns(table, choice, unneeded, words, notes)


def _check_shape(table: Table) -> None:
    count = len(table.body.rows)
    check_job_count(count)
    check_row_lengths(table)
    if table.declared not in (None, count):
        raise InputError(f"the first line declares {table.declared} jobs, but {count} are listed")


def _check_not_empty(table: Table, match: Match) -> None:
    for key, index in match.found.items():
        if (
            key not in ("processing", *OPTIONAL_FIELDS)
            and table.body.rows
            and not table.has_values(index)
        ):
            raise InputError(
                f"the column {quoted(table.column(index).title)} is empty; "
                f"fill it in, or go without it with {match.advice(key)}"
            )


def _columns(table: Table, match: Match, notes: list[str]) -> dict[str, Column]:
    columns = {}
    for key, index in match.found.items():
        column = table.column(index)
        if key == "processing" and (rate := time_a_piece(column.title)):
            column = replace(column, label=rate[0])
        seconds = [table.column(i) for i in [match.second.get(key)] if i is not None]
        if key in OPTIONAL_FIELDS and key not in LIST_FIELDS:
            column, *seconds = without_gaps(column, *seconds)
        for second in seconds:
            if key == "processing":
                columns[_COUNT] = second
            else:
                column = joined(column, second)
        if label := match.choice.labels.get(key):
            if label_unit(column.label) not in (None, label_unit(label)):
                notes.append(Caution(f"{quoted(column.title)} is read in {label}, as given"))
            column = replace(column, label=label)
        columns[key] = column
    return columns


def _instance(
    columns: dict[str, Column],
    table: Table,
    options: ReadOptions,
    words: Words,
    match: Match,
    notes: list[str],
) -> InstanceData:
    body = table.body
    names = job_names(columns["job"], body.kind, match.advice("job")) if "job" in columns else None
    if names and body.kind == "text" and 0 < sum(n[0] == "#" for n in names) < len(names):
        notes.append("rows that begin with # and hold values are jobs, not comments")
    # A column with no value says nothing of the times' form.
    stated = {
        key: c for key, c in columns.items() if c.cells or (c.rows is None and key in BASIC_FIELDS)
    }
    times = with_colons({key: stated[key] for key in TIME_COLUMNS if key in stated}, match, notes)
    costs = [stated["reject_cost"]] if "reject_cost" in stated else []
    weights = {key: columns[key] for key in WEIGHT_FIELDS if key in columns}
    dated = {
        key: column
        for key, column in times.items()
        if key != "processing" and holds_dates(column, options.date_order)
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
        [weight_amounts(c, notation, words) for c in weights.values()]
    )
    values = dict(zip((*amounts, *weights), (*ticks, *scaled), strict=True))
    rejections, cost_step = on_one_scale([cost_amounts(column, notation) for column in costs])
    if rejections:
        values["reject_cost"] = rejections[0]
    for key, numbers in values.items():
        check_range(key, numbers, columns[key], options.round is not None)
    optional: dict[str, Any] = {
        key: columns[key].spread(values.get(key, []), len(body.rows))
        for key in WITH_GAPS
        if key in columns
    }
    if "predecessors" in columns:
        optional["predecessors"] = read_predecessors(table, match, names, notation.mark, notes)
    if "eligible" in columns:
        optional["eligible"] = machine_lists(columns["eligible"], match.advice("eligible"))
    return InstanceData(
        processing=values["processing"],
        release=values.get("release", 0),
        weight=values.get("weight", weight_step.denominator),
        earliness_weight=values.get("earliness_weight"),
        jobs=names,
        machines=options.machines or 1,
        units=replace(units, time_step=time_step, weight_step=weight_step, cost_step=cost_step),
        **optional,
    )


def _summary(table: Table, match: Match, unneeded: set[str], known: Collection[int]) -> str:
    header, unused = table.header, match.unused()
    parts = [f"columns {', '.join(_taken(match, key) for key in match.found) or 'none'}"]
    defaults = [
        f"no {key} column, so {default}"
        for key, default in (("release", 0), ("weight", 1))
        if key not in match.found and key not in unneeded
    ]
    parts += defaults
    ignored = [header[i] or f"column {i + 1}" for i in unused if header[i] or table.has_values(i)]
    if ignored:
        parts.append(f"ignored {listed(ignored)}")
    # A default beside numbers that were not read: the header may be in another language.
    unknown = [index for index in unused if index not in known]
    unread = (may_be_value(cell_at(row, index)) for row in table.body.rows[:1] for index in unknown)
    return (Caution if defaults and any(unread) else str)("; ".join(parts))


def _taken(match: Match, key: str) -> str:
    header = match.header
    columns = [index for index in (match.found[key], match.second.get(key)) if index is not None]
    if [header[index] for index in columns] == [key]:
        return key
    titles = [
        quoted(header[index]) if header[index] else f"column {index + 1}" for index in columns
    ]
    return f"{key} = " + f" {PAIR_SIGNS.get(key)} ".join(titles)
