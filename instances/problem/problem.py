"""An instance with its objective, in the smallest integers that describe it."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from thetasched.instances.arrays import (
    NEVER,
    Bools,
    Floats,
    Ints,
    exact_dot,
    exact_sum,
    largest_product,
    magnitude,
)
from thetasched.instances.fields.columns import is_stated
from thetasched.instances.fields.instance_data import operating_rules
from thetasched.instances.fields.rules import in_words
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import CURVES, CostShape, Objective, Term
from thetasched.instances.own_costs.cost_table import CostTable
from thetasched.instances.own_costs.time_grid import Guess
from thetasched.instances.problem.costs import REQUIRED, Costs, Rates
from thetasched.instances.problem.horizon import serial_end, waits_of
from thetasched.instances.problem.machines import Group, MachineTime
from thetasched.instances.problem.shapes import Shape, rules_of
from thetasched.instances.units import Number, Time, plain_number


@dataclass(frozen=True, eq=False)
class Problem:
    """The one description that models and methods read. They know neither rules nor objectives.

    - **When job j may start, and when it ends.** It starts from ``release[j]`` to ``latest[j]``
      and ends by ``deadline[j]``; those two are ``NEVER`` if nothing limits it. ``start_spans``
      lists its starts on each group of machines, and ``end`` says when it ends from one.
    - **What lies between two jobs.** ``machine_time.gaps`` hold on a machine; see its ``ready``.
      For each row (i, j) of ``order``, j starts only if i does, and at least that row's ``lag``
      after i has ended.
    - **What a start costs:** ``cost``. ``costs`` has the curves behind it, and the cost of having
      no start. They are added up, but for an objective that is a ``peak``: see ``peaks.py``.

    ``processing`` is the least that a job takes. A method may take that for its length only if it
    declares neither ``Shape.LENGTHS_BY_MACHINE`` nor ``Shape.PAUSES``. The papers' algorithms read
    ``due`` and ``weight``: a ramp or a jump begins at ``due``. A job with no due date has the
    weight 0.

    Time 0 is the first release, or the start of the changeover before it. Neither the times nor
    the weights have a common factor, so no model or method depends on the user's clock or unit.
    Arrays are int64, contiguous, and not to be written to. A user's ``Cost`` is in ``own``, and
    its rates are 0.
    """

    instance: Instance
    objective: Objective
    release: Ints
    latest: Ints
    deadline: Ints
    order: Ints
    lag: Ints
    machine_time: MachineTime
    due: Ints
    rates: Rates
    reject: Ints
    time_shift: int
    time_factor: int
    weight_factor: Fraction
    offset_time: int
    """The ticks of each completion time that are in ``value_offset``, and not in the cost."""
    own: CostTable | None = None
    bounded: Instance | None = None
    """The instance with the horizon of ``own`` as a deadline, where that may bind."""
    guess: Guess | None = None
    """Set if the starts may lack the user's best schedule. A method's bound is then not theirs."""

    def __getstate__(self) -> dict[str, Any]:
        """A solver's process reads the table, and a user's function may not pickle."""
        return vars(self) | {"objective": replace(self.objective, cost=None)}

    def end(self, job: Ints, group: Ints | int, start: Ints) -> Ints:
        return self.machine_time.end(job, group, start)

    def start_spans(self, first: Ints, last: Ints) -> Ints:
        """Rows of job, group, first and last start: all that it may take between these times."""
        window = np.maximum(first, self.release), np.minimum(last, self.latest)
        return self.machine_time.start_spans(*window, self.deadline)

    def cost(self, job: Ints, group: Ints | int, start: Ints) -> Floats:
        return self.costs.at(job, start, self.overrun(job, group, start))

    def is_late(self, job: Ints, group: Ints | int, start: Ints) -> Bools:
        return start + self.overrun(job, group, start) > self.costs.ideal[job]

    def overrun(self, job: Ints, group: Ints | int, start: Ints) -> Ints:
        """How much longer than its ``processing`` each job takes."""
        return self.end(job, group, start) - start - self.processing[job]

    def lacking(self, shapes: Collection[Shape]) -> str | None:
        """In words, what it has beyond these shapes."""
        if rules := self.rules - set(rules_of(shapes)):
            return in_words(rules, "or")
        # The tables are asked too, lest a rule that is listed wrongly be ignored.
        filled = {
            Shape.LENGTHS_BY_MACHINE: self.machine_time.lengths_differ,
            Shape.PAUSES: self.machine_time.any_pauses,
            Shape.LAGS: self.has_lags,
            Shape.GAPS: self.machine_time.widest_gap > 0,
        }
        return next((s.value for s, is_so in filled.items() if is_so and s not in shapes), None)

    @property
    def n(self) -> int:
        return len(self.processing)

    @property
    def processing(self) -> Ints:
        return self.machine_time.processing

    @property
    def groups(self) -> tuple[Group, ...]:
        return self.machine_time.groups

    @property
    def eligible(self) -> Bools:
        return self.machine_time.eligible

    @cached_property
    def weight(self) -> Ints:
        return self.rates.tardy + self.rates.jump + self.rates.wait

    @property
    def earliness_weight(self) -> Ints:
        return self.rates.early

    @cached_property
    def machines(self) -> int:
        return sum(len(group.numbers) for group in self.groups)

    @property
    def preemptive(self) -> bool:
        return self.instance.preemptive

    @property
    def has_lp(self) -> bool:
        """Whether the time-indexed LP that ``relax`` solves is defined for it."""
        return self.objective.shape in (*CURVES, CostShape.TABLE) and not self.preemptive

    @cached_property
    def rules(self) -> frozenset[str]:
        """Those that bear on it."""
        machines = self.machine_time
        idle = {"lengths": not machines.lengths_differ, "may_pause": not machines.any_pauses}
        stated = operating_rules(self.bounded or self.instance)
        return frozenset(rule for rule in stated if not idle.get(rule))

    @cached_property
    def has_lags(self) -> bool:
        return bool(self.lag.any())

    @cached_property
    def costs(self) -> Costs:
        counts_late = not self.objective.counts_time
        never_late = ~is_stated(self.instance.due, self.n) & counts_late
        machines = self.machine_time
        may_defer = counts_late and not (machines.lengths_vary or machines.shortcuts)
        deferred = (self.latest == NEVER) & ~never_late & may_defer
        first, second = self.order.T
        deferred[first] = deferred[second[self.reject[first] != REQUIRED]] = False
        costs = Costs(
            **vars(self.rates),
            ideal=np.where(never_late, NEVER, self.due - self.processing),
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
    def group_of_machine(self) -> Ints:
        """Machines count from 0 here, group by group."""
        return np.repeat(np.arange(len(self.groups)), self.group_sizes)

    @cached_property
    def pool_groups(self) -> Ints:
        """A group that stands for each pool of like machines."""
        groups: Ints = np.unique(self.machine_time.pool, return_index=True)[1]
        return groups

    @cached_property
    def pool_sizes(self) -> Ints:
        return np.bincount(self.machine_time.pool, self.group_sizes).astype(np.int64)

    @cached_property
    def wished_start(self) -> Ints:
        """Each job's ideal start within its window, or its release if it has no due date."""
        ideal = self.costs.ideal
        return np.where(ideal < NEVER, np.minimum(ideal, self.latest), 0).clip(self.release)

    @cached_property
    def ever_closed(self) -> bool:
        return any(len(group.closed) for group in self.groups)

    @cached_property
    def has_theta(self) -> bool:
        """Whether sums of lengths give all starts that matter. If not, every step is a start."""
        falls_anywhere = self.objective.every_tick or (self.own is not None and self.own.falls)
        machines = self.machine_time
        return not (falls_anywhere or machines.lengths_vary or machines.widest_gap or self.has_lags)

    @cached_property
    def equal_lengths(self) -> bool:
        machines = self.machine_time
        return not machines.lengths_vary and bool(np.all(machines.lengths == self.p))

    @cached_property
    def p(self) -> int:
        """The common length; the longest one if they differ."""
        return int(self.machine_time.longest.max(initial=1))

    @cached_property
    def total_processing(self) -> int:
        """The most machine time that all jobs can take."""
        return exact_sum(self.machine_time.longest)

    @cached_property
    def last_date(self) -> int:
        """From here on, no job has a reason of its own to wait."""
        last = int(self.release.max(initial=0))
        return last if self.objective.regular else max(last, int(self.due.max(initial=0)))

    @cached_property
    def horizon(self) -> int:
        """If there is a schedule, an optimal one ends by then."""
        return self.serial_end(self.last_date)

    def serial_end(self, since: int, lags: int = 0, waiting: int = 0) -> int:
        """By then all jobs are done if each runs as soon as it may, from ``since`` on.

        ``lags`` is more time between them. Beside their predecessors, so many jobs may be
        ``waiting`` for any other. The closed times must be listed that far.
        """
        own, links = waits_of(self.order, self.lag)
        return serial_end(self.machine_time, since, own + lags, min(self.n, links + waiting))

    def ends_by(self, time: int) -> bool:
        """Whether the rules let no job end later."""
        machines = self.machine_time
        last = np.where(machines.pauses, NEVER, self.latest + machines.longest)
        return bool(np.all(np.minimum(last, self.deadline) <= time))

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
        rates = self.rates
        early, tardy = exact_dot(rates.early, self.due.clip(0)), (end - self.due).clip(0)
        steady = exact_sum(rates.base) + exact_dot(rates.wait, end - rates.since)
        steady += rates.changeover * self.n * self.machine_time.widest_gap
        return early + exact_dot(rates.tardy, tardy) + exact_sum(rates.jump) + steady + rejections

    @cached_property
    def cost_scale(self) -> float:
        """What it costs to put a typical job one place later."""
        costs, length = self.costs, self.total_processing / self.n
        if costs.tabulated:  # over two places, since it may begin to rise slowly
            job, soon = np.arange(self.n), np.maximum(costs.ideal, self.release)
            rise = costs.at(job, soon + 2 * self.processing) - costs.at(job, soon)
            return max(1.0, float(rise.mean()) / 2)
        slope = costs.tardy.mean() + costs.early.mean() + costs.wait.mean()
        switch = costs.changeover * self.machine_time.gaps.changeover.mean()
        return max(1.0, float(slope * length + costs.jump.mean() + switch))

    @cached_property
    def value_step(self) -> Fraction:
        """The user's value is ``value_step * cost + value_offset``."""
        if self.own:
            return self.own.step
        return self.objective.value_step(self.instance.units, self.time_factor) * self.weight_factor

    @cached_property
    def offset_of_a_weight(self) -> Fraction:
        """What ``offset_time`` adds to the user's value for each step of a job's weight."""
        units, objective = self.instance.units, self.objective
        factor = objective.whole_factors(units).get(Term.COMPLETION, 0)
        return objective.value_step(units) * factor * self.offset_time

    @cached_property
    def value_offset(self) -> Fraction:
        if self.own:
            return sum(self.own.least, Fraction(0))
        weight = 1 if self.objective.takes_largest else exact_sum(self.instance.weight)
        return self.offset_of_a_weight * weight

    def user_value(self, cost: int) -> Number:
        return plain_number(self.value_step * cost + self.value_offset)

    def cost_within(self, value: Fraction) -> int:
        """The highest cost with at most this value."""
        return (value - self.value_offset) // self.value_step

    def cost_of_share(self, jobs: Ints, value: Fraction) -> Fraction:
        """What these jobs add to the cost of a sum, if they add ``value`` in the user's units."""
        offset = self.offset_of_a_weight * exact_sum(self.instance.weight[jobs])
        return (value - offset) / self.value_step

    def user_lp_value(self, cost: Fraction | float) -> float:
        """The nearest float, unless that is above a whole number that the value is not above."""
        value = self.value_step * Fraction(cost) + self.value_offset
        nearest = float(value)
        return math.nextafter(nearest, -math.inf) if nearest > math.ceil(value) else nearest

    def user_time(self, time: int) -> Time:
        return self.instance.units.time(time * self.time_factor + self.time_shift)
