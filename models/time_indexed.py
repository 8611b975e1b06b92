"""``flow`` and ``clique``, which list every start. docs/formulations.md has their mathematics."""

import numpy as np

from thetasched.instances.arrays import Floats, Ints, ranges
from thetasched.instances.plan import Plan
from thetasched.instances.problem import Problem
from thetasched.models.assembly import Rows, Variables, assemble
from thetasched.models.job_rows import job_part, late_values, plan_of_starts
from thetasched.models.linear import Block, LinearModel, Starts
from thetasched.models.offers import Offer, offered_starts


class _Columns:
    """Column k runs ``job[k]`` across the points ``times[begin[k] : end[k]]``."""

    def __init__(self, problem: Problem, offer: Offer) -> None:
        self.problem = problem
        self.job, self.start = offer.columns()
        self.index = np.arange(len(self.job))
        self.times = np.unique(self.start)
        self.begin = np.searchsorted(self.times, self.start)
        self.end = np.searchsorted(self.times, self.start + problem.processing[self.job])

    def per_time(self, name: str) -> Block:
        time = self.problem.user_time
        return Block(name, len(self.times), lambda: [(time(t),) for t in self.times.tolist()])


def time_indexed_model(problem: Problem, formulation: str, offer: Offer) -> LinearModel:
    columns = _Columns(problem, offer)
    starts = Starts(
        columns.job, columns.start, columns.start, len(columns.job), offer.starts_late_jobs(problem)
    )
    variables, rows = job_part(problem, offer, starts)
    if formulation == "clique":
        rows.append(_clique_rows(problem, columns))
    else:
        rows.append(_flow_rows(problem, columns, sum(group.block.size for group in variables)))
        variables.append(Variables(columns.per_time("idle"), 0, problem.machines, integer=False))

    def masses(values: Floats) -> tuple[Ints, Ints, Floats]:
        return columns.job, columns.start, values[: len(columns.job)]

    def decode(values: Floats) -> Plan:
        chosen = np.flatnonzero(values[: len(columns.job)] > 0.5)
        return plan_of_starts(problem, offer, columns.job[chosen], columns.start[chosen])

    def encode(plan: Plan) -> Floats | None:
        if (found := offered_starts(problem, offer, plan)) is None:
            return None
        start_of = np.full(problem.n, -1)
        start_of[found[0]] = found[1]
        used = columns.start == start_of[columns.job]
        parts = [used, late_values(problem, starts, used)]
        if formulation != "clique":
            points = len(columns.times)
            begun = np.bincount(columns.begin[used], minlength=points + 1)
            ended = np.bincount(columns.end[used], minlength=points + 1)
            parts.append(problem.machines - np.cumsum(begun - ended)[:points])
        return np.concatenate(parts).astype(np.float64)

    return assemble(problem, variables, rows, decode, encode, starts=starts, masses=masses)


def _clique_rows(problem: Problem, columns: _Columns) -> Rows:
    """At each time point, no more jobs run than there are machines."""
    covered = columns.end - columns.begin
    running = (ranges(columns.begin, covered), np.repeat(columns.index, covered), 1)
    return Rows(columns.per_time("capacity"), -np.inf, problem.machines, [running])


def _flow_rows(problem: Problem, columns: _Columns, first_idle: int) -> Rows:
    """What leaves a time point, less what enters it. The machines enter at the first point."""
    point = np.arange(len(columns.times))
    inside = columns.end < len(point)  # the others end in the sink, whose row would be redundant
    supply = np.where(point == 0, problem.machines, 0)
    entries = [
        (columns.begin, columns.index, 1),
        (columns.end[inside], columns.index[inside], -1),
        (point, first_idle + point, 1),
        (point[1:], first_idle + point[:-1], -1),
    ]
    return Rows(columns.per_time("flow"), supply, supply, entries)
