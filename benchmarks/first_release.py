"""The first release, taken from the git history and run in a process of its own."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

COMMIT = "f5f9321"
PROGRAM = """
import json, sys, time
import thetasched as ts

assert ts.__file__.startswith(sys.argv[1])
limit, columns = json.load(sys.stdin)
instances, seconds = [ts.Instance(**one) for one in columns], []
for instance in [instances[0], *instances]:  # the first run compiles
    began = time.perf_counter()
    ts.solve(instance, "tardiness", time_limit=limit if seconds else None)
    seconds.append(time.perf_counter() - began)
print(json.dumps(seconds[1:]))
"""


def tardiness_seconds(instances, limit):
    keys = ("processing", "due", "weight")
    columns = [{key: getattr(one, key).tolist() for key in keys} for one in instances]
    archive = subprocess.check_output(["git", "archive", COMMIT], cwd=Path(__file__).parents[1])
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        package = Path(folder, "workbench").rename(Path(folder, "thetasched"))
        for layer in ("instances", "models", "solvers"):
            Path(folder, layer).rename(package / layer)
        printed = subprocess.check_output(
            [sys.executable, "-c", PROGRAM, folder],
            input=json.dumps([limit, columns]),
            env=os.environ | {"PYTHONPATH": folder},
            text=True,
        )
    return json.loads(printed)
