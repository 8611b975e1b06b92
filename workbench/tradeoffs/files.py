"""The files of a trade-off: checked before the search, and written afterwards."""

import logging
import os
import re
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from thetasched.instances.errors import InputError
from thetasched.instances.formats.cells.grid import Cell
from thetasched.instances.formats.files.output_file import check_output
from thetasched.instances.formats.output.schedule_files import check_schedule_output
from thetasched.instances.formats.output.table_files import ending_of, save, table_content
from thetasched.instances.formats.output.xlsx_files import check_sheets_are_ours, is_our_table
from thetasched.tradeoffs.chart import plot_tradeoff
from thetasched.tradeoffs.points import NUMBER, PLAN, PROVED, BestPairs
from thetasched.tradeoffs.table import as_frame
from thetasched.views.charts.figures import check_picture_path, save_figure

_ENDINGS = (".csv", ".tsv", ".xlsx")
_PLAN_NAME = re.compile(r"point-([1-9][0-9]*)\.xlsx", re.IGNORECASE)


@dataclass(frozen=True)
class TradeoffFiles:
    table: str | None = None
    chart: str | None = None
    plans: str | None = None  # a folder

    @property
    def paths(self) -> list[str]:
        return [path for path in (self.table, self.chart, self.plans) if path]

    def check(self, inputs: list[str]) -> None:
        """A mistyped path should not cost the user a long search."""
        if len(set(map(os.path.realpath, self.paths))) < len(self.paths):
            raise InputError("the table, the chart and the plans need different names")
        if self.table:
            ending_of(self.table, _ENDINGS)
            self._check_file(self.table, inputs)
            check_sheets_are_ours(self.table, lambda sheets: is_our_table(sheets, _is_our_header))
        if self.chart:
            check_picture_path(self.chart)
            self._check_file(self.chart, inputs)
        if self.plans:
            _check_folder(Path(self.plans), inputs)

    def _check_file(self, path: str, inputs: list[str]) -> None:
        file = Path(os.path.realpath(path))
        among_plans = self.plans and file.parent == Path(os.path.realpath(self.plans))
        if among_plans and _PLAN_NAME.fullmatch(file.name):
            raise InputError(f"will not write {path}: a plan may get that name; choose another")
        if not among_plans or file.parent.exists():  # else that folder is yet to be made
            check_output(path, *inputs)

    def write(self, pairs: BestPairs) -> None:
        if self.plans:
            Path(self.plans).mkdir(exist_ok=True)
        if self.table:
            rows = [row | {"complete": pairs.frontier.complete} for row in pairs.rows()]
            if self.plans:
                rows = [row | {PLAN: str(_plan_path(self.plans, row[NUMBER]))} for row in rows]
            cells = [[_cell(value) for value in row.values()] for row in rows]
            save(self.table, table_content(list(rows[0]), cells, ending_of(self.table, _ENDINGS)))
        if self.chart:
            save_figure(plot_tradeoff(as_frame(pairs)), self.chart)
        if self.plans:
            _write_plans(self.plans, pairs)


def _is_our_header(header: list[str]) -> bool:
    return header[:1] == [NUMBER] and PROVED in header and header[-1] in ("complete", PLAN)


def _cell(value: Any) -> Cell:
    if isinstance(value, bool):
        return str(value).upper()  # as spreadsheets and pandas read it
    return "" if value is None else Decimal(f"{value:.15g}") if isinstance(value, float) else value


def _plan_path(folder: str, number: int) -> Path:
    return Path(folder, f"point-{number}.xlsx")


def _plans_in(folder: Path) -> dict[Path, int]:
    """The files that have a plan's name, each with its number."""
    names = ((path, _PLAN_NAME.fullmatch(path.name)) for path in folder.iterdir())
    return {path: int(name[1]) for path, name in names if name}


def _check_folder(folder: Path, inputs: list[str]) -> None:
    """Any number of plans may come, so each file that has a plan's name must be free to go."""
    if not folder.exists():
        check_output(folder)
    elif not folder.is_dir():
        raise InputError(f"cannot write plans into {folder}: it is a file, and no folder")
    else:
        for path in (_plan_path(str(folder), 1), *_plans_in(folder)):
            check_schedule_output(path, *inputs)


def _write_plans(folder: str, pairs: BestPairs) -> None:
    plans = pairs.frontier.points
    for number, plan in enumerate(plans, 1):
        plan.write(_plan_path(folder, number))
    if older := sorted(k for k in _plans_in(Path(folder)).values() if k > len(plans)):
        logging.getLogger("thetasched").warning(
            "%s and any after it are left from an earlier run, and belong to no row.",
            _plan_path(folder, older[0]),
        )
