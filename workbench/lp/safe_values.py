"""From a solver's floating-point LP solution to a value that never passes the optimum."""

import math
from contextlib import suppress
from decimal import ROUND_FLOOR, Context
from fractions import Fraction

from thetasched.instances.errors import NotApplicableError, VerificationError
from thetasched.instances.objectives import SUMS
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.theta import start_times
from thetasched.instances.units import Number
from thetasched.proofs import audit
from thetasched.proofs.ticks import common_denominator, cost_in_ticks, jobs_of, multipliers_of
from thetasched.solvers.method import Method
from thetasched.solvers.run import LpSolution, Settings

# Of an LP value: as a share of the largest cost, and at most. Schedules' costs differ by 1.
_RESOLUTION, _MOST_NOISE = 2e-11, 0.05
_DIGITS = 12
_SIMPLE_DENOMINATOR = 120


def duals_prove(problem: Problem, solution: LpSolution, cost: int) -> bool:
    """Checked as a certificate is, so that "optimal" never rests on a float."""
    if cost >= solution.value + 1 or problem.objective.name not in SUMS:
        return False
    try:
        times = audit.start_times(jobs_of(problem))
    except NotApplicableError:
        return False
    return _bound_of_duals(problem, solution, times) >= cost


def proved_bound(problem: Problem, solution: LpSolution, method: Method) -> int:
    """A cost that no schedule is below. A MILP solver's value may be too high for that."""
    if not method.milp:
        return math.ceil(solution.value)
    if len(solution.duals) and problem.objective.name in SUMS:
        steps = start_times(problem, full=True).tolist()
        times = [step * problem.time_factor + problem.time_shift for step in steps]
        with suppress(NotApplicableError):
            return _bound_of_duals(problem, solution, times)
    # The audit does not know the model, the cost or a rule, so this is the solver's word.
    return math.ceil(solution.value - _MOST_NOISE)


def check_below(problem: Problem, value: float, cost: int, method: str) -> None:
    """Raise VerificationError if an LP value passes a schedule's cost by more than rounding."""
    if value > cost + 1e-5 * (1 + cost) + _RESOLUTION * problem.cost_ceiling:
        raise _above_a_schedule(method)


def tidy(problem: Problem, value: float, bound: int) -> Fraction:
    """The simple fraction that the value stands for, if there is no doubt; at most ``bound``."""
    noise = min(_RESOLUTION * problem.cost_ceiling, _MOST_NOISE)
    if value >= bound - noise:
        return Fraction(bound)
    tolerance = min(1e-6 + 1e-7 * abs(value) + noise, 0.005)
    # Fractions up to this denominator are so sparse that few values lie near one by chance.
    exact = Fraction(value)
    simple = exact.limit_denominator(max(1, int(math.sqrt(0.02 / tolerance))))
    return max(Fraction(0), simple if abs(simple - exact) <= tolerance else exact)


def user_lp_value(problem: Problem, settings: Settings, value: float) -> float:
    """The solver's float in the user's unit, with no exact bound behind it."""
    step, offset = value_scale(problem, settings)
    exact = Fraction(value)
    simple = exact.limit_denominator(_SIMPLE_DENOMINATOR)
    return float(step * (simple if abs(simple - exact) <= _noise(value) else exact) + offset)


def capped_lp_value(
    problem: Problem, settings: Settings, value: float, reached: Number | None, method: str
) -> float:
    """For an extended model. It never passes the value that a schedule has ``reached``."""
    found = user_lp_value(problem, settings, value)
    if reached is None:
        return found
    if found > reached + 100 * _noise(value) * value_scale(problem, settings)[0]:
        raise _above_a_schedule(method)
    return min(found, float(reached))


def exact_gap(lp_value: Fraction, reached: Fraction | None, method: str) -> Fraction | None:
    """How far a schedule's value is above the LP's."""
    if reached is not None and reached < lp_value:
        raise _above_a_schedule(method)
    return None if reached is None else reached - lp_value


def shown(value: float | Fraction) -> str:
    """An LP value as text: with all its whole digits, and never rounded up."""
    if isinstance(value, Fraction):
        return str(value)
    if value.is_integer():
        return str(int(value))
    rounding = Context(prec=max(_DIGITS, len(str(int(value))) + 2), rounding=ROUND_FLOOR)
    return f"{rounding.create_decimal(repr(value)).normalize(rounding):f}"


def value_scale(problem: Problem, settings: Settings) -> tuple[Fraction, Fraction]:
    new = settings.additions and settings.additions.objective
    return (new.step, new.offset) if new else (problem.value_step, problem.value_offset)


def _noise(value: float) -> float:
    return 1e-6 + 1e-9 * abs(value)


def _above_a_schedule(method: str) -> VerificationError:
    return VerificationError(
        f"the LP value of {method} is above the value of a schedule. "
        "Please report this with the instance."
    )


def _bound_of_duals(problem: Problem, solution: LpSolution, times: list[int]) -> int:
    scale, (multipliers,) = common_denominator([multipliers_of(problem, solution.duals.tolist())])
    in_ticks = audit.leaf_bound(jobs_of(problem), times, {}, multipliers, scale)
    zero, one = cost_in_ticks(problem, 0), cost_in_ticks(problem, 1)
    return max(0, math.ceil((in_ticks - zero) / (one - zero)))
