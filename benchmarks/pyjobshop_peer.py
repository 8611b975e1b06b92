"""A shop or a cell under tardiness, as a PyJobShop model. It runs in a process of its own.

PyJobShop lets a setup pass while its machine is closed, and the closed times have to end somewhere.
Both only relax the problem, so its bound holds. Its sequences are timed again under the true rules.
"""

import math
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from itertools import permutations

import numpy as np

from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.plan import to_schedule
from thetasched.instances.schedules.checker import verified_value
from thetasched.solvers.heuristics.dispatching import best_dispatched
from thetasched.solvers.heuristics.placing import placed

LISTED = 1.5  # times the length of a dispatched plan: so far the closed times are listed


def model_of(problem):
    from pyjobshop import Model

    model, time, gaps = Model(), problem.machine_time, problem.machine_time.gaps
    until = LISTED * best_dispatched(problem).end.max()
    tasks = []
    for j in range(problem.n):
        dates = {"release_date": int(problem.release[j]), "due_date": int(problem.due[j])}
        job = model.add_job(int(problem.weight[j]), **dates)
        tasks.append(model.add_task(job, allow_breaks=bool(time.pauses[j])))
    for k, group in enumerate(problem.groups):
        assert len(group.numbers) == 1
        machine = model.add_machine([(a, b) for a, b in group.closed.tolist() if a < until])
        jobs = np.flatnonzero(problem.eligible[:, k]).tolist()
        for j in jobs:
            model.add_mode(tasks[j], machine, int(time.length(j, k)))
        for i, j in permutations(jobs, 2):
            if setup := int(gaps.changeover[gaps.layer[k], gaps.family[i], gaps.family[j]]):
                model.add_setup_time(machine, tasks[i], tasks[j], setup)
    model.set_objective(weight_total_tardiness=1)
    return model


def solved(instance, limit, threads):
    problem = make_problem(instance, "tardiness")
    result = model_of(problem).solve(time_limit=limit, display=False, num_workers=threads)
    bound = problem.user_value(max(0, round(result.lower_bound)))
    if not math.isfinite(result.objective):
        return None, bound
    start, group = np.array([(task.start, task.resources[0]) for task in result.best.tasks]).T
    plan = placed(problem, order := np.argsort(start, kind="stable"), group=group[order])
    return int(verified_value(to_schedule(problem, plan), problem.objective)), bound


def pyjobshop(instance, limit, threads):
    """Its value, or None, and its bound. Building the model does not count towards the limit."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(solved, instance, limit, threads).result()
