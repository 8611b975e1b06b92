"""The calls are built-ins, since the child cannot import a test module."""

import operator
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

import thetasched as ts
from processes import KILLED, PATIENCE, ended, in_own_terminal, press_ctrl_c, wait_until
from thetasched.solvers.runtime.processes import Family
from thetasched.solvers.runtime.worker import Worker


@pytest.fixture
def worker():
    worker = Worker()
    yield worker
    worker.close()
    assert not Path(worker.scratch).exists()


def test_messages_and_errors_come_back_and_the_worker_lives_on(worker):
    messages = []
    worker.call(operator.call, "x" * 1_000_000, on_message=messages.append)
    assert messages == ["x" * 1_000_000]
    with pytest.raises(ts.SolverError, match="TypeError"):
        worker.call(len)
    assert worker.call(callable) is True


def test_a_death_is_reported(worker):
    worker.process.kill()
    with pytest.raises(ts.SolverError, match=rf"died \({KILLED}\)"):
        worker.call(callable)


def test_a_watch_that_raises_ends_the_worker(worker):
    def watch():
        raise TimeoutError

    with pytest.raises(TimeoutError):
        worker.call(operator.call, "progress", watch=watch)
    assert not worker.alive


def evaluated(worker, code):
    """``getattr(send, "", default)`` returns the default, which is computed as it is unpickled."""

    class Evaluated:
        def __reduce__(self):
            return eval, (code,)

    return worker.call(getattr, "", Evaluated())


def test_the_process_that_is_watched_does_the_work_in_this_environment(worker):
    """On Windows, a virtual environment's Python is a launcher of a few megabytes."""
    found = evaluated(worker, "__import__('os').getpid(), __import__('sys').prefix")
    assert found == (worker.process.pid, sys.prefix)


def test_the_programs_of_a_worker_that_has_died_are_ended(worker):
    sleep = [sys.executable, "-c", "import time; time.sleep(600)"]
    program = psutil.Process(evaluated(worker, f"__import__('subprocess').Popen({sleep}).pid"))
    worker.process.kill()
    worker.process.wait()
    worker.close()
    wait_until(lambda: ended(program))


OUTLIVES_CTRL_C = """
import time
from thetasched.solvers.runtime.worker import Worker

worker = Worker()
worker.call(callable)
try:
    print("ready", flush=True)
    while True:
        time.sleep(0.02)
except KeyboardInterrupt:
    time.sleep(0.3)  # for the worker to get it too, if it does
    print(worker.call(callable), worker.call(callable))
worker.close()
"""


def test_ctrl_c_in_the_terminal_does_not_reach_a_worker():
    """A study would record its death as a crash of the method."""
    command = [sys.executable, "-c", OUTLIVES_CTRL_C]
    with in_own_terminal(command, stdout=subprocess.PIPE, text=True) as parent:
        assert parent.stdout.readline() == "ready\n"
        press_ctrl_c(parent)
        assert parent.communicate(timeout=PATIENCE)[0].split() == ["True", "True"]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux keeps a high-water mark")
def test_a_peak_between_two_samples_is_seen_once():
    code = "input(); block = b'x' * 10**8; del block; print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen([sys.executable, "-S", "-c", code], **pipes) as child:
        family = Family(child.pid)
        family.recent_peak()
        child.stdin.write(b"\n")
        child.stdout.readline()
        assert 0 < family.resident() < 1e8
        assert family.recent_peak() > 1e8 > family.recent_peak() > 0
        family.kill()
    assert child.returncode == -9


def test_a_worker_imports_ahead_what_it_can():
    worker = Worker(["no_such_module", "colorsys"])
    try:
        assert evaluated(worker, "'colorsys' in __import__('sys').modules")
        assert evaluated(worker, "__import__('gc').isenabled()")
    finally:
        worker.close()
