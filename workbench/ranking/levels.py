"""A peak beside other objectives. A *level* limits what any one job may cost, as deadlines do."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TypeVar

from thetasched.instances.arrays import NEVER
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import Objective
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.peaks import lowest_level, within_level
from thetasched.instances.schedules.checker import verified_value
from thetasched.instances.schedules.schedule import Schedule

Found = TypeVar("Found", bound=Hashable)


class Levels:
    """They count the steps of the peak's own cost, without the reject costs."""

    def __init__(self, instance: Instance, peak: Objective, others: Sequence[Objective]) -> None:
        self._peak = replace(peak, rejections=Fraction(0))
        # A job that should not be early may use its time up to the last tick.
        dividing = 0 if all(other.regular for other in others) else 1
        self._problem = make_problem(instance, self._peak, dividing=dividing)
        self.lowest = lowest_level(self._problem)

    def of(self, schedule: Schedule) -> int:
        return self.within(verified_value(schedule, self._peak))

    def within(self, value: Fraction) -> int:
        """The highest level with at most this value."""
        return self._problem.cost_within(value)

    def value(self, level: int) -> Fraction:
        return self._problem.value_step * level + self._problem.value_offset

    def instance(self, level: int) -> Instance:
        return within_level(self._problem, level)


def descend(
    low: int,
    high: int,
    above: Found,
    attempt: Callable[[int], tuple[Found, int] | None],
    worth: Callable[[Found], int] = lambda _: NEVER,
) -> None:
    """Try levels until the lowest one is known for each answer that any from low to high has.

    ``attempt`` gives a level's answer, and the lowest level that it has seen to give the same; None
    if there is no schedule. A lower level never has a better answer, so two that agree speak for
    all between them. ``above`` is the answer above ``high``. Below an answer, only levels up to its
    ``worth`` are tried. The steps double while the answer stays the same.
    """
    spans = [(low, high, above, 0)]
    while spans:
        low, high, above, jump = spans.pop()
        if low > (high := min(high, worth(above))):
            continue
        level = max(high - jump, (low + high) // 2)
        found = attempt(level)
        same = found is not None and found[0] == above
        if found is not None:
            answer, lowest = found
            spans.append((low, lowest - 1, answer, same * (2 * (high - lowest) + 1)))
        if not same:
            spans.append((level + 1, high, above, jump))
