"""Maximum total tardiness in O(n log n). docs/theory/worst-cases.md has the proof.

Take the jobs longest first, and let f(k) be the most that exactly k tardy ones among them add up
to. Only the differences D(k) = f(k) - f(k - 1) are kept. A job inserts one difference and lowers
all that follow it by its length, which a B-tree does on one way down from its root.

Every D lies between -max d and Σp - min d, so the tree cannot overflow. Their sum can, and is
taken outside it.
"""

import math

import numpy as np

from thetasched.instances.arrays import Bools, Ints, exact_sum
from thetasched.instances.objectives import CostShape
from thetasched.instances.problem.plan import plan_from_order
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.method import Method, equal_releases, equal_weights
from thetasched.solvers.run import Outcome, Run, StopFlag
from thetasched.solvers.runtime.jit import kernel

# A slot of an inner node stands for the first entry below it, with its D and k counted from the
# node's own first entry. A leaf holds only D, counted likewise. A dummy at k = 0 comes before all
# other entries, so the first entry of a node or a leaf never changes.
D, K, CHILD = range(3)
SLOTS = 64


def solve(problem: Problem, run: Run) -> Outcome:
    order = np.argsort(-problem.processing)
    gain = problem.total_processing - problem.due[order]
    difference, threshold = differences(problem.processing[order], gain, run)
    positive = difference[difference > 0]
    tardy = _tardy_jobs(threshold, len(positive))
    plan = plan_from_order(problem, np.append(order[~tardy], order[tardy]))
    return Outcome(plan, exact_sum(positive) * int(problem.weight[0]))


def differences(length: Ints, gain: Ints, run: Run, slots: int = SLOTS) -> tuple[Ints, Ints]:
    """D(1), ..., D(n), and for each job the k at which it went in. Lengths must not increase."""
    # Leaves and nodes are at least half full, which bounds their number.
    leaves = np.zeros((len(length) // (slots // 2) + 2, slots), dtype=np.int64)
    tree = np.zeros((len(leaves) // (slots // 2 - 1) + 64, 3, slots), dtype=np.int64)
    entries, used = np.zeros(len(leaves), dtype=np.int64), np.zeros(len(tree), dtype=np.int64)
    threshold = np.zeros(len(length), dtype=np.int64)
    root, height = _insert_all(length, gain, tree, used, leaves, entries, threshold, run.stop)
    run.checkpoint()
    level, first = np.array([root]), np.zeros(1, dtype=np.int64)
    for _ in range(height):
        filled = np.arange(slots) < used[level, None]
        first, level = (first[:, None] + tree[level, D])[filled], tree[level, CHILD][filled]
    values = leaves[level]
    values += first[:, None]
    return values[np.arange(slots) < entries[level, None]][1:], threshold


@kernel
def _insert_all(
    length: Ints,
    gain: Ints,
    tree: Ints,
    used: Ints,
    leaves: Ints,
    entries: Ints,
    threshold: Ints,
    stop: StopFlag,
) -> tuple[int, int]:
    """Return the root and the number of inner levels. What is full is split on the way down."""
    slots = tree.shape[2]
    root, height, new_node, new_leaf = 0, 1, 1, 1
    used[root] = entries[0] = 1
    for job in range(len(length)):
        if stop[0]:
            break
        p = length[job]
        if used[root] == slots:
            tree[new_node, CHILD, 0], used[new_node] = root, 1
            root, height, new_node = new_node, height + 1, new_node + 1
        # The offer is the job's own D if it went in at the first entry of the current node.
        node, offer, k = root, gain[job] + p, 0
        for depth in range(1, height + 1):
            slot = _last_unbeaten(tree, used, node, offer, p)
            child = tree[node, CHILD, slot]
            if depth < height and used[child] == slots:
                _split_node(tree, used, node, slot, new_node)
                new_node += 1
                slot = _last_unbeaten(tree, used, node, offer, p)
            elif depth == height and entries[child] == slots:
                _split_leaf(tree, used, leaves, entries, node, slot, new_leaf)
                new_leaf += 1
                slot = _last_unbeaten(tree, used, node, offer, p)
            for later in range(slot + 1, used[node]):
                tree[node, D, later] -= p
                tree[node, K, later] += 1
            offer -= tree[node, D, slot] + tree[node, K, slot] * p
            k += tree[node, K, slot]
            node = tree[node, CHILD, slot]
        slot = entries[node]
        while slot > 1 and offer - (slot - 1) * p > leaves[node, slot - 1]:
            leaves[node, slot] = leaves[node, slot - 1] - p
            slot -= 1
        leaves[node, slot] = offer - slot * p
        entries[node] += 1
        threshold[job] = k + slot
    return root, height


@kernel
def _last_unbeaten(tree: Ints, used: Ints, node: int, offer: int, p: int) -> int:
    """The last slot whose D is at least the job's. Counting them needs no branches."""
    count = 0
    for slot in range(1, used[node]):
        count += offer - tree[node, K, slot] * p <= tree[node, D, slot]
    return count


@kernel
def _split_node(tree: Ints, used: Ints, parent: int, slot: int, new: int) -> None:
    full, half = tree[parent, CHILD, slot], tree.shape[2] // 2
    d, k = tree[full, D, half], tree[full, K, half]
    for moved in range(half):
        tree[new, D, moved] = tree[full, D, half + moved] - d
        tree[new, K, moved] = tree[full, K, half + moved] - k
        tree[new, CHILD, moved] = tree[full, CHILD, half + moved]
    used[full] = used[new] = half
    _add_slot_after(tree, used, parent, slot, d, k, new)


@kernel
def _split_leaf(
    tree: Ints, used: Ints, leaves: Ints, entries: Ints, parent: int, slot: int, new: int
) -> None:
    full, half = tree[parent, CHILD, slot], tree.shape[2] // 2
    for moved in range(half):
        leaves[new, moved] = leaves[full, half + moved] - leaves[full, half]
    entries[full] = entries[new] = half
    _add_slot_after(tree, used, parent, slot, leaves[full, half], half, new)


@kernel
def _add_slot_after(
    tree: Ints, used: Ints, node: int, slot: int, d: int, k: int, child: int
) -> None:
    """``d`` and ``k`` are counted from that slot."""
    for field in range(3):
        for later in range(used[node], slot, -1):
            tree[node, field, later] = tree[node, field, later - 1]
    tree[node, D, slot + 1] += d
    tree[node, K, slot + 1] += k
    tree[node, CHILD, slot + 1] = child
    used[node] += 1


@kernel
def _tardy_jobs(threshold: Ints, count: int) -> Bools:
    tardy = np.zeros(len(threshold), dtype=np.bool_)
    for job in range(len(threshold) - 1, -1, -1):
        if count >= threshold[job]:
            tardy[job] = True
            count -= 1
    return tardy


METHOD = Method(
    name="worst-tree",
    solve=solve,
    exact=True,
    costs=(CostShape.WORST_TARDINESS,),
    notation="1 | no idle | max ΣT",
    source="Kovalev (2015), with the recurrence's differences in a balanced tree",
    complexity="O(n log n)",
    practical_size="millions of jobs",
    requires=(equal_releases, equal_weights),
    memory=lambda problem, _: 250.0 * problem.n,
    effort=lambda problem: 5e-7 * problem.n,
    largest_cost=math.inf,
)
