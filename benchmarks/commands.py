"""Whole commands, from the start of the process to its end."""

import os
import subprocess
import sys
import tempfile
import time

from timing import FIRST_SEED, spread


def seconds(line, folder, **environment):
    began = time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "thetasched", *line.split()],
        cwd=folder,
        env=os.environ | environment,
        capture_output=True,
        check=True,
    )
    return time.perf_counter() - began


def measure() -> dict:
    with tempfile.TemporaryDirectory() as folder:
        for n in (10, 100):
            seconds(f"generate thesis --n {n} --p 30 --seed {FIRST_SEED} --out {n}.csv", folder)
        rows = []
        for case, line in [
            ("`--help`", "--help"),
            ("`solve`, 10 jobs, late jobs", "solve 10.csv --objective late-jobs"),
            ("`solve`, 10 jobs, tardiness", "solve 10.csv --objective tardiness"),
            ("`solve`, 100 jobs, tardiness", "solve 100.csv --objective tardiness"),
            ("`check`, 10 jobs, tardiness", "check 10.csv --objective tardiness"),
        ]:
            runs = [seconds(line, folder) for _ in range(6)][1:]
            rows.append({"Command": case, "Seconds": spread([True] * len(runs), runs)})
        for number, (case, line) in enumerate(
            [
                ("`solve`", "solve example:gap-tardiness --objective tardiness --method pricing"),
                ("`check`", "check example:five-jobs --objective tardiness"),
            ]
        ):
            first = seconds(line, folder, NUMBA_CACHE_DIR=os.path.join(folder, f"cache{number}"))
            rows.append({"Command": f"The first {case}, which compiles", "Seconds": first})
    return {"commands": rows}
