"""The tables of a study's report."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean
from typing import Any

from thetasched.instances.objectives import objective_named
from thetasched.instances.units import Number
from thetasched.result import relative_gap
from thetasched.studies.environment import Environment
from thetasched.studies.rows import FAILURES, UNPROVED, Row
from thetasched.studies.statistics import (
    SHIFT_SECONDS,
    Fit,
    by_label,
    cells,
    charged_seconds,
    common_cases,
    ended_early,
    growth,
    shifted_geometric_mean,
    solved,
)
from thetasched.studies.tables import AtLeast, Table
from thetasched.studies.wording import counted

OVERHEAD = "Times of a few milliseconds are mostly fixed overhead, and understate the growth."


def summary_table(rows: Sequence[Row]) -> Table:
    common = common_cases(rows)
    records = []
    for label, group in by_label(rows).items():
        count = Counter(row.status for row in group)
        mean: float | AtLeast | None = None
        if common[label] and count["skipped"] < len(group):
            mean = _honest(
                shifted_geometric_mean(map(charged_seconds, common[label])), common[label]
            )
        peaks = [row.peak_memory_mb for row in group if row.peak_memory_mb is not None]
        records.append(
            {
                "method": label,
                "runs": len(group),
                "solved": count["optimal"] + count["infeasible"],
                "unproved": count["feasible"] + count["unknown"],
                "failed": sum(count[status] for status in (*FAILURES, "wrong")),
                "skipped": count["skipped"],
                "mean (s)": mean,
                "peak (MB)": round(max(peaks)) if peaks else None,
            }
        )
    cases = counted(len(next(iter(common.values()), [])), "case")
    note = (
        "Solved means proved optimal or infeasible. "
        f"The mean is geometric, shifted by {SHIFT_SECONDS:g} s, over "
        f"the {cases} that every method has a row for. "
        "A timeout or a failure counts as the whole time limit, and a run that ended early with no "
        "proof as the time that it took. Either makes the mean a lower bound (≥) on a proof's time."
    )
    return Table("summary", "Summary", note, records)


def unproved_table(rows: Sequence[Row], optima: Mapping[str, Number]) -> Table:
    """How good a heuristic or a timed-out run is, which the times do not show."""
    best = dict(optima)
    for row in rows:
        better = objective_named(row.objective).better
        if row.value is not None and better(row.value, best.setdefault(row.instance, row.value)):
            best[row.instance] = row.value
    records = []
    for label, group in by_label(r for r in rows if r.status in UNPROVED).items():
        found = [(row.value, row) for row in group if row.value is not None]
        records.append(
            {
                "method": label,
                "runs": len(group),
                "with a schedule": len(found),
                "at the best value": sum(value == best[row.instance] for value, row in found),
                "gap to best (%)": _mean(_gap(value, best[row.instance]) for value, row in found),
                "gap to bound (%)": _mean(_gap(value, row.bound) for value, row in found),
                "time taken (s)": _mean(row.seconds for row in group),
                "ended early": sum(map(ended_early, group)),
                "why": next((row.message for row in group if row.message), None),
            }
        )
    note = (
        "Arithmetic means. The best value is that of any run or known optimum, and the bound is "
        "the run's own, where it has one. A gap is the difference over the larger of the two."
    )
    return Table("unproved", "Runs that proved no optimum", note, records)


def size_table(rows: Sequence[Row]) -> Table:
    labels = list(by_label(row for row in rows if row.status != "skipped"))
    records = []
    for (n, p), group in sorted(
        cells(rows).items(), key=lambda item: (item[0][0], item[0][1] or 0)
    ):
        own = by_label(group)
        means = {f"{label} (s)": mean_seconds(own.get(label, [])) for label in labels}
        records.append({"n": n, "p": p} | means)
    note = "Arithmetic means. With ≥ some run is unsolved, and counts as in the summary."
    return Table("times", "Time by size", note, records, exact=["p"])


def model_table(rows: Sequence[Row]) -> Table:
    records = [
        {
            "method": label,
            "runs": len(group),
            "screened": sum(row.dropped_columns is not None for row in group) or None,
            "build (s)": _mean(row.build_seconds for row in group),
            "solve (s)": _mean(row.solve_seconds for row in group),
        }
        | {
            key: _mean(getattr(row, key) for row in group)
            for key in ("variables", "rows", "nonzeros", "nodes")
        }
        for label, group in by_label(r for r in rows if r.build_seconds is not None).items()
    ]
    note = "Arithmetic means over the runs that built a model, whether solved or not."
    return Table("models", "Models", note, records)


def regression_table(rows: Sequence[Row]) -> Table:
    fits = {label: growth(group) for label, group in by_label(rows).items()}
    records = [{"method": label} | fit_record(fit) for label, fit in fits.items() if fit]
    note = (
        "Least squares for log t = a + b log n + c log p on the mean time of each pair (n, p), as "
        "in Correa's thesis, section 4.5. Pairs with an unsolved run are left out, which flatters "
        f"a method that times out. {OVERHEAD} A method with too few pairs has no line."
    )
    return Table("regression", "Growth with n and p", note, records)


def failure_table(rows: Sequence[Row]) -> Table:
    records = [
        {"instance": row.instance, "method": row.label, "status": row.status, "why": row.message}
        for row in rows
        if row.message and row.status not in UNPROVED
    ]
    return Table("failures", "Failed and skipped runs", "", records)


def run_table(rows: Sequence[Row]) -> Table:
    keys = ("repeat", "status", "value", "bound", "seconds", "nodes")
    records = [
        {"instance": row.instance, "method": row.label} | {key: getattr(row, key) for key in keys}
        for row in sorted(rows, key=lambda row: row.instance)
    ]
    return Table("runs", "All runs", "", records, exact=["value", "bound"])


def environment_table(rows: Sequence[Row], environments: Mapping[str, Environment]) -> Table:
    runs = Counter(row.environment for row in rows)
    records = [
        {"environment": name, "runs": runs[name]}
        | {key: value for key, value in environment.items() if key != "versions"}
        | {"versions": ", ".join(f"{k} {v}" for k, v in environment["versions"].items() if v)}
        for name, environment in environments.items()
    ]
    return Table("environments", "Machines and versions", "", records)


def mean_seconds(rows: Sequence[Row]) -> float | AtLeast | None:
    if all(row.status == "skipped" for row in rows):
        return None
    return _honest(fmean(map(charged_seconds, rows)), rows)


def fit_record(fit: Fit) -> dict[str, Any]:
    return {
        "pairs": fit.cells,
        "a": fit.intercept,
        "b": fit.n_exponent,
        "error of b": fit.n_error,
        "c": fit.p_exponent,
        "error of c": fit.p_error,
        "R²": fit.r_squared,
    }


def _honest(mean: float, rows: Sequence[Row]) -> float | AtLeast:
    return mean if all(map(solved, rows)) else AtLeast(mean)


def _gap(value: Number, other: Number | None) -> float | None:
    return None if other is None else 100 * relative_gap(value, other)


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    if not known:
        return None
    return round(fmean(known)) if all(isinstance(value, int) for value in known) else fmean(known)
