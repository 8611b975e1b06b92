"""Tables as planners keep them. Each has a reading that looks fine and gives a wrong optimum."""

import re
from datetime import date, datetime, time

import pandas as pd
import pytest

import thetasched as ts

BY_NUMBER = {"columns": "processing=2,due=3"}
GERMAN = {"columns": "job=Auftrag,processing=Dauer (Std),due=Termin (Tage)", "time_unit": "hours"}
KILOGRAMS = "Order,Duration (h),Due (h),Weight (kg)\nA,4,4,900\nB,1,1,2\nC,1,2,3\n"
METRES = "Order,Length (m),Cut time (min),Due (min)\nA,120,10,35\nB,30,25,25\n"
PRIORITIES = "job,duration,due,Priority\nA,4,4,Low\nB,3,3,High\nC,2,5,Medium\n"
DATE_AND_TIME = (
    "job,duration (h),Release date,Release time,Due date,Due time\n"
    "A,3,2027-03-01,08:00,2027-03-01,17:00\nB,1,2027-03-01,09:00,2027-03-01,12:00\n"
)
DAY_NUMBERS = DATE_AND_TIME.replace("2027-03-01,12", "46448,12").replace("2027-03-01", "46447")
OPTIMA = {
    "by number, with names": (
        "job,Tempo,Entrega\nA,4,5\nB,3,4\nC,2,3\nD,7,9\nE,1,8\n",
        BY_NUMBER,
        14,
    ),
    "by number": ("Pedido,Tempo,Entrega\n1,4,5\n2,3,4\n3,2,6\n4,7,9\n5,1,8\n", BY_NUMBER, 13),
    "in order": (
        "Ticket,Effort (hours),Promised (days)\nA,12,1\nB,8,1\n",
        {"columns": "job,p,d"},
        0,
    ),
    "German units": ("Auftrag;Dauer (Std);Termin (Tage)\nA;12;1\nB;8;1\n", GERMAN, 0),
    "subtotals": (
        "job,duration,due\nA,4,4\nB,3,3\nAcme Total,7,7\nC,2,5\nD,1,9\nBolt Total,3,14\n",
        {},
        6,
    ),
    "metres": (METRES, {"columns": "processing=Cut time (min)"}, 0),
    "per piece": ("job,Run time (min/pc),Qty,Due (min)\nA,2,100,120\nB,3,10,60\n", {}, 110),
    "kilograms": (KILOGRAMS, {"columns": "weight=Weight (kg)"}, 19),
    "kilograms, unweighted": (KILOGRAMS, {"unweighted": True}, 2),
    "due times": (
        "job,duration (min),due\nA,45,10:00\nB,60,09:00\nC,30,09:30\n",
        {"release": "08:00"},
        15,
    ),
    "hhmm": (
        "job,duration (min),release,due\nA,45,0830,1000\nB,60,0800,0900\nC,30,0915,1000\n",
        {},
        15,
    ),
    "night shift": (
        "job,duration,release,due\nA,1:00,22:00,23:30\nB,1:30,22:30,23:59\nC,1:00,00:00,01:00\n",
        {"time_unit": "minutes", "day_start": "22:00"},
        61,
    ),
    "date and time": (DATE_AND_TIME, {}, 0),
    "dates named": (DATE_AND_TIME, {"columns": "release=Release date,due=Due date"}, 0),
    "words": (
        PRIORITIES,
        {"columns": "weight=Priority", "weight_words": "High=5,Medium=2,Low=1"},
        5,
    ),
    "AMPL": ("set J := a b c;\n\nparam: processing due :=\n a 4 5\n b 3 4\n c 2 6 ;\n", {}, 4),
}


@pytest.mark.parametrize("case", OPTIMA)
def test_optimum(saved, case):
    text, options, value = OPTIMA[case]
    assert ts.solve(ts.read(saved(text), **options), "tardiness", "subset-dp").value == value


@pytest.mark.parametrize(
    ("text", "options", "part"),
    [
        (KILOGRAMS, {}, "'Weight (kg)' is a mass"),
        (KILOGRAMS.replace("kg", "lbs"), {}, "--ignore"),
        ("job,Length (m),Due (h)\nA,120,2\n", {}, "may be a size"),
        ("job,Length,Cut time (min),r,d,w\nA,120,10,0,35,1\n", {}, "may be a size"),
        ("p (h),d (viikkoa)\n4,2\n", {"time_unit": "weeks"}, "which is unknown"),
        ("job,p (min),d\nA,30,2\n", {}, "no unit is stated for 'd'"),
        ("job,p,Dringend\nA,4,Hoch\n", {"weight_words": "High=5"}, "--columns weight=Dringend"),
        ("job,p (h),Created\nA,4,2027-03-01 08:00\n", {}, "--columns release=Created"),
        ("p,d\n4,2\n", {"instance": 2}, "--instance does not apply"),
        ("p,d\n4,2\n", {"h": 0.4}, "--h does not apply"),
    ],
)
def test_doubts_are_questions(refusal, text, options, part):
    assert part in refusal(text, **options)


