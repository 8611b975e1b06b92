"""Whether an old plan's plain numbers still mean what today's table means by them.

A table whose cells say ``90min`` and ``2h`` is read in the finest unit among them, which an edit
can change. A plan states no unit, but its lengths give it away.
"""

import math
from contextlib import suppress
from statistics import median

from thetasched.instances.arguments import argument
from thetasched.instances.errors import InputError
from thetasched.instances.formats.cells.grid import Cell, Column
from thetasched.instances.formats.output.schedule_files import CLOCK_COLUMNS
from thetasched.instances.instance import Instance
from thetasched.instances.units import SECONDS_IN

_NEAR = math.log(2.5)  # lengths may have been corrected by so much; units differ by 7 or more


def in_todays_unit(
    columns: dict[str, Column], rows: list[int | None], instance: Instance
) -> dict[str, Column]:
    """The columns that can be read. Times of day have no unit, so they stand in if they can."""
    units, has_clocks = instance.units, columns.keys() >= set(CLOCK_COLUMNS)
    if units.origin or not units.time_unit or units.clock != has_clocks or "end" not in columns:
        return columns
    if (unit := _unit_of(columns, rows, instance)) in (None, units.time_unit):
        return columns
    if not has_clocks:
        raise InputError(
            f"its lengths show that it counts in {unit}, but the table is read in "
            f"{units.time_unit}; read the table with {argument('time_unit', unit)}"
        )
    others = {key: column for key, column in columns.items() if key not in CLOCK_COLUMNS}
    return others | {"start": columns["start_clock"], "end": columns["end_clock"]}


def _unit_of(columns: dict[str, Column], rows: list[int | None], instance: Instance) -> str | None:
    seconds = []  # that one of the plan's units would be, by each job
    for row, start, end in zip(rows, columns["start"].cells, columns["end"].cells, strict=True):
        with suppress(ValueError):
            if row is not None and 0 < (length := _number(end) - _number(start)) < math.inf:
                seconds.append(instance.units.seconds(int(instance.processing[row])) / length)
    if not seconds:
        return None
    typical = median(map(math.log, seconds))
    near = (unit for unit, size in SECONDS_IN.items() if abs(typical - math.log(size)) < _NEAR)
    return next(near, None)


def _number(cell: Cell) -> float:
    return float(str(cell).replace(",", "."))
