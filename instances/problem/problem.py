"""An instance with its objective, in the smallest integers that describe it."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from thetasched.instances.arrays import (
    LARGEST_INTEGER,
    NEVER,
    Bools,
    Ints,
    exact_dot,
    exact_sum,
    largest_product,
    magnitude,
)
from thetasched.instances.errors import InputError
from thetasched.instances.fields.closed_times import closed_times
from thetasched.instances.fields.columns import filled, is_stated
from thetasched.instances.fields.instance_data import operating_rules
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import OWN_COST, SUMS, AnyObjective, Objective, objective_named
from thetasched.instances.own_costs.cost_table import CostTable, tabulated
from thetasched.instances.own_costs.time_grid import (
    CostGrid,
    Guess,
    check_cells,
    check_step,
    grid_of,
    guess_of,
    within,
)
from thetasched.instances.problem.costs import REQUIRED, Costs
from thetasched.instances.problem.machines import Group, any_closed, machine_groups, serial_end
from thetasched.instances.problem.windows import (
    ordered_pairs,
    passed_along,
    start_windows,
    with_predecessors,
)
from thetasched.instances.schedules.costing import check_compatible, terms_of
from thetasched.instances.units import Number, Time, plain_number


@dataclass(frozen=True, eq=False)
class Problem:
    """What models and methods see.

    The first release is at time 0, and neither the times nor the weights have a common factor,
    so no model or method depends on the user's clock or unit. Columns that the objective does
    not use are neutral: ``due`` and ``earliness_weight`` 0, ``weight`` 1. With ``due`` 0,
    completion time is tardiness. A job with no due date has the weights 0. Arrays are int64,
    contiguous, and not to be written to. A user's ``Cost`` is in ``own``, and its weights are 0.

    The general methods and the models know neither the objective nor the rules. They read:

    - Job j starts from ``release[j]`` to ``latest[j]``, which is ``NEVER`` if nothing limits it.
    - ``costs`` says what that costs, and what it costs to have no start. They are added up,
      but for an objective that is a ``peak``: see ``peaks.py``.
    - It runs on a machine of a group k with ``eligible[j, k]``, outside ``groups[k].closed``.
    - For each row (i, j) of ``order``, j starts only if i does, and after i has ended.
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
    weight_factor: Fraction
    latest: Ints
    reject: Ints
    groups: tuple[Group, ...]
    eligible: Bools
    order: Ints
    own: CostTable | None = None
    bounded: Instance | None = None
    """The instance with the horizon of ``own`` as a deadline, where that may bind."""
    guess: Guess | None = None
    """Set if the starts may lack the user's best schedule. A method's bound is then not theirs."""

    def __getstate__(self) -> dict[str, Any]:
        """A solver's process reads the table, and a user's function may not pickle."""
        return vars(self) | {"objective": replace(self.objective, cost=None)}

    @property
    def n(self) -> int:
        return len(self.processing)

    @cached_property
    def machines(self) -> int:
        return sum(len(group.numbers) for group in self.groups)

    @property
    def preemptive(self) -> bool:
        return self.instance.preemptive

    @property
    def has_lp(self) -> bool:
        """Whether the time-indexed LP that ``relax`` solves is defined for it."""
        return self.objective.name in (*SUMS, OWN_COST) and not self.preemptive

    @cached_property
    def rules(self) -> frozenset[str]:
        return operating_rules(self.bounded or self.instance)

    @cached_property
    def costs(self) -> Costs:
        counts_late, none = not self.objective.counts_time, np.zeros(self.n, dtype=np.int64)
        never_late = ~is_stated(self.instance.due, self.n) & counts_late
        deferred = (self.latest == NEVER) & ~never_late & counts_late
        first, second = self.order.T
        deferred[first] = deferred[second[self.reject[first] != REQUIRED]] = False
        costs = Costs(
            ideal=np.where(never_late, NEVER, self.due - self.processing),
            early=self.earliness_weight,
            tardy=none if counts_late else self.weight,
            jump=self.weight if counts_late else none,
            reject=self.reject,
            deferred=deferred,
            regular=self.objective.regular,
            counts_late=counts_late,
        )
        return replace(costs, table=self.own.above) if self.own else costs

    @cached_property
    def group_sizes(self) -> Ints:
        return np.array([len(group.numbers) for group in self.groups], dtype=np.int64)

    @cached_property
    def ever_closed(self) -> bool:
        return any(len(group.closed) for group in self.groups)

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
    def last_date(self) -> int:
        """From here on, no job has a reason of its own to wait."""
        last = int(self.release.max(initial=0))
        return last if self.objective.regular else max(last, int(self.due.max(initial=0)))

    @cached_property
    def horizon(self) -> int:
        """If there is a schedule, an optimal one ends by then."""
        return self.serial_end(self.last_date)

    def serial_end(self, since: int) -> int:
        """By then all jobs are done if they run from ``since``, one at a time and in any order."""
        return serial_end(any_closed(self.groups), since, self.n, self.total_processing, self.p)

    def ends_by(self, time: int) -> bool:
        """Whether the rules let no job end later."""
        return bool(np.all(self.latest <= time - self.processing))

    @cached_property
    def cost_ceiling(self) -> int:
        """No schedule that ends by the horizon costs more."""
        rejections = exact_sum(self.reject.clip(0))
        if self.own:
            return exact_sum(self.own.above.max(axis=1).astype(np.int64)) + rejections
        if not self.objective.counts_time:
            return exact_sum(self.weight) + rejections
        end = magnitude(self.release) + self.total_processing
        if not self.objective.regular:
            end += magnitude(self.due)
        if self.objective.maximize and not self.objective.weighted:
            return end
        end = max(end, self.horizon)
        if self.objective.peak:
            return largest_product(self.weight, (end - self.due).clip(0)) + rejections
        early = exact_dot(self.earliness_weight, self.due.clip(0))
        return early + exact_dot(self.weight, (end - self.due).clip(0)) + rejections

    @cached_property
    def cost_scale(self) -> float:
        """What it costs to put a typical job one place later."""
        costs, length = self.costs, self.total_processing / self.n
        if costs.tabulated:  # over two places, since it may begin to rise slowly
            job, soon = np.arange(self.n), np.maximum(costs.ideal, self.release)
            rise = costs.at(job, soon + 2 * self.processing) - costs.at(job, soon)
            return max(1.0, float(rise.mean()) / 2)
        return max(
            1.0, float((costs.tardy.mean() + costs.early.mean()) * length + costs.jump.mean())
        )

    @cached_property
    def value_step(self) -> Fraction:
        """The user's value is ``value_step * cost + value_offset``."""
        if self.own:
            return self.own.step
        time = self.time_factor if self.objective.counts_time else 1
        return self.objective.value_step(self.instance.units) * time * self.weight_factor

    @property
    def offset_time(self) -> int:
        """The ticks of each completion time that are in ``value_offset``, and not in the cost."""
        return self.time_shift * _counts_from_first_release(self.instance, self.objective)

    @cached_property
    def value_offset(self) -> Fraction:
        if self.own:
            return sum(self.own.least, Fraction(0))
        weight = terms_of(self.instance, self.objective).weight
        shifted = 1 if self.objective.takes_largest else exact_sum(weight)
        return self.objective.value_step(self.instance.units) * shifted * self.offset_time

    def user_value(self, cost: int) -> Number:
        return plain_number(self.value_step * cost + self.value_offset)

    def cost_of_share(self, jobs: Ints, value: Fraction) -> Fraction:
        """What these jobs add to the cost of a sum, if they add ``value`` in the user's units."""
        step = self.objective.value_step(self.instance.units)
        weight = terms_of(self.instance, self.objective).weight
        offset = step * exact_sum(weight[jobs]) * self.offset_time
        return (value - offset) / self.value_step

    def user_lp_value(self, cost: Fraction | float) -> float:
        """The nearest float, unless that is above a whole number that the value is not above."""
        value = self.value_step * Fraction(cost) + self.value_offset
        nearest = float(value)
        return math.nextafter(nearest, -math.inf) if nearest > math.ceil(value) else nearest

    def user_time(self, time: int) -> Time:
        return self.instance.units.time(time * self.time_factor + self.time_shift)


