"""From the ``warm_start`` that a user gives to a plan that keeps every rule of the solve."""

from dataclasses import replace
from typing import Any

import numpy as np

from thetasched.extending import describe_starts
from thetasched.instances.errors import InputError, VerificationError
from thetasched.instances.given_plans.job_ends import job_ends
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import Objective
from thetasched.instances.problem.plan import from_schedule, left_shifted
from thetasched.instances.problem.problem import Problem
from thetasched.instances.schedules.checker import verified_value
from thetasched.instances.schedules.schedule import Schedule
from thetasched.models.additions import Valued
from thetasched.results.given_schedules import given_schedule, on_instance
from thetasched.solvers.run import Settings


def with_warm_start(settings: Settings, problem: Problem, given: Any) -> Settings:
    if (start := feasible_start(given, problem.instance, problem.objective)) is None:
        return settings
    schedule = _rounded_down(start, problem.instance)
    plan, times, additions = from_schedule(problem, schedule), settings.times, settings.additions
    horizon = problem.own.grid.steps if problem.own else times.horizon
    if problem.own and not (problem.bounded or times.every):  # its cost never falls
        plan = left_shifted(problem, plan)
    if horizon is not None and np.any((plan.start % times.step > 0) | (plan.end > horizon)):
        starts = describe_starts(problem, times)["starts"]
        raise InputError(f"the warm start does not fit the model, which has {starts}")
    if additions and additions.own:
        raise InputError("a warm start has no values for the variables that extend adds")
    if additions and (row := Valued(problem, additions, plan).broken_row()):
        raise InputError(f"the warm start breaks the constraint {row}")
    return replace(settings, warm_start=plan)


def feasible_start(given: Any, instance: Instance, objective: Objective) -> Schedule | None:
    """Verified, and None for a result with no schedule."""
    if (schedule := given_schedule(given, instance, "warm_start")) is None:
        return None
    if schedule.instance.jobs != instance.jobs:
        raise InputError("the warm start is a schedule of other jobs")
    schedule = on_instance(schedule, instance)
    try:
        verified_value(schedule, objective)
    except VerificationError as error:
        raise InputError(f"the warm start is not feasible: {error}") from None
    return schedule


def _rounded_down(schedule: Schedule, instance: Instance) -> Schedule:
    """In the instance's ticks."""
    finer = int(instance.units.time_step / schedule.instance.units.time_step)
    start, end = schedule.start // finer, schedule.end // finer
    if instance.may_pause is not None:  # a job may now end before a closed time, not just after it
        end = job_ends(instance, schedule.job, schedule.machine, start)
    return replace(schedule, instance=instance, start=start, end=end)
