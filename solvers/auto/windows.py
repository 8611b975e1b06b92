"""Windows of the best plan, each solved again by an engine while the rest is held in place."""

import contextlib
import math
import time

import numpy as np

from thetasched.instances.problem.plan import Plan, plan_cost
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.heuristics.holding import HeldPlan, Window
from thetasched.solvers.incumbent import Incumbent
from thetasched.solvers.method import refusal
from thetasched.solvers.pricing.method import METHOD as PRICING
from thetasched.solvers.run import Outcome, Run, Settings, Stopped
from thetasched.solvers.runtime.jit import clock_without_compiling
from thetasched.solvers.sequencing.method import METHOD as SEQUENCING

_FIRST_SIZE, _FIRST_SIZE_ON_THETA, _LEAST_SIZE = 14, 100, 6  # jobs
_SECONDS_A_WINDOW, _LARGER, _SMALLER = 0.3, 1.25, 0.7
_LARGEST_SHARE, _ONWARD = 0.8, 0.75  # of all jobs in a window; of a window, up to the next
_ENGINES = (PRICING, SEQUENCING)


class WindowSearch:
    """Windows grow while they are proved quickly, and shrink when they are not."""

    def __init__(self, problem: Problem, run: Run, seed: int = 0) -> None:
        self._problem, self._run, self._rng = problem, run, np.random.default_rng(seed)
        on_theta = problem.equal_lengths and problem.has_theta
        self._size = float(_FIRST_SIZE_ON_THETA if on_theta else _FIRST_SIZE)
        self._first = 0

    def improved(self, plan: Plan, seconds: float) -> Plan:
        """It goes on along the plan from where it last stopped, for about so long."""
        held, until = HeldPlan(self._problem, plan), time.perf_counter() + seconds
        while time.perf_counter() < until and not self._run.is_over:
            self.solve_next(held)
        return held.plan

    def solve_next(self, held: HeldPlan) -> None:
        n, began = self._problem.n, clock_without_compiling()
        size = math.ceil(min(self._size, _LARGEST_SHARE * n))
        window = held.window(self._first, size)
        if plan_cost(window.problem, window.plan):
            found = self._solved(window)
            held.take(window, found.plan)
            is_quick = clock_without_compiling() - began < _SECONDS_A_WINDOW / 3
            change = _SMALLER if not found.proved else _LARGER if is_quick else 1
            self._size = max(_LEAST_SIZE, size * change)
        if self._first + size < n:
            self._first += math.ceil(_ONWARD * size)
        else:
            self._first = -int(self._rng.integers(size // 2 + 1))

    def _solved(self, window: Window) -> Incumbent:
        found, problem = Incumbent(window.problem), window.problem
        found.take(Outcome(window.plan))
        settings = Settings(
            _SECONDS_A_WINDOW, threads=1, warm_start=window.plan, limit_covers_compiling=False
        )
        run = Run(settings, found.take)
        run.stop = self._run.stop
        efforts = {
            k: engine.effort(problem)
            for k, engine in enumerate(_ENGINES)
            if engine.effort and not refusal(engine, problem, settings)
        }
        if efforts:
            with contextlib.suppress(Stopped, MemoryError):
                found.take(_ENGINES[min(efforts, key=efforts.__getitem__)].solve(problem, run))
        return found
