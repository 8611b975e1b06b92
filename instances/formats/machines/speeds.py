"""The speeds of machines, as people write them: ``1.5``, ``1,5``, ``150%`` or ``1.5x``."""

import re
from fractions import Fraction

from thetasched.instances.formats.cells.grid import Cell, Column, Grid, quoted
from thetasched.instances.formats.cells.numerals import (
    Notation,
    find_decimal_mark,
    number,
    plain_text,
)
from thetasched.instances.formats.notes import ask
from thetasched.instances.formats.options import ReadOptions

_PER_CENT = ("%", "in %", "percent", "per cent")
_FACTOR = ("factor", "x", "relative")
_FLOAT_STEP = Fraction(1, 3600)  # the float 0.666... is two thirds


def read_speeds(column: Column, count: int, body: Grid, options: ReadOptions) -> list[Fraction]:
    """``column`` is without its empty cells, and a machine that has none there has the speed 1."""
    notation = Notation(find_decimal_mark([column], options.decimal, body), step=_FLOAT_STEP)
    per_cent = column.label in _PER_CENT or "%" in column.title

    def parse(cell: Cell) -> tuple[Fraction, str]:
        sign = ""
        if isinstance(cell, str) and (parts := re.fullmatch(r"(.+?) ?([%x×])", plain_text(cell))):
            cell, sign = parts.groups()
        if (speed := Fraction(*number(cell, notation))) <= 0:
            raise ValueError("is not above 0; leave out a machine that does not run")
        return speed, sign

    speeds = column.convert(parse)
    plain = {row: speed for row, (speed, sign) in enumerate(speeds) if not sign}
    if column.label not in ("", *_PER_CENT, *_FACTOR):
        ask(
            f"{quoted(column.title)} may be a rate, but a speed is a factor that divides the "
            "lengths; call the column speed, with 1 for a machine that takes the jobs' own lengths",
            [column.title],
        )
    elif per_cent and plain and max(plain.values()) < 10:  # a workbook keeps 150% as 1.5
        remedy = "take the % out of the header if 1 is the normal speed"
        ask(column.error(min(plain), f"may be a factor, or so many per cent; {remedy}"))
    elif not (per_cent or column.label) and plain and max(plain.values()) >= 20:
        remedy = "call the column speed (%) or speed (factor)"
        row = max(plain, key=plain.__getitem__)
        ask(column.error(row, f"may be so many per cent, or a factor; {remedy}"))
    factors = [s / 100 if sign == "%" or (per_cent and not sign) else s for s, sign in speeds]
    return [speed or Fraction(1) for speed in column.spread(factors, count)]
