"""The added rows, variables and objective, and their values for a schedule."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple

import numpy as np

from thetasched.instances.arrays import NEVER, Ints
from thetasched.instances.errors import InputError
from thetasched.instances.fields.columns import filled
from thetasched.instances.instance import Instance
from thetasched.instances.problem.plan import Plan, plan_cost, to_schedule
from thetasched.instances.problem.problem import Problem

Kind = Literal["start", "end", "late", "x", "on", "cost", "own"]
TIMES: tuple[Kind, ...] = ("start", "end")
BINARY: tuple[Kind, ...] = ("late", "x", "on")

_ROUNDING = 1e-12  # of a float, as a share of the terms of a row
_EXACT_ROW, _SOLVED_ROW = 1e-6, 1e-5  # the second where a solver chose a continuous variable
_SIMPLE_DENOMINATOR = 1000
_MOST_NAMES = 20


class Term(NamedTuple):
    """A variable. ``number`` is its job's, or its place among the user's own variables.

    ``cost`` is the value of the unchanged objective. Only ``x`` has a ``time``, and only ``on``
    the number of a ``machine``.
    """

    kind: Kind
    number: int = 0
    time: int = 0
    machine: int = 0


@dataclass(frozen=True)
class OwnVariable:
    name: str
    lower: float
    upper: float
    integer: bool

    @property
    def binary(self) -> bool:
        return self.integer and self.lower >= 0 and self.upper <= 1


@dataclass(frozen=True)
class AddedRow:
    name: str
    terms: dict[Term, float]
    lower: float
    upper: float

    def as_at_least(self) -> Iterator[tuple[dict[Term, float], float]]:
        """Each side, as terms whose sum is at least a number."""
        if self.terms and self.lower > -math.inf:
            yield self.terms, self.lower
        if self.terms and self.upper < math.inf:
            yield {term: -factor for term, factor in self.terms.items()}, -self.upper


@dataclass(frozen=True)
class NewObjective:
    """The user's value is ``step * Σ weight * term + offset``.

    That sum is ``whole`` unless a continuous variable of the user's is in it.
    """

    weights: dict[Term, int]
    step: Fraction
    offset: Fraction
    whole: bool

    def tolerance(self, total: float | Fraction) -> float:
        """How near to this sum another one is the same, as far as a solver can tell."""
        return 0 if self.whole else _SOLVED_ROW + 1e-9 * abs(float(total))


@dataclass(frozen=True)
class Additions:
    """On the problem's clock. Only a job whose length may vary has an ``end`` of its own."""

    rows: tuple[AddedRow, ...]
    own: tuple[OwnVariable, ...]
    objective: NewObjective | None
    budgets: tuple[tuple[Problem, int], ...] = ()
    """The costs of parts of a weighted sum, each with the most that it may come to."""
    ceiling: int | None = None
    """The budgets allow no schedule that costs more, so screening need not look further."""

    @property
    def may_be_unbounded(self) -> bool:
        """Solvers mix up a model that has no solution and one that has no lower limit."""
        weights = self.objective.weights if self.objective else {}
        return any(term.kind == "own" for term in weights)

    def terms(self) -> set[Term]:
        in_rows = {term for row in self.rows for term in row.terms}
        return in_rows | set(self.objective.weights if self.objective else ())

    def jobs_with(self, *kinds: Kind) -> list[int]:
        return sorted({term.number for term in self.terms() if term.kind in kinds})

    def machines(self) -> frozenset[int]:
        """Those that an ``on`` names. The problem must keep them apart."""
        return frozenset(term.machine for term in self.terms() if term.kind == "on")

    def as_at_least(self) -> Iterator[tuple[dict[Term, float], float]]:
        return (side for row in self.rows for side in row.as_at_least())


def last_ends_on_time(problem: Problem) -> Ints:
    """From the instance, since a problem keeps no due dates that its objective does not use."""
    assert problem.instance.due is not None
    due = filled(problem.instance.due, problem.n, NEVER)
    return (due - problem.time_shift) // problem.time_factor


def machines_of_on(instance: Instance) -> str:
    """For a user who has asked for another."""
    names = instance.machine_names or ()
    listed = ", ".join(map(repr, names[:_MOST_NAMES])) + ", ..." * (len(names) > _MOST_NAMES)
    return f"on[job, machine] has the machines {listed or f'1 to {instance.machines}'}"


def no_time_of_optional(job: str) -> InputError:
    return InputError(
        f"job {job} may be rejected, and then has no start or end to constrain; "
        "clear its reject cost"
    )


class Valued:
    """The terms' values for a plan without preemption, and the variables that came with it."""

    def __init__(self, problem: Problem, additions: Additions, plan: Plan) -> None:
        self._additions, self._cost = additions, plan_cost(problem, plan)
        self._overspent = any(plan_cost(part, plan) > most for part, most in additions.budgets)
        start, end, machine = np.full((3, problem.n), -2 * NEVER)  # a rejected job is not late
        start[plan.job], end[plan.job] = plan.start, plan.end
        if additions.machines():
            schedule = to_schedule(problem, plan)
            machine[schedule.job] = schedule.machine
        self._start, self._end, self._machine = start.tolist(), end.tolist(), machine.tolist()
        has_due = problem.instance.due is not None
        self._late = (end > last_ends_on_time(problem)).tolist() if has_due else []
        self.own = [_simple(value) for value in plan.added]

    def __getitem__(self, term: Term) -> int | Fraction:
        if term.kind == "own":
            return self.own[term.number]
        if term.kind == "cost":
            return self._cost
        if term.kind == "on":
            return int(self._machine[term.number] == term.machine)
        time: int = (self._end if term.kind == "end" else self._start)[term.number]
        if term.kind in TIMES:
            return time
        return int(self._late[term.number] if term.kind == "late" else time == term.time)

    def cost(self) -> int | Fraction:
        if (objective := self._additions.objective) is None:
            return self._cost
        return sum(weight * self[term] for term, weight in objective.weights.items())

    def broken_row(self) -> str | None:
        own = self._additions.own
        for row in self._additions.rows:
            parts = [factor * self[term] for term, factor in row.terms.items()]
            solved = any(t.kind == "own" and not own[t.number].integer for t in row.terms)
            slack = (_SOLVED_ROW if solved else _EXACT_ROW) + _ROUNDING * sum(map(abs, parts))
            if not row.lower - slack <= math.fsum(parts) <= row.upper + slack:
                return row.name
        return "budget" if self._overspent else None


def _simple(value: float) -> Fraction:
    """Without the noise that a solver leaves on a continuous variable."""
    simple = Fraction(value).limit_denominator(_SIMPLE_DENOMINATOR)
    return simple if abs(simple - value) <= 1e-8 + _ROUNDING * abs(value) else Fraction(value)
