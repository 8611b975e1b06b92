"""What the function wrote, in the table's units, and how it gets onto the problem's clock."""

import math
from dataclasses import dataclass
from fractions import Fraction

from thetasched.instances.errors import InputError
from thetasched.instances.problem.problem import Problem
from thetasched.models.additions import TIMES, AddedRow, Additions, NewObjective, OwnVariable, Term

_ROUNDING = 1e-13  # of a few operations on floats
_BY_CHANCE = 1e-3  # about how often a float may pass for a simple fraction that it is not


@dataclass(frozen=True)
class Written:
    """The time of an ``x`` is in the instance's ticks. ``objective`` is minimized."""

    rows: list[AddedRow]
    own: list[OwnVariable]
    objective: dict[Term, float]
    constant: float

    @property
    def changes_objective(self) -> bool:
        return self.objective != {Term("cost"): 1} or self.constant != 0


def on_the_clock(written: Written, problem: Problem) -> Additions:
    rows = tuple(_row(row, problem) for row in written.rows)
    objective = _objective(written, problem) if written.changes_objective else None
    return Additions(rows, tuple(written.own), objective)


def _row(row: AddedRow, problem: Problem) -> AddedRow:
    """Scaled so that it counts the problem's own steps of time or cost."""
    _check_numbers(f"the constraint {row.name}", row.terms, row.lower, row.upper)
    measured, counted, constant = translated(row.terms, problem)
    starts = [abs(factor) for term, factor in measured.items() if term.kind in TIMES]
    largest = max(map(abs, counted.values()), default=1)
    scale = min(starts or map(abs, measured.values()), default=Fraction(min(largest, 1)))
    terms = {term: float(factor / scale) for term, factor in measured.items()}
    divisor = float(scale)
    terms |= {term: _whole_if_near(factor / divisor) for term, factor in counted.items()}

    def side(value: float) -> float:
        if math.isinf(value):
            return value
        size = (abs(value) + abs(constant)) / divisor
        return _whole_if_near(float((Fraction(value) - constant) / scale), size)

    return AddedRow(row.name, terms, side(row.lower), side(row.upper))


def _objective(written: Written, problem: Problem) -> NewObjective:
    _check_numbers("the objective", written.objective | {Term("own", -1): written.constant})
    measured, counted, constant = translated(written.objective, problem)
    factors = measured | {term: as_typed(factor) for term, factor in counted.items()}
    step = Fraction(
        math.gcd(*(factor.numerator for factor in factors.values())) or 1,
        math.lcm(*(factor.denominator for factor in factors.values())),
    )
    weights = {term: int(factor / step) for term, factor in factors.items()}
    whole = all(term.kind != "own" or written.own[term.number].integer for term in factors)
    return NewObjective(weights, step, constant + as_typed(written.constant), whole)


def translated(
    terms: dict[Term, float], problem: Problem
) -> tuple[dict[Term, Fraction], dict[Term, float], Fraction]:
    """The terms that have a unit, those that have none, and the constant that is left over."""
    tick, shift = problem.instance.units.time_step, problem.time_shift
    measured: dict[Term, Fraction] = {}
    counted: dict[Term, float] = {}
    constant = Fraction(0)
    for term, given in terms.items():
        if term.kind == "cost":
            measured[term] = as_typed(given) * problem.value_step
            constant += as_typed(given) * problem.value_offset
        elif term.kind in TIMES:
            job, factor, machines = term.number, as_typed(given) * tick, problem.machine_time
            varies = machines.pauses[job] or machines.longest[job] > machines.processing[job]
            time = term if varies else Term("start", job)
            measured[time] = measured.get(time, Fraction(0)) + factor * problem.time_factor
            constant += factor * (shift + int(problem.instance.processing[job]) * (time != term))
        elif term.kind == "x":
            counted[term._replace(time=(term.time - shift) // problem.time_factor)] = given
        else:
            counted[term] = given
    return (
        {term: factor for term, factor in measured.items() if factor},
        {term: factor for term, factor in counted.items() if factor},
        constant,
    )


def _check_numbers(
    where: str, terms: dict[Term, float], lower: float = 0, upper: float = 0
) -> None:
    if not (all(map(math.isfinite, terms.values())) and lower < math.inf and upper > -math.inf):
        raise InputError(f"{where} has a number that is infinite or missing (NaN)")


def as_typed(value: float) -> Fraction:
    """A tenth for 0.1, and a third for 1/3."""
    if _is_short(value):
        return Fraction(repr(value))
    simple = Fraction(value).limit_denominator(10**6)
    return simple if abs(simple - value) <= _ROUNDING * abs(value) else Fraction(repr(value))


def is_typed(value: float) -> bool:
    """Whether there is no doubt that ``as_typed`` is the number that was meant."""
    denominator = min(as_typed(value).denominator, 10**16)
    return _is_short(value) or denominator**2 * _ROUNDING * max(abs(value), 1e-3) <= _BY_CHANCE


def _is_short(value: float) -> bool:
    return value == float(f"{value:.12g}") or (value % 1 == 0 and abs(value) < 2**53)


def _whole_if_near(value: float, size: float = 0) -> float:
    nearest = float(round(value))
    return nearest if abs(value - nearest) <= _ROUNDING * (size + abs(value)) else value
