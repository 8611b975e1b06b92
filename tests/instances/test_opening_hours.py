from copy import copy
from datetime import UTC, datetime, timedelta
from random import Random
from zoneinfo import ZoneInfo

import pandas as pd
import pytest
from dateutil.tz import gettz

import thetasched as ts
from effort import seeds
from thetasched.instances.fields.closed_times import closed_times
from thetasched.instances.fields.opening_hours import parse_hours
from thetasched.instances.units import Units

DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
MINUTES = 3 * 1440


@pytest.mark.parametrize(
    ("written", "plain"),
    [
        ("8:00 - 17:00", "08:00-17:00"),
        ("8am to 5pm", "08:00-17:00"),
        ("0800-1200, 1300-1700", "08:00-12:00,13:00-17:00"),
        ("22:00-06:00", "00:00-06:00,22:00-24:00"),
        ("weekdays 8-16; Saturday 8-12", "Mon-Fri 08:00-16:00; Sat 08:00-12:00"),
        ("Sun 22:00-02:00", "Mon 00:00-02:00; Sun 22:00-24:00"),
        ("Mon,Wed 08:00-12:00,11:00-13:00", "Mon 08:00-13:00; Wed 08:00-13:00"),
    ],
)
def test_spellings(written, plain):
    assert str(parse_hours(written)) == plain
    assert parse_hours(plain) == parse_hours(written)


@pytest.mark.parametrize(
    "text", ["", "08:00", "9-5", "Mon-Fri", "Fry 8-12", "08:00-25:00", "S 8-9"]
)
def test_what_is_unclear_is_refused(text):
    with pytest.raises(ts.InputError, match="write it like"):
        parse_hours(text)


def closed_minutes(instance):
    closed = closed_times(instance, 1, 0, MINUTES).tolist()
    return {minute for start, end in closed for minute in range(start, end)}


def by_the_wall(origin, shifts):
    """The closed minutes. A time that the clock shows twice counts the first time.

    Each shift is a weekday, and its first and last minute from that day's midnight.
    """
    week = {(day * 1440 + m) % 10080 for day, first, last in shifts for m in range(first, last)}
    closed, latest = set(), datetime.min
    for minute in range(MINUTES):
        now = (origin.astimezone(UTC) + timedelta(minutes=minute)).astimezone(origin.tzinfo)
        latest = max(latest, now.replace(tzinfo=None))
        if latest.weekday() * 1440 + latest.hour * 60 + latest.minute not in week:
            closed.add(minute)
    return closed


@pytest.mark.parametrize(
    ("zone", "eve"),
    [
        ("Europe/Berlin", (2027, 3, 27)),
        ("Europe/Berlin", (2027, 10, 30)),
        ("America/New_York", (2027, 3, 13)),
        ("America/New_York", (2027, 11, 6)),
        ("Australia/Lord_Howe", (2027, 4, 3)),  # by half an hour
        ("America/Santiago", (2027, 9, 4)),  # at midnight
    ],
)
def test_hours_follow_the_wall_clock_across_a_clock_change(zone, eve):
    rng = Random(f"{zone} {eve}")
    for _ in seeds(12):
        origin = datetime(*eve, rng.randint(0, 20), rng.randint(0, 59), tzinfo=ZoneInfo(zone))
        shifts = []
        for day in (5, 6, 6, 0):
            first = 15 * rng.choice([rng.randint(0, 14), rng.randint(0, 95)])
            shifts.append((day, first, first + 15 * rng.choice([rng.randint(1, 8), 40])))
        text = "; ".join(
            f"{DAYS[day]} {a // 60:02}:{a % 60:02}-{b // 60 % 24:02}:{b % 60:02}"
            for day, a, b in shifts
        )
        units = Units(time_unit="minutes", origin=origin)
        instance = ts.Instance(processing=[1], units=units, hours=text)
        assert closed_minutes(instance) == by_the_wall(origin, shifts), (origin, text)
        assert parse_hours(str(instance.hours)) == instance.hours


@pytest.mark.parametrize(("eve", "hours"), [("2027-03-27", 7), ("2027-10-30", 9)])
def test_a_night_shift_is_shorter_in_spring_and_longer_in_autumn(eve, hours):
    frame = pd.DataFrame({"p (min)": [1], "release": [f"{eve} 22:00"]})
    night = ts.Instance.from_frame(frame, hours="22:00-06:00", time_zone="Europe/Berlin")
    assert min(closed_minutes(night)) == 60 * hours


def test_a_zone_of_another_library_needs_a_name():
    berlin = gettz("Europe/Berlin")
    units = Units(time_unit="minutes", origin=datetime(2027, 3, 27, 22, tzinfo=copy(berlin)))
    with pytest.raises(ts.InputError, match="time_zone='Europe/Berlin'"):
        ts.Instance(processing=[1], units=units, hours="22:00-06:00")
    units.origin.tzinfo.zone = "Europe/Berlin"  # as pytz has it
    night = ts.Instance(processing=[1], units=units, hours="22:00-06:00")
    assert (night.units.origin.tzinfo.key, min(closed_minutes(night))) == ("Europe/Berlin", 420)
