"""Named machines, lengths by machine, pauses and lags in results, and in plans that are read."""

import json
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from exhaustive_shops import shop_instance
from openpyxl import load_workbook

import thetasched as ts
from effort import seeds
from thetasched.instances.fields.closed_times import closed_times
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.given_plans.old_plans import plan_in_file, plan_in_frame, plan_in_schedule
from thetasched.instances.given_plans.schedules import read_schedule, schedule_from_frame
from thetasched.instances.schedules.stretches import changeover_stretches, work_stretches
from thetasched.instances.units import Units

SHOP = {
    "jobs": ["A", "B", "C"],
    "machines": ["Lathe", "Mill"],
    "lengths": {"Lathe": [6, 2, 4], "Mill": [3, None, 2]},
    "machine_hours": ["08:00-12:00", "06:00-22:00"],
    "may_pause": [True, True, False],
    "family": ["x", "y", "y"],
    "due": [40, 40, 40],
    "lags": {("A", "C"): 2},
    "units": Units(time_unit="hours", origin=datetime(2027, 3, 1)),
}
ODD_NAMES = [
    *("=1+1", "a/b:c", "a*b?c", "table", "History", "'it's, \"so\"!'", "007", "2", "$x$ <b>"),
    *("x" * 40 + "1", "x" * 40 + "2", "😀" * 20, "[]", "NA", "-"),
]


def by_hand(instance, *columns):
    schedule = ts.Schedule(instance, *(np.array(column, dtype=np.int64) for column in columns))
    value = ts.verify(instance, schedule, "completion").value
    unproved = {"status": "feasible", "bound": None, "method": "hand", "seconds": 0}
    return ts.Result(objective="completion", value=value, schedule=schedule, **unproved)


@pytest.fixture
def plan():
    """A pauses over the first night, and the changeover before B over the second."""
    shop = ts.Instance(**SHOP, changeover=3)
    return by_hand(shop, [0, 2, 1], [1, 2, 1], [8, 36, 57], [34, 38, 59])


def test_figures_count_only_the_time_worked(plan):
    table, summary = plan.table(), plan.summary()
    assert table[["machine", "wait", "worked", "paused"]].to_numpy().tolist() == [
        ["Lathe", 8, 6, 20],
        ["Lathe", 57, 2, 0],
        ["Mill", 36, 2, 0],
    ]
    assert summary["utilization"] == {"Lathe": 8 / 11, "Mill": 2 / 37}
    assert summary["changeovers_by_machine"]["Lathe"] == {"count": 1, "time": 3, "share": 3 / 11}
    assert summary["paused_jobs"] == 1


def test_the_commands_show_names_and_rules(plan, thetasched):
    ts.write(plan.schedule.instance, "shop.json")
    shown = " ".join(thetasched("solve shop.json --objective completion").stdout.split())
    for text in ("worked paused", "A+2 hours", "% on Lathe", "B y Lathe"):
        assert text in shown
    printed = json.loads(thetasched("solve shop.json --objective completion --json").stdout)
    assert list(printed["summary"]["utilization"]) == ["Lathe", "Mill"]
    shown = thetasched("inspect shop.json --objective completion").stdout
    for text in (
        "unequal lengths, 2 machine(s): Lathe, Mill",
        "lengths by machine for 2 jobs",
        "Lathe 08:00-12:00; Mill 06:00-22:00",
        "2 jobs may pause",
        "1 lag after a predecessor, of up to 2 hours",
    ):
        assert text in shown
    assert "Θ:" not in shown


def test_the_list_for_each_machine(plan, tmp_path):
    plan.write(path := tmp_path / "plan.xlsx")
    book = load_workbook(path)
    assert book.sheetnames == ["Schedule", "Table", "Summary", "Lathe", "Mill"]
    assert [(*r[1:4], f"{r[4]:%a %H}-{r[5]:%H}", r[6]) for r in list(book["Lathe"].values)[1:]] == [
        (1, "A", "run, part 1 of 2", "Mon 08-12", 4),
        (1, "A", "run, part 2 of 2", "Tue 08-10", 2),
        (2, "B", "changeover from x to y, part 1 of 2", "Tue 10-12", 2),
        (2, "B", "changeover from x to y, part 2 of 2", "Wed 08-09", 1),
        (2, "B", "run", "Wed 09-11", 2),
    ]
    assert dict(zip(*book["Mill"].values, strict=True))["after"] == "A+2 hours"
    plan.write(path)
    book.create_sheet("Notes")["A1"] = "mine"
    book.save(path)
    with pytest.raises(ts.InputError, match="other sheets"):
        plan.write(path)


