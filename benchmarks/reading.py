"""Reading grows linearly: 100,000 and 1,000,000 rows of each kind of file."""

import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

import thetasched as ts

SIZES = (100_000, 1_000_000)
START = datetime(2027, 3, 14)


def clean_csv(rows):
    yield "job,processing,release,due,weight\n"
    yield from (f"J{j},30,{r},{d},{w}\n" for j, r, d, w in rows)


def decimal_commas(rows):
    yield "Job;Duration (h);Arrival (h);Due Date (h);Weight\n"
    yield from (f"J{j};3;{r // 10},{r % 10};{d // 10},{d % 10};{w}\n" for j, r, d, w in rows)


def timestamps(rows):
    yield "job,processing,release,due,weight\n"
    for j, r, d, w in rows:
        yield f"J{j},30min,{START + timedelta(minutes=r)},{START + timedelta(minutes=d)},{w}\n"


def json_lines(rows):
    return (f'{{"job": "J{j}", "p": 30, "r": {r}, "d": {d}, "w": {w}}}\n' for j, r, d, w in rows)


KINDS = {
    "Clean CSV": clean_csv,
    "CSV with decimal commas": decimal_commas,
    "CSV with timestamps": timestamps,
    "JSON Lines": json_lines,
}


def _seconds_to_read(lines, n: int, path: Path) -> float:
    rng = np.random.default_rng(n)
    release = np.append(0, rng.integers(0, 30 * n, n - 1))
    columns = [release, release + rng.integers(30, 3000, n), rng.integers(1, 121, n)]
    with path.open("w") as file:
        file.writelines(lines(zip(range(n), *(c.tolist() for c in columns), strict=True)))
    began = time.perf_counter()
    instance = ts.read(path)
    seconds = time.perf_counter() - began
    if not np.array_equal([instance.release, instance.due, instance.weight], columns):
        raise AssertionError(f"{lines.__name__} with {n} rows was misread")
    return seconds


def measure() -> dict:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "jobs"
        for kind, lines in KINDS.items():
            _seconds_to_read(lines, 100, path)  # imports the reader
            times = {f"{n:,} rows": _seconds_to_read(lines, n, path) for n in SIZES}
            rows.append({"File": kind} | times)
    return {"reading": rows}


if __name__ == "__main__":
    print(measure())
