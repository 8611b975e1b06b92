import json
import subprocess
import sys
import threading

import pytest

import thetasched as ts
from processes import in_own_terminal, press_ctrl_c, with_temporary_folder
from thetasched.instances.problem.plan import plan_from_order
from thetasched.solvers.run import Outcome

FIVE = ts.read("example:five-jobs")


def test_auto_says_which_method_it_took():
    assert ts.solve(ts.generate("thesis", 10, 30), "late-jobs").method == "subset-dp"
    assert ts.solve(ts.generate("thesis", 60, 30), "tardiness").method == "pricing"
    assert ts.solve(ts.generate("thesis-agreeable", 60, 30), "late-jobs").method == "agreeable"


def test_a_refusal_names_the_cause_and_a_method(thetasched):
    done = thetasched("solve example:p05-1 --objective late-jobs --method agreeable")
    assert done.exit_code == 2
    assert "p05-1: agreeable" in done.stderr
    assert "applies" in done.stderr


def test_memory_is_estimated_before_it_is_taken(monkeypatch):
    monkeypatch.setenv("THETASCHED_MEMORY_GB", "0.5")
    with pytest.raises(ts.NotApplicableError, match=r"GB of memory(.|\n)*pricing applies"):
        ts.solve(ts.generate("thesis", 1000, 30), "tardiness", "highs", formulation="flow")


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"method": "pricng"}, "did you mean 'pricing'"),
        ({"time_limit": 0}, "time limit"),
        ({"formulation": "arc"}, "flow.* clique"),
        ({"options": {"depth": 1}}, "no option 'depth'"),
    ],
)
def test_bad_settings(settings, cause):
    with pytest.raises(ts.InputError, match=cause):
        ts.solve(FIVE, "tardiness", **settings)


def test_a_bound_above_the_methods_own_schedule_is_an_error(add_method):
    add_method("wrong", lambda problem, run: Outcome(plan_from_order(problem, range(5)), 10**6))
    with pytest.raises(ts.VerificationError, match="claims the bound"):
        ts.solve(FIVE, "tardiness", "wrong")


def test_a_method_that_ignores_the_limit_still_gives_its_best(add_method):
    release = threading.Event()

    def deaf(problem, run):
        run.report(Outcome(plan_from_order(problem, range(5)), 3))
        release.wait(60)
        return Outcome(bound=4)

    add_method("deaf", deaf)
    result = ts.solve(FIVE, "tardiness", "deaf", time_limit=0.1)
    release.set()
    assert (result.status, result.bound) == ("feasible", 3)


@pytest.mark.slow
def test_ctrl_c_prints_the_best_schedule(tmp_path):
    ts.write(ts.generate("earliness-tardiness", 1500, 1000), tmp_path / "hard.csv")
    (tmp_path / "scratch").mkdir()
    line = "solve hard.csv --objective earliness-tardiness --json"
    on_a_terminal = "import sys, runpy; sys.stderr.isatty = lambda: True; runpy.run_module("
    on_a_terminal += "'thetasched', run_name='__main__')"
    with in_own_terminal(
        [sys.executable, "-c", on_a_terminal, *line.split()],
        cwd=tmp_path,
        env=with_temporary_folder(tmp_path / "scratch"),
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        next(line for line in process.stderr if "best" in line)  # the progress bar
        press_ctrl_c(process)
        output, errors = process.communicate()
    assert process.returncode == 130
    assert "Traceback" not in errors
    assert len(json.loads(output)["schedule"]) == 1500
    assert not list((tmp_path / "scratch").iterdir())
