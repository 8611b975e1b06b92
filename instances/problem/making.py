"""From an instance and an objective to their ``Problem``. Rules and terms are read here alone."""

import math
from collections.abc import Collection
from dataclasses import replace
from fractions import Fraction

import numpy as np

from thetasched.instances.arrays import LARGEST_INTEGER, NEVER, Ints, largest_product, magnitude
from thetasched.instances.errors import InputError
from thetasched.instances.fields.columns import filled, is_stated
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import (
    AnyObjective,
    CostShape,
    Objective,
    Term,
    blend,
    common_divisor,
    objective_named,
)
from thetasched.instances.own_costs.cost_table import tabulated
from thetasched.instances.own_costs.time_grid import (
    CostGrid,
    check_cells,
    check_step,
    grid_of,
    guess_of,
    within,
)
from thetasched.instances.problem.costs import REQUIRED, Rates
from thetasched.instances.problem.gaps import first_moment
from thetasched.instances.problem.horizon import listed_far_enough, waits_of
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.windows import (
    lags_of,
    ordered_pairs,
    passed_along,
    start_windows,
    with_predecessors,
)
from thetasched.instances.schedules.costing import (
    check_compatible,
    check_nothing_has_happened,
    waiting_since,
    weights_of,
)

_TOO_FINE = "the weights, factors and reject costs do not fit in 62 bits; round them"


def make_problem(
    instance: Instance,
    objective_name: AnyObjective,
    *,
    dividing: int = 0,
    until: int = 0,
    apart: Collection[int] = (),
) -> Problem:
    """``dividing`` is one more number of ticks that the problem's time step must divide.

    The closed times are listed well past the horizon, and past the tick ``until``. For a user's
    cost, these two take the place of its step and its horizon. Each machine whose number is in
    ``apart`` is a group and a pool of its own, so that a plan says what it runs.
    """
    objective = objective_named(objective_name)
    check_compatible(instance, objective)
    check_nothing_has_happened(instance)
    if objective.cost:
        if dividing:
            return _with_own_cost(instance, objective, dividing, until, apart)
        instance, step, horizon = grid_of(instance, objective.cost)
        return _with_own_cost(instance, objective, step, horizon, apart)
    return _described(instance, objective, dividing, until, apart)


def part_of(problem: Problem, part: Objective) -> Problem:
    """The problem of a ``blend`` with the costs of one of its parts, on the same clock."""
    instance, shift, factor = problem.instance, problem.time_shift, problem.time_factor
    part, release = blend((1, part)), problem.release * factor + shift
    lines = {
        term: (release - zero) // factor for term, zero in _lines(instance, part, shift).items()
    }
    weight_factor, reject = _reject_costs(instance, part, factor)
    return replace(
        problem,
        objective=part,
        rates=_rates(instance, part, factor, weight_factor, problem.release, lines),
        reject=np.where(problem.reject == REQUIRED, REQUIRED, reject),
        weight_factor=weight_factor,
        offset_time=_offset_time(instance, part, shift),
    )


