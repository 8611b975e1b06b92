"""``arc-time``: one path through time that knows which job follows which.

It is the model of Sourd and of Pessoa, Uchoa, Poggi de Aragão and Rodrigues, on the times Θ.
``x[i,j,t]`` is 1 if job i ends and job j ≠ i starts at t. ``resume[j]`` starts j at its release on
an idle machine, and ``pause[i,t]`` leaves the machine idle when i ends at t. ``idle[r]`` keeps it
so from the release date r to the next. An arc that starts a job has that start's cost.

    once[j]:       Σ (arcs that start j) = 1
    through[j,t]:  Σ (arcs that start j at t) = Σ (arcs that end j at t + p[j])
    wait[r]:       Σ_{r[j] = r} resume[j] + idle[r] = (idle and pauses since the last such date)

The machine enters at the first ``wait``. There is no ``x[i,j,t]`` if the two jobs had better swap.
"""

import numpy as np

from thetasched.instances.arrays import Bools, Floats, Ints, ranges
from thetasched.instances.objectives import CostShape
from thetasched.instances.problem.plan import Plan, left_shifted, plan_from_order
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.shapes import Shape
from thetasched.models.classical.draft import Draft
from thetasched.models.classical.formulation import Formulation
from thetasched.models.linear import LinearModel, Size
from thetasched.models.time_indexed.start_columns import THETA, count_columns, windows


def build(problem: Problem) -> LinearModel:
    draft, length, release = Draft(problem), problem.processing, problem.release
    jobs, dates, offered = np.arange(problem.n), np.unique(release), windows(problem, THETA)
    # A node is a job and its start. A job's first node is at its release.
    job, start = np.repeat(jobs, offered.count), offered.times[ranges(offered.first, offered.count)]
    end, at_release = start + length[job], np.cumsum(offered.count) - offered.count
    tail, head = _arcs(problem, job, start)
    i, j, t = job[tail], job[head], start[head]

    def free(c: Ints, time: Ints) -> Bools:
        """Whether no job runs in the step from each time on."""
        begun, ended = (np.searchsorted(np.sort(at), time, "right") for at in (c - length, c))
        return np.asarray(begun == ended)

    def follows(c: Ints) -> Bools:
        return np.asarray((c[i] == t) & (c[j] == t + length[j]))

    block, cost = draft.block, problem.costs.at
    x = draft.binary(block("x", i, j, time=t), follows, i, j, cost=cost(j, t))
    resume = draft.binary(
        block("resume", jobs), lambda c: free(c, c - length - 1), jobs, cost=cost(jobs, release)
    )
    pause = draft.binary(
        block("pause", job, time=end), lambda c: (c[job] == end) & free(c, end), job
    )
    idle = draft.continuous(
        block("idle", time=dates), lambda c: free(c, dates - 1) & free(c, dates)
    )

    draft.rows(block("once", jobs), (j, x, 1), (jobs, resume, 1), lower=1, upper=1)
    terms = (head, x, 1), (at_release, resume, 1), (tail, x, -1), (np.arange(len(job)), pause, -1)
    draft.rows(block("through", job, time=start), *terms, lower=0, upper=0)
    date, wakes = np.arange(len(dates)), np.searchsorted(dates, end, "right")
    leaving = (np.searchsorted(dates, release), resume, 1), (date, idle, 1)
    entering = (date[1:], idle[:-1], -1), (wakes, pause, -1 * (wakes < len(dates)))
    draft.rows(block("wait", time=dates), *leaving, *entering, lower=date == 0, upper=date == 0)

    def ends(values: Floats) -> Floats:
        return np.bincount(j, t * values[x], problem.n) + release * values[resume] + length

    return draft.model(ends, _with_swaps_made)


def _arcs(problem: Problem, job: Ints, start: Ints) -> tuple[Ints, Ints]:
    """The pairs of nodes in which the second starts as the first ends."""
    by_start, end = np.argsort(start, kind="stable"), start + problem.processing[job]
    since, until = (np.searchsorted(start[by_start], end, side) for side in ("left", "right"))
    tail = np.repeat(np.arange(len(job)), until - since)
    head = by_start[ranges(since, until - since)]
    kept = (job[tail] != job[head]) & ~_better_swapped(problem, job[tail], job[head], start[tail])
    return tail[kept], head[kept]


def _better_swapped(problem: Problem, i: Ints, j: Ints, start: Ints) -> Bools:
    """Whether j and then i, from ``start`` on, is allowed and beats i and then j.

    A tie goes to the shorter job, as the proof of Θ needs, and then to the one listed first.
    """
    length, cost = problem.processing, problem.costs.at
    allowed = (problem.release[j] <= start) & (start + length[j] <= problem.latest[i])
    gain = cost(i, start) + cost(j, start + length[i]) - cost(j, start) - cost(i, start + length[j])
    wins_tie = np.where(length[i] == length[j], j < i, length[j] < length[i])
    better: Bools = allowed & np.where(gain == 0, wins_tie, gain > 0)
    return better


def _with_swaps_made(problem: Problem, plan: Plan) -> Plan:
    while True:
        plan = left_shifted(problem, plan)
        job, start = plan.job[plan.start.argsort()], np.sort(plan.start)
        if not (swaps := _better_swapped(problem, job[:-1], job[1:], start[:-1])).any():
            return plan
        place = int(swaps.argmax())
        job[[place, place + 1]] = job[[place + 1, place]]
        plan = plan_from_order(problem, job)


def size(problem: Problem) -> Size:
    """Of two jobs' orders at a time, about one is left."""
    variables = count_columns(problem, THETA)[0] * (problem.n / 2 + 1)
    return Size(variables, 3 * variables)


FORMULATION = Formulation(
    build=build, size=size, costs=(CostShape.RAMP,), shapes=(Shape.DEADLINES,)
)
