"""What ``auto`` returns when the time is too short for a proof."""

import cases
import thetasched as ts
from thetasched.instances.plan import plan_cost
from thetasched.instances.problem import make_problem
from thetasched.solvers.quick.dispatching import best_dispatched
from timing import FIRST_SEED, timed, warm_up

LIMITS = (1, 5, 20)


def line(name, instance, objective="tardiness"):
    problem = make_problem(instance, objective)
    rule = problem.user_value(plan_cost(problem, best_dispatched(problem)))
    cells = {}
    for limit in LIMITS:
        result, seconds = timed(instance, objective, limit)
        cells[f"{limit} s"] = {
            "saved": 1 - result.value / rule,
            "gap": result.gap,
            "seconds": seconds,
        }
    return {"case": name, "target": None, "limits": cells}


def measure() -> list[dict]:
    warm_up()
    return [
        line("70 unequal jobs with three decimals", cases.fine_lengths(70, FIRST_SEED)),
        line("1,000 jobs by the recipe of `wt`", list(cases.by_recipe(1000, FIRST_SEED))[12]),
        line("`thesis`, n = 100,000", ts.generate("thesis", 100_000, 30, FIRST_SEED)),
        line("LaGuardia in 2013", cases.departures()),
    ]
