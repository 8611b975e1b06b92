"""Pessoa, Uchoa, Poggi de Aragão and Rodrigues's 100 jobs on four machines."""

from pathlib import Path

from changeovers import references

import thetasched as ts
from timing import shown, timed, warm_up_for_shops

LIMIT, LONG_LIMIT = 20, 120


def line(folder, entry):
    instance, best = ts.read(folder / entry["file"], machines=4), int(entry["best"])
    quick, seconds = last, _ = timed(instance, "tardiness", LIMIT)
    if quick.status != "optimal":
        last, seconds = timed(instance, "tardiness", LONG_LIMIT)
    is_known = entry["status"] == "optimal"
    if any(r.bound > best or (is_known and r.value < best) for r in (quick, last)):
        raise AssertionError(f"{entry}, against {last}")
    return {
        "File": f"`{Path(entry['file']).stem}`",
        "Best known": f"{best:,}",
        f"After {LIMIT} s": f"{quick.value:,}",
        "Seconds to a proof": seconds
        if last.status == "optimal"
        else shown(last.value, last.bound),
        "Published seconds": f"{float(entry['published_seconds']):,.0f}" if is_known else "open",
    }


def measure(data: Path) -> dict:
    warm_up_for_shops()
    folder = data / "parallel-4"
    entries = references(folder / "reference.csv")
    ts.solve(ts.read(folder / entries[-1]["file"], machines=4), "tardiness", time_limit=60)
    return {"four": [line(folder, entry) for entry in entries]}
