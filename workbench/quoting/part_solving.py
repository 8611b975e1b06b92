"""One part of a quote's jobs, solved with the hints that the last such solve has left."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from thetasched.explaining.traces import no_traces
from thetasched.instances.arrays import Ints
from thetasched.instances.problem.plan import Plan
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.auto.driver import first_answer, solve_by_auto
from thetasched.solvers.auto.exact_methods import fastest_exact, part_solver, solve_in_turn
from thetasched.solvers.auto.late_jobs import finished
from thetasched.solvers.heuristics.dispatching import by_due_date
from thetasched.solvers.incumbent import Incumbent
from thetasched.solvers.parts.one_part import Answer, PartSolver, answer_for
from thetasched.solvers.pricing.method import METHOD as PRICING
from thetasched.solvers.pricing.search import Search
from thetasched.solvers.run import SOLVED_BY, Run, Settings, supervise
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
            work = self._work(part, jobs, found, settings, is_limited=run.is_limited)
            if not run.is_limited:
                work(run.side(replace(settings, threads=1), report=found.take))
                return
            # With a flag of its own, since ``auto`` sets that when it is done.
            own = Run(replace(settings, time_limit=share * run.seconds_left), found.take)
            supervise(lambda: work(own), own, run.checkpoint)

        run.checkpoint()
        return answer_for(PartSolver(solve), part, run, lambda _: None)

    @property
    def _switches(self) -> dict[str, object]:
        return {} if self._method == "auto" else dict(method_named(self._method).switches or {})

    def _work(
        self, part: Problem, jobs: Ints, found: Incumbent, settings: Settings, *, is_limited: bool
    ) -> Callable[[Run], None]:
        found.improve(settings.warm_start)
        if self._method != "auto":
            found.details = {SOLVED_BY: self._method}
            return lambda run: part_solver(self._method).solve(part, run, found)
        first = fastest_exact(part, settings)
        method = first or method_named("annealing")
        found.details = {SOLVED_BY: method.name}
        may_be_hard = is_limited and not (method is PRICING and part.equal_lengths)

        def anytime(run: Run) -> None:
            found.take(first_answer(part, run.seconds_left / 2))
            if not found.proved:
                solve_by_auto(method, part, run, found)

        def exactly(run: Run) -> None:
            if method is PRICING and not part.objective.peak:
                self._search(part, jobs, run, found)
            else:
                solve_in_turn(first, part, run, found)

        return anytime if may_be_hard else exactly

    def _search(self, part: Problem, jobs: Ints, run: Run, found: Incumbent) -> None:
        traces = self._traces.with_premiums(self._new, np.nan)
        search = Search(part, run, nearby := traces.nearby(part, jobs))
        if nearby and (old := run.settings.warm_start or by_due_date(part)):
            search.record.offer(old)
            if part.equal_lengths:
                search.record.offer(traces.plan(part, jobs, old, run))
        found.take(finished(search))
        if search.root is None and search.record.plan:  # nothing was in anything's way
            traces = traces.with_premiums(jobs, 0)
        self._traces = traces.after(search, jobs)
