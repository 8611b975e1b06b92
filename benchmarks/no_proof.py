"""Schedules and bounds within seconds, on shops and cells that are too hard to prove."""

from pathlib import Path

import thetasched as ts
from timing import shown, timed, warm_up_for_shops

LIMITS = (1, 5, 20)


def files(folder):
    for size in (60, 200):
        yield f"cell-{size}", ts.read(folder / f"cell-{size}.json")
    for name in ("60a", "60b", "200a", "200b"):
        tables = {"machines": "machines.csv", "changeovers": f"changeovers-{name}.csv"}
        rules = {key: folder / file for key, file in tables.items()}
        orders = ts.read(folder / f"orders-{name}.csv", time_unit="minutes", pause=True, **rules)
        yield f"orders-{name}", orders


def measure(data: Path) -> dict:
    warm_up_for_shops()
    rows = []
    for name, instance in files(data / "shop"):
        results = {limit: timed(instance, "tardiness", limit)[0] for limit in LIMITS}
        cells = {f"After {limit} s": shown(r.value, r.bound) for limit, r in results.items()}
        rows.append({"File": f"`{name}`"} | cells)
    return {"shop_files": rows}
