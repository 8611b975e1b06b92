"""The panels of a gap study's plots, drawn from its summary."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, TypeAlias

from thetasched.lp.gaps.table import (
    INVALID,
    REFUSED,
    STOPPED,
)
from thetasched.views.charts.figures import check_axes, given_axes, new_figure

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

Series: TypeAlias = "list[tuple[str, pd.DataFrame]]"
Entries = list[tuple[str, dict[str, Any]]]

_PANELS = {
    "mean_gap": ("gap", "mean share of the optimum"),
    "nonzeros": ("size", "mean nonzeros"),
    "lp_seconds": ("time", "median seconds for the LP"),
}
_SHARES = ("zero_gap", "integral", "mean_gap", "largest_gap", "mean relative_gap")
_AXES = {"n": "jobs", "zero_gap": "share with no gap", "integral": "share of integral vertices"}
_AXES |= {"largest_gap": "largest gap", "mean_gap": "mean gap", "lp_seconds": "median LP seconds"}
LP = "the LP"  # a column that no parameter can be called
_GRID, _GREY = "#eeeeee", "#666666"
_DASHED = {"linestyle": "--", "markerfacecolor": "none", "markersize": 8}


def rates_and_gaps(cells: pd.DataFrame, series: Series, x: str, about: str, ax: Any) -> Axes:
    from matplotlib.ticker import PercentFormatter

    height = max(4, 1.2 + 0.2 * len(series))
    rates, gaps = (
        new_figure(11 + _room(series), height).subplots(1, 2) if ax is None else given_axes(ax, 2)
    )
    place = _places(cells, x, rates, gaps)
    for number, (name, rows) in enumerate(series):
        solid, at = _style(number), place[rows.index].sort_values()
        ordered = rows.loc[at.index]
        rates.plot(at, ordered["zero_gap"], label=f"{name}: gap is zero", **solid)
        if rows["integral"].notna().any():
            rates.plot(
                at, ordered["integral"], label=f"{name}: vertex is integral", **solid | _DASHED
            )
        gaps.plot(at, ordered["mean_gap"], label=f"{name}: mean", **solid)
        gaps.plot(at, ordered["largest_gap"], label=f"{name}: largest", **solid | _DASHED)
    _write_counts(rates, series, place)
    rates.set_title(f"integrality{_left_out(cells)}\n{about}", parse_math=False, fontsize="medium")
    gaps.set_title(f"gap\n{about}", parse_math=False, fontsize="medium")
    rates.set(ylabel="share of instances", ylim=(-0.04, 1.04))
    top = max(cells["largest_gap"][cells["largest_gap"] < math.inf], default=0) or 0.01
    gaps.set(ylabel="share of the optimum", ylim=(-0.04 * top, 1.08 * top))
    for panel in (rates, gaps):
        panel.yaxis.set_major_formatter(PercentFormatter(1))
    solid = {"color": _GREY, "marker": "o"}
    kinds = [("gap is zero; mean gap", solid), ("vertex is integral; largest gap", solid | _DASHED)]
    _legend(gaps, _entries(series, counts=True) + kinds)
    first: Axes = rates
    return first


def one_figure(cells: pd.DataFrame, series: Series, x: str, y: str, about: str, ax: Any) -> Axes:
    from matplotlib.ticker import PercentFormatter

    check_axes(ax)
    panel: Axes = (
        new_figure(7.5 + _room(series), max(4, 1.2 + 0.2 * len(series))).subplots()
        if ax is None
        else ax
    )
    place = _places(cells, x, panel)
    for number, (name, rows) in enumerate(series):
        at = place[rows.index].sort_values()
        panel.plot(at, rows.loc[at.index, y], label=name, **_style(number))
    if y in _SHARES:
        panel.yaxis.set_major_formatter(PercentFormatter(1))
    if y == "zero_gap":
        _write_counts(panel, series, place)
    panel.set_ylabel(_AXES.get(y, y), parse_math=False)
    panel.set_title(about + _left_out(cells), parse_math=False, fontsize="medium")
    _legend(panel, _entries(series, counts=y in _SHARES))
    return panel


def _places(cells: pd.DataFrame, x: str, *panels: Axes) -> pd.Series[Any]:
    """Where each row lies on the horizontal axis, which this labels. Text is evenly spaced."""
    from matplotlib.ticker import MaxNLocator

    values = cells[x]
    names = [] if values.dtype.kind in "iuf" else list(dict.fromkeys(map(str, values)))
    for panel in panels:
        panel.set_xlabel(_AXES.get(x, x), parse_math=False)
        panel.grid(color=_GRID)
        if names:
            slant: dict[str, Any] = (
                {"rotation": 20, "ha": "right"} if len("".join(names)) > 40 else {}
            )
            panel.set_xticks(range(len(names)), names, parse_math=False, **slant)
        elif values.dtype.kind != "f":
            panel.xaxis.set_major_locator(
                MaxNLocator(integer=True, min_n_ticks=1, steps=[1, 2, 5, 10])
            )
    return values.map(lambda value: names.index(str(value))) if names else values


def _write_counts(panel: Axes, series: Series, place: pd.Series[Any]) -> None:
    """Where a few gaps would look like none. Those at one place stand below each other."""
    written: dict[float, int] = {}
    middle = (place.min() + place.max()) / 2
    for number, (_, rows) in enumerate(series):
        for index, row in rows[rows["zero_gap"].between(0.95, 1, "left")].iterrows():
            at = place.to_dict()[index]
            written[at] = written.get(at, 0) + 1
            panel.annotate(
                f"{_zero_gaps(row)} of {row['solved']}",
                (at, row["zero_gap"]),
                (0, -4 - 9 * written[at]),
                textcoords="offset points",
                ha="right" if at > middle else "left",
                color=f"C{number}",
                fontsize="x-small",
            )


def _zero_gaps(row: pd.Series[Any]) -> int:
    """From the share, since older summaries have no count."""
    return round(row["zero_gap"] * row["solved"]) if row["solved"] else 0


def _left_out(cells: pd.DataFrame) -> str:
    remarks: dict[str, Any] = {
        "unsolved left out": cells["instances"] - cells["solved"],
        "with an invalid cut": cells.get("invalid_cuts", []),
        "stopped early": cells.get("cuts_stopped", []),
    }
    said = [f"{sum(counts):.0f} {what}" for what, counts in remarks.items() if sum(counts) > 0]
    return f" ({', '.join(said)})" if said else ""


def _room(series: Series) -> float:
    """Inches for the names in the legend."""
    return 0.07 * max(len(name) for name, _ in series)


def _style(number: int) -> dict[str, Any]:
    return {"color": f"C{number}", "marker": "osD^"[number // 10 % 4], "markersize": 5}


def _entries(series: Series, counts: bool = False) -> Entries:
    entries = []
    for number, (name, rows) in enumerate(series):
        zero = sum(_zero_gaps(row) for _, row in rows.iterrows())
        entries.append(
            (name + f": no gap in {zero} of {rows['solved'].sum()}" * counts, _style(number))
        )
    return entries


def _legend(panel: Axes, entries: Entries) -> None:
    from matplotlib.lines import Line2D

    handles = [Line2D([], [], **style) for _, style in entries]
    legend = panel.legend(
        handles,
        ["x"] * len(entries),
        fontsize="small",
        frameon=False,
        loc="upper left",
        bbox_to_anchor=(1, 1),
    )
    # Set afterwards, since a legend drops a label that starts with _ and typesets one with $.
    for text, (name, _) in zip(legend.get_texts(), entries, strict=True):
        text.set(text=name, parse_math=False)


def by_formulation(cells: pd.DataFrame, series: Series, about: str, ax: Any) -> Axes:
    """A row for each LP, and in it a dot with its figure for each series."""
    from matplotlib.ticker import NullFormatter, PercentFormatter

    models = list(dict.fromkeys(cells[LP]))
    height = 1.3 + len(models) * (0.18 + 0.15 * len(series))
    panels = (
        new_figure(10.5 + _room(series), height).subplots(1, 3) if ax is None else given_axes(ax, 3)
    )
    for panel, (column, (title, label)) in zip(panels, _PANELS.items(), strict=True):
        for number, (name, rows) in enumerate(series):
            place = rows[LP].map(models.index) + 0.84 * ((number + 0.5) / len(series) - 0.5)
            style = _style(number)
            panel.plot(rows[column], place, linestyle="", label=name, **style)
            for (_, row), y in zip(rows.iterrows(), place, strict=True):
                _label(panel, row, column, y)
        values = cells[column][cells[column] < math.inf]
        if column == "mean_gap":
            top = max(values, default=0) or 0.01
            panel.set_xlim(-0.04 * top, (1.9 if cells["note"].isna().all() else 2.3) * top)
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
    first.set_title(f"gap\n{about}".strip(), parse_math=False)
    first.set_yticks(range(len(models)), models, parse_math=False)
    _legend(panels[-1], _entries(series))
    return first


def _label(panel: Axes, row: pd.Series[Any], column: str, y: float) -> None:
    """The figure beside its dot. The first panel also says what is left out."""
    style: dict[str, Any] = {"fontsize": "x-small", "va": "center", "textcoords": "offset points"}
    if math.isnan(value := row[column]):
        if column == "mean_gap" and not row["solved"]:
            causes = (cause for cause in (REFUSED, INVALID) if str(row["note"]).startswith(cause))
            why = next(causes, "not known")
            panel.annotate(why, (0, y), (0, 0), color=_GREY, **style)
        return
    text = {"mean_gap": f"{100 * value:.3g}%", "nonzeros": f"{value:,.0f}"}.get(column)
    if column == "mean_gap":
        unsolved = row["instances"] - row["solved"]
        text = f"{text}, zero in {_zero_gaps(row)} of {row['solved']}"
        text += f", {unsolved} left out" * bool(unsolved)
        text += ", stopped early" * bool(STOPPED in str(row["note"]) or row.get("cuts_stopped"))
        text += f", {INVALID}" * bool(row.get("invalid_cuts"))
    panel.annotate(
        text or f"{float(f'{value:.2g}'):g}", (value if value < math.inf else 0, y), (6, 0), **style
    )
