"""The one list of methods. To add a method, add its module here."""

from importlib import import_module

from thetasched.solvers.method import Method

# Each module has a METHOD, or several METHODS. Where ``auto`` sees a tie, it takes the first.
_MODULES = (
    "pricing.method",
    "sequencing.method",
    "milp.routes",
    "cp_sat.method",
    "dp.subset",
    "dp.baptiste",
    "dp.agreeable",
    "dp.baptiste_preemptive",
    "dp.total_tardiness",
    "dp.all_but_one",
    "search.barriers",
    "search.assignment",
    "search.anchor_subsets",
    "search.close_due_dates",
    "search.branch_and_bound",
    "heuristics.annealing",
    "heuristics.local_search",
    "heuristics.weight_order",
    "heuristics.straddling_jobs",
    "heuristics.rounding",
    "maximization.tree",
    "maximization.sorting",
    "maximization.agreeable",
    "maximization.close_due_dates",
    "maximization.canonical",
    "maximization.lawler_moore",
    "maximization.branching",
    "maximization.half_product",
    "maximization.late_jobs",
    "maximization.longest_gap",
    "maximization.queue_dp",
    "maximization.left_shift",
    "maximization.subset_dp",
)


def _declared_in(name: str) -> tuple[Method, ...]:
    module = import_module(f"thetasched.solvers.{name}")
    return tuple(module.METHODS) if hasattr(module, "METHODS") else (module.METHOD,)


_METHODS = tuple(method for name in _MODULES for method in _declared_in(name))


def all_methods() -> tuple[Method, ...]:
    return _METHODS
