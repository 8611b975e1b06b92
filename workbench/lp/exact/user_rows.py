"""What ``extend`` wrote, with the exact numbers that its floats stand for."""

import math
from dataclasses import dataclass
from fractions import Fraction

from thetasched.instances.arguments import option_name
from thetasched.instances.errors import NotApplicableError
from thetasched.instances.problem.problem import Problem
from thetasched.models.added.written import Written, as_typed, is_typed, translated
from thetasched.models.additions import Term

Limit = Fraction | float
"""A float is infinite."""


@dataclass(frozen=True)
class Rule:
    """As the user wrote it, but with the problem's own steps of time and cost as variables."""

    name: str
    terms: dict[Term, Fraction]
    lower: Limit
    upper: Limit


@dataclass(frozen=True)
class UserRows:
    """``limits`` are those of the user's own variables."""

    rules: tuple[Rule, ...] = ()
    limits: tuple[tuple[Limit, Limit], ...] = ()


def user_rows(written: Written | None, problem: Problem) -> UserRows:
    """Raises NotApplicableError for a number that stands for no one fraction."""
    if written is None:
        return UserRows()
    _check("the objective", *written.objective.values(), written.constant)
    for own in written.own:
        _check(f"the variable {own.name}", own.lower, own.upper)
    rules = []
    for row in written.rows:
        _check(f"the constraint {row.name}", *row.terms.values(), row.lower, row.upper)
        measured, counted, constant = translated(row.terms, problem)
        terms = measured | {term: as_typed(factor) for term, factor in counted.items()}
        sides = (_limit(side) - constant for side in (row.lower, row.upper))
        rules.append(Rule(row.name, terms, *sides))
    limits = tuple((_limit(own.lower), _limit(own.upper)) for own in written.own)
    return UserRows(tuple(rules), limits)


def _limit(number: float) -> Limit:
    return number if math.isinf(number) else as_typed(number)


def _check(where: str, *numbers: float) -> None:
    for number in set(numbers):
        if math.isfinite(number) and not is_typed(number):
            raise NotApplicableError(
                f"{where} has the number {number!r}, which is no simple fraction and has over 12 "
                f"digits, so its exact value is not known; round it, or leave out "
                f"{option_name('exact')}"
            )
