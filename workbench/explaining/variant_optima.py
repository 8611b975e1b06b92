"""The optima of variants of one problem, each solved by parts where those are valid."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.errors import SolverError
from thetasched.instances.fields.fingerprint import fingerprint
from thetasched.instances.fields.selections import with_jobs
from thetasched.instances.instance import Instance
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.auto.exact_methods import part_solver
from thetasched.solvers.heuristics.placing import jobs_only_hinder
from thetasched.solvers.parts.cutting import FEW, alone, first_parts
from thetasched.solvers.parts.one_part import Answer, answer_for
from thetasched.solvers.parts.renumbering import renumbered
from thetasched.solvers.run import Run, Settings
from thetasched.solvers.splitting import Part, Solve, colliding, settled, total_value


def settled_with_gaps(
    problem: Problem, solved: Sequence[Part], unsolved: Sequence[Ints], solve: Solve
) -> list[Part] | None:
    """As ``settled``, where jobs may need gaps. The parts fit together once ``renumbered``."""

    def crowds_of(parts: list[Part]) -> list[list[int]]:
        return colliding(renumbered(problem, parts), problem) if len(parts) > 1 else []

    return settled(solved, unsolved, solve, crowds_of)


class VariantOptima:
    """It needs no schedule that survives a change. A part that one leaves alone is solved once."""

    def __init__(self, problem: Problem, run: Run) -> None:
        self._problem, self._run = problem, run
        self._answers: dict[str, Answer] = {}

    @cached_property
    def _part_of(self) -> Ints:
        part_of = np.zeros(self._problem.n, dtype=np.int64)
        if guess := first_parts(self._problem, FEW):
            for number, part in enumerate(self._settled(self._problem, list(guess)) or ()):
                part_of[part.jobs] = number
        return part_of

    def of(self, changed: Instance, rows: Ints) -> Fraction | None:
        """None if it has no schedule. Its jobs have these ``rows`` in the problem."""
        problem = make_problem(changed, self._problem.objective)
        part_of = self._part_of[rows] * jobs_only_hinder(problem)
        parts = self._settled(problem, [np.flatnonzero(part_of == k) for k in np.unique(part_of)])
        return None if parts is None else total_value(parts)

    def _settled(self, problem: Problem, sets: list[Ints]) -> list[Part] | None:
        def solve(jobs: Ints) -> Part | None:
            if (answer := self._answer(problem, jobs)).pieces is None or answer.bound is None:
                return None
            return Part(jobs, answer.bound, np.vstack([jobs[answer.pieces[0]], answer.pieces[1:]]))

        return settled_with_gaps(problem, [], sets, solve)

    def _answer(self, problem: Problem, jobs: Ints) -> Answer:
        self._run.checkpoint()
        if (key := fingerprint(with_jobs(problem.instance, jobs))) not in self._answers:
            run = self._run.side(Settings())
            answer = answer_for(part_solver("auto"), alone(problem, jobs), run, lambda _: None)
            if not (answer.proved or answer.infeasible):
                self._run.checkpoint()
                raise SolverError(
                    answer.details.get("unproved", "a change was not solved to the end")
                )
            self._answers[key] = answer
        return self._answers[key]
