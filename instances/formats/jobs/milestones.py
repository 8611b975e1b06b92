"""Rows of length 0. They take no machine, so they are no jobs, but they pass their rules on."""

from collections.abc import Collection
from graphlib import TopologicalSorter

import numpy as np

from thetasched.instances.arrays import NEVER
from thetasched.instances.errors import JobError
from thetasched.instances.fields.columns import filled, is_stated, stated_value
from thetasched.instances.fields.instance_data import InstanceData, with_ticks
from thetasched.instances.fields.selections import with_jobs


def without_milestones(instance: InstanceData, milestones: Collection[int]) -> InstanceData:
    """The jobs after one wait for those before it, and for its release. Those before it must
    run, and end by its deadline. Lags add up. The lengths that these rows have are not read.
    """
    n, row_of = len(instance), {name: row for row, name in enumerate(instance.jobs)}
    lags = {(row_of[first], row_of[then]): time for first, then, time in instance.lags or ()}
    before = [  # each job's predecessors, with their lags
        {row_of[name]: lags.get((row_of[name], row), 0) for name in names}
        for row, names in enumerate(instance.predecessors or [()] * n)
    ]
    linked = {row for row in range(n) if before[row]}.union(*before)
    release = np.maximum(instance.release, filled(instance.fixed_start, n, 0))
    release[[row for row in range(n) if row not in milestones]] = 0
    deadline, optional = (
        filled(instance.hard_deadline, n, NEVER).copy(),
        is_stated(instance.reject_cost, n),
    )
    for row in TopologicalSorter(dict(enumerate(before))).static_order():
        for milestone in [other for other in before[row] if other in milestones]:
            lag = before[row].pop(milestone)
            for other, time in before[milestone].items():
                before[row][other] = max(before[row].get(other, 0), time + lag)
            release[row] = max(release[row], release[milestone] + lag)
        if row in milestones:
            fixed = stated_value(instance.fixed_start, row)
            latest = min(deadline[row], NEVER if fixed is None else fixed)
            _check_milestone(instance, row, row in linked, release[row], latest)
            jobs = list(before[row])
            optional[jobs] = False
            if latest < NEVER:
                deadline[jobs] = np.minimum(deadline[jobs], [latest - before[row][j] for j in jobs])
    ruled = with_ticks(
        instance,
        release=np.maximum(instance.release, release),
        hard_deadline=np.ma.masked_array(deadline * (deadline < NEVER), deadline == NEVER),
        reject_cost=np.ma.masked_array(filled(instance.reject_cost, n, 0), ~optional),
        predecessors=[[instance.jobs[other] for other in others] for others in before],
        lags=[
            (instance.jobs[other], job, time)
            for job, others in zip(instance.jobs, before, strict=True)
            for other, time in others.items()
        ],
    )
    return with_jobs(ruled, [row for row in range(n) if row not in milestones])


def _check_milestone(instance: InstanceData, row: int, linked: bool, first: int, last: int) -> None:
    due, cause = stated_value(instance.due, row), None
    if first > last:
        cause = "it cannot be reached by its deadline"
    elif due is not None and (linked or due < first):
        cause = "its due date cannot be costed; move that to a job, or give the row a length"
    elif stated_value(instance.reject_cost, row) is not None:
        cause = "it cannot be rejected; empty its reject cost, or give the row a length"
    if cause:
        raise JobError(
            f"{instance.jobs[row]} has the length 0, so it is a milestone, and {cause}", (row,)
        )
