"""A problem as the local search reads it: tables of records for compiled code.

A record is passed as one pointer, which keeps the many small kernels quick to call and to compile.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from thetasched.instances.arrays import NEVER, Bools, Floats, Ints
from thetasched.instances.problem.problem import Problem

Record = Any
Records = NDArray[Any]
CLOSES, OPENS, CLOSED_BEFORE = range(3)  # the columns of ``Shop.closed``
_TRUSTED_STRETCH = 0.8


class Shop(NamedTuple):
    """Each machine's ``closed`` times end with one that never comes. ``gaps`` is as in ``Gaps``,
    and ``links`` has each job's predecessors with their lags."""

    traits: Record
    jobs: Records
    machines: Records
    lengths: Ints
    eligible: Bools
    table: Floats
    closed: Ints
    gaps: Records
    links: Records


def records(shape: int | tuple[int, ...], **fields: Any) -> Records:
    """Each field is a float if its values are, and otherwise an integer."""
    kinds = [(key, "f8" if np.asarray(v).dtype.kind == "f" else "i8") for key, v in fields.items()]
    table = np.zeros(shape, np.dtype(kinds, align=True))
    for key, values in fields.items():
        if np.any(values):  # pages that are never written take no memory
            table[key] = values
    return table


def shop_of(problem: Problem, until: int, seed: int) -> Shop:
    """``until`` is about when the work ends."""
    time, gaps = problem.machine_time, problem.machine_time.gaps
    turn = np.argsort(problem.order[:, 1], kind="stable")
    return Shop(
        traits=_traits(problem, seed),
        jobs=_jobs(problem),
        machines=_machines(problem, until),
        lengths=np.array(time.lengths, order="C"),
        eligible=np.array(problem.eligible, order="C"),
        table=np.array(problem.costs.table, order="C"),
        closed=np.concatenate([_with_totals(group.closed) for group in problem.groups]),
        gaps=records(gaps.least.shape, changeover=gaps.changeover, spacing=gaps.spacing),
        links=records(len(turn), job=problem.order[turn, 0], lag=problem.lag[turn]),
    )


def _traits(problem: Problem, seed: int) -> Record:
    time, costs = problem.machine_time, problem.costs
    convex = not (costs.tabulated or costs.jump.any() or problem.ever_closed)
    even = convex and not time.lengths_differ
    coupled = bool(len(problem.order) or time.far_spacing)
    return records(
        1,
        luck=seed,  # the state of the random numbers
        aside=problem.machines,  # the line for the jobs that have no start
        skips=costs.may_skip.any(),
        has_days=problem.ever_closed,
        has_batches=not time.gaps.single.all() and time.gaps.families > 1,
        regular=costs.regular,
        convex=convex,  # a job's cost, in the time when its machine is free
        even=even,  # and it takes as long on any machine
        coupled=coupled,  # a job may wait for one that is not its neighbour
        far=int(time.gaps.spacing.max()) * time.far_spacing,
        # Being early costs, and a sequence's best starts are quick to find, in floats.
        punctual=even and not (costs.regular or coupled) and problem.horizon < 2**52,
    )[0]


def _jobs(problem: Problem) -> Records:
    costs, n = problem.costs, problem.n
    links = np.searchsorted(np.sort(problem.order[:, 1]), np.arange(n + 1))
    rates = ("early", "tardy", "jump", "wait", "since", "base", "overrun")
    return records(
        n,
        release=problem.release,
        latest=problem.latest,
        deadline=problem.deadline.clip(max=NEVER // 2),  # so that no sum of times wraps
        length=problem.processing,
        family=problem.machine_time.gaps.family,
        pauses=problem.machine_time.pauses,
        ideal=costs.ideal,
        **{rate: getattr(costs, rate).astype(np.float64) for rate in rates},
        skip=np.where(costs.may_skip, costs.skip, np.inf),
        wish=problem.wished_start,  # which is also where it stands aside
        leads=np.isin(np.arange(n), problem.order[:, 0]),
        links=links[:-1],
        links_end=links[1:],
        machine=0,  # these two say where it is now
        place=0,
    )


def _machines(problem: Problem, until: int) -> Records:
    """The last is the aside."""
    time, count = problem.machine_time, problem.machines + 1
    group = np.append(problem.group_of_machine, 0)
    rows = np.cumsum([0, *(len(each.closed) + 1 for each in problem.groups)])
    open_time = np.array([each.clock.at(np.array(until)) for each in problem.groups])
    return records(
        count,
        is_aside=np.arange(count) == count - 1,
        group=group,
        column=group * (time.lengths.shape[1] > 1),
        layer=time.gaps.layer[group],
        first_row=rows[group],
        last_row=rows[group + 1] - 1,
        switch=float(problem.costs.changeover),  # what a step of changeover costs
        # About how long a step of open time delays a job.
        stretch=(_TRUSTED_STRETCH * until / open_time.clip(1)).clip(1)[group],
        jobs=0,  # how many it has
        kept=-1,  # and how many its copy has, while a move may be undone
        done=0,  # and how many are timed, while all are timed anew
    )


def _with_totals(closed: Ints) -> Ints:
    before = np.append(0, np.cumsum(closed[:, 1] - closed[:, 0]))
    return np.column_stack([np.vstack([closed, [2 * NEVER, 2 * NEVER]]), before])
