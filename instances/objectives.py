"""The objectives, and the shapes of their costs. The command line lists them, so no numpy here."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from enum import Enum, auto
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

from thetasched.instances.errors import InputError, NotApplicableError
from thetasched.instances.own_costs.cost import Cost

if TYPE_CHECKING:
    from thetasched.instances.units import Units

OWN_COST = "own-cost"  # the name of every objective that is a user's ``Cost``


class Term(Enum):
    """What an objective may charge for each job, times the job's weight."""

    LATE = auto()
    """1 if it ends after its due date."""
    TARDINESS = auto()
    EARLINESS = auto()
    """It has the earliness weight, if the table gives one."""
    COMPLETION = auto()
    WAIT = auto()
    """From its release to its start."""
    CHANGEOVER = auto()
    """The one before it. The weight does not count here."""


DATED_TERMS = (Term.LATE, Term.TARDINESS, Term.EARLINESS)


class CostShape(Enum):
    """How a job's cost changes with its end, and how the costs add up. Methods declare these."""

    RAMP = auto()
    """Nothing until some time, and then a constant slope."""
    JUMP = auto()
    V = auto()
    """Down to nothing at the due date, and up again."""
    MIXED = auto()
    """A weighted sum of those."""
    TABLE = auto()
    """A user's own function."""
    PEAK = auto()
    """The largest of the jobs' ramps."""
    WORST_TARDINESS = auto()
    WORST_LATE_JOBS = auto()
    WORST_COMPLETION = auto()
    WORST_MAKESPAN = auto()


CURVES = (CostShape.RAMP, CostShape.JUMP, CostShape.V, CostShape.MIXED)
WORST_CASES = tuple(shape for shape in CostShape if shape.name.startswith("WORST_"))


@dataclass(frozen=True)
class Objective:
    """A job costs each of the ``terms`` times its factor. The ``shape`` says how costs add up."""

    name: str
    shape: CostShape
    terms: Mapping[Term, Fraction] = field(default_factory=dict, hash=False)
    weighted: bool = True
    cost: Cost | None = None
    cost_falls: bool = False
    """Whether ending early costs too under the user's ``cost``. ``make_problem`` finds out."""
    waits_from: Mapping[str, Fraction] = field(default_factory=dict, hash=False)
    """For the jobs whose release replanning has moved, the true one, in the table's unit."""
    rejections: Fraction = Fraction(1)
    """The factor on the reject costs. A ``blend`` counts them once in each of its parts."""
    every_tick: bool = False
    """Whether each tick is a start that matters: any may give a best pair if earliness costs."""

    @property
    def title(self) -> str:
        return self.cost.name if self.cost else self.name

    @property
    def identifier(self) -> str:
        """The name as one word, for a model."""
        return self.name if self.name in (*OBJECTIVES, OWN_COST) else "weighted-sum"

    @cached_property
    def needs_due_dates(self) -> bool:
        return any(term in self.terms for term in DATED_TERMS)

    @cached_property
    def counts_time(self) -> bool:
        """If not, a late job costs its weight however late it is."""
        return list(self.terms) != [Term.LATE]

    @property
    def counts_late_jobs(self) -> bool:
        return Term.LATE in self.terms

    @property
    def peak(self) -> bool:
        """The largest of the jobs' costs, and not their sum. Reject costs are added to it."""
        return self.shape is CostShape.PEAK

    @property
    def maximize(self) -> bool:
        """Over active schedules."""
        return self.shape in WORST_CASES

    @property
    def takes_largest(self) -> bool:
        return self.peak or self.shape is CostShape.WORST_MAKESPAN

    @property
    def regular(self) -> bool:
        """Whether finishing a job earlier never costs more."""
        return not (self.cost_falls or Term.EARLINESS in self.terms)

    def better(self, value: float | Fraction, other: float | Fraction) -> bool:
        return value > other if self.maximize else value < other

    def value_step(self, units: Units, ticks: int = 1) -> Fraction:
        """What one unit of integer cost is worth to the user, if time counts in so many ticks."""
        step = common_divisor(self._worth(units, ticks).values()) or Fraction(1)
        return step * units.weight_step if self.weighted else step

    def whole_factors(self, units: Units, ticks: int = 1) -> dict[Term, int]:
        """The factors in units of ``value_step``."""
        worth = self._worth(units, ticks)
        step = common_divisor(worth.values())
        return {term: int(each / step) for term, each in worth.items()}

    def _worth(self, units: Units, ticks: int) -> dict[Term, Fraction]:
        time = units.time_step * ticks
        unweighted = time / units.weight_step if self.weighted else time
        each = {Term.LATE: Fraction(1), Term.CHANGEOVER: unweighted}
        return {term: factor * each.get(term, time) for term, factor in self.terms.items()}

    def value_unit(self, units: Units) -> str | None:
        if units.time_unit is None or not self.counts_time or self.cost:
            return None
        return f"weighted {units.time_unit}" if self.weighted else units.time_unit


