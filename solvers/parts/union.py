"""What is known about each part, and what that says about all jobs together."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from thetasched.instances.arrays import Ints, exact_sum
from thetasched.instances.problem.plan import Plan, from_schedule, to_schedule, with_late_jobs
from thetasched.instances.problem.problem import Problem
from thetasched.instances.schedules.schedule import Schedule
from thetasched.solvers.heuristics.dispatching import least_costs
from thetasched.solvers.heuristics.placing import placed
from thetasched.solvers.parts.one_part import Answer
from thetasched.solvers.parts.renumbering import renumbered
from thetasched.solvers.run import SOLVED_BY, Outcome
from thetasched.solvers.splitting import Part, colliding, pieces_of, total_value

# The details that add up. The others are those of the largest part.
_ADDED = (
    *("nodes", "states", "variables", "rows", "nonzeros", "dropped_columns", "rounds", "cap"),
    *("build_seconds", "solve_seconds"),
)


@dataclass(frozen=True, eq=False)
class _Known:
    """``part.value`` is a bound, in the whole problem's integers."""

    part: Part
    answer: Answer | None = None

    @property
    def proved(self) -> bool:
        return self.answer is not None and self.answer.proved


class Union:
    """Every job is in just one part, so their bounds add up. Until solved, a part has ``start``."""

    def __init__(self, problem: Problem, parts: tuple[Ints, ...], start: Plan | None) -> None:
        assert np.array_equal(np.sort(np.concatenate(parts)), np.arange(problem.n))
        self._problem, least = problem, least_costs(problem)
        pieces = np.full((4, problem.n), -1)
        if start is not None:
            runs = start.where(~problem.costs.runs_anywhere(start.job, start.start))
            own = pieces_of(to_schedule(problem, runs))
            pieces[:, own[0]] = own
        self._known = {
            int(jobs[0]): _Known(
                Part(jobs, Fraction(exact_sum(least[jobs])), pieces[:, jobs[pieces[0, jobs] >= 0]])
            )
            for jobs in parts
        }

    def take(self, jobs: Ints, answer: Answer) -> None:
        part = self._known[int(jobs[0])].part
        if answer.bound is not None:
            bound = self._problem.cost_of_share(jobs, answer.bound)
            part = replace(part, value=max(part.value, bound))
        if answer.pieces is not None:
            part = replace(part, pieces=np.vstack([jobs[answer.pieces[0]], answer.pieces[1:]]))
        self._known[int(jobs[0])] = _Known(part, answer)

    def next_parts(self) -> list[Ints]:
        """Joins the solved parts that collide. Those come next, and those that lacked the time."""
        solved = [known.part for known in self._known.values() if known.proved]
        for crowd in colliding(renumbered(self._problem, solved), self._problem) if solved else ():
            parts = [self._known.pop(int(solved[k].jobs[0])).part for k in crowd]
            jobs = np.sort(np.concatenate([part.jobs for part in parts]))
            pieces = np.concatenate([part.pieces for part in parts], axis=1)
            self._known[int(jobs[0])] = _Known(Part(jobs, total_value(parts), pieces))
        every = self._known.values()
        return [known.part.jobs for known in every if not known.answer or known.answer.out_of_time]

    def optima(self) -> list[tuple[Ints, Fraction | None]]:
        """Each part's jobs, and its optimum in the user's units if that is proved."""
        every = sorted(self._known.items())
        return [(k.part.jobs, k.answer.bound if k.answer and k.proved else None) for _, k in every]

    def outcome(self) -> Outcome:
        every = list(self._known.values())
        answers = [k.answer for k in sorted(every, key=lambda k: len(k.part.jobs)) if k.answer]
        details = _together(answers) | {"parts": len(every)}
        if any(answer.infeasible for answer in answers):
            return Outcome(details=details, infeasible=True)
        bound = math.ceil(sum(known.part.value for known in every))
        return Outcome(self._plan(every), bound, details=details)

    def _plan(self, every: list[_Known]) -> Plan | None:
        problem = self._problem
        parts = renumbered(problem, [known.part for known in every])
        pieces = np.concatenate([part.pieces for part in parts], axis=1)
        plan = from_schedule(problem, Schedule(problem.instance, *pieces))
        if all(known.proved for known in every) and not colliding(parts, problem):
            # A part may put jobs off where all cannot, if none of its own pauses, say.
            late = problem.costs.runs_late.copy()
            for known in every:
                late[known.part.jobs[known.answer.put_off if known.answer else []]] = True
            return with_late_jobs(problem, plan, late)
        turn = np.argsort(plan.start, kind="stable")
        return placed(problem, plan.job[turn], plan.start[turn], plan.groups[turn])


def _together(answers: list[Answer]) -> dict[str, Any]:
    details: dict[str, Any] = {}
    for answer in answers:
        details |= {k: v for k, v in answer.details.items() if k != "unproved" or not answer.proved}
    for key in _ADDED & details.keys():
        given = [answer.details[key] for answer in answers if answer.details.get(key) is not None]
        details[key] = sum(given) if given else None
    if methods := Counter(filter(None, (answer.details.get(SOLVED_BY) for answer in answers))):
        details[SOLVED_BY] = methods.most_common(1)[0][0]
    return details
