import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from numba.core import event

import thetasched as ts
from thetasched.instances.problem.plan import plan_from_order
from thetasched.solvers.run import Outcome, Settings
from thetasched.solvers.runtime.jit import kernel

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


def test_a_kernel_can_be_called_from_a_kernel_and_from_python():
    made, values = kernels(CALLER_AND_CALLEE), np.zeros(3, np.int64)
    made["fill"](values)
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


FACTORS = """
from thetasched.solvers.runtime.jit import kernel
FACTOR = {factor}
@kernel
def offset():
    return {offset}
"""
SAMPLE = """
from thetasched.solvers.factors import FACTOR, offset
from thetasched.solvers.runtime.jit import kernel
@kernel
def times(x):
    return FACTOR * x + offset()
"""


@pytest.mark.slow
def test_the_cache_follows_every_file_of_the_package_and_keeps_no_stale_code(tmp_path):
    package = shutil.copytree(
        Path(ts.__file__).parent, tmp_path / "thetasched", ignore=lambda *_: ["__pycache__"]
    )
    factors, sample = package / "solvers" / "factors.py", package / "solvers" / "sample.py"

    def value_and_hits(meanwhile=""):
        script = (
            f"from thetasched.solvers.sample import times\n{meanwhile}\n"
            "print(times(10), len(times.compiled.stats.cache_hits))"
        )
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-B", "-c", script]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    sample.write_text(SAMPLE)
    factors.write_text(FACTORS.format(factor=2, offset=1))
    assert [value_and_hits(), value_and_hits()] == [["21", "0"], ["21", "1"]]
    factors.write_text(FACTORS.format(factor=3, offset=4))
    assert value_and_hits() == ["34", "0"]

    # A process that outlives an upgrade must not file its old code under the new content.
    upgrade = f"open({str(factors)!r}, 'w').write({FACTORS.format(factor=5, offset=6)!r})"
    assert value_and_hits(upgrade) == ["34", "0"]
    assert value_and_hits() == ["56", "0"]

    sample.write_text("\n" + SAMPLE)  # numba's file names have the line in them
    assert value_and_hits() == ["56", "0"]
    assert sorted(file.suffix for file in tmp_path.rglob("*.nb?")) == [".nbc", ".nbi"]


USES_NUMPY = """
import sys
import numpy as np
from thetasched.solvers.runtime.jit import kernel
@kernel
def lowest(values):
    copy = np.empty(3)
    copy[:] = values
    return copy.argmin()
print(lowest(np.array([3.0, 1.0, 2.0])), "scipy.linalg" in sys.modules)
try:
    lowest(np.zeros(2))
except ValueError:
    print("raised")
if sys.argv[1:]:
    print(lowest(np.array([3, 2, 1])))
"""


@pytest.mark.slow
def test_a_cached_kernel_loads_without_the_compiler_which_still_works_afterwards(tmp_path):
    (script := tmp_path / "script.py").write_text(USES_NUMPY)

    def printed(*arguments):
        return subprocess.check_output([sys.executable, script, *arguments], text=True).split()

    assert printed() == ["1", "True", "raised"]
    assert printed("compile again") == ["1", "False", "raised", "2"]


LEAVES_WHILE_COMPILING = """
import threading, time
from thetasched.solvers.runtime import jit

@jit.kernel
def total(count):
    return sum([k for k in range(count)])

threading.Thread(target=total, args=(3,), daemon=True).start()
while jit._compiling == (0.0, None):
    time.sleep(0.001)
"""


def test_a_program_that_ends_while_it_compiles_keeps_the_code(tmp_path):
    (script := tmp_path / "leaves.py").write_text(LEAVES_WHILE_COMPILING)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    run = [sys.executable, script]
    subprocess.run(run, env=environment, check=True, capture_output=True, timeout=120)
    assert list(tmp_path.rglob("*total*.nbc"))
