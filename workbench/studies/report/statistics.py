"""The figures of a comparison. A run that proved no optimum never counts as a fast proof."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from statistics import fmean, median

import numpy as np

from thetasched.instances.arrays import Floats
from thetasched.instances.errors import InputError
from thetasched.instances.units import Number
from thetasched.results.result_data import relative_gap
from thetasched.solvers.table import method_named
from thetasched.studies.records.rows import UNPROVED, Row
from thetasched.studies.rendering.table_formats import AtLeast

GAP = "A gap is the difference of two values over the larger in size, and at most 100%."
RESOLUTION_SECONDS = 0.001  # shorter times are noise, and count as this in a ratio

Groups = dict[str, list[Row]]


@dataclass(frozen=True)
class Fit:
    """log t = intercept + n_exponent·log n + p_exponent·log p. Errors are standard errors."""

    cells: int
    intercept: float
    n_exponent: float
    n_error: float
    p_exponent: float | None
    p_error: float | None
    r_squared: float | None


def by_label(rows: Iterable[Row]) -> Groups:
    groups: Groups = defaultdict(list)
    for row in rows:
        groups[row.label].append(row)
    return dict(groups)


def common_cases(rows: Sequence[Row]) -> Groups:
    """Each method's rows, in one order, for the instances and repeats that all of them have."""
    cases = {
        label: {(row.instance, row.repeat): row for row in group}
        for label, group in by_label(rows).items()
    }
    first = next(iter(cases.values()), {})
    common = [case for case in first if all(case in own for own in cases.values())]
    return {label: [own[case] for case in common] for label, own in cases.items()}


def solved(row: Row) -> bool:
    return row.status in ("optimal", "infeasible")


@cache
def is_heuristic(method: str) -> bool:
    """A name that the package does not know is a user's function, which can prove nothing."""
    try:
        return method != "auto" and not method_named(method).exact
    except InputError:
        return True


def has_heuristic(rows: Iterable[Row]) -> bool:
    return any(is_heuristic(row.method) for row in rows)


def answered(row: Row) -> bool:
    """Whether it gave what its method is for: a proof or, from a heuristic, a schedule."""
    return solved(row) or (row.status == "feasible" and is_heuristic(row.method))


def ended_early(row: Row) -> bool:
    """Whether it came to its own end with no proof, as a heuristic does, and so is no timeout."""
    if row.status not in UNPROVED or row.seconds is None:
        return False
    # A solver is told to stop somewhat before the limit, so with no reason it must be well before.
    return row.seconds < row.time_limit * (1 if row.message else 0.5)


def charged_seconds(row: Row) -> float:
    """A timeout counts as the whole limit, and so does a failure, however early it came."""
    finished = answered(row) or ended_early(row)
    return row.seconds if finished and row.seconds is not None else row.time_limit


def capped_seconds(row: Row) -> float:
    """For ranking. Any run with no answer counts as the limit, so that giving up is not fast."""
    seconds = charged_seconds(row) if answered(row) else row.time_limit
    return max(RESOLUTION_SECONDS, min(seconds, row.time_limit))


def ran(rows: Sequence[Row]) -> list[Row]:
    """Without the methods that refused every instance."""
    labels = {row.label for row in rows if row.status != "skipped"}
    return [row for row in rows if row.label in labels]


def suitable_shift(rows: Iterable[Row]) -> float:
    """The median time of the answers, rounded down to a power of ten.

    A shift far above the times makes the mean an arithmetic one, which the slowest runs decide.
    """
    times = [charged_seconds(row) for row in rows if answered(row)]
    if not times:
        return 1.0
    return 10.0 ** math.floor(math.log10(max(median(times), RESOLUTION_SECONDS)))


def shifted_geometric_mean(seconds: Iterable[float], shift: float) -> float:
    return shift * math.expm1(fmean(math.log1p(time / shift) for time in seconds))


