"""The starts that a model offers to each job, in stretches, so that none has to be listed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from thetasched.instances.arrays import NEVER, Bools, Ints, ranges
from thetasched.instances.problem.gaps import FIRST
from thetasched.instances.problem.plan import Plan, left_shifted
from thetasched.instances.problem.problem import Problem
from thetasched.models.assembly import flow_groups, is_layered
from thetasched.models.time_indexed.start_columns import Times, offered_spans, windows


@dataclass(frozen=True, eq=False)
class Offer:
    """Stretch k lets ``job[k]`` start at ``times[first[k] : first[k] + count[k]]``, on a
    machine of ``group[k]``.

    Stretches are sorted by job, group and time. None is empty, and none has a closed time in it.
    In a ``flat`` one all starts cost the same and nothing asks which is taken, so ``counts`` need
    not tell them apart.
    """

    times: Ints
    job: Ints
    group: Ints
    first: Ints
    count: Ints
    flat: Bools
    may_skip: Bools
    """For each job, whether it may go without a start, as a late or rejected job."""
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

    def deferred(self, problem: Problem) -> Bools:
        """The jobs that have no late starts. With evenly spaced starts, all have them."""
        return problem.costs.deferred & (self.step is None)

    def columns(self) -> tuple[Ints, Ints, Ints]:
        """The job, the time and the group of every start, in the order of the stretches."""
        job, group = (np.repeat(column, self.count) for column in (self.job, self.group))
        return job, self.times[ranges(self.first, self.count)], group

    def last_starts(self) -> Ints:
        """For each job; -1 if it has none."""
        last = np.full(len(self.may_skip), -1)
        np.maximum.at(last, self.job, self.times[self.first + self.count - 1])
        return last

    def where(self, kept: Bools) -> "Offer":
        """These stretches only."""
        kept = kept & (self.count > 0)
        columns = ("job", "group", "first", "count", "flat")
        return replace(self, **{key: getattr(self, key)[kept] for key in columns})

    def between(self, earliest: Ints, latest: Ints) -> "Offer":
        """Only the starts of each job from its earliest to its latest time."""
        first = np.maximum(self.first, np.searchsorted(self.times, earliest)[self.job])
        stop = np.searchsorted(self.times, latest, side="right")[self.job]
        count = np.minimum(self.first + self.count, stop) - first
        return replace(self, first=first, count=count).where(count > 0)

    def spans(self) -> "Offer":
        """The same starts, with each one outside the flat stretches as a stretch of its own."""
        parts = np.where(self.flat, 1, self.count)
        job, group, count = np.repeat([self.job, self.group, self.count // parts], parts, axis=1)
        first = ranges(self.first, parts)
        return replace(self, job=job, group=group, first=first, count=count, flat=count > 1)

    def holding(self, job: Ints, start: Ints, group: Ints) -> Ints:
        """The stretch that has each of these starts, or -1."""
        if not len(self.job):
            return np.full(len(job), -1)
        size, point = len(self.times), np.searchsorted(self.times, start, side="right") - 1
        groups = max(self.group.max(), group.max(initial=0)) + 1
        lines, line = self.job * groups + self.group, job * groups + group
        found = np.searchsorted(lines * size + self.first, line * size + point, side="right") - 1
        inside = (found >= 0) & (point >= 0) & (lines[found] == line)
        inside &= start <= self.times[self.first[found] + self.count[found] - 1]
        return np.where(inside & (self.times[point] == start), found, -1)

    def narrowed_to(self, parts: Sequence["Offer"]) -> "Offer":
        """The starts that any of these parts of it has, and in a flat stretch all between them."""
        job, group, first, count = (
            np.concatenate([self.job[:0], *(getattr(part, key) for part in parts)])
            for key in ("job", "group", "first", "count")
        )
        order = np.lexsort((first, group, job))
        job, group, first, count = job[order], group[order], first[order], count[order]
        stretch = self.holding(job, self.times[first], group)
        flat = self.flat[stretch]
        # With the stretches laid end to end, a run begins where none before it reaches.
        offset = stretch * (len(self.times) + 1)
        reach = np.maximum.accumulate(offset + np.where(flat, len(self.times), first + count))
        begins = np.flatnonzero(offset + first > np.append(-1, reach[:-1]))
        count = np.maximum.reduceat(first + count, begins) - first[begins]
        may_skip = sum((part.may_skip for part in parts), np.zeros(len(self.may_skip))) > 0
        job, group, first = job[begins], group[begins], first[begins]
        return Offer(self.times, job, group, first, count, flat[begins], may_skip, self.step)


def make_offer(problem: Problem, which: Times) -> Offer:
    """Two stretches at most for a job in an opening: its starts on time, and its late ones."""
    found, costs = windows(problem, which), problem.costs
    edges = np.append(found.times, NEVER)
    window = edges[found.first], np.where(found.count > 0, edges[found.first + found.count - 1], -1)
    job, group, since, until = offered_spans(problem, which, *window)
    gaps = problem.machine_time.gaps
    since = np.maximum(since, gaps.spacing[gaps.layer[group], FIRST, gaps.family[job]])
    first, stop = np.searchsorted(found.times, since), np.searchsorted(found.times, until, "right")
    stop, flat = np.maximum(first, stop), costs.flat.copy()
    always_free = (
        flat.all(axis=1) & (costs.jump == 0) & (not (costs.counts_late or costs.tabulated))
    )
    on_time = np.where(always_free, NEVER, costs.ideal)[job] - problem.overrun(job, group, since)
    turn = np.searchsorted(found.times, on_time, side="right").clip(first, stop)
    flat[list(which.explicit)] = flat[problem.order.ravel()] = False
    offer = Offer(
        times=found.times,
        job=np.repeat(job, 2),
        group=np.repeat(group, 2),
        first=np.column_stack([first, turn]).ravel(),
        count=np.column_stack([turn - first, stop - turn]).ravel(),
        flat=flat[job].ravel() & (not (is_layered(problem) or problem.machine_time.lengths_vary)),
        may_skip=costs.optional if which.every else costs.may_skip,
        step=which.step if which.every else None,
    )
    return offer.where(offer.count > 0)


def of_plan(problem: Problem, offer: Offer, plan: Plan) -> Offer | None:
    """The part of the offer that a warm start needs."""
    if (found := offered_starts(problem, offer, plan)) is None:
        return None
    order, one = np.argsort(found.job), np.ones_like(found.job)
    job, first = found.job[order], np.searchsorted(offer.times, found.start[order])
    may_skip = ~np.isin(np.arange(problem.n), job)
    group = flow_groups(problem)[found.groups[order]]
    return Offer(offer.times, job, group, first, one, one == 0, may_skip, offer.step)


def offered_starts(problem: Problem, offer: Offer, plan: Plan) -> Plan | None:
    """The plan, or else its left shift, if the offer has all its starts.

    Late jobs are left out where the model gives them no start.
    """
    late = problem.is_late(plan.job, plan.groups, plan.start)
    plan = plan.where(~(late & offer.deferred(problem)[plan.job]))
    if not np.delete(offer.may_skip, plan.job).all():
        return None

    def offered(plan: Plan) -> Plan | None:
        group = flow_groups(problem)[plan.groups]
        return plan if (offer.holding(plan.job, plan.start, group) >= 0).all() else None

    return offered(plan) or (
        offered(left_shifted(problem, plan)) if problem.costs.regular else None
    )
