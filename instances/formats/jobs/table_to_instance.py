"""From a grid to an instance: which rows are jobs, and which columns are read."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NoReturn

from thetasched.instances.arguments import argument, option_name
from thetasched.instances.errors import InputError, JobError
from thetasched.instances.fields.instance_data import InstanceData, with_reading
from thetasched.instances.fields.machine_names import Machines
from thetasched.instances.formats.cells.grid import (
    Column,
    Grid,
    check_job_count,
    listed,
    looks_like_data,
    quoted,
    to_cell,
)
from thetasched.instances.formats.cells.unit_words import label_unit
from thetasched.instances.formats.cells.weights import Words, parse_words
from thetasched.instances.formats.jobs.calendars import any_hours, with_calendar, with_early_start
from thetasched.instances.formats.jobs.columns_to_instance import field_columns, instance_of
from thetasched.instances.formats.jobs.empty_dates import check_empty_dates
from thetasched.instances.formats.jobs.machine_lengths import with_marks
from thetasched.instances.formats.jobs.milestones import without_milestones
from thetasched.instances.formats.jobs.remembered_table import remembering
from thetasched.instances.formats.machines.machine_table import MachineTable, machine_table
from thetasched.instances.formats.notes import Caution
from thetasched.instances.formats.options import COMMON_OPTIONS, ReadOptions
from thetasched.instances.formats.pairs.family_column import with_family
from thetasched.instances.formats.pairs.landings import (
    as_landings,
    check_separations_are_given,
    landed,
    stand_in_lengths,
)
from thetasched.instances.formats.pairs.pair_rules import with_pair_rules
from thetasched.instances.formats.pairs.sources import pair_tables
from thetasched.instances.formats.tables.column_match import Match, match_columns, match_order
from thetasched.instances.formats.tables.column_options import PAIR_SIGNS, Choice
from thetasched.instances.formats.tables.column_pairs import with_pairs
from thetasched.instances.formats.tables.column_units import (
    check_length_is_time,
    check_weight_is_no_mass,
)
from thetasched.instances.formats.tables.headers import (
    BASIC_FIELDS,
    TABLE_FIELDS,
    WEIGHT_FIELDS,
    is_length,
    is_written_header,
    length_key,
    name_and_label,
    resembles,
)
from thetasched.instances.formats.tables.list_cells import check_lists_are_whole
from thetasched.instances.formats.tables.machine_rows import with_one_row_a_job
from thetasched.instances.formats.tables.non_job_rows import without_other_rows
from thetasched.instances.formats.tables.numbered_columns import table_by_number, table_by_order
from thetasched.instances.formats.tables.outline import without_headings
from thetasched.instances.formats.tables.table import Table, check_row_lengths, table_by_header
from thetasched.instances.formats.tables.unused_columns import ask_about_unused

_MOST_PLACES = 10


def table_instance(
    grid: Grid, choice: Choice, options: ReadOptions, notes: list[str]
) -> tuple[InstanceData, str]:
    """The instance, and a line that says which column was taken for what."""
    common = {key: o for key, o in COMMON_OPTIONS.items() if getattr(options, o) is not None}
    unneeded = {*common, *(WEIGHT_FIELDS if options.unweighted else ())}
    words = parse_words(options.weight_words)
    check_separations_are_given(grid, choice, options)
    shop = machine_table(options, notes) or MachineTable(Machines(1))
    choice = replace(choice, machines=shop.machines)
    pairs = pair_tables(options, shop.machines, notes)
    table, matched = _matched_table(grid, choice, unneeded, words, options.layout, notes)
    matched = as_landings(table, matched, options)
    keys = ("job", "processing", *map(length_key, matched.lengths), *TABLE_FIELDS)
    keys += ("family", "status")
    in_order = {key: matched.found[key] for key in keys if key in matched.found}
    match = replace(
        matched,
        found={key: index for key, index in in_order.items() if key not in unneeded},
        second={key: index for key, index in matched.second.items() if key not in unneeded},
        settled=matched.settled.union(i for key in unneeded for i in matched.columns_of(key)),
        is_written=grid.frame is None
        and is_written_header(table.header, by_machine=bool(matched.lengths)),
    )
    match = with_marks(table, match, options, notes)
    basic = {k: i for k, i in in_order.items() if k in BASIC_FIELDS or i in match.lengths.values()}
    table = without_other_rows(table, basic, options.layout is not None, notes)
    doubts_are_jobs = options.layout is not None or match.is_written
    table = without_headings(table, match, doubts_are_jobs, notes)
    _check_shape(table)
    check_lists_are_whole(table, in_order)
    check_length_is_time(table, match)
    check_weight_is_no_mass(match)
    match = with_pairs(table, match, notes)
    table, match = with_one_row_a_job(table, match, notes)
    _check_not_empty(table, match)
    match = with_family(table, match, pairs, options.changeover is not None, notes)
    if "processing" not in (*match.found, *unneeded) and not (match.landings or match.lengths):
        _refuse_without_lengths(table, match, unneeded, words)
    ask_about_unused(table, match, unneeded, words)
    if words and not match.found.keys() & set(WEIGHT_FIELDS):
        notes.append(Caution(f"{option_name('weight_words')} had no effect without weights"))
    columns = field_columns(table, match, options, notes)
    if options.begin is not None and "release" not in (*columns, *common):
        common["release"] = "begin"
    for key, option in common.items():
        # A plain number is in the unit of the column that it replaces.
        label = name_and_label(table.header[in_order[key]])[1] if key in in_order else ""
        if not (label_unit(label) or ":" in label or label in ("hhmm", "utc", "gmt")):
            label = ""
        cells = [to_cell(getattr(options, option))] * len(table.body.rows)
        columns[key] = Column(option_name(option), cells, label=choice.labels.get(key, label))
    if match.landings:
        _check_no_work(shop, match, options)
        count, separations = len(table.body.rows), pairs["separations"]
        columns["processing"] = stand_in_lengths(count, columns, separations, options)
    timing = replace(options, hours=any_hours(options.hours, *shop.hours or ()))
    try:
        instance, milestones = instance_of(columns, table, timing, words, match, shop.speeds, notes)
        if match.landings:
            instance = landed(with_pair_rules(instance, pairs, options, notes), notes)
        check_empty_dates(instance, table, match, doubts_are_jobs, notes)
        unread = {key: index for key, index in in_order.items() if key in unneeded}
        instance = remembering(instance, table, match, unread, options, shop.speeds)
        instance = with_calendar(instance, shop, options, notes)
        if milestones:
            names = listed([instance.jobs[row] for row in sorted(milestones)], 3)
            notes.append(Caution(f"a row of length 0 is a milestone, and no job: {names}"))
            instance = without_milestones(instance, milestones)
    except JobError as error:
        raise InputError(f"{_places(table.body, error.rows)}: {error}") from None
    if not match.landings:
        stated = any(label_unit(c.label) for key, c in columns.items() if is_length(key))
        instance = with_pair_rules(instance, pairs, timing, notes, unit_is_stated=stated)
        instance = with_early_start(instance, shop, options, notes)
    header = table.header
    unused = [
        header[i] or f"column {i + 1}" for i in match.unused() if header[i] or table.has_values(i)
    ]
    unused += table.body.beside
    return with_reading(instance, unused_columns=unused), _summary(match, unneeded, unused)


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
        table, columns = table_by_order(grid, choice, layout, notes)
        return table, match_order(table, choice, columns)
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
        needs_values = key in ("job", *WEIGHT_FIELDS)
        if needs_values and table.body.rows and not table.has_values(index):
            raise InputError(
                f"the column {quoted(table.column(index).title)} is empty; "
                f"fill it in, or go without it with {match.advice(key)}"
            )


def _check_no_work(shop: MachineTable, match: Match, options: ReadOptions) -> None:
    if match.lengths or shop.speeds:
        raise InputError("landings have no lengths, so their machines have no speeds or lengths")
    if options.pause or "may_pause" in match.found:
        raise InputError("landings have no lengths, so they cannot pause")


def _refuse_without_lengths(
    table: Table, match: Match, unneeded: set[str], words: Words
) -> NoReturn:
    """No time can be read without them, but the questions about the columns can be asked."""
    alike = [i for i in match.free() if resembles(match.header[i], "processing")][:1]
    others = replace(match, settled=match.settled.union(alike))
    ask_about_unused(table, others, {*unneeded, "processing"}, words)
    for index in alike:
        raise InputError(
            f"there is no 'processing' column, but {quoted(match.header[index])} may be meant for "
            f"it; use {match.advice('processing', index)} if it is"
        )
    titles = [title for title in match.header if title]
    among = f" among {listed(titles)}" if titles else ""
    naming = match.choice.advice({"processing": "HEADER" if titles else "NUMBER"})
    valued = [i for i in match.free() if any(map(looks_like_data, table.column(i).cells[:5]))]
    by_machine = ""
    if (
        len(valued) > 1
        and not match.choice.machines.names
        and all(map(match.header.__getitem__, valued))
    ):
        names = ",".join(re.sub(r" *\(\w+\)$", "", match.header[index]) for index in valued[:8])
        by_machine = (
            f"; if columns are headed by machines, list those as in {argument('machines', names)}"
        )
    raise InputError(
        f"there is no 'processing' column{among}; give the common length with "
        f"{argument('p')}, or name the column with {naming}{by_machine}"
    )


def _summary(match: Match, unneeded: set[str], unused: list[str]) -> str:
    parts = [f"columns {', '.join(_taken(match, key) for key in match.found) or 'none'}"]
    parts += [
        f"no {key} column, so {default}"
        for key, default in (("release", 0), ("weight", 1))
        if key not in match.found and key not in unneeded
    ]
    return "; ".join(parts + [f"ignored {listed(unused)}"] * bool(unused))


def _taken(match: Match, key: str) -> str:
    header, columns = match.header, match.columns_of(key)
    if [header[index] for index in columns] == [key]:
        return key
    titles = [
        quoted(header[index]) if header[index] else f"column {index + 1}" for index in columns
    ]
    if key[-1].isdigit():  # a machine's own column
        return titles[0]
    return f"{key} = " + f" {PAIR_SIGNS.get(key)} ".join(titles)
