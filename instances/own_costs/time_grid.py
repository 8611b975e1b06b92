"""The evenly spaced times at which a user's cost function is asked, and what they may miss."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from thetasched.instances.arguments import option_name
from thetasched.instances.arrays import LARGEST_INTEGER
from thetasched.instances.errors import InputError, NotApplicableError
from thetasched.instances.fields.columns import filled
from thetasched.instances.fields.families import has_pair_rules
from thetasched.instances.fields.instance_data import refined, with_ticks
from thetasched.instances.instance import Instance
from thetasched.instances.own_costs.cost import Cost

MOST_CELLS = 60_000_000  # each takes a call of the function, and 8 bytes in several copies


@dataclass(frozen=True)
class CostGrid:
    """So many ``steps`` of ``step`` ticks from ``zero``, the problem's time 0, to the horizon."""

    zero: int
    step: int
    steps: int

    @property
    def horizon(self) -> int:
        return self.zero + self.steps * self.step


@dataclass(frozen=True)
class Guess:
    """Why starts that the user did not state may lack the best schedule, and what to state.

    If only the horizon is in doubt, no schedule that passes it may cost less than ``beyond``.
    A bound up to there then holds all the same.
    """

    reason: str
    remedy: str
    beyond: int | None = None


def guess_of(cost: Cost, deadlines_suffice: bool) -> Guess | None:
    """A function can be cheap between any two ends that were tried, and after the last."""
    missing = {"step=": cost.step is None, "horizon=": cost.horizon is None}
    missing["horizon="] &= not deadlines_suffice
    if cost.never_falls or not any(missing.values()):
        return None
    stated = " and ".join(name for name, is_missing in missing.items() if is_missing)
    return Guess(
        "the Cost may be lower at another time",
        f"give it never_falls=True if no job ever costs less by ending later, or else {stated}",
    )


def grid_of(instance: Instance, cost: Cost) -> tuple[Instance, int, int | None]:
    """The instance in ticks that are fine enough for the step; that step; and any horizon."""
    step, horizon = 1, None
    if cost.step is not None:
        instance, step = with_step(instance, cost.step)
    if cost.horizon is not None:
        horizon = math.floor(horizon_in_ticks(instance, cost.horizon))
    return instance, step, horizon


def with_step(instance: Instance, step: object) -> tuple[Instance, int]:
    """The instance in ticks of which the step is a whole number, and that number."""
    from thetasched.instances.formats.times.time_arguments import length_in, typed_length

    if isinstance(step, str):
        ticks = typed_length(instance.units, step, option_name("step"))
    else:
        ticks = length_in(instance.units, step, "the step") / instance.units.time_step
    if ticks <= 0:
        raise InputError(f"the step must be above 0, not {step}")
    return refined(instance, ticks.denominator), min(ticks.numerator, LARGEST_INTEGER // 2)


def horizon_in_ticks(instance: Instance, horizon: object) -> Fraction:
    from thetasched.instances.formats.times.time_arguments import moment_in

    ticks = moment_in(instance, horizon, "the horizon") / instance.units.time_step
    return max(Fraction(0), min(ticks, Fraction(LARGEST_INTEGER // 2)))


def within(instance: Instance, grid: CostGrid) -> Instance:
    """With the horizon as a deadline of every job."""
    n, optional = len(instance), instance.reject_cost
    no_room = instance.release + instance.processing > grid.horizon
    if (no_room := no_room & (filled(optional, n, -1) < 0)).any():
        job, horizon = instance.jobs[int(no_room.argmax())], instance.units.shown(grid.horizon)
        raise InputError(f"job {job} cannot end by the horizon {horizon}; state a later one")
    deadline = np.minimum(filled(instance.hard_deadline, n, grid.horizon), grid.horizon)
    return with_ticks(instance, hard_deadline=deadline)


def check_step(instance: Instance, step: int, common: int) -> None:
    """``common`` is the largest number of ticks that divides both the step and the jobs' times."""
    if common != step:
        shown = instance.units.duration
        lengths = "lengths, changeovers and separations" if has_pair_rules(instance) else "lengths"
        lengths = (
            f"lags{', ' if has_pair_rules(instance) else ' and '}{lengths}"
            if instance.lags
            else lengths
        )
        raise InputError(
            f"the step of a Cost must divide all {lengths}, and the time from the first step to "
            f"each release, deadline, closed time and now=; {shown(step)} does not, and "
            f"{shown(common)} does"
        )


def check_cells(instance: Instance, grid: CostGrid) -> None:
    if (cells := len(instance) * grid.steps) > MOST_CELLS:
        units = instance.units
        raise NotApplicableError(
            f"a Cost is listed for every job at every step of {units.duration(grid.step)} up to "
            f"{units.shown(grid.horizon)}. That is {cells:,} values, and the limit is "
            f"{MOST_CELLS:,}; state an earlier horizon=, or a larger step= that divides the times"
        )
