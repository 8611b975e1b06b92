"""From what today's plan states to a schedule, even where that must break rules."""

from dataclasses import replace
from typing import Any

import numpy as np

from thetasched.instances.arrays import NEVER, Ints
from thetasched.instances.errors import VerificationError
from thetasched.instances.fields.lengths import length_on
from thetasched.instances.given_plans.earliest_times import earliest_times
from thetasched.instances.given_plans.job_ends import job_ends
from thetasched.instances.given_plans.machine_assignment import (
    assigned_machines,
    likeliest_machines,
)
from thetasched.instances.given_plans.todays_plans import StatedPlan
from thetasched.instances.schedules.schedule import Schedule


def completed(plan: StatedPlan, started: Schedule | None = None) -> Schedule:
    """The jobs that have ``started`` are where they really are, whatever the plan says of them."""
    instance, settled = plan.instance, {}
    if started is not None and len(started):
        plan = _after(started, plan)
        settled = dict(enumerate(zip(started.start.tolist(), started.end.tolist(), strict=True)))
    job, machine, start, end = plan.job, plan.machine, plan.start, plan.end
    if machine is None:
        assert start is not None
        machine = _some_machines(plan, start)
    if start is None:
        start, end = earliest_times(instance, job, machine, settled)
    if end is None:
        end = job_ends(instance, job, machine, start)
        end = np.where(end < NEVER, end, start + length_on(instance, job, machine))
        end[: len(settled)] = [until for _, until in settled.values()]
    order = np.lexsort((machine, start))
    return Schedule(instance, job[order], machine[order], start[order], end[order])


def _after(started: Schedule, plan: StatedPlan) -> StatedPlan:
    to_come = ~np.isin(plan.job, started.job)
    columns: dict[str, Any] = {
        key: np.append(getattr(started, key), stated[to_come])
        for key in ("job", "machine", "start", "end")
        if (stated := getattr(plan, key)) is not None
    }
    return replace(plan, **columns)


def _some_machines(plan: StatedPlan, start: Ints) -> Ints:
    try:
        numbers = assigned_machines(plan.instance, plan.job, start, plan.end)
    except VerificationError:
        numbers = likeliest_machines(plan.instance, plan.job, start, plan.end)
    return np.array(numbers, dtype=np.int64)
