import json
from datetime import datetime
from pathlib import Path

from openpyxl import load_workbook

import thetasched as ts


def test_the_template_shows_the_rules_and_solves_with_no_flag(thetasched):
    assert thetasched("template shop.xlsx").exit_code == 0
    shop = ts.read("shop.xlsx")
    rules = {"lengths", "machine_hours", "eligible", "may_pause", "lags", "changeovers", "downtime"}
    assert rules <= set(shop.rules)
    assert (shop.warnings, shop.unused_columns) == ((), ())
    on = "--objective tardiness --json"
    solved = json.loads(thetasched(f"solve shop.xlsx {on} --output plan.xlsx").stdout)
    assert (solved["status"], solved["summary"]["paused_jobs"] > 0) == ("optimal", True)
    for line in ("verify shop.xlsx plan.xlsx", "solve shop.xlsx --warm-start plan.xlsx"):
        assert json.loads(thetasched(f"{line} {on}").stdout)["value"] == solved["value"]


def test_it_replaces_no_file(thetasched):
    Path("shop.xlsx").write_text("mine")
    for path, cause in (("shop.xlsx", "exists"), ("shop.csv", ".xlsx"), ("no/a.xlsx", "no folder")):
        done = thetasched(f"template {path}")
        assert (done.exit_code, cause in done.stderr) == (2, True)
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("shop.xlsx", "mine")]


def test_what_happened_is_typed_into_its_empty_columns(thetasched):
    thetasched("template shop.xlsx")
    thetasched("solve shop.xlsx --objective tardiness --output plan.xlsx")
    book = load_workbook("shop.xlsx")
    book["jobs"]["K4"], book["jobs"]["L4"] = datetime(2027, 3, 1, 6), datetime(2027, 3, 1, 12, 40)
    book["jobs"]["J8"] = "cancelled"
    book.save("shop.xlsx")
    again = ts.solve(ts.read("shop.xlsx"), "tardiness", keep="plan.xlsx", now="2027-03-01 13:00")
    assert again.details["deviations"] == ["job Housing took 400 minutes, not 360 minutes"]
    assert again.details["cancelled"] == ["Bush"]
    again.write("again.xlsx")
    header, first, *_, last = load_workbook("again.xlsx")["Mill"].values
    assert (header[-1], first[-1], last[-1]) == ("status", "done", None)


def test_a_result_read_as_the_jobs_does_not_lose_the_shop(thetasched):
    thetasched("template shop.xlsx")
    thetasched("solve shop.xlsx --objective tardiness --output plan.xlsx")
    line = "solve plan.xlsx --sheet Table --objective tardiness --json"
    bare = f"{line} --machines 'Lathe,Mill,Old mill'"
    refused = thetasched(bare)
    assert refused.exit_code == 2
    assert "lengths by machine, opening hours, downtime, changeovers," in refused.stderr
    assert "--ignore Summary" in refused.stderr
    assert json.loads(thetasched(f"{bare} --ignore Summary").stdout)["value"] < 510
    rules = (f"--{rule} shop.xlsx#{rule}" for rule in ("machines", "changeovers", "downtime"))
    assert json.loads(thetasched(f"{line} {' '.join(rules)}").stdout)["value"] == 510
