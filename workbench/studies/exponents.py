"""The exponents of the papers' dynamic programs, fitted at sizes where start-up no longer counts.

No size is chosen by hand: n grows by √2 until a run takes a tenth of the time limit, and the fit is
to the last five sizes.
"""

import logging
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from random import Random
from statistics import median
from typing import Any

import numpy as np

from thetasched.instances.errors import NotApplicableError
from thetasched.instances.generators.families import generate
from thetasched.instances.instance import Instance
from thetasched.solving import solve
from thetasched.studies.rendering.table_formats import Span, Table, write_csv

_SIZES = tuple(round(2 ** (half / 2)) for half in range(8, 41))  # from 16 to a million
_FITTED_SIZES, _SEEDS, _SHARE_OF_LIMIT = 5, 3, 0.1

logger = logging.getLogger("thetasched")


def random_lengths(n: int, seed: int) -> Instance:
    """Kovalev has no experiment, but his recurrence takes the same steps on any data."""
    rng = np.random.default_rng(seed)
    lengths = rng.integers(1, 101, n)
    return Instance(processing=lengths, due=rng.integers(0, lengths.sum(), n))


def thesis_dates(n: int, seed: int) -> Instance:
    return generate("thesis-agreeable", n, 30, seed)


def no_call_dominated(n: int, seed: int) -> Instance:
    """Agreeable jobs on which the recursion keeps Θ(n²) calls pending, as its bound allows.

    The due dates lie within one length, so the times d - lp all differ. A job that is due later is
    lighter, so a call with more time has less weight, and none can be dropped. Half the jobs fit.
    """
    rng, p = Random(seed), 4 * n

    def rising(first: int) -> list[int]:
        return sorted(rng.sample(range(first, first + p), n))

    return Instance(processing=p, release=rising(0), due=rising(n // 2 * p), weight=rising(p)[::-1])


@dataclass(frozen=True)
class Series:
    method: str
    instances: str
    draw: Callable[[int, int], Instance]
    claim: str


@dataclass(frozen=True)
class Experiment:
    source: str
    objective: str
    series: tuple[Series, ...]
    note: str


SERIES = {
    "kovalev": Experiment(
        "S. Kovalev, sections 2 and 3",
        "worst-tardiness",
        (
            Series("worst-half-product", "random", random_lengths, "O(n²)"),
            Series("worst-tree", "random", random_lengths, "O(n log n)?"),
        ),
        "The paper proves O(n²), and asks whether O(n log n) is possible, which worst-tree is. A "
        "step is an entry of the table. Seconds include work that is linear in n, so their "
        "exponent nears that of the steps from below. Large trees outgrow the processor's caches.",
    ),
    "correa-growth": Experiment(
        "F. Correa, section 3.3 and Figure 4.2",
        "late-jobs",
        (
            Series("agreeable", "worst case, p = 4n", no_call_dominated, "O(n³)"),
            Series("agreeable", "the thesis's, p = 30", thesis_dates, "fitted 3.81"),
        ),
        "The thesis proves O(n³), and fits 3.81 to its own program's seconds at n = 120 to 200. A "
        "step is a call of the recursion. With a fixed p there are only O(n²p) calls, and "
        "agreeable drops those that are dominated, so the thesis's instances stay far below the "
        "bound. The worst case is built so that no call is dominated.",
    ),
}


@dataclass(frozen=True)
class Point:
    """The medians over the instances of one size."""

    n: int
    seconds: float
    steps: float | None


def growth_tables(name: str, time_limit: float, folder: Path) -> list[Table]:
    """The fits. All sizes that were measured go to a file in the folder."""
    experiment = SERIES[name]
    fits, sizes = [], []
    for series in experiment.series:
        logger.info("%s: %s on growing instances", experiment.source, series.method)
        points = measure(series, experiment.objective, time_limit)
        names = {"method": series.method, "instances": series.instances}
        sizes += [names | asdict(point) for point in points]
        fits += [
            names | {"paper": series.claim} | record for record in fitted(points[-_FITTED_SIZES:])
        ]
    folder.mkdir(exist_ok=True)
    columns = ["method", "instances", *(field.name for field in fields(Point))]
    write_csv(folder / "sizes.csv", columns, sizes)
    note = (
        f"The exponent b of n^b. {experiment.note} n grows by √2 until a run takes "
        f"{time_limit * _SHARE_OF_LIMIT:g} s, or up to {_SIZES[-1]:,} jobs. The fit is to the last "
        f"{_FITTED_SIZES} sizes, each the median of {_SEEDS} instances, and its interval holds for "
        "those sizes only."
    )
    return [Table(name, experiment.source, note, fits, naming_columns=2)]


def measure(series: Series, objective: str, time_limit: float) -> list[Point]:
    """A size that passes the time limit or the memory ends the series, and is left out."""
    solve(series.draw(_SIZES[0], 0), objective, series.method)  # compiles, before any clock runs
    points: list[Point] = []
    for n in _SIZES:
        seconds, steps = [], []
        for seed in range(_SEEDS):
            instance = series.draw(n, seed)
            try:
                result = solve(instance, objective, series.method, time_limit=time_limit)
            except NotApplicableError:
                return points
            if result.status != "optimal":
                return points
            seconds.append(result.seconds)
            steps += [result.details["steps"]] if "steps" in result.details else []
        points.append(Point(n, median(seconds), median(steps) if steps else None))
        if len(points) >= _FITTED_SIZES and min(seconds) >= time_limit * _SHARE_OF_LIMIT:
            break
    return points


def fitted(points: Sequence[Point]) -> list[dict[str, Any]]:
    """For the steps, if they are counted, and the seconds. An interval needs three sizes."""
    from scipy import stats

    if len(points) < 3:
        return [{"of": "too few sizes", "exponent": None, "95% interval": None, "n": None}]
    records = []
    for measured in ("steps", "seconds"):
        if all(values := [getattr(point, measured) for point in points]):
            line = stats.linregress(np.log([point.n for point in points]), np.log(values))
            slope, reach = (
                float(line.slope),
                float(stats.t.ppf(0.975, len(points) - 2) * line.stderr),
            )
            records.append(
                {
                    "of": measured,
                    "exponent": slope,
                    "95% interval": Span(round(slope - reach, 2), round(slope + reach, 2)),
                    "n": Span(points[0].n, points[-1].n),
                }
            )
    return records
