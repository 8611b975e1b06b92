"""One self-contained HTML page for a result: its proof, summary, chart and table."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from html import escape
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

from thetasched.instances.errors import InputError
from thetasched.instances.formats.files.output_file import FilePath, atomic_path, check_output
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import Objective, Ranked, ranks_named
from thetasched.instances.schedules.costing import check_compatible
from thetasched.instances.schedules.schedule import Schedule
from thetasched.results.result_data import ResultData, objectives_of, shown_objective
from thetasched.results.side_by_side import TITLES, comparison_in_words, side_by_side
from thetasched.results.summary import summary_lines
from thetasched.results.table import added_columns
from thetasched.views.charts.colouring import job_groups
from thetasched.views.columns import Column, column_named, page_columns
from thetasched.views.page.outcomes import outcome_column
from thetasched.views.page.timeline import timeline
from thetasched.views.page.verdict import verdict_on

ENDINGS = (".html", ".htm")
_SCRIPTS = (
    *("cells.js", "days.js", "colours.js", "layers.js", "traces.js", "tooltip.js", "chart.js"),
    *("narrowing.js", "table.js", "paper_chart.js", "paper_lists.js", "page.js"),
)


@dataclass(frozen=True, repr=False)
class Report:
    """The page as ``html``, and the ``path`` it was written to, if any. A notebook shows it."""

    html: str
    path: Path | None

    def __repr__(self) -> str:
        return "<Report>" if self.path is None else f"<Report in {self.path}>"

    def _repr_html_(self) -> str:
        """In a frame of its own, so that the page and the notebook cannot touch each other."""
        return (
            f'<iframe title="Schedule" sandbox="allow-scripts allow-downloads allow-modals" '
            f'style="width: 100%; height: 850px; border: 0" srcdoc="{escape(self.html)}"></iframe>'
        )


def plan_report(
    result: ResultData, path: FilePath | None = None, *, colour: object = None, show: object = ()
) -> Report:
    """Make the page, and write it if there is a ``path``. See ``Result.report``.

    The page of a result without a schedule says why there is none.
    """
    _check_path(path, *(result.schedule.instance.files if result.schedule else ()))
    parts: dict[str, Any] = {}
    hidden = None
    if (schedule := result.schedule) is not None:
        columns = page_columns(schedule, *objectives_of(result))
        hidden = _hidden_titles(columns, colour, show)
        shown = [column for column in columns if not (column.private and column.title in hidden)]
        parts = _schedule_parts(schedule, shown_objective(result), shown, colour)
    if result.against is not None:
        rows, words = side_by_side(result), comparison_in_words(result)
        parts["comparison"] = {"titles": TITLES, "rows": rows, "words": words}
    html = _filled_in(result=result, verdict=verdict_on(result, hidden), **parts)
    if path is not None:
        with atomic_path(path) as scratch:
            scratch.write_text(html, "utf-8")
    return Report(html, None if path is None else Path(path))


def check_report(
    instance: Instance,
    path: FilePath | None,
    colour: object,
    show: object = (),
    objective: Ranked = "completion",
) -> None:
    """Refuse what ``plan_report`` would. Call it before long work."""
    _check_path(path, *instance.files)
    if colour is not None or show:  # the columns are the same for every schedule
        nothing_runs = Schedule(instance, *np.empty((4, 0), dtype=np.int64))
        for rank in (ranks := ranks_named(objective)):
            check_compatible(instance, rank)
        _hidden_titles(page_columns(nothing_runs, *ranks), colour, show)


def _check_path(path: FilePath | None, *inputs: str) -> None:
    if path is None:
        return
    check_output(path, *inputs)
    if Path(path).suffix.lower() not in ENDINGS:
        raise InputError(f"cannot write a page to {path}: the name must end in .html or .htm")


def _hidden_titles(columns: list[Column], colour: object, show: object) -> set[str]:
    """Of the private columns that the user has not named."""
    hidden = {column.title for column in columns if column.private}
    if isinstance(show, str) or not isinstance(show, Iterable):
        show = [] if show is None else [show]
    for name in show:
        title = columns[column_named(name, columns, "show")].title
        hidden -= {title, f"{title}_input"}  # the user's own cost or start has that ending
    if colour is not None:
        hidden -= {columns[column_named(colour, columns, "colour by")].title}
    return hidden


def _schedule_parts(
    schedule: Schedule, objective: Objective, columns: list[Column], colour: object
) -> dict[str, Any]:
    # The scripts count on the first three columns: the name, the outcome and the machine.
    columns = [columns[0], outcome_column(schedule, objective, columns), *columns[1:]]
    data = {
        "columns": [_column_data(column, schedule) for column in columns],
        "colour": None if colour is None else column_named(colour, columns, "colour by"),
        "timeline": timeline(schedule, objective),
        "lengths": _unit_note(schedule, objective),
    }
    parts = {"schedule": schedule, "summary": summary_lines(schedule, objective), "data": data}
    if len(schedule):
        from plotly.offline import get_plotlyjs

        parts["plotly"] = get_plotlyjs()
    return parts


def _unit_note(schedule: Schedule, objective: Objective) -> str:
    if not (unit := schedule.instance.units.time_unit):
        return ""
    added = added_columns(schedule, objective)
    lengths = ("wait", "late_by", "early_by", "worked", "paused", "changeover")
    *others, last = (key for key in lengths if key in added)
    return f"{', '.join(others)} and {last} are in {unit}."


def _column_data(column: Column, schedule: Schedule) -> dict[str, Any]:
    groups = [vars(group) for group in job_groups(column, schedule)]
    return {"title": column.title, "texts": column.texts, "keys": column.keys, "groups": groups}


def _filled_in(**parts: Any) -> str:
    import jinja2

    def source(name: str) -> str:
        return (files("thetasched.views.page") / "data" / name).read_text("utf-8")

    template = jinja2.Template(
        source("plan.html.jinja"), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    html: str = template.render(style=source("plan.css"), scripts=map(source, _SCRIPTS), **parts)
    return html.encode(errors="replace").decode()  # a file's name may hold bytes that are no text
