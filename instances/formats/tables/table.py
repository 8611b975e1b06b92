"""Finding the table in a grid: its header, its direction, and where its rows begin."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import zip_longest

from thetasched.instances.arguments import argument
from thetasched.instances.errors import InputError
from thetasched.instances.formats.cells.grid import (
    Cell,
    Column,
    Grid,
    Row,
    cell_at,
    filled,
    is_blank,
    listed,
)
from thetasched.instances.formats.cells.unit_words import label_unit
from thetasched.instances.formats.tables.column_options import Choice
from thetasched.instances.formats.tables.headers import (
    TABLE_LISTS,
    WEIGHT_FIELDS,
    Recognizer,
    fields_among,
    name_and_label,
)

SEARCHED = 100  # rows, and cells of a row, in which a header is looked for


@dataclass(frozen=True)
class Table:
    """A header and the rows under it. ``declared`` is a job count stated above them."""

    header: list[str]
    body: Grid
    declared: int | None = None

    def column(self, index: int) -> Column:
        if index not in self._columns:
            self._columns[index] = self._new_column(index)
        return self._columns[index]

    @cached_property
    def _columns(self) -> dict[int, Column]:
        return {}

    def _new_column(self, index: int) -> Column:
        cells = [row[index] if index < len(row) else "" for row in self.body.rows]
        title = self.header[index]
        noun = "row" if self.body.noun == "column" else "column"
        return Column(
            title or str(index + 1), cells, self.body.place, name_and_label(title)[1], noun
        )

    def has_values(self, index: int) -> bool:
        return any(not is_blank(cell_at(row, index)) for row in self.body.rows)

    def without(self, dropped: set[int]) -> "Table":
        if not dropped:
            return self
        rows, places = self.body.rows, self.body.places
        kept = [index for index in range(len(rows)) if index not in dropped]
        body = replace(self.body, rows=[rows[i] for i in kept], places=[places[i] for i in kept])
        return replace(self, body=body)


def best_header_row(rows: list[Row], *recognizers: Recognizer) -> int:
    """The first row that names the most fields. A later recognizer only breaks ties."""
    hits = [
        [len(fields_among(row[:SEARCHED], recognize)) for recognize in recognizers]
        for row in rows[:SEARCHED]
    ]
    return hits.index(max(hits))


def header_strength(rows: list[Row], recognize: Recognizer) -> int:
    """How many fields the best row names, or the first column."""
    if not rows:
        return 0
    lines = (rows[best_header_row(rows, recognize)][:SEARCHED], first_column(rows))
    return max(len(fields_among(line, recognize)) for line in lines)


def table_by_header(
    grid: Grid,
    recognize: Recognizer,
    layout: str | None,
    notes: list[str],
    choice: Choice | None = None,
) -> Table:
    """The headers in the user's ``choice`` outweigh others, such as jobs called d and p."""
    if not grid.rows:
        raise InputError("it is empty")
    choice = choice or Choice()
    if layout is None and names_run_across(grid, choice):
        layout = "table"
    if layout == "transposed" or (layout is None and is_transposed(grid, recognize)):
        grid = transposed(grid, recognize, notes)
    top = 0 if grid.kind == "records" else best_header_row(grid.rows, choice.named, recognize)
    if not fields_among(grid.rows[top], recognize):
        widest = max(grid.rows[:5], key=lambda row: len(filled(row)))
        raise InputError(
            f"no header that names the columns was found (a row reads {listed(filled(widest))}); "
            f"give their order, such as {argument('columns', 'job,p,d')}, or each one's header or "
            f"number, such as {argument('columns', 'processing=2,due=3')}"
        )
    return table_under(grid, top, recognize, choice.numbered(), notes)


def table_under(
    grid: Grid, top: int, recognize: Recognizer, placed: dict[str, int], notes: list[str]
) -> Table:
    """The table whose header is row ``top``. ``placed`` holds the columns known by position."""
    start = top + 1
    header = header_titles(grid, top, grid.rows[min(start, len(grid.rows) - 1)])
    fields = dict(enumerate(map(recognize, header))) | {i: key for key, i in placed.items()}
    if start < len(grid.rows) and _is_row_of_units(grid.rows[start][: len(header)], fields):
        units = (str(cell).strip(" ()[]-") for cell in grid.rows[start])
        pairs = zip_longest(header, units, fillvalue="")
        header = [
            f"{title} ({unit})" if unit and f"({unit})" not in title else title
            for title, unit in pairs
        ]
        start += 1
    if grid.kind == "cells":  # a workbook's rows cannot be shifted, so a longer one is harmless
        header += [""] * (max(map(len, grid.rows)) - len(header))
    return Table(header, from_row(grid, start), read_titles(grid.rows[:top], notes))


