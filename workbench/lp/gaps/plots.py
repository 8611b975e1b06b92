"""``plot_gap_study``: one LP against the job count, or several side by side."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from thetasched.instances.errors import InputError
from thetasched.lp.gaps.table import CELL, FIRST_COLUMNS, MODEL, REFUSED, summary
from thetasched.lp.variants import Variant
from thetasched.views.charts.figures import given_axes, new_figure, shown_once

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PANELS = {
    "mean_gap": ("gap", "mean share of the optimum"),
    "nonzeros": ("size", "mean nonzeros"),
    "lp_seconds": ("time", "median seconds for the LP"),
}
_SUMMARY_COLUMNS = {*CELL, *MODEL, *_PANELS, "instances", "solved", "zero_gap", "integral"}
_GRID = "#eeeeee"


def plot_gap_study(study: pd.DataFrame, *, ax: Any = None) -> Figure:
    """Draw a table from :func:`gap_study`, on a new figure or the axes ``ax``.

    A study of one LP has two panels: integrality and the gap, against n. A study of several has
    three: gap, size and time, by formulation.
    """
    import pandas as pd

    columns = {*study.columns} if isinstance(study, pd.DataFrame) and len(study) else set()
    if not ({*FIRST_COLUMNS} <= columns or {*_SUMMARY_COLUMNS, "largest_gap", "note"} <= columns):
        raise InputError("expected a table from gap_study, with at least one row")
    cells = summary(study) if "seed" in columns else study
    names = [
        f"{Variant(formulation, cuts)}, by {method}"
        for formulation, cuts, method in cells[MODEL].itertuples(index=False)
    ]
    draw = _by_job_count if len(set(names)) == 1 else _by_formulation
    return shown_once(draw(cells.assign(model=names), ax).figure)


def _by_job_count(cells: pd.DataFrame, ax: Any) -> Axes:
    from matplotlib.ticker import MaxNLocator, PercentFormatter

    rates, gaps = new_figure(10, 4).subplots(1, 2) if ax is None else given_axes(ax, 2)
    for number, (name, rows) in enumerate(_series(cells, ["p"])):
        solid = {"color": f"C{number}", "marker": "o"}
        dashed = solid | {"linestyle": "--", "markerfacecolor": "white"}
        rates.plot(rows["n"], rows["zero_gap"], label=f"{name}: gap is zero", **solid)
        if rows["integral"].notna().any():
            rates.plot(rows["n"], rows["integral"], label=f"{name}: vertex is integral", **dashed)
        gaps.plot(rows["n"], rows["mean_gap"], label=f"{name}: mean", **solid)
        gaps.plot(rows["n"], rows["largest_gap"], label=f"{name}: largest", **dashed)
    unsolved, model = int((cells["instances"] - cells["solved"]).sum()), cells["model"].iloc[0]
    left_out = f" ({unsolved} unsolved left out)" if unsolved else ""
    rates.set_title(f"integrality{left_out}\n{model}", parse_math=False)
    gaps.set_title(f"gap\n{model}", parse_math=False)
    rates.set(ylabel="share of instances", ylim=(-0.04, 1.04))
    top = cells["largest_gap"].fillna(0).max() or 0.01
    gaps.set(ylabel="share of the optimum", ylim=(-0.04 * top, 1.08 * top))
    for panel in (rates, gaps):
        panel.set_xlabel("jobs")
        panel.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
        panel.yaxis.set_major_formatter(PercentFormatter(1))
        panel.grid(color=_GRID)
        panel.legend(fontsize="small")
    first: Axes = rates
    return first


def _by_formulation(cells: pd.DataFrame, ax: Any) -> Axes:
    """A row for each LP, and in it a dot with its figure for each n, p and machine count."""
    from matplotlib.ticker import NullFormatter, PercentFormatter

    models, series = list(dict.fromkeys(cells["model"])), _series(cells, ["n", "p"])
    height = 1.3 + len(models) * (0.18 + 0.15 * len(series))
    panels = new_figure(11, height).subplots(1, 3) if ax is None else given_axes(ax, 3)
    for panel, (column, (title, label)) in zip(panels, _PANELS.items(), strict=True):
        for number, (name, rows) in enumerate(series):
            place = rows["model"].map(models.index) + 0.84 * ((number + 0.5) / len(series) - 0.5)
            style = {"color": f"C{number}", "marker": "osD^"[number // 10 % 4], "markersize": 5}
            panel.plot(rows[column], place, linestyle="", label=name, **style)
            for (_, row), y in zip(rows.iterrows(), place, strict=True):
                _label(panel, row, column, y)
        values = cells[column].dropna()
        if column == "mean_gap":
            top = max(values, default=0) or 0.01
            panel.set_xlim(-0.04 * top, (1.25 if cells["note"].isna().all() else 1.6) * top)
            panel.set_xticks([tick for tick in panel.get_xticks() if 0 <= tick <= 1.1 * top])
            panel.xaxis.set_major_formatter(PercentFormatter(1))
        elif len(values := values[values > 0]):
            least, most = values.min(), values.max()
            panel.set(xscale="log", xlim=(least / 2, most * max(5, (most / least) ** 0.3)))
            panel.xaxis.set_minor_formatter(NullFormatter())
        panel.set(title=title, xlabel=label, ylim=(len(models) - 0.5, -0.5), yticks=[])
        panel.grid(axis="x", color=_GRID)
        for line in range(1, len(models)):
            panel.axhline(line - 0.5, color="#cccccc", linewidth=0.6)
    first: Axes = panels[0]
    first.set_yticks(range(len(models)), models, parse_math=False)
    panels[-1].legend(fontsize="small", loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return first


def _label(panel: Axes, row: pd.Series[Any], column: str, y: float) -> None:
    """The figure beside its dot. The first panel also says what is left out."""
    style: dict[str, Any] = {"fontsize": "x-small", "va": "center", "textcoords": "offset points"}
    if math.isnan(value := row[column]):
        if column == "mean_gap" and not row["solved"]:
            why = REFUSED if str(row["note"]).startswith(REFUSED) else "not known"
            panel.annotate(why, (0, y), (0, 0), color="#666666", **style)
        return
    text = {"mean_gap": f"{100 * value:.3g}%", "nonzeros": f"{value:,.0f}"}.get(column)
    if column == "mean_gap" and row["solved"] < row["instances"]:
        text = f"{text} ({row['solved']} of {row['instances']})"
    if column == "mean_gap" and "cuts stopped" in str(row["note"]):
        text = f"{text}, stopped early"
    panel.annotate(text or f"{float(f'{value:.2g}'):g}", (value, y), (6, 0), **style)


def _series(cells: pd.DataFrame, keys: list[str]) -> list[tuple[str, pd.DataFrame]]:
    """The rows for each value of the keys, and of the machine count if that is not always 1."""
    keys = [*keys, "machines"] if (cells["machines"] > 1).any() else keys
    return [
        (", ".join(f"{key} = {rows[key].iloc[0]}" for key in keys), rows)
        for _, rows in cells.groupby(keys)
    ]
