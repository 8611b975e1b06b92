"""The one list of methods. To add a method, add its module here."""

from difflib import get_close_matches
from importlib import import_module

from thetasched.instances.errors import InputError
from thetasched.solvers.method import Method

# Each module has a METHOD, or several METHODS. Where ``auto`` sees a tie, it takes the first.
_MODULES = (
    "pricing.method",
    "sequencing.method",
    "covering.method",
    "milp.routes",
    "cp_sat.method",
    "subset_dp.method",
    "papers.late_jobs.baptiste",
    "papers.late_jobs.agreeable",
    "papers.late_jobs.baptiste_preemptive",
    "papers.tardiness.interval_dp",
    "papers.tardiness.all_but_one",
    "papers.barriers",
    "papers.tardiness.assignment",
    "papers.tardiness.anchor_subsets",
    "papers.tardiness.close_due_dates",
    "papers.tardiness.branch_and_bound",
    "heuristics.annealing",
    "papers.tardiness.local_search",
    "papers.tardiness.weight_order",
    "papers.tardiness.straddling_jobs",
    "papers.tardiness.rounding",
    "worst_case.tree",
    "worst_case.sorting",
    "worst_case.agreeable",
    "worst_case.close_due_dates",
    "worst_case.canonical",
    "worst_case.lawler_moore",
    "worst_case.branching",
    "worst_case.half_product",
    "worst_case.late_jobs",
    "worst_case.longest_gap",
    "worst_case.queue_dp",
    "worst_case.left_shift",
    "worst_case.subset_dp",
)


def _declared_in(name: str) -> tuple[Method, ...]:
    module = import_module(f"thetasched.solvers.{name}")
    return tuple(module.METHODS) if hasattr(module, "METHODS") else (module.METHOD,)


_METHODS = tuple(method for name in _MODULES for method in _declared_in(name))


def all_methods() -> tuple[Method, ...]:
    return _METHODS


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
