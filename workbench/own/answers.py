"""From what a user's function returns to plain numbers, which any process can read."""

import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real

from thetasched.given_schedules import given_schedule, on_instance
from thetasched.instances.arrays import Ints
from thetasched.instances.errors import InputError, VerificationError
from thetasched.instances.instance import Instance, refined
from thetasched.instances.schedule import COLUMNS, Schedule
from thetasched.instances.units import Number, plain_number


@dataclass(frozen=True)
class Answer:
    """``pieces`` are a schedule's arrays, in ticks that are ``finer`` times the instance's."""

    pieces: tuple[Ints, ...] | None = None
    finer: int = 1
    claim: Number | None = None
    seconds: float = 0

    def schedule(self, instance: Instance) -> Schedule | None:
        """Not yet verified."""
        if self.pieces is None:
            return None
        return Schedule(refined(instance, self.finer), *self.pieces)


def read_answer(returned: object, instance: Instance) -> Answer:
    """A schedule or None, alone or in a pair with a bound. Anything else is a wrong answer."""
    given, bound = (
        returned if isinstance(returned, tuple) and len(returned) == 2 else (returned, None)
    )
    claim = _claim(bound)
    try:
        schedule = None if given is None else given_schedule(given, instance, "what it returns")
        if schedule is None:
            return Answer(claim=claim)
        schedule = on_instance(schedule, instance)
    except InputError as error:
        raise VerificationError(str(error)) from None
    order = schedule.start.argsort(kind="stable")
    finer = int(instance.units.time_step / schedule.instance.units.time_step)
    return Answer(tuple(getattr(schedule, key)[order] for key in COLUMNS), finer, claim)


def _claim(bound: object) -> Number | None:
    if bound is None:
        return None
    if isinstance(bound, bool) or not isinstance(bound, Real | Decimal) or math.isnan(bound):
        raise VerificationError(f"the bound beside it must be a number or None, not {bound!r:.40}")
    if isinstance(bound, Rational):
        return plain_number(Fraction(int(bound.numerator), int(bound.denominator)))
    return float(bound)
