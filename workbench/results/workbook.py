"""A result as a workbook: the schedule as ``verify`` reads it, then sheets for people."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator, Sequence, Set
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np

from thetasched.instances.fields.columns import is_missing
from thetasched.instances.formats.files.data_frames import titles_and_columns
from thetasched.instances.formats.files.output_file import FilePath
from thetasched.instances.formats.jobs.result_tables import SOLVED_WITH, shop_rules
from thetasched.instances.formats.output.schedule_files import (
    COMPARISON_COLUMNS,
    COMPARISON_SHEET,
    MOVED_SHEET,
    SCHEDULE_ENDINGS,
    check_schedule_output,
    schedule_cells,
)
from thetasched.instances.formats.output.table_files import ending_of, exact_sheet, save
from thetasched.instances.formats.output.xlsx_files import Sheet, sheet_text, workbook_content
from thetasched.instances.formats.tables.headers import RESULT_SHEETS
from thetasched.instances.schedules.schedule import Schedule, pieces_of
from thetasched.results.machine_lists import lay_out_for_print, machine_lists
from thetasched.results.result_data import ResultData, proved_ranks, ranks_of, unit_text
from thetasched.results.side_by_side import comparison_in_words, figures_of_both
from thetasched.results.summary import machine_title

if TYPE_CHECKING:
    import pandas as pd

_MOST_EXACT = 10**15  # a sheet keeps 15 digits


def write_result(result: ResultData, schedule: Schedule, path: FilePath) -> None:
    if ending_of(path, SCHEDULE_ENDINGS) != ".xlsx":
        schedule.write(path)
        return
    check_schedule_output(path, *schedule.instance.files)
    exact = exact_sheet(*schedule_cells(schedule.instance, pieces_of(schedule), ".xlsx"))
    table = _table_rows(result.table())
    summary = _summary_rows(result, schedule, table)
    for_people = dict(zip(RESULT_SHEETS[1:], (table, summary), strict=True))
    if result.moved:
        moves = (list(move.values()) for move in result.moved)
        for_people[MOVED_SHEET] = [list(result.moved[0]), *moves]
    if result.against:
        for_people[COMPARISON_SHEET] = _comparison_rows(result, result.against.broken_rules)
    lists = machine_lists(schedule)
    for_people |= lists
    sheets, altered = {RESULT_SHEETS[0]: exact}, 0
    for title, rows in for_people.items():
        values = [[_sheet_value(value) for value in row] for row in rows]
        sheets[title] = [[sheet_text(v) if isinstance(v, str) else v for v in r] for r in values]
        altered += sum(new != old for new, old in zip(sheets[title], values, strict=True))
    save(path, workbook_content(sheets, lambda book: lay_out_for_print(book, lists)))
    if altered:
        logging.getLogger("thetasched").warning(
            "%s: in %d row(s), text that a sheet cannot hold was cut short or replaced by \ufffd",
            path,
            altered,
        )


def _table_rows(table: pd.DataFrame) -> Sheet:
    header, columns = titles_and_columns(table)
    return [header, *zip(*(column.tolist() for column in columns), strict=True)]


def _summary_rows(result: ResultData, schedule: Schedule, table: Sheet) -> Sheet:
    figures = {
        key: getattr(result, key) for key in ("objective", "status", "value", "unit", "bound")
    }
    figures["unit"] = unit_text(result) or None
    if rules := shop_rules(schedule.instance):
        figures[SOLVED_WITH] = ", ".join(rules)
    figures |= dict(_rank_figures(result)) | result.summary()
    shares = figures.pop("utilization")
    figures |= {f"utilization of {machine_title(name)}": share for name, share in shares.items()}
    for name, own in figures.pop("changeovers_by_machine", {}).items():
        figures |= {
            f"changeover {key} of {machine_title(name)}": value for key, value in own.items()
        }
    rows: list[tuple[str, Any]] = [("figure", "value"), *figures.items()]
    for title, *values in zip(*table, strict=True):
        zones = {str(v.tzinfo) for v in values if isinstance(v, datetime) and v.tzinfo}
        rows += [(f"time zone of {title}", ", ".join(sorted(zones)))] if zones else []
    rows += [("result", line) for line in str(result).splitlines()]
    return rows + [("warning", warning) for warning in result.warnings]


def _rank_figures(result: ResultData) -> Iterator[tuple[str, Any]]:
    ranks, proved = ranks_of(result), proved_ranks(result)
    for place, rank in enumerate(ranks if len(ranks) > 1 else ()):
        figures = {"objective": rank.objective.name, "value": rank.value}
        figures |= {"unit": unit_text(result, place) or None, "bound": rank.bound}
        figures["proved"] = "yes" if place < proved else "no"
        yield from ((f"{key} of rank {place + 1}", figure) for key, figure in figures.items())


def _comparison_rows(result: ResultData, broken: Sequence[str]) -> Sheet:
    """Sentences stand in the second column, from which they can run on to the right."""
    figures = [(f.label, f.today, f.new, f.change) for f in figures_of_both(result)]
    words = [("In short", comparison_in_words(result)), *(("Broken rule", rule) for rule in broken)]
    return [COMPARISON_COLUMNS, *figures, *((*row, None, None) for row in words)]


def _sheet_value(value: Any) -> Any:
    """Dates by the wall clock, since a sheet knows no zones; and text for what it has no type."""
    if is_missing(value):
        return None
    if isinstance(value, np.number | np.bool_) and not isinstance(value, np.timedelta64):
        value = value.item()
    if isinstance(value, datetime):
        value = datetime.combine(value.date(), value.time())
    if isinstance(value, date):
        return value if value.year > 1900 else value.isoformat()
    if isinstance(value, time):
        return value if value.tzinfo is None else value.isoformat()
    if isinstance(value, timedelta):
        return timedelta(seconds=value.total_seconds())
    if isinstance(value, int):
        return value if abs(value) < _MOST_EXACT else str(value)
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else str(value)
    if isinstance(value, list | tuple | Set):
        return ";".join(map(str, value))
    return str(value).replace("\r\n", "\n")
