"""The subset DP with few of its states visited.

A sweep builds the states with 1, 2, ... n jobs done (``subset_steps``). It drops those that are
dominated (``subset_states``) and those whose bound (``subset_prices``) shows that they cannot beat
the best schedule so far. If a layer still has more than ``width`` states, it sets aside those with
the highest bounds. Any better schedule than the sweep's best has been set aside, so the lowest
bound set aside is a bound for the whole problem, and a sweep that sets nothing aside is a proof.
Until there is a schedule, the cost to beat is one that no schedule reaches. If the bound gets
there, there is no schedule.

Narrow sweeps come first and supply the schedule that prunes the wider ones. The memory limit
caps the width; there the search ends with its best schedule and bound.
"""

from dataclasses import dataclass

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.problem.plan import LATE, plan_cost, plan_from_starts
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.heuristics.placing import any_plan
from thetasched.solvers.run import Outcome, Run
from thetasched.solvers.runtime.resources import memory_limit
from thetasched.solvers.subset_dp.cells import cells_bytes, make_cells
from thetasched.solvers.subset_dp.job_arrays import GapRules, Rules, first_state, make_rules
from thetasched.solvers.subset_dp.lower_bound import Prices, exact_prices, no_prices, search_prices
from thetasched.solvers.subset_dp.start_times import dearest_cost, grid_bytes, grid_size
from thetasched.solvers.subset_dp.states import (
    BOUND,
    COST,
    START,
    drop_dominated,
    state_columns,
)
from thetasched.solvers.subset_dp.steps import extend

FIRST_WIDTH = 64
LAST_WIDTH = 2**21  # sorting a wider layer would keep Ctrl-C waiting
_WIDENING = 8


@dataclass(frozen=True, eq=False)
class Sweep:
    """``cost`` is the best known."""

    schedule: Ints | None
    """A row of starts and a row of groups, if it found a better one."""
    cost: int
    bound: int
    states: int


def solve_pruned(problem: Problem, run: Run) -> Outcome:
    order = np.argsort(problem.release, kind="stable")
    unreached = dearest_cost(problem) + 1
    known = [plan for plan in (any_plan(problem), run.settings.warm_start) if plan]
    plan = min(known, key=lambda plan: plan_cost(problem, plan), default=None)
    cost, bound, states = min(plan_cost(problem, plan), unreached) if plan else unreached, 0, 0
    run.report(Outcome(plan, bound))
    rules = make_rules(problem, order)
    cells = None if problem.objective.peak else make_cells(problem, order, rules)
    run.checkpoint()
    prices, widths = no_prices(problem), _widths(problem)
    # The first sweep has no prices. Its schedule tells the search for them what to aim at.
    for attempt, width in enumerate([widths[0], *widths]):
        if cells and attempt <= 1:
            onward = np.zeros(cells.cost.shape[:2])
            if attempt == 1:
                onward = search_prices(problem, cells, cost, run)
            prices = exact_prices(problem, cells, onward)
            bound = max(bound, prices.bound_at_start(problem.group_sizes))
            run.report(Outcome(bound=bound))
        if bound < cost:
            found = sweep(rules, prices, cost, width, run)
            if found.schedule is not None:
                plan = plan_from_starts(problem, *found.schedule[:, order.argsort()])
            cost, bound, states = found.cost, max(bound, found.bound), states + found.states
            run.report(Outcome(plan, bound, details={"states": states}))
        if bound >= unreached:
            return Outcome(details={"states": states}, infeasible=True)
        if bound >= cost:
            return Outcome(plan, bound, details={"states": states})
    return Outcome(plan, bound, details={"stopped": f"no room for over {width:,} states a layer"})


def pruned_bytes(problem: Problem, width: int = FIRST_WIDTH) -> float:
    row = 8 * state_columns(problem)
    fixed = 0 if problem.objective.peak else cells_bytes(problem)
    if not problem.costs.regular:
        fixed += grid_bytes(problem) + (row + 58) * len(problem.groups) * grid_size(problem)
    # Per unit of width: every layer's way back, and a layer with its children, copies and hashes.
    return fixed + width * (24 * problem.n + 5 * row + 150)


def _widths(problem: Problem) -> list[int]:
    fixed = pruned_bytes(problem, 0)
    widest = int(min(LAST_WIDTH, (memory_limit() - fixed) / (pruned_bytes(problem, 1) - fixed)))
    widths = [FIRST_WIDTH]
    while widths[-1] < widest:
        widths.append(min(widths[-1] * _WIDENING, widest))
    return widths


def sweep(rules: Rules, prices: Prices, cost: int, width: int, run: Run) -> Sweep:
    """Look for a schedule that costs less than ``cost``."""
    n = rules.jobs.shape[1]
    layer = first_state(rules)[None]
    children = np.empty((2 * width + rules.most_steps, layer.shape[1]), dtype=np.int64)
    lowest_aside = cost * prices.scale
    steps = []
    for _ in range(n):
        cutoff = (cost - 1) * prices.scale + 1  # costs are whole numbers
        cursor = count = 0
        while cursor < n * len(layer):
            cursor, count = extend(
                layer, cursor, children, count, rules, rules.gaps, prices, cutoff, run.stop
            )
            slots = np.full(2 << count.bit_length(), -1)
            count = drop_dominated(children, count, rules.words, slots, run.stop)
            run.checkpoint()
            if count > width:
                ranked = np.argpartition(children[:count, BOUND], width)
                cutoff = int(children[ranked[width], BOUND])
                lowest_aside = min(lowest_aside, cutoff)
                children[:width], count = children[ranked[:width]], width
        layer = children[:count].copy()
        steps.append(layer[:, : START + 1].copy())
    schedule = None
    if len(layer):
        best = int(layer[:, COST].argmin())
        cost, schedule = int(layer[best, COST]), _trace(steps, best, rules.gaps)
    bound = min(cost, -(-lowest_aside // prices.scale))
    return Sweep(schedule, cost, bound, sum(map(len, steps)))


def _trace(steps: list[Ints], state: int, gaps: GapRules | None) -> Ints:
    schedule = np.empty((2, len(steps)), dtype=np.int64)
    machine = [] if gaps is None else list(range(len(gaps.layer)))
    for step in reversed(steps):
        state, choice, start = step[state].tolist()
        group, job = divmod(choice, len(steps))
        if gaps is not None and start != LATE:  # undo the move to the end of its pool
            machine.insert(group, machine.pop(gaps.last_of_pool[group]))
            group = machine[group]
        schedule[:, job] = start, group
    return schedule
