"""The tables of a study's report."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean
from typing import Any

from thetasched.instances.units import Number
from thetasched.studies.design.study import counted
from thetasched.studies.records.rows import FAILURES, UNPROVED, Row
from thetasched.studies.rendering.table_formats import AtLeast, Marked, Table, Uncertain
from thetasched.studies.report.statistics import (
    GAP,
    Best,
    Fit,
    answered,
    best_values,
    by_label,
    cells,
    charged_seconds,
    common_cases,
    ended_early,
    gap_percent,
    gaps_to_best,
    growth,
    has_heuristic,
    shifted_geometric_mean,
    suitable_shift,
    time_quantiles,
)
from thetasched.versions import Environment

OVERHEAD = "Times of a few milliseconds are mostly fixed overhead, and understate the growth."
_CLAIMED = "A claimed bound is the method's own word, and no proof."
_AT_LEAST = "A figure with ≥ is a lower bound, since some runs gave no answer."
_QUARTILES = {"Q1 (s)": 0.25, "median (s)": 0.5, "Q3 (s)": 0.75}


def summary_table(rows: Sequence[Row], best: Mapping[str, Best] | None = None) -> Table:
    common, best = common_cases(rows), best or best_values(rows, {})
    compared = [row for group in common.values() for row in group]
    shift, with_gaps = suitable_shift(compared), has_heuristic(rows)
    records = []
    for label, group in by_label(rows).items():
        count = Counter(row.status for row in group)
        timed = common[label] if count["skipped"] < len(group) else []
        mean = shifted_geometric_mean(map(charged_seconds, timed), shift) if timed else None
        peaks = [row.peak_memory_mb for row in group if row.peak_memory_mb is not None]
        record = {
            "method": label,
            "runs": len(group),
            "solved": count["optimal"] + count["infeasible"],
            "unproved": count["feasible"] + count["unknown"],
            "failed": sum(count[status] for status in (*FAILURES, "wrong")),
            "skipped": count["skipped"],
            "mean (s)": None if mean is None else _honest(mean, timed),
            "peak (MB)": round(max(peaks)) if peaks else None,
        } | _time_spread(timed, _QUARTILES)
        if with_gaps:
            record["kind"] = "heuristic" if has_heuristic(group) else "exact"
            record |= _quality(common[label], best)
        records.append(record)
    cases = counted(len(next(iter(common.values()), [])), "case")
    note = (
        "Solved means proved optimal or infeasible. An exact method's time is that of a proof, and "
        "a heuristic's that of a schedule. A timeout, a failure or a skipped run counts as the "
        "whole time limit, and a run that ended early without its answer as the time that it took. "
        "A figure that these bear on is a lower bound (≥). Q1 and Q3 are the quartiles. The shift "
        "is the median time of all answers, rounded down to a power of ten, and at least 1 ms."
    )
    footnote = (
        f"The mean is geometric, shifted by {shift:g} s, over the {cases} that every method has a "
        "row for."
    )
    if not all(map(answered, compared)):
        footnote += f" {_AT_LEAST}"
    if with_gaps:
        note += (
            " The best value is that of any run or known optimum. At best counts the runs that "
            "reach it, and at optimum those where it is also known to be optimal."
        )
        footnote += f" {GAP} {_caveats_of_gaps(compared, best)}"
    return Table(
        "summary", "Summary", note, records, footnote=footnote, constants={"shift (s)": shift}
    )


def unproved_table(rows: Sequence[Row], best: Mapping[str, Best]) -> Table:
    """How good a heuristic or a timed-out run is, which the times do not show."""
    claims = _any_claim(rows)
    records = []
    for label, group in by_label(r for r in rows if r.status in UNPROVED).items():
        found = [(row.value, row) for row in group if row.value is not None]
        gaps = gaps_to_best(group, best)
        record = {
            "method": label,
            "runs": len(group),
            "with a schedule": len(found),
            "at the best value": gaps.count(0),
            "gap to best (%)": _mean(gaps),
            "gap to bound (%)": _mean(_gap(value, row.bound) for value, row in found),
            "time taken (s)": _mean(row.seconds for row in group),
            "ended early": sum(map(ended_early, group)),
            "why": next((row.message for row in group if row.message), None),
            "largest miss": max(
                (abs(value - best[row.instance].value) for value, row in found), default=None
            ),
        }
        if claims:
            to_claims = (_gap(value, row.claimed_bound) for value, row in found)
            record["gap to claimed bound (%)"] = _mean(to_claims)
        records.append(record)
    note = (
        "Arithmetic means. The best value is that of any run or known optimum, and the bound is "
        "the run's own, where it has one. The largest miss is the distance from the best value in "
        "the objective's unit, which still tells runs apart where the best is 0."
    )
    footnote = f"The time taken is until a run stopped, and is no time to a proof. {GAP}"
    footnote += f" {_CLAIMED}" * claims
    return Table("unproved", "Runs that proved no optimum", note, records, footnote=footnote)


def size_table(rows: Sequence[Row]) -> Table:
    labels = list(by_label(row for row in rows if row.status != "skipped"))
    records = []
    for (n, p), group in cells(rows).items():
        own = by_label(group)
        means = {f"{label} (s)": mean_seconds(own.get(label, [])) for label in labels}
        records.append({"n": n, "p": p} | means)
    note = "Arithmetic means. A run with no answer counts as in the summary."
    footnote = "" if all(map(answered, rows)) else _AT_LEAST
    return Table("times", "Time by size", note, records, ["p"], naming_columns=2, footnote=footnote)


def spread_table(rows: Sequence[Row], best: Mapping[str, Best]) -> Table:
    with_gaps = has_heuristic(rows)
    records = [
        {"method": label, "n": n, "p": p, "runs": len(group)}
        | _time_spread(group, {"least (s)": 0, **_QUARTILES, "most (s)": 1})
        | (_quality(group, best) if with_gaps else {})
        for label, own in by_label(rows).items()
        for (n, p), group in cells(own).items()
        if any(row.status != "skipped" for row in group)
    ]
    return Table(
        "spread",
        "Spread by size",
        "Over the instances and repeats of each size. The figures count as in the summary.",
        records,
        exact=["p"],
        naming_columns=3,
        footnote=" ".join([_AT_LEAST] * (not all(map(answered, rows))) + [GAP] * with_gaps),
    )


def model_table(rows: Sequence[Row]) -> Table:
    records = [
        {
            "method": label,
            "runs": len(group),
            "no answer": sum(not answered(row) for row in group),
            "screened": sum(row.dropped_columns is not None for row in group) or None,
            "build (s)": _model_mean(group, "build_seconds"),
            "solve (s)": _model_mean(group, "solve_seconds", grows=True),
        }
        | {key: _model_mean(group, key) for key in ("variables", "rows", "nonzeros")}
        | {"nodes": _model_mean(group, "nodes", grows=True)}
        for label, group in by_label(r for r in rows if r.status != "skipped").items()
        if any(row.build_seconds is not None for row in group)
    ]
    note = "Arithmetic means over the runs that were not skipped."
    footnote = ""
    if any(isinstance(cell, Marked) for record in records for cell in record.values()):
        footnote = f"{_AT_LEAST} One with ≈ leaves out runs that did not report it."
    return Table("models", "Models", note, records, footnote=footnote)


def _model_mean(rows: Sequence[Row], column: str, grows: bool = False) -> float | Marked | None:
    """``grows`` if a run that was cut short would have gone on to a larger figure."""
    values = [getattr(row, column) for row in rows]
    if (mean := _mean(values)) is None:
        return None
    if None in values:
        return Uncertain(mean)
    return _honest(mean, rows) if grows else mean


def regression_table(rows: Sequence[Row]) -> Table:
    records = [
        {"method": label} | fit_record(fit) | {"pairs left out": len(cells(group)) - fit.cells}
        for label, group in by_label(rows).items()
        if (fit := growth(group))
    ]
    note = (
        "Least squares for log t = a + b log n + c log p on the mean time of each pair (n, p), as "
        f"in Correa's thesis, section 4.5. {OVERHEAD} A method with too few pairs has no line."
    )
    footnote = "Pairs with a run that failed or was cut short are left out, flattering a method."
    return Table("regression", "Growth with n and p", note, records, footnote=footnote)


def failure_table(rows: Sequence[Row]) -> Table:
    records = [
        {"instance": row.instance, "method": row.label, "status": row.status, "why": row.message}
        for row in rows
        if row.message and row.status not in UNPROVED
    ]
    return Table("failures", "Failed and skipped runs", "", records, naming_columns=2)


def run_table(rows: Sequence[Row]) -> Table:
    keys = ("repeat", "status", "value", "bound", "seconds", "nodes")
    claims = _any_claim(rows)
    records = [
        {"instance": row.instance, "method": row.label}
        | {key: getattr(row, key) for key in keys}
        | ({"claimed bound": row.claimed_bound} if claims else {})
        for row in sorted(rows, key=lambda row: row.instance)
    ]
    exact, footnote = ["value", "bound", "claimed bound"], _CLAIMED if claims else ""
    return Table("runs", "All runs", "", records, exact, naming_columns=3, footnote=footnote)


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


def _time_spread(rows: Sequence[Row], shares: Mapping[str, float]) -> dict[str, Any]:
    if not rows:
        return dict.fromkeys(shares)
    return dict(zip(shares, time_quantiles(rows, list(shares.values())), strict=True))


def _quality(rows: Sequence[Row], best: Mapping[str, Best]) -> dict[str, Any]:
    gaps = gaps_to_best(rows, best)
    with_optimum = [row for row in rows if row.instance in best and best[row.instance].optimal]
    return {
        "mean gap (%)": _mean(gaps),
        "worst gap (%)": max(gaps, default=None),
        "at best": gaps.count(0),
        "at optimum": gaps_to_best(with_optimum, best).count(0),
        "with a schedule": len(gaps),
    }


def _caveats_of_gaps(rows: Sequence[Row], best: Mapping[str, Best]) -> str:
    known = [best[name] for name in {row.instance for row in rows} if name in best]
    optimal, zero = sum(b.optimal for b in known), sum(b.value == 0 for b in known)
    said = f"The best value is a proved or given optimum on {optimal} of "
    said += counted(len(known), "instance")
    said += "." if optimal == len(known) else "; on the others the true gaps may be larger."
    if zero:
        said += f" It is 0 on {zero}, where any miss is 100%."
    if without := Counter(row.label for row in rows if row.value is None and row.instance in best):
        whose = ", ".join(f"{count} of {label}" for label, count in without.items())
        said += f" The gaps leave out runs with no schedule, which flatters a method: {whose}."
    return said


def _any_claim(rows: Sequence[Row]) -> bool:
    return any(row.claimed_bound is not None for row in rows)


def _honest(mean: float, rows: Sequence[Row]) -> float | AtLeast:
    return mean if all(map(answered, rows)) else AtLeast(mean)


def _gap(value: Number, other: Number | None) -> float | None:
    return None if other is None else gap_percent(value, other)


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    if not known:
        return None
    return round(fmean(known)) if all(isinstance(value, int) for value in known) else fmean(known)
