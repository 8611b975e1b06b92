"""The objectives, and the exact cost of a set of completion times."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Literal

from thetasched.instances.errors import InputError, NotApplicableError
from thetasched.instances.own_cost import Cost

if TYPE_CHECKING:
    from thetasched.instances.arrays import Ints
    from thetasched.instances.units import Units

Measure = Literal["late-jobs", "tardiness", "completion", "earliness-tardiness", "makespan", "own"]
OWN_COST = "own-cost"  # the name of every objective that is a user's ``Cost``


@dataclass(frozen=True)
class Objective:
    """A measure and a direction. Maximization is always over active schedules.

    A ``peak`` is the largest of the jobs' costs, and not their sum. Reject costs are added to it.
    """

    name: str
    measure: Measure
    formula: str
    maximize: bool = False
    peak: bool = False
    cost: Cost | None = None
    falls: bool = False
    """Whether a job may cost less if it ends later. For a ``cost``, ``make_problem`` finds out."""

    @property
    def title(self) -> str:
        """For people, who would read ``max-tardiness`` as the least largest tardiness."""
        if self.cost:
            return self.cost.name
        return f"{self.name} (worst case)" if self.maximize else self.name

    @property
    def needs_due_dates(self) -> bool:
        return self.measure not in ("completion", "makespan", "own")

    @property
    def weighted(self) -> bool:
        return self.measure != "makespan"

    @property
    def counts_time(self) -> bool:
        """Whether the value grows with the time unit."""
        return self.measure != "late-jobs"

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
        Objective("late-jobs", "late-jobs", "min Σ wU"),
        Objective("tardiness", "tardiness", "min Σ wT"),
        Objective("completion", "completion", "min Σ wC"),
        Objective("earliness-tardiness", "earliness-tardiness", "min Σ (αE + wT)", falls=True),
        Objective("makespan", "makespan", "min Cmax", peak=True),
        Objective("peak-tardiness", "tardiness", "min max wT", peak=True),
        Objective("max-tardiness", "tardiness", "max Σ wT", maximize=True),
        Objective("max-late-jobs", "late-jobs", "max Σ wU", maximize=True),
        Objective("max-completion", "completion", "max Σ wC", maximize=True),
        Objective("max-makespan", "makespan", "max Cmax", maximize=True),
    )
}
MAXIMIZATION = tuple(name for name, objective in OBJECTIVES.items() if objective.maximize)
PEAKS = tuple(name for name, objective in OBJECTIVES.items() if objective.peak)
SUMS = tuple(name for name in OBJECTIVES if name not in (*MAXIMIZATION, *PEAKS))  # minimized
OTHER_NAMES = {name.replace("max-", "worst-"): name for name in MAXIMIZATION}
CHOICES = (
    f"{', '.join((*SUMS, *PEAKS))}; or for the worst case, the schedule with the largest value: "
    f"{', '.join(OTHER_NAMES)} (also written with max- for worst-)"
)


def objective_named(name: AnyObjective) -> Objective:
    if isinstance(name, Cost):
        return Objective(OWN_COST, "own", "min Σ f(C)", cost=name)
    if isinstance(name, Objective):
        return name
    if callable(name):
        raise InputError("a function is an objective only as ts.Cost(function)")
    if not isinstance(name, str) or name not in (*OBJECTIVES, *OTHER_NAMES):
        raise InputError(f"unknown objective {name!r}; choose from {CHOICES}")
    return OBJECTIVES[OTHER_NAMES.get(name, name)]


def built_in(objective: AnyObjective, what: str) -> Objective:
    """For what relies on the shape of the costs, and so cannot take a user's function."""
    if (found := objective_named(objective)).cost:
        raise NotApplicableError(f"{what} takes no Cost; solve, check and relax do")
    return found


def total_cost(
    objective: Objective, completion: Ints, due: Ints, weight: Ints, earliness_weight: Ints
) -> int:
    """The objective's value, in integers that cannot overflow."""
    # Imported here so that the command line can list objectives without numpy.
    from thetasched.instances.arrays import exact_dot, exact_sum, largest_product

    match objective.measure:
        case "makespan":
            return int(completion.max(initial=0))
        case "completion":
            return exact_dot(weight, completion)
        case "late-jobs":
            return exact_sum(weight[completion > due])
        case "tardiness" if objective.peak:
            return largest_product(weight, (completion - due).clip(0))
        case "tardiness":
            return exact_dot(weight, (completion - due).clip(0))
        case "earliness-tardiness":
            early = exact_dot(earliness_weight, (due - completion).clip(0))
            return early + exact_dot(weight, (completion - due).clip(0))
    raise ValueError("a user's cost is in its table or its function")
