"""The table of a gap study, and its summary."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

# The first studies had only these, and their tables can still be drawn.
FIRST_COLUMNS = {
    **dict.fromkeys(("n", "p", "seed"), "int64"),
    **dict.fromkeys(("lp_value", "integer_value", "gap", "relative_gap"), "float64"),
    **dict.fromkeys(("zero_gap", "integral"), "boolean"),
    **dict.fromkeys(("converted_value", "seconds"), "float64"),
}
SIZES = ("variables", "rows", "nonzeros")
COLUMNS = {
    **FIRST_COLUMNS,
    **{"machines": "int64", "formulation": "object", "cuts": "bool", "method": "object"},
    **dict.fromkeys((*SIZES, "cuts_added"), "Int64"),
    **{"lp_seconds": "float64", "note": "object"},
}
REFUSED = "refused"  # how the note of an LP begins that does not take the instance
CELL = ["n", "p", "machines"]
MODEL = ["formulation", "cuts", "method"]


def study_frame(rows: Iterable[dict[str, Any]]) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(list(rows), columns=list(COLUMNS)).astype(COLUMNS)


def summary(study: pd.DataFrame) -> pd.DataFrame:
    """A row for each n, p, machine count and LP.

    Shares and gaps are over the instances whose gap is known. Sizes are means. Times are medians,
    which a first call that loads a library does not move.
    """
    if "method" not in study:  # then its points may not be vertices
        unknown = {"formulation": "flow", "method": "an unrecorded method", "integral": None}
        study = study.reindex(columns=list(COLUMNS)).assign(machines=1, cuts=False, **unknown)
    study = study.astype(dict.fromkeys(("zero_gap", "integral", *SIZES, "cuts_added"), "float64"))
    cells = (
        study.assign(integral=study["integral"].where(study["gap"].notna()))
        .groupby([*CELL, *MODEL], as_index=False, sort=False)
        .agg(
            instances=("seed", "size"),
            solved=("gap", "count"),
            zero_gap=("zero_gap", "mean"),
            integral=("integral", "mean"),
            mean_gap=("relative_gap", "mean"),
            largest_gap=("relative_gap", "max"),
            **{key: (key, "mean") for key in (*SIZES, "cuts_added")},
            lp_seconds=("lp_seconds", "median"),
            note=("note", "first"),
        )
    )
    return cells.sort_values(CELL, kind="stable", ignore_index=True)
