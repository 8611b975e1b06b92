"""Branch and cut on which jobs are late."""

import heapq
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from thetasched.instances.arrays import Bools, Ints, exact_sum
from thetasched.instances.problem.plan import plan_from_order
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.covering.on_time import Verdict, Windows, all_on_time
from thetasched.solvers.covering.relaxation import TOLERANCE, Point, relaxed
from thetasched.solvers.covering.rows import Rows
from thetasched.solvers.heuristics.dispatching import by_due_date
from thetasched.solvers.incumbent import Record
from thetasched.solvers.run import Outcome, Run

_MOST_BYTES = 3e8  # of the open nodes and the rows
_BYTES_A_NODE = 600
_CALL = 100_000  # operations that a step takes however small it is
_FEW_TRIALS = 4  # for each job, where the answer is of use but not needed


@dataclass(frozen=True, eq=False)
class _Node:
    """Jobs that are neither ``late`` nor ``free`` are on time. The rest is from its parent."""

    late: Bools
    free: Bools
    bound: int
    binding: Ints

    def __lt__(self, other: "_Node") -> bool:
        return self.bound < other.bound


class _TooMuchWork(Exception):  # noqa: N818 - an ordinary way out, not an error
    pass


def least_late(problem: Problem, run: Run, grants: Iterable[float] = (math.inf,)) -> Outcome:
    """It gives up once it has spent all ``grants`` of operations, at about 10⁹ a second."""
    return _Search(problem, run, iter(grants)).outcome()


class _Search:
    """It knows only the jobs that can be on time. The others cost ``_lost`` in any case."""

    def __init__(self, problem: Problem, run: Run, grants: Iterator[float]) -> None:
        self._run, self._grants, self._operations_left, self._nodes = run, grants, 0.0, 0
        self._record = Record(problem, by_due_date(problem), run)
        self._record.offer(run.settings.warm_start)
        last_start = np.minimum(problem.costs.ideal, problem.horizon)
        possible, weight = problem.release <= last_start, problem.costs.jump
        self._jobs = jobs = np.flatnonzero(possible & (weight > 0))
        self._lost, self._weight = exact_sum(weight[~possible]), weight[jobs].astype(np.float64)
        length = problem.processing[jobs]
        self._windows = Windows(length, problem.release[jobs], last_start[jobs] + length)
        self._rows = Rows(self._windows)

    def outcome(self) -> Outcome:
        record, every, details = self._record, np.ones(len(self._jobs), dtype=bool), {}
        waiting = [_Node(~every, every, self._lost, np.zeros(0, dtype=np.int64))]
        try:
            while waiting and waiting[0].bound < record.cost:
                record.raise_bound(waiting[0].bound)
                # It dives from the weakest node, since schedules are found at the bottom.
                children = self._children(heapq.heappop(waiting))
                while children:
                    heapq.heappush(waiting, children[1])
                    children = self._children(children[0])
                held = len(waiting) * (_BYTES_A_NODE + 2 * len(every)) + 5 * self._rows.sizes.nbytes
                if held > _MOST_BYTES:
                    raise _TooMuchWork
            record.raise_bound(record.cost)
        except _TooMuchWork:
            details["stopped"] = "too many sets of late jobs to try"
        return Outcome(record.plan, record.bound, details={"nodes": self._nodes, **details})

    @property
    def _most(self) -> int:
        """The highest weight of late jobs that would beat the record."""
        return self._record.cost - 1 - self._lost

    def _children(self, node: _Node) -> list[_Node]:
        """None if it holds no better schedule."""
        self._nodes += 1
        self._record.catch_up()
        late, free, binding = node.late, node.free, node.binding
        while (point := self._settled(late, free, binding)) is not None:
            binding, room = point.binding, self._most - point.bound
            if (fixed := free & (np.abs(point.reduced) > room)).any():
                late, free = late | (fixed & (point.reduced < 0)), free & ~fixed
            if not free.any():
                self._try(late, to_the_end=True)
                break
            doubt = np.minimum(point.late, 1 - point.late).clip(0) * self._weight
            job = np.where(free, doubt, -1).argmax()
            is_job, bound = np.arange(len(free)) == job, self._lost + math.ceil(point.bound)
            sides = (late | is_job, late) if point.late[job] > 0.5 else (late, late | is_job)
            return [_Node(side, free & ~is_job, max(bound, node.bound), binding) for side in sides]
        return []

    def _settled(self, late: Bools, free: Bools, binding: Ints) -> Point | None:
        """The LP's point once it leads to no new row; None if its bound is too high."""
        while True:
            point = relaxed(self._rows, binding, self._weight, late, free)
            self._spend(point.operations + len(late) ** 2)
            if point.bound > self._most:
                return None
            known, binding = len(self._rows), point.binding
            if not self._rows.add_overload(point.late):
                self._try(point.late > TOLERANCE)
            if len(self._rows) == known:
                return None if point.bound > self._most else point

    def _try(self, late: Bools, *, to_the_end: bool = False) -> None:
        """If these late jobs would beat the record, they give a schedule or a row."""
        if self._weight[late].sum() > self._most:
            return
        verdict = self._verdict(
            jobs := np.flatnonzero(~late), trials := _FEW_TRIALS * len(late) + 1
        )
        while to_the_end and verdict.order is None and verdict.clash is None:
            verdict = self._verdict(jobs, trials := 4 * trials)
        if verdict.order is not None:
            self._record.offer(plan_from_order(self._record.problem, self._jobs[verdict.order]))
        elif verdict.clash is not None:
            self._rows.add_clash(self._smaller(verdict.clash))

    def _smaller(self, clash: Ints) -> Ints:
        """Without the light jobs if it can be, since the row then costs more to cover."""
        for job in clash[np.argsort(self._weight[clash], kind="stable")]:
            if job in clash:
                fewer = self._verdict(clash[clash != job], _FEW_TRIALS * len(clash)).clash
                clash = clash if fewer is None else fewer
        return clash

    def _verdict(self, jobs: Ints, most_trials: int) -> Verdict:
        verdict = all_on_time(self._windows, jobs, most_trials, self._run)
        self._spend(verdict.trials * len(jobs) ** 2 - 0.8 * _CALL)
        return verdict

    def _spend(self, operations: float) -> None:
        self._run.checkpoint()
        self._operations_left -= operations + _CALL
        while self._operations_left < 0:
            if (grant := next(self._grants, None)) is None:
                raise _TooMuchWork
            self._operations_left += grant
