"""The textbook model, in a process that reads a problem as JSON and prints its answer.

Nothing here imports thetasched. Times include building the model, and not the imports.
"""

import json
import sys
import time
from bisect import bisect_left, bisect_right


def textbook(jobs, objective, limit, threads):
    """x[j, t] over Θ with a capacity row for each time, as the papers print it."""
    import pyomo.environ as pyo
    from pyomo.contrib.appsi.base import TerminationCondition
    from pyomo.contrib.appsi.solvers import Highs

    solver = Highs()
    began = time.perf_counter()
    n, p = len(jobs), jobs[0][0]
    late, both = objective == "late-jobs", objective == "earliness-tardiness"
    anchors = {job[1] for job in jobs} | {job[2] - p for job in jobs if both}
    last = max(anchors) + (n - 1) * p
    steps = range(1 - n if both else 0, n)
    theta = sorted({a + k * p for a in anchors for k in steps if 0 <= a + k * p <= last})
    starts = [[t for t in theta if r <= t and (not late or t + p <= d)] for _, r, d, *_ in jobs]

    def cost(j, t):
        _, _, d, w, a = jobs[j]
        return -w if late else max(w * (t + p - d), a * (d - t - p) if both else 0)

    model = pyo.ConcreteModel()
    pairs = [(j, t) for j in range(n) for t in starts[j]]
    x = model.x = pyo.Var(pairs, domain=pyo.Binary)
    constant = sum(job[3] for job in jobs) if late else 0
    model.cost = pyo.Objective(expr=constant + sum(cost(j, t) * x[j, t] for j, t in pairs))
    model.rows = pyo.ConstraintList()
    for j in range(n):
        if starts[j]:
            started = sum(x[j, t] for t in starts[j])
            model.rows.add(started <= 1 if late else started == 1)
    for now in theta:
        running = [
            x[j, t]
            for j, own in enumerate(starts)
            for t in own[bisect_left(own, now - p + 1) : bisect_right(own, now)]
        ]
        if running:
            model.rows.add(sum(running) <= 1)
    solver.config.time_limit = max(1, limit - (time.perf_counter() - began))
    solver.config.mip_gap, solver.config.load_solution = 0, False
    solver.highs_options = {"threads": threads}
    result = solver.solve(model)
    value = result.best_feasible_objective
    proved = result.termination_condition == TerminationCondition.optimal
    return proved, None if value is None else round(value), time.perf_counter() - began


if __name__ == "__main__":
    print(json.dumps(textbook(*json.load(sys.stdin))))
