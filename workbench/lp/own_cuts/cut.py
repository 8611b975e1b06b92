"""``Cut``, as a user writes it, and the error for one that is wrong."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import TYPE_CHECKING, Any

from thetasched.instances.errors import InputError, VerificationError

if TYPE_CHECKING:
    import pandas as pd

    from thetasched.instances.schedules.schedule import Schedule

Key = tuple[Any, ...]
Exact = int | Fraction

_SIMPLE_DENOMINATOR = 10**6
_MOST_SHOWN = 12


@dataclass(frozen=True, init=False, repr=False)
class Cut:
    """An inequality on the variables x[job, start], for the function that you give as ``cuts``.

    Parameters
    ----------
    terms
        ``{(job, start): coefficient}``; or just the pairs, each with the coefficient 1; or rows of
        the point's ``x`` or ``columns``, perhaps with a column ``coefficient``. A start for which
        the LP has no column counts as 0. A pair counts on all machines. Where the point has a
        ``machine``, ``(job, start, machine)`` counts on that one and those like it.
    at_most, at_least
        Give one. All numbers are kept as fractions; a float counts as the simple one that it
        stands for, such as 1/3.
    """

    terms: Mapping[Key, Exact]
    at_most: Exact | None
    at_least: Exact | None

    def __init__(
        self,
        terms: Mapping[Any, Any] | Iterable[Key] | pd.DataFrame,
        *,
        at_most: float | Fraction | None = None,
        at_least: float | Fraction | None = None,
    ) -> None:
        if (at_most is None) == (at_least is None):
            raise InputError("a Cut needs either at_most or at_least; an equation is two cuts")
        summed: dict[Key, Exact] = {}
        for key, factor in _pairs(terms):
            key = _key(key)
            summed[key] = summed.get(key, 0) + _exact(factor, "a coefficient")
        vars(self).update(
            terms={key: factor for key, factor in summed.items() if factor},
            at_most=None if at_most is None else _exact(at_most, "at_most"),
            at_least=None if at_least is None else _exact(at_least, "at_least"),
        )

    def __hash__(self) -> int:
        return hash((frozenset(self.terms.items()), self.at_most, self.at_least))

    def __str__(self) -> str:
        return self._text(len(self.terms))

    def __repr__(self) -> str:
        return f"<Cut {self._text(_MOST_SHOWN)}>"

    def _text(self, most: int) -> str:
        parts = [
            f"{'-' if factor < 0 else '+'} {f'{abs(factor)} ' * (abs(factor) != 1)}"
            f"x[{', '.join(map(str, key))}]"
            for key, factor in list(self.terms.items())[:most]
        ]
        parts += [f"+ {len(self.terms) - most} more terms"] * (len(self.terms) > most)
        side = f">= {self.at_least}" if self.at_most is None else f"<= {self.at_most}"
        return f"{' '.join(parts).removeprefix('+ ') or 0} {side}"


class InvalidCutError(VerificationError):
    """One of your cuts removes a schedule.

    Attributes
    ----------
    cut
        The :class:`Cut`. None if the cuts together put the LP above the schedule's value, and the
        LP has no columns for its starts.
    schedule
        A verified schedule that breaks it. ``schedule.instance`` is the instance.
    """

    def __init__(self, message: str, cut: Cut | None, schedule: Schedule) -> None:
        super().__init__(message, cut, schedule)
        self.cut, self.schedule = cut, schedule

    def __str__(self) -> str:
        return str(self.args[0])


def in_short(cut: Cut) -> str:
    return cut._text(_MOST_SHOWN)


def _pairs(terms: Any) -> Iterable[tuple[Any, Any]]:
    if (pandas := sys.modules.get("pandas")) and isinstance(terms, pandas.DataFrame):
        if not {"job", "start"} <= set(terms.columns):
            raise InputError("the table of a Cut needs the columns job and start")
        places = [terms[key].tolist() for key in ("job", "start", "machine") if key in terms]
        factors = terms["coefficient"].tolist() if "coefficient" in terms else [1] * len(terms)
        return zip(zip(*places, strict=True), factors, strict=True)
    if hasattr(terms, "items"):
        return list(terms.items())
    if isinstance(terms, str) or not isinstance(terms, Iterable):
        raise InputError(
            f"the terms of a Cut are {{(job, start): coefficient}}, not {type(terms).__name__}"
        )
    return [(key, 1) for key in terms]


def _key(key: Any) -> Key:
    if {"job", "start"} <= set(fields := getattr(key, "_fields", ())):  # from ``itertuples``
        return tuple(getattr(key, name) for name in ("job", "start", "machine") if name in fields)
    try:
        if isinstance(key, tuple | list) and len(key) in (2, 3):
            hash(place := tuple(key))
            return place
    except TypeError:
        pass
    raise InputError(f"a term of a Cut is for a pair (job, start), not for {key!r}")


def _exact(number: Any, what: str) -> Exact:
    if type(number) is int:
        return number
    if type(number).__name__ == "bool":  # numpy's is no number
        return int(number)
    if isinstance(number, Rational):
        value = Fraction(int(number.numerator), int(number.denominator))
    elif not (isinstance(number, Real | Decimal) and math.isfinite(number)):
        raise InputError(f"{what} of a Cut must be a finite number, not {number!r}")
    else:
        value = Fraction(str(number))
        simple = value.limit_denominator(_SIMPLE_DENOMINATOR)
        value = simple if abs(simple - value) <= 1e-15 * abs(value) else value
    return value.numerator if value.denominator == 1 else value
