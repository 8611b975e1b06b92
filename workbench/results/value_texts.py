"""A value with the words that say what it counts."""

import numpy as np

from thetasched.instances.fields.actuals import CANCELLED, has_status
from thetasched.instances.fields.columns import filled, is_stated
from thetasched.instances.objectives import Objective, Term
from thetasched.instances.schedules.costing import weights_of
from thetasched.instances.schedules.schedule import Schedule
from thetasched.instances.units import Number

_WITH_REJECTS = "reject costs included"


def shown_unit(objective: Objective, *schedules: Schedule) -> str:
    """What stands after the values of these schedules of one table. It may be empty.

    A count has no unit for programs, but people take it for the number of late jobs.
    """
    instance = schedules[0].instance
    if objective.counts_time:
        return objective.value_unit(instance.units) or ""
    dated = is_stated(instance.due, len(instance)) & ~has_status(instance, CANCELLED)
    weights = np.unique(weights_of(instance, objective, Term.LATE)[dated]).tolist()
    weighted = any(instance.units.weight(weight) != 1 for weight in weights)
    words = {"weighted jobs": weighted, _WITH_REJECTS: any(map(_pays_to_reject, schedules))}
    return ", ".join(text for text, holds in words.items() if holds)


def with_unit(value: Number | str, unit: str | None) -> str:
    return f"{value}{',' * (unit == _WITH_REJECTS)} {unit or ''}".rstrip()


def _pays_to_reject(schedule: Schedule) -> bool:
    instance = schedule.instance
    costs = filled(instance.reject_cost, len(instance), 0) * ~has_status(instance, CANCELLED)
    return bool(np.delete(costs, schedule.job).any())
