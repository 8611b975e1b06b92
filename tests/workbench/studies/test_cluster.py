"""A real scheduler and two workers, all on the loopback interface."""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psutil
import pytest

import thetasched as ts
from processes import WINE, ended, in_own_terminal, press_ctrl_c, wait_until

distributed = pytest.importorskip("distributed")

SEARCH = "branch-and-bound"


def descendants(process):
    """Not the Dask worker itself, which on Windows is the child of a launcher."""
    found = []
    for child in psutil.Process(process.pid).children(recursive=True):
        with suppress(psutil.Error):
            found += [child] * (not ended(child) and "dask" not in child.cmdline())
    return found


@pytest.fixture
def cluster(tmp_path):
    started = []

    def dask(name, *arguments):
        # Each has a folder of its own, and none sees the study's.
        (tmp_path / name).mkdir()
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *arguments, *local]
        started.append(subprocess.Popen(command, cwd=tmp_path / name))
        return started[-1]

    def address():
        with suppress(OSError, ValueError):
            return json.loads((tmp_path / "scheduler" / "at.json").read_text("utf-8"))["address"]

    try:
        scheduler = dask("scheduler", "scheduler", "--port", "0", "--scheduler-file", "at.json")
        where = wait_until(address)
        options = ("--nthreads", "1", "--no-nanny", "--local-directory", ".")
        workers = [dask(name, "worker", where, *options) for name in ("one", "two")]
        with distributed.Client(where, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield where, scheduler, workers
    finally:
        for process in started:
            process.kill()
            process.wait()


@pytest.mark.slow
@pytest.mark.skipif(WINE, reason="Dask waits forever for a step of Windows' coarse clock")
def test_a_study_survives_a_killed_worker_and_stops_cleanly(cluster, tmp_path, monkeypatch):
    address, scheduler, (victim, survivor) = cluster
    out, endless = tmp_path / "out", ts.generate("gafarov-werner", 20, 10)
    settings = {"out": out, "scheduler": address, "time_limit": 0.4, "repeats": 3}
    with monkeypatch.context() as patch:
        patch.setattr(ts, "__version__", "0.0.0")
        with pytest.raises(ts.InputError, match=r"scheduler has thetasched .*, not 0\.0\.0"):
            ts.compare(endless, "tardiness", [SEARCH], **settings)
    with ThreadPoolExecutor(1) as pool:
        study = pool.submit(
            ts.compare, [endless, "example:five-jobs"], "tardiness", [SEARCH], **settings
        )
        wait_until(lambda: descendants(victim))  # so it is in the middle of a run
        victim.kill()
        frame = study.result()
    assert frame.status.tolist() == ["feasible"] * 3 + ["optimal"] * 3
    assert frame.value.tolist()[3:] == [24] * 3
    assert len((out / "runs.jsonl").read_text("utf-8").splitlines()) == 6
    assert not descendants(survivor)

    best = ts.solve(ts.read("example:five-jobs"), "tardiness", SEARCH).schedule
    own = ts.compare("example:five-jobs", "tardiness", [lambda *_: (best, 20)], scheduler=address)
    assert own[["status", "value", "claimed_bound"]].values.tolist() == [["feasible", 24, 20]]
    assert not descendants(survivor)

    # Dask itself would let these runs go on for their ten minutes.
    ts.write(endless, tmp_path / "endless.json")
    command = [sys.executable, "-m", "thetasched", "compare", tmp_path / "endless.json"]
    command += ["--objective", "tardiness", "--method", SEARCH, "--time-limit", "600"]
    command += ["--scheduler", address, "--out", out]
    for scheduler_dies in (False, True):
        client = in_own_terminal(command, stderr=subprocess.PIPE, text=True)
        try:
            (running,) = wait_until(lambda: descendants(survivor))
            if scheduler_dies:
                scheduler.kill()
            else:
                press_ctrl_c(client)
            assert "Traceback" not in client.communicate(timeout=120)[1]
            assert client.returncode == (3 if scheduler_dies else 130)
        finally:
            client.kill()
        assert not psutil.wait_procs([running], timeout=120)[1]
    assert len((out / "runs.jsonl").read_text("utf-8").splitlines()) == 6


def test_workers_and_a_scheduler_exclude_each_other():
    with pytest.raises(ts.InputError, match="not both"):
        ts.compare("example:five-jobs", "tardiness", [SEARCH], workers=2, scheduler="unused")
