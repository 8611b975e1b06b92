"""One of the many solves behind ranked objectives or a trade-off."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from thetasched.extending import read_extension
from thetasched.instances.arguments import argument
from thetasched.instances.errors import SMALLER_COSTS, NotApplicableError
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import CostShape, Objective, ranked_name
from thetasched.instances.problem.shapes import Shape
from thetasched.instances.schedules.checker import check_schedule, value_as_given
from thetasched.instances.schedules.costing import check_compatible
from thetasched.instances.schedules.schedule import Schedule
from thetasched.instances.units import Number, plain_number
from thetasched.models.choices import CLASSICAL
from thetasched.one_solve import Budget, Starts, solve_once
from thetasched.own.methods import OwnMethod, is_own_method
from thetasched.result import Result
from thetasched.results.result_data import Rank, Status
from thetasched.solvers.method import Method
from thetasched.solvers.run import Settings
from thetasched.solvers.table import method_named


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


def refusal_of_ranks(method: Method, ranks: Sequence[Objective]) -> str | None:
    """In words that follow its name."""
    if reason := next(filter(None, map(method.cannot_solve, ranks)), None):
        return reason
    if CostShape.MIXED not in method.costs or Shape.DEADLINES not in method.shapes:
        return "takes one objective, and no ranks"
    return None


def check_ranks(
    instance: Instance,
    ranks: Sequence[Objective],
    method: Any,
    settings: Settings,
    starts: Starts,
) -> None:
    """Raises unless the method can hold one of these objectives while it lowers another."""
    for rank in ranks:
        check_compatible(instance, rank)
    advice = f"give {argument('method', 'auto')}, or one objective"
    if is_own_method(method) or isinstance(method, OwnMethod):
        raise NotApplicableError(f"a method of your own takes one objective; {advice}")
    if method != "auto" and (reason := refusal_of_ranks(method_named(method), ranks)):
        raise NotApplicableError(f"{method} {reason}; {advice}")
    if settings.formulation in CLASSICAL:
        raise NotApplicableError(f"the formulation {settings.formulation} takes one objective")
    if any(given is not None for given in starts) and any(rank.peak for rank in ranks):
        raise NotApplicableError("beside extend, a step or a horizon, only sums can be ranked")
    if starts.extend is None:
        return
    added = read_extension(instance, ranks[0], *starts, method=method).additions
    if added and (added.objective or added.jobs_with("cost")):
        raise NotApplicableError(
            "with ranked objectives, extend must neither change the model's objective nor use it"
        )


def asked_of(method: Any, settings: Settings, starts: Starts) -> Solve:
    def once(ask: Ask) -> Result:
        # A warm start keeps a solver from taking the parts one by one, and has no added variables.
        is_solver = method != "auto" and method_named(method).calls_a_solver
        hint = None if starts.extend or (is_solver and not ask.budgets) else ask.hint
        limited = replace(settings, time_limit=ask.seconds)
        return solve_once(
            ask.instance, ask.objective, method, limited, starts, hint, ask.budgets, ask.ceiling
        )

    return once


def unproved(why: str) -> Unproved:
    return CostsTooLarge(why) if SMALLER_COSTS in why else Unproved(why)


def proved_schedule(result: Result) -> Schedule | None:
    """None if it is proved that there is none."""
    if result.status not in ("optimal", "infeasible"):
        raise unproved(result.details.get("unproved", f"{result.method} found no proof"))
    return result.schedule


def values_of(schedule: Schedule, objectives: Sequence[Objective]) -> tuple[Fraction, ...]:
    """Verified. The rules are the same for all of them."""
    check_schedule(schedule, objectives[0])
    return tuple(value_as_given(schedule, objective) for objective in objectives)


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
