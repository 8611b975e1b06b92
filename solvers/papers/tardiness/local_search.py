"""Local search over job sequences, with the four moves of Gafarov and Werner's section 3.1.

Precondition: one machine; the lengths may differ. A pass over all single moves takes O(n³).
At a local optimum, random sets of jobs are shifted left together (Property 6). Each of the
``restarts`` then shuffles a few neighbours in the best sequence and descends again.
"""

import heapq
from collections.abc import Iterator
from math import isqrt
from random import Random

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.errors import InputError
from thetasched.instances.objectives import CostShape
from thetasched.instances.problem.plan import Plan, plan_cost, plan_from_order
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.heuristics.dispatching import least_costs
from thetasched.solvers.method import Method, no_preemption, one_machine
from thetasched.solvers.papers.tardiness import descent
from thetasched.solvers.papers.tardiness.simultaneous_shift import best_left_shifts
from thetasched.solvers.run import Outcome, Run

_MOVES = {
    "left_shift": descent.LEFT_SHIFT,
    "right_shift": descent.RIGHT_SHIFT,
    "interchange": descent.INTERCHANGE,
}
_SWITCHES = {**dict.fromkeys(_MOVES, True), "simultaneous_shift": True, "restarts": 20}
_NEAR = 8  # places: the first, cheap descent; also the size of a shuffle and of a shifted set
_PASS_STEPS = 30_000_000  # limits how far a move reaches, from about 300 jobs on
_SETS = 3  # tried without gain before a local optimum is accepted


def solve(problem: Problem, run: Run) -> Outcome:
    restarts = run.settings.options.get("restarts", _SWITCHES["restarts"])
    if restarts < 0:
        raise InputError(f"restarts must be at least 0, not {restarts}")
    search, bound = _Search(problem, run), int(least_costs(problem).sum())
    best, best_order = None, np.zeros(0, dtype=np.int64)
    for restart in range(restarts + 1):
        order = search.shuffled(best_order) if restart else _first_order(problem, run)
        for cost in search.improve(order):
            if best is None or cost < best:
                run.report(Outcome(search.plan(order), bound))
            if best is None or cost <= best:  # equals are kept, to drift across plateaus
                best, best_order = cost, order.copy()
            if best == bound:
                return Outcome()
            run.checkpoint()
    return Outcome()


class _Search:
    def __init__(self, problem: Problem, run: Run) -> None:
        self.problem, self.run = problem, run
        self.options = _SWITCHES | dict(run.settings.options)
        self.rng = Random(run.settings.seed)
        self.counts_time = problem.objective.counts_time
        self.jobs = np.column_stack(
            (problem.processing, problem.release, problem.due, problem.weight)
        )

    def improve(self, order: Ints) -> Iterator[int]:
        """Change ``order`` in place, and yield its cost after each descent."""
        moves = np.array([_MOVES[name] for name in _MOVES if self.options[name]], dtype=np.int64)
        far = max(_NEAR, isqrt(_PASS_STEPS // len(order)))
        while True:
            for reach in (_NEAR, far):
                cost = descent.descend(
                    order, self.jobs, self.counts_time, moves, reach, self.run.stop
                )
                yield cost
            if not (self.options["simultaneous_shift"] and self._shift_together(order, cost)):
                return

    def shuffled(self, order: Ints) -> Ints:
        order, first = order.copy(), self.rng.randrange(max(1, len(order) - _NEAR + 1))
        part = order[first : first + _NEAR].tolist()
        order[first : first + _NEAR] = self.rng.sample(part, len(part))
        return order

    def plan(self, order: Ints) -> Plan:
        if self.counts_time:
            return plan_from_order(self.problem, order)
        free, on_time = 0, []
        for job in order.tolist():
            end, _ = self._step(job, free)
            if end > free:
                on_time.append(job)
            free = end
        return plan_from_order(self.problem, on_time)

    def _step(self, job: int, free: int) -> tuple[int, int]:
        return descent.step(self.jobs, job, free, self.counts_time)

    def _shift_together(self, order: Ints, cost: int) -> bool:
        for _ in range(_SETS):
            first = self.rng.randrange(max(1, len(order) - 2 * _NEAR + 1))
            near = order[first : first + 2 * _NEAR].tolist()
            chosen = set(self.rng.sample(near, (len(near) + 1) // 2))
            found, shifted = best_left_shifts(
                order.tolist(), chosen, self._step, self.run.checkpoint
            )
            if found < cost:
                order[:] = shifted
                return True
        return False


def _first_order(problem: Problem, run: Run) -> Ints:
    if (plan := run.settings.warm_start) is not None:
        return plan.job[plan.start.argsort()]
    run.report(Outcome(plan_from_order(problem, problem.release.argsort(kind="stable"))))
    rules = (problem.due.tolist(), (-problem.weight / problem.processing).tolist())
    orders = [_dispatch(problem, urgency, run) for urgency in rules]
    return min(orders, key=lambda order: plan_cost(problem, plan_from_order(problem, order)))


def _dispatch(problem: Problem, urgency: list[float], run: Run) -> Ints:
    """Whenever the machine is free, start the waiting job with the least ``urgency``."""
    release, length = problem.release.tolist(), problem.processing.tolist()
    coming = problem.release.argsort(kind="stable")[::-1].tolist()
    waiting: list[tuple[float, int]] = []
    order, time = [], 0
    while coming or waiting:
        run.checkpoint()
        if not waiting:
            time = max(time, release[coming[-1]])
        while coming and release[coming[-1]] <= time:
            job = coming.pop()
            heapq.heappush(waiting, (urgency[job], job))
        order.append(heapq.heappop(waiting)[1])
        time += length[order[-1]]
    return np.array(order, dtype=np.int64)


METHOD = Method(
    name="local-search",
    solve=solve,
    exact=False,
    costs=(CostShape.RAMP, CostShape.JUMP),
    notation="1 | r_j | Σ f_j(C_j)",
    source="Gafarov and Werner, section 3.1 and Property 6",
    complexity="O(n³) a pass",
    practical_size="1,000 jobs",
    requires=(one_machine, no_preemption),
    memory=lambda problem, _settings: 3000 * problem.n,
    switches=_SWITCHES,
)
