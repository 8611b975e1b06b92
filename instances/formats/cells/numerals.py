"""Numbers as people write them, read exactly."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Context, Decimal
from fractions import Fraction
from functools import lru_cache

from thetasched.instances.arguments import argument, is_offered
from thetasched.instances.arrays import LARGEST_INTEGER
from thetasched.instances.errors import InputError
from thetasched.instances.fields.columns import ACTUAL_DATES, RULE_DATES
from thetasched.instances.formats.cells.grid import Cell, Column, Grid
from thetasched.instances.formats.notes import ask
from thetasched.instances.formats.options import DECIMAL_MARKS, MOST_PLACES
from thetasched.instances.units import DAY

Ratio = tuple[int, int]  # numerator and denominator; Fraction is too slow for a million cells

UNCALCULATED = (
    "is a formula with no stored value; recalculate the file in a spreadsheet, and save it"
)
_WIDE = Context(prec=120, rounding=ROUND_HALF_UP)
_MARKED = re.compile(r"(?<![\d:.,])\d*(?:[.,]\d+)+(?:[eE](?=[-+\d]))?")
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = r"[1-9]\d{0,2}(?:G\d{2,3})*G\d{3}"  # groups of two are Indian usage
_NUMBER = {
    mark: re.compile(
        rf"([-+]?)({_GROUPED.replace('G', group)}|\d*)(?:[{mark}](\d*))?([eE][-+]?\d{{1,3}})?"
    )
    for mark, group in ((".", "[, '’]"), (",", "[. '’]"))
}


@dataclass(frozen=True)
class Notation:
    """``places`` asks for rounding. A float that stands for a multiple of ``step`` becomes it.

    A length in days has so many seconds to the ``day``.
    """

    mark: str = "."
    places: int | None = None
    step: Fraction | None = None
    day: Fraction = Fraction(DAY)


@dataclass(frozen=True)
class Amounts:
    """The numbers ``values[i] / scale``."""

    values: list[int]
    scale: int = 1


def find_decimal_mark(columns: Iterable[Column], given: str | None, grid: Grid) -> str:
    """One mark holds for the whole table, so ``0,5`` anywhere settles ``1,250`` everywhere."""
    if given:
        return DECIMAL_MARKS.get(given, given)
    evidence: dict[str, tuple[Column, str]] = {}
    doubts: list[tuple[Column, str]] = []
    for column in columns:
        if "." not in column.text and "," not in column.text:
            continue
        tokens = dict.fromkeys(_MARKED.findall(column.text))
        unclear = [token for token in tokens if _EITHER_WAY.fullmatch(token)]
        for token in (token for token in tokens if not _EITHER_WAY.fullmatch(token)):
            if (mark := _mark_in(token)) and mark not in evidence:
                evidence[mark] = column, token
        if unclear and not _plainly_decimal(unclear, column, grid):
            doubts.append((column, unclear[0]))
    if len(evidence) > 1:
        other = evidence["."][1]
        raise _error(*evidence[","], f"and {other!r} use different decimal marks; use one of them")
    if doubts and not evidence:
        remedy = "write it without a separator, or with one more decimal place"
        if is_offered("decimal"):
            remedy = "say which is the decimal mark with "
            remedy += " or ".join(argument("decimal", name) for name in DECIMAL_MARKS)
        ask(_error(*doubts[0], f"may hold a decimal mark or a thousands separator; {remedy}"))
    return next(iter(evidence), ".")


def _mark_in(token: str) -> str | None:
    fitting = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(token.rstrip("eE"))]
    if len(fitting) == 2:  # only before an exponent
        return "." if "." in token else ","
    return fitting[0] if fitting else None


def _plainly_decimal(tokens: list[str], column: Column, grid: Grid) -> bool:
    """Where commas or spaces separate, 1.125 is a decimal; but 1.200 beside 950 is in doubt."""
    if any("," in token for token in tokens):
        return False
    if grid.kind != "records" and grid.separator not in (",", " "):
        return False
    padded = any(token.endswith("0") for token in tokens)
    return not (padded and re.search(r"^ *[1-9]\d* *$", column.text, re.MULTILINE))


def _error(column: Column, token: str, cause: str) -> InputError:
    return column.error(next(i for i, c in enumerate(column.cells) if token in str(c)), cause)


def whole_amounts(column: Column) -> Amounts | None:
    """The quick way, for a column of plain integers."""
    if set(map(type, column.cells)) <= {str, int} and "_" not in column.text:
        try:
            return Amounts(list(map(int, column.cells)))  # type: ignore[arg-type]
        except ValueError:
            pass
    return None


def parsed_amounts(column: Column, parse: Callable[[Cell], Ratio]) -> Amounts:
    ratios = column.convert(lru_cache(maxsize=4096)(parse))
    scale = math.lcm(*{denominator for _, denominator in ratios})
    return Amounts([numerator * (scale // denominator) for numerator, denominator in ratios], scale)


def flag_mark(column: Column) -> str:
    """The decimal mark of values that come from no file."""
    if re.search(r"[1-9]\d*,\d{3}\b", column.text):
        row = next(i for i, cell in enumerate(column.cells) if re.search(r",\d{3}", str(cell)))
        raise column.error(row, "is ambiguous; write it with a decimal point or without the comma")
    return "," if "," in column.text and "." not in column.text else "."


def check_range(key: str, values: list[int], column: Column, rounding: bool) -> None:
    if not values:
        return
    least, most = min(values), max(values)
    if key == "processing" and least <= 0:
        rounded = " after rounding" if rounding else ""
        cause = f"is not a possible length; it must be positive{rounded}"
        raise column.error(values.index(least), cause)
    if key not in ("due", "latest_start", *RULE_DATES, *ACTUAL_DATES) and least < 0:
        raise column.error(values.index(least), f"is negative, which {key} must not be")
    for extreme in (least, most):
        if abs(extreme) > LARGEST_INTEGER // 2:
            cause = f"is too large to handle exactly; use a coarser unit, or {_rounding(0)}"
            raise column.error(values.index(extreme), cause + " if there are decimals")


def _rounding(places: int) -> str:
    option = f" with {argument('round', places)}" if is_offered("round") else ""
    return f"round the numbers{option}"


def on_one_scale(columns: Sequence[Amounts]) -> tuple[list[list[int]], Fraction]:
    """Whole numbers, and the largest step ``1/k`` that they can all be counted in."""
    scale = math.lcm(*(c.scale // math.gcd(c.scale, *c.values) for c in columns if c.scale > 1))
    scaled = [
        c.values if c.scale == scale else [value * scale // c.scale for value in c.values]
        for c in columns
    ]
    return scaled, Fraction(1, scale)


def plain_text(cell: str) -> str:
    """Without typographic signs, and without what spreadsheets add to keep a cell as text."""
    if not cell.isascii():
        if any(unicodedata.category(sign) == "No" for sign in cell):
            return cell  # normalizing would turn 10² into 102
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-")
        cell = "".join(sign for sign in cell if unicodedata.category(sign) != "Cf")
    cell = cell.strip().removeprefix("'")
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


def number(cell: Cell, notation: Notation) -> Ratio:
    if isinstance(cell, int):
        return cell, 1
    if isinstance(cell, str):
        whole, _, fraction = cell.partition(notation.mark)
        short = len(whole) < 20 and len(fraction) <= 6 and notation.places is None
        if short and (digits := whole + fraction).isdecimal():  # the usual case, quickly
            return int(digits), 10 ** len(fraction)
        cell = _decimal(plain_text(cell), notation.mark)
    if not isinstance(cell, Decimal):
        raise ValueError("is a date, where a number is needed")
    if cell and not -400 < cell.adjusted() < 40:
        raise ValueError("is too large or too small to handle exactly")
    if notation.places is not None:
        return _rounded(cell, notation.places).as_integer_ratio()
    ratio = cell.as_integer_ratio()
    return ratio if 10**6 % ratio[1] == 0 else _without_noise(cell, notation.step)


def _decimal(text: str, mark: str) -> Decimal:
    match = _NUMBER[mark].fullmatch(text) if len(text) < 80 else None
    if not match or not (match[2] or match[3]):
        if text.startswith("="):
            raise ValueError(UNCALCULATED)
        raise ValueError("is not a number")
    sign, whole, fraction, exponent = match.groups("")
    digits = whole if whole.isdigit() else re.sub(r"\D", "", whole)
    return Decimal(f"{sign}{digits}.{fraction}{exponent}")


def _rounded(value: Decimal, places: int) -> Decimal:
    return value.quantize(Decimal(1).scaleb(-places), context=_WIDE)


def _without_noise(value: Decimal, step: Fraction | None) -> Ratio:
    """Noise is a run of zeros or nines followed by the last digits of a float."""
    _, digits, exponent = value.normalize(_WIDE).as_tuple()
    exact, places = Fraction(value), -int(exponent)
    if step and abs(round(exact / step) * step - exact) <= abs(exact) / 10**14:
        return (round(exact / step) * step).as_integer_ratio()
    if len(digits) >= 12:
        short = Fraction(_rounded(value, min(6, places - 4)))
        if abs(short - exact) <= max(Fraction(1, 10**10), abs(exact) / 10**15) and (
            places > MOST_PLACES + 1 or len(digits) >= 16
        ):
            return short.as_integer_ratio()
    if places > MOST_PLACES:
        raise ValueError(
            f"has more than {MOST_PLACES} decimal places, so it cannot be scaled exactly; "
            + _rounding(3)
        )
    return exact.as_integer_ratio()
