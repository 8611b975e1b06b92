"""What must lie between the jobs on a machine. With gaps, each machine is a group of its own.

A gap that holds between any two jobs is a choice of their order, for the pairs whose windows can
meet. A spacing is such a gap, and so is a changeover that no third job shortens. Where it matters
which jobs are neighbours, a circuit through each machine's jobs says that.
"""

from collections import defaultdict
from itertools import combinations

import numpy as np
from ortools.sat.python.cp_model import CpModel, Domain, IntVar, LinearExpr

from thetasched.instances.arrays import Ints
from thetasched.instances.problem.gaps import FIRST
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.cp_sat.sizing import neighbours_matter
from thetasched.solvers.cp_sat.variables import JobVariables


def add_gaps(model: CpModel, problem: Problem, jobs: list[JobVariables]) -> LinearExpr:
    """Returns the total time of the changeovers, wherever that has a cost."""
    machines, times = problem.machine_time, []
    if machines.widest_gap:
        gaps, in_circuits = machines.gaps, neighbours_matter(problem)
        # A circuit keeps the spacing of neighbours by itself.
        if machines.far_spacing or not in_circuits:
            table = gaps.spacing if machines.shortcuts else gaps.least
            for layer in np.unique(gaps.layer).tolist():
                groups = np.flatnonzero(gaps.layer == layer).tolist()
                _keep_apart(model, jobs, groups, _by_job(problem, table[layer]))
        if in_circuits:
            times = [_circuit(model, problem, jobs, k) for k in range(len(problem.groups))]
    return LinearExpr.sum(times)


def _by_job(problem: Problem, table: Ints) -> list[list[int]]:
    family = problem.machine_time.gaps.family
    rows: list[list[int]] = table[np.append(family, FIRST)][:, family].tolist()
    return rows


def _keep_apart(
    model: CpModel, jobs: list[JobVariables], groups: list[int], gap: list[list[int]]
) -> None:
    """On each of these machines. They share the variables for the order of a pair."""
    there = [{k: job.in_group[k] for k in groups if k in job.in_group} for job in jobs]
    for job, own, needed in zip(jobs, there, gap[FIRST], strict=True):
        for runs in own.values() if needed > job.first_start else ():
            model.add(job.start >= needed).only_enforce_if(runs)
    for i, j in combinations(range(len(jobs)), 2):
        orders = (jobs[i], jobs[j], gap[i][j]), (jobs[j], jobs[i], gap[j][i])
        if any(first.last_end + time <= second.first_start for first, second, time in orders):
            continue
        if not (gap[i][j] or gap[j][i]) or not (shared := sorted(there[i].keys() & there[j])):
            continue
        chosen = []
        for first, second, time in orders:
            if first.may_precede(second, time):
                chosen.append(model.new_bool_var(""))
                model.add(first.end + time <= second.start).only_enforce_if(chosen[-1])
        model.add_at_most_one(chosen)
        for k in shared:
            model.add_bool_or(~there[i][k], ~there[j][k], *chosen)


def _circuit(model: CpModel, problem: Problem, jobs: list[JobVariables], group: int) -> LinearExpr:
    """The machine's jobs in running order, from node 0 and back. Returns its changeover time."""
    gaps = problem.machine_time.gaps
    least, changeover = (
        _by_job(problem, t[gaps.layer[group]]) for t in (gaps.least, gaps.changeover)
    )
    here = [number for number, job in enumerate(jobs) if group in job.in_group]
    node = {number: place for place, number in enumerate([FIRST, *here])}
    unused = model.new_bool_var("")
    arcs, times = [(0, 0, unused)], []
    for j in here:
        job, runs = jobs[j], jobs[j].in_group[group]
        model.add_implication(unused, ~runs)
        arcs += [(node[j], node[j], ~runs), (node[j], 0, model.new_bool_var(""))]
        by_length = defaultdict(list)
        for i in node:
            if i == FIRST or (i != j and jobs[i].may_precede(job, least[i][j])):
                follows, end = model.new_bool_var(""), 0 if i == FIRST else jobs[i].end
                arcs.append((node[i], node[j], follows))
                model.add(job.start >= end + least[i][j]).only_enforce_if(follows)
                if length := changeover[i][j]:
                    by_length[length].append((follows, end))
                    times.append(length * follows)
        _in_open_time(model, job, problem.groups[group].closed, by_length)
    model.add_circuit(arcs)
    return LinearExpr.sum(times)


def _in_open_time(
    model: CpModel,
    job: JobVariables,
    closed: Ints,
    by_length: dict[int, list[tuple[IntVar, LinearExpr | int]]],
) -> None:
    """The job's changeover. By length: the arcs that need it, and the end that each leaves."""
    closed = closed[closed[:, 0] < job.last_start]
    if not (len(closed) and by_length):
        return
    begin = model.new_int_var(0, job.last_start, "")
    openings = np.concatenate([[0], closed.ravel(), [job.last_start]]).reshape(-1, 2)
    for length, arcs in by_length.items():
        spans = openings - [0, length]
        fits = Domain.from_flat_intervals(spans[spans[:, 0] <= spans[:, 1]].ravel().tolist())
        needed = model.new_bool_var("")
        model.add(needed == LinearExpr.sum([follows for follows, _ in arcs]))
        model.add_linear_expression_in_domain(begin, fits).only_enforce_if(needed)
        model.add(begin + length <= job.start).only_enforce_if(needed)
        for follows, end in arcs:
            model.add(begin >= end).only_enforce_if(follows)
