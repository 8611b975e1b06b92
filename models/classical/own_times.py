"""A classical model's own times on the table's clock, for a user who adds constraints to it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from thetasched.instances.arrays import Floats
from thetasched.instances.schedule import Schedule
from thetasched.models.linear import LinearModel

_NOISE = 1e-3  # of a tick


def time_terms(model: LinearModel, variables: Sequence[Any]) -> dict[str, dict[str, Any]]:
    """``start[job]`` and ``end[job]``, if the model begins with a ``C`` for every job."""
    problem, first = model.problem, model.variables[0]
    if model.sequencing is None or (first.name, first.size) != ("C", problem.n):
        return {}
    instance, duration = problem.instance, problem.instance.units.duration
    step, origin = duration(problem.time_factor), duration(problem.time_shift)
    end = {job: step * variables[k] + origin for k, job in enumerate(instance.jobs)}
    lengths = zip(instance.jobs, instance.processing.tolist(), strict=True)
    return {"start": {job: end[job] - duration(length) for job, length in lengths}, "end": end}


def timed_schedule(model: LinearModel, values: Floats) -> Schedule | None:
    """Not yet verified. None if a time falls between two ticks of the table."""
    assert model.sequencing
    problem, instance = model.problem, model.problem.instance
    ticks = model.sequencing.ends(values) * problem.time_factor
    if np.any(np.abs(ticks - ticks.round()) > _NOISE):
        return None
    job = np.argsort(ticks)
    end = ticks[job].round().astype(np.int64) + problem.time_shift
    return Schedule(instance, job, np.ones_like(job), end - instance.processing[job], end)
