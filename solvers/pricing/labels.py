"""A search over sets of decided jobs, pruned by the LP's multipliers.

Jobs are decided in order of start. A label is a set of them, the nodes at which the machines
are free, and their cost less their multipliers. Labels meet again after each stretch with an LP
gap, so the work for several such stretches adds up, where in a tree it would multiply.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.plan import LATE, Plan, plan_from_starts
from thetasched.solvers.jit import kernel
from thetasched.solvers.pricing.moves import CLASS, GIVEN_UP, Rules, expand
from thetasched.solvers.pricing.network import Network
from thetasched.solvers.pricing.prices import Prices, exact_in_floats
from thetasched.solvers.pricing.windows import Windows, narrow
from thetasched.solvers.run import Run

_CHUNK = 1 << 16  # moves made between two looks at the clock
_MOST_LABELS, _LAYER_SHARE = 40_000_000, 50  # in all; a layer may take one part of what is left
_MOVES_PER_LABEL = 8  # kept on average, in a layer that has to be cut anyway


@dataclass(frozen=True, eq=False)
class Sweep:
    """No schedule is cheaper than both ``plan`` and ``bound``."""

    plan: Plan | None
    bound: float
    operations: float


@dataclass(frozen=True, eq=False)
class _Layer:
    """``moves`` holds the label before, the job, and its node; ``key`` is a hash of ``done``."""

    moves: Ints
    done: NDArray[np.uint64]
    key: NDArray[np.uint64]
    free: Ints
    spent: Floats

    def __getitem__(self, kept: Ints) -> "_Layer":
        return _Layer(*(column[kept] for column in vars(self).values()))


def sweep(network: Network, prices: Prices, most: float, width: int, run: Run) -> Sweep:
    """Look for the best schedule that costs at most ``most``, with ``width`` labels a layer."""
    problem, n = network.problem, network.problem.n
    prices = exact_in_floats(network, prices)
    windows = narrow(network, prices, most)
    by_rank = np.lexsort((problem.processing, -problem.weight, problem.due))
    rules = _rules(network, prices, windows, by_rank, most)
    stairs = np.column_stack([windows.offset[:-1], windows.offset[1:]])[by_rank]
    skip_regret = (network.skip - prices.duals)[by_rank]
    keys = np.random.default_rng(0).integers(0, 2**64, n, dtype=np.uint64)
    layer = _Layer(
        np.zeros((1, 3), np.int64),
        np.zeros((1, (n + 63) // 64), np.uint64),
        np.zeros(1, np.uint64),
        np.zeros((1, problem.machines), np.int64),
        np.zeros(1),
    )
    history, least_cut, room = [], np.inf, _MOST_LABELS
    most_moves = _MOVES_PER_LABEL * max(width, 256)
    operations = 0.2 * n * len(network.times)
    for _ in range(n):
        moves, spent, cut, made = _successors(rules, layer, most_moves, run)
        operations += 2e5 + 200 * made + 10 * n * len(layer.spent)
        least_cut = min(least_cut, cut)
        layer = _undominated(layer, moves, spent, _free_after(rules, layer, moves), keys)
        bound = layer.spent + rules.backward[layer.free].sum(axis=1)
        _add_regrets(
            layer.done, layer.free, stairs, windows.node, windows.regret, skip_regret, bound
        )
        hopeful = np.flatnonzero(bound <= rules.most)
        kept, cut = _lowest(bound[hopeful], min(width, room // _LAYER_SHARE + 1))
        room = max(0, room - len(kept))
        least_cut = min(least_cut, cut)
        layer = layer[hopeful[kept]]
        history.append(layer.moves.astype(np.int32))
        if not len(kept):
            break
    plan = None
    if len(layer.spent):
        plan = _traced(network, by_rank, history, int(layer.spent.argmin()))
    return Sweep(plan, min(most + 1, least_cut + float(prices.duals.sum())), operations)


def _rules(network: Network, prices: Prices, windows: Windows, by_rank: Ints, most: float) -> Rules:
    problem = network.problem
    nodes = [network.first, network.last, windows.first, windows.last, network.length_class]
    numbers = [network.ideal, network.early, network.tardy, network.skip, prices.duals]
    can_shift = problem.objective.regular and problem.machines == 1
    return Rules(
        np.column_stack(nodes)[by_rank],
        np.column_stack([*numbers, problem.processing])[by_rank],
        network.times,
        network.follow,
        prices.paths.backward / prices.scale,
        problem.objective.regular,
        int(network.first[network.first <= network.last].max())
        if can_shift
        else len(network.times),
        most - float(prices.duals.sum()),
    )


def _successors(
    rules: Rules, layer: _Layer, count: int, run: Run
) -> tuple[Ints, Floats, float, int]:
    """The ``count`` best moves, the cost after each, the least bound cut off, and moves made."""
    parts: list[tuple[Ints, Floats, Floats]] = []
    label, room, held, made, least_cut = 0, _CHUNK, 0, 0, np.inf
    while label < len(layer.spent):
        moves, spent = np.empty((room, 3), np.int64), np.empty(room)
        some = layer.spent[: label + _CHUNK // 16]
        reached, size = expand(rules, layer.done, layer.free, some, label, moves, spent)
        room *= 2 if reached == label else 1
        label, held, made = reached, held + size, made + size
        moves, spent = moves[:size], spent[:size]
        bound = spent + rules.backward[_free_after(rules, layer, moves)].sum(axis=1)
        parts.append((moves, spent, bound))
        if held > 2 * count or label == len(layer.spent):
            moves, spent, bound = map(np.concatenate, zip(*parts, strict=True))
            kept, cut = _lowest(bound, count)
            parts = [(moves[kept], spent[kept], bound[kept])]
            held, least_cut = len(kept), min(least_cut, cut)
        run.checkpoint()
    return *parts[0][:2], least_cut, made


def _free_after(rules: Rules, layer: _Layer, moves: Ints) -> Ints:
    """Later jobs start no earlier than this one, on any machine."""
    parent, job, node = moves.T
    free: Ints = np.maximum(layer.free[parent], node[:, None])
    started = node != GIVEN_UP
    free[started, 0] = rules.follow[rules.nodes[job[started], CLASS], node[started]]
    free.sort(axis=1)
    return free


def _lowest(bound: Floats, count: int) -> tuple[Ints, float]:
    """The positions of the lowest bounds, and the lowest bound among the others."""
    if len(bound) <= count:
        return np.arange(len(bound)), np.inf
    order = np.argpartition(bound, count)
    return order[:count], float(bound[order[count]])


def _undominated(
    layer: _Layer, moves: Ints, spent: Floats, free: Ints, keys: NDArray[np.uint64]
) -> _Layer:
    parent, job = moves[:, 0], moves[:, 1]
    done = layer.done[parent]
    done[np.arange(len(job)), job >> 6] |= np.uint64(1) << (job & 63).astype(np.uint64)
    new = _Layer(moves, done, layer.key[parent] ^ keys[job], free, spent)
    order = np.lexsort((free.sum(axis=1), spent, new.key))
    return new[order[: _keep_fronts(order, new.key, done, free)]]


@kernel
def _keep_fronts(order: Ints, key: NDArray[np.uint64], done: NDArray[np.uint64], free: Ints) -> int:
    """Move to the front of ``order`` the labels that no cheaper one of the same set precedes."""
    kept = 0
    for position in range(len(order)):
        label, rival, beaten = order[position], kept - 1, False
        while rival >= 0 and key[order[rival]] == key[label] and not beaten:
            beaten = True
            for machine in range(free.shape[1]):
                beaten &= free[order[rival], machine] <= free[label, machine]
            for word in range(done.shape[1] if beaten else 0):
                beaten &= done[order[rival], word] == done[label, word]
            rival -= 1
        if not beaten:
            order[kept] = label
            kept += 1
    return kept


@kernel
def _add_regrets(
    done: NDArray[np.uint64],
    free: Ints,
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
                if low < high and node[high - 1] >= free[label, 0]:
                    low = high
                while low < high:  # to the first step that is already past
                    middle = (low + high) // 2
                    if node[middle] >= free[label, 0]:
                        low = middle + 1
                    else:
                        high = middle
                least = regret[low - 1] if low > stairs[j, 0] else np.inf
                bound[label] += min(least, skip_regret[j])


def _traced(network: Network, by_rank: Ints, history: list[NDArray[np.int32]], label: int) -> Plan:
    starts = np.full(network.problem.n, LATE)
    for moves in reversed(history):
        label, job, node = moves[label]
        if node != GIVEN_UP:
            starts[by_rank[job]] = network.times[node]
    return plan_from_starts(network.problem, starts)
