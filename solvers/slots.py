"""The cheapest assignment of jobs to slots, by shortest augmenting paths, with no matrix.

A library would need all n² costs, and would not give the duals. Here a cost is worked out when it
is needed, and a block of slots is passed over if the job can bring none of them nearer.
"""

from dataclasses import dataclass

import numpy as np

from thetasched.instances.arrays import Bools, Floats, Ints
from thetasched.instances.problem.plan import Plan
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.heuristics.placing import placed
from thetasched.solvers.run import Run, StopFlag
from thetasched.solvers.runtime.jit import kernel

NONE = -1
_BLOCK = 32


@dataclass(frozen=True, eq=False)
class Assignment:
    """``plan`` is None if it misses a deadline. ``duals`` are optimal for these slots."""

    plan: Plan | None
    duals: Floats


def assigned(
    problem: Problem, slots: Ints, group: Ints, run: Run, prices: Floats | None = None
) -> Assignment:
    """For equal lengths: the best jobs for these starts on these groups, placed in order.

    ``prices`` of the slots only save time: with good ones, most jobs find their slot at once.
    """
    costs, by_time = problem.costs, np.argsort(slots, kind="stable")
    slots, group, price = slots[by_time], group[by_time], np.zeros(len(slots))
    if prices is not None and len(slots) == problem.n and not costs.may_skip.any():
        price = np.round(prices[by_time])  # a slot that stayed free would have to cost nothing
    last = np.where(costs.deferred, np.minimum(costs.ideal, problem.latest), problem.latest)
    windows = np.searchsorted(slots, np.column_stack([problem.release, last + 1]))
    without = np.where(costs.may_skip, costs.skip, float(problem.cost_ceiling + 1))
    rates = np.column_stack([costs.ideal, costs.early, costs.tardy, costs.jump, without])
    job, duals = np.full(len(slots), NONE), np.zeros(problem.n)
    # In this order most jobs find a free slot at once.
    turn = np.argsort(np.minimum(costs.ideal, last), kind="stable")
    given = (slots.astype(np.float64), group, windows, rates, costs.table, problem.eligible)
    _augment(turn, *given, job, duals, price, run.stop)
    taken = job != NONE
    return Assignment(placed(problem, job[taken], slots[taken], group[taken]), duals)


@kernel
def _augment(
    turn: Ints,
    times: Floats,
    group: Ints,
    windows: Ints,
    rates: Floats,
    table: Floats,
    eligible: Bools,
    holder: Ints,
    duals: Floats,
    price: Floats,
    stop: StopFlag,
) -> None:
    """A slot's distance is its ``label`` plus its price. ``waiting`` has it until it is settled."""
    size, plain = len(times), len(table) == 0 and eligible.shape[1] == 1
    blocks, slot_of = -(-size // _BLOCK), np.full(len(turn), NONE)
    label, waiting = np.full(size, np.inf), np.full(size, np.inf)
    highest, nearest = np.full(blocks, np.inf), np.full(blocks, np.inf)
    via, settled, distance = np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size)
    for root in turn:
        if stop[0]:
            return
        j, reached, count, low, high = root, 0.0, 0, blocks, 0
        shortest, end_job, end_slot = np.inf, root, NONE
        while True:
            ideal, early, tardy, jump = rates[j, 0], rates[j, 1], rates[j, 2], rates[j, 3]
            base = reached - duals[j]
            if base + rates[j, 4] < shortest:
                shortest, end_job, end_slot = base + rates[j, 4], j, NONE
            for block in range(windows[j, 0] // _BLOCK, -(-windows[j, 1] // _BLOCK)):
                begin, end = block * _BLOCK, min(block * _BLOCK + _BLOCK, size)
                rising = tardy * (times[begin] - ideal)
                if base + max(rising, 0) >= shortest:
                    break
                least = base + max(early * (ideal - times[end - 1]), rising, 0)
                if least >= min(highest[block], shortest):
                    continue
                for s in range(max(begin, windows[j, 0]), min(end, windows[j, 1])):
                    delay = times[s] - ideal
                    new = base + (jump + tardy * delay if delay > 0 else -early * delay)
                    if not plain:
                        if len(table):
                            new = base + table[j, min(int(times[s]), table.shape[1] - 1)]
                        if not eligible[j, group[s]]:
                            continue
                    if new < label[s]:
                        label[s], via[s], waiting[s] = new, j, new + price[s]
                        nearest[block] = min(nearest[block], waiting[s])
                        if holder[s] == NONE and waiting[s] < shortest:
                            shortest, end_job, end_slot = waiting[s], j, s
                most = -np.inf
                for s in range(begin, end):
                    most = max(most, label[s])
                highest[block], low, high = most, min(low, block), max(high, block + 1)
            reached, best = np.inf, low
            for block in range(low, high):
                if nearest[block] < reached:
                    reached, best = nearest[block], block
            if reached >= shortest:
                break
            slot, others = NONE, np.inf
            for s in range(best * _BLOCK, min(best * _BLOCK + _BLOCK, size)):
                if slot == NONE and waiting[s] <= reached:
                    slot = s
                else:
                    others = min(others, waiting[s])
            nearest[best], waiting[slot], label[slot], j = others, np.inf, -np.inf, holder[slot]
            settled[count], distance[count], count = slot, reached, count + 1
        for k in range(count):
            price[settled[k]] += shortest - distance[k]
            duals[holder[settled[k]]] += shortest - distance[k]
        duals[root] = shortest
        while True:
            left, slot_of[end_job] = slot_of[end_job], end_slot
            if end_slot != NONE:
                holder[end_slot] = end_job
            if left == NONE:
                break
            end_job, end_slot = via[left], left
        for block in range(low, high):
            highest[block] = nearest[block] = np.inf
        for s in range(low * _BLOCK, min(high * _BLOCK, size)):
            label[s] = waiting[s] = np.inf
