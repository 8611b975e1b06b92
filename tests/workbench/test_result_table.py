import copy
import json
import pickle
import subprocess
import sys
import threading
from pathlib import Path

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import thetasched as ts
from exhaustive import random_instance
from exhaustive_operating import OBJECTIVES, ruled_instance
from thetasched.instances.fields.fingerprint import fingerprint
from thetasched.instances.fields.selections import with_jobs
from thetasched.instances.user_table import job_ids, user_table

OURS = ["machine", "start", "end", "wait", "late_by", "cost"]
SAMPLES = Path(__file__).parents[1] / "instances" / "formats" / "samples"


@pytest.fixture
def frame():
    release = pd.to_datetime(["2027-03-28 00:30", "2027-03-28 00:00", "2027-03-28 01:00"])
    release = release.tz_localize("Europe/Berlin")
    return pd.DataFrame(
        {
            "id": [30, 10, 20],
            "ward": pd.Categorical(["b", "a", "b"]),
            "duration (min)": pd.array([60, 60, 60], dtype="Int32"),
            "release": release,
            "due": release + pd.Timedelta("1h"),
        },
        index=[7, 7, 2],
    )


def table_of(instance, objective="tardiness"):
    return ts.solve(instance, objective, "subset-dp").table()


def read(tmp_path, text, **options):
    (tmp_path / "jobs.csv").write_text(text)
    return ts.read(tmp_path / "jobs.csv", **options)


@pytest.mark.parametrize("index", [None, "id", ["ward", "id"], "due"])
def test_the_users_rows_come_back_as_they_were(frame, index):
    frame = frame if index is None else frame.set_index(index)
    instance = ts.Instance.from_frame(frame)
    table = table_of(instance)
    assert list(table.columns[-6:]) == OURS
    assert_frame_equal(table.iloc[:, :-6], frame)
    assert job_ids(instance).tolist() == [30, 10, 20]
    assert job_ids(instance).index.equals(frame.index)
    # The clocks go forward at 02:00.
    assert table.end.dt.strftime("%H:%M").tolist() == ["03:00", "01:00", "04:00"]
    assert table.wait.tolist() == table.late_by.tolist() == table.cost.tolist() == [30, 0, 60]


def test_later_changes_to_either_frame_change_nothing(frame):
    frame["predecessors"] = [[10], [], []]
    before = copy.deepcopy(frame.to_dict("list"))
    instance = ts.Instance.from_frame(frame)
    for changed in (frame, user_table(instance)):
        changed.iloc[0, 0] = 99
        changed.predecessors.iloc[0].append(20)
    assert user_table(instance).to_dict("list") == before


def test_skipped_rows_are_left_out():
    rows = [("A", 2, 2), (None, None, None), ("B", 3, 4), ("Total", 5, None)]
    frame = pd.DataFrame(rows, columns=["job", "p", "due"], index=[1, 1, 1, 0])
    assert_frame_equal(user_table(ts.Instance.from_frame(frame)), frame.iloc[[0, 2]])


def test_a_file_is_typed_as_pandas_would():
    dates = ["Release", "Due", "Hard deadline", "Fixed start"]
    theirs = pd.read_csv(SAMPLES / "scans-100.csv", parse_dates=dates)
    theirs[dates] = theirs[dates].astype("datetime64[us]")
    assert_frame_equal(user_table(ts.read(SAMPLES / "scans-100.csv")), theirs)


def test_codes_and_doubtful_dates_stay_text(tmp_path):
    text = "id;p;due;zip;price;seen;sent;ok\n007;1,5;2;01067;2,25;01/02/2027;2027-01-31;TRUE\n"
    table = user_table(read(tmp_path, text + "8;1;2;80331;;03/04/2027;;false\n"))
    first = ["007", 1.5, 2, "01067", 2.25, "01/02/2027", pd.Timestamp("2027-01-31"), True]
    assert table.iloc[0].tolist() == first
    assert table.iloc[1].isna().tolist() == [name in ("price", "sent") for name in table]


def test_edits_show_in_the_columns_own_unit(tmp_path):
    instance = read(tmp_path, "Job,Duration (min),Due (h),Note\nA,30,1,x\nB,30,2,y\n")
    table = user_table(instance.edit(due=[90, None], reject_cost=2.5, machines=2))
    assert table.fillna(-1).to_dict("list") == {
        "Job": ["A", "B"],
        "Duration (min)": [30, 30],
        "Due (h)": [1.5, -1],
        "Note": ["x", "y"],
        "reject_cost": [2.5, 2.5],
    }


@pytest.mark.parametrize("index", ["id", "due", ["due", "id"]])
def test_an_edit_leaves_the_other_columns_alone(frame, index):
    later = frame.assign(due=frame.due + pd.Timedelta("90s"))
    instance = ts.Instance.from_frame(frame.set_index(index)).edit(due=later.due.tolist())
    later["due"] = later.due.dt.as_unit("us")
    assert_frame_equal(user_table(instance), later.set_index(index))


