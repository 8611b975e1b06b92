"""What ``auto`` returns when the time is too short for a proof."""

import cases
import thetasched as ts
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.plan import plan_cost
from thetasched.solvers.heuristics.dispatching import best_dispatched
from timing import FIRST_SEED, timed, warm_up_for_shops

LIMITS = (1, 5, 20)


def line(name, instance, objective="tardiness"):
    problem = make_problem(instance, objective)
    rule = problem.user_value(plan_cost(problem, best_dispatched(problem)))
    row = {"Tardiness of": name}
    for limit in LIMITS:
        result, seconds = timed(instance, objective, limit)
        gap = "proved" if result.gap == 0 else f"gap {result.gap:.1%}"
        row[f"Limit {limit} s"] = f"{1 - result.value / rule:.1%} less, {gap}, {seconds:.1f} s"
    return row


def measure() -> dict:
    warm_up_for_shops()
    rows = [
        line("70 unequal jobs with three decimals", cases.fine_lengths(70, FIRST_SEED)),
        line("1,000 unequal jobs like `wt`", list(cases.by_recipe(1000, FIRST_SEED))[12]),
        line("100,000 jobs of `thesis`", ts.generate("thesis", 100_000, 30, FIRST_SEED)),
        line("LaGuardia in 2013", cases.departures()),
    ]
    return {"time_limits": rows}
