"""A search over sets of decided jobs, pruned by the LP's multipliers.

Jobs are decided in order of start. A label is a set of them, the nodes at which the machines
are free, and their cost less their multipliers. Labels meet again after each stretch with an LP
gap, so the work for several such stretches adds up, where in a tree it would multiply.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.problem.plan import LATE, Plan, plan_from_starts
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.pricing.labels.moves import (
    AFTER,
    AFTER_END,
    CLASS,
    GIVEN_UP,
    SKIP_TOLL,
    Moves,
    Rules,
    Sets,
    add_paid,
    expand,
)
from thetasched.solvers.pricing.labels.tables import make_rules, ranked
from thetasched.solvers.pricing.labels.windows import narrow
from thetasched.solvers.pricing.network import Network
from thetasched.solvers.pricing.prices import Prices, exact_in_floats
from thetasched.solvers.run import Run
from thetasched.solvers.runtime.jit import kernel

_CHUNK = 1 << 16  # moves made between two looks at the clock
_MOST_LABELS, _LAYER_SHARE = 40_000_000, 50  # in all; a layer may take one part of what is left
_MOVES_PER_LABEL = 8  # kept on average, in a layer that has to be cut anyway
_NOBODY = -1


@dataclass(frozen=True, eq=False)
class Sweep:
    """A schedule that is cheaper than ``bound`` is no better than one of the ``plans``.

    There is one plan at most, unless the cost has parts. ``width`` is its widest layer.
    """

    plans: list[Plan]
    bound: float
    operations: float
    width: int

    @property
    def plan(self) -> Plan | None:
        return self.plans[0] if self.plans else None


@dataclass(frozen=True, eq=False)
class _Layer:
    """``moves`` holds the label before, the job, its node and its group; ``key`` hashes ``done``.

    ``free`` ascends within each group. ``running`` has each machine's job if a successor may
    have to wait for it, and no columns where none ever does. ``relief`` is the sum of the tolls
    that the jobs which are left may still pay. ``paid`` has what each part of the cost has come to.
    """

    moves: Ints
    done: Sets
    key: Sets
    free: Ints
    running: Ints
    spent: Floats
    relief: Floats
    paid: Floats

    def __getitem__(self, kept: Ints) -> "_Layer":
        return _Layer(*(column[kept] for column in vars(self).values()))


def sweep(
    network: Network,
    prices: Prices,
    most: float,
    width: int,
    run: Run,
    *,
    whole: bool = False,
    parts: Sequence[Problem] = (),
) -> Sweep:
    """Look for the best schedule that costs at most ``most``, with ``width`` labels a layer.

    If only a ``whole`` sweep is of use, it ends with nothing at the first layer that is too wide.
    If the cost is a weighted sum of two ``parts``, it looks for every best pair of those.
    """
    problem, n = network.problem, network.problem.n
    prices = exact_in_floats(network, prices)
    windows, by_rank = narrow(network, prices, most), ranked(network)
    rules = make_rules(network, prices, windows, by_rank, most, parts)
    stairs = np.column_stack([windows.offset[:-1], windows.offset[1:]])[by_rank]
    skip_regret = (network.skip - prices.duals)[by_rank] + rules.numbers[:, SKIP_TOLL]
    rank, tolls = np.argsort(by_rank), prices.tolls.above(0)
    rows = np.column_stack([rank[tolls.first], rank[tolls.second], network.node_at(tolls.time + 1)])
    group_of = problem.group_of_machine
    keys = np.random.default_rng(0).integers(0, 2**64, n, dtype=np.uint64)
    may_wait = problem.machines > 1 and len(problem.order) > 0
    layer = _Layer(
        np.zeros((1, 4), np.int64),
        np.zeros((1, (n + 63) // 64), np.uint64),
        np.zeros(1, np.uint64),
        np.zeros((1, problem.machines), np.int64),
        np.full((1, problem.machines * may_wait), _NOBODY),
        np.zeros(1),
        np.array([tolls.amount.sum()]),
        np.zeros((1, len(parts))),
    )
    history, least_cut, room, widest = [], np.inf, _MOST_LABELS, 0
    most_moves = _MOVES_PER_LABEL * max(width, 256)
    operations = 0.2 * n * len(network.times)
    for _ in range(n):
        moves, cut, made = _successors(rules, layer, most_moves, run)
        operations += 2e5 + 200 * made + 10 * n * len(layer.spent)
        least_cut = min(least_cut, cut)
        layer = _undominated(_after(rules, layer, moves, keys))
        now = layer.free.min(axis=1)
        _add_tolls(layer.done, now, rows, tolls.amount, layer.relief)
        bound = layer.spent - layer.relief + rules.backward[group_of, layer.free].sum(axis=1)
        _add_regrets(layer.done, now, stairs, windows.node, windows.regret, skip_regret, bound)
        hopeful = np.flatnonzero(bound <= rules.most)
        kept, cut = _lowest(bound[hopeful], min(width, room // _LAYER_SHARE + 1))
        room = max(0, room - len(kept))
        widest = max(widest, len(kept), len(moves.spent) // _MOVES_PER_LABEL)
        least_cut = min(least_cut, cut)
        if whole and least_cut < np.inf:
            return Sweep([], 0, operations, widest)
        layer = layer[hopeful[kept]]
        history.append(layer.moves.astype(np.int32))
        if not len(kept):
            break
    best = np.lexsort((layer.spent, *layer.paid.T[::-1]))
    lowest = np.minimum.accumulate(layer.paid[best, 1] if parts else layer.spent[best])
    plans = [
        _traced(network, by_rank, history, k) for k in best[np.diff(lowest, prepend=np.inf) < 0]
    ]
    return Sweep(plans, min(most + 1, least_cut + float(prices.duals.sum())), operations, widest)


def _successors(rules: Rules, layer: _Layer, count: int, run: Run) -> tuple[Moves, float, int]:
    """The ``count`` best moves, the least bound that was cut off, and the moves made."""
    parts: list[Moves] = []
    label, room, held, made, least_cut = 0, _CHUNK, 0, 0, np.inf
    while label < len(layer.spent):
        moves = Moves(np.empty((room, 4), np.int64), np.empty(room), np.empty(room))
        some = layer.spent[: label + _CHUNK // 16]
        reached, size = expand(
            rules, layer.done, layer.free, layer.running, some, layer.relief, label, moves
        )
        room *= 2 if reached == label else 1
        label, held, made = reached, held + size, made + size
        parts.append(Moves(moves.what[:size], moves.spent[:size], moves.bound[:size]))
        if held > 2 * count or label == len(layer.spent):
            what, spent, bound = map(np.concatenate, zip(*parts, strict=True))
            kept, cut = _lowest(bound, count)
            parts = [Moves(what[kept], spent[kept], bound[kept])]
            held, least_cut = len(kept), min(least_cut, cut)
        run.checkpoint()
    return parts[0], least_cut, made


def _after(rules: Rules, layer: _Layer, moves: Moves, keys: Sets) -> _Layer:
    """The labels that the moves lead to. Later jobs start no earlier, on any machine."""
    parent, job, node, group = moves.what.T
    done = layer.done[parent]
    done[np.arange(len(job)), job >> 6] |= np.uint64(1) << (job & 63).astype(np.uint64)
    free, running = np.maximum(layer.free[parent], node[:, None]), layer.running[parent]
    started = np.flatnonzero(node != GIVEN_UP)
    seat, jobs = rules.seats[group[started]], rules.nodes[job[started]]
    free[started, seat] = rules.follow[jobs[:, CLASS], node[started]]
    if running.size:
        running[started, seat] = np.where(
            jobs[:, AFTER] < jobs[:, AFTER_END], job[started], _NOBODY
        )
        running[free == free.min(axis=1, keepdims=True)] = _NOBODY
    for own in (slice(*span) for span in pairwise(rules.seats) if span[1] - span[0] > 1):
        if running.size:
            in_turn = np.lexsort((running[:, own], free[:, own]))
            running[:, own] = np.take_along_axis(running[:, own], in_turn, axis=1)
        free[:, own].sort(axis=1)
    key = layer.key[parent] ^ keys[job]
    paid = layer.paid[parent]
    if paid.size:
        add_paid(rules.parts, rules.times, moves.what, paid)
    return _Layer(moves.what, done, key, free, running, moves.spent, np.zeros(len(job)), paid)


def _lowest(bound: Floats, count: int) -> tuple[Ints, float]:
    """The positions of the lowest bounds, and the lowest bound among the others."""
    if len(bound) <= count:
        return np.arange(len(bound)), np.inf
    order = np.argpartition(bound, count)
    return order[:count], float(bound[order[count]])


def _undominated(new: _Layer) -> _Layer:
    order = np.lexsort((new.free.sum(axis=1), new.spent, new.key))
    return new[order[: _keep_fronts(order, new.key, new.done, new.free, new.running, new.paid)]]


@kernel
def _keep_fronts(
    order: Ints, key: Sets, done: Sets, free: Ints, running: Ints, paid: Floats
) -> int:
    """Move to the front of ``order`` the labels that no cheaper one of the same set precedes."""
    kept = 0
    for position in range(len(order)):
        label, rival, beaten = order[position], kept - 1, False
        while rival >= 0 and key[order[rival]] == key[label] and not beaten:
            beaten = True
            for machine in range(free.shape[1]):
                beaten &= free[order[rival], machine] <= free[label, machine]
            for part in range(paid.shape[1]):
                beaten &= paid[order[rival], part] <= paid[label, part]
            for machine in range(running.shape[1] if beaten else 0):
                job = running[order[rival], machine]
                beaten &= job == _NOBODY or job == running[label, machine]
            for word in range(done.shape[1] if beaten else 0):
                beaten &= done[order[rival], word] == done[label, word]
            rival -= 1
        if not beaten:
            order[kept] = label
            kept += 1
    return kept


@kernel
def _add_tolls(done: Sets, now: Ints, rows: Ints, amount: Floats, relief: Floats) -> None:
    """A row has two jobs, and the first node at which the second one pays no toll."""
    for label in range(len(relief)):
        for row in range(len(rows)):
            for payer in range(2 if now[label] < rows[row, 2] else 1):
                j = rows[row, payer]
                if not done[label, j >> 6] >> np.uint64(j & 63) & np.uint64(1):
                    relief[label] += amount[row]
                    break


@kernel
def _add_regrets(
    done: Sets,
    now: Ints,
    stairs: Ints,
    node: Ints,
    regret: Floats,
    skip_regret: Floats,
    bound: Floats,
) -> None:
    for label in range(len(bound)):
        for j in range(len(stairs)):
            if not done[label, j >> 6] >> np.uint64(j & 63) & np.uint64(1):
                low, high = stairs[j, 0], stairs[j, 1]
                if low < high and node[high - 1] >= now[label]:
                    low = high
                while low < high:  # to the first step that is already past
                    middle = (low + high) // 2
                    if node[middle] >= now[label]:
                        low = middle + 1
                    else:
                        high = middle
                least = regret[low - 1] if low > stairs[j, 0] else np.inf
                bound[label] += min(least, skip_regret[j])


def _traced(network: Network, by_rank: Ints, history: list[NDArray[np.int32]], label: int) -> Plan:
    starts, groups = np.full(network.problem.n, LATE), np.zeros(network.problem.n, np.int64)
    for moves in reversed(history):
        label, job, node, group = moves[label]
        if node != GIVEN_UP:
            starts[by_rank[job]], groups[by_rank[job]] = network.times[node], group
    return plan_from_starts(network.problem, starts, groups)
