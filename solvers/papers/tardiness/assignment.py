"""Jobs assigned to slots, when all release dates agree modulo p.

Precondition: equal lengths, and for earliness-tardiness the due dates agree too. Then Θ is one
grid, no two slots on a machine overlap, and what is left is an assignment problem: O(n³).
"""

from collections.abc import Iterator

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.objectives import CostShape
from thetasched.instances.problem.plan import LATE, plan_from_order, plan_from_starts
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.theta import start_times
from thetasched.solvers.method import Method, equal_lengths, no_preemption
from thetasched.solvers.run import Outcome, Run, Settings
from thetasched.solvers.slot_assignment import LARGEST_COST, NONE, cheapest_assignment


def solve(problem: Problem, run: Run) -> Outcome:
    run.report(Outcome(plan_from_order(problem, problem.release.argsort(kind="stable"))))
    starts, cost = assign_to_grid(problem, run)
    return Outcome(plan_from_starts(problem, starts), bound=cost)


def assign_to_grid(problem: Problem, run: Run) -> tuple[Ints, int]:
    """Each job's start or ``LATE``, and the least cost. Release dates must be multiples of p."""
    latest, starts, pieces = np.empty(problem.n, np.int64), np.full(problem.n, LATE), []
    for jobs, slots in _blocks(problem):
        jobs = jobs[np.argsort(-problem.weight[jobs], kind="stable")]  # light jobs displace few
        latest[jobs] = slots[-1]
        pieces.append((jobs, slots, _first_prices(problem, jobs, slots)))
    turn, slots, prices = map(np.concatenate, zip(*pieces, strict=True))
    best = cheapest_assignment(
        problem, slots, np.zeros_like(slots), latest, turn, prices, run, late_on_ties=True
    )
    run.checkpoint()
    taken = best.job != NONE
    starts[best.job[taken]] = slots[taken]
    return starts, best.cost


def _blocks(problem: Problem, least_jobs: int = 1) -> Iterator[tuple[Ints, Ints]]:
    """Independent problems, each as its jobs and its ascending slots."""
    if not problem.objective.regular:
        yield np.arange(problem.n), start_times(problem).repeat(problem.machines)
        return
    # On a grid it never pays to idle while a job waits, and all such schedules fill the same slots.
    jobs = problem.release.argsort(kind="stable")
    slots = plan_from_order(problem, jobs).start
    cuts = np.flatnonzero(slots[:-1] < problem.release[jobs[1:]]) + 1
    begins, ends = np.append(0, cuts), np.append(cuts, problem.n)
    wanted = ends - begins >= least_jobs
    for begin, end in zip(begins[wanted], ends[wanted], strict=True):
        yield jobs[begin:end], slots[begin:end]


def _first_prices(problem: Problem, jobs: Ints, slots: Ints) -> Ints:
    """Slot prices to start from. Where every slot gets a job, any prices lead to the optimum.

    From zero, jobs that differ only in weight are the worst case: each new one moves all prices.
    If a slot is priced at what it saves the next heaviest job, each path has a single step.
    """
    if not _only_weights_matter(problem, jobs, slots):
        return np.zeros_like(slots)
    saved = np.append(0, np.cumsum(problem.weight[jobs[1:]] * np.diff(slots)))
    prices: Ints = saved[-1] - saved
    return prices


def _only_weights_matter(problem: Problem, jobs: Ints, slots: Ints) -> bool:
    """Whether any job may take any slot, and none can be early."""
    if not (problem.objective.regular and problem.objective.counts_time):
        return False
    return bool(np.maximum(problem.release[jobs], problem.due[jobs] - problem.p).max() <= slots[0])


def _one_grid(problem: Problem) -> str | None:
    if (problem.release % problem.p).any():
        return "needs release dates that differ by multiples of the job length"
    if not problem.objective.regular and (problem.due % problem.p).any():
        return "needs release and due dates that differ by multiples of the job length"
    return None


def _slot_count(problem: Problem) -> int:
    return problem.n if problem.objective.regular else len(start_times(problem)) * problem.machines


def _memory(problem: Problem, _settings: Settings) -> float:
    return 400 * problem.n + 64 * _slot_count(problem)


def _effort(problem: Problem) -> float:
    steps = 0
    for jobs, slots in _blocks(problem, least_jobs=100):  # smaller ones count by the job
        path = 4 if _only_weights_matter(problem, jobs, slots) else len(jobs)
        steps += len(jobs) * path * len(slots)
    return steps / 2e9 + problem.n * 2e-5


METHOD = Method(
    name="assignment",
    solve=solve,
    exact=True,
    costs=(CostShape.RAMP, CostShape.JUMP, CostShape.V),
    notation="P | r_j ≡ r (mod p), p_j = p | Σ f_j(C_j)",
    source="Gafarov and Werner, section 1",
    complexity="O(n³)",
    practical_size="2,000 jobs",
    requires=(no_preemption, equal_lengths, _one_grid),
    memory=_memory,
    effort=_effort,
    largest_cost=LARGEST_COST,
)
