"""relax, verify, gaps and shrink."""

import json
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

import thetasched as ts
from thetasched.cli.main import cli
from thetasched.instances.problem.plan import plan_cost, plan_from_order
from thetasched.solvers import table
from thetasched.solvers.run import Outcome

GAP = "example:gap-tardiness"


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(line, code=0):
    done = CliRunner().invoke(
        cli, [*line.split(), "--objective", "tardiness"], catch_exceptions=False
    )
    assert done.exit_code == code, done.output
    return done


def run_json(line, code=0):
    return json.loads(run(f"{line} --json", code).stdout)


def test_relax():
    expected = {"lp_value": 51.5, "integer_value": 56, "gap": 4.5, "integral": False}
    assert run_json(f"relax {GAP} --plot lp.svg").items() >= expected.items()
    assert "<svg" in Path("lp.svg").read_text("utf-8")
    assert run_json(f"relax {GAP} --lp-only")["gap"] is None
    assert "equal weights" in run(f"relax {GAP} --unweighted").stdout
    run(f"relax {GAP} --time-limit 1e-9", 3)
    run(f"relax {GAP} --plot lp.txt", 2)


def test_verify_exits_with_0_1_2_or_3():
    run(f"solve {GAP} --certificate proof.json --output mine.csv")
    assert run_json(f"verify {GAP} proof.json")["status"] == "optimal"
    assert run_json(f"verify {GAP} mine.csv")["value"] == 56
    assert "another instance" in run(f"verify {GAP} proof.json --machines 2", 1).stderr
    Path("forged.json").write_text(Path("proof.json").read_text("utf-8").replace('"56"', '"55"'))
    assert run_json(f"verify {GAP} forged.json", 1)["valid"] is False
    run(f"verify {GAP} absent.json", 2)
    ts.certify(ts.solve(ts.read(GAP), "tardiness"), "bound.json", max_leaves=1)
    assert "only a bound" in run(f"verify {GAP} bound.json", 3).stdout


def test_gaps_study(monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    rows = run_json("gaps study thesis --n 7,8 --p 3 --seeds 2 --out rows.csv --plot gaps.png")
    assert [(row["n"], row["seed"]) for row in rows] == [(7, 0), (7, 1), (8, 2), (8, 3)]
    assert pd.read_csv("rows.csv")["lp_value"].tolist() == [row["lp_value"] for row in rows]
    assert Path("gaps.png").read_bytes().startswith(b"\x89PNG")
    assert "zero gap" in run("gaps study thesis --n 7 --p 3 --seeds 1").stdout
    run("gaps study thesis --n seven --p 3", 2)
    run("gaps study theses --n 7 --p 3", 2)


def test_gaps_find(monkeypatch):
    assert run_json("gaps find --time-limit 1e-9", 3) is None
    monkeypatch.setattr("thetasched.lp.search.candidates.crowded", lambda *_: ts.read(GAP))
    found = run_json("gaps find --out gap.csv --time-limit 600")
    assert ts.relax(ts.read("gap.csv"), "tardiness").gap == found["gap"] > 0
    assert len(run_json("gaps find --n 3 --climb 5 --time-limit 600")["jobs"]) == 3
    monkeypatch.setattr("thetasched.lp.search.candidates.crowded", None)
    run("gaps find --out gap.doc", 2)


def test_shrink_keeps_a_gap():
    found = run_json(f"shrink {GAP} --keep gap --out small.json")
    assert found["gap"] > 0
    assert ts.read("small.json").weight.sum() < ts.read(GAP).weight.sum()
    assert "nothing to shrink" in run(f"shrink {GAP} --keep gap --unweighted", 2).stderr


def test_shrink_cuts_a_disagreement_down_to_two_jobs(monkeypatch):
    def by_due_date(problem, _):
        plan = plan_from_order(problem, problem.due.argsort(kind="stable"))
        return Outcome(plan, bound=plan_cost(problem, plan))

    faulty = replace(table.method_named("subset-dp"), name="faulty", solve=by_due_date)
    monkeypatch.setattr(table, "_METHODS", (*table.all_methods(), faulty))
    both = "--method subset-dp --method faulty"
    assert "DISAGREE" in run(f"shrink example:section-5 {both} --out report.json").stdout
    assert len(ts.read("report.json")) == 2
    run(f"check report.json {both}", 1)


def test_cuts_and_formulations(monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    assert run_json(f"relax {GAP} --cuts")["rounds"][0]["lp_value"] == 51.5
    assert run_json(f"relax {GAP} --formulation positional")["method"] == "highs"
    assert "no mass" in run(f"relax {GAP} --formulation positional --plot lp.png", 2).stderr
    study = "gaps study thesis --n 7 --p 3 --seeds 1 --formulation flow,positional"
    table = run(f"{study} --cuts both --machines 1,2")
    assert "flow with cuts" in table.stdout
    assert "integral vertex" in table.stdout
    assert "positional: refused" in table.stderr
    assert [row["cuts"] for row in run_json(f"{study} --cuts")] == [True, False]
    assert "several machines" in run("gaps find --formulation positional --machines 2", 2).stderr
    assert "needs --keep gap" in run(f"shrink {GAP} --cuts", 2).stderr


def test_a_certificate_of_ranks_is_refused_with_a_way_on(thetasched):
    line = "solve example:five-jobs --certificate proof.json --objective late-jobs"
    refused = thetasched(f"{line},tardiness")
    assert (refused.exit_code, "--objective late-jobs alone" in refused.stderr) == (2, True)
    assert thetasched(line).exit_code == 0
