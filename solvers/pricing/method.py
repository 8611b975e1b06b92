"""``pricing``: the time-indexed LP by column generation, then two searches to close its gap."""

import math
from collections.abc import Iterator

import numpy as np

from thetasched.instances.problem import Problem
from thetasched.instances.theta import latest_starts, start_times
from thetasched.solvers.conditions import no_preemption
from thetasched.solvers.memory import memory_limit
from thetasched.solvers.method import Method
from thetasched.solvers.pricing.bounding import rounds
from thetasched.solvers.pricing.labels import sweep
from thetasched.solvers.pricing.master import Master, columns_around
from thetasched.solvers.pricing.network import Network, build_network
from thetasched.solvers.pricing.plans import dispatched, first_plan
from thetasched.solvers.pricing.prices import price
from thetasched.solvers.pricing.record import Record
from thetasched.solvers.pricing.relaxation import solve_relaxation
from thetasched.solvers.pricing.tree import branch_and_price
from thetasched.solvers.run import Outcome, Run, Settings

_LARGEST_EXACT = 2**48  # leaves a float's last bits for sums and for fractions of multipliers
_SHARE_OF_GAP, _PATIENCE, _ROUNDS_PER_SWEEP = 0.02, 30, 5
_FIRST_WIDTH, _WIDER = 16, 4
_WIDEST, _MOST_BITS = 600_000, 3e8  # labels in a layer, and the size of their sets of jobs
_SHORT_HORIZON = 500_000
_LABELS_SHARE = 3  # times the work that the tree gets


def solve(problem: Problem, run: Run) -> Outcome:
    network = build_network(problem)
    record = Record(problem, dispatched(network), run)
    record.offer(run.settings.warm_start)
    if (network.first > network.last).all():  # no job can be on time
        record.raise_bound(record.cost)
    nodes = 0 if record.proved else _search(network, record, run)
    return Outcome(record.plan, record.bound, details={"nodes": nodes})


def _search(network: Network, record: Record, run: Run) -> int:
    """Prove the record, and return the number of branches."""
    seed = first_plan(network)
    record.offer(seed)
    root = Master(network, columns_around(network, seed), price(network, network.least_costs), run)
    labels, swept = _widening_sweeps(root, record), 0.0
    for count, solved in enumerate(rounds(root, record, _SHARE_OF_GAP, _PATIENCE), 1):  # noqa: B007
        record.raise_bound(root.best.bound)
        # With unequal lengths the LP converges slowly, and good schedules speed it up.
        slow = not record.problem.equal_lengths and count % _ROUNDS_PER_SWEEP == 0
        if slow and swept < root.operations and not record.proved:
            swept += next(labels, math.inf)
        if record.proved:
            return 0
    # Neither search is the faster one on all instances, so they take turns.
    labels, tree = _widening_sweeps(root, record), branch_and_price(root, solved, record)
    nodes, lead = 0, -root.operations / 2  # a branch costs about that; most gaps close before
    while not record.proved:
        if lead <= 0:
            lead += next(labels, math.inf) / _LABELS_SHARE
        else:
            lead -= next(tree, 0)
            nodes += 1
    return nodes


def _widening_sweeps(root: Master, record: Record) -> Iterator[float]:
    width = _FIRST_WIDTH
    while width <= min(_WIDEST, _MOST_BITS / record.problem.n):
        found = sweep(root.network, root.best, record.cost - 1, width, root.run)
        record.offer(found.plan)
        record.raise_bound(found.bound)
        width *= _WIDER
        yield found.operations


def _times_fit_floats(problem: Problem) -> str | None:
    if int(latest_starts(problem, full=True).max()) + problem.p < _LARGEST_EXACT:
        return None
    return f"is exact for times up to {_LARGEST_EXACT:.1e} steps; use coarser times"


def _arcs(problem: Problem) -> int:
    """Lengths times nodes. A short horizon stands in for Θ, which takes longer to count."""
    horizon = int(latest_starts(problem).max(initial=0))
    nodes = horizon if horizon < _SHORT_HORIZON else len(start_times(problem))
    return nodes * len(np.unique(problem.processing))


def _memory(problem: Problem, _: Settings) -> float:
    """Before the label search, which takes up to about 1 GB more on the hardest instances."""
    assignment = 32.0 * problem.n**2
    return assignment if assignment > memory_limit() else assignment + 120 * _arcs(problem)


def _effort(problem: Problem) -> float:
    if problem.equal_lengths:
        return 0.01 + 2e-6 * problem.n**2
    return 0.05 + 1e-7 * problem.n * _arcs(problem)


METHOD = Method(
    name="pricing",
    solve=solve,
    relax=solve_relaxation,
    exact=True,
    objectives=("late-jobs", "tardiness", "completion", "earliness-tardiness"),
    notation="P | r_j | Σ f_j(C_j)",
    source="Column generation on the time-indexed LP, with label search and branching",
    complexity="exponential; O(n·|Θ|) a pricing round",
    practical_size="1,000 jobs of equal length, otherwise 40",
    requires=(no_preemption, _times_fit_floats),
    memory=_memory,
    effort=_effort,
    largest_cost=_LARGEST_EXACT,
)
