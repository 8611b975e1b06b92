"""The cheapest assignment of jobs to slots, by shortest augmenting paths, with no matrix.

SciPy would need all n² costs, works in floats, cannot be stopped and gives no duals. Here a cost is
worked out when it is needed, and a block of slots is passed over if the job can bring none of them
nearer.

Only the method ``assignment`` rests a proof on this. The others take schedules and first
multipliers from it, which can cost them time but not truth, so they stay independent checks.
"""

from dataclasses import dataclass

import numpy as np

from thetasched.instances.arrays import Bools, Floats, Ints, exact_sum
from thetasched.instances.problem.plan import Plan
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.heuristics.placing import placed
from thetasched.solvers.run import Run, StopFlag
from thetasched.solvers.runtime.jit import kernel

NONE = -1
LARGEST_COST = 2**59  # leaves room for the prices that are added to costs
_UNREACHED = 2**62
_BLOCK = 32


@dataclass(frozen=True, eq=False)
class Assignment:
    """``job`` has the job in each slot, or ``NONE``. The duals of jobs and slots are optimal."""

    job: Ints
    duals: Ints
    prices: Ints

    @property
    def cost(self) -> int:
        """From the duals, so that it is a lower bound for these slots."""
        return exact_sum(self.duals) - exact_sum(self.prices)


def assigned(
    problem: Problem,
    slots: Ints,
    group: Ints,
    run: Run,
    prices: Floats | None = None,
    ends: Ints | None = None,
) -> tuple[Plan | None, Floats]:
    """For equal lengths: the best jobs for these starts on these groups, placed in order.

    The plan is None if it misses a deadline. With it come the duals of the jobs.

    An assignment knows no predecessors. So those may be given ``ends`` to keep to, or ``NONE``,
    and their successors wait until then.
    """
    release, latest = problem.release.copy(), problem.latest.copy()
    if ends is not None:
        first, second = problem.order[ends[problem.order[:, 0]] != NONE].T
        np.minimum.at(latest, first, ends[first] - problem.p)
        np.maximum.at(release, second, ends[first])
    by_time = np.argsort(slots, kind="stable")
    slots, group = slots[by_time], group[by_time]
    hint = None
    if prices is not None:
        hint = prices[by_time].round().clip(0, LARGEST_COST).astype(np.int64)
    # In this order most jobs find a free slot at once.
    turn = np.argsort(np.minimum(problem.costs.ideal, problem.latest), kind="stable")
    best = cheapest_assignment(problem, slots, group, latest, turn, hint, run, release=release)
    taken = best.job != NONE
    return placed(problem, best.job[taken], slots[taken], group[taken]), best.duals.astype(float)


def cheapest_assignment(
    problem: Problem,
    slots: Ints,
    group: Ints,
    latest: Ints,
    turn: Ints,
    prices: Ints | None,
    run: Run,
    *,
    late_on_ties: bool = False,
    release: Ints | None = None,
) -> Assignment:
    """Each job gets one of the ascending ``slots`` from its release to ``latest``, or none.

    The order in which the jobs take their ``turn``, and ``prices`` of at least 0 to start from,
    only save time. So does ``late_on_ties``: of free slots that cost the same a job takes the last,
    which pays if more urgent jobs are still to come. The answer means nothing if the run stops.
    """
    costs = problem.costs
    if prices is None or len(slots) != problem.n or costs.may_skip.any():
        prices = np.zeros_like(slots)  # a slot that stays free has to cost nothing
    last = np.where(costs.deferred, np.minimum(costs.ideal, latest), latest)
    first = problem.release if release is None else release
    windows = np.searchsorted(slots, np.column_stack([first, last + 1]))
    prohibitive = min(problem.cost_ceiling, LARGEST_COST) + int(prices.max(initial=0)) + 1
    without = np.where(costs.may_skip, costs.skip, prohibitive)
    around = costs.ideal, costs.early, costs.tardy, costs.jump
    rates = np.column_stack([*around, costs.wait, costs.since, costs.base])
    best = Assignment(np.full(len(slots), NONE), np.zeros(problem.n, np.int64), prices.copy())
    given = (slots, group, windows, rates, without, costs.table, problem.eligible)
    _augment(turn, *given, late_on_ties, best.job, best.duals, best.prices, run.stop)
    return best


