"""From a fractional point to a schedule, in polynomial time and with no MIP solver.

For a fixed u in (0, 1), put a slot wherever the cumulated started mass passes k + u. No more
slots overlap than there are machines, so any assignment of jobs to slots is a schedule. Under
the conditions in ``conditions.py`` the best assignment costs the LP value; the proof is in
docs/theory/lp-relaxation.md. It uncrosses the point, which moves no slot, so the code need not.
"""

from collections.abc import Iterator

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.problem.plan import Plan, plan_cost
from thetasched.instances.problem.problem import Problem
from thetasched.models.assembly import is_layered
from thetasched.solvers.heuristics.placing import passing, placed
from thetasched.solvers.run import LpSolution, Run
from thetasched.solvers.slot_assignment import assigned

MOST_THRESHOLDS = 24
MOST_REASSIGNMENTS = 4


def convert(problem: Problem, solution: LpSolution, run: Run) -> Plan | None:
    """The best schedule found. The search ends early at one that the LP value proves optimal.

    None if every try misses a hard deadline or a fixed start.
    """
    best: tuple[int, Plan] | None = None
    for plan in filter(None, _candidates(problem, solution, run)):
        cost = plan_cost(problem, plan)
        if best is None or cost < best[0]:
            best = cost, plan
        if cost < solution.value + 0.99 or run.stop[0]:
            break
    return None if best is None else best[1]


def _candidates(problem: Problem, solution: LpSolution, run: Run) -> Iterator[Plan | None]:
    layered = is_layered(problem)  # a slot knows no family, and a shared flow no machine
    has_slots = problem.equal_lengths and not layered
    for slots, group in _slot_sets(problem, solution) if has_slots else ():
        for _ in range(MOST_REASSIGNMENTS):
            yield (plan := assigned(problem, slots, group, run)[0])
            if plan is None:
                break
            parked = problem.costs.deferred[plan.job] & (plan.end > problem.due[plan.job])
            if np.array_equal(np.sort(plan.start[~parked]), np.sort(slots)):
                break
            slots, group = plan.start[~parked], plan.groups[~parked]
    if not has_slots or len(problem.order):  # an assignment knows no predecessors
        for share in (np.arange(MOST_THRESHOLDS) + 0.5) / MOST_THRESHOLDS:
            chosen = _quantiles(problem, solution, share)
            job, start = solution.job[chosen], solution.start[chosen]
            yield placed(problem, job, start, solution.group[chosen])
            if layered:
                yield placed(problem, job, start)


def _slot_sets(problem: Problem, solution: LpSolution) -> Iterator[tuple[Ints, Ints]]:
    """Starts, and the group of each."""
    order = np.argsort(solution.start, kind="stable")
    lines = [order[solution.group[order] == group] for group in range(len(problem.groups))]
    totals = [np.cumsum(solution.mass[line]) for line in lines]
    for threshold in _thresholds(np.concatenate(totals)):
        chosen = np.concatenate([passing(line, solution.mass, threshold) for line in lines])
        chosen = chosen[: problem.n]
        yield solution.start[chosen], solution.group[chosen]
    # If the starts in use never overlap, the LP on them is itself an assignment problem.
    used = np.unique(solution.start[solution.mass > NO_MASS])
    if np.all(np.diff(used) >= problem.p) and len(lines) == 1:
        slots = np.repeat(used, problem.machines)
        yield slots, np.zeros_like(slots)


def _thresholds(started: Floats) -> Floats:
    """One u from each range that gives the same slots; wide ranges first, as noise spares them."""
    edges = np.unique(np.append(started % 1, (0.0, 1.0)))
    widths = np.diff(edges)
    widest = np.argsort(-widths, kind="stable")[:MOST_THRESHOLDS]
    widest = widest[widths[widest] >= min(NO_MASS, widths.max())]
    middles: Floats = edges[widest] + widths[widest] / 2
    return middles


def _quantiles(problem: Problem, solution: LpSolution, share: float) -> Ints:
    """For each job, the column by which this share of it has started; in the order of time."""
    order = np.lexsort((solution.start, solution.job))
    job = solution.job[order]
    totals = np.bincount(job, solution.mass[order], problem.n)
    started = np.cumsum(solution.mass[order]) - (np.cumsum(totals) - totals)[job]
    chosen: Ints = order[started >= share][np.unique(job[started >= share], return_index=True)[1]]
    return chosen[np.argsort(solution.start[chosen], kind="stable")]


NO_MASS = 1e-5  # an interior-point method leaves about this much where the optimum has none


def late_mass(problem: Problem, solution: LpSolution) -> Floats:
    """The share of each job that starts nowhere, since it is late or rejected."""
    lacking = (1.0 - np.bincount(solution.job, solution.mass, problem.n)).clip(0)
    return np.where(problem.costs.may_skip, lacking, 0)


def fractional_jobs(problem: Problem, solution: LpSolution) -> Ints:
    """The jobs that are neither wholly at one start nor wholly without one."""
    if solution.fractional is not None:
        return solution.fractional
    largest = late_mass(problem, solution)
    np.maximum.at(largest, solution.job, solution.mass)
    return np.flatnonzero(largest < 1 - 10 * NO_MASS)
