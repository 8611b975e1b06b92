"""What the stand-in models of both modellers have in common."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from thetasched.instances.errors import InputError, NotApplicableError
from thetasched.instances.fields.machine_names import machine_name
from thetasched.instances.instance import Instance
from thetasched.models.added.written import Written
from thetasched.models.additions import BINARY, AddedRow, Kind, OwnVariable, Term

OFFERED = "start[job], end[job], late[job], on[job, machine], x[job, start], objective and time()"
_MOST_PLACES = 5_000_000  # of jobs on machines, each of which takes a variable


class OtherModellerError(Exception):
    """The function was written for the other one of Pyomo and PuLP."""


@dataclass(frozen=True)
class Subject:
    """``all_starts`` gives the key and the term of each ``x``, and is called only on demand."""

    instance: Instance
    all_starts: Callable[[], dict[Any, Term]]
    asked: set[str] = field(default_factory=set)

    def on_demand(self, name: str) -> dict[Any, Term]:
        """The terms that may be many, and that a user's own variable may have the name of."""
        if name not in ("x", "on"):
            raise missing(name)
        self.asked.add(name)
        if name == "x":
            return self.all_starts()
        instance = self.instance
        return {
            (job, machine_name(instance, machine)): Term("on", number, machine=machine)
            for machine in all_machines(instance)
            for number, job in enumerate(instance.jobs)
        }

    def by_job(self) -> dict[str, dict[Any, Term]]:
        kinds: tuple[Kind, ...] = ("start", "end", "late")
        return {
            kind: {job: Term(kind, number) for number, job in enumerate(self.instance.jobs)}
            for kind in kinds
            if kind != "late" or self.instance.due is not None
        }

    @property
    def time(self) -> Callable[[Any], float]:
        from thetasched.instances.formats.times.time_arguments import time_converter

        return time_converter(self.instance)


def all_machines(instance: Instance) -> range:
    """Their numbers, for a model that tells each from the others."""
    if len(instance) * instance.machines > _MOST_PLACES:
        raise NotApplicableError(
            f"on[job, machine] takes at most {_MOST_PLACES:,} pairs of a job and a machine"
        )
    return range(1, instance.machines + 1)


def missing(name: str) -> AttributeError:
    if name == "late":
        return AttributeError("the model has no late[job], since the table has no due dates")
    return AttributeError(f"the model has no {name!r}; it offers {OFFERED}")


def check_returned(returned: Any, model: Any) -> None:
    if returned is not None and returned is not model:
        raise InputError(
            "extend must add its constraints to the model that it is given, and not return them"
        )


@dataclass
class Transcript:
    """Collects a model's rows. ``known`` has the term of each variable, by the modeller's key."""

    known: dict[Any, Term]
    rows: list[AddedRow] = field(default_factory=list)
    own: list[OwnVariable] = field(default_factory=list)

    def declare(self, key: Any, name: str, lower: Any, upper: Any, integer: bool) -> Term:
        low, high = _limits(lower, upper)
        if integer:
            low = low if math.isinf(low) else math.ceil(low)
            high = high if math.isinf(high) else math.floor(high)
        if not low <= high:
            raise InputError(f"the variable {name} has no value between its bounds")
        self.known[key] = Term("own", len(self.own))
        self.own.append(OwnVariable(name, low, high, integer))
        return self.known[key]

    def add(self, name: str, terms: Iterable[tuple[Term, float]], lower: Any, upper: Any) -> None:
        low, high = _limits(lower, upper)
        if (low, high) != (-math.inf, math.inf):
            self.rows.append(AddedRow(name, _nonzero(terms), low, high))

    def bound(self, name: str, term: Term, lower: Any, upper: Any) -> None:
        """A bound that was set on one of our variables is a row too."""
        binary = term.kind in BINARY
        if term.kind != "own" and not (binary and _limits(lower, upper) == (0, 1)):
            self.add(f"bound on {name}", [(term, 1)], lower, upper)

    def on_steps(self, name: str, term: Term, first: float, step: float, last: Any) -> None:
        """The variable is ``first`` plus a whole number of steps, and at most about ``last``."""
        lower, upper = (None, None) if last is None else sorted((0, round((last - first) / step)))
        steps = self.declare(object(), f"steps of {name}", lower, upper, integer=True)
        self.add(f"domain of {name}", [(term, 1), (steps, -step)], first, first)

    def finish(self, terms: Iterable[tuple[Term, float]], constant: Any, minimize: bool) -> Written:
        if not minimize:
            raise InputError("extend cannot maximize; minimize the negative in its place")
        return Written(self.rows, self.own, _nonzero(terms), float(constant))


def _limits(lower: Any, upper: Any) -> tuple[float, float]:
    return -math.inf if lower is None else float(lower), math.inf if upper is None else float(upper)


def _nonzero(terms: Iterable[tuple[Term, float]]) -> dict[Term, float]:
    return {term: float(factor) for term, factor in terms if factor}
