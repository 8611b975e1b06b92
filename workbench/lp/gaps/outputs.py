"""The files of a gap study: its rows or summary as CSV, the summary as LaTeX, and the plot."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from thetasched.instances.arguments import option_name
from thetasched.instances.errors import InputError
from thetasched.instances.formats.files.output_file import FilePath, check_output, write_text
from thetasched.lp.gaps.plots import plot_gap_study, plotted_columns
from thetasched.lp.gaps.summaries import shown_table, summary
from thetasched.lp.gaps.table import records
from thetasched.studies.rendering.latex import latex
from thetasched.studies.rendering.table_formats import write_csv
from thetasched.views.charts.figures import check_picture_path, save_figure

if TYPE_CHECKING:
    import pandas as pd

Paths = FilePath | Sequence[FilePath] | None


@dataclass(frozen=True)
class Outputs:
    out: Paths = None
    plot: FilePath | None = None
    x: str | None = None
    y: str | None = None
    by: str | list[str] | None = None

    @property
    def tables(self) -> list[FilePath]:
        if isinstance(self.out, Sequence) and not isinstance(self.out, str):
            return list(self.out)
        return [] if self.out is None else [self.out]

    def check(self, rows: pd.DataFrame, *inputs: FilePath) -> None:
        """``rows`` need no results yet."""
        for path in self.tables:
            check_output(path, *inputs)
            if Path(path).suffix.lower() not in (".csv", ".tex"):
                raise InputError(f"{option_name('out')} must end in .csv or .tex")
        if self.plot is not None:
            check_output(self.plot, *inputs)
            check_picture_path(self.plot)
        plotted_columns(rows, self.x, self.y, self.by)

    def summary(self, rows: pd.DataFrame) -> pd.DataFrame:
        """By the plot's groups and axis, if groups are given."""
        if self.by is None:
            return summary(rows)
        by = [self.by] if isinstance(self.by, str) else list(self.by)
        return summary(rows, by if self.x is None else [*by, self.x])

    def write(self, rows: pd.DataFrame, as_csv: pd.DataFrame) -> None:
        for path in sorted(map(Path, self.tables), key=lambda path: path.suffix.lower()):
            if path.suffix.lower() == ".csv":
                write_csv(path, list(as_csv.columns), records(as_csv))
            else:
                write_text(path, latex(shown_table(self.summary(rows))) + "\n")
        if self.plot is not None:
            save_figure(plot_gap_study(rows, x=self.x, y=self.y, by=self.by), self.plot)
