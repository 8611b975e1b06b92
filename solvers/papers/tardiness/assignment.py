"""Jobs assigned to slots, when all release dates agree modulo p.

Precondition: equal lengths, and for earliness-tardiness the due dates agree too. Then Θ is one
grid, no two slots on a machine overlap, and what is left is an assignment problem: O(n³).

SciPy's solver cannot be stopped, stores the matrix and works in floats, hence the one here.
"""

from collections.abc import Iterator

import numpy as np

from thetasched.instances.arrays import Ints, exact_sum
from thetasched.instances.objectives import CostShape
from thetasched.instances.problem.plan import plan_from_order, plan_from_starts
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.theta import start_times
from thetasched.solvers.method import Method, equal_lengths, no_preemption
from thetasched.solvers.run import Outcome, Run, Settings, StopFlag
from thetasched.solvers.runtime.jit import kernel

LARGEST_COST = 2**59  # leaves room for the prices that are added to costs
_UNREACHED = 2**62


def solve(problem: Problem, run: Run) -> Outcome:
    run.report(Outcome(plan_from_order(problem, problem.release.argsort(kind="stable"))))
    starts, cost = assign_to_grid(problem, run)
    return Outcome(plan_from_starts(problem, starts), bound=cost)


def assign_to_grid(problem: Problem, run: Run) -> tuple[Ints, int]:
    """Each job's start, and the least cost. Every release date must be a multiple of p."""
    starts, cost = np.zeros(problem.n, dtype=np.int64), 0
    for jobs, slots in _blocks(problem):
        jobs = jobs[np.argsort(-problem.weight[jobs], kind="stable")]  # light jobs displace few
        slot_of = np.full(len(jobs), -1, dtype=np.int64)
        job_price, slot_price = np.zeros_like(jobs), _first_prices(problem, jobs, slots)
        _assign(
            problem.release[jobs] + problem.p,
            problem.due[jobs],
            problem.weight[jobs],
            problem.earliness_weight[jobs],
            problem.objective.counts_time,
            slots + problem.p,
            slot_of,
            job_price,
            slot_price,
            run.stop,
        )
        run.checkpoint()
        cost += exact_sum(job_price) + exact_sum(slot_price)
        starts[jobs] = slots[slot_of]
    return starts, cost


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
    return np.append(0, np.cumsum(problem.weight[jobs[1:]] * np.diff(slots)))


def _only_weights_matter(problem: Problem, jobs: Ints, slots: Ints) -> bool:
    """Whether any job may take any slot, and none can be early."""
    if not (problem.objective.regular and problem.objective.counts_time):
        return False
    return bool(np.maximum(problem.release[jobs], problem.due[jobs] - problem.p).max() <= slots[0])


@kernel
def _assign(
    first_end: Ints,
    due: Ints,
    weight: Ints,
    earliness_weight: Ints,
    counts_time: bool,
    ends: Ints,
    slot_of: Ints,
    job_price: Ints,
    slot_price: Ints,
    stop: StopFlag,
) -> None:
    """Fill ``slot_of`` by shortest augmenting paths. The prices end as an optimal dual."""
    size = len(ends)
    holder = np.zeros(size, np.int64)
    distance = np.zeros(size, np.int64)
    reached_from = np.zeros(size, np.int64)
    settled = np.zeros(size, np.int64)
    for s in range(size):
        holder[s] = -1
    for new in range(len(due)):
        for s in range(size):
            distance[s], settled[s] = _UNREACHED, 0
        job, length, slot = new, 0, -1
        while job >= 0:
            if stop[0]:
                return
            base, length = length - job_price[job], _UNREACHED
            for s in range(size):
                if settled[s]:
                    continue
                if ends[s] >= first_end[job]:
                    late = ends[s] - due[job]
                    if late > 0:
                        cost = weight[job] * (late if counts_time else 1)
                    else:
                        cost = earliness_weight[job] * -late
                    if base + cost - slot_price[s] < distance[s]:
                        distance[s], reached_from[s] = base + cost - slot_price[s], job
                # Among equals a free slot is best, since it ends the path.
                if distance[s] < length or (distance[s] == length and holder[s] < 0):
                    length, slot = distance[s], s
            settled[slot] = 1
            job = holder[slot]
        job_price[new] = length
        for s in range(size):
            if settled[s] and holder[s] >= 0:
                job_price[holder[s]] += length - distance[s]
                slot_price[s] -= length - distance[s]
        while slot >= 0:
            job = holder[slot] = reached_from[slot]
            slot_of[job], slot = slot, slot_of[job]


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
