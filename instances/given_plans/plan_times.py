"""The starts and ends in a table, put on the ticks of an instance."""

from contextlib import suppress

from thetasched.instances.arrays import Ints
from thetasched.instances.errors import InputError
from thetasched.instances.formats.cells.grid import Column, Grid
from thetasched.instances.formats.cells.numerals import Amounts, Notation, find_decimal_mark
from thetasched.instances.formats.options import ReadOptions
from thetasched.instances.formats.output.schedule_files import CLOCK_COLUMNS, COLUMNS
from thetasched.instances.formats.times.ticks import (
    check_no_dates,
    check_ticks,
    date_amounts,
    on_ticks,
    past_midnight,
    plain_amounts,
    tick_amounts,
    with_clock_colons,
)
from thetasched.instances.units import Units


def schedule_ticks(
    columns: dict[str, Column],
    grid: Grid,
    units: Units,
    releases: Ints,
    options: ReadOptions,
) -> tuple[dict[str, list[int]], int]:
    """The times in ticks, after each of the instance's ticks is cut into the number returned.

    A start that is a time of day falls on the day of its entry in ``releases``, or the next.
    """
    columns = {key: columns[key] for key in ("start", "end", *CLOCK_COLUMNS) if key in columns}
    if units.clock:
        columns = {key: with_clock_colons(column) for key, column in columns.items()}
    if units.origin is not None:
        read = date_amounts(list(columns.values()), units, options)
    else:
        read = _plain_times(list(columns.values()), grid, units, options)
    amounts = dict(zip(columns, read, strict=True))
    if units.clock and units.time_unit:
        release = tick_amounts(releases.tolist(), units.time_step)
        for key, column in columns.items():
            after = amounts["start"] if key.startswith("end") else release
            amounts[key] = past_midnight(column, amounts[key], after, units.time_unit)
    for key, clock in zip(("start", "end"), CLOCK_COLUMNS, strict=True):
        if clock in amounts and key in amounts:
            _check_alike(columns[clock], amounts.pop(clock), amounts[key], key)
    values, factor = on_ticks(list(amounts.values()), units.time_step)
    ticks = dict(zip(amounts, values, strict=True))
    for key, times in ticks.items():
        check_ticks(columns[key], times)
    return ticks, factor


def _plain_times(
    columns: list[Column], grid: Grid, units: Units, options: ReadOptions
) -> list[Amounts]:
    for column in columns:
        check_no_dates(column)
    mark = None
    if _is_ours(grid):
        with suppress(InputError):  # it was edited, so the user's option holds after all
            mark = find_decimal_mark(columns, None, grid)
    mark = mark or find_decimal_mark(columns, options.decimal, grid)
    return plain_amounts(columns, units, Notation(mark, step=units.time_step))


def _check_alike(column: Column, clocks: Amounts, times: Amounts, key: str) -> None:
    """Whoever changed only one of the two columns would see the other one checked."""
    for row, (clock, time) in enumerate(zip(clocks.values, times.values, strict=True)):
        if abs(clock * times.scale - time * clocks.scale) * 10**9 > clocks.scale * times.scale:
            raise column.error(row, f"is not the time under {key!r}; remove one of the two columns")


def _is_ours(grid: Grid) -> bool:
    """What we wrote has a decimal point, whatever --decimal says about the instance's file."""
    return tuple(grid.rows[0][:4]) == COLUMNS and (grid.separator == "," or grid.kind == "records")
