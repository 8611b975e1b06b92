"""The cores that solve parts side by side."""

import contextlib
import math
import threading
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace

from thetasched.instances.arrays import Ints
from thetasched.instances.errors import NotApplicableError, SolverError
from thetasched.instances.problem.plan import Plan
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.parts.cutting import alone
from thetasched.solvers.parts.one_part import (
    Answer,
    Keep,
    PartSolver,
    answer_after_failure,
    answer_for,
    answer_in_helper,
)
from thetasched.solvers.run import Run, Stopped
from thetasched.solvers.runtime.pool import MOST_CORES, borrowed_worker, prepare_helper
from thetasched.solvers.runtime.resources import usable_cores
from thetasched.solvers.runtime.worker import Worker

_WORTH_HELP = 0.5  # seconds of work, after which helpers start
_TIMES_FAIR, _LEAST_SECONDS = 4, 2.0  # a part's time under a limit, against its share of the jobs
_ATTEMPTS = 3  # at a part whose process dies
_MOST_LOST = 3  # parts in a row, after which the others are not tried

Solve = Callable[[Problem, float, Keep], Answer]
"""Of a part, within so many seconds."""


class Crew:
    """Works through ``parts`` once, the largest first. ``deliver`` is called by one at a time."""

    def __init__(
        self,
        solver: PartSolver,
        problem: Problem,
        parts: Sequence[Ints],
        run: Run,
        deliver: Callable[[Ints, Answer], None],
    ) -> None:
        self._solver, self._problem, self._run, self._deliver = solver, problem, run, deliver
        self._waiting = deque(sorted(parts, key=len, reverse=True))
        self._jobs_left, self._busy = sum(map(len, parts)), 0
        self._changed, self._done = threading.Condition(), threading.Event()
        self._errors: list[BaseException] = []
        self._lost_in_a_row, self._last_failure = 0, ""

    def work(self) -> None:
        for _ in range(min(self._cores(), len(self._waiting)) - 1):
            threading.Thread(target=self._help, daemon=True).start()
        try:
            self._take_parts(self._here)
            with self._changed:
                self._changed.wait_for(lambda: not self._busy)
        finally:
            self._done.set()
        if self._errors:
            raise self._errors[0]

    def _cores(self) -> int:
        """A solver that is given threads uses them itself."""
        settings, solver = self._run.settings, self._solver
        if solver.calls_a_solver and (settings.threads or settings.log or solver.one_at_a_time):
            return 1
        return settings.threads or min(usable_cores(), MOST_CORES)

    def _take_parts(self, solve: Solve) -> None:
        while True:
            with self._changed:
                if not self._waiting or self._errors or self._done.is_set() or self._run.is_over:
                    return
                jobs, left = self._waiting.popleft(), self._run.seconds_left
                fair = _TIMES_FAIR * left * len(jobs) / self._jobs_left
                self._jobs_left, self._busy = self._jobs_left - len(jobs), self._busy + 1
            try:
                answer = self._persist(solve, alone(self._problem, jobs), max(fair, _LEAST_SECONDS))
                with self._changed:
                    self._deliver(jobs, answer)
            except Stopped:
                return
            except BaseException as error:
                self._errors.append(error)
            finally:
                with self._changed:
                    self._busy -= 1
                    self._changed.notify_all()

    def _persist(self, solve: Solve, part: Problem, seconds: float) -> Answer:
        """A helper's part stays with helpers: what killed one might kill this process too."""
        plans: list[Plan] = []
        for _ in range(_ATTEMPTS if self._lost_in_a_row < _MOST_LOST else 0):
            try:
                answer = solve(part, min(seconds, self._run.seconds_left), plans.append)
            except NotApplicableError:  # a solver's refusal, which it would only repeat
                raise
            except (SolverError, OSError) as error:
                self._last_failure = f"a part of {part.n:,} jobs was given up: {error}"
                if self._run.is_over:
                    break
            else:
                self._lost_in_a_row = 0
                return answer
        self._lost_in_a_row += 1
        return answer_after_failure(part, plans, self._last_failure)

    def _here(self, part: Problem, seconds: float, keep: Keep) -> Answer:
        left = self._run.seconds_left
        share = seconds / left if 0 < left < math.inf else 1
        return answer_for(self._solver, part, self._run.side(self._run.settings, share), keep)

    def _help(self) -> None:
        if self._done.wait(_WORTH_HELP) or not self._waiting:
            return
        if self._solver.calls_a_solver:  # its solver has a process already
            self._take_parts(self._here)
            return
        # A helper that fails to start has taken no part, and the others do without it.
        with contextlib.suppress(Exception), contextlib.ExitStack() as borrowed:

            def started() -> Worker:
                new = borrowed.enter_context(borrowed_worker("parts"))
                new.call(prepare_helper, self._solver, watch=self._watch)
                return new

            worker = started()

            def there(part: Problem, seconds: float, keep: Keep) -> Answer:
                nonlocal worker
                worker = worker if worker.alive else started()
                task = self._solver, part, replace(self._run.settings, time_limit=seconds)
                answer: Answer = worker.call(
                    answer_in_helper, *task, on_message=keep, watch=self._watch
                )
                return answer

            self._take_parts(there)

    def _watch(self) -> None:
        if self._run.stop[0] or self._done.is_set():
            raise Stopped
