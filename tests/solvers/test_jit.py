import time

import numpy as np
import pytest
from numba.core import event

import thetasched as ts
from thetasched.instances.plan import plan_from_order
from thetasched.solvers.jit import kernel
from thetasched.solvers.run import Outcome, Settings

FIVE = ts.read("example:five-jobs")


def kernels(code):
    """With no file they have no cache, and so are compiled in every run."""
    names = {"kernel": kernel}
    exec(code, names)
    return names


CALLER_AND_CALLEE = """
@kernel
def add(values, k, amount):
    values[k] += amount

@kernel
def fill(values):
    add(values, 0, 5)
    add(values, 1, 7)
"""


def test_a_callee_is_compiled_once_for_all_constants_and_can_be_called_from_python_too():
    made, values = kernels(CALLER_AND_CALLEE), np.zeros(3, np.int64)
    with event.install_recorder("numba:compile") as recorder:
        made["fill"](values)
    started = [e.data["dispatcher"].py_func.__name__ for _, e in recorder.buffer if e.is_start]
    assert started.count("add") == 1
    made["add"](values, 2, 9)
    assert values.tolist() == [5, 7, 9]


@pytest.fixture
def an_hour_passes(monkeypatch):
    real, hours = time.perf_counter, []
    monkeypatch.setattr(time, "perf_counter", lambda: real() + 3600 * len(hours))
    return lambda: hours.append(1)


@pytest.mark.parametrize(
    ("command", "slow_part", "finishes"),
    [("check", "compiling", True), ("check", "solving", False), ("solve", "compiling", False)],
)
def test_only_check_leaves_compiling_out_of_its_limit(
    command, slow_part, finishes, add_method, an_hour_passes
):
    class SlowCompiler(event.Listener):
        def on_start(self, _):
            if slow_part == "compiling":
                an_hour_passes()

        def on_end(self, _):
            pass

    def method(problem, run):
        side, one = run.side(Settings(), 0.5), kernels("one = kernel(lambda: 1)")["one"].compiled
        with event.install_listener("numba:compile", SlowCompiler()):
            one()
        if slow_part == "solving":
            an_hour_passes()
        side.checkpoint()
        return Outcome(plan_from_order(problem, range(problem.n)))

    add_method("new", method)
    if command == "check":
        (result,) = ts.check(FIVE, "tardiness", ["new"], time_limit=600).results
    else:
        result = ts.solve(FIVE, "tardiness", "new", time_limit=600)
    assert result.status == ("feasible" if finishes else "unknown")