def test_very_many_machines_share_a_sheet(tmp_path):
    every = np.arange(101)
    jobs = ts.Instance(processing=[1] * 101, machines=10**9)
    by_hand(jobs, every, every + 1, every * 0, every * 0 + 1).write(tmp_path / "plan.xlsx")
    book = load_workbook(tmp_path / "plan.xlsx")
    assert (book.sheetnames[3:], book["By machine"].max_row) == (["By machine"], 102)


@pytest.mark.parametrize("ending", ["csv", "tsv", "json", "jsonl", "xlsx"])
def test_names_stay_text_and_read_back(ending, tmp_path):
    every, path = np.arange(len(ODD_NAMES)), tmp_path / f"plan.{ending}"
    jobs = ts.Instance(processing=[1] * len(every), machines=ODD_NAMES)
    result = by_hand(jobs, every, every + 1, every * 0, every * 0 + 1)
    for _ in range(2):
        result.write(path)
    assert read_schedule(path, jobs).rows() == result.schedule.rows()
    assert plan_in_file(path, jobs).machine == list(every + 1)
    if ending == "csv":
        assert ",'=1+1," in path.read_text("utf-8")
    if ending == "xlsx":
        lists = load_workbook(path).worksheets[3:]
        assert [sheet["A2"].value for sheet in lists] == ODD_NAMES
        assert {sheet["A2"].data_type for sheet in lists} == {"s"}
        assert [sheet.title for sheet in lists[1:5]] == [
            *("a-b-c", "a-b-c (2)", "table (2)", "History (2)")
        ]
        assert max(len(sheet.title.encode("utf-16-le")) for sheet in lists) == 2 * 31


def test_an_unknown_machine_is_an_error_that_lists_the_known(plan):
    shop, frame = plan.schedule.instance, plan.schedule.to_frame()
    for wrong in ("Drill", 1):
        for read in (schedule_from_frame, plan_in_frame):
            with pytest.raises(ts.InputError, match=r"not a machine; the machines are Lathe, Mill"):
                read(frame.assign(machine=wrong), shop)
    with pytest.raises(ts.InputError, match=r"'Lathe'.*the machines are Saw, Mill"):
        plan_in_schedule(
            plan.schedule,
            ts.Instance(**SHOP | {"lengths": [[1, 1]] * 3, "machines": ["Saw", "Mill"]}),
        )


def test_machines_in_another_order_are_found_by_name(plan):
    turned = {"machines": ["Mill", "Lathe"], "machine_hours": SHOP["machine_hours"][::-1]}
    shop = ts.Instance(**SHOP | turned, changeover=3)
    assert plan_in_schedule(plan.schedule, shop).machine == [2, 1, 2]
    assert ts.solve(shop, "completion", warm_start=plan).value <= plan.value


def test_columns_named_after_machines_do_not_pass_for_the_results():
    jobs = ts.Instance(lengths=[[2, 3, 4, 5]], machines=["C", "start", "due", "M"], due=9)
    table = by_hand(jobs, [0], [2], [1], [4]).table()
    assert table.loc[0, ["start_input", "start", "due", "due length"]].tolist() == [3, 1, 9, 4]
    assert ts.verify(jobs, table, "completion").value == 4
    assert ts.verify(jobs, table[["job", "C", "M", "machine", "start"]], "completion").value == 4


def test_a_plan_without_machines_or_ends(plan):
    shop, frame = ts.Instance(**SHOP), plan.schedule.to_frame()
    assert schedule_from_frame(frame.drop(columns="machine"), shop).rows() == plan.schedule.rows()
    with pytest.raises(ts.InputError, match="when job A ends depends on its machine"):
        schedule_from_frame(frame[["job", "start"]], shop)
    with pytest.raises(ts.InputError, match="needs a column 'machine'"):
        plan_in_frame(frame.drop(columns="machine"), shop)
    fixed = ts.Instance(**SHOP, changeover=3, eligible=["Lathe", "Lathe", "Mill"])
    assert schedule_from_frame(frame[["job", "start"]], fixed).rows() == plan.schedule.rows()
    assert plan_in_frame(frame[["job", "start"]], fixed).end == [34, 38, 59]