def _with_own_cost(
    instance: Instance, objective: Objective, step: int, stated: int | None, apart: Collection[int]
) -> Problem:
    """A cost that never falls needs only Θ, and then the horizon binds only if it is short."""
    assert objective.cost
    last_date = int(filled(instance.due, len(instance), 0).max(initial=0))
    free = _described(instance, objective, step, last_date if stated is None else stated, apart)
    check_step(instance, step, free.time_factor)
    zero = free.time_shift
    if stated is None:
        steps = free.serial_end(max(free.last_date, -((zero - last_date) // step)))
    else:
        steps = max(0, stated - zero) // step
    grid = CostGrid(zero, step, steps)
    check_cells(instance, grid)
    bounded = within(instance, grid)
    held = _described(bounded, objective, step, grid.horizon, apart)
    # A longer run is charged as a later start, which may be after the last one.
    longer = (held.machine_time.longest - held.processing).clip(0)
    longer[held.machine_time.pauses] = NEVER
    last = np.minimum(held.latest + longer, held.deadline - held.processing)
    own = tabulated(objective.cost, instance, grid, held.release, last)
    binds = own.falls or steps < free.horizon
    described = held if binds else free
    if free.machine_time.lengths_vary:  # a longer run must not end beyond the table
        described = replace(described, deadline=held.deadline)
    return replace(
        described,
        instance=instance,
        objective=replace(objective, cost_falls=own.falls),
        due=own.settled + free.processing,
        reject=np.where(free.reject == REQUIRED, REQUIRED, own.reject),
        own=own,
        bounded=bounded if binds else None,
        guess=guess_of(objective.cost, free.ends_by(steps)) if free.n else None,
    )


def _described(
    instance: Instance, objective: Objective, dividing: int, until: int, apart: Collection[int]
) -> Problem:
    n, length, order = len(instance), instance.processing, ordered_pairs(instance)
    shift, lag = first_moment(instance), lags_of(instance, order)
    required = with_predecessors(order, ~is_stated(instance.reject_cost, n))
    release, latest = passed_along(order, lag, length, *start_windows(instance), required)
    due = _due_dates(instance, objective, shift)
    last_date = int((release if objective.regular else np.maximum(release, due)).max(initial=0))
    machines, listed = listed_far_enough(
        instance,
        shift,
        max(last_date, until),
        *waits_of(order, lag),
        apart,
        charged=Term.CHANGEOVER in objective.terms,
    )
    lines = _lines(instance, objective, shift)
    dates = release, due, latest[latest < NEVER], *lines.values()
    # A job that pauses and should not be early may do best to leave one tick for the next opening.
    if objective.every_tick or (machines.any_pauses and not (objective.regular or objective.cost)):
        dividing = 1
    factor = _common_factor(
        length, *(date - shift for date in dates), *machines.times(shift, listed), lag, [dividing]
    )

    def in_steps(ticks: Ints) -> Ints:
        return np.where(ticks < NEVER, (ticks - shift) // factor, NEVER)

    lines = {term: (release - zero) // factor for term, zero in lines.items()}
    # Alone, such a term is a ramp from ``due``. But ``wait`` must not count a longer run.
    if objective.shape is not CostShape.MIXED and not (
        Term.WAIT in lines and machines.lengths_vary
    ):
        lines = {}
    weight_factor, reject = _reject_costs(instance, objective, factor)
    deadline = filled(instance.hard_deadline, n, NEVER)
    if (last := machines.last_end) is not None and np.any(last < NEVER):
        closes = np.where(machines.eligible, last, shift).max(axis=1).clip(max=listed)
        closes = np.where(np.any(machines.eligible & (last < NEVER), axis=1), closes, NEVER)
        deadline, latest = (
            np.minimum(deadline, closes),
            np.where(closes < NEVER, np.minimum(latest, closes - length), latest),
        )
    return Problem(
        instance=instance,
        objective=objective,
        release=in_steps(release),
        latest=in_steps(latest),
        deadline=in_steps(deadline),
        order=order,
        lag=lag // factor,
        machine_time=machines.in_steps(shift, factor),
        due=(due - shift) // factor,
        rates=_rates(instance, objective, factor, weight_factor, in_steps(release), lines),
        reject=np.where(required, REQUIRED, reject),
        time_shift=shift,
        time_factor=factor,
        weight_factor=weight_factor,
        offset_time=_offset_time(instance, objective, shift),
    )


def _due_dates(instance: Instance, objective: Objective, shift: int) -> Ints:
    """In ticks. Completion time is tardiness from time 0, and waiting from the earliest end."""
    n = len(instance)
    if objective.needs_due_dates:
        earliest_end = instance.release + instance.processing
        return np.where(is_stated(instance.due, n), filled(instance.due, n, 0), earliest_end)
    if Term.WAIT in objective.terms:
        return waiting_since(instance, objective) + instance.processing
    return np.full(n, shift if objective.cost else _offset_time(instance, objective, shift))


def _lines(instance: Instance, objective: Objective, shift: int) -> dict[Term, Ints]:
    """For the terms that rise all along, each job's start at which they would be 0. In ticks."""
    lines = {}
    if Term.WAIT in objective.terms:
        lines[Term.WAIT] = waiting_since(instance, objective)
    if Term.COMPLETION in objective.terms:
        lines[Term.COMPLETION] = _offset_time(instance, objective, shift) - instance.processing
    return lines


def _offset_time(instance: Instance, objective: Objective, shift: int) -> int:
    """The time before the first release, if it adds the same to every schedule's value.

    A job that is left out saves its whole completion time, and a weighted peak depends on its job.
    """
    varies = instance.reject_cost is not None or (objective.peak and objective.weighted)
    return shift if Term.COMPLETION in objective.terms and not varies else 0


def _rates(
    instance: Instance,
    objective: Objective,
    time_factor: int,
    weight_factor: Fraction,
    release: Ints,
    lines: dict[Term, Ints],
) -> Rates:
    """``lines`` has the terms that rise all along, with the steps that each counts at release."""
    up, down = weight_factor.as_integer_ratio()
    rate = dict.fromkeys(Term, none := np.zeros(len(instance), dtype=np.int64))
    factors = objective.whole_factors(instance.units, time_factor)
    for term, factor in factors.items():
        weight = weights_of(instance, objective, term) // up
        # The rates of a sum are added up, so each needs room for all.
        times = down * (sum(factors.values()) if objective.shape is CostShape.MIXED else 1)
        if max(magnitude(weight), 1) * times > LARGEST_INTEGER:
            raise InputError(_TOO_FINE)
        rate[term] = weight * (factor * down)
    if sum(largest_product(rate[term], steps) for term, steps in lines.items()) > LARGEST_INTEGER:
        raise InputError("the costs do not fit in 62 bits; use coarser times, weights or factors")
    steady = rate[Term.WAIT] + rate[Term.COMPLETION]
    return Rates(
        early=rate[Term.EARLINESS],
        tardy=rate[Term.TARDINESS] + (none if lines else steady),
        jump=rate[Term.LATE],
        wait=steady if lines else none,
        since=release,
        base=sum((rate[term] * steps for term, steps in lines.items()), none),
        overrun=rate[Term.COMPLETION] if lines else none,
        changeover=int(rate[Term.CHANGEOVER].max(initial=0)),
    )


def _reject_costs(
    instance: Instance, objective: Objective, time_factor: int
) -> tuple[Fraction, Ints]:
    """The largest factor of the weights that leaves the reject costs whole, and those costs."""
    weights = (weights_of(instance, objective, term) for term in objective.terms)
    common = math.gcd(*(int(np.gcd.reduce(weight)) for weight in weights))
    steps = filled(instance.reject_cost, len(instance), 0)
    if not objective.rejections:
        steps = steps * 0
    if objective.cost or not steps.any():
        return Fraction(common or 1), steps
    least = int(np.gcd.reduce(steps))
    as_value = least * instance.units.cost_step * objective.rejections
    as_weight = as_value / objective.value_step(instance.units, time_factor)
    factor = common_divisor([Fraction(common), as_weight])
    if (each := int(as_weight / factor)) * (magnitude(steps) // least) > LARGEST_INTEGER:
        raise InputError(_TOO_FINE)
    return factor, steps // least * each


def _common_factor(*columns: Ints | list[int]) -> int:
    return math.gcd(*(int(np.gcd.reduce(column)) for column in columns)) or 1
