"""The peers. Each run is a process that reads a problem as JSON and prints its answer.

Nothing here imports thetasched. Times include building the model, and not the imports.
"""

import json
import sys
import time
from bisect import bisect_left, bisect_right

THREADS = 2


def cp_sat(jobs, objective, limit):
    from pyjobshop import Model, SolveStatus
    from pyjobshop.solvers.ortools import CPModel

    began = time.perf_counter()
    model = Model()
    machine = model.add_machine()
    for p, r, d, w, _ in jobs:
        job = model.add_job(weight=w, release_date=r, due_date=d)
        model.add_mode(model.add_task(job), machine, p)
    late, both = objective == "late-jobs", objective == "earliness-tardiness"
    model.set_objective(
        weight_tardy_jobs=int(late),
        weight_total_tardiness=int(not late),
        weight_total_earliness=int(both),
    )
    built = CPModel(model.data())
    if both:  # PyJobShop has one weight a job, and here earliness has its own
        terms = zip(
            jobs, built.variables.tardiness_vars, built.variables.earliness_vars, strict=True
        )
        built.model.minimize(sum(job[3] * tardy + job[4] * early for job, tardy, early in terms))
    result = built.solve(time_limit=limit, display=False, num_workers=THREADS)
    found = result.status in (SolveStatus.OPTIMAL, SolveStatus.FEASIBLE)
    value = round(result.objective) if found else None
    return result.status == SolveStatus.OPTIMAL, value, time.perf_counter() - began


def cp_sat_rules(problem, objective, limit):
    """An interval for each job and machine. Closed times are holes in the domains of the starts."""
    from ortools.sat.python import cp_model

    assert objective == "tardiness"
    began, model, horizon = time.perf_counter(), cp_model.CpModel(), problem["horizon"]
    lanes, starts, runs, costs = [[] for _ in problem["closed"]], [], [], []
    for job in problem["jobs"]:
        p, fixed = job["processing"], job["fixed_start"]
        first, last = job["release"], (job["hard_deadline"] or horizon) - p
        first, last = (first, last) if fixed is None else (fixed, fixed)
        start, run, places = model.new_int_var(first, last, ""), model.new_bool_var(""), []
        for machine in job["eligible"]:
            places.append(there := model.new_bool_var(""))
            shut = [[a - p + 1, b - 1] for a, b in problem["closed"][machine - 1]]
            is_open = cp_model.Domain.from_intervals(shut).complement()
            model.add_linear_expression_in_domain(start, is_open).only_enforce_if(there)
            lanes[machine - 1].append(
                model.new_optional_fixed_size_interval_var(start, p, there, "")
            )
        model.add(sum(places) == run)
        tardiness = model.new_int_var(0, horizon, "")
        model.add(tardiness >= start + p - job["due"]).only_enforce_if(run)
        costs.append(job["weight"] * tardiness + (job["reject_cost"] or 0) * (1 - run))
        if job["reject_cost"] is None:
            model.add(run == 1)
        starts.append(start)
        runs.append(run)
    for lane in lanes:
        model.add_no_overlap(lane)
    for i, j in problem["order"]:
        model.add_implication(runs[j], runs[i])
        model.add(starts[i] + problem["jobs"][i]["processing"] <= starts[j]).only_enforce_if(
            runs[j]
        )
    model.minimize(sum(costs))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = limit, THREADS
    status = solver.solve(model)
    assert status != cp_model.INFEASIBLE
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    value, bound = round(solver.objective_value) if found else None, solver.best_objective_bound
    return status == cp_model.OPTIMAL, value, time.perf_counter() - began, round(bound)


def textbook(jobs, objective, limit):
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
    solver.highs_options = {"threads": THREADS}
    result = solver.solve(model)
    value = result.best_feasible_objective
    proved = result.termination_condition == TerminationCondition.optimal
    return proved, None if value is None else round(value), time.perf_counter() - began


if __name__ == "__main__":
    peer, *request = json.load(sys.stdin)
    peers = {"cp-sat": cp_sat, "cp-sat-rules": cp_sat_rules, "textbook": textbook}
    print(json.dumps(peers[peer](*request)))
