"""The objectives. The command line lists them, so this imports no numpy."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

from thetasched.instances.errors import InputError, NotApplicableError
from thetasched.instances.own_costs.cost import Cost

if TYPE_CHECKING:
    from thetasched.instances.units import Units

OWN_COST = "own-cost"  # the name of every objective that is a user's ``Cost``


@dataclass(frozen=True)
class Objective:
    """What a job costs, and how the jobs' costs make one value.

    As it stands, a job costs its weight times how late it ends, and the sum is minimized. Each
    switch changes one thing about that. Verification, the models and the general methods read the
    switches and not the name.
    """

    name: str
    formula: str
    needs_due_dates: bool = True
    """If not, a job's end counts from time 0."""
    weighted: bool = True
    counts_time: bool = True
    """If not, a late job costs its weight however late it is."""
    falls: bool = False
    """Whether ending early costs too. For a ``cost``, ``make_problem`` finds out."""
    peak: bool = False
    """The largest of the jobs' costs, and not their sum. Reject costs are added to it."""
    maximize: bool = False
    """Over active schedules."""
    cost: Cost | None = None

    def __post_init__(self) -> None:
        # peaks.py knows only costs that rise with time.
        assert not (self.peak and (self.falls or not self.counts_time)), self.name
        assert self.counts_time or (self.needs_due_dates and not self.falls), self.name

    @property
    def title(self) -> str:
        return self.cost.name if self.cost else self.name

    @property
    def takes_largest(self) -> bool:
        return self.peak or self.name == "worst-makespan"

    @property
    def regular(self) -> bool:
        """Whether finishing a job earlier never costs more."""
        return not self.falls

    def better(self, value: float | Fraction, other: float | Fraction) -> bool:
        return value > other if self.maximize else value < other

    def value_step(self, units: Units) -> Fraction:
        """What one unit of integer cost is worth in the user's units."""
        time = units.time_step if self.counts_time else Fraction(1)
        return time * units.weight_step if self.weighted else time

    def value_unit(self, units: Units) -> str | None:
        if units.time_unit is None or not self.counts_time or self.cost:
            return None
        return f"weighted {units.time_unit}" if self.weighted else units.time_unit


AnyObjective = str | Cost | Objective

OBJECTIVES = {
    objective.name: objective
    for objective in (
        Objective("late-jobs", "min Σ wU", counts_time=False),
        Objective("tardiness", "min Σ wT"),
        Objective("completion", "min Σ wC", needs_due_dates=False),
        Objective("earliness-tardiness", "min Σ (αE + wT)", falls=True),
        Objective("makespan", "min Cmax", needs_due_dates=False, weighted=False, peak=True),
        Objective("peak-tardiness", "min max wT", peak=True),
        Objective("worst-tardiness", "max Σ wT", maximize=True),
        Objective("worst-late-jobs", "max Σ wU", counts_time=False, maximize=True),
        Objective("worst-completion", "max Σ wC", needs_due_dates=False, maximize=True),
        Objective(
            "worst-makespan", "max Cmax", needs_due_dates=False, weighted=False, maximize=True
        ),
    )
}
MAXIMIZATION = tuple(name for name, objective in OBJECTIVES.items() if objective.maximize)
PEAKS = tuple(name for name, objective in OBJECTIVES.items() if objective.peak)
SUMS = tuple(name for name in OBJECTIVES if name not in (*MAXIMIZATION, *PEAKS))  # minimized
CHOICES = (
    f"{', '.join((*SUMS, *PEAKS))}; or for the worst case, the schedule with the largest value: "
    f"{', '.join(MAXIMIZATION)}"
)


def objective_named(name: AnyObjective) -> Objective:
    if isinstance(name, Cost):
        return Objective(OWN_COST, "min Σ f(C)", needs_due_dates=False, cost=name)
    if isinstance(name, Objective):
        return name
    if callable(name):
        raise InputError("a function is an objective only as ts.Cost(function)")
    if not isinstance(name, str) or name not in OBJECTIVES:
        raise InputError(f"unknown objective {name!r}; choose from {CHOICES}")
    return OBJECTIVES[name]


def built_in(objective: AnyObjective, what: str) -> Objective:
    """For what relies on the shape of the costs, and so cannot take a user's function."""
    if (found := objective_named(objective)).cost:
        raise NotApplicableError(f"{what} takes no Cost; solve, check and relax do")
    return found
