"""A whole shop in one workbook: its sheets are read with no flag, and written to be read back."""

import json
from datetime import datetime, time

import pytest
from exhaustive_shops import shop_instance
from openpyxl import Workbook, load_workbook

import thetasched as ts
from effort import seeds
from thetasched.instances.fields.fingerprint import fingerprint
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.formats.files.native_json import native_text


def at(hour):
    return datetime(2027, 3, 1, hour)


SHOP = {
    "Notes": [["Planned by Ann"]],
    "Machines": [["machine", "hours"], ["Lathe", "06:00-14:00"], ["Mill", "08:00-16:00"]],
    "Jobs": [
        ["job", "family", "Lathe (h)", "Mill (h)", "release", "may_pause"],
        ["A", "red", 9, None, at(6), True],
        ["B", "blue", 2, 1.5, at(6), False],
    ],
    "Changeovers": [["from (min)", "red", "blue"], ["red", 0, 10], ["blue", 20, 0]],
    "Downtime": [["start", "end", "machine"], [at(8), at(9), "Mill"]],
    "Open times": [["start", "end", "machine"], [at(14), at(15), "Lathe"]],
}


@pytest.fixture
def book(tmp_path):
    def save(sheets):
        made = Workbook()
        made.remove(made.active)
        for name, rows in sheets.items():
            sheet = made.create_sheet(name)
            for row in rows:
                sheet.append(row)
        made.save(tmp_path / "shop.xlsx")
        return tmp_path / "shop.xlsx"

    return save


def test_one_file_and_one_command(book, thetasched):
    instance = ts.read(book(SHOP))
    assert set(instance.rules) == {
        *("eligible", "lengths", "machine_hours", "open", "downtime", "may_pause", "changeovers")
    }
    result = json.loads(thetasched("solve shop.xlsx --objective makespan --json").stdout)
    assert (result["status"], result["value"]) == ("optimal", 9)


def test_sheets_with_only_a_header_state_nothing(book):
    headers = {
        name: SHOP[name][:1] for name in ("Machines", "Changeovers", "Downtime", "Open times")
    }
    assert ts.read(book({"Sheet1": [["job", "p"], ["A", 1]]} | headers)).rules == ()


@pytest.mark.parametrize(
    ("old", "new", "flag"),
    [
        ("Downtime", "Maintenance", "downtime"),
        ("Downtime", "Sheet7", "downtime"),
        ("Open times", "Overtime", "open"),
        ("Open times", "Sheet7", "open"),
        ("Machines", "Sheet7", "machines"),
    ],
)
def test_a_sheet_that_looks_like_rules_is_asked_about(book, old, new, flag):
    whole = fingerprint(ts.read(book(SHOP)))
    path = book({new if name == old else name: rows for name, rows in SHOP.items()})
    with pytest.raises(ts.InputError, match=rf"(?s){flag}='[^']*#{new}'.*ignore='{new}"):
        ts.read(path)
    assert fingerprint(ts.read(path, **{flag: f"{path}#{new}"})) == whole


def test_a_flag_beside_a_sheet(book):
    path = book(SHOP)
    with pytest.raises(ts.InputError, match="'Machines' holds machines too; to read it, leave out"):
        ts.read(path, machines="Lathe,Mill")
    with pytest.raises(ts.InputError, match="'Downtime' holds downtime too"):
        ts.read(path, downtime=[(at(10), at(11))])
    assert len(ts.read(path, downtime=[path], machines=path).downtime) == 1
    assert ts.read(path, machines="Lathe,Mill", ignore="Machines,open").machine_hours is None


def test_an_old_copy_of_a_sheet(book):
    path = book({"Machines (old)": [["machine"], ["Drill"]]} | SHOP)
    with pytest.raises(ts.InputError, match=r"ignore='Machines \(old\)'"):
        ts.read(path)
    assert ts.read(path, ignore="Machines (old)").machine_names == ("Lathe", "Mill")


def test_other_sheets_are_left_alone(book):
    plan = [["job", "machine", "start", "end"], ["A", 1, 0, 1]]
    sheets = {"Maintenance": [["job", "p"], ["A", 1]], "Plan": plan, "Settings": [["font", 9]]}
    assert ts.read(book(sheets)).rules == ()


def test_a_sheet_of_lengths_beside_the_jobs_is_asked_about(book):
    times = [["job", "Lathe", "Mill"], ["A", 1, 2]]
    sheets = {"Jobs": [["job", "p"], ["A", 1]], "Machines": [["machine"], ["Lathe"], ["Mill"]]}
    with pytest.raises(ts.InputError, match="'Times' may say on which machines"):
        ts.read(book(sheets | {"Times": times}))
    assert ts.read(book(sheets | {"Jobs": times, "Next week": times})).processing.tolist() == [1]