def common_divisor(numbers: Iterable[Fraction]) -> Fraction:
    """The greatest number of which each is a whole multiple; 0 if there are none."""
    ratios = [number.as_integer_ratio() for number in numbers]
    return Fraction(math.gcd(*(up for up, _ in ratios)), math.lcm(*(down for _, down in ratios)))


def _plain(name: str, shape: CostShape, *terms: Term, weighted: bool = True) -> Objective:
    return Objective(name, shape, dict.fromkeys(terms, Fraction(1)), weighted)


AnyObjective = str | Cost | Objective
Ranked = AnyObjective | Sequence[str | Objective]
"""One objective, or several in order of importance: a list, or a text with commas."""

OBJECTIVES = {
    objective.name: objective
    for objective in (
        _plain("late-jobs", CostShape.JUMP, Term.LATE),
        _plain("tardiness", CostShape.RAMP, Term.TARDINESS),
        _plain("completion", CostShape.RAMP, Term.COMPLETION),
        _plain("wait", CostShape.RAMP, Term.WAIT),
        _plain("earliness-tardiness", CostShape.V, Term.EARLINESS, Term.TARDINESS),
        _plain("makespan", CostShape.PEAK, Term.COMPLETION, weighted=False),
        _plain("peak-tardiness", CostShape.PEAK, Term.TARDINESS),
        _plain("worst-tardiness", CostShape.WORST_TARDINESS, Term.TARDINESS),
        _plain("worst-late-jobs", CostShape.WORST_LATE_JOBS, Term.LATE),
        _plain("worst-completion", CostShape.WORST_COMPLETION, Term.COMPLETION),
        _plain("worst-makespan", CostShape.WORST_MAKESPAN, Term.COMPLETION, weighted=False),
    )
}


def objectives_of(shapes: Iterable[CostShape]) -> tuple[str, ...]:
    """The names of the built-in objectives that have one of these shapes."""
    wanted = set(shapes)
    return tuple(name for name, objective in OBJECTIVES.items() if objective.shape in wanted)


SUMS, PEAKS, MAXIMIZATION = map(objectives_of, (CURVES, [CostShape.PEAK], WORST_CASES))
# It depends on a job's neighbour, and so has no shape of its own. Alone it is a sum of one term.
CHANGEOVERS = _plain("changeovers", CostShape.MIXED, Term.CHANGEOVER, weighted=False)
REJECTIONS = _plain("rejections", CostShape.MIXED, weighted=False)
_SUMMANDS = {name: OBJECTIVES[name] for name in SUMS} | {CHANGEOVERS.name: CHANGEOVERS}
A_SUM = '"tardiness + 30*late-jobs"'
SUM_CHOICES = f"{', '.join(_SUMMANDS)}, or a weighted sum of these such as {A_SUM}"
MINIMIZED_CHOICES = f"{', '.join(PEAKS)}, {SUM_CHOICES}"
CHOICES = (
    f"{MINIMIZED_CHOICES}; or for the worst case, the schedule with the largest value: "
    f"{', '.join(MAXIMIZATION)}"
)

_NUMBER = r"(?:\d{1,30}(?:\.\d{0,30})?|\.\d{1,30})(?:[eE][-+]?\d\d?)?|\d{1,30}/[1-9]\d{0,29}"
_SUMMAND = re.compile(
    rf"(?:(?P<before>{_NUMBER})\s*\*?\s*)?(?P<name>[a-z][a-z-]*)(?:\s*\*\s*(?P<after>{_NUMBER}))?"
)
_PLUS = re.compile(r"(?<![\d.][eE])\+")  # not that of 1e+3
_COMMA = re.compile(r"(?<!\d),|,(?!\d)")  # not that of 0,5


def ranks_named(names: Ranked) -> tuple[Objective, ...]:
    """The objectives in order of importance. Most callers give one."""
    listed = _listed(names)
    if not listed:
        raise InputError(f"the list of objectives is empty; choose from {CHOICES}")
    ranks = tuple(map(objective_named, listed))
    for place, rank in enumerate(ranks if len(ranks) > 1 else ()):
        if rank.cost or rank.maximize:
            what = "a Cost" if rank.cost else f"the worst case {rank.name}"
            raise InputError(f"{what} stands alone; to rank, choose from {MINIMIZED_CHOICES}")
        if any(rank.name == earlier.name for earlier in ranks[:place]):
            raise InputError(f"the objective {rank.name} is given twice")
    return ranks