@pytest.mark.parametrize("options", [{"weight_words": "High=5"}, {"day_start": "06:00"}])
def test_an_option_with_nothing_to_act_on_is_a_warning(saved, options):
    assert "had no effect" in ts.read(saved("p,d\n4,2\n"), **options).warnings[0]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (KILOGRAMS, {"unweighted": True}),
        (KILOGRAMS, {"columns": "weight=Weight (kg)"}),
        ("job,Length (m),Due (m)\nA,120,200\n", {}),
        ("job,Length (min),Due (h)\nA,120,2\n", {}),
        ("job,Duration (m),Due (min)\nA,120,200\n", {}),
        ("job,Length,Due\nA,120,200\n", {}),
        ("job,p (min/job),d (min)\nA,120,200\n", {}),
        ("job,p (h),d (planned)\nA,4,9\n", {"time_unit": "hours"}),
        ("job,p (shifts),d (shifts)\nA,4,9\n", {}),
        ("job,p,r,d\nA,0045,0030,0130\nB,0060,0000,0200\n", {}),
        ("job,p,d\nA,0:45,1:30\nB,1:00,2:00\n", {}),
        ("job,p (min),r,d\nA,45,06:00,20:00\nB,30,06:30,21:00\n", {}),
        ("job,p (min),r,d\nA,45,00:00,15:00\nB,30,00:00,17:00\n", {}),
        ("job,p,d\nHip,2,4\nHand,1,4\nTotal knee,2,9\nFoot,1,3\nTotal hip,2,5\n", {}),
        ("job,p,d\nA,4,4\nTotal knee,4,9\n", {}),
    ],
)
def test_ordinary_tables_raise_no_doubt(saved, text, options):
    instance = ts.read(saved(text), **options)
    assert (len(instance), instance.warnings) == (text.count("\n") - 1, ())


@pytest.mark.parametrize(
    "text",
    [
        "job,p,d\nA,4,4\nB,3,3\nSubtotal,7,7\nC,2,5\nD,1,9\nSubtotal,3,14\nGrand Total,10,21\n",
        "job,p,d\nA,4,4\nAcme Total,4,4\nB,3,3\nC,2,5\nD,1,9\nBolt Total,6,17\n",
        "job,p,d\nA,4,4\nB,3,3\nTotal Acme,7,\nC,2,5\nD,1,9\nTotal Bolt,3,\n",
        "job,p,d\nA,4,4\nB,3,3\nAcme Total,7,4\nC,2,5\nD,1,9\nBolt Total,3,9\n",
        "job,p,d\nA,4,4\nB,3,3\nAcme Total,7,7\nC,2,5\nBolt Total,2,5\nNorth Total,9,12\nD,1,9\n",
        "job;p;d\nA;4,0;4\nB;3,0;3\nAcme Ergebnis;7,0;7\nC;2,0;5\nD;1,0;9\nBolt Ergebnis;3,0;14\n",
        "job,p,d\nA,4h,4h\nB,3h,3h\nAcme Total,7:00,7h\nC,2h,5h\nD,1h,9h\n",
        "Client,job,p,d\nx,A,4,4\nx,B,3,3\nx Total,,7,7\ny,C,2,5\ny,D,1,9\ny Total,,3,14\n",
        "Client,p,d\nx,4,4\nx,3,3\nx Total,7,7\ny,2,5\ny,1,9\ny Total,3,14\n",
    ],
)
def test_subtotals_are_skipped_with_a_warning(saved, text):
    instance = ts.read(saved(text))
    assert instance.columns()["processing"] == [4, 3, 2, 1]
    assert "as totals" in instance.warnings[0]


@pytest.mark.parametrize(
    ("text", "options", "minutes"),
    [
        ("job,Duration (min per piece),Quantity\nA,2,100\n", {}, 200),
        ("Auftrag;Zeit (Min./Stk.);Menge\nA;0,5;7\n", {"columns": "p=2"}, 3.5),
        ("job,Time per unit (min),Units\nA,2,100\n", {"columns": "p=Time per unit"}, 200),
        ("job,min_per_pc,qty\nA,2,100\n", {"columns": "job,p,-"}, 200),
        ("job,Rate (min),Lot\nA,2,100\n", {"columns": "p=Rate*Lot"}, 200),
        ("job,Run time (min/pc)\nA,2\n", {}, 2),
        ("job,Run time (min/pc),Qty\nA,2,100\n", {"p": "5min"}, 5),
        ("job,Length (m),Duration (min)\nA,120,10\n", {}, 10),
    ],
)
def test_lengths_beside_counts_and_sizes(saved, text, options, minutes):
    instance = ts.read(saved(text), **options)
    assert (instance.columns()["processing"], instance.units.time_unit) == ([minutes], "minutes")


