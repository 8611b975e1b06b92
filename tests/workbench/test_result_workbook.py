import json
from datetime import datetime, timedelta
from pathlib import Path

import pandas as pd
from openpyxl import load_workbook

import thetasched as ts


def test_the_sheets_hold_dates_and_text_that_stays_text(tmp_path, caplog):
    frame = pd.DataFrame(
        {
            "job": ["=1+1", "007"],
            "p": pd.to_timedelta(["1h", "1h"]),
            "release": pd.Timestamp("2027-03-28 01:00", tz="Europe/Berlin"),
            "weight": [2, 1],
            "=SUM(A1)": ["#N/A", "bell\a"],
            "odd": [10**18 + 1, float("inf")],
            "long": [10**18 + 1, 1],
            "tags": [["a", 1], None],
        }
    ).set_index("job")
    instance, path = ts.Instance.from_frame(frame), tmp_path / "plan.xlsx"
    result = ts.solve(instance, "completion")
    result.write(path)
    book = load_workbook(path)
    assert book.sheetnames == ["Schedule", "Table", "Summary"]
    assert "f" not in {cell.data_type for sheet in book for row in sheet for cell in row}
    header, *rows = book["Table"].values
    table = dict(zip(header, zip(*rows, strict=True), strict=True))
    assert (table["job"], table["=SUM(A1)"]) == (("=1+1", "007"), ("#N/A", "bell\ufffd"))
    assert table["end"] == (datetime(2027, 3, 28, 3), datetime(2027, 3, 28, 4))
    assert (table["long"], table["tags"]) == (("1000000000000000001", 1), ("a;1", None))
    assert table["p"][0] == timedelta(hours=1)
    summary = dict(book["Summary"].values)
    assert (summary["value"], summary["time zone of end"]) == (result.value, "Europe/Berlin")
    assert "in 1 row(s), text that a sheet cannot hold" in caplog.text
    assert ts.verify(instance, path, "completion").value == result.value


def test_the_commands_read_the_workbook_back(thetasched):
    on = "example:five-jobs --objective tardiness"
    value = json.loads(thetasched(f"solve {on} --output plan.xlsx --json").stdout)["value"]
    for line in ("verify {} plan.xlsx", "solve {} --warm-start plan.xlsx"):
        assert json.loads(thetasched(f"{line.format(on)} --json").stdout)["value"] == value
    thetasched(f"solve {on} --keep plan.xlsx --now 1 --machines 2 --output new.xlsx")
    assert load_workbook("new.xlsx").sheetnames[3:] == ["Moved", "machine 1", "machine 2"]


def test_a_plan_that_cannot_be_written_is_printed_in_full(thetasched):
    Path("jobs.json").write_text(json.dumps([{"job": f"a\x01{j}", "p": 1} for j in range(60)]))
    done = thetasched("solve jobs.json --objective completion --output plan.xlsx")
    assert (done.exit_code, done.stdout.count("a\\x01")) == (2, 60)
    assert "use .json" in done.stderr
    assert not Path("plan.xlsx").exists()


def test_other_endings_get_the_schedule_alone(tmp_path):
    result = ts.solve(ts.read("example:five-jobs"), "tardiness")
    result.write(tmp_path / "a.csv")
    result.schedule.write(tmp_path / "b.csv")
    assert (tmp_path / "a.csv").read_text("utf-8") == (tmp_path / "b.csv").read_text("utf-8")
