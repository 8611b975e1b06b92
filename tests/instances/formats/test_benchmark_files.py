"""The layouts of published collections, filled with made-up numbers."""

import re

import pytest

import thetasched as ts

COMMON_DUE_DATE = "2\n 2\n 5 1 2\n 6 3 4\n 3\n 7 1 2\n 8 3 4\n 10 5 6\n"
PARALLEL = "4\n1 2 3 4\n5 6 7 8\n9 10 11 12\n"


def test_weighted_tardiness(table, refusal):
    numbers = list(range(1, 125 * 120 + 1))
    text = "\n".join(" ".join(map(str, numbers[i : i + 20])) for i in range(0, len(numbers), 20))
    read = table(text, instance=2)
    assert read["processing"] + read["weight"] + read["due"] == numbers[120:240]
    assert "--instance, from 1 to 125" in refusal(text)
    assert "--instance, from 1 to 125" in refusal(text, instance=126)


def test_weighted_tardiness_of_another_size(table, refusal):
    text = "1 2 3 4 5 6\n7 8 9 10 11 12\n"
    assert table(text, instance_size=2, instance=2)["due"] == [11, 12]
    assert "--instance-size" in refusal(text, layout="orlib-wt")


def test_common_due_date(table, refusal):
    read = table(COMMON_DUE_DATE, instance=2, h=0.3)
    assert (read["processing"], read["due"]) == ([7, 8, 10], [7] * 3)
    assert (read["earliness_weight"], read["weight"]) == ([1, 3, 5], [2, 4, 6])
    assert "--h" in refusal(COMMON_DUE_DATE, instance=2)
    assert "cut short" in refusal(COMMON_DUE_DATE[:-3], instance=1, h=0.3)


def test_the_common_due_date_is_not_rounded_down_by_floats(table):
    assert int(0.58 * 100) == 57
    assert table("1\n1\n100 1 1\n", h=0.58)["due"] == [58]


def test_parallel_machines(table, refusal):
    read = table(PARALLEL, machines=2)
    assert read["processing"] + read["weight"] + read["due"] == list(range(1, 13))
    assert "--machines" in refusal(PARALLEL)
    assert "declares 4 jobs" in refusal(PARALLEL[:-3], machines=2)


def test_the_in_format(saved):
    path = saved("c note\nn p 4 5\nj 0 9 0\nj 1 6 5\nj 2 7 1\nj 3 22 6\n", "jobs.in")
    assert ts.read(path).columns() == {
        "job": ["1", "2", "3", "4"],
        "processing": [5] * 4,
        "release": [0, 1, 2, 3],
        "due": [9, 6, 7, 22],
        "weight": [0, 5, 1, 6],
    }


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("n p 1 4\nj 0 x 3\n", "line 2, column 'due'.*'x'.*number"),
        ("n p 1 4\nj 0 9\n", "line 2: expected 'j RELEASE DUE WEIGHT'"),
        ("n p 1 -4\nj 0 9 3\n", "line 1.*'-4'.*length"),
        ("n p 1 4\nj 0 9 3\nn p 1 4\n", "line 3.*second 'n p'"),
    ],
)
def test_a_wrong_in_file(refusal, text, cause):
    assert re.search(cause, refusal(text))


AIRLAND = """ 4 10
 1 10 20 90 1.50 2.25
 99999 3 8
 9
 2 12 21 95 1.00 3.00
 3 99999 8
 9
 3 14 22 99 1.00 1.00
 15 15 99999
 4
 4 0 30 80 2.00 1.00
 5 5 6
 99999
"""
WTSDS = """Problem Instance: 1
Problem Size: 2
Begin Generator Parameters
Tau: 0.6
End Generator Parameters
Begin Problem Specification
Process Times:
6
8
Weights:
2
0
Duedates:
9
0
Setup Times:
-1\t0\t4
-1\t1\t0
0\t1\t5
1\t0\t7
End Problem Specification
"""


def test_aircraft_landings(saved):
    instance = ts.read(saved(AIRLAND), machines=2)
    assert instance.columns() == {
        "job": ["1", "2", "3", "4"],
        "processing": [3] * 4,
        "release": [10, 12, 14, 0],
        "due": [23, 24, 25, 33],
        "weight": [2.25, 3, 1, 1],
        "earliness_weight": [1.5, 1, 1, 2],
        "hard_deadline": [93, 98, 102, 83],
        "family": ["C1", "C1", "C2", "C3"],
    }
    assert {row[:2]: row.time for row in instance.separations} == {
        **{("C1", "C1"): 3, ("C1", "C2"): 8, ("C1", "C3"): 9},
        **{("C2", "C1"): 15, ("C2", "C3"): 4, ("C3", "C1"): 5, ("C3", "C2"): 6},
    }
    assert instance.machines == 2


def test_an_aircrafts_separation_from_itself_means_nothing(saved):
    plain = ts.read(saved(AIRLAND))
    other = ts.read(saved(" ".join(AIRLAND.replace("99999", "1").split())), layout="airland")
    assert (other.columns(), other.separations) == (plain.columns(), plain.separations)


def test_a_table_of_six_columns_under_two_counts_is_no_airland_file(refusal):
    assert "airland" not in refusal("2 1\n1 2 3 4 5 6\n2 3 4 5 6 7\n")


def test_setups_for_each_pair(saved):
    instance = ts.read(saved(WTSDS.replace("\n", "\r\n")))
    read = instance.columns()
    assert (read["processing"], read["weight"], read["due"]) == ([6, 8], [2, 0], [9, 0])
    times = {row[:2]: row.time for row in instance.changeovers}
    assert times == {("start", "1"): 4, ("start", "2"): 0, ("1", "2"): 5, ("2", "1"): 7}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (AIRLAND[:-8], "4 aircraft, which takes 42 numbers, but has 41; it is cut short"),
        (AIRLAND + "7\n", "but has 43"),
        (AIRLAND.replace("15 15", "15 l5"), "line 9: 'l5' is not a number"),
        (AIRLAND.replace("15 15", "15 1.5"), "aircraft 3: .* whole numbers"),
        (AIRLAND.replace("15 15", "15 0"), "from aircraft 3 to 2 is 0"),
        (AIRLAND.replace("21 95", "95 21"), "aircraft 2: .* out of order"),
        (WTSDS[:-30], "cut short|two jobs and a setup"),
        (WTSDS[:-26], "cut short"),
        (WTSDS + WTSDS, "line 22: .* one instance a file"),
        (WTSDS.replace("0\t1\t5\n", ""), "no line from 0 to 1"),
        (WTSDS.replace("-1\t1\t0\n", ""), "no line from -1 to 1"),
        (WTSDS.replace("0\t1\t5", "0\t2\t5"), "line 19: there is no job 2"),
        (WTSDS.replace("1\t0\t7", "0\t1\t7"), "line 20: a second, different setup"),
        (WTSDS.replace("6\n8", "6"), "declares 2 jobs, but 'Process Times' lists 1"),
        (WTSDS.replace("6\n8", "6\nx"), "line 9: expected one whole number"),
    ],
)
def test_a_damaged_file_with_pairs(refusal, text, cause):
    assert re.search(cause, refusal(text))
