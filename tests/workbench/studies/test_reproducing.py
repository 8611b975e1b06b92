import json
from collections import Counter
from dataclasses import replace
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

import thetasched as ts
from exhaustive import optimum
from thetasched.cli.main import cli
from thetasched.studies import exponents, reproducing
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
    recipe, tables, text = json.loads(done.stdout)["tables"]["saving"]
    assert [row["measured on"] for row in (recipe, tables, text)] == [60, 30, 1]
    assert [round(row["printed saving (%)"]) for row in (recipe, tables, text)] == [47, 45, 84]
    savings = [100 - 100 * row["nodes, dominance"] / row["nodes"] for row in rows]
    assert tables["our saving (%)"] == pytest.approx(sum(savings) / 30)
    assert tables["95% interval from"] < tables["our saving (%)"] < tables["95% interval to"]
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


def test_counted_steps_show_the_exponents_that_the_papers_prove(tmp_path, monkeypatch):
    monkeypatch.setattr(exponents, "_SIZES", (16, 32, 45, 64, 91, 128))
    for _ in range(2):  # its own folder is no stranger's
        command = ["reproduce", "kovalev", "correa-growth", "--out", tmp_path, "--json"]
        done = CliRunner().invoke(cli, command)
        assert done.exit_code == 0
    tables = json.loads(done.stdout)["tables"]
    for name, claim, exponent in (("kovalev", "O(n²)", 2), ("correa-growth", "O(n³)", 3)):
        fit = tables[name][0]
        assert (fit["paper"], fit["of"], fit["n from"], fit["n to"]) == (claim, "steps", 32, 128)
        assert fit["exponent"] == pytest.approx(exponent, abs=0.1)
    assert "random,16," in (tmp_path / "kovalev" / "sizes.csv").read_text("utf-8")


def test_sizes_grow_until_a_run_takes_a_tenth_of_the_limit(monkeypatch):
    def quadratic(instance, *_, **__):
        return SimpleNamespace(status="optimal", seconds=(len(instance) / 500) ** 2, details={})

    monkeypatch.setattr(exponents, "solve", quadratic)
    points = exponents.measure(exponents.SERIES["kovalev"].series[0], "worst-tardiness", 10)
    assert [point.n for point in points[-2:]] == [362, 512]
    (fit,) = exponents.fitted(points)
    assert (fit["of"], fit["exponent"]) == ("seconds", pytest.approx(2))
    assert exponents.fitted(points[:2])[0]["exponent"] is None


def test_the_worst_case_of_the_agreeable_program_is_solved_right():
    for seed in range(4):
        jobs = exponents.no_call_dominated(4 + seed, seed)
        assert ts.solve(jobs, "late-jobs", "agreeable").value == optimum(jobs, "late-jobs") > 0


def test_a_sample_out_of_time_still_reports_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(reproducing, "SAMPLE_SECONDS", 0)
    done = CliRunner().invoke(cli, ["reproduce", "correa-3", "--out", tmp_path])
    assert done.exit_code == 3
    assert "0 of 276 runs" in done.stdout
    assert "258.19" in done.stdout
