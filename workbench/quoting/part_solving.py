"""One part of a quote's jobs, solved with the hints that the last such solve has left."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

import numpy as np

from thetasched.explaining.traces import no_traces
from thetasched.instances.arrays import Ints
from thetasched.instances.problem.plan import Plan
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.auto.driver import first_answer, solve_by_auto
from thetasched.solvers.auto.exact_methods import fastest_exact, part_solver, solve_in_turn
from thetasched.solvers.auto.late_jobs import finished
from thetasched.solvers.heuristics.dispatching import by_due_date
from thetasched.solvers.heuristics.placing import placed
from thetasched.solvers.incumbent import Incumbent
from thetasched.solvers.parts.one_part import Answer, PartSolver, answer_for
from thetasched.solvers.pricing.method import METHOD as PRICING
from thetasched.solvers.pricing.search import Search
from thetasched.solvers.run import SOLVED_BY, Run, Settings, supervise
from thetasched.solvers.splitting import in_steps
from thetasched.solvers.table import method_named


@dataclass(frozen=True, eq=False)
class Task:
    """The ``problem`` of the ``jobs`` in these rows, perhaps with a plan to ``start`` from.

    Once it is proved that no plan is ``below`` that value, the optimum is of no interest.
    """

    problem: Problem
    jobs: Ints
    start: Plan | None
    below: Fraction | None

    @property
    def cutoff(self) -> float:
        """``below`` in the problem's integers."""
        if self.below is None:
            return math.inf
        return math.ceil((self.below - self.problem.value_offset) / self.problem.value_step)


class PartSolving:
    """For ``count`` jobs, of which the one in the row ``new`` is never the same twice."""

    def __init__(self, method: str, count: int, new: int) -> None:
        self._method, self._new = method, np.array([new])
        self._switches = {} if method == "auto" else method_named(method).switches or {}
        self._traces = no_traces(count, np.zeros((4, 0), dtype=np.int64))

    def answer(self, task: Task, run: Run, share: float) -> Answer:
        """A part that needs more than its ``share`` of the time left gets no proof."""

        def solve(_: Problem, __: Run, found: Incumbent) -> None:
            settings = Settings(formulation="auto", warm_start=task.start, options=self._switches)
            found.improve(task.start)
            tries = self._tries(task, found, settings, is_limited=run.is_limited)
            if not run.is_limited:
                tries[0](run.side(replace(settings, threads=1), report=found.take))
                return
            seconds = share * run.seconds_left / len(tries)
            for work in tries:
                # With a flag of its own, since ``auto`` sets that when it is done.
                own = Run(replace(settings, time_limit=seconds, warm_start=found.plan), found.take)
                supervise(partial(work, own), own, run.checkpoint)
                if found.proved or found.infeasible or (found.bound or 0) >= task.cutoff:
                    return

        run.checkpoint()
        return answer_for(PartSolver(solve), task.problem, run, lambda _: None)

    def _tries(
        self, task: Task, found: Incumbent, settings: Settings, *, is_limited: bool
    ) -> list[Callable[[Run], None]]:
        """Under a limit, each is for when those before it have failed."""
        part = task.problem
        if self._method != "auto":
            found.details = {SOLVED_BY: self._method}
            return [lambda run: part_solver(self._method).solve(part, run, found)]
        first = fastest_exact(part, settings)
        method = first or method_named("annealing")
        found.details = {SOLVED_BY: method.name}

        def with_local_search(run: Run) -> None:
            found.take(first_answer(part, run.seconds_left / 2))
            if not found.proved:
                solve_by_auto(method, part, run, found)

        if method is not PRICING or part.objective.peak:
            exactly = partial(solve_in_turn, first, part, found=found)
            return [with_local_search if is_limited else exactly]
        hinted = partial(self._search, task, found=found)
        return [hinted] if part.equal_lengths else [hinted, with_local_search]

    def _search(self, task: Task, run: Run, found: Incumbent) -> None:
        part, jobs, traces = task.problem, task.jobs, self._traces.with_premiums(self._new, np.nan)
        search = Search(part, run, nearby := traces.nearby(part, jobs))
        record = search.record
        if nearby:
            record.offer(self._in_last_order(part, jobs))
            record.offer(None if record.plan else by_due_date(part))
            if record.plan and part.equal_lengths:
                record.offer(traces.plan(part, jobs, record.plan, run))
        if record.plan:  # its bounds then hold up to that cost, and it takes only plans below
            record.cost = int(min(record.cost, task.cutoff))
        found.take(finished(search))
        if search.root is None and record.plan and not found.bound:  # no job is in another's way
            traces = traces.with_premiums(jobs, 0)
        self._traces = traces.after(search, jobs)

    def _in_last_order(self, part: Problem, jobs: Ints) -> Plan | None:
        """The others as they ran last time, and the new job as late as it may."""
        pieces, new = self._traces.pieces, np.flatnonzero(jobs == self._new)
        job, _, start, _ = in_steps(part, pieces[:, np.isin(pieces[0], np.delete(jobs, new))])
        job = np.append(np.searchsorted(jobs, job), new)
        start = np.append(start, part.latest[new] - part.p)
        return placed(part, job[np.argsort(start, kind="stable")])
