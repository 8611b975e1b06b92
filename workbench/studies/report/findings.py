"""The first lines of a report: which model ran, and which method is fastest."""

from collections.abc import Mapping, Sequence

from thetasched.studies.design.study import counted
from thetasched.studies.records.instance_descriptions import Description
from thetasched.studies.records.rows import Row
from thetasched.studies.report.chance_tables import too_few
from thetasched.studies.report.paired import LEVEL, Comparison
from thetasched.studies.report.statistics import (
    answered,
    by_label,
    capped_seconds,
    common_cases,
    is_heuristic,
    shifted_geometric_mean,
    suitable_shift,
)

_MOST_NAMED = 3


def models_run(rows: Sequence[Row], described: Mapping[str, Description]) -> list[str]:
    routed = [row for row in rows if row.formulation]
    if not routed:
        return []
    chosen = [
        row
        for row in routed
        if not row.maximizes and "preemption" not in (described[row.instance].rules or ())
    ]
    if not chosen:
        return ["Model: that of preemption or of a worst case, whatever the formulation."]
    names = list(dict.fromkeys(str(row.formulation) for row in chosen))
    said = f"Model{'s' * (len(names) > 1)}: {', '.join(names)}."
    if automatic := [row for row in chosen if row.formulation == "auto"]:
        screened = sum(row.dropped_columns is not None for row in automatic)
        return [
            f"{said} The solve command uses auto, which here was screened in {screened} of "
            f"{counted(len(automatic), 'run')}"
            + ("." if screened == len(automatic) else f", and else {_plain(automatic, described)}.")
        ]
    return [
        f"{said} The solve command would choose its own: {_plain(chosen, described)}, or screened "
        "if that is large. To time that too, add the formulation auto."
    ]


def _plain(rows: Sequence[Row], described: Mapping[str, Description]) -> str:
    """What ``auto`` builds where it does not screen, as far as the folder tells."""

    def models(row: Row) -> tuple[str, ...]:
        if row.p is None:
            return ("flow",)
        rules = described[row.instance].rules  # some rule out counts
        return ("counts",) if rules == [] else ("counts", "flow")

    return " or ".join(sorted({model for row in rows for model in models(row)}))


def fastest(rows: Sequence[Row], comparisons: Sequence[Comparison]) -> list[str]:
    """Among the exact methods, if there are any. A lead counts only if the tests bear it out."""
    cases = {label: own for label, own in common_cases(rows).items() if own}
    if len(cases) < 2:
        return []
    shift = suitable_shift(row for own in cases.values() for row in own)
    exact = {label: own for label, own in cases.items() if not is_heuristic(own[0].method)}
    ranked = exact or cases
    if len(ranked) < 2:
        return [
            f"Fastest: {next(iter(ranked))} is the only exact method, and a heuristic's time "
            "does not compare with that of a proof."
        ]
    if not any(answered(row) for own in ranked.values() for row in own):
        return ["Fastest: none, since no method gave an answer within the limit."]
    means = {
        label: shifted_geometric_mean(map(capped_seconds, own), shift)
        for label, own in ranked.items()
    }
    leader, *others = sorted(means, key=means.__getitem__)

    def shown(label: str) -> str:
        return f"{'' if all(map(answered, ranked[label])) else '≥ '}{means[label]:.3g} s"

    goal = "proof" if exact else "schedule, good or bad"
    measure = (
        f"the least shifted geometric mean time to a {goal}: {shown(leader)}, against "
        f"{shown(others[0])} for {others[0]}."
    )
    tests = {
        pair.second if pair.first == leader else pair.first: pair
        for pair in comparisons
        if leader in (pair.first, pair.second)
    }
    level = [label for label in others if tests[label].faster != leader]
    if not level:
        p = max(pair.time_p for pair in tests.values())
        test = f"p = {p:.2g}" if len(others) == 1 else f"against each other one, p ≤ {p:.2g}"
        return [f"Fastest: {leader}. It has {measure} The paired test bears that out ({test})."]
    if shortage := too_few(comparisons):  # then the test says nothing, for or against
        said = f"Fastest on these instances: {leader}. It has {measure} That may be chance."
        return [said, shortage]
    p = min(tests[label].time_p for label in level)
    said = (
        f"Fastest: no clear difference between {leader} and {_named(level)}. "
        f"{leader} has {measure} The paired test does not bear that out"
    )
    # By ranks, a method with a larger mean can even be the faster one.
    sign = "=" if len(level) == 1 or f"{p:.2g}" == "1" else "≥"
    said += "." if p < LEVEL else f" (p {sign} {p:.2g})."
    if beaten := len(others) - len(level):
        said += f" {leader} is clearly faster than {counted(beaten, 'other method')}."
    return [said]


def left_out(shown: Sequence[Row], rows: Sequence[Row]) -> list[str]:
    some, every = len(by_label(shown)), len(by_label(rows))
    if some == every:
        return []
    return [
        f"A selection: {some} of the study's {every} methods. Best values and contradictions are "
        "those of the whole study."
    ]


def _named(labels: Sequence[str]) -> str:
    if len(labels) > _MOST_NAMED:
        return counted(len(labels), "other method")
    return " or ".join(labels)