@kernel
def _cost(rate: tuple[int, int, int, int, int, int, int], start: int) -> int:
    """The one reading of a row of ``rates``, which is 0 where the costs are in a table.

    To pass over blocks it must be linear up to the ideal start, and never fall from there on.
    """
    ideal, early, tardy, jump, wait, since, base = rate
    around = jump + tardy * (start - ideal) if start > ideal else early * (ideal - start)
    return around + base + wait * (start - since)


@kernel
def _augment(
    turn: Ints,
    times: Ints,
    group: Ints,
    windows: Ints,
    rates: Ints,
    without: Ints,
    table: Floats,
    eligible: Bools,
    late_on_ties: bool,
    holder: Ints,
    duals: Ints,
    price: Ints,
    stop: StopFlag,
) -> None:
    """A slot's distance is its ``label`` plus its price. ``waiting`` has it until it is settled."""
    size, plain = len(times), len(table) == 0 and eligible.shape[1] == 1
    blocks, slot_of = -(-size // _BLOCK), np.full(len(turn), NONE)
    label, waiting = np.full(size, _UNREACHED), np.full(size, _UNREACHED)
    highest, nearest = np.full(blocks, _UNREACHED), np.full(blocks, _UNREACHED)
    via, settled, distance = np.empty_like(times), np.empty_like(times), np.empty_like(times)
    for root in turn:
        if stop[0]:
            return
        j, reached, count, low, high = root, 0, 0, blocks, 0
        shortest, end_job, end_slot = _UNREACHED, root, NONE
        while True:
            row = rates[j]
            rate = row[0], row[1], row[2], row[3], row[4], row[5], row[6]
            ideal, base = rate[0], reached - duals[j]
            if base + without[j] < shortest:
                shortest, end_job, end_slot = base + without[j], j, NONE
            for block in range(windows[j, 0] // _BLOCK, -(-windows[j, 1] // _BLOCK)):
                begin, end = block * _BLOCK, min(block * _BLOCK + _BLOCK, size)
                nearest_ideal = min(max(ideal, times[begin]), times[end - 1])
                least = base + min(_cost(rate, times[begin]), _cost(rate, nearest_ideal))
                if least >= shortest + late_on_ties and times[begin] >= ideal:
                    break
                if least >= min(highest[block], shortest + late_on_ties):
                    continue
                for s in range(max(begin, windows[j, 0]), min(end, windows[j, 1])):
                    new = base + _cost(rate, times[s])
                    if not plain:
                        if len(table):
                            new = base + int(table[j, min(times[s], table.shape[1] - 1)])
                        if not eligible[j, group[s]]:
                            continue
                    if new < label[s]:
                        label[s], via[s], waiting[s] = new, j, new + price[s]
                        nearest[block] = min(nearest[block], waiting[s])
                        wins_tie = late_on_ties and s > end_slot
                        if holder[s] == NONE and waiting[s] < shortest + wins_tie:
                            shortest, end_job, end_slot = waiting[s], j, s
                most = -_UNREACHED
                for s in range(begin, end):
                    most = max(most, label[s])
                highest[block], low, high = most, min(low, block), max(high, block + 1)
            reached, best = _UNREACHED, low
            for block in range(low, high):
                if nearest[block] < reached:
                    reached, best = nearest[block], block
            if reached >= shortest:
                break
            slot, others = NONE, _UNREACHED
            for s in range(best * _BLOCK, min(best * _BLOCK + _BLOCK, size)):
                if slot == NONE and waiting[s] <= reached:
                    slot = s
                else:
                    others = min(others, waiting[s])
            nearest[best], waiting[slot], label[slot], j = (
                others,
                _UNREACHED,
                -_UNREACHED,
                holder[slot],
            )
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
            highest[block] = nearest[block] = _UNREACHED
        for s in range(low * _BLOCK, min(high * _BLOCK, size)):
            label[s] = waiting[s] = _UNREACHED