def header_titles(grid: Grid, top: int, below: Row) -> list[str]:
    header = [str(cell).strip() for cell in grid.rows[top]]
    if grid.separator != " ":
        return header
    if header[0] == "#" and len(below) < len(header):
        del header[0]  # "# p d w", as numpy.savetxt writes it
    for index in reversed(range(1, len(header))):
        if len(below) < len(header) and re.fullmatch(r"\(.*\)|\[.*\]", header[index]):
            header[index - 1] += " " + header.pop(index)  # "Due (h)" fell apart at the space
    return header


def check_row_lengths(table: Table) -> None:
    """A row that does not fit the header has its values under the wrong names."""
    body, width = table.body, len(table.header)
    named = max((i for i, title in enumerate(table.header) if title), default=width) + 1
    for index, row in enumerate(body.rows):
        if len(row) == width:
            continue
        too_many = not all(map(is_blank, row[width:])) or (
            len(row) > width > named and not all(map(is_blank, row[named:]))
        )
        if too_many or (body.separator == " " and len(row) < width):
            hint = {
                ",": "; a value with a comma in it needs quotes",
                " ": "; a value with a space in it needs quotes",
            }.get(body.separator or "", "")
            raise InputError(
                f"{body.place(index)} has {len(row)} cells, but there are {width} columns{hint}"
            )


def is_comment(row: Row) -> bool:
    first = next((cell for cell in row if not is_blank(cell)), "")
    return str(first).lstrip().startswith(("#", "//"))


def from_row(grid: Grid, start: int) -> Grid:
    return replace(grid, rows=grid.rows[start:], places=grid.places[start:])


def left_margin(rows: Sequence[Row]) -> int:
    """How many empty columns lie to the left of the table."""
    return min(
        (next((i for i, cell in enumerate(row) if not is_blank(cell)), 0) for row in rows[:20]),
        default=0,
    )


def first_column(rows: list[Row]) -> list[Cell]:
    wide = [row for row in rows[:SEARCHED] if len(filled(row[:SEARCHED])) > 1]
    margin = left_margin(wide)
    return [row[margin] for row in wide if margin < len(row)]


def names_run_across(grid: Grid, choice: Choice) -> bool:
    """Whether the headers that the user gave stand in a row, and not in the first column."""
    across = max(len(fields_among(row[:SEARCHED], choice.named)) for row in grid.rows[:SEARCHED])
    return across > len(fields_among(first_column(grid.rows), choice.named))


def is_transposed(grid: Grid, recognize: Recognizer) -> bool:
    # Jobs named a to z look like headers too, so the share of known names counts as well.
    across = filled(grid.rows[best_header_row(grid.rows, recognize)][:SEARCHED])
    down = filled(first_column(grid.rows))
    in_row, in_column = (len(fields_among(line, recognize)) for line in (across, down))
    if in_column < 2:
        return False
    enough = in_column >= in_row or in_column == len(down)
    return in_row < 2 or (enough and in_column * len(across) > in_row * len(down))


def transposed(grid: Grid, recognize: Recognizer, notes: list[str]) -> Grid:
    # The table begins with a known name, or with the row of job names just above one.
    margin = left_margin([row for row in grid.rows[:SEARCHED] if len(filled(row)) > 1])
    widest = max((len(filled(row)) for row in grid.rows[:SEARCHED]), default=0)
    top = next(
        (
            index
            for index, row in enumerate(grid.rows)
            if len(filled(row)) >= widest - 1 and len(row) > margin + 1
            if not is_blank(row[margin + 1]) or recognize(row[margin])
        ),
        0,
    )
    read_titles(grid.rows[:top], notes)
    rows = grid.rows[top:]
    if widest * len(rows) > 50 * sum(map(len, rows)):
        raise InputError("the jobs seem to be columns, but the rows differ too much in length")
    turned = enumerate(zip_longest(*rows, fillvalue=""), 1)
    kept = [(number, row) for number, row in turned if filled(row)]
    notes.append("each column is a job")
    rows, places = [row for _, row in kept], [number for number, _ in kept]
    return replace(grid, rows=rows, places=places, noun="column", frame=None)


def _is_row_of_units(row: Row, fields: dict[int, str | None]) -> bool:
    pairs = [
        (fields[index], str(cell).strip(" ()[]-").casefold()) for index, cell in enumerate(row)
    ]
    no_times = (None, "job", *WEIGHT_FIELDS, "reject_cost", "may_pause", *TABLE_LISTS)
    times = [cell for key, cell in pairs if key not in no_times]
    only_dashes = not any(cell for _, cell in pairs)
    return only_dashes or (any(times) and all(label_unit(cell) for cell in times if cell))


def read_titles(rows: Sequence[Row], notes: list[str]) -> int | None:
    """Report what stands above the table. A number by itself is the job count."""
    titles = [" ".join(str(cell).strip() for cell in filled(row)) for row in rows]
    counts = [title for title in titles if re.fullmatch(r"[0-9]{1,9}", title)]
    count = counts[0] if len(counts) == 1 and titles[0] == counts[0] else None
    if skipped := [title for title in titles if title != count]:
        notes.append(f"skipped {listed(skipped, 3)} above the table")
    return None if count is None else int(count)
