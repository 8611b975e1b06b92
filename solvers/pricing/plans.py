"""Schedules to start from, and schedules from fractional points. None if one misses a deadline."""

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.problem.plan import Plan, plan_from_order
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.heuristics.dispatching import by_due_date, near_ideal
from thetasched.solvers.heuristics.placing import any_plan, passing, placed
from thetasched.solvers.pricing.lp.restricted import Restricted
from thetasched.solvers.pricing.network import Network
from thetasched.solvers.pricing.prices import Prices
from thetasched.solvers.run import Run
from thetasched.solvers.slot_assignment import assigned

_GRID_REACH = 30  # lengths


def first_plan(network: Network, run: Run) -> Plan | None:
    return first_guess(network, run)[0]


def first_guess(network: Network, run: Run) -> tuple[Plan | None, Floats]:
    """A plan, and multipliers to start from.

    Where no job gains by waiting, the starts of an optimum are mostly those of a machine that
    never idles by choice. Otherwise they are near a grid. The duals of the assignment to such
    starts are nearly the LP's.
    """
    problem, least = network.problem, network.least_costs
    if not problem.costs.regular:
        plan = near_ideal(problem)
    elif not problem.equal_lengths:
        plan = by_due_date(problem)
    elif problem.rules:
        plan = any_plan(problem)
    else:
        plan = plan_from_order(problem, np.argsort(problem.release, kind="stable"))
    if plan is None or not problem.equal_lengths:
        return plan, least
    slots, group = (plan.start, plan.groups) if problem.costs.regular else _grid(problem, plan)
    best, duals = assigned(problem, slots, group, run)
    # An assignment knows no predecessors, and a job that found no slot spoils its duals.
    useful = not len(problem.order) and duals.max() < problem.cost_ceiling
    return best or plan, duals if useful else least


def _grid(problem: Problem, plan: Plan) -> tuple[Ints, Ints]:
    """Each machine's open multiples of the length, near the starts of the plan."""
    reach = min(problem.n, _GRID_REACH)
    steps = np.unique(np.unique(plan.start // problem.p)[:, None] + np.arange(-reach, reach + 1))
    times = steps[steps >= 0] * problem.p
    group, place = np.nonzero(problem.machine_time.fits(0, times))
    machines = problem.group_sizes[group]
    return np.repeat(times[place], machines), np.repeat(group, machines)


def rounded(
    network: Network, solved: Restricted, phase: float, prices: Prices, run: Run
) -> Plan | None:
    """Read starts off the point where the mass started so far passes k + ``phase``.

    For equal lengths that is the mass of all jobs of a group, which the LP's capacity keeps far
    enough apart, and the rest is an assignment. Otherwise it is each job's own mass.
    """
    problem, columns = network.problem, solved.columns
    time = network.times[columns.node].astype(np.int64)  # columns come in time order
    if problem.equal_lengths:
        chosen = np.concatenate(
            [
                passing(np.flatnonzero(columns.group == group), solved.mass, phase)
                for group in range(len(problem.groups))
            ]
        )
        chosen = np.sort(chosen)[: problem.n]
        group, node, onward = columns.group[chosen], columns.node[chosen], prices.paths.backward
        worth = (onward[group, network.follow[0, node]] - onward[group, node]) / prices.scale
        hint = None if problem.costs.regular else worth  # which would only break their many ties
        return assigned(problem, time[chosen], group, run, hint)[0]
    by_job = np.argsort(columns.job, kind="stable")
    total = np.bincount(columns.job, solved.mass, problem.n)
    levels = (np.cumsum(total) - total + phase)[total > phase + 1e-9]
    chosen = np.sort(by_job[np.searchsorted(np.cumsum(solved.mass[by_job]), levels)])
    return placed(problem, columns.job[chosen], time[chosen], columns.group[chosen])
