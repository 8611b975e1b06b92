import json
from dataclasses import replace
from pathlib import Path

import pytest

import thetasched as ts


@pytest.fixture
def jobs():
    return ts.read("example:five-jobs")


def test_the_gap_is_a_share_of_the_larger(jobs):
    result = ts.solve(jobs, "tardiness", "subset-dp")
    assert result.gap == result.to_dict()["gap"] == 0
    open_ = replace(result, status="feasible", value=40, bound=30)
    assert open_.gap == replace(open_, value=30, bound=40).gap == 0.25
    assert "(feasible, bound 30, gap 25%)" in str(open_)
    assert replace(open_, bound=None).gap is None
    assert replace(result, value=0, bound=0).gap == 0


@pytest.mark.parametrize("measure", ["tardiness", "late-jobs", "completion", "makespan"])
def test_a_worst_case_has_only_a_name_that_says_so(measure, jobs):
    worst = ts.solve(jobs, name := f"worst-{measure}")
    for text in (str(worst), str(ts.verify(jobs, worst, name)), ts.gantt(worst).get_title("left")):
        assert name in text
    with pytest.raises(ts.InputError, match=f"worst case.*{name}"):
        ts.solve(jobs, f"max-{measure}")


@pytest.mark.slow
def test_the_commands_take_the_worst_names(thetasched):
    assert "worst case" in " ".join(thetasched("solve --help").stdout.split())
    on = "example:five-jobs --objective worst-makespan"
    for line in (f"solve {on}", f"inspect {on}", f"check {on} --method auto --method highs"):
        assert "worst" in thetasched(line).stdout
    (row,) = json.loads(thetasched(f"compare {on} --method highs --out s --json").stdout)["results"]
    assert (row["objective"], row["status"]) == ("worst-makespan", "optimal")


def test_the_readers_warnings_reach_every_json(thetasched):
    Path("jobs.csv").write_text("job,p,due\nA,2,2\nB,2,3\nTotal,4,\n")
    on = "jobs.csv --objective tardiness --json"
    for line in (
        f"solve {on} --output plan.csv",
        f"check {on} --method subset-dp --method pricing",
        f"relax {on}",
        f"inspect {on}",
        f"verify {on} plan.csv",
    ):
        (warning,) = json.loads(thetasched(line).stdout)["warnings"]
        assert "total" in warning.lower()


def test_the_terminal_shortens_a_long_schedule(thetasched):
    Path("jobs.csv").write_text("job,p,r,d\n" + "".join(f"J{j},1,{j},99\n" for j in range(100)))
    lines = thetasched("solve jobs.csv --objective tardiness").stdout.splitlines()
    shown = [line.split()[0] for line in lines[2:33]]
    assert shown == [*(f"J{j}" for j in range(15)), "...", *(f"J{j}" for j in range(85, 100))]
    assert "70 of 100 rows" in lines[33]
    assert "--output" in lines[33]
    assert lines[35] == "Jobs:        100, of which 1 late"
    assert lines[-1].startswith("tardiness: 1 (optimal)")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--lanes job", "--lanes needs --gantt"),
        ("--to 5 --report p.html", "--to needs --gantt"),
        ("--colour weight", "--colour needs --gantt or --report"),
        ("--gantt c.png --lanes day", "lanes by day"),
        ("--report p.html --colour ward", "ward"),
        ("--report p.pdf", ".html"),
    ],
)
def test_a_chart_or_page_that_cannot_be_made_is_refused_before_solving(flags, cause, thetasched):
    done = thetasched(f"solve example:five-jobs --objective tardiness {flags}")
    assert (done.exit_code, done.stdout, list(Path().iterdir())) == (2, "", [])
    assert cause in done.stderr


def test_the_command_hands_on_what_to_draw(thetasched, monkeypatch):
    charts = []
    monkeypatch.setattr(
        "thetasched.views.charts.figures.save_figure",
        lambda figure, _: charts.append(figure.axes[0]),
    )
    flags = "--gantt c.png --lanes machine --from 2 --to 9 --report p.html --colour weight"
    assert thetasched(f"solve example:five-jobs --objective tardiness {flags}").exit_code == 0
    assert charts[0].get_xlim() == (2, 9)
    assert "Proved optimal" in Path("p.html").read_text("utf-8")
