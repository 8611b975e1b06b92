"""A gap study's rows as counts and means, and those as a table for the terminal and LaTeX."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from thetasched.instances.arguments import option_name
from thetasched.instances.errors import InputError
from thetasched.lp.gaps.table import (
    FIGURES,
    INVALID,
    MODEL,
    SIZES,
    STOPPED,
    cell_columns,
    checked_columns,
    is_summary,
    records,
)
from thetasched.studies.rendering.table_formats import Table

if TYPE_CHECKING:
    import pandas as pd

_UNPROVED_CUTS = " The gaps with your own cuts hold only if those are valid, which is not proved."

_SAME_VALUE = 1e-4  # the rounds of cuts end within a tolerance


def summary(study: pd.DataFrame, by: Any = None, means: Sequence[str] = ()) -> pd.DataFrame:
    """A row for each cell, or each value of the columns ``by``, and each objective and LP.

    Shares and gaps are over the instances whose gap is known. Sizes and the further ``means`` are
    means. Times are medians, which a first call that loads a library does not move.
    """
    if is_summary(study):
        raise InputError("this is a summary already; give the rows of the study")
    cell = cell_columns(study)
    asked = cell if by is None else checked_columns(option_name("by"), by, study)
    groups = [key for key in dict.fromkeys([*asked, "objective"]) if key not in (*MODEL, "method")]
    # A column such as zero_gap may be a group too, beside the figure of its name.
    names = {key: f"{key}_group" if key in FIGURES else key for key in groups}
    keys = [*names.values(), *MODEL]
    apart = "method" in asked or study.duplicated([*cell, *MODEL, "seed"]).any()
    numbers = ("gap", "relative_gap", "zero_gap", "integral", *SIZES, "lp_seconds", *means)
    _check_one_lp_a_name(study, [*groups, *cell, *MODEL, "method", "seed", "integer_value"])
    rows = study.assign(**{names[key]: study[key] for key in groups})
    rows = rows.astype({key: "float64" for key in numbers if key not in keys})
    known, notes = rows["gap"].notna(), rows["note"].astype(str)
    rows = rows.assign(
        integral=rows["integral"].where(known),
        cuts_stopped=notes.str.contains(STOPPED, na=False),
        invalid_cuts=notes.str.startswith(INVALID, na=False),
        # A gap beside an optimum of 0 has no share, and must not count as none.
        relative_gap=rows["relative_gap"].mask(known & rows["relative_gap"].isna(), float("inf")),
    )
    figures: dict[str, Any] = {
        **({} if apart else {"method": ("method", method_names)}),
        "instances": ("seed", "size"),
        "solved": ("gap", "count"),
        **{key: (key, "mean") for key in ("zero_gap", "integral")},
        "mean_gap": ("relative_gap", "mean"),
        "largest_gap": ("relative_gap", "max"),
        **{key: (key, "mean") for key in SIZES},
        "lp_seconds": ("lp_seconds", "median"),
        "note": ("note", "first"),
        **{f"{key}_count": (key, _count) for key in ("zero_gap", "integral")},
        "vertices": ("integral", "count"),
        **{key: (key, "sum") for key in ("cuts_stopped", "invalid_cuts")},
        **{f"mean {key}": (key, "mean") for key in means},
    }
    grouped = rows.groupby(
        keys + ["method"] * bool(apart), as_index=False, sort=False, dropna=False
    )
    cells: pd.DataFrame = grouped.agg(**figures).astype(
        {"zero_gap_count": int, "integral_count": int}
    )
    return cells.sort_values(list(names.values()), key=_order, kind="stable", ignore_index=True)


def _check_one_lp_a_name(study: pd.DataFrame, alike: list[str]) -> None:
    """Two studies may each have had another function of one name, as after an edit."""
    is_own = study["cuts"].map(lambda label: isinstance(label, str)).astype(bool)
    own = study[is_own & ~study["note"].astype(str).str.contains(STOPPED, na=False)]
    values = own.groupby(list(dict.fromkeys(alike)), sort=False, dropna=False)["lp_value"]
    least, most = values.transform("min"), values.transform("max")
    for label in own["cuts"][most - least > _SAME_VALUE * (1 + most.abs())]:
        raise InputError(
            f"the cuts {label} have two LP values for one instance, so these are two LPs; "
            "give each study its own name in the column cuts"
        )


def _count(flags: pd.Series[Any]) -> int:
    return int(flags.sum())


def _order(column: pd.Series[Any]) -> Any:
    """Text keeps the order in which it was given."""
    return column if column.dtype.kind in "iufb" else column.factorize()[0]


def method_names(methods: Iterable[Any]) -> str | None:
    """The method that ``auto`` takes depends on the instance, so a cell may have several."""
    names = {name for each in methods if isinstance(each, str) for name in each.split(" or ")}
    return " or ".join(sorted(names)) or None


def lp_name(formulation: str, cuts: bool | str) -> str:
    return (
        f"{formulation} with {cuts if isinstance(cuts, str) else 'cuts'}" if cuts else formulation
    )


def shown_table(cells: pd.DataFrame) -> Table:
    """Counts in place of shares, and gaps to three digits, so that no rounding hides a gap."""
    lps = list(map(lp_name, cells["formulation"], cells["cuts"]))
    naming = cells[cell_columns(cells)].assign(formulation=lps, method=cells["method"])
    naming = naming.dropna(axis="columns", how="all")
    alike = [key for key in naming if naming[key].nunique(dropna=False) == 1]
    alike = [key for key in alike if key not in ("n", "p")]
    further = [key for key in (*SIZES, "cuts_stopped", "invalid_cuts") if cells[key].max() > 0]
    lines = [
        {
            **{key: value for key, value in names.items() if key not in alike},
            **{key: row[key] for key in ("instances", "solved")},
            "zero gap": _out_of(row["zero_gap_count"], row["solved"]),
            "integral vertex": _out_of(row["integral_count"], row["vertices"]),
            "mean gap %": row["mean_gap"] and 100 * row["mean_gap"],
            "largest gap %": row["largest_gap"] and 100 * row["largest_gap"],
            **{key.replace("_", " "): _as_count(row[key]) for key in further},
            "LP seconds": row["lp_seconds"],
        }
        for names, row in zip(records(naming), records(cells), strict=True)
    ]
    constants = ", ".join(f"{key} {naming[key].iloc[0]}" for key in alike)
    return Table(
        name="gaps",
        title="LP gaps",
        note="",
        records=lines,
        exact=list(naming.columns),
        naming_columns=len(naming.columns) - len(alike),
        footnote=f"In every row: {constants}. " * bool(alike)
        + "Gaps are shares of the optimum, over the solved instances. Seconds are medians."
        + _UNPROVED_CUTS * any(isinstance(cuts, str) for cuts in cells["cuts"]),
    )


def _as_count(mean: float | None) -> float | None:
    return int(mean) if mean is not None and mean % 1 == 0 else mean


def _out_of(count: int, total: int) -> str | None:
    return f"{count} of {total}" if total else None
