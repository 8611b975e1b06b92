"""Damaged caches, memory limits, and what the solver's process can import."""

import os
import subprocess
import sys

import pytest

from thetasched.solvers.runtime.resources import cgroup_memory

KERNEL = """
from thetasched.solvers.runtime.jit import kernel

@kernel
def times(x):
    return {factor} * x
"""
CALL = "from sample import times; print(times(21), len(times.compiled.stats.cache_hits))"
FULL_DISK = """
from numba.core.caching import IndexDataCacheFile
def fail(*_): raise OSError(28, "No space left on device")
IndexDataCacheFile._save_data = fail
"""


def run(folder, script):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    command = [sys.executable, "-B", "-c", script]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@pytest.mark.slow
def test_a_damaged_cache_is_compiled_again_and_mended(tmp_path):
    (tmp_path / "sample.py").write_text(KERNEL.format(factor=2))
    assert run(tmp_path, CALL) == ["42", "0"]
    for pattern, size in (("*.nbi", 0), ("*.nbc", 200)):
        (file,) = tmp_path.rglob(pattern)
        os.truncate(file, size)
        assert run(tmp_path, CALL) == ["42", "0"]
    assert run(tmp_path, CALL) == ["42", "1"]


@pytest.mark.slow
def test_a_failed_write_neither_stops_a_run_nor_brings_back_old_code(tmp_path):
    (tmp_path / "sample.py").write_text(KERNEL.format(factor=2))
    run(tmp_path, CALL)
    (tmp_path / "sample.py").write_text(KERNEL.format(factor=10))
    assert run(tmp_path, FULL_DISK + CALL) == ["210", "0"]
    assert run(tmp_path, CALL) == ["210", "0"]


V1, V2 = "memory.limit_in_bytes", "memory.max"


@pytest.mark.parametrize(
    ("group", "kind", "root", "files", "limit"),
    [
        ("0::/", "cgroup2", "/", {V2: "700"}, 700),
        ("0::/", "cgroup2", "/", {V2: "max"}, None),
        ("0::/job/step", "cgroup2", "/", {f"job/{V2}": "500", f"job/step/{V2}": "max"}, 500),
        ("0::/job", "cgroup2", "/", {f"job/{V2}": "500", "job/memory.high": "400"}, 400),
        ("0::/job", "cgroup2", "/", {f"other/{V2}": "500"}, None),
        ("4:memory:/a/b\n0::/", "cgroup", "/", {f"a/{V1}": "300", f"a/b/{V1}": "900"}, 300),
        ("4:cpu,memory:/docker/x", "cgroup", "/docker/x", {V1: "200"}, 200),
    ],
)
def test_memory_limits_of_groups(group, kind, root, files, limit, tmp_path):
    top = tmp_path / "mounted"
    for name, text in files.items():
        (top / name).parent.mkdir(parents=True, exist_ok=True)
        (top / name).write_text(text + "\n")
    (tmp_path / "cgroup").write_text(group + "\n")
    (tmp_path / "mountinfo").write_text(f"36 32 0:33 {root} {top} rw shared:1 - {kind} none rw\n")
    assert cgroup_memory(tmp_path) == limit


def test_a_system_without_groups(tmp_path):
    assert cgroup_memory(tmp_path) is None


def test_the_solvers_process_follows_sys_path_but_not_to_the_scripts_folder(tmp_path):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib" / "mine.py").write_text(
        "from importlib.util import find_spec\ndef sees(_, name): return bool(find_spec(name))"
    )
    (tmp_path / "plan.py").write_text(
        "import sys\n"
        "from thetasched.solvers.runtime.pool import borrowed_worker\n"
        "with borrowed_worker() as worker: worker.call(callable)\n"
        "sys.path.append('lib')\n"
        "from mine import sees\n"
        "with borrowed_worker() as worker:\n"
        "    print(worker.call(sees, 'mine'), worker.call(sees, 'plan'))"
    )
    command = [sys.executable, "plan.py"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["True", "False"]
