"""The starts that a model offers to each job, in stretches, so that none has to be listed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from thetasched.instances.arrays import Bools, Ints, ranges
from thetasched.instances.plan import Plan, plan_from_order
from thetasched.instances.problem import Problem
from thetasched.models.start_columns import Times, windows


@dataclass(frozen=True, eq=False)
class Offer:
    """Stretch k lets ``job[k]`` start at ``times[first[k] : first[k] + count[k]]``.

    Stretches are sorted by job and then by time, and none is empty. In a ``flat`` one all starts
    cost the same and nothing asks which is taken, so ``counts`` need not tell them apart.
    """

    times: Ints
    job: Ints
    first: Ints
    count: Ints
    flat: Bools
    may_skip: Bools
    """For each job, whether it may go without a start, as a late job."""
    step: int | None
    """Every start is a multiple of this. None for Θ."""

    @property
    def size(self) -> int:
        """The columns that the flow model has for it."""
        return int(self.count.sum() + self.may_skip.sum())

    @property
    def has_every_job(self) -> bool:
        """Otherwise it holds no schedule."""
        return bool(np.delete(self.may_skip, self.job).all())

    def starts_late_jobs(self, problem: Problem) -> bool:
        """Over Θ, the model of late jobs gives a start only to those that are on time."""
        return problem.objective.counts_time or self.step is not None

    def columns(self) -> tuple[Ints, Ints]:
        """The job and the time of every start, by job and then by time."""
        return np.repeat(self.job, self.count), self.times[ranges(self.first, self.count)]

    def last_starts(self) -> Ints:
        """For each job; -1 if it has none."""
        last = np.full(len(self.may_skip), -1)
        np.maximum.at(last, self.job, self.times[self.first + self.count - 1])
        return last

    def where(self, kept: Bools) -> "Offer":
        """These stretches only."""
        kept = kept & (self.count > 0)
        job, first, count = (column[kept] for column in (self.job, self.first, self.count))
        return replace(self, job=job, first=first, count=count, flat=self.flat[kept])

    def between(self, earliest: Ints, latest: Ints) -> "Offer":
        """Only the starts of each job from its earliest to its latest time."""
        first = np.maximum(self.first, np.searchsorted(self.times, earliest)[self.job])
        stop = np.searchsorted(self.times, latest, side="right")[self.job]
        count = np.minimum(self.first + self.count, stop) - first
        return replace(self, first=first, count=count).where(count > 0)

    def spans(self) -> "Offer":
        """The same starts, with each one outside the flat stretches as a stretch of its own."""
        parts = np.where(self.flat, 1, self.count)
        job, count = np.repeat(self.job, parts), np.repeat(self.count // parts, parts)
        return replace(self, job=job, first=ranges(self.first, parts), count=count, flat=count > 1)

    def holding(self, job: Ints, start: Ints) -> Ints:
        """The stretch that has each of these starts, or -1."""
        if not len(self.job):
            return np.full(len(job), -1)
        size, point = len(self.times), np.searchsorted(self.times, start, side="right") - 1
        found = np.searchsorted(self.job * size + self.first, job * size + point, side="right") - 1
        inside = (found >= 0) & (point >= 0) & (self.job[found] == job)
        inside &= start <= self.times[self.first[found] + self.count[found] - 1]
        return np.where(inside & (self.times[point] == start), found, -1)

    def narrowed_to(self, parts: Sequence["Offer"]) -> "Offer":
        """The starts that any of these parts of it has, and in a flat stretch all between them."""
        job, first, count = (
            np.concatenate([self.job[:0], *(getattr(part, key) for part in parts)])
            for key in ("job", "first", "count")
        )
        order = np.lexsort((first, job))
        job, first, count = job[order], first[order], count[order]
        stretch = self.holding(job, self.times[first])
        flat = self.flat[stretch]
        # With the stretches laid end to end, a run begins where none before it reaches.
        offset = stretch * (len(self.times) + 1)
        reach = np.maximum.accumulate(offset + np.where(flat, len(self.times), first + count))
        begins = np.flatnonzero(offset + first > np.append(-1, reach[:-1]))
        count = np.maximum.reduceat(first + count, begins) - first[begins]
        may_skip = sum((part.may_skip for part in parts), np.zeros(len(self.may_skip))) > 0
        return Offer(
            self.times, job[begins], first[begins], count, flat[begins], may_skip, self.step
        )


def make_offer(problem: Problem, which: Times) -> Offer:
    """Two stretches a job at most: its starts that are on time, and those that are late."""
    found = windows(problem, which)
    stop = found.first + found.count
    turn = np.searchsorted(found.times, problem.due - problem.processing, side="right")
    free_if_early = problem.earliness_weight == 0
    same_if_late = (problem.weight == 0) | (not problem.objective.counts_time)
    always_free = free_if_early & same_if_late & problem.objective.counts_time
    turn = np.where(always_free, stop, turn.clip(found.first, stop))
    flat = np.column_stack([free_if_early, same_if_late])
    flat[list(which.explicit)] = False
    offer = Offer(
        times=found.times,
        job=np.repeat(np.arange(problem.n), 2),
        first=np.column_stack([found.first, turn]).ravel(),
        count=np.column_stack([turn - found.first, stop - turn]).ravel(),
        flat=flat.ravel(),
        may_skip=np.full(problem.n, not (problem.objective.counts_time or which.every)),
        step=which.step if which.every else None,
    )
    return offer.where(offer.count > 0)


def of_plan(problem: Problem, offer: Offer, plan: Plan) -> Offer | None:
    """The part of the offer that a warm start needs."""
    if (found := offered_starts(problem, offer, plan)) is None:
        return None
    job, first = found[0], np.searchsorted(offer.times, found[1])
    order, one = np.argsort(job), np.ones_like(job)
    may_skip = ~np.isin(np.arange(problem.n), job)
    return Offer(offer.times, job[order], first[order], one, one == 0, may_skip, offer.step)


def offered_starts(problem: Problem, offer: Offer, plan: Plan) -> tuple[Ints, Ints] | None:
    """The plan's jobs and starts, or else those of its left shift, if the offer has them all.

    Late jobs are left out where the model gives them no start.
    """
    kept = np.argsort(plan.start, kind="stable")
    if not offer.starts_late_jobs(problem):
        kept = kept[plan.end[kept] <= problem.due[plan.job[kept]]]
    job = plan.job[kept]
    if not np.delete(offer.may_skip, job).all():
        return None
    candidates = [plan.start[kept]]
    if problem.objective.regular:
        candidates.append(plan_from_order(problem, job).start[: len(job)])
    return next(((job, s) for s in candidates if (offer.holding(job, s) >= 0).all()), None)
