import json
import subprocess
import sys

import psutil
import pytest

import thetasched as ts
from processes import (
    PATIENCE,
    ended,
    in_own_terminal,
    kill,
    press_ctrl_c,
    wait_until,
    with_temporary_folder,
)
from thetasched.instances.problem.making import make_problem
from thetasched.solvers.run import Run, Settings, Stopped
from thetasched.solvers.table import method_named


@pytest.mark.slow
def test_a_solver_that_ignores_its_limit_is_killed_and_its_bound_kept(fake_cbc):
    fake_cbc(
        "signal.signal(signal.SIGINT, signal.SIG_IGN)",
        "print('Continuous objective value is 51.5 - 0 seconds', flush=True)",
        "time.sleep(600)",
    )
    bounds, programs = [], []

    def report(outcome):
        if outcome.bound is not None:
            bounds.append(outcome.bound)
            workers = psutil.Process().children()
            programs.extend(program for worker in workers for program in worker.children(True))
            run.stop[0] = 1  # as the clock does, but only once the solver is known to run

    run = Run(Settings(time_limit=PATIENCE), report)
    problem = make_problem(ts.read("example:gap-tardiness"), "tardiness")
    with pytest.raises(Stopped):
        method_named("pulp:cbc").solve(problem, run)
    assert bounds == [52]
    assert programs
    wait_until(lambda: all(map(ended, programs)))


@pytest.mark.slow
@pytest.mark.parametrize("route", ["highs", "pyomo:highs"])
def test_the_limit_ends_a_long_build_or_solve_with_the_best_so_far(route):
    jobs = ts.generate("thesis", 60, 30, 1)
    start = ts.solve(jobs.edit(release=jobs.release.max(), weight=1), "completion")
    result = ts.solve(
        jobs, "tardiness", route, formulation="flow", time_limit=0.3, warm_start=start
    )
    assert result.status == "feasible"


def test_too_large_a_model_is_refused_with_its_size():
    with pytest.raises(ts.NotApplicableError, match=r"(?s)about \S+ GB of memory.*applies"):
        ts.solve(
            ts.generate("thesis", 20_000, 30, 1), "late-jobs", "pyomo:highs", formulation="flow"
        )


@pytest.mark.slow
@pytest.mark.parametrize("stop", [press_ctrl_c, kill])
def test_an_ended_command_leaves_no_process_and_no_file(stop, tmp_path):
    table, scratch = tmp_path / "jobs.csv", tmp_path / "scratch"
    scratch.mkdir()
    ts.write(ts.generate("thesis", 70, 30, 1), table)
    flags = ["--objective", "tardiness", "--method", "highs", "--log", "--json"]
    flags += ["--formulation", "flow"]
    with in_own_terminal(
        [sys.executable, "-m", "thetasched", "solve", table, *flags],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=with_temporary_folder(scratch),
    ) as command:
        assert any("Presolving" in line for line in command.stderr)
        family = psutil.Process(command.pid).children(recursive=True)
        assert family
        assert list(scratch.iterdir())
        stop(command)
        out, _ = command.communicate(timeout=PATIENCE)
    if stop is press_ctrl_c:
        assert command.returncode == 130
        assert json.loads(out)["status"] != "optimal"
    wait_until(lambda: all(map(ended, family)))
    wait_until(lambda: not list(scratch.iterdir()))


SLOW_TO_DIE = """
import _thread, time
import thetasched as ts
from thetasched.cli.main import main
from thetasched.solvers import run
from thetasched.solvers.runtime import worker
from thetasched.solvers.run import Stopped

run.GRACE_SECONDS = 0

def call(self, *args, **kwargs):
    def wait_long():
        del self.process.wait
        _thread.interrupt_main()
        time.sleep(1)
        self.process.wait()

    self.process.wait = wait_long
    self.close()
    raise Stopped

worker.Worker.call = call
try:
    {call}
except KeyboardInterrupt:
    raise SystemExit(130)
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    "call",
    ["main()", "ts.solve(ts.read('example:five-jobs'), 'tardiness', 'highs')"],
    ids=["command", "python"],
)
def test_a_worker_that_outlasts_the_grace_still_leaves_no_file(call, tmp_path):
    """On a busy machine, the program ends while the method's thread is still cleaning up."""
    line = ["solve", "example:five-jobs", "--objective", "tardiness", "--method", "highs"]
    done = subprocess.run(
        [sys.executable, "-c", SLOW_TO_DIE.format(call=call), *line],
        env=with_temporary_folder(tmp_path),
        capture_output=True,
        timeout=PATIENCE,
    )
    assert done.returncode == 130
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_solvers_stay_out_of_the_callers_process(tmp_path):
    """Some builds of highspy and OR-Tools cannot share one. Nor may the user's files intrude."""
    (tmp_path / "psutil.py").write_text("raise SystemExit(9)")
    script = (
        "import sys, thetasched as ts\n"
        "print(ts.solve(ts.read('example:five-jobs'), 'tardiness', 'highs').value)\n"
        "print('highspy' in sys.modules)"
    )
    command = [sys.executable, "-P", "-c", script]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["24", "False"]
