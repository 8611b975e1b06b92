"""``plot_gap_study``: curves against any column, or several LPs side by side."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypeGuard

from thetasched.instances.arguments import option_name
from thetasched.instances.errors import InputError
from thetasched.lp.gaps.panels import LP, Series, by_formulation, one_figure, rates_and_gaps
from thetasched.lp.gaps.summaries import lp_name, method_names, summary
from thetasched.lp.gaps.table import (
    COLUMNS,
    FIGURES,
    MODEL,
    Studies,
    cell_columns,
    checked_columns,
    gathered,
    is_summary,
)
from thetasched.views.charts.figures import shown_once

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


def plot_gap_study(
    study: Studies,
    *,
    x: str | None = None,
    y: str | None = None,
    by: str | list[str] | None = None,
    ax: Any = None,
) -> Figure:
    """Draw a table from :func:`gap_study`, on a new figure or the axes ``ax``.

    A study of one LP has two panels: integrality and the gap, against n or a parameter. A study of
    several has three: gap, size and time, by formulation.

    Parameters
    ----------
    study
        The rows or a summary, as a DataFrame or a CSV file; or a list of those.
    x
        The column on the horizontal axis. With it, several LPs are curves too.
    y
        Draw one panel, of this column of the summary, or of the mean of this column of the rows.
    by
        The columns that tell the curves apart; by default all that were swept. Others are pooled,
        but never LPs or objectives.
    """
    table = gathered(study)
    groups, means = plotted_columns(table, x, y, by)
    if is_summary(table):
        cells = table
    else:
        cells = summary(table, groups, means)
        x = f"{x}_group" if x in FIGURES else x
    keys = cell_columns(cells)
    cells = cells.assign(**{LP: _lp_names(cells, keys)})
    varied = [key for key in keys if _varies(cells, key)]
    several = cells[LP].nunique() > 1
    facts = [cells[key].iloc[0] for key in ("family", "objective") if key in {*keys} - {*varied}]
    about = ", ".join(filter(_is_text, [*facts, None if several else cells[LP].iloc[0]]))
    if several and x is None and y is None:
        series = _series(cells, [key for key in keys if key in ("n", "p", *varied)])
        return shown_once(by_formulation(cells, series, about, ax).figure)
    x = x or _usual_axis(keys, varied, by)
    named = [key for key in varied if key != x] + [LP] * (several and x not in (*MODEL, "method"))
    if x in (*MODEL, "method"):
        x = LP
    series = _series(cells, named or [key for key in keys if key == "p" != x])
    if y is None:
        return shown_once(rates_and_gaps(cells, series, x, about, ax).figure)
    return shown_once(one_figure(cells, series, x, f"mean {y}" if means else y, about, ax).figure)


def plotted_columns(table: pd.DataFrame, x: Any, y: Any, by: Any) -> tuple[list[str], list[str]]:
    """Check the columns. Returns those to group the rows by, and any to take the mean of."""
    axis = [] if x is None else checked_columns(option_name("x"), [x], table)
    cell = cell_columns(table)
    groups = cell if by is None else checked_columns(option_name("by"), by, table)
    if by is not None and x is None:
        varied = [key for key in cell if table[key].nunique(dropna=False) > 1]
        axis = [_usual_axis(cell, varied, by)]
    alike = [key for key in cell if table[key].nunique(dropna=False) <= 1]
    groups = list(
        dict.fromkeys([*(key for key in cell if key in (*groups, *alike)), *groups, *axis])
    )
    if is_summary(table) and not {*cell} <= {*groups, "objective"}:
        raise InputError("a summary cannot be pooled; give the rows of the study")
    if y is None:
        return groups, []
    figures = [key for key in FIGURES if key != "note" and (key in table or not is_summary(table))]
    numbers = [
        key for key in table.columns if table[key].dtype.kind in "iufb" and key not in groups
    ]
    taken = dict.fromkeys([*figures, *numbers])
    if not isinstance(y, str) or y not in taken:
        raise InputError(f"{option_name('y')} takes {', '.join(taken)}")
    return groups, [y] * (y not in figures and not is_summary(table))


def _varies(cells: pd.DataFrame, key: str) -> bool:
    """That another family lacks a parameter does not count."""
    families = (
        [rows for _, rows in cells.groupby("family", dropna=False)]
        if "family" in cells
        else [cells]
    )
    return cells[key].nunique() > 1 or any(rows[key].nunique(dropna=False) > 1 for rows in families)


def _usual_axis(keys: list[str], varied: list[str], by: Any) -> str:
    """The job count; or a parameter, if only that varies."""
    taken = by if isinstance(by, list | tuple) else [by]
    free = [key for key in keys if key not in taken] or keys
    own = [key for key in free if key not in COLUMNS]
    ranked = [key for key in ("n", *own) if key in varied] + ["n", *varied, "p", *free]
    return next((key for key in ranked if key in free), LP)


def _is_text(value: object) -> TypeGuard[str]:
    return isinstance(value, str)


def _lp_names(cells: pd.DataFrame, keys: list[str]) -> list[str]:
    lps = list(map(lp_name, cells["formulation"], cells["cuts"]))
    methods = cells["method"]
    if not cells.duplicated([*keys, *MODEL]).any():
        studies = [cells[key].map(str) for key in ("family", "objective") if key in keys]
        methods = methods.groupby([lps, *studies]).transform(method_names)
    return [f"{lp}, by {by}" if _is_text(by) else lp for lp, by in zip(lps, methods, strict=True)]


def _series(cells: pd.DataFrame, keys: list[str]) -> Series:
    """The rows for each value of the keys, by name."""
    import pandas as pd

    def name(row: dict[Any, Any]) -> str:
        known = {key: value for key, value in row.items() if not pd.isna(value)}
        plain = (LP, "family", "objective")
        return ", ".join(f"{key} = " * (key not in plain) + str(known[key]) for key in known)

    names = [name(row) for row in cells[keys].to_dict("records")] or [""] * len(cells)
    return [
        (str(name) or "all", rows) for name, rows in cells.groupby(pd.Series(names), sort=False)
    ]
