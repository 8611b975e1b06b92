"""What the integer ticks of an instance mean in the user's units."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from fractions import Fraction

from thetasched.instances.errors import InputError

Number = int | float
Time = int | float | datetime

SECONDS_IN = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400, "weeks": 604800}
DAY = SECONDS_IN["days"]


def plain_number(value: Fraction) -> Number:
    """An int where the value is whole, otherwise the nearest float."""
    return value.numerator if value.denominator == 1 else float(value)


def clock_text(seconds: Fraction | int) -> str:
    """Seconds since midnight as ``08:30``, ``08:30:15``, or ``01:00 +1d`` on the next day."""
    days, nanoseconds = divmod(round(seconds * 10**9), DAY * 10**9)
    minutes, nanoseconds = divmod(nanoseconds, 60 * 10**9)
    text = f"{minutes // 60:02}:{minutes % 60:02}"
    if nanoseconds:
        text += f":{nanoseconds // 10**9:02}" + f".{nanoseconds % 10**9:09}".rstrip("0").rstrip(".")
    return f"{text} {days:+}d" if days else text


@dataclass(frozen=True)
class Units:
    """Tick ``t`` is ``t * time_step`` time units, counted from ``origin`` if there is one.

    ``time_unit`` is a key of ``SECONDS_IN``, or None for bare numbers. An origin needs one.
    So does ``clock``, which says that the table gave times of day, and that 0 is midnight.
    A reject cost of ``c`` is ``c * cost_step`` in the objective's unit.
    """

    time_step: Fraction = Fraction(1)
    weight_step: Fraction = Fraction(1)
    time_unit: str | None = None
    origin: datetime | None = None
    clock: bool = False
    cost_step: Fraction = Fraction(1)

    def duration(self, ticks: int) -> Number:
        return ticks if self.time_step == 1 else plain_number(ticks * self.time_step)

    def weight(self, steps: int) -> Number:
        return steps if self.weight_step == 1 else plain_number(steps * self.weight_step)

    def cost(self, steps: int) -> Number:
        return plain_number(steps * self.cost_step)

    def seconds(self, ticks: int) -> Fraction:
        assert self.time_unit is not None
        return ticks * self.time_step * SECONDS_IN[self.time_unit]

    def in_words(self, ticks: int) -> str:
        """In the table's unit, or the largest smaller one that makes it whole: 5 minutes."""
        if self.time_unit is None:
            return str(self.duration(ticks))
        seconds, own = self.seconds(ticks), SECONDS_IN[self.time_unit]
        for unit, size in reversed(SECONDS_IN.items()):
            if size <= own and seconds % size == 0:
                return f"{seconds // size} {unit.removesuffix('s') if seconds == size else unit}"
        return f"{self.duration(ticks)} {self.time_unit}"

    def shown(self, ticks: int) -> Time | str:
        """The time for people to read: a time of day if the table gave those."""
        return clock_text(self.seconds(ticks)) if self.clock else self.time(ticks)

    def time(self, ticks: int) -> Time:
        if self.origin is None or self.time_unit is None:
            return self.duration(ticks)
        try:
            elapsed = timedelta(microseconds=round(self.seconds(ticks) * 1_000_000))
            if self.origin.tzinfo is None:
                return self.origin + elapsed
            # Through UTC, so that a change to summer time neither adds nor drops an hour.
            return (self.origin.astimezone(UTC) + elapsed).astimezone(self.origin.tzinfo)
        except OverflowError:
            raise InputError(
                f"the time {self.duration(ticks)} {self.time_unit} after {self.origin} "
                "lies outside the calendar"
            ) from None
