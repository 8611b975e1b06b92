"""One of the many solves behind ranked objectives or a trade-off."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from thetasched.instances.errors import SMALLER_COSTS
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import Objective, ranked_name
from thetasched.instances.schedules.checker import verified_value
from thetasched.instances.schedules.schedule import Schedule
from thetasched.instances.units import Number, plain_number
from thetasched.result import Result
from thetasched.results.result_data import Rank, Status

Budget = tuple[Objective, Fraction]
"""A sum that is part of the objective, and the most that it may be. Only routes take one."""


@dataclass(frozen=True)
class Ask:
    """``hint`` is a schedule that keeps the rules and the budgets. A method may start from it."""

    instance: Instance
    objective: Objective
    seconds: float | None = None
    hint: Schedule | None = None
    budgets: tuple[Budget, ...] = ()
    ceiling: Fraction | None = None
    """Within the budgets, the objective is never above this."""


Solve = Callable[[Ask], Result]


class Unproved(Exception):  # noqa: N818 - an ordinary way out, not an error
    """A solve ended without its proof. The text says why."""


class CostsTooLarge(Unproved):
    """The method cannot tell such costs apart. It may do with a smaller factor."""


def unproved(why: str) -> Unproved:
    return CostsTooLarge(why) if SMALLER_COSTS in why else Unproved(why)


def proved_schedule(result: Result) -> Schedule | None:
    """None if it is proved that there is none."""
    if result.status not in ("optimal", "infeasible"):
        raise unproved(result.details.get("unproved", f"{result.method} found no proof"))
    return result.schedule


def values_of(schedule: Schedule, objectives: Sequence[Objective]) -> tuple[Fraction, ...]:
    return tuple(verified_value(schedule, objective) for objective in objectives)


def with_ranks(
    result: Result,
    ranks: Sequence[Objective],
    schedule: Schedule | None,
    bounds: Sequence[Fraction | Number | None],
) -> Result:
    """It is optimal if each bound is the schedule's value, exactly."""
    values = [None] * len(ranks) if schedule is None else values_of(schedule, ranks)
    status: Status = "optimal" if list(values) == list(bounds) else "feasible"
    first, *later = (
        Rank(rank, *(plain_number(x) if isinstance(x, Fraction) else x for x in numbers))
        for rank, *numbers in zip(ranks, values, bounds, strict=True)
    )
    return replace(
        result,
        status=result.status if schedule is None else status,
        objective=ranked_name(ranks),
        value=first.value,
        bound=first.bound,
        schedule=schedule,
        _objective=first.objective,
        _later_ranks=tuple(later),
    )
