"""The (job, start) pairs that a time-indexed model has a variable for, and what each costs."""

import math
from collections import Counter
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from thetasched.instances.arrays import NEVER, Ints, count_distinct
from thetasched.instances.errors import InputError, NotApplicableError
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.theta import latest_starts, start_times
from thetasched.models.assembly import flow_groups

_WORTH_COUNTING = 3e7  # past this many columns, listing Θ to count them would take seconds
MOST_SPANS = 3_000_000  # more take seconds even to list


@dataclass(frozen=True)
class Times:
    """Which starts a model offers. The default is Θ up to the proved horizon.

    ``full`` is Θ without that cut. ``every`` is each multiple of ``step``, with every job ending
    by ``horizon``; late jobs then get a start like any other. The ``explicit`` jobs have a
    variable for each start in ``counts`` too.
    """

    full: bool = False
    every: bool = False
    horizon: int | None = None
    step: int = 1
    explicit: tuple[int, ...] = ()


THETA = Times()


@dataclass(frozen=True, eq=False)
class Windows:
    """Job j may start at ``times[first[j] : first[j] + count[j]]``."""

    times: Ints
    first: Ints
    count: Ints


def windows(problem: Problem, which: Times) -> Windows:
    latest = last_offered(problem, which)
    if which.every:
        times = np.arange(0, latest.max(initial=-1) + 1, which.step)
    else:
        times = start_times(problem, full=which.full)
    first = np.searchsorted(times, problem.release)
    return Windows(times, first, (np.searchsorted(times, latest, side="right") - first).clip(0))


def count_columns(problem: Problem, which: Times) -> tuple[float, float]:
    """The columns, and the start times that one of them covers on average. Quick at any size."""
    latest = last_offered(problem, which if which.every else Times(full=True))
    groups = problem.eligible.sum(axis=1)
    width = (latest - problem.release + 1).clip(0).astype(np.float64) * groups
    mean_length = problem.total_processing / max(problem.n, 1)
    if which.every or not problem.has_theta:
        return float(width.sum()) / which.step, mean_length / which.step
    if problem.equal_lengths:
        too_many = np.minimum(width / problem.p, problem.n).sum() > _WORTH_COUNTING
        covered = float(count_distinct(problem.release % problem.p)) if too_many else 1.0
        most_times = covered * problem.n**2
        width *= covered / problem.p
    else:
        most_times = min(_most_sums(problem), float(latest.max()) + 1)
        too_many = problem.n * most_times > _WORTH_COUNTING
        covered = max(1.0, mean_length * most_times / max(1.0, float(latest.max())))
    if too_many:
        return float(np.minimum(width, most_times).sum()), covered
    found = windows(problem, which)
    columns = float(found.count @ groups)
    return columns, _mean_cover(problem, found)


def count_times(problem: Problem, which: Times) -> float:
    """At least the number of start times, for equal lengths. Quick at any size."""
    last = float(last_offered(problem, which).max(initial=0))
    if which.every or not problem.has_theta:
        return last / which.step + 1
    return min(last + 1, _most_anchors(problem) * problem.n)


def _mean_cover(problem: Problem, found: Windows) -> float:
    sample = found.times[:: max(1, len(found.times) // 10_000)]
    length = problem.total_processing // max(problem.n, 1)
    cover = np.searchsorted(found.times, sample + length) - np.searchsorted(found.times, sample)
    return float(cover.mean()) if len(sample) else 1.0


def _most_sums(problem: Problem) -> float:
    """How many times a date plus or minus the length of a set of jobs can make."""
    digits = sum(math.log2(count + 1) for count in Counter(problem.processing.tolist()).values())
    mixed_signs = len(problem.order) and not problem.costs.regular
    return float(_most_anchors(problem) * 2 ** min(digits * (2 if mixed_signs else 1), 64))


def _most_anchors(problem: Problem) -> int:
    """If earliness costs, runs of jobs reach both ways from each of more times."""
    closed = sum(len(group.closed) for group in problem.groups)
    if problem.costs.regular:
        return count_distinct(problem.release) + closed
    return 4 * (problem.n + closed) + 2 * int((problem.latest < NEVER).sum())


def last_offered(problem: Problem, which: Times) -> Ints:
    """For each job, no start is later."""
    if not which.every:
        return latest_starts(problem, full=which.full)
    latest = _horizon(problem, which) - problem.processing
    if np.any(no_room := (latest < problem.release) & ~problem.costs.optional):
        job = problem.instance.jobs[int(no_room.argmax())]
        raise InputError(f"job {job} cannot end by the horizon")
    return np.minimum(latest, problem.latest)


def offered_spans(problem: Problem, which: Times, first: Ints, last: Ints) -> Ints:
    """As ``start_spans`` within the jobs' windows, for the groups that have a flow."""
    deadline = problem.deadline.clip(max=_horizon(problem, which) if which.every else NEVER)
    flows = np.unique(flow_groups(problem)).tolist()
    if 2 * problem.n * sum(len(problem.groups[k].closed) + 1 for k in flows) > MOST_SPANS:
        counts = accumulate(problem.machine_time.openings_met(first, last, k) for k in flows)
        if any(count > MOST_SPANS for count in counts):
            raise NotApplicableError(
                f"a model takes up to {MOST_SPANS:,} pairs of a job and an opening in which it may "
                "start; use fewer jobs or machines, or deadlines"
            )
    return problem.machine_time.start_spans(first, last, deadline, flows)


def _horizon(problem: Problem, which: Times) -> int:
    if which.horizon is not None:
        return which.horizon
    return problem.serial_end(int(max(problem.release.max(initial=0), problem.due.max(initial=0))))
