"""From a method's name, or ``auto``, to a method that can take the problem."""

import math
from difflib import get_close_matches
from typing import Any

from thetasched.instances.errors import InputError, NotApplicableError
from thetasched.instances.problem import Problem
from thetasched.models.choices import CLASSICAL
from thetasched.solvers.method import Method, refusal
from thetasched.solvers.run import Settings
from thetasched.solvers.table import all_methods


def method_named(name: str) -> Method:
    if not isinstance(name, str):
        raise InputError(f"a method is given by its name, not as {type(name).__name__}")
    known = {method.name: method for method in all_methods()}
    if name in known:
        return known[name]
    modeller, _, solver = name.partition(":")
    if modeller in ("pyomo", "pulp") and solver:
        from thetasched.solvers.milp.routes import route

        return route(modeller, solver)
    close = get_close_matches(name, [*known, "auto"], n=1)
    hint = f" (did you mean {close[0]!r}?)" if close else ""
    if "." in name and ":" not in name:
        hint = f" (did you mean your own function, 'python:{name}'?)"
    raise InputError(f"unknown method {name!r}{hint}; `thetasched methods` lists them")


def choose(name: Any, problem: Problem, settings: Settings) -> Method:
    """Raises NotApplicableError with the reason, and with a method that does apply."""
    where = f"{problem.instance.name}: " if problem.instance.name else ""
    if isinstance(name, str) and name == "auto":
        if settings.formulation in CLASSICAL:  # whoever names one wants to see it solved
            return choose("highs", problem, settings)
        if method := fastest_exact(problem, settings):
            return method
        reasons = "".join(
            f"\n  {method.name} {refusal(method, problem, settings)}"
            for method in all_methods()
            if method.exact and method.effort and problem.objective.name in method.objectives
        )
        raise NotApplicableError(
            f"{where}no exact method takes this problem:{reasons}{_advice(problem, settings)}"
        )
    method = method_named(name)
    if reason := refusal(method, problem, settings):
        raise NotApplicableError(f"{where}{name} {reason}.{_advice(problem, settings)}")
    return method


def fastest_exact(problem: Problem, settings: Settings) -> Method | None:
    fastest, least = None, math.inf
    for method in all_methods():
        may_win = fastest is None or method.least_effort < least
        if method.exact and method.effort and may_win and not refusal(method, problem, settings):
            effort = method.effort(problem) if problem.n else 0
            if fastest is None or effort < least:
                fastest, least = method, effort
    return fastest


def _advice(problem: Problem, settings: Settings) -> str:
    method = fastest_exact(problem, settings) or next(
        (method for method in all_methods() if not refusal(method, problem, settings)), None
    )
    if method is None:
        return ""
    return f"\nThe {'method' if method.exact else 'heuristic'} {method.name} applies."
