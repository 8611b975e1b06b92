"""An instance with its objective, in the smallest integers that describe it."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from thetasched.instances.arrays import Ints, exact_dot, exact_sum, magnitude
from thetasched.instances.errors import InputError
from thetasched.instances.instance import Instance, check_instance
from thetasched.instances.objectives import Objective, objective_named
from thetasched.instances.units import Number, Time, plain_number


@dataclass(frozen=True, eq=False)
class Problem:
    """What models and methods see.

    The first release is at time 0, and neither the times nor the weights have a common factor,
    so no model or method depends on the user's clock or unit. Columns that the objective does
    not use are neutral: ``due`` and ``earliness_weight`` 0, ``weight`` 1. With ``due`` 0,
    completion time is tardiness. Arrays are int64, contiguous, and not to be written to.
    """

    instance: Instance
    objective: Objective
    processing: Ints
    release: Ints
    due: Ints
    weight: Ints
    earliness_weight: Ints
    time_shift: int
    time_factor: int
    weight_factor: int

    @property
    def n(self) -> int:
        return len(self.processing)

    @property
    def machines(self) -> int:
        return min(self.instance.machines, max(self.n, 1))

    @property
    def preemptive(self) -> bool:
        return self.instance.preemptive

    @cached_property
    def equal_lengths(self) -> bool:
        return bool(np.all(self.processing == self.p))

    @cached_property
    def p(self) -> int:
        """The common length; the longest one if they differ."""
        return int(self.processing.max(initial=1))

    @cached_property
    def total_processing(self) -> int:
        return exact_sum(self.processing)

    @cached_property
    def cost_ceiling(self) -> int:
        """No schedule that ends within the total length after the last date costs more."""
        if not self.objective.counts_time:
            return exact_sum(self.weight)
        end = magnitude(self.release) + self.total_processing
        if not self.objective.regular:
            end += magnitude(self.due)
        if not self.objective.weighted:
            return end
        early = exact_dot(self.earliness_weight, self.due.clip(0))
        return early + exact_dot(self.weight, (end - self.due).clip(0))

    @cached_property
    def value_step(self) -> Fraction:
        """The user's value is ``value_step * cost + value_offset``."""
        time = self.time_factor if self.objective.counts_time else 1
        return self.objective.value_step(self.instance.units) * time * self.weight_factor

    @cached_property
    def value_offset(self) -> Fraction:
        if self.objective.needs_due_dates:
            return Fraction(0)
        shifted = exact_sum(self.instance.weight) if self.objective.weighted else 1
        return self.objective.value_step(self.instance.units) * shifted * self.time_shift

    def user_value(self, cost: int) -> Number:
        return plain_number(self.value_step * cost + self.value_offset)

    def user_lp_value(self, cost: Fraction | float) -> float:
        """The nearest float, unless that is above a whole number that the value is not above."""
        value = self.value_step * Fraction(cost) + self.value_offset
        nearest = float(value)
        return math.nextafter(nearest, -math.inf) if nearest > math.ceil(value) else nearest

    def user_time(self, time: int) -> Time:
        return self.instance.units.time(time * self.time_factor + self.time_shift)


def make_problem(instance: Instance, objective_name: str, *, dividing: int = 0) -> Problem:
    """``dividing`` is one more number of ticks that the problem's time step must divide."""
    objective = objective_named(objective_name)
    check_compatible(instance, objective)
    zeros = np.zeros(len(instance), dtype=np.int64)
    shift = int(instance.release.min()) if len(instance) else 0
    release = instance.release - shift
    due = instance.due - shift if objective.needs_due_dates and instance.due is not None else zeros
    weight = instance.weight if objective.weighted else zeros + 1
    earliness = zeros
    if not objective.regular:
        earliness = weight if instance.earliness_weight is None else instance.earliness_weight
    time_factor = _common_factor(instance.processing, release, due, np.array([dividing]))
    weight_factor = _common_factor(weight, earliness)
    return Problem(
        instance,
        objective,
        instance.processing // time_factor,
        release // time_factor,
        due // time_factor,
        weight // weight_factor,
        earliness // weight_factor,
        shift,
        time_factor,
        weight_factor,
    )


def check_compatible(instance: Instance, objective: Objective) -> None:
    """Raise InputError unless the objective is defined for this instance."""
    check_instance(instance)
    where = f"{instance.name}: " if instance.name else ""
    if objective.needs_due_dates and instance.due is None:
        raise InputError(f"{where}{objective.name} needs due dates, but there is no 'due' column")
    if instance.preemptive and objective.name != "late-jobs":
        raise InputError(f"{where}preemption is supported for late-jobs, not {objective.name}")
    if instance.machines > 1 and (instance.preemptive or objective.maximize):
        what = "preemption" if instance.preemptive else objective.name
        raise InputError(f"{where}{what} is supported on one machine, not {instance.machines}")


def _common_factor(*columns: Ints) -> int:
    return int(np.gcd.reduce([np.gcd.reduce(column) for column in columns])) or 1
