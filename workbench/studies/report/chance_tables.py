"""The tables that say how much of a difference may be chance."""

import math
from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean, variance
from typing import Any

from thetasched.studies.design.study import counted, seed_option
from thetasched.studies.records.rows import Row
from thetasched.studies.rendering.table_formats import Table, Uncertain
from thetasched.studies.report.paired import LEVEL, Comparison, samples_needed
from thetasched.studies.report.statistics import answered, by_label, capped_seconds

_SAMPLES = (
    "A sample is an instance with all its repeats; generated instances of one draw, which share "
    "n and seed, are one sample."
)


def significance_table(comparisons: Sequence[Comparison]) -> Table:
    note = (
        "The ratio is the first method's time over the second's, so below 1 the first is faster. "
        "It is the Hodges-Lehmann estimate, with a 95% interval that holds for its pair alone. "
        "More and fewer count the samples in which the first has more or fewer answers. "
        "Exact methods are held against each other, and so are heuristics."
    )
    return _tests("significance", "Paired tests", note, "method", comparisons)


def group_table(comparisons: Sequence[Comparison], trait: str) -> Table:
    note = (
        f"Each {trait} against each other, pooled over the routes that both have and that differ "
        "in nothing else. The columns are those of the paired tests."
    )
    return _tests("groups", f"Paired tests by {trait}", note, trait, comparisons)


def too_few(comparisons: Sequence[Comparison]) -> str:
    """Empty if some difference could be significant."""
    if not comparisons:
        return ""
    most, needed = max(c.samples for c in comparisons), samples_needed(len(comparisons))
    if most >= needed:
        return ""
    return (
        f"Too few instances for any p below {LEVEL}: with {counted(len(comparisons), 'pair')} to "
        f"test, that takes {needed} independent samples with an answer, and the study has {most}."
    )


def _tests(name: str, title: str, note: str, what: str, found: Sequence[Comparison]) -> Table:
    records = [
        {
            what: pair.first,
            "against": pair.second,
            "samples": pair.samples,
            "time ratio": pair.ratio,
            "95% from": pair.low,
            "95% to": pair.high,
            "p of times": pair.time_p,
            "faster": pair.faster or "no clear difference",
            "solves more": pair.solves_more,
            "solves fewer": pair.solves_fewer,
            "p of solved": pair.solved_p,
        }
        for pair in found
    ]
    correction = f", with Holm's correction for {len(found)} pairs" * (len(found) > 1)
    footnote = (
        "Wilcoxon's signed-rank test on the log times, and McNemar's exact test on the answers; "
        f"two-sided{correction}. {_SAMPLES} A run with no answer counts as the time limit, and a "
        "case that neither answered is left out. Without the limit, a ratio with ≥ could be "
        f"larger, one with ≤ smaller, and one with ≈ either. {too_few(found)}"
    )
    return Table(name, title, note, records, naming_columns=2, footnote=footnote.strip())


def variability_table(rows: Sequence[Row]) -> Table:
    records = []
    for label, own in by_label(rows).items():
        by_instance = defaultdict(list)
        for row in own:
            by_instance[row.instance].append(row)
        # With no answer at all, every seed would seem to take the same time.
        repeated = [r for r in by_instance.values() if len(r) > 1 and any(map(answered, r))]
        if repeated and not seed_option(own[0].options):
            cut_short = not all(answered(row) for row in own)
            spreads = {
                key: Uncertain(value) if cut_short and value is not None else value
                for key, value in _spreads(repeated).items()
            }
            records.append(
                {"method": label, "instances": len(repeated), "seeds": max(map(len, repeated))}
                | spreads
                | {"solved with some seeds only": sum(not all(map(answered, r)) for r in repeated)}
            )
    note = (
        "Each repeat has another seed; a method with an option that fixes it is left out. "
        "The variance of the log times is split into a part within "
        "instances and a part between them. The part of the seeds includes the machine's timing "
        "noise, which the nodes are free of. That of the instances includes their sizes."
    )
    footnote = (
        "A factor is a geometric standard deviation: 1 is no spread, and 2 means that a typical "
        "run is up to twice or half the mean. With ≈ some runs gave no answer: they count as the "
        "time limit, and instances with no answer at all are left out."
    )
    return Table("variability", "Spread over seeds and instances", note, records, footnote=footnote)


def _spreads(repeated: Sequence[Sequence[Row]]) -> dict[str, Any]:
    """A one-way analysis of variance with random effects."""
    times = [[math.log(capped_seconds(row)) for row in runs] for runs in repeated]
    nodes = [[math.log(max(1, r.nodes)) for r in runs if r.nodes is not None] for runs in repeated]
    counted_nodes = [variance(own) for own in nodes if len(own) > 1]
    within, between = fmean(map(variance, times)), None
    if len(times) > 1:  # an instance's mean still has some of its seeds' variance
        between = max(0, variance(map(fmean, times)) - within * fmean(1 / len(t) for t in times))
    return {
        "factor over seeds": _factor(within),
        "factor over instances": None if between is None else _factor(between),
        "share of seeds (%)": (
            None if between is None or not within + between else 100 * within / (within + between)
        ),
        "largest ratio of two seeds": math.exp(max(max(own) - min(own) for own in times)),
        "factor of nodes over seeds": _factor(fmean(counted_nodes)) if counted_nodes else None,
    }


def _factor(log_variance: float) -> float:
    return math.exp(math.sqrt(log_variance))
