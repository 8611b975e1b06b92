"""The time-indexed LP of a large instance, put together from those of its busy periods.

The parts' points make one of the whole if no two of them share any time. Their duals are then
priced on the whole, and only if that bound meets the point's cost is the point taken.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.method import Method
from thetasched.solvers.parts.cutting import MANY, alone, first_parts
from thetasched.solvers.pricing.network import build_network
from thetasched.solvers.pricing.prices import price
from thetasched.solvers.pricing.relaxation import solve_relaxation
from thetasched.solvers.run import LpSolution, Run

_LARGEST_SHARE = 0.5  # of the jobs in one part; beyond it, the whole is as quick
_TOLERANCE = 1e-5  # of the value, for each part
_DECIMALS = 8  # so that the parts' thirds add up to a whole number


@dataclass(frozen=True, eq=False)
class _Part:
    """Its solution is in the terms of the whole problem, and lies between the two times."""

    jobs: Ints
    solution: LpSolution
    since: float
    until: float


def relaxed(method: Method, problem: Problem, run: Run) -> LpSolution:
    """By a method that has an LP. A route always gets one model of all jobs."""
    assert method.relax is not None
    found = None if method.milp else _by_parts(problem, run)
    return found or method.relax(problem, run)


def _by_parts(problem: Problem, run: Run) -> LpSolution | None:
    if len(problem.groups) > 1 or len(problem.order):
        return None
    solved: list[_Part] = []
    unsolved = list(first_parts(problem, MANY))
    while unsolved and max(map(len, unsolved)) <= _LARGEST_SHARE * problem.n:
        clusters = _overlapping([*solved, *(_solved(problem, jobs, run) for jobs in unsolved)])
        solved = [cluster[0] for cluster in clusters if len(cluster) == 1]
        unsolved = [
            np.sort(np.concatenate([part.jobs for part in cluster]))
            for cluster in clusters
            if len(cluster) > 1
        ]
        if not unsolved:
            return _joined(problem, solved)
    return None


def _solved(whole: Problem, jobs: Ints, run: Run) -> _Part:
    run.checkpoint()
    part = alone(whole, jobs)
    own, step = solve_relaxation(part, run), whole.value_step
    job = jobs[own.job]
    start = (own.start * part.time_factor + part.time_shift - whole.time_shift) // whole.time_factor
    # Each has moved its clock to 0, which takes a constant from a completion time's cost.
    moved, weight = (
        (part.offset_of_a_weight - whole.offset_of_a_weight) / step,
        part.instance.weight,
    )
    solution = replace(
        own,
        value=float(Fraction(own.value) * part.value_step / step + moved * sum(weight.tolist())),
        job=job,
        start=start,
        duals=own.duals * float(part.value_step / step) + weight * float(moved),
    )
    if not len(job):
        return _Part(jobs, solution, -math.inf, -math.inf)
    return _Part(jobs, solution, int(start.min()), int(whole.end(job, 0, start).max()))


def _overlapping(parts: list[_Part]) -> list[list[_Part]]:
    clusters: list[list[_Part]] = []
    until = -math.inf
    for part in sorted(parts, key=lambda part: part.since):
        if part.since >= until:
            clusters.append([])
        clusters[-1].append(part)
        until = max(until, part.until)
    return clusters


def _joined(problem: Problem, parts: list[_Part]) -> LpSolution | None:
    job, start, mass, duals = (
        np.concatenate([getattr(part.solution, key) for part in parts])
        for key in ("job", "start", "mass", "duals")
    )
    network = build_network(problem, full=True)
    if network.is_empty or not np.isin(start, network.times).all():
        return None
    prices = price(network, duals[np.argsort(np.concatenate([part.jobs for part in parts]))])
    value = round(math.fsum(part.solution.value for part in parts), _DECIMALS)
    if abs(value - prices.bound) > _TOLERANCE * len(parts) + problem.n / prices.scale:
        return None
    value = min(value, float(math.ceil(prices.bound)))  # so it is never above a schedule's cost
    return LpSolution(value, job, start, mass, prices.duals, np.zeros_like(job))
