"""One part of a quote's jobs, solved with the hints that the last such solve has left."""

from collections.abc import Callable
from dataclasses import replace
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


class PartSolving:
    """For ``count`` jobs, of which the one in the row ``new`` is never the same twice."""

    def __init__(self, method: str, count: int, new: int) -> None:
        self._method, self._new = method, np.array([new])
        self._traces = no_traces(count, np.zeros((4, 0), dtype=np.int64))

    def answer(
        self, part: Problem, jobs: Ints, start: Plan | None, run: Run, share: float
    ) -> Answer:
        """A part that needs more than its ``share`` of the time left gets no proof."""

        def solve(_: Problem, __: Run, found: Incumbent) -> None:
            settings = Settings(formulation="auto", warm_start=start, options=self._switches)
            found.improve(start)
            tries = self._tries(part, jobs, found, settings, is_limited=run.is_limited)
            if not run.is_limited:
                tries[0](run.side(replace(settings, threads=1), report=found.take))
                return
            seconds = share * run.seconds_left / len(tries)
            for work in (work for work in tries if not (found.proved or found.infeasible)):
                # With a flag of its own, since ``auto`` sets that when it is done.
                own = Run(replace(settings, time_limit=seconds, warm_start=found.plan), found.take)
                supervise(partial(work, own), own, run.checkpoint)

        run.checkpoint()
        return answer_for(PartSolver(solve), part, run, lambda _: None)

    @property
    def _switches(self) -> dict[str, object]:
        return {} if self._method == "auto" else dict(method_named(self._method).switches or {})

    def _tries(
        self, part: Problem, jobs: Ints, found: Incumbent, settings: Settings, *, is_limited: bool
    ) -> list[Callable[[Run], None]]:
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
        hinted = partial(self._search, part, jobs, found=found)
        return [hinted] if part.equal_lengths else [hinted, with_local_search]

    def _search(self, part: Problem, jobs: Ints, run: Run, found: Incumbent) -> None:
        traces = self._traces.with_premiums(self._new, np.nan)
        search = Search(part, run, nearby := traces.nearby(part, jobs))
        if nearby and (old := run.settings.warm_start or by_due_date(part)):
            search.record.offer(old)
            if part.equal_lengths:
                search.record.offer(traces.plan(part, jobs, old, run))
            search.record.offer(self._in_last_order(part, jobs))
        found.take(finished(search))
        if search.root is None and search.record.plan:  # nothing was in anything's way
            traces = traces.with_premiums(jobs, 0)
        self._traces = traces.after(search, jobs)

    def _in_last_order(self, part: Problem, jobs: Ints) -> Plan | None:
        """The others as they ran last time, and the new job as late as it may."""
        pieces = self._traces.pieces
        job, _, start, _ = in_steps(
            part, pieces[:, np.isin(pieces[0], np.setdiff1d(jobs, self._new))]
        )
        new = np.flatnonzero(jobs == self._new)
        job, start = (
            np.append(np.searchsorted(jobs, job), new),
            np.append(start, part.latest[new] - part.p),
        )
        return placed(part, job[np.argsort(start, kind="stable")])
