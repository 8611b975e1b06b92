"""``gap_study``: how often the LP is tight over a family of instances, and by how much not."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import product
from operator import index
from typing import TYPE_CHECKING, Any

from thetasched.instances.errors import InputError, SolverError
from thetasched.instances.generators import generate
from thetasched.instances.instance import Instance
from thetasched.lp.axes import pair_of_axes
from thetasched.lp.relaxation import relax
from thetasched.plots.figures import new_figure, shown_once

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

Family = str | Callable[[int, int, int], Instance]
Numbers = int | Iterable[int]

_COLUMNS = {
    **dict.fromkeys(("n", "p", "seed"), "int64"),
    **dict.fromkeys(("lp_value", "integer_value", "gap", "relative_gap"), "float64"),
    **dict.fromkeys(("zero_gap", "integral"), "boolean"),
    **dict.fromkeys(("converted_value", "seconds"), "float64"),
}

logger = logging.getLogger("thetasched")


def gap_study(
    family: Family,
    objective: str,
    *,
    n: Numbers,
    p: Numbers,
    seeds: Numbers = 10,
    method: str = "pricing",
    time_limit: float | None = None,
) -> pd.DataFrame:
    """Run :func:`relax` on each combination of ``n``, ``p`` and seed, and return a row for each.

    The columns are ``n``, ``p``, ``seed``, ``lp_value``, ``integer_value``, ``gap``,
    ``relative_gap`` (a share of the optimum), ``zero_gap``, ``integral`` (of the returned
    point), ``converted_value`` and ``seconds``. What is not known is missing.

    Parameters
    ----------
    family
        A family of :func:`generate`, or a function from ``(n, p, seed)`` to an instance.
    seeds
        The seeds, or how many to take from 0 up.
    time_limit
        Seconds for each instance.
    """
    return study_frame(study_rows(family, objective, n, p, seeds, method, time_limit))


def study_rows(
    family: Family,
    objective: str,
    n: Numbers,
    p: Numbers,
    seeds: Numbers,
    method: str,
    time_limit: float | None,
) -> Iterator[dict[str, Any]]:
    if not (isinstance(family, str) or callable(family)):
        raise InputError(
            f"family must be a name or a function of (n, p, seed), not {type(family).__name__}"
        )
    make = partial(generate, family) if isinstance(family, str) else family
    sizes, lengths = _listed("n", n, 1), _listed("p", p, 1)
    if not isinstance(seeds, Iterable):
        seeds = range(*_listed("seeds", seeds, 1))
    chosen = _listed("seeds", seeds, 0)
    for case in product(sizes, lengths, chosen):
        row: dict[str, Any] = dict(zip(("n", "p", "seed"), case, strict=True))
        try:
            found = relax(make(*case), objective, method, time_limit=time_limit)
        except SolverError as error:
            logger.warning("n=%d, p=%d, seed %d: %s", *case, error)
        else:
            row |= {key: value for key, value in found.to_dict().items() if key in _COLUMNS}
            if found.gap is None:
                logger.warning("n=%d, p=%d, seed %d: no gap is known: %s", *case, found.unproved)
            else:
                row["zero_gap"] = found.gap == 0
                row["relative_gap"] = found.gap / (found.integer_value or 1)
        yield row


def study_frame(rows: Iterable[dict[str, Any]]) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(list(rows), columns=list(_COLUMNS)).astype(_COLUMNS)


def summary(study: pd.DataFrame) -> pd.DataFrame:
    """A row for each n and p. Shares and gaps are over the instances whose gap is known."""
    known = study.assign(integral=study["integral"].where(study["gap"].notna()))
    return (
        known.astype({"zero_gap": "float64", "integral": "float64"})
        .groupby(["n", "p"], as_index=False)
        .agg(
            instances=("seed", "size"),
            solved=("gap", "count"),
            zero_gap=("zero_gap", "mean"),
            integral=("integral", "mean"),
            mean_gap=("relative_gap", "mean"),
            largest_gap=("relative_gap", "max"),
        )
    )


def plot_gap_study(study: pd.DataFrame, *, ax: Any = None) -> Figure:
    """Draw the integrality rate and the gap against n, on a new figure or the pair ``ax``."""
    import pandas as pd
    from matplotlib.ticker import MaxNLocator, PercentFormatter

    if not isinstance(study, pd.DataFrame) or study.empty or not {*_COLUMNS} <= {*study.columns}:
        raise InputError("expected a table from gap_study, with at least one row")
    rates, gaps = new_figure(10, 3.8).subplots(1, 2) if ax is None else pair_of_axes(ax)
    cells = summary(study)
    for number, (p, rows) in enumerate(cells.groupby("p")):
        solid = {"color": f"C{number}", "marker": "o"}
        dashed = solid | {"linestyle": "--", "markerfacecolor": "white"}
        rates.plot(rows["n"], rows["zero_gap"], label=f"p = {p}: gap is zero", **solid)
        rates.plot(rows["n"], rows["integral"], label=f"p = {p}: point is integral", **dashed)
        gaps.plot(rows["n"], rows["mean_gap"], label=f"p = {p}: mean", **solid)
        gaps.plot(rows["n"], rows["largest_gap"], label=f"p = {p}: largest", **dashed)
    unsolved = int((cells["instances"] - cells["solved"]).sum())
    rates.set_title("integrality" + (f" ({unsolved} unsolved left out)" if unsolved else ""))
    rates.set(ylabel="share of instances", ylim=(-0.04, 1.04))
    gaps.set(title="gap", ylabel="share of the optimum")
    top = cells["largest_gap"].fillna(0).max() or 0.01
    gaps.set_ylim(-0.04 * top, 1.08 * top)
    for ax in (rates, gaps):
        ax.set_xlabel("jobs")
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
        ax.yaxis.set_major_formatter(PercentFormatter(1))
        ax.grid(color="#eeeeee")
        ax.legend(fontsize="small")
    return shown_once(rates.figure)


def _listed(name: str, given: Numbers, least: int) -> list[int]:
    try:
        values = [index(value) for value in (given if isinstance(given, Iterable) else [given])]
    except TypeError:
        values = []
    if not values or min(values) < least:
        raise InputError(f"{name} needs one or more whole numbers, each at least {least}")
    return list(dict.fromkeys(values))
