"""What must lie between the jobs on a machine. With gaps, each machine is a group of its own.

A gap that holds between any two jobs is a choice of their order, for the pairs whose windows can
meet. A spacing is such a gap, and so is a changeover that no third job shortens. Where it matters
which jobs are neighbours, a circuit through each machine's jobs says that. Where jobs pause, a
changeover is stated on the machine's clock, and a spacing by the calendar.
"""

from collections import defaultdict
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from ortools.sat.python.cp_model import CpModel, Domain, IntVar, LinearExpr

from thetasched.instances.arrays import Ints
from thetasched.instances.problem.gaps import FIRST
from thetasched.instances.problem.open_time import OpenTime
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.cp_sat.sizing import calendars_of, neighbours_matter
from thetasched.solvers.cp_sat.variables import JobVariables


@dataclass(frozen=True, eq=False)
class _Between:
    """The gaps on a group, by job before and job after. A ``clock`` is there if any job pauses."""

    jobs: list[JobVariables]
    calendar: int
    clock: OpenTime | None
    changeover: list[list[int]]
    spacing: list[list[int]]

    def least(self, i: int, j: int) -> int:
        return max(self.changeover[i][j], self.spacing[i][j])

    def may_hold(self, i: int, j: int) -> bool:
        return i == FIRST or self.jobs[i].may_precede(self.jobs[j], self.least(i, j))

    def always_holds(self, i: int, j: int) -> bool:
        end, start = 0 if i == FIRST else self.jobs[i].last_end, self.jobs[j].first_start
        if (is_clear := end + self.least(i, j) <= start) and self.clock:
            return bool(self.clock.at(end) + self.changeover[i][j] <= self.clock.at(start))
        return is_clear

    def enforce(self, model: CpModel, i: int, j: int, if_so: IntVar) -> None:
        """That j follows i, which may be ``FIRST``."""
        first, second, gap = None if i == FIRST else self.jobs[i], self.jobs[j], self.least(i, j)
        if self.clock:
            ready = (first.on_clock[self.calendar].end if first else 0) + self.changeover[i][j]
            model.add(second.on_clock[self.calendar].start >= ready).only_enforce_if(if_so)
        if not self.clock or self.spacing[i][j]:
            ready = (first.unpaused_end if first else 0) + gap
            model.add(second.start >= ready).only_enforce_if(if_so)


def add_gaps(model: CpModel, problem: Problem, jobs: list[JobVariables]) -> LinearExpr:
    """Returns the total time of the changeovers, wherever that has a cost."""
    machines, times = problem.machine_time, []
    if machines.widest_gap:
        gaps, in_circuits = machines.gaps, neighbours_matter(problem)
        # A circuit keeps the spacing of neighbours by itself.
        if machines.far_spacing or not in_circuits:
            kind = gaps.layer * len(gaps.layer) + calendars_of(problem) * machines.any_pauses
            for each in np.unique(kind).tolist():
                groups = np.flatnonzero(kind == each).tolist()
                between = _between(problem, jobs, groups[0], changeovers=not machines.shortcuts)
                _keep_apart(model, between, groups)
        if in_circuits:
            times = [_circuit(model, problem, jobs, k) for k in range(len(problem.groups))]
    return LinearExpr.sum(times)


def _between(
    problem: Problem, jobs: list[JobVariables], group: int, *, changeovers: bool
) -> _Between:
    gaps = problem.machine_time.gaps
    changeover, spacing = (
        table[gaps.layer[group], np.append(gaps.family, FIRST)][:, gaps.family]
        for table in (gaps.changeover, gaps.spacing)
    )
    clock = problem.groups[group].clock if problem.machine_time.any_pauses else None
    calendar = int(calendars_of(problem)[group])
    return _Between(jobs, calendar, clock, (changeover * changeovers).tolist(), spacing.tolist())


def _keep_apart(model: CpModel, between: _Between, groups: list[int]) -> None:
    """On each of these machines. They share the variables for the order of a pair."""
    there = [{k: job.in_group[k] for k in groups if k in job.in_group} for job in between.jobs]
    for j, own in enumerate(there):
        for runs in () if between.always_holds(FIRST, j) else own.values():
            between.enforce(model, FIRST, j, runs)
    for i, j in combinations(range(len(there)), 2):
        orders = (i, j), (j, i)
        if any(between.always_holds(*order) for order in orders):
            continue
        shared = sorted(there[i].keys() & there[j])
        if not (shared and any(between.least(*order) for order in orders)):
            continue
        chosen = []
        for order in orders:
            if between.may_hold(*order):
                chosen.append(model.new_bool_var(""))
                between.enforce(model, *order, chosen[-1])
        model.add_at_most_one(chosen)
        for k in shared:
            model.add_bool_or(~there[i][k], ~there[j][k], *chosen)


def _circuit(model: CpModel, problem: Problem, jobs: list[JobVariables], group: int) -> LinearExpr:
    """The machine's jobs in running order, from node 0 and back. Returns its changeover time."""
    between = _between(problem, jobs, group, changeovers=True)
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
            if i != j and between.may_hold(i, j):
                follows, end = model.new_bool_var(""), 0 if i == FIRST else jobs[i].end
                arcs.append((node[i], node[j], follows))
                between.enforce(model, i, j, follows)
                if length := between.changeover[i][j]:
                    by_length[length].append((follows, end))
                    times.append(length * follows)
        if not problem.machine_time.pauses[j]:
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
