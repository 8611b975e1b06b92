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