def make_problem(
    instance: Instance, objective_name: AnyObjective, *, dividing: int = 0, until: int = 0
) -> Problem:
    """``dividing`` is one more number of ticks that the problem's time step must divide.

    The closed times are listed well past the horizon, and past the tick ``until``. For a user's
    cost, these two take the place of its step and its horizon.
    """
    objective = objective_named(objective_name)
    check_compatible(instance, objective)
    if objective.cost:
        if dividing:
            return _with_own_cost(instance, objective, dividing, until)
        instance, step, horizon = grid_of(instance, objective.cost)
        return _with_own_cost(instance, objective, step, horizon)
    return _described(instance, objective, dividing, until)


def _with_own_cost(
    instance: Instance, objective: Objective, step: int, stated: int | None
) -> Problem:
    """A cost that never falls needs only Θ, and then the horizon binds only if it is short."""
    assert objective.cost
    last_date = int(filled(instance.due, len(instance), 0).max(initial=0))
    free = _described(instance, objective, step, last_date if stated is None else stated)
    check_step(instance, step, free.time_factor)
    zero = free.time_shift
    if stated is None:
        steps = free.serial_end(max(free.last_date, -((zero - last_date) // step)))
    else:
        steps = max(0, stated - zero) // step
    grid = CostGrid(zero, step, steps)
    check_cells(instance, grid)
    bounded = within(instance, grid)
    held = _described(bounded, objective, step, grid.horizon)
    own = tabulated(objective.cost, instance, grid, held.release, held.latest)
    binds = own.falls or steps < free.horizon
    return replace(
        held if binds else free,
        instance=instance,
        objective=replace(objective, falls=own.falls),
        due=own.settled + free.processing,
        reject=np.where(free.reject == REQUIRED, REQUIRED, own.reject),
        own=own,
        bounded=bounded if binds else None,
        guess=guess_of(objective.cost, free.ends_by(steps)) if free.n else None,
    )


def _described(instance: Instance, objective: Objective, dividing: int, until: int) -> Problem:
    length, order = instance.processing, ordered_pairs(instance)
    shift = int(instance.release.min()) if len(instance) else 0
    required = with_predecessors(order, ~is_stated(instance.reject_cost, len(instance)))
    release, latest = passed_along(order, length, *start_windows(instance), required)
    due, weight, earliness = _due_and_weights(instance, objective, shift)
    last_date = int((release if objective.regular else np.maximum(release, due)).max(initial=0))
    listed = _closed_until(instance, shift, max(last_date, until))
    groups, eligible = machine_groups(instance, shift, listed)
    closed = [group.closed - shift for group in groups]
    release, due, limited = release - shift, due - shift, latest < NEVER
    edges = (times[times < listed - shift] for times in closed)
    time_factor = _common_factor(
        length, release, due, latest[limited] - shift, *edges, np.array([dividing])
    )
    weight_factor, reject = _reject_costs(instance, objective, time_factor, weight, earliness)
    up, down = weight_factor.as_integer_ratio()
    if down > 1 and max(magnitude(weight), magnitude(earliness)) // up * down > LARGEST_INTEGER:
        raise InputError("the weights and reject costs do not fit in 62 bits; round them")
    return Problem(
        instance,
        objective,
        length // time_factor,
        release // time_factor,
        due // time_factor,
        weight // up * down,
        earliness // up * down,
        shift,
        time_factor,
        weight_factor,
        latest=np.where(limited, (latest - shift) // time_factor, NEVER),
        reject=np.where(required, REQUIRED, reject),
        groups=tuple(
            Group(group.numbers, -(-times // time_factor))
            for group, times in zip(groups, closed, strict=True)
        ),
        eligible=eligible,
        order=order,
    )


def _due_and_weights(
    instance: Instance, objective: Objective, shift: int
) -> tuple[Ints, Ints, Ints]:
    n = len(instance)
    if objective.cost:
        return np.full(n, shift), np.zeros(n, dtype=np.int64), np.zeros(n, dtype=np.int64)
    due, weight, earliness = terms_of(instance, objective)
    if objective.needs_due_dates:
        due = np.where(is_stated(instance.due, n), due, instance.release + instance.processing)
    elif _counts_from_first_release(instance, objective):
        due = np.full(n, shift)
    return due, weight, earliness * objective.falls


def _counts_from_first_release(instance: Instance, objective: Objective) -> bool:
    """Whether the time before it adds the same to every schedule's value, and so is an offset.

    A job that is left out saves its whole completion time, and a weighted peak depends on its job.
    """
    varies = instance.reject_cost is not None or (objective.peak and objective.weighted)
    return not (objective.needs_due_dates or varies)


def _closed_until(instance: Instance, since: int, last_date: int) -> int:
    """Far enough to run all jobs twice: once for the horizon, and once for the deferred jobs."""
    if instance.hours is None:
        return NEVER
    length = instance.processing
    jobs = len(length), exact_sum(length), magnitude(length)
    until = last_date + 1
    while True:
        closed = closed_times(instance, None, since, until)
        if (end := serial_end(closed, serial_end(closed, last_date, *jobs), *jobs)) < until:
            return end + 1
        until = 2 * end - last_date + 1


def _reject_costs(
    instance: Instance, objective: Objective, time_factor: int, *weights: Ints
) -> tuple[Fraction, Ints]:
    """The largest factor of the weights that leaves the reject costs whole, and those costs."""
    common = int(np.gcd.reduce(np.concatenate(weights)))
    steps = filled(instance.reject_cost, len(instance), 0)
    if objective.cost or not steps.any():
        return Fraction(common or 1), steps
    least = int(np.gcd.reduce(steps))
    unit = objective.value_step(instance.units) * (time_factor if objective.counts_time else 1)
    as_weight = least * instance.units.cost_step / unit
    up, down = as_weight.as_integer_ratio()
    factor = Fraction(math.gcd(common * down, up), down)
    if (each := int(as_weight / factor)) * (magnitude(steps) // least) > LARGEST_INTEGER:
        raise InputError("the weights and reject costs do not fit in 62 bits; round them")
    return factor, steps // least * each


def _common_factor(*columns: Ints) -> int:
    return int(np.gcd.reduce([np.gcd.reduce(column) for column in columns])) or 1
