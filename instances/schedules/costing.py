"""What a built-in objective charges for the jobs' ends, in exact integers."""

from typing import NamedTuple

import numpy as np

from thetasched.instances.arrays import Ints, exact_dot, largest_product
from thetasched.instances.errors import InputError
from thetasched.instances.fields.columns import filled, is_stated
from thetasched.instances.fields.instance_data import operating_rules
from thetasched.instances.fields.rules import in_words
from thetasched.instances.instance import Instance, check_instance
from thetasched.instances.objectives import Objective


class Terms(NamedTuple):
    """For each job, the time from which its end counts, and the weights after and before that."""

    due: Ints
    weight: Ints
    earliness_weight: Ints


def check_compatible(instance: Instance, objective: Objective) -> None:
    """Raise InputError unless the objective is defined for this instance."""
    check_instance(instance)
    where = f"{instance.name}: " if instance.name else ""
    if objective.needs_due_dates and instance.due is None:
        raise InputError(f"{where}{objective.name} needs due dates, but there is no 'due' column")
    if instance.preemptive and objective.name != "late-jobs":
        raise InputError(f"{where}preemption is supported for late-jobs, not {objective.name}")
    if instance.preemptive or objective.maximize:
        what = "preemption" if instance.preemptive else objective.name
        if rules := operating_rules(instance):
            raise InputError(f"{where}{what} is not supported with {in_words(rules, 'or')}")
        if instance.machines > 1:
            raise InputError(f"{where}{what} is supported on one machine, not {instance.machines}")


def terms_of(instance: Instance, objective: Objective) -> Terms:
    """In the instance's ticks. A job with no due date has the weights 0."""
    n = len(instance)
    weight = early = instance.weight if objective.weighted else np.ones(n, dtype=np.int64)
    if objective.weighted and instance.earliness_weight is not None:
        early = instance.earliness_weight
    if not objective.needs_due_dates:
        return Terms(np.zeros(n, dtype=np.int64), weight, early)
    has_due = is_stated(instance.due, n)
    return Terms(filled(instance.due, n, 0), weight * has_due, early * has_due)


def total_cost(objective: Objective, end: Ints, terms: Terms) -> int:
    late, early = _late_and_early(objective, end, terms.due)
    if objective.takes_largest:
        return largest_product(terms.weight, late)
    return exact_dot(terms.weight, late) + exact_dot(terms.earliness_weight, early)


def each_cost(objective: Objective, end: Ints, terms: Terms) -> list[int]:
    late, early = _late_and_early(objective, end, terms.due)
    # As Python's integers, since the products may not fit 64 bits.
    return list(terms.weight.astype(object) * late + terms.earliness_weight.astype(object) * early)


def _late_and_early(objective: Objective, end: Ints, due: Ints) -> tuple[Ints, Ints]:
    assert not objective.cost, "a user's cost is in its table or its function"
    late = (end - due).clip(0, None if objective.counts_time else 1)
    return late, (due - end).clip(0) if objective.falls else np.zeros_like(late)
