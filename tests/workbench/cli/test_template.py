import json
from pathlib import Path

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
