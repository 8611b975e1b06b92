"""The figures of a comparison. A run that proved no optimum never counts as a fast proof."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from thetasched.instances.arrays import Floats
from thetasched.studies.rows import UNPROVED, Row

SHIFT_SECONDS = 1.0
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


def ended_early(row: Row) -> bool:
    """Whether it came to its own end with no proof, as a heuristic does, and so is no timeout."""
    if row.status not in UNPROVED or row.seconds is None:
        return False
    # A solver is told to stop somewhat before the limit, so with no reason it must be well before.
    return row.seconds < row.time_limit * (1 if row.message else 0.5)


def charged_seconds(row: Row) -> float:
    """A timeout counts as the whole limit, and so does a failure, however early it came."""
    finished = solved(row) or ended_early(row)
    return row.seconds if finished and row.seconds is not None else row.time_limit


def shifted_geometric_mean(seconds: Iterable[float]) -> float:
    return SHIFT_SECONDS * math.expm1(fmean(math.log1p(time / SHIFT_SECONDS) for time in seconds))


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
    """The runs of each pair (n, p)."""
    found = defaultdict(list)
    for row in rows:
        found[row.n, row.p].append(row)
    return dict(found)


def growth(rows: Sequence[Row]) -> Fit | None:
    """The fit to each cell's mean time. A cell with an unsolved run has no mean, so is left out."""
    return regression(
        {
            cell: fmean(map(charged_seconds, group))
            for cell, group in cells(rows).items()
            if cell[0] and all(map(solved, group))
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
