"""The others' best plan if the new job ends by a deadline. Only the parts near it are solved."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from thetasched.explaining.variant_optima import settled_with_gaps
from thetasched.instances.arrays import NEVER, Ints
from thetasched.instances.fields.columns import filled
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.fields.selections import with_jobs
from thetasched.instances.fields.source_table import with_source
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import Objective
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.plan import from_schedule, to_schedule, with_late_jobs
from thetasched.instances.schedules.checker import verified_value
from thetasched.instances.schedules.schedule import Schedule
from thetasched.quoting.part_solving import PartSolving, Task
from thetasched.solvers.heuristics.placing import jobs_only_hinder
from thetasched.solvers.parts.cutting import FEW, first_parts
from thetasched.solvers.parts.one_part import Answer
from thetasched.solvers.parts.renumbering import renumbered
from thetasched.solvers.run import SOLVED_BY, Run
from thetasched.solvers.splitting import Part, pieces_of, total_value

_SHARE_WITHOUT, _SHARE = 1 / 3, 1 / 6  # of the time left, for one part without the job and with it

Solved = dict[Part, Answer]
"""A part's value is a bound, which its answer's plan may miss."""


@dataclass(frozen=True, eq=False)
class Offer:
    """What is known for a ``deadline``, in ticks. With no plan, the ``value`` is None.

    ``proved`` says that no plan is cheaper, or else that there is none. ``end`` is the new job's.
    """

    deadline: int
    proved: bool
    value: Fraction | None = None
    end: int = NEVER
    pieces: Ints | None = None
    method: str = ""
    unproved: str = ""


@dataclass(frozen=True, eq=False)
class _Question:
    """The pieces of a plan to ``start`` from, and the value of a ``rival`` that must be beaten."""

    instance: Instance
    start: Ints | None = None
    rival: Fraction | None = None


def with_deadline(instance: Instance, row: int, deadline: int) -> Instance:
    """The job in this row ends by then, and by its own deadline."""
    deadlines = filled(instance.hard_deadline, len(instance), NEVER).copy()
    deadlines[row] = min(deadlines[row], deadline)
    return with_ticks(instance, hard_deadline=np.ma.masked_equal(deadlines, NEVER))


class Offers:
    """The job in the row ``new`` costs nothing itself, and must run. It is pickled for helpers.

    Only every ``step`` ticks from the ``earliest`` end can a later deadline be cheaper.
    """

    def __init__(self, instance: Instance, objective: Objective, new: int, method: str) -> None:
        instance = with_source(instance, None)
        if instance.due is not None:  # or else it might be put off like a job that is late anyway
            due = np.ma.masked_where(np.arange(len(instance)) == new, instance.due)
            instance = with_ticks(instance, due=due)
        # Where earliness costs, the others may gain from each tick.
        whole = make_problem(instance, objective, dividing=0 if objective.regular else 1)
        self._whole, self._new, self._solving = whole, new, PartSolving(method, whole.n, new)
        self._parts: Solved = {}
        self.only_hinders = jobs_only_hinder(whole)
        self.step, self.length = whole.time_factor, int(instance.processing[new])
        self.last = self._tick(min(whole.horizon, int(whole.deadline[new])))
        until = np.where(np.arange(whole.n) == new, whole.horizon, -1)
        ends = whole.end(*whole.start_spans(whole.release, until)[:3])
        self.earliest = self._tick(int(ends.min())) if len(ends) else self.last

    def without(self, run: Run) -> Offer:
        """The others by themselves. It comes first."""
        whole, others = self._whole, np.delete(np.arange(self._whole.n), self._new)
        if not len(others):
            return Offer(NEVER, proved=True, value=Fraction(0))
        alone = make_problem(with_jobs(whole.instance, others), whole.objective)
        guess = first_parts(alone, FEW) if self.only_hinders else ()
        sets = [others[jobs] for jobs in guess] or [others]
        if isinstance(found := self._settled(_Question(whole.instance), [], sets, run), Offer):
            return found
        self._parts = found
        return self._offer(whole.instance, found)

    def by(self, deadline: int, sooner: Offer, run: Run) -> Offer:
        """``sooner`` is for an earlier deadline. What it has covered need not be searched again."""
        whole, new = self._whole, self._new
        instance, start = with_deadline(whole.instance, new, deadline), sooner.pieces
        since = self._tick(int(whole.release[new]))
        # A narrow window touches few parts, and leaves an LP little room to spread the job thinly.
        if sooner.proved and not (whole.objective.peak or whole.machine_time.pauses[new]):
            longest = int(whole.machine_time.longest[new]) * self.step
            if (later := sooner.deadline + self.step - longest) > since:
                since, release = later, instance.release.copy()
                release[new], start = since, None
                instance = with_ticks(instance, release=release)
        near = self._near(since, deadline)
        jobs = np.sort(np.concatenate([[new], *(part.jobs for part in near)]))
        others = [part for part in self._parts if part not in near]
        parts = self._settled(_Question(instance, start, sooner.value), others, [jobs], run)
        found = parts if isinstance(parts, Offer) else self._offer(instance, parts)
        if sooner.value is None or (found.value is not None and found.value < sooner.value):
            return replace(found, deadline=deadline)
        return replace(sooner, deadline=deadline, proved=found.proved, unproved=found.unproved)

    def _near(self, since: int, until: int) -> list[Part]:
        """Those that it has links with must be among them. Any other will collide if it matters."""
        if len(self._parts) < 2:
            return list(self._parts)
        order = self._whole.order
        linked = order[(order == self._new).any(axis=1)]
        return [
            part
            for part in self._parts
            if np.any((part.pieces[3] > since) & (part.pieces[2] < until))
            or (linked.size and np.isin(part.jobs, linked).any())
        ]

    def _settled(
        self, asked: _Question, solved: list[Part], unsolved: list[Ints], run: Run
    ) -> Solved | Offer:
        """An offer with no plan if some part has none, or none that could beat the rival."""
        answers, failed = dict(self._parts), list[Offer]()

        def solve(jobs: Ints) -> Part | None:
            task = self._task(asked, jobs)
            answer = self._solving.answer(task, run, _SHARE if self._parts else _SHARE_WITHOUT)
            bound = answer.bound or Fraction(0)
            is_hopeless = answer.infeasible or (task.below is not None and bound >= task.below)
            if is_hopeless or answer.pieces is None:
                failed.append(Offer(NEVER, proved=is_hopeless, unproved=_why([answer])))
                return None
            pieces = np.vstack([jobs[answer.pieces[0]], answer.pieces[1:]])
            answers[part := Part(jobs, bound, pieces)] = answer
            return part

        parts = settled_with_gaps(self._whole, solved, unsolved, solve)
        return failed[0] if parts is None else {part: answers[part] for part in parts}

    def _task(self, asked: _Question, jobs: Ints) -> Task:
        alone, objective, below = with_jobs(asked.instance, jobs), self._whole.objective, None
        if asked.rival is not None:  # the jobs outside cost at least what they do by themselves
            inside = set(jobs.tolist())
            below = asked.rival - total_value([p for p in self._parts if p.jobs[0] not in inside])
        if asked.start is None:
            return Task(make_problem(alone, objective), jobs, None, below)
        job, *place = asked.start[:, np.isin(asked.start[0], jobs)]
        problem = make_problem(alone, objective, until=int(place[-1].max(initial=0)))
        start = from_schedule(problem, Schedule(alone, np.searchsorted(jobs, job), *place))
        return Task(problem, jobs, start, below)

    def _offer(self, instance: Instance, solved: Solved) -> Offer:
        """The parts as one schedule, which is verified."""
        parts, answers = list(solved), list(solved.values())
        fitting = renumbered(self._whole, parts) if len(parts) > 1 else parts
        pieces = np.hstack([part.pieces for part in fitting])
        rows = np.sort(np.concatenate([part.jobs for part in parts]))
        if len(rows) < len(instance):
            instance = with_jobs(instance, rows)
        schedule = Schedule(instance, np.searchsorted(rows, pieces[0]), *pieces[1:])
        put_off = [part.jobs[answer.put_off] for part, answer in zip(parts, answers, strict=True)]
        if (late := np.isin(rows, np.concatenate(put_off))).any():
            until = int(schedule.end.max(initial=0))
            problem = make_problem(instance, self._whole.objective, until=until)
            plan = with_late_jobs(problem, from_schedule(problem, schedule), late)
            schedule = to_schedule(problem, plan)
        value, pieces = verified_value(schedule, self._whole.objective), pieces_of(schedule, rows)
        end = int(pieces[3, pieces[0] == self._new].min(initial=NEVER))
        method = answers[-1].details.get(SOLVED_BY, "")
        proved = value == total_value(parts)
        return Offer(NEVER, proved, value, end, pieces, method, "" if proved else _why(answers))

    def _tick(self, time: int) -> int:
        return time * self._whole.time_factor + self._whole.time_shift


def _why(answers: list[Answer]) -> str:
    open_ones = (answer for answer in answers if not (answer.proved or answer.infeasible))
    return next((answer.details.get("unproved", "") for answer in open_ones), "")
