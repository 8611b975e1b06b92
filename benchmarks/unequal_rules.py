"""100 unequal jobs with each kind of rule, beside the same jobs with none and beside CP-SAT."""

from statistics import mean

import cases
import thetasched as ts
from peers import cp_sat
from timing import FIRST_SEED, spread_of, timed, warm_up

LIMIT = 60
PEER_PLACES = (6, 12, 18)  # among the recipe's 25 instances
CASES = {  # each with its rule and objective
    "no rule": (None, "tardiness"),
    "one downtime": ("downtime", "tardiness"),
    "ten hard deadlines": ("hard_deadline", "tardiness"),
    "three in ten optional": ("reject_cost", "tardiness"),
    "five predecessors": ("predecessors", "tardiness"),
    "as late jobs": (None, "late-jobs"),
}


def measure() -> dict:
    warm_up()
    ts.solve(cases.with_rule(list(cases.by_recipe(100, 1))[12], "predecessors", 1), "tardiness")
    rows, means = [], []
    for name, (rule, objective) in CASES.items():
        instances = [
            cases.with_rule(instance, rule, FIRST_SEED + place) if rule else instance
            for place, instance in enumerate(cases.by_recipe(100, FIRST_SEED))
        ]
        runs = [timed(instance, objective, LIMIT) for instance in instances]
        theirs = [cp_sat(instances[place], objective) for place in PEER_PLACES]
        for place, (result, _) in zip(PEER_PLACES, theirs, strict=True):
            ours = runs[place][0]
            if (result.bound or 0) > ours.value or (result.value or ours.value) < ours.bound:
                raise AssertionError(f"{name}: {result}, against {ours}")
        means.append(mean(seconds for _, seconds in runs))
        rows.append(
            {
                "Case": f"100 unequal jobs, {name}",
                "thetasched": spread_of(runs),
                "Mean ÷ that with no rule": means[-1] / means[0],
                "CP-SAT": spread_of(theirs),
            }
        )
    return {"unequal_rules": rows}