def ranked_name(ranks: Sequence[Objective]) -> str:
    return ",".join(rank.name for rank in ranks)


def _listed(names: Any) -> list[Any]:
    if isinstance(names, str):
        return [name.strip() for name in _COMMA.split(names)]
    return list(names) if isinstance(names, list | tuple) else [names]


def objective_named(name: Ranked) -> Objective:
    """For what takes one objective."""
    if len(listed := _listed(name)) != 1:
        ranks = ranks_named(name)
        raise NotApplicableError(
            f"this takes one objective, such as {ranks[0].name}; the ranked objectives "
            f"{ranked_name(ranks)} are for solve, check, verify and inspect"
        )
    name = listed[0]
    if isinstance(name, Cost):
        return Objective(OWN_COST, CostShape.TABLE, cost=name)
    if isinstance(name, Objective):
        return name
    if callable(name):
        raise InputError("a function is an objective only as ts.Cost(function)")
    if not isinstance(name, str) or (name not in OBJECTIVES and not is_sum(name)):
        raise InputError(f"unknown objective {name!r}; choose from {CHOICES}")
    return OBJECTIVES.get(name) or _weighted_sum(name)


def is_sum(text: str) -> bool:
    """Whether it is meant as a weighted sum, rightly written or not."""
    return text == CHANGEOVERS.name or bool(re.search(r"[+*\d]| -", text))


def _weighted_sum(text: str) -> Objective:
    """Its name is the text made tidy, which reads as the same objective again."""
    factors: dict[str, Fraction] = {}
    for summand in _PLUS.split(text):
        name, factor = _summand(summand.strip(), text)
        if factor:
            factors[name] = factors.get(name, Fraction(0)) + factor
    if not factors:
        raise InputError(f"every factor of the objective {text!r} is 0")
    terms: dict[Term, Fraction] = {}
    for name, factor in factors.items():
        terms |= {term: terms.get(term, 0) + factor for term in _SUMMANDS[name].terms}
    tidy = " + ".join(f"{_as_text(f)}*{name}" if f != 1 else name for name, f in factors.items())
    if len(factors) > 1:
        return Objective(tidy, CostShape.MIXED, terms)
    return replace(_SUMMANDS[next(iter(factors))], name=tidy, terms=terms)


def blend(*parts: tuple[Fraction | int, Objective]) -> Objective:
    """The sum of these sums' values, each times its factor."""
    terms: dict[Term, Fraction] = {}
    for factor, part in parts:
        terms |= {term: terms.get(term, 0) + factor * each for term, each in part.terms.items()}
    if list(terms) == [Term.LATE]:  # or a late job would get no start, which one part may need
        terms[Term.TARDINESS] = Fraction(0)
    return Objective(
        " + ".join(f"{_as_text(Fraction(factor))}*({part.name})" for factor, part in parts),
        CostShape.MIXED,
        terms,
        waits_from={job: time for _, part in parts for job, time in part.waits_from.items()},
        rejections=sum((factor * part.rejections for factor, part in parts), Fraction(0)),
    )


def _summand(summand: str, text: str) -> tuple[str, Fraction]:
    if not (found := _SUMMAND.fullmatch(summand)):
        cause = f"cannot read {summand!r}" if summand else "a + lacks its term"
        if re.search(r"(^|[\s*])-", summand):
            cause = "a term cannot be subtracted"
        elif re.search(r"\d,\d", summand):
            cause = "a factor takes a decimal point, and no comma"
        raise InputError(f"in the objective {text!r}, {cause}; write it like {A_SUM}")
    if (name := found["name"]) not in _SUMMANDS:
        close = get_close_matches(name, _SUMMANDS, n=1) if name not in OBJECTIVES else []
        hint = f" (did you mean {close[0]!r}?)" if close else ""
        raise InputError(
            f"in the objective {text!r}, {name!r} is no term of a weighted sum{hint}; "
            f"those are {', '.join(_SUMMANDS)}"
        )
    return name, Fraction(found["before"] or 1) * Fraction(found["after"] or 1)


def _as_text(factor: Fraction) -> str:
    decimal = f"{float(factor):.15g}"
    return decimal if Fraction(decimal) == factor else str(factor)


def built_in(objective: AnyObjective, what: str) -> Objective:
    """For what relies on the shape of the costs, and so cannot take a user's function."""
    if (found := objective_named(objective)).cost:
        raise NotApplicableError(f"{what} takes no Cost; solve, check and relax do")
    return found
