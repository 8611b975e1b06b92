"""From a method's name, or ``auto``, to a method that can take the problem, whole or in parts."""

from dataclasses import replace
from typing import Any

from thetasched.instances.arrays import Ints
from thetasched.instances.errors import NotApplicableError
from thetasched.instances.problem.problem import Problem
from thetasched.models.choices import CLASSICAL
from thetasched.solvers.auto.exact_methods import fastest_exact, part_solver
from thetasched.solvers.method import Method, refusal, refusal_of_kind
from thetasched.solvers.parts.cutting import FEW, MANY, alone, first_parts, largest
from thetasched.solvers.parts.driver import solve_in_parts
from thetasched.solvers.run import Outcome, Run, Settings
from thetasched.solvers.table import all_methods, method_named


def choose(name: Any, problem: Problem, settings: Settings, *, whole: bool = False) -> Method:
    """Raises NotApplicableError with the reason, and with a method that does apply.

    ``whole`` keeps a named method from solving the problem in parts.
    """
    if isinstance(name, str) and name == "auto":
        if settings.formulation in CLASSICAL:  # whoever names one wants to see it solved
            return choose("highs", problem, settings, whole=whole)
        if method := automatic(problem, settings):
            return method
        raise NotApplicableError(no_exact_method(problem, settings))
    method = method_named(name)
    found = (
        refusal(method, problem, settings) or method if whole else fitted(method, problem, settings)
    )
    if isinstance(found, str):
        raise NotApplicableError(f"{_where(problem)}{name} {found}.{_advice(problem, settings)}")
    return found


def automatic(problem: Problem, settings: Settings) -> Method | None:
    """The quickest exact method, for the largest part if there are parts."""
    parts = () if settings.extended else parts_for(None, problem)
    if parts and (method := fastest_exact(alone(problem, max(parts, key=len)), settings)):
        return _in_parts(method, None)
    return None if parts else fastest_exact(problem, settings)


def fitted(method: Method, problem: Problem, settings: Settings) -> Method | str:
    """The method as it will take the problem, in parts where that pays; or why it cannot."""
    if reason := refusal_of_kind(method, problem, settings):
        return reason
    # These ask for one model of all jobs, so they get it if it fits.
    asked = (settings.warm_start, settings.log, settings.options, settings.formulation != "auto")
    if method.calls_a_solver and any(asked) and not refusal(method, problem, settings):
        return method
    parts = parts_for(method, problem) if method.exact and not settings.extended else ()
    asked_of = largest(parts) if method.shapes else parts  # the others are for special cases
    if parts and not any(refusal(method, alone(problem, jobs), settings) for jobs in asked_of):
        return _in_parts(method, method)
    return refusal(method, problem, settings) or method


def parts_for(method: Method | None, problem: Problem) -> tuple[Ints, ...]:
    """None stands for ``auto``."""
    takes_many = problem.equal_lengths and (method is None or method.takes_many)
    return first_parts(problem, MANY if takes_many else FEW)


def _in_parts(method: Method, sized_for: Method | None) -> Method:
    def solve(problem: Problem, run: Run) -> Outcome:
        parts = parts_for(sized_for, problem)
        return (
            solve_in_parts(part_solver(method.name), problem, parts, run)
            if parts
            else method.solve(problem, run)
        )

    return replace(method, solve=solve)


def no_exact_method(problem: Problem, settings: Settings) -> str:
    reasons = "".join(
        f"\n  {method.name} {refusal(method, problem, settings) or 'would take too long'}"
        for method in all_methods()
        if method.exact and method.effort and problem.objective.shape in method.costs
    )
    advice = _advice(problem, settings)
    return f"{_where(problem)}no exact method takes this problem:{reasons}{advice}"


def _where(problem: Problem) -> str:
    return f"{problem.instance.name}: " if problem.instance.name else ""


def _advice(problem: Problem, settings: Settings) -> str:
    method = automatic(problem, settings) or next(
        (method for method in all_methods() if not refusal(method, problem, settings)), None
    )
    if method is None:
        return ""
    return f"\nThe {'method' if method.exact else 'heuristic'} {method.name} applies."
