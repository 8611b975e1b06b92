"""Weights as people write them: ``3``, ``$40``, ``15%``, or a word such as ``High``."""

import re
from collections.abc import Mapping
from fractions import Fraction

from thetasched.instances.arguments import argument, is_offered, option_name
from thetasched.instances.errors import InputError
from thetasched.instances.formats.cells.grid import (
    Cell,
    Column,
    filled,
    looks_like_data,
    quoted,
    to_cell,
)
from thetasched.instances.formats.cells.job_names import cell_name
from thetasched.instances.formats.cells.numerals import (
    Amounts,
    Notation,
    Ratio,
    flag_mark,
    number,
    parsed_amounts,
    plain_text,
    whole_amounts,
)
from thetasched.instances.formats.cells.unit_words import rate_period
from thetasched.instances.formats.options import WeightWords, entries
from thetasched.instances.units import SECONDS_IN

Words = Mapping[str, Ratio]  # the weight of each word, in lower case

_MOST_WORDS_SHOWN = 12


def parse_words(given: WeightWords | None) -> Words:
    option = option_name("weight_words")
    words: dict[str, Ratio] = {}
    for word, value in entries({} if given is None else given):
        if not _key(word) or value in (None, ""):
            raise InputError(f"{option} takes words with their weights, such as High=5,Low=1")
        column = Column(f"{option}, for {quoted(word)}", [to_cell(value)])
        weight = weight_amounts(column, Notation(flag_mark(column)))
        if weight.values[0] < 0:
            raise column.error(0, "is negative, which a weight must not be")
        ratio = weight.values[0], weight.scale
        if words.setdefault(_key(word), ratio) != ratio:
            raise InputError(f"{option} names {quoted(word)} twice")
    return words


def weight_amounts(column: Column, notation: Notation, words: Words | None = None) -> Amounts:
    if words:
        return _worded_amounts(column, notation, words)
    try:
        return whole_amounts(column) or parsed_amounts(column, lambda cell: _weight(cell, notation))
    except InputError:
        if not (column.place and is_offered("weight_words") and holds_words(column)):
            raise
        raise column.error(0, f"is a word, not a number; give {words_advice(column)}") from None


def per_time_unit(weights: Amounts, title: str, unit: str | None) -> Amounts:
    """Weights whose title states a rate, such as ``per hour``, as a rate per ``unit``."""
    if unit is None or (period := rate_period(title)) is None:
        return weights
    if period not in SECONDS_IN:
        cause = f"{period} have no fixed length; give the rate per day or per hour"
        raise InputError(f"{quoted(title)} is a rate, but {cause}")
    up, down = Fraction(SECONDS_IN[unit], SECONDS_IN[period]).as_integer_ratio()
    return Amounts([value * up for value in weights.values], weights.scale * down)


def cost_amounts(column: Column, notation: Notation) -> Amounts:
    def parse(cell: Cell) -> Ratio:
        return number(plain_text(cell).strip("$€£¥ ") if isinstance(cell, str) else cell, notation)

    return whole_amounts(column) or parsed_amounts(column, parse)


def holds_words(column: Column) -> bool:
    cells = filled(set(column.cells))
    return bool(cells) and not any(looks_like_data(cell) or _is_weight(cell) for cell in cells)


def is_worded(column: Column, words: Words) -> bool:
    """Whether most cells are among the words. A total or a slip of the pen may be the rest."""
    return 2 * sum(_key(cell) in words for cell in column.cells) > len(filled(column.cells))


def words_advice(column: Column, words: Words | None = None) -> str:
    """The option with all the column's words. Only the user knows what they weigh."""
    spellings = {_key(cell): str(cell).strip() for cell in filled(dict.fromkeys(column.cells))}
    known = {key: f"{float(Fraction(*weight)):g}" for key, weight in (words or {}).items()}
    shown = list(spellings.items())[:_MOST_WORDS_SHOWN]
    written = ",".join(f"{word}={known.get(key, 'N')}" for key, word in shown)
    rest = " and the other words" if len(spellings) > len(shown) else ""
    return f"{argument('weight_words', written)}{rest}, with a weight for each N"


def _worded_amounts(column: Column, notation: Notation, words: Words) -> Amounts:
    # Where ranks such as 1, 2, 3 are given weights, a rank that was left out is no weight.
    ranks = any(map(_is_weight, words))

    def parse(cell: Cell) -> Ratio:
        if _key(cell) in words:
            return words[_key(cell)]
        if not ranks and _is_weight(cell):
            return _weight(cell, notation)
        raise ValueError(f"has no weight yet; give {words_advice(column, words)}")

    return parsed_amounts(column, parse)


def _key(cell: Cell) -> str:
    return re.sub(r"\s+", " ", plain_text(cell_name(cell, "text"))).casefold()


def _is_weight(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(re.fullmatch(r"\W*\d[\d\We]*", cell, re.IGNORECASE))


def _weight(cell: Cell, notation: Notation) -> Ratio:
    if not isinstance(cell, str):
        return number(cell, notation)
    text = plain_text(cell).strip("$€£¥ ")
    numerator, denominator = number(text.removesuffix("%"), notation)
    return numerator, denominator * (100 if text.endswith("%") else 1)
