from datetime import datetime

import numpy as np
import pandas as pd
import pytest

import thetasched as ts
from exhaustive_operating import ruled_instance
from thetasched.cli.rule_descriptions import downtime_rows
from thetasched.instances.fields.closed_times import closed_times
from thetasched.instances.fields.fingerprint import fingerprint

FRAME = pd.DataFrame({"job": ["A", "B"], "p (h)": 1, "release": "2027-03-01 08:00"})
RULES = {
    "due": [None, datetime(2027, 3, 1, 12)],
    "hard_deadline": [datetime(2027, 3, 2, 9), None],
    "fixed_start": [None, datetime(2027, 3, 1, 15)],
    "reject_cost": [2.5, None],
    "predecessors": [[], ["A"]],
    "eligible": [[2], []],
}
CALENDAR = {
    "hours": "Mon-Fri 08:00-17:00",
    "downtime": [("2027-03-01 10:00", "2027-03-01 11:00", 2)],
}
RULED = ts.Instance.from_frame(FRAME.assign(**RULES), machines=2, **CALENDAR)


def test_edit_states_the_rules_as_a_table_does():
    edited = ts.Instance.from_frame(FRAME).edit(machines=2, **RULES, **CALENDAR)
    assert fingerprint(edited) == fingerprint(RULED)
    assert fingerprint(RULED.edit(**dict.fromkeys(RULES | CALENDAR), machines=1)) == fingerprint(
        ts.Instance.from_frame(FRAME)
    )


@pytest.mark.parametrize(
    "change",
    [
        {"processing": "20min"},
        {"weight": 0.1},
        {"release": "2027-03-01 09:10"},
        {"release": ["2027-02-26 07:45", "2027-03-03 08:00"], "processing": 0.25},
    ],
)
def test_finer_ticks_and_another_origin_move_no_rule(change):
    edited = RULED.edit(**change)
    assert {key: edited.columns()[key] for key in RULES} == RULES
    assert downtime_rows(edited) == downtime_rows(RULED)
    closed = closed_times(edited, 1, 0, int(120 / edited.units.time_step))
    assert [datetime(2027, 3, 1, 17), datetime(2027, 3, 2, 8)] in [
        list(map(edited.units.time, period)) for period in closed.tolist()
    ]


def test_new_hours_and_downtime_refine_the_ticks_together():
    edited = RULED.edit(hours="08:15-17:00", downtime=[("2027-03-01 10:20", "2027-03-01 11:00")])
    assert (edited.columns(), edited.downtime) == (RULED.columns(), ((28, 36, None),))


def test_the_columns_of_its_own_frame_in_any_order_change_nothing():
    for instance in (RULED, *map(ruled_instance, range(20))):
        frame = instance.to_frame().set_index("job")[::-1]
        edited = instance.edit(**frame, downtime=downtime_rows(instance))
        assert fingerprint(edited) == fingerprint(instance)


def test_times_of_day_and_a_unit():
    night = ts.Instance.from_frame(FRAME.assign(release="22:00"))
    edited = night.edit(hard_deadline=["01:30", np.nan], downtime=[("23:00", "00:30")])
    assert edited.columns()["hard_deadline"] == [25.5, None]
    assert downtime_rows(edited) == [{"start": 23, "end": 24.5, "machine": None}]
    plain = ts.Instance(processing=[1]).edit(time_unit="hours", hours="8-17", fixed_start="510min")
    assert plain.columns()["fixed_start"] == [8.5]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"hard_deadline": [None, 5]}, "job B, column 'hard_deadline': '5' is not a date"),
        ({"reject_cost": [None, -1]}, "job B, .* is negative"),
        ({"predecessors": {"A": "B", "B": "A"}}, "cycle"),
        ({"machines": 1}, "names machine 2"),
        ({"processing": 10}, "longest opening"),
        ({"downtime": [(1, 2)]}, "entry 1, column 'start': '1' is not a date"),
    ],
)
def test_refusals(change, cause):
    with pytest.raises(ts.InputError, match=cause):
        RULED.edit(**change)
