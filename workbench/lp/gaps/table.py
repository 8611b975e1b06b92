"""The rows of a gap study: their columns, and reading them again."""

from __future__ import annotations

import os
import re
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import TYPE_CHECKING, Any, TypeAlias

from thetasched.instances.errors import InputError
from thetasched.instances.formats.cells.job_names import cell_name
from thetasched.instances.formats.files.output_file import FilePath
from thetasched.instances.generators.parameters import PARAMETERS

if TYPE_CHECKING:
    import pandas as pd

Row = dict[str, Any]
Studies: TypeAlias = "pd.DataFrame | FilePath | Iterable[pd.DataFrame | FilePath]"

# The first studies had only these, and their tables can still be drawn.
FIRST_COLUMNS = {
    **dict.fromkeys(("n", "p", "seed"), "int64"),
    **dict.fromkeys(("lp_value", "integer_value", "gap", "relative_gap"), "float64"),
    **dict.fromkeys(("zero_gap", "integral"), "boolean"),
    **dict.fromkeys(("converted_value", "seconds"), "float64"),
}
SIZES = ("variables", "rows", "nonzeros", "cuts_added")
COLUMNS = {
    **FIRST_COLUMNS,
    **{"machines": "int64", "formulation": "object", "cuts": "object", "method": "object"},
    **dict.fromkeys(SIZES, "Int64"),
    **{"lp_seconds": "float64", "note": "object", "family": "object", "objective": "object"},
}
SWEPT = "parameters"  # names the family's own columns, to tell them from those that a user adds
FIGURES = (  # of a summary
    *("instances", "solved", "zero_gap", "integral", "mean_gap", "largest_gap", *SIZES),
    *("lp_seconds", "note", "zero_gap_count", "integral_count", "vertices"),
    *("cuts_stopped", "invalid_cuts"),
)
RESERVED = {*COLUMNS, SWEPT, *FIGURES}
MODEL = ["formulation", "cuts"]
# What a note says of an LP that does not take the instance, and of its cuts.
REFUSED, STOPPED, INVALID = "refused", "the cuts stopped early", "invalid cut"

_FIRST_FIGURES = {"n", "p", *MODEL, *FIGURES[: FIGURES.index("note") + 1]}
_NOT_A_STUDY = "expected a table from gap_study, with at least one row"
_SWITCHES = {"true": True, "false": False}
_NUMBER = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?(e[-+]?\d+)?|inf", re.IGNORECASE)


def study_frame(rows: Iterable[Row]) -> pd.DataFrame:
    import pandas as pd

    frame = pd.DataFrame(list(rows))
    frame = frame.reindex(columns=list(dict.fromkeys([*COLUMNS, *frame]))).astype(COLUMNS)
    return frame.assign(cuts=frame["cuts"].infer_objects())


def records(frame: pd.DataFrame) -> list[Row]:
    plain: Any = frame.astype(object).where(frame.notna(), None)
    return list(plain.to_dict("records"))


def is_summary(table: pd.DataFrame) -> bool:
    return "instances" in table and "lp_value" not in table


def cell_columns(table: pd.DataFrame) -> list[str]:
    """Those that say which instances a row is about."""
    if is_summary(table):
        named = table.columns[: list(table).index("instances")]
        return [key for key in named if key not in (*MODEL, "method")]
    swept = " ".join(table[SWEPT].dropna().unique()).split() if SWEPT in table else PARAMETERS
    keys = dict.fromkeys(["family", "objective", "n", "p", "machines", *swept])
    return [key for key in keys if key in table]


def checked_columns(name: str, given: Any, table: pd.DataFrame) -> list[str]:
    keys = list(given) if isinstance(given, list | tuple) else [given]
    for key in keys:
        if not isinstance(key, str) or key not in table:
            shown = repr(key) if isinstance(key, str) else type(key).__name__
            raise InputError(f"{name} takes {', '.join(map(str, table))}; not {shown}")
    return list(dict.fromkeys(keys))


def gathered(studies: Studies) -> pd.DataFrame:
    """Frames and CSV files as one table: all of rows, or all summaries."""
    import pandas as pd

    sources = studies if isinstance(studies, list | tuple) else [studies]
    tables = [
        _read(one) if isinstance(one, str | os.PathLike) else _checked(one) for one in sources
    ]
    if len({is_summary(table) for table in tables}) != 1:
        raise InputError(f"{_NOT_A_STUDY}; rows and summaries do not mix")
    whole = pd.concat(_with_lambdas_apart(tables), ignore_index=True)
    if not is_summary(whole):
        return whole
    return whole[sorted(whole, key=lambda key: key in FIGURES)]


def _with_lambdas_apart(tables: list[pd.DataFrame]) -> Iterator[pd.DataFrame]:
    """Nothing says that the nameless functions of two studies are the same."""
    nameless = [
        {
            (key, label)
            for key in ("cuts", *cell_columns(table))
            for label in table[key].unique()
            if isinstance(label, str) and "<lambda>" in label
        }
        for table in tables
    ]
    uses = Counter(chain.from_iterable(nameless))
    for number, (table, labels) in enumerate(zip(tables, nameless, strict=True), 1):
        for key, label in labels:
            if uses[key, label] > 1:
                table = table.replace({key: {label: f"{label} of study {number}"}})
        yield table


def _checked(table: object) -> pd.DataFrame:
    import pandas as pd

    if not isinstance(table, pd.DataFrame) or table.empty:
        raise InputError(_NOT_A_STUDY)
    needed = _FIRST_FIGURES - {"n", "p"} if is_summary(table) else {*FIRST_COLUMNS}
    if missing := needed - {*table}:
        raise InputError(f"{_NOT_A_STUDY}; this one has no column {min(missing)}")
    if is_summary(table):
        return table
    if "method" not in table:  # then its points may not be vertices
        table = table.assign(method="an unrecorded method", integral=None)
    first: Row = {"machines": 1, "formulation": "flow", "cuts": False}
    filled: pd.DataFrame = table.assign(
        **{key: first.get(key) for key in COLUMNS if key not in table}
    )
    return filled


def _read(path: FilePath) -> pd.DataFrame:
    """As text first, or pandas would take the label NA for a gap and 007 for 7."""
    import pandas as pd

    try:
        with open(path, encoding="utf-8-sig", newline="") as file, warnings.catch_warnings():
            warnings.simplefilter("error", pd.errors.ParserWarning)  # of cells that it would drop
            cells = pd.read_csv(file, dtype=str, keep_default_na=False, index_col=False)
        cells = cells[(cells != "").any(axis="columns")]
        table = pd.DataFrame({key: _values(key, list(cells[key])) for key in cells.columns})
        return _checked(table)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except (ValueError, pd.errors.ParserWarning) as error:
        raise InputError(
            f"cannot read {path}: {str(error).strip()}. It must be as a study wrote it: UTF-8, "
            "with commas between cells and the header first"
        ) from None


def _values(key: str, cells: list[str]) -> list[Any]:

    texts = [cell_name(cell, "text") for cell in cells]
    is_text = COLUMNS.get(key) == "object" or key == SWEPT
    odd = [text for text in texts if text and not _NUMBER.fullmatch(text)]
    if not (odd or is_text):
        return [(int if text.lstrip("-").isdigit() else float)(text or "nan") for text in texts]
    switches = _SWITCHES if key == "cuts" or not is_text else {}
    odd = [text for text in odd if text.lower() not in switches]
    if odd and key in RESERVED and not is_text:
        raise ValueError(f"{odd[0]!r} under {key} is no number")
    return [switches.get(text.lower(), text or None) for text in texts]