PLAIN = {
    "Jobs": [["job", "p (h)", "release"], ["A", 1, at(6)], ["B", 2, at(6)]],
    "Machines": [["machine"], ["Lathe"], ["Mill"]],
}


@pytest.mark.parametrize(
    ("name", "rows", "doubt"),
    [
        ("Calendar", [["Machine", "Mon", "Tue"], ["Lathe", "06:00-14:00", None]], "opening hours"),
        ("Sheet7", [["Day", "From", "To"], ["Mon", time(6), time(14)]], "opening hours"),
        ("Opening hours", [["Mon-Fri 06:00-12:00, 13:00-15:00; Sat 6:00-9:00"]], "opening hours"),
        ("Settings", [["Plant runs", "06:00-14:00"]], "opening hours"),
        ("Overtime", [["date", "", "from", "to"], ["2027-03-06", "Sat", "8:00", "9:00"]], "open t"),
        ("Config", [["pause", "yes"], ["changeover", "10min"]], "called Settings"),
        ("Time off", [["Date"], [at(0)]], "downtime"),
        ("Speeds", [["Machine", "Factor"], ["Lathe", 2]], "how fast"),
        ("Service", [["Unit", "When", "Takes"], ["mill", at(8), "4h"]], "how fast"),
        ("Can do", [["", "Lathe", "Mill"], ["A", "x", None]], "for which jobs"),
        ("Links", [["From", "To", "Lag"], ["A", "B", "4h"]], "come before"),
        ("Sheet7", [["Predecessor", "Successor"], ["A", "B"]], "come before"),
        ("Sheet7", [["job", "depends on"], ["B", "A"]], "come before"),
    ],
)
def test_a_sheet_whose_cells_show_rules_is_asked_about(book, name, rows, doubt):
    path = book(PLAIN | {name: rows})
    with pytest.raises(ts.InputError, match=f"the sheet '{name}' may .*{doubt}"):
        ts.read(path, sheet="Jobs")
    assert ts.read(path, sheet="Jobs", ignore=name).rules == ()


@pytest.mark.parametrize(
    "rows",
    [
        [["Ask Ann about the Lathe between 08:00-10:00"], ["Mill", "is the green one"]],
        [["Week", "Tons"], [1, 2], [2, 1]],
        [["job", "customer"], ["A", "Acme"], ["B", "Bolt"]],
        [["job", "machine", "start", "after"], ["B", "Mill", 6, "A"]],
    ],
)
def test_notes_figures_and_plans_need_no_flag(book, rows):
    assert ts.read(book(PLAIN | {"Sheet7": rows}), sheet="Jobs").rules == ()


def test_the_hours_of_the_settings_under_another_name(book):
    path = book(PLAIN | {"Settings": [["Working hours", "06:00-14:00"]]})
    assert str(ts.read(path).hours) == "06:00-14:00"


def test_work_centers_with_their_shifts(book):
    rows = [["Work center", "Shift start", "Shift end"], ["CNC", time(22), time(6)]]
    path = book({"Jobs": PLAIN["Jobs"], "Work centers": rows})
    with pytest.raises(ts.InputError, match=r"machines='[^']*#Work centers'"):
        ts.read(path)
    shop = ts.read(path, machines=f"{path}#Work centers")
    assert (shop.machine_names, str(shop.machine_hours[0])) == (("CNC",), "00:00-06:00,22:00-24:00")


def test_a_sheet_of_settings(book):
    jobs = {"Jobs": [["job", "p"], ["A", 9], ["B", 1]]}
    rows = [
        ["Setting", "Value"],
        ["Time unit", "Hours"],
        ["hours", "08:00-16:00"],
        ["pause", "yes"],
    ]
    path = book(jobs | {"Settings": [*rows, ["changeover", 0.5]]})
    assert ts.solve(ts.read(path), "completion", "sequencing").value == 9 + 34.5
    assert str(ts.read(path, hours="06:00-16:00").hours) == "06:00-16:00"
    assert ts.read(book(jobs | {"Settings": [row[::-1] for row in rows]})).may_pause.all()
    with pytest.raises(ts.InputError, match="row 5: 'operators' is none of"):
        ts.read(book(jobs | {"Settings": [*rows, ["operators", 2]]}))


