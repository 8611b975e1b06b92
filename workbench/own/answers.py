"""What a user's function returns: a schedule and a claimed bound, as plain numbers."""

import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import TYPE_CHECKING

from thetasched.instances.arrays import Ints
from thetasched.instances.errors import InputError, VerificationError
from thetasched.instances.fields.instance_data import refined
from thetasched.instances.formats.output.schedule_files import COLUMNS
from thetasched.instances.instance import Instance
from thetasched.instances.schedules.schedule import Schedule
from thetasched.instances.units import Number, Units, plain_number
from thetasched.results.given_schedules import given_schedule, is_frame, on_instance

if TYPE_CHECKING:
    import pandas as pd

_NOISE = 1e-5  # of a tick: above a solver's tolerance, and what sums of floats are off by
_SLACK = 1e-9  # a bound from an LP solver is a float, and may be off in its last digits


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
    if is_frame(given):
        given = _without_noise(given, instance.units)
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


def _without_noise(frame: "pd.DataFrame", units: Units) -> "pd.DataFrame":
    """Twenty minutes are no float of hours, so a job that follows would overlap by a hair.

    All times near a tick go onto it, which keeps every schedule that was right as it was given.
    """
    import pandas as pd

    frame = frame.copy()
    for place, (name, times) in enumerate(frame.items()):
        if str(name).lower() not in ("start", "end"):
            continue
        if times.dtype.kind == "f":
            ticks = times / float(units.time_step)
            whole = ticks.round() * units.time_step.numerator / units.time_step.denominator
        elif times.dtype.kind == "M" and units.origin:
            if (times.dt.tz is None) != (units.origin.tzinfo is None):
                continue  # the reader has words for that
            tick, origin = units.seconds(1), pd.Timestamp(units.origin)
            ticks = (times - origin).dt.total_seconds() / float(tick)
            microseconds = (ticks.round() * float(tick * 10**6)).round()
            whole = origin + pd.to_timedelta(microseconds, unit="us")
            whole = whole.dt.tz_convert(times.dt.tz) if times.dt.tz else whole
        else:
            continue
        frame.isetitem(place, whole.where((ticks - ticks.round()).abs() <= _NOISE, times).array)
    return frame


def _claim(bound: object) -> Number | None:
    if bound is None:
        return None
    if isinstance(bound, bool) or not isinstance(bound, Real | Decimal) or math.isnan(bound):
        raise VerificationError(f"the bound beside it must be a number or None, not {bound!r:.40}")
    if isinstance(bound, Rational):
        return plain_number(Fraction(int(bound.numerator), int(bound.denominator)))
    return float(bound)


def refutes(value: Number, claim: Number | None, maximize: bool) -> bool:
    """Whether a schedule of this value beats a user's bound, which nothing has proved."""
    if claim is None:
        return False
    if isinstance(claim, float) and math.isclose(value, claim, rel_tol=_SLACK, abs_tol=_SLACK):
        return False
    return value > claim if maximize else value < claim
