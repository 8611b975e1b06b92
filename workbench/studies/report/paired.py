"""Paired tests of one method against another, on samples that are independent."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations
from statistics import NormalDist, fmean

import numpy as np

from thetasched.instances.arrays import Floats
from thetasched.studies.records.instance_descriptions import Description
from thetasched.studies.records.rows import Row
from thetasched.studies.rendering.table_formats import AtLeast, AtMost, Marked, Uncertain
from thetasched.studies.report.selection import NO_ROUTE, all_else, group_of
from thetasched.studies.report.statistics import (
    answered,
    capped_seconds,
    common_cases,
    is_heuristic,
)

LEVEL = 0.05
# These sort the dates of a thesis instance, or add weights to it.
_DRAWN_AS = {"thesis-agreeable": "thesis", "earliness-tardiness": "thesis"}
_MOST_EXACT = 200  # samples; beyond that, the rank sum is as good as normal
_FAR = 1e6  # a logarithm beyond that of any time

Samples = Mapping[str, Hashable]
"""The sample to which each instance belongs."""
Matched = Sequence[tuple[Row, Row]]


@dataclass(frozen=True)
class Comparison:
    """``ratio`` is the first's time over the second's. Each p is two-sided."""

    first: str
    second: str
    samples: int
    """Those in which either answered. The others cannot say which is faster."""
    ratio: float | Marked | None
    low: float | Marked | None
    high: float | Marked | None
    time_p: float
    solves_more: int
    solves_fewer: int
    solved_p: float

    @property
    def faster(self) -> str | None:
        if self.time_p >= LEVEL or self.ratio is None:
            return None
        ratio = self.ratio.value if isinstance(self.ratio, Marked) else self.ratio
        return None if ratio == 1 else self.first if ratio < 1 else self.second


def independent_samples(described: Mapping[str, Description]) -> Samples:
    """One draw of a family is one sample, however it is scaled; so is a file under two names."""

    def sample(about: Description) -> Hashable:
        if about.draw is None:
            return about.instance_hash
        family, n, seed = about.draw
        return _DRAWN_AS.get(family, family), n, seed

    return {name: sample(about) for name, about in described.items()}


def compare_methods(rows: Sequence[Row], samples: Samples) -> list[Comparison]:
    """Every two of a kind, since the time of a schedule does not compare with that of a proof."""
    cases = {label: own for label, own in common_cases(rows).items() if own}
    return _corrected(
        compare_pair(first, second, list(zip(ours, theirs, strict=True)), samples)
        for (first, ours), (second, theirs) in combinations(cases.items(), 2)
        if is_heuristic(ours[0].method) == is_heuristic(theirs[0].method)
    )


def compare_groups(rows: Sequence[Row], samples: Samples, trait: str) -> list[Comparison]:
    """Every two groups, on the routes that both have and that differ in the trait alone."""
    groups: dict[str, dict[Hashable, list[Row]]] = defaultdict(dict)
    for own in common_cases(rows).values():
        if own and group_of(own[0], trait) != NO_ROUTE and not is_heuristic(own[0].method):
            groups[group_of(own[0], trait)][all_else(own[0], trait)] = own
    found = []
    for (first, ours), (second, theirs) in combinations(groups.items(), 2):
        shared = [key for key in ours if key in theirs]
        if matched := [pair for key in shared for pair in zip(ours[key], theirs[key], strict=True)]:
            found.append(compare_pair(first, second, matched, samples))
    return _corrected(found)


def compare_pair(first: str, second: str, matched: Matched, samples: Samples) -> Comparison:
    """Wilcoxon's signed-rank test on the log times, and McNemar's exact test on the answers.

    A run with no answer counts as the limit. Both methods have the same, so if they are alike,
    the differences are still symmetric about 0, which is all that the test needs.
    """
    pooled = defaultdict(list)
    for ours, theirs in matched:
        if answered(ours) or answered(theirs):
            difference = math.log(capped_seconds(ours)) - math.log(capped_seconds(theirs))
            pooled[samples[ours.instance]].append(
                (difference, not answered(ours), not answered(theirs))
            )
    means = [list(map(fmean, zip(*cases, strict=True))) for cases in pooled.values()]
    differences, we_failed, they_failed = np.array(means).reshape(-1, 3).T
    more, fewer = int(np.sum(we_failed < they_failed)), int(np.sum(we_failed > they_failed))
    low, ratio, high = _ratios(differences, we_failed, they_failed)
    time_p, solved_p = _signed_rank_p(differences), _sign_p(more, fewer)
    return Comparison(first, second, len(pooled), ratio, low, high, time_p, more, fewer, solved_p)


def samples_needed(pairs: int) -> int:
    """For any corrected p below the level. At best all agree, which has the chance 2 / 2^n."""
    return math.floor(math.log2(2 * pairs / LEVEL)) + 1


def holm(p_values: Sequence[float]) -> list[float]:
    """Corrected so that the chance of any false finding among them is at most the level."""
    order = np.argsort(p_values)
    corrected = np.empty(len(order))
    scaled = np.array(p_values)[order] * np.arange(len(order), 0, -1)
    corrected[order] = np.maximum.accumulate(scaled).clip(max=1)
    return list(map(float, corrected))


def _corrected(comparisons: Iterable[Comparison]) -> list[Comparison]:
    found = list(comparisons)
    times, counts = holm([c.time_p for c in found]), holm([c.solved_p for c in found])
    return [
        replace(comparison, time_p=time_p, solved_p=solved_p)
        for comparison, time_p, solved_p in zip(found, times, counts, strict=True)
    ]


def _signed_rank_p(differences: Floats) -> float:
    untied = differences[np.abs(differences) > 1e-12]
    if len(untied) < 2:
        return 1.0
    from scipy.stats import wilcoxon

    return float(wilcoxon(untied).pvalue)


def _sign_p(more: int, fewer: int) -> float:
    if more + fewer < 2:
        return 1.0
    from scipy.stats import binomtest

    return float(binomtest(more, more + fewer).pvalue)


def _ratios(
    differences: Floats, we_failed: Floats, they_failed: Floats
) -> list[float | Marked | None]:
    """Each is marked if it would move, had the runs with no answer gone on for longer."""
    plain = _hodges_lehmann(differences)
    up = _hodges_lehmann(differences + _FAR * we_failed) if we_failed.any() else plain
    down = _hodges_lehmann(differences - _FAR * they_failed) if they_failed.any() else plain

    def marked(value: float, higher: float, lower: float) -> float | Marked | None:
        if math.isnan(value):
            return None
        if lower < value:
            return (Uncertain if higher > value else AtMost)(math.exp(value))
        return AtLeast(math.exp(value)) if higher > value else math.exp(value)

    return list(map(marked, plain, up, down))


def _hodges_lehmann(differences: Floats) -> tuple[float, float, float]:
    """The shift that the signed-rank test estimates, between the ends of its interval."""
    if not len(differences):
        return math.nan, math.nan, math.nan
    averages = np.sort(np.add.outer(differences, differences)[np.tri(len(differences), dtype=bool)])
    middle, outside = float(np.median(averages)) / 2, _critical_rank_sum(len(differences))
    if outside < 0:
        return math.nan, middle, math.nan
    return averages[outside] / 2, middle, averages[-1 - outside] / 2


@cache
def _critical_rank_sum(n: int) -> int:
    """The largest at which the test rejects, or -1. scipy has no public name for it."""
    total = n * (n + 1) // 2
    if n > _MOST_EXACT:
        normal = NormalDist(total / 2, math.sqrt(total * (2 * n + 1) / 12))
        return math.floor(normal.inv_cdf(LEVEL / 2) - 0.5)
    chances = np.ones(1)
    for rank in range(1, n + 1):
        chances = (np.pad(chances, (0, rank)) + np.pad(chances, (rank, 0))) / 2
    return int(np.searchsorted(chances.cumsum(), LEVEL / 2)) - 1