def test_a_job_that_pauses_for_good():
    jobs = ts.Instance(processing=[5], open=[(0, 2), (7, 9)], may_pause=True)
    with pytest.raises(ts.VerificationError, match="closes for good"):
        ts.verify(jobs, pd.DataFrame({"job": [1], "start": [0]}), "completion")


def test_a_long_pause_is_no_sign_of_another_unit(tmp_path):
    jobs = ts.Instance(processing=[2], downtime=[(1, 119)], may_pause=True, time_unit="hours")
    Path(path := tmp_path / "old.csv").write_text("job,start,end\n1,0,120\n")
    assert plan_in_file(path, jobs).end == [120]
    with pytest.raises(ts.InputError, match="counts in minutes"):
        plan_in_file(path, jobs.edit(downtime=[(500, 501)]))


def test_seeded_plans_read_back_with_columns_left_out():
    read = 0
    for seed in seeds(60):
        shop = with_ticks(shop_instance(seed), reject_cost=10**4)  # so that it has a schedule
        result = ts.solve(shop, "completion", "sequencing")
        schedule, frame = result.schedule, result.schedule.to_frame()
        for given in (result.table(), frame.drop(columns="end")):
            again = schedule_from_frame(given, shop).rows()
            assert sorted(again, key=str) == sorted(schedule.rows(), key=str), seed
        old = plan_in_frame(frame.drop(columns="end"), shop)
        assert old.end == schedule.end.tolist(), seed
        for given in (frame.drop(columns="machine"), frame[["job", "start"]]):
            try:
                assert ts.verify(shop, given, "completion").value == result.value, seed
                read += 1
            except ts.InputError as error:
                if "add a column 'machine'" not in str(error):
                    raise
        _check_busy_hours(result, seed)
    assert read


def _check_busy_hours(result, seed):
    """Hour by hour, the stretches are open, apart, and what the summary counts."""
    schedule, summary = result.schedule, result.summary()
    shop, both = schedule.instance, (work_stretches(schedule), changeover_stretches(schedule))
    for machine, share in enumerate(summary["utilization"].values(), 1) if len(schedule) else ():
        work, changeover = (
            [t for span in times[schedule.machine[piece] == machine] for t in range(*span)]
            for piece, times in both
        )
        since = min([*shop.release[schedule.job], *both[1].times[:, 0]])
        closed = closed_times(shop, machine, since, until := schedule.end.max())
        hours = set(range(since, until)).difference(*(range(*span) for span in closed))
        assert len(hours & {*work, *changeover}) == len(work + changeover), seed
        assert share == (len(work) / len(hours) if hours else None), seed


def test_the_table_shows_the_lengths_and_machines_that_were_solved():
    def own_columns(instance):
        table = ts.solve(instance, "completion").table()
        return table.iloc[0, 1 : list(table).index("machine")].to_dict()

    def read(**columns):
        return ts.Instance.from_frame(pd.DataFrame({"job": ["a"], **columns}), machines=["L", "M"])

    asked, by_machine = read(machine="L", p=4, may_pause="yes"), read(L=2, M=4)
    assert own_columns(asked) == {"machine_input": "L", "p": 4, "may_pause": "yes"}
    moved = asked.edit(eligible="M", may_pause=False)
    assert own_columns(moved) == {"p": 4, "may_pause": False, "eligible": "M"}
    assert own_columns(read(p=4).edit(speed=[1, 2])) == {"L": 4, "M": 2}
    assert own_columns(by_machine.edit(eligible="M")) == {"L": 2, "M": 4, "eligible": "M"}
    assert own_columns(by_machine.edit(lengths=[[7, 8]])) == {"L": 7, "M": 8}
    assert own_columns(by_machine.edit(lengths=[[7, 7]])) == {"processing": 7}
    assert own_columns(read(L=2, M=2).edit(processing=3)) == {"processing": 3}