def time_quantiles(rows: Sequence[Row], shares: Sequence[float]) -> list[float | AtLeast]:
    """Each is a lower bound if it would rise, had the runs with no answer gone on for longer."""
    times = np.array(list(map(charged_seconds, rows)))
    longer = np.where(list(map(answered, rows)), times, 2 * times.max() + 1)
    pairs = zip(np.quantile(times, shares).tolist(), np.quantile(longer, shares), strict=True)
    return [AtLeast(time) if later > time else time for time, later in pairs]


def performance_ratios(groups: Groups) -> dict[str, Floats]:
    """After Dolan and Moré: each time over the fastest on its case; infinite if unsolved."""
    times = {
        label: np.array([charged_seconds(row) if solved(row) else np.inf for row in rows]).clip(
            RESOLUTION_SECONDS
        )
        for label, rows in groups.items()
    }
    if not times:
        return {}
    fastest = np.min(list(times.values()), axis=0)
    return {label: own / np.where(np.isinf(fastest), 1, fastest) for label, own in times.items()}


def cells(rows: Iterable[Row]) -> dict[tuple[int, float | None], list[Row]]:
    """The runs of each pair (n, p), from the smallest."""
    found = defaultdict(list)
    for row in rows:
        found[row.n, row.p].append(row)
    return {cell: found[cell] for cell in sorted(found, key=lambda cell: (cell[0], cell[1] or 0))}


def growth(rows: Sequence[Row]) -> Fit | None:
    """The fit to each cell's mean time. A cell with a run that was cut short is left out."""

    def ran_to_its_end(row: Row) -> bool:
        return solved(row) or (answered(row) and ended_early(row))

    return regression(
        {
            cell: fmean(map(charged_seconds, group))
            for cell, group in cells(rows).items()
            if cell[0] and all(map(ran_to_its_end, group))
        }
    )


def regression(seconds: Mapping[tuple[int, float | None], float]) -> Fit | None:
    """Least squares as in Correa, section 4.5; without p if it does not vary apart from n."""
    if len({n for n, _ in seconds}) < 2:
        return None
    design = np.array([[1, math.log(n), math.log(p or 1)] for n, p in seconds])
    with_p = all(p for _, p in seconds) and np.linalg.matrix_rank(design) == 3
    design = design if with_p else design[:, :2]
    freedom = len(design) - design.shape[1]
    if freedom < 1:
        return None
    observed = np.log(np.clip(list(seconds.values()), 1e-6, None))
    beta = np.linalg.lstsq(design, observed, rcond=None)[0]
    residual = float(np.sum((observed - design @ beta) ** 2))
    errors = np.sqrt(np.diag(np.linalg.inv(design.T @ design)) * residual / freedom)
    total = float(np.sum((observed - observed.mean()) ** 2))
    return Fit(
        cells=len(design),
        intercept=float(beta[0]),
        n_exponent=float(beta[1]),
        n_error=float(errors[1]),
        p_exponent=float(beta[2]) if with_p else None,
        p_error=float(errors[2]) if with_p else None,
        r_squared=1 - residual / total if total > 1e-20 else None,
    )


@dataclass(frozen=True)
class Best:
    """``optimal`` if a run's bound proves it or it was given as the optimum. A claim does not."""

    value: Number
    optimal: bool


def best_values(rows: Sequence[Row], optima: Mapping[str, Number]) -> dict[str, Best]:
    """By instance, for those with a schedule or a known optimum."""
    values = defaultdict(list, {name: [optimum] for name, optimum in optima.items()})
    for row in rows:
        if row.value is not None:
            values[row.instance].append(row.value)
    bounds = {*optima.items(), *((row.instance, row.bound) for row in rows)}
    pick = max if rows and rows[0].maximizes else min
    best = {name: pick(own) for name, own in values.items()}
    return {name: Best(value, (name, value) in bounds) for name, value in best.items()}


def gap_percent(value: Number, other: Number) -> float:
    # Across 0 the share would pass 1 and then fall again, so that a worse value looked better.
    return 100 * min(1.0, relative_gap(value, other))


def gaps_to_best(rows: Iterable[Row], best: Mapping[str, Best]) -> list[float]:
    """Of the runs that have a schedule."""
    return [gap_percent(r.value, best[r.instance].value) for r in rows if r.value is not None]
