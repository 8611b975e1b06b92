"""A method by its name, and the quickest exact one for a problem."""

import math
from difflib import get_close_matches

from thetasched.instances.errors import InputError
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.method import Method, refusal
from thetasched.solvers.run import Settings
from thetasched.solvers.table import all_methods

MOST_JOBS_IN_A_MODEL = 20_000  # for ``auto``; a larger one takes seconds even to size up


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


def fastest_exact(problem: Problem, settings: Settings) -> Method | None:
    fastest, least = None, math.inf
    for method in all_methods():
        may_win = fastest is None or method.least_effort < least
        may_win &= not (method.milp and problem.n > MOST_JOBS_IN_A_MODEL)
        if method.exact and method.effort and may_win and not refusal(method, problem, settings):
            effort = method.effort(problem) if problem.n else 0
            if fastest is None or effort < least:
                fastest, least = method, effort
    return fastest
