"""Finding the table when its columns are given by number or in order.

The header may then be in any language, or absent. It is told from the jobs by having words
where they have values, and it is kept for the units that it states.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest

from thetasched.instances.arguments import argument, option_name
from thetasched.instances.errors import InputError
from thetasched.instances.formats.cells.grid import (
    Cell,
    Grid,
    Row,
    cell_at,
    filled,
    is_blank,
    may_be_value,
)
from thetasched.instances.formats.cells.unit_words import label_unit
from thetasched.instances.formats.notes import ask
from thetasched.instances.formats.tables.column_options import Choice
from thetasched.instances.formats.tables.headers import (
    OPTIONAL_FIELDS,
    TIME_FIELDS,
    WEIGHT_FIELDS,
    fields_among,
    instance_field,
    name_and_label,
    words,
)
from thetasched.instances.formats.tables.table import (
    SEARCHED,
    Table,
    best_header_row,
    first_column,
    from_row,
    header_titles,
    is_comment,
    is_transposed,
    left_margin,
    names_run_across,
    read_titles,
    table_by_header,
    table_under,
    transposed,
)

_NO_VALUE = re.compile(r"#?n/?a|nan|null|none|tb[acd]|#\w+[!?]|\W*", re.IGNORECASE)


def table_by_number(grid: Grid, choice: Choice, layout: str | None, notes: list[str]) -> Table:
    if layout == "transposed" or (layout is None and _jobs_are_columns(grid, choice)):
        grid = transposed(grid, choice.recognize, notes)
    width = max(map(len, grid.rows[:SEARCHED]), default=0)
    columns = {key: index for key, index in choice.numbered().items() if index < width}
    if grid.kind == "records":
        return table_under(grid, 0, choice.recognize, columns, notes)
    if not grid.rows or _has_known_header(grid, choice, columns):
        return table_by_header(grid, choice.recognize, "table", notes, choice)
    if layout is None and _counts_columns(grid.rows[0]):
        remedy = f"delete it, or give {argument('layout', 'table')} if it is a job"
        ask(f"{grid.place(0)} may only number the columns; {remedy}")
        return table_under(grid, 0, instance_field, columns, notes)
    return _table(grid, columns, choice, layout, notes)


def table_by_order(
    grid: Grid, choice: Choice, layout: str | None, notes: list[str]
) -> tuple[Table, dict[str, int]]:
    """The table, and the index of each field's column."""
    order = choice.order or []
    if layout == "transposed":
        grid = transposed(grid, instance_field, notes)
    start = 1 if grid.kind == "records" else _first_with_values(grid.rows, len(order))
    if start >= len(grid.rows):
        raise InputError(
            f"no row holds the {len(order)} values that {option_name('columns')} names"
        )
    margin = left_margin(grid.rows[max(start - (grid.kind == "cells"), 0) :])
    columns = {key: margin + position for position, key in enumerate(order) if key}
    if grid.kind == "records":
        table = table_under(grid, 0, instance_field, columns, notes)
    else:
        table = _table(grid, columns, choice, layout, notes)
    longest = max(map(len, [table.header, *table.body.rows])) - margin
    for row in table.body.rows[:1]:
        lacking = set(order[max(len(row) - margin, 0) :])
        short = lacking and (longest < len(order) or not lacking <= set(OPTIONAL_FIELDS))
        if (width := _width(row) - margin) > len(order) or short:
            remedy = "write - for each column to skip" if width > len(order) else "name fewer"
            raise InputError(
                f"{option_name('columns')} names {len(order)} columns, "
                f"but {table.body.place(0)} has {width}; {remedy}"
            )
    missing = margin + len(order) - len(table.header)
    return replace(table, header=table.header + [""] * missing), columns


def _jobs_are_columns(grid: Grid, choice: Choice) -> bool:
    """Stricter than without numbers, because here nothing else outweighs jobs called d and p."""
    if not grid.rows or names_run_across(grid, choice) or not is_transposed(grid, choice.recognize):
        return False
    down = [choice.recognize(cell) for cell in first_column(grid.rows)]
    return "processing" not in choice.numbered() and 2 * sum(map(bool, down)) > len(down)


def _has_known_header(grid: Grid, choice: Choice, columns: dict[str, int]) -> bool:
    row = grid.rows[best_header_row(grid.rows, choice.recognize)]
    has_values = any(may_be_value(cell_at(row, index)) for index in _telling(columns))
    return len(fields_among(row, choice.recognize)) >= (2 if columns else 1) and not has_values


def _counts_columns(row: Row) -> bool:
    """0, 1, 2 is the header that pandas writes for columns without names."""
    cells = [str(cell).strip() for cell in filled(row)]
    return len(cells) > 2 and cells == [str(number) for number in range(len(cells))]


