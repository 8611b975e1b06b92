"""The LP of a model with the user's own constraints or starts, and its integer optimum."""

import math
from dataclasses import replace
from fractions import Fraction

from thetasched.extending import why_no_schedule
from thetasched.infeasibility import check_feasible
from thetasched.instances.errors import SolverError, VerificationError
from thetasched.instances.problem import Problem
from thetasched.result import Result
from thetasched.solvers.method import Method
from thetasched.solvers.milp.job import EmptyModelError
from thetasched.solvers.run import LpSolution, Run
from thetasched.solving import run_method

_NOISE, _SIMPLE_DENOMINATOR = 1e-6, 120


def solve_lp(method: Method, problem: Problem, run: Run) -> LpSolution:
    assert method.relax is not None
    check_feasible(problem, run)
    try:
        return method.relax(problem, run)
    except EmptyModelError:
        raise SolverError(
            f"the LP has no optimum: {why_no_schedule(problem, run.settings)}"
        ) from None


def solve_integer(method: Method, problem: Problem, run: Run) -> Result:
    """In the time that is left."""
    left = run.seconds_left
    return run_method(
        method, problem, replace(run.settings, time_limit=None if math.isinf(left) else left)
    )


def user_lp_value(problem: Problem, run: Run, solution: LpSolution, result: Result | None) -> float:
    """It is the solver's float, with no exact bound behind it. It never passes a schedule's."""
    new = run.settings.additions and run.settings.additions.objective
    step, offset = (new.step, new.offset) if new else (problem.value_step, problem.value_offset)
    exact, noise = Fraction(solution.value), _NOISE + 1e-9 * abs(solution.value)
    simple = exact.limit_denominator(_SIMPLE_DENOMINATOR)
    value = float(step * (simple if abs(simple - exact) <= noise else exact) + offset)
    if result is None or result.value is None:
        return value
    if value > result.value + 100 * noise * step:
        raise VerificationError(
            f"the LP value of {result.method} is above the value of a schedule. "
            "Please report this with the instance."
        )
    return min(value, float(result.value))