def test_a_written_workbook_has_the_sheets_that_it_needs(book, tmp_path):
    instance = ts.read(book(SHOP))
    for _ in range(2):  # it may replace one of its own kind
        ts.write(instance, path := tmp_path / "out.xlsx")
    assert load_workbook(path).sheetnames == ["Jobs", "Machines", "Changeovers", "Downtime", "Open"]
    assert fingerprint(ts.read(path)) == fingerprint(instance)
    with pytest.raises(ts.InputError, match="would lose the 2 machines"):
        ts.write(instance, tmp_path / "out.csv")


@pytest.mark.parametrize("seed", seeds(60))
def test_any_shop_comes_back_from_a_workbook_or_is_refused(seed, tmp_path):
    instance = shop_instance(seed)
    if instance.units.origin:  # a table counts from its first release
        instance = with_ticks(instance, release=instance.release - instance.release.min())
    path, refusal = tmp_path / "shop.xlsx", ""
    try:
        ts.write(instance, path)
    except ts.InputError as error:
        refusal = str(error)
    if refusal:
        assert "overlaps the hours" in refusal
        ts.write(instance := with_ticks(instance, open=None, may_pause=True), path)
    again = ts.read(path)
    assert again.columns() == instance.columns()
    for rule in ("machine_hours", "available_from", "open", "downtime", "changeovers", "hours"):
        assert getattr(again, rule) == getattr(instance, rule)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (
            "job,p (days),after\nA,1,\nB,1,A+24h\n",
            {"hours": "8-16", "pause": 1, "day_length": "8h"},
        ),
        ("job,p (h),release\nA,1,20:00\n", {"downtime": [("06:00 +0d", "07:00 +0d")]}),
        ("job,p (h),release\nA,1,2027-03-01 08:00\n", {"downtime": ["2027-03-02"], "machines": 3}),
        (
            "job,p (h),release\nA,1,2027-03-01 08:00\n",
            {"changeovers": {("start", "A"): 1}, "machines": {"=X": {"available_from": at(0)}}},
        ),
        ("job,p\nA,1\n", {"preemptive": True}),
    ],
)
def test_times_of_every_kind_come_back(saved, tmp_path, text, options):
    instance = ts.read(saved(text), **options)
    ts.write(instance, tmp_path / "a.xlsx")
    assert fingerprint(ts.read(tmp_path / "a.xlsx")) == fingerprint(instance)


def test_names_that_a_workbook_would_not_give_back(tmp_path):
    instance = ts.Instance(lengths=[[1, 2]], machines=["due", "weight"], due=5)
    with pytest.raises(ts.InputError, match=r"only \.json"):
        ts.write(instance, tmp_path / "a.xlsx")
    assert not (tmp_path / "a.xlsx").exists()


@pytest.mark.parametrize("ending", ["csv", "tsv", "jsonl", "xlsx"])
@pytest.mark.parametrize("unit", [None, "hours"])
def test_one_table_holds_lags_and_pauses(tmp_path, ending, unit):
    plain = ts.Instance(processing=[1, 1, 1], may_pause=[True, False, False], time_unit=unit)
    instance = plain.edit(lags={(1, 2): 3, (1, 3): 1.125, (2, 3): 1})
    ts.write(instance, path := tmp_path / f"a.{ending}")
    assert fingerprint(ts.read(path)) == fingerprint(instance)
    with pytest.raises(ts.InputError, match="would lose the pauses"):
        ts.write(plain, tmp_path / "a.in")


def test_version_4_is_read_and_written_as_it_was_saved(samples):
    instance = ts.read(samples / "instance-v4.json")
    assert (instance.machine_names, instance.lags) == (("Lathe", "Mill"), (("A", "B", 3),))
    assert (instance.lengths.tolist(), instance.available_from) == (
        [[54, None], [12, 9]],
        (None, 6),
    )
    assert ts.solve(instance, "completion").value == pytest.approx(9 + 26 + 1 / 6)
    assert native_text(instance) == (samples / "instance-v4.json").read_text("utf-8")


def test_the_orders_of_a_shop(samples):
    files = {"machines": samples / "machines.csv", "changeovers": samples / "changeovers-60a.csv"}
    instance = ts.read(samples / "orders-60a.csv", **files, pause=True, time_unit="minutes")
    assert (len(instance), instance.machine_names) == (60, ("Lathe", "Mill", "Old mill"))
    assert instance.lengths[:2].tolist() == [[105, 135, None], [60, 75, 90]]
    assert list(map(str, instance.machine_hours)) == ["06:00-22:00", "06:00-22:00", "08:00-16:00"]
    assert (instance.may_pause.all(), instance.unused_columns) == (True, ())