@pytest.mark.parametrize(
    ("text", "options", "shown"),
    [
        ("p,due,w\n2,5,3", {"due": 7, "unweighted": True}, {"p": 2, "due": 7, "w": 1}),
        ("p,due\n2.26,5", {"round": 1}, {"p": 2.3, "due": 5}),
        ("p,Weight (kg)\n2,900", {"unweighted": True}, {"p": 2, "Weight (kg)": 900}),
        ("Length (mm),due\n800,5", {"p": 2}, {"Length (mm)": 800, "due": 5}),
        ("Duration (min/pc),Qty\n2,10", {"p": 5}, {"Qty": 10, "processing": 5}),
        ("r,d\n08:00,09:00", {"p": "5min", "due": "10:30"}, {"r": "08:00", "d": "10:30"}),
        (
            "r,Due date,Due time\n2027-03-01,2027-03-01,17:00",
            {"p": "1h", "due": "2027-03-02 09:00"},
            {"r": pd.Timestamp("2027-03-01"), "due": pd.Timestamp("2027-03-02 09:00")},
        ),
    ],
)
def test_options_leave_no_stale_value(tmp_path, text, options, shown):
    assert user_table(read(tmp_path, text, **options)).to_dict("records") == [shown]


def test_a_part_keeps_its_rows_and_other_jobs_get_none(frame):
    instance = ts.Instance.from_frame(frame)
    assert_frame_equal(user_table(with_jobs(with_jobs(instance, [2, 0]), [0])), frame.iloc[[2]])
    renamed = instance.edit(jobs=[10, 20, 30])
    assert_frame_equal(user_table(renamed), renamed.to_frame())


def test_the_source_is_neither_pickled_nor_hashed(frame):
    instance = ts.Instance.from_frame(frame.assign(lock=threading.Lock()))
    back = pickle.loads(pickle.dumps(instance))
    assert fingerprint(back) == fingerprint(instance)
    assert_frame_equal(user_table(back), instance.to_frame())
    assert "lock" in user_table(copy.deepcopy(instance))


def test_a_column_with_one_of_our_names_is_kept():
    frame = pd.DataFrame({"p": [2], "due": 1, "w": 3, "r": 0, "cost": 9.5, "cost_input": "x"})
    row = table_of(ts.Instance.from_frame(frame)).iloc[0]
    assert (row["cost"], row["cost_input"], row["cost_input_input"]) == (3, "x", 9.5)


def test_headers_of_two_levels_and_an_index_with_one_of_our_names():
    columns = pd.MultiIndex.from_tuples([("job", ""), ("p", ""), ("end", "x")])
    frame = pd.DataFrame([[1, 2, 5]], pd.Index([4], name="machine"), columns)
    instance = ts.Instance.from_frame(frame, ignore="machine")
    table = table_of(instance, "completion")
    assert (table["end"].tolist(), table["end_input", "x"].tolist()) == ([2], [5])
    assert table.index.name == "machine_input"
    assert ts.verify(instance, table, "completion").value == 2


def test_times_of_day_come_as_numbers_and_as_text(tmp_path):
    row = table_of(read(tmp_path, "job,duration,release,due\nA,0:30,08:00,08:15\n")).iloc[0]
    assert (row.end, row.end_clock, row.late_by) == (8.5, "08:30", 0.25)


@pytest.mark.parametrize("objective", [*OBJECTIVES, "makespan", "peak-tardiness"])
def test_costs_add_up_and_the_summary_agrees(objective):
    rejected = 0
    for seed in range(12):
        result = ts.solve(ruled_instance(seed), objective)
        if result.schedule is None:
            continue
        table, summary = result.table(), result.summary()
        left_out, own = table[table.start.isna()], table.cost[table.start.notna()]
        total = own.sum() if objective in OBJECTIVES else max(own, default=0)
        assert total + left_out.cost.sum() == result.value
        assert tuple(left_out.job) == result.rejected
        assert left_out[OURS[:-1]].isna().all(axis=None)
        rejected += summary["rejected_jobs"]
        assert summary["late_jobs"] == (table.late_by > 0).sum()
        if len(result.schedule):
            assert summary["mean_wait"] == pytest.approx((table.start - table.release).mean())
            assert summary["largest_tardiness"] == table.late_by.max()
            assert summary["makespan"] == table.end.max()
    assert rejected


def test_worst_cases_have_costs_too():
    instance = random_instance(3, 5, True)
    for measure in ("tardiness", "late-jobs", "completion", "makespan"):
        result = ts.solve(instance, f"worst-{measure}")
        cost = result.table().cost
        assert (cost.max() if measure == "makespan" else cost.sum()) == result.value


def test_a_preempted_job_has_its_first_start_and_last_end():
    instance = ts.Instance(processing=2, release=[0, 1], due=[4, 3], preemptive=True)
    table = ts.solve(instance, "late-jobs").table()
    assert (table.start.tolist(), table.end.tolist()) == ([0, 1], [4, 3])


def test_utilization_counts_only_open_time():
    instance = ts.Instance(
        processing=2, release=[2, 10], eligible="1", machines=3, downtime=[(4, 6), (0, 20, 3)]
    )
    result = ts.solve(instance, "completion", "subset-dp")
    summary = result.summary()
    assert summary["utilization"] == {1: 0.5, 2: 0, 3: None}
    assert (summary["makespan"], summary["largest_tardiness"]) == (12, None)
    assert json.loads(json.dumps(result.to_dict()))["summary"] == result.to_dict()["summary"]
    assert "50% on machine 1" in result._repr_html_()


def test_no_schedule_has_no_table():
    result = ts.solve(ts.Instance(processing=[2, 2], hard_deadline=3), "completion")
    for ask in (result.table, result.summary):
        with pytest.raises(ts.InputError, match=r"needs a schedule.*infeasible.*only one fits"):
            ask()
    assert result.to_dict()["summary"] is None


def test_a_plain_solve_needs_no_pandas():
    code = (
        "import sys; from thetasched.cli.main import cli; "
        f"cli(['solve', {str(SAMPLES / 'dates.csv')!r}, '--objective', 'tardiness'], "
        "standalone_mode=False); sys.exit('pandas' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0
