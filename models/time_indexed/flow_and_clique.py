"""``flow`` and ``clique``, which list every start. See docs/theory/formulations.md."""

import numpy as np

from thetasched.instances.arrays import Floats, Ints, ranges
from thetasched.instances.problem.plan import Plan
from thetasched.instances.problem.problem import Problem
from thetasched.models.assembly import Rows, Variables, assemble, per_time
from thetasched.models.linear import Block, LinearModel, Starts
from thetasched.models.time_indexed.offers import Offer, offered_starts
from thetasched.models.time_indexed.shared_rows import (
    job_columns,
    job_part,
    job_values,
    plan_of_starts,
)


class _Columns:
    """Each group of machines has a point for every time at which a job may start on it.

    Column k runs ``job[k]`` across the points from ``begin[k]`` up to ``end[k]``.
    """

    def __init__(self, problem: Problem, offer: Offer) -> None:
        self.problem = problem
        self.job, self.start, self.group = offer.columns()
        self.index, size = np.arange(len(self.job)), len(offer.times) + 1
        begin, end = (
            self.group * size + np.searchsorted(offer.times, time)
            for time in (self.start, problem.end(self.job, self.group, self.start))
        )
        points = np.unique(begin)
        self.point_group, self.times = points // size, offer.times[points % size]
        self.begin, self.end = np.searchsorted(points, begin), np.searchsorted(points, end)
        self.machines = problem.group_sizes[self.point_group]

    def per_time(self, name: str) -> Block:
        return per_time(name, self.problem, self.point_group, self.times)


def time_indexed_model(problem: Problem, formulation: str, offer: Offer) -> LinearModel:
    columns = _Columns(problem, offer)
    job, start, group = columns.job, columns.start, columns.group
    starts = Starts(job, start, start, group, len(job), offer.deferred(problem))
    variables, rows = job_part(problem, offer, starts)
    if formulation == "clique":
        rows.append(_clique_rows(columns))
    else:
        rows.append(_flow_rows(columns, job_columns(problem, starts)))
        variables.append(Variables(columns.per_time("idle"), 0, columns.machines, integer=False))

    def masses(values: Floats) -> tuple[Ints, Ints, Ints, Floats]:
        return job, start, group, values[: len(job)]

    def decode(values: Floats) -> Plan:
        used = values[: len(job)] > 0.5
        return plan_of_starts(problem, starts, values, job[used], start[used], group[used])

    def encode(plan: Plan) -> Floats | None:
        if (found := offered_starts(problem, offer, plan)) is None:
            return None
        start_of, group_of = np.full((2, problem.n), -1)
        start_of[found.job], group_of[found.job] = found.start, found.groups
        used = (start == start_of[job]) & (group == group_of[job])
        parts = [job_values(problem, starts, used, plan)]
        if formulation != "clique":
            points = len(columns.times)
            begun = np.bincount(columns.begin[used], minlength=points + 1)
            ended = np.bincount(columns.end[used], minlength=points + 1)
            parts.append((columns.machines - np.cumsum(begun - ended)[:points]).astype(np.float64))
        return np.concatenate(parts)

    return assemble(problem, variables, rows, decode, encode, starts=starts, masses=masses)


def _clique_rows(columns: _Columns) -> Rows:
    """At each time point, no more jobs run than there are machines."""
    covered = columns.end - columns.begin
    running = (ranges(columns.begin, covered), np.repeat(columns.index, covered), 1)
    return Rows(columns.per_time("capacity"), -np.inf, columns.machines, [running])


def _flow_rows(columns: _Columns, first_idle: int) -> Rows:
    """What leaves a time point, less what enters it. Machines enter at their group's first."""
    point, is_first = np.arange(len(columns.times)), np.diff(columns.point_group, prepend=-1) > 0
    inside = ~np.append(is_first, True)[columns.end]  # a sink's row would be redundant
    entries = [
        (columns.begin, columns.index, 1),
        (columns.end[inside], columns.index[inside], -1),
        (point, first_idle + point, 1),
        (point[~is_first], first_idle + point[~is_first] - 1, -1),
    ]
    supply = columns.machines * is_first
    return Rows(columns.per_time("flow"), supply, supply, entries)
