import pytest

import thetasched as ts

NAMES = ["Lathe", "Mill"]


@pytest.mark.parametrize(
    ("given", "lines"),
    [
        (
            {"jobs": "A", "processing": 4, "open": [(0, 2), (5, 8)]},
            [
                "A does not fit even by itself. If it could pause, it would.",
                "A takes 4, is released at 0.",
                "The machine is open: from 0 to 2, from 5 to 8.",
            ],
        ),
        (
            {"jobs": "ABC", "processing": 3, "machines": NAMES}
            | {"open": [(0, 4, "Lathe"), (5, 8, "Mill")]},
            [
                "A, B and C do not all fit into the open times.",
                "Lathe is open: from 0 to 4.",
                "Mill is open: from 5 to 8.",
            ],
        ),
        (
            {"jobs": "AB", "processing": 2, "lags": {("A", "B"): 5}, "hard_deadline": [None, 8]},
            [
                "A and B do not fit into the time from 0 to 8 in their order. Without the lag, "
                "they would.",
                "B takes 2, is released at 0, must end by 8, follows A with a lag of 5.",
            ],
        ),
        (
            {"jobs": "AB", "lengths": [[2, 4], [3, None]], "machines": NAMES, "hard_deadline": 11}
            | {"machine_hours": ["08:00-16:00", "10:00-18:00"], "time_unit": "hours"},
            [
                "A takes 2 hours on Lathe and 4 hours on Mill, is released at 0, must end by 11.",
                "B takes 3 hours, is released at 0, must end by 11, runs only on Lathe.",
                "Mill is open: from 10 to 11.",
            ],
        ),
        (
            {"jobs": "AB", "processing": 3, "machines": NAMES, "hard_deadline": 5}
            | {"available_from": {"Mill": 3}},
            ["Mill is closed: from 0 to 3."],
        ),
        (
            {"jobs": "AB", "processing": [10, 2], "may_pause": True, "fixed_start": [8, 33]}
            | {"hours": "08:00-16:00", "time_unit": "hours"},
            ["A and B do not both fit.", "A takes 10 hours, may pause, must start at 8."],
        ),
        (
            {"processing": [3], "machines": 10**9, "open": [(0, 2)], "downtime": [(0, 1, 5)]},
            ["Machine 5 is open: from 1 to 2.", "The other machines are open: from 0 to 2."],
        ),
    ],
)
def test_a_conflict_tells_of_the_rules_that_cause_it(given, lines):
    result = ts.solve(ts.Instance(**given), "completion")
    assert set(lines) <= set(map(str.strip, result.details["why"].splitlines()))
