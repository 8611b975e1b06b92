import re
from datetime import UTC, datetime
from fractions import Fraction

import pytest

import thetasched as ts


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("0,5", 0.5),
        ("0.5", 0.5),
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1\xa0234,5", 1234.5),
        ("1'234", 1234),
        ("1.234.567", 1234567),
        ("1E+03", 1000),
        ("−3", -3),
        ("１２", 12),
        ("0.30000000000000004", 0.3),
        ("0.7999999999999999", 0.8),
        ("1700000000.125", 1700000000.125),
        (str(2**53 + 1), 2**53 + 1),
    ],
)
def test_numbers(table, cell, value):
    assert table(f"p;d\n4;{cell}\n")["due"] == [value]


def test_decimals_are_scaled_exactly(saved):
    instance = ts.read(saved("p,d,w\n0.1,0.35,0.5\n0.2,0.3,2\n"))
    assert (instance.processing.tolist(), instance.due.tolist()) == ([2, 4], [7, 6])
    assert (instance.units.time_step, instance.units.weight_step) == (Fraction(1, 20), 0.5)


def test_an_ambiguous_mark_is_settled_by_a_flag_or_by_another_cell(table, refusal):
    text = "p;d\n4;1,250\n"
    assert "--decimal point or --decimal comma" in refusal(text)
    assert table(text, decimal="point")["due"] == [1250]
    assert table(text, decimal="comma")["due"] == [1.25]
    assert table(text + "0,5;7\n")["due"] == [1.25, 7]
    assert "different decimal marks" in refusal("p;d\n0,5;1.5\n")


def test_full_precision_is_rounded_only_on_request(table, refusal):
    text = "p,d\n0.3333333333333333,1\n"
    assert "--round" in refusal(text)
    assert table(text, round=2)["processing"] == [0.33]
    assert "positive after rounding" in refusal(text, round=0)


@pytest.mark.parametrize(
    ("cell", "minutes"),
    [("45min", 45), ("1:30", 90), ("1h 30min", 90), ("1.5 h", 90), ("PT45M", 45), ("0:00:30", 0.5)],
)
def test_lengths_with_units(table, cell, minutes):
    assert table(f"p,d\n{cell},1h\n", time_unit="minutes")["processing"] == [minutes]


def test_columns_in_different_units(table):
    read = table("p (min),release [h],due_in_days\n30,2,1\n")
    assert (read["processing"], read["release"], read["due"]) == ([30], [120], [1440])


@pytest.mark.parametrize(
    "cell",
    [
        "2027-03-14T18:00:00",
        "2027/03/14 18:00",
        "14.03.2027 18:00",
        "3/14/2027 6:00 PM",
        "14 Mar 2027 18:00",
        '"March 14, 2027 6pm"',
    ],
)
def test_dates(table, cell):
    assert table(f"p,r\n1h,{cell}\n")["release"] == [datetime(2027, 3, 14, 18)]


def test_day_and_month_are_never_guessed(table, refusal):
    text = "p,r,d\n1h,01/02/2027,03/02/2027\n"
    assert "--date-order dmy (day first) or --date-order mdy" in refusal(text)
    assert table(text, date_order="dmy")["release"] == [datetime(2027, 2, 1)]
    assert table(text, date_order="mdy")["release"] == [datetime(2027, 1, 2)]
    assert table(text.replace("03/02", "13/02"))["release"] == [datetime(2027, 2, 1)]


def test_summer_time_takes_an_hour_away(saved):
    path = saved("p,r,d\n1h,2027-03-28 00:00,2027-03-28 05:00\n")
    assert ts.read(path).due.tolist() == [5]
    assert ts.read(path, time_zone="Europe/Berlin").due.tolist() == [4]
    path = saved("p,r,d\n1h,2027-03-28T00:00+01:00,2027-03-28T05:00+02:00\n")
    assert ts.read(path).due.tolist() == [4]


def test_utc_in_the_header_holds_under_another_zone(table):
    read = table("p,r (UTC)\n1h,2027-03-14 18:00\n", time_zone="Europe/Berlin")
    assert read["release"] == [datetime(2027, 3, 14, 18, tzinfo=UTC)]


def test_due_dates_alone_need_a_start(saved, refusal):
    text = "p (h),d\n1,2027-03-15\n"
    assert "--release" in refusal(text)
    assert ts.read(saved(text), release="2027-03-14 08:00").due.tolist() == [40]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("p,r\n4,2027-03-14\n", {}, "--time-unit"),
        ("p,r\n1h,2027-02-30\n", {}, "row 2, column 'r'.*not a date"),
        ("p,r,d\n1h,0,2027-03-14\n", {}, "'0' is not a date"),
        ("p,r,d\n1h,2027-03-14 08:00,2027-03-14T09:00Z\n", {}, "--time-zone"),
        ("p,r\n1h,2027-03-28 02:30\n", {"time_zone": "Europe/Berlin"}, "clock change"),
        ("p,r\n1h,2027-03-28 02:30 CST\n", {}, "'CST'.*time zone"),
        ("p,r\n1h,20270314\n", {}, "--date-order ymd or --date-order none"),
        ("p,r\n1h,46460.7916666667\n", {}, "format .*as dates"),
        ("p,r,d\n1:00,22:00,21:00\n", {}, "next day"),
        ("p (h),d (shifts)\n4,2\n", {}, "differ in unit"),
        ("p,d\n4,about 0.1\n", {}, "is not a number"),
    ],
)
def test_doubtful_times(refusal, text, options, cause):
    assert re.search(cause, refusal(text, **options))


def test_a_time_past_the_calendar_is_our_own_error(saved):
    units = ts.read(saved("p,r\n1h,9999-12-31 23:00\n")).units
    with pytest.raises(ts.InputError, match="outside the calendar"):
        units.time(1)
