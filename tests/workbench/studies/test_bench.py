from contextlib import closing

import psutil
import pytest

import thetasched as ts
from processes import KILLED, ended, wait_until
from thetasched.solvers.runtime.watchdog import Watchdog
from thetasched.studies.design.study import make_tasks
from thetasched.studies.execution.bench import Bench

EASY = ts.read("example:five-jobs")
ENDLESS = ts.generate("gafarov-werner", 20, 10)


def task(instance, method="branch-and-bound", **limits):
    return make_tasks([instance], "tardiness", [method], **limits)[0]


@pytest.fixture
def bench():
    before = set(psutil.Process().children(recursive=True))
    with closing(Bench()) as opened:
        yield opened
    assert set(psutil.Process().children(recursive=True)) <= before


def once_timing(monkeypatch, action):
    """Do something to the worker as soon as its clock starts."""
    turn = Watchdog.turn

    def turn_and_act(watchdog, phase):
        turn(watchdog, phase)
        monkeypatch.setattr(Watchdog, "turn", turn)
        action()

    monkeypatch.setattr(Watchdog, "turn", turn_and_act)


@pytest.mark.slow
def test_a_timeout_a_hang_and_a_crash_become_rows_and_the_next_run_works(bench, monkeypatch):
    row = bench.measure(task(ENDLESS, time_limit=0.2))
    assert (row.status, row.message) == ("feasible", None)

    row = bench.measure(task(EASY.edit(machines=2)))
    assert (row.status, row.seconds) == ("skipped", None)
    assert "single machine" in row.message

    with monkeypatch.context() as patch:
        patch.setattr("thetasched.studies.execution.bench.GRACE_SECONDS", 0.1)
        once_timing(patch, lambda: psutil.Process(bench._worker.process.pid).suspend())
        row = bench.measure(task(ENDLESS, time_limit=0.5))
    assert (row.status, row.value) == ("hung", None)

    once_timing(monkeypatch, lambda: bench._worker.process.kill())
    row = bench.measure(task(ENDLESS))
    assert row.status == "crashed"
    assert KILLED in row.message

    row = bench.measure(task(EASY))
    assert (row.status, row.value, row.bound) == ("optimal", 24, 24)
    assert row.nodes > 0


def test_a_run_over_the_memory_limit_is_killed(bench):
    row = bench.measure(task(EASY, memory_limit=0.02))
    assert row.status == "out-of-memory"
    assert "0.02 GB" in row.message


def test_a_milp_row_has_the_model_and_the_memory_of_the_solver_process(bench):
    row = bench.measure(task(EASY, "highs"))
    assert (row.status, row.value, row.formulation, row.threads) == ("optimal", 24, "flow", 1)
    assert row.nonzeros > row.variables > 0
    assert row.rows > 0
    assert 0 < row.build_seconds + row.solve_seconds <= row.seconds
    worker = psutil.Process(bench._worker.process.pid)
    solvers = worker.children()
    assert row.peak_memory_mb * 1e6 > worker.memory_info().rss + solvers[0].memory_info().rss / 2
    bench.close()
    wait_until(lambda: all(map(ended, solvers)))