@pytest.mark.parametrize(
    ("header", "cells", "columns"),
    [
        ("Release date,Release time", "2027-03-14,17:30", None),
        ("Release time,Release date", "5:30 PM,3/14/2027", None),
        ("Release date,Release time", "14.03.2027 00:00:00,1730", None),
        ("Release date,Release time", "20270314,17:30:00", None),
        ("Datum,Uhrzeit", "14.03.2027,17.30", "release (hhmm)=Datum+Uhrzeit"),
        ("Datum,Uhrzeit (h)", "14.03.2027,17.5", "release=Datum+Uhrzeit"),
        ("Datum,Uhrzeit", "14.03.2027,17:30", "release=2+3"),
    ],
)
def test_a_date_is_joined_with_its_time(table, header, cells, columns):
    read = table(f"p,{header}\n1h,{cells}\n", columns=columns)
    assert read["release"] == [datetime(2027, 3, 14, 17, 30)]


def test_day_numbers_are_not_dropped_in_silence(saved, refusal):
    message = refusal(DAY_NUMBERS, columns="release=Release time,due=Due time")
    assert "'Release date' may hold the days" in message
    assert not ts.read(saved("order no,p,r\n46447,1h,08:00\n46448,1h,09:00\n")).warnings


def test_typed_dates_are_joined_too(tmp_path):
    frame = pd.DataFrame(
        {"p (h)": 1, "Release date": [date(2027, 3, 14)], "Release time": [time(17, 30)]}
    )
    frame.to_excel(tmp_path / "jobs.xlsx", index=False)
    for instance in (ts.Instance.from_frame(frame), ts.read(tmp_path / "jobs.xlsx")):
        assert instance.columns()["release"] == [datetime(2027, 3, 14, 17, 30)]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (DATE_AND_TIME.replace("12:00", ""), {}, "row 3, column 'Due time'.*empty"),
        (DATE_AND_TIME.replace("12:00", "noon"), {}, "'noon'.*time of day"),
        (DAY_NUMBERS, {}, "'46447'.*format .*as dates"),
        ("p (min/pc),Qty\n2,0\n", {}, "'Qty'.*'0'.*pieces"),
        ("job,Length (mm),Due\nA,120,35\n", {}, "may be a size"),
        ("job,p (pcs/h),Due\nA,120,35\n", {}, "may be a size"),
        ("job,p (min/100 pcs),Qty\nA,2,300\n", {}, "per 100 pcs"),
        ("n = 3;\np = [4, 3, 2];\nd = [5, 4, 6];\nw = [1, 2, 3];\n", {}, "MiniZinc"),
        ("% jobs\np = array1d(1..2, [4,\n 3]);\n", {}, "MiniZinc"),
    ],
)
def test_refusals(refusal, text, options, cause):
    assert re.search(cause, refusal(text, **options))


@pytest.mark.parametrize(
    "words",
    ["High=5,Medium=2.5,Low=1", "high=5, MEDIUM=2,5, low=1", {"High": 5, "Medium": 2.5, "Low": 1}],
)
def test_words_for_weights(table, words):
    assert table(PRIORITIES, weight_words=words)["weight"] == [1, 5, 2.5]


def test_ranks_for_weights(table, refusal):
    text = "p,Priority\n4,1\n4,2\n"
    assert table(text, weight_words={1: 10, 2: 3})["weight"] == [10, 3]
    assert "'3' has no weight yet" in refusal(text + "4,3\n", weight_words="1=10,2=3")
    assert table("p,w\n4,High\n4,2\n", weight_words="High=9")["weight"] == [9, 2]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("High", "--weight-words takes"),
        ("High=much", "'much' is not a number"),
        ("High=-1", "is negative"),
        ("High=1,high=2", "names 'high' twice"),
    ],
)
def test_wrong_words(refusal, words, cause):
    assert cause in refusal(PRIORITIES, weight_words=words)


@pytest.mark.parametrize(
    ("text", "due", "expected"),
    [
        ("p\n4\n3\n", 5, [5, 5]),
        ("p,d,Delivery\n4,,1\n3,x,1\n", "2.5", [2.5, 2.5]),
        ("p (min),d (h)\n4,9\n", 2, [120]),
        ("p (min),r\n45,08:00\n", "09:30", [570]),
        ("p (h),r\n1,2027-03-14 08:00\n", date(2027, 3, 15), [datetime(2027, 3, 16)]),
        ("n p 1 4\nj 0 9 3\n", 7, [7]),
        ("1\n2\n5 1 2\n6 3 4\n", 7, [7, 7]),
    ],
)
def test_one_due_date_for_every_job(table, text, due, expected):
    assert table(text, due=due)["due"] == expected


def test_one_due_date_for_a_stored_instance(samples):
    assert ts.read("example:five-jobs", due=7.5).columns()["due"] == [7.5] * 5
    due = ts.read(samples / "instance-v1.json", due="2027-03-28 06:10").columns()["due"]
    assert {moment.isoformat() for moment in due} == {"2027-03-28T06:10:00+02:00"}