def _telling(columns: dict[str, int]) -> list[int]:
    """The columns in which a job has values. Weights may be words, so they are a last resort."""
    times = [index for key, index in columns.items() if key in TIME_FIELDS]
    return times or [index for key, index in columns.items() if key in WEIGHT_FIELDS]


def _table(
    grid: Grid, columns: dict[str, int], choice: Choice, layout: str | None, notes: list[str]
) -> Table:
    rows, telling = grid.rows, _telling(columns)
    width = max(map(_width, rows[:SEARCHED][-5:]))
    start = _first_with_values(rows, width)
    complete = (
        index
        for index in range(start, min(len(rows), SEARCHED))
        if not _is_title(rows[index], width)
        and all(may_be_value(cell_at(rows[index], column)) for column in telling)
    )
    first_job = next(complete, start)
    if headers := _header_rows(grid, first_job, telling):
        header = _titles(grid, headers[0], first_job)
        for index in headers[1:]:
            line = _titles(grid, index, first_job)
            if not _is_line_of_units(line, header) and layout is None:
                remedy = f"fill them in, or give {argument('layout', 'table')} if it is a header"
                ask(f"{grid.place(index)} may be a job that lacks its values; {remedy}")
            header = _joined_header(header, line)
        if grid.kind == "cells":
            header += [""] * (max(map(len, rows)) - len(header))
        below = from_row(grid, headers[-1] + 1)
        return Table(header, below, read_titles(rows[: headers[0]], notes))
    if start >= len(rows):
        raise InputError("no row holds values in the numbered columns")
    for index in (i for i in range(start) if _states_unit(rows[i]) and not choice.labels):
        units = argument("columns", "processing (minutes)=2,due (hours)=3")
        ask(f"{grid.place(index)} states units, but fits no columns; give them as in {units}")
    blank = [""] * (max(map(len, rows)) if grid.kind == "cells" else len(rows[start]))
    return Table(blank, from_row(grid, start), read_titles(rows[:start], notes))


def _first_with_values(rows: list[Row], width: int) -> int:
    jobs = (
        index
        for index, row in enumerate(rows[:SEARCHED])
        if any(map(may_be_value, filled(row))) and not _is_title(row, width)
    )
    return next(jobs, min(len(rows), SEARCHED))


def _is_title(row: Row, width: int) -> bool:
    return is_comment(row) or (len(filled(row)) == 1 and width > 1)


def _header_rows(grid: Grid, first_job: int, telling: list[int]) -> list[int]:
    """The last rows above the jobs that have words for their values: a header, perhaps units."""
    job = grid.rows[min(first_job, len(grid.rows) - 1)]

    def is_header(index: int) -> bool:
        titles = _titles(grid, index, first_job)
        cells = [cell_at(titles, column) for column in telling] or titles
        if len(titles) != len(job) if grid.separator == " " else len(titles) < _width(job):
            return False
        if len(filled(titles)) == 1 < len(filled(job)) and not any(map(_is_unit, cells)):
            return False
        has_word = not all(_NO_VALUE.fullmatch(str(cell)) for cell in cells)
        return not any(map(may_be_value, cells)) and (has_word or _only_signs(titles))

    found = [index for index in range(min(first_job, len(grid.rows))) if is_header(index)]
    found = [index for index in found if not is_comment(grid.rows[index])] or found
    return [index for rank, index in enumerate(found) if found[-1] - index == len(found) - 1 - rank]


def _titles(grid: Grid, index: int, first_job: int) -> list[str]:
    return header_titles(grid, index, grid.rows[min(first_job, len(grid.rows) - 1)])


def _joined_header(header: list[str], line: list[str]) -> list[str]:
    """One title a column from two lines. A unit is kept, whichever line states it."""
    pairs = zip_longest(header, line, fillvalue="")
    if _is_line_of_units(line, header):
        units = ((title, cell.strip(" ()[]-")) for title, cell in pairs)
        return [f"{title} ({unit})".strip() if unit else title for title, unit in units]
    return [title if name_and_label(title)[1] else cell or title for title, cell in pairs]


def _is_line_of_units(line: list[str], header: list[str]) -> bool:
    return any(map(_is_unit, line)) or _only_signs(line) or bool(header[0] and not line[0])


def _is_unit(cell: Cell) -> bool:
    text = str(cell).casefold()
    return bool(re.fullmatch(r"[(\[].*[)\]]", text) or label_unit(text))


def _only_signs(titles: Sequence[str]) -> bool:
    return not any(map(words, titles))


def _states_unit(row: Row) -> bool:
    text = " ".join(map(str, row)).casefold()
    return any(map(label_unit, re.findall(r"(?:[(\[_]|\bin )(\w+)", text)))


def _width(row: Row) -> int:
    return max((index + 1 for index, cell in enumerate(row) if not is_blank(cell)), default=0)
