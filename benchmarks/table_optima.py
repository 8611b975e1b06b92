"""The 30 optima of Gafarov and Werner's tables, by all five MILP routes in both formulations."""

import thetasched as ts
from thetasched.instances.examples import examples
from timing import ROUTES


def measure() -> list[dict]:
    tables = [entry for entry in examples().values() if "Werner, Table" in entry.source]
    rows = []
    for route in ROUTES:
        ts.solve(ts.read("example:five-jobs"), "tardiness", route)  # starts the worker
        for formulation in ("flow", "clique"):
            seconds = 0.0
            for entry in tables:
                result = ts.solve(entry.instance, "tardiness", route, formulation=formulation)
                if (result.status, result.value) != ("optimal", entry.optima["tardiness"]):
                    raise AssertionError(f"{entry.instance.name}, {formulation}: {result}")
                seconds += result.seconds
            rows.append(
                {
                    "case": f"Gafarov and Werner's tables by {route}, {formulation}",
                    "target": None,
                    "seconds": seconds,
                    "note": f"all {len(tables)} together, each proved and as printed",
                }
            )
    return rows


if __name__ == "__main__":
    for row in measure():
        print(row)
