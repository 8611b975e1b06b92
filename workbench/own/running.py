"""Run a user's function in a worker process, and verify what it returns."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from thetasched.instances.errors import VerificationError
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import AnyObjective, Objective, objective_named
from thetasched.instances.own_costs.cost import Cost
from thetasched.instances.own_costs.time_grid import grid_of
from thetasched.instances.schedules.checker import verified_value
from thetasched.instances.schedules.costing import check_compatible
from thetasched.instances.schedules.schedule import Schedule
from thetasched.instances.units import plain_number
from thetasched.own import in_worker
from thetasched.own.answers import Answer
from thetasched.own.methods import OwnMethod
from thetasched.own.parcels import pack
from thetasched.own.watching import OverdueError, Watch
from thetasched.result import Interrupted, Result
from thetasched.solvers.run import Settings


def run_own(
    method: OwnMethod,
    instance: Instance,
    objective: AnyObjective,
    settings: Settings,
    on_start: Callable[[], None] = lambda: None,
) -> Result:
    """The schedule is verified and valued just as it is given. No result is ever ``optimal``.

    The function gets ``objective`` as it is, and ``settings.options`` as keywords.
    """
    goal = objective_named(objective)
    check_compatible(instance, goal)
    inputs = pack((instance, objective, dict(settings.options)), f"the input of {method.name}")
    request = in_worker.Request(
        method, inputs, settings.time_limit, settings.seed, settings.threads
    )
    watch = Watch(method.name, settings.time_limit, on_start)
    try:
        return _result(method, instance, goal, watch.call(in_worker.call, request))
    except OverdueError:
        stopped = _result(method, instance, goal, Answer(seconds=watch.elapsed))
        why = "it went on past the time limit, and was killed"
        return replace(stopped, details={**stopped.details, "unproved": why, "killed": True})
    except KeyboardInterrupt:
        raise Interrupted(_result(method, instance, goal, Answer(seconds=watch.elapsed))) from None
    except VerificationError as error:
        raise VerificationError(f"{method.name} gave a wrong schedule: {error}") from None


def tried_out(method: OwnMethod, options: Mapping[str, Any]) -> OwnMethod:
    """Raises InputError if it cannot be loaded or called. It comes back with all of its files."""
    files = Watch(method.name, None).call(in_worker.try_out, method, dict(options))
    return replace(method, parcel=replace(method.parcel, files=files))


def _result(method: OwnMethod, instance: Instance, goal: Objective, answer: Answer) -> Result:
    schedule, claim = answer.schedule(instance), answer.claim
    details: dict[str, Any] = {"own_method": True}
    if claim is not None and math.isfinite(claim):
        details["claimed_bound"] = claim
    elif claim is not None and (claim > 0) != goal.maximize:  # the other infinity says nothing
        raise VerificationError(f"the bound beside it must be finite, not {claim}")
    value = None
    if schedule is not None:
        value = plain_number(verified_value(schedule, goal))
        if goal.cost:
            _check_grid(schedule, goal.cost)
    return Result(
        status="unknown" if schedule is None else "feasible",
        objective=goal.name,
        value=value,
        bound=None,
        method=method.name,
        seconds=answer.seconds,
        schedule=schedule,
        unit=goal.value_unit(instance.units),
        details=details,
        warnings=instance.warnings,
        unused_columns=instance.unused_columns,
        _objective=goal,
    )


def _check_grid(schedule: Schedule, cost: Cost) -> None:
    """A step or a horizon that a Cost states binds every method."""
    instance, step, horizon = grid_of(schedule.instance, cost)
    finer = int(schedule.instance.units.time_step / instance.units.time_step)
    since_first = schedule.start * finer - min(instance.release.tolist(), default=0)
    for wrong, cause in (
        (since_first % step > 0, "starts between two steps of the Cost"),
        (horizon is not None and schedule.end * finer > horizon, "ends after the Cost's horizon"),
    ):
        for piece in np.flatnonzero(wrong):
            raise VerificationError(f"job {instance.jobs[schedule.job[piece]]} {cause}")
