import json
from collections import Counter
from dataclasses import replace

import pytest
from click.testing import CliRunner

from thetasched.cli.main import cli
from thetasched.studies import reproducing
from thetasched.studies.records.folder import Saved
from thetasched.studies.records.rows import make_row
from thetasched.studies.reproducing import experiment


@pytest.mark.slow
def test_the_tables_of_gafarov_and_werner_come_out_with_their_optima(tmp_path):
    done = CliRunner().invoke(cli, ["reproduce", "gafarov-werner", "--out", tmp_path, "--json"])
    assert done.exit_code == 0
    rows = json.loads(done.stdout)["tables"]["gafarov-werner"]
    assert len(rows) == 30
    assert all(row["optimum"] == row["printed optimum"] for row in rows)
    assert sum(row["nodes, dominance"] for row in rows) < sum(row["nodes"] for row in rows)
    assert (rows[0]["printed nodes"], rows[0]["printed, dominance"]) == (199344, 107496)
    assert "199344" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.slow
def test_the_full_grid_is_that_of_the_thesis():
    tasks = experiment("correa-1", full=True, time_limit=600).tasks
    labels = Counter(task.variant.label for task in tasks)
    assert labels == {"baptiste": 1200, "HiGHS": 1200, "CBC": 1200, "HiGHS, counts": 1200}
    assert {(len(task.instance), task.instance.processing[0]) for task in tasks} == {
        (n, p) for n in (70, 80, 90, 100) for p in (5, 10, 15, 20, 25, 30)
    }


def test_the_sample_has_pairs_enough_for_every_regression(tmp_path, monkeypatch):
    def cubic(study, *_, **__):
        rows = [make_row(task, status="optimal") for task in study.tasks]
        return Saved([replace(row, seconds=row.n**3 * row.p) for row in rows], len(rows), {}, {})

    monkeypatch.setattr(reproducing, "run_study", cubic)
    times, regression = reproducing.reproduce(tmp_path, ["correa-3"]).tables
    fits = {fit["method"]: (round(fit["b"], 2), round(fit["c"], 2)) for fit in regression.records}
    assert fits == {"printed agbap": (3.81, 0.57), "printed CPLEX": (3.95, 2.2)} | dict.fromkeys(
        ("HiGHS, counts", "agreeable", "HiGHS", "CBC"), (3, 1)
    )
    first, *_, last = times.records
    assert (first["printed CPLEX"], first["HiGHS"]) == (None, 20**3 * 10)
    assert first["agreeable"] == first["HiGHS"]
    assert (last["printed CPLEX"], last["HiGHS"]) == (258.19, None)
    assert all(record["HiGHS, counts"] for record in times.records)


def test_a_sample_out_of_time_still_reports_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(reproducing, "SAMPLE_SECONDS", 0)
    done = CliRunner().invoke(cli, ["reproduce", "correa-3", "--out", tmp_path])
    assert done.exit_code == 3
    assert "0 of 276 runs" in done.stdout
    assert "258.19" in done.stdout
