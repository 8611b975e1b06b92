"""A program and the files that it stored under release f5f9321 give the results that they gave."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent


def with_known_keys(now, then):
    """A later release may add keys."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {key: with_known_keys(now[key], then[key]) for key in now if key in then}
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return list(map(with_known_keys, now, then))
    return now


def test_the_same_results(tmp_path):
    folder = shutil.copytree(HERE / "stored", tmp_path / "stored")
    command = [sys.executable, HERE / "program.py", "run", folder]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    assert done.returncode == 0, done.stderr
    then = json.loads((HERE / "results.json").read_text("utf-8"))
    assert with_known_keys(json.loads(done.stdout), then) == then
