"""``results.csv`` and the report of a study, from its saved rows alone."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

from thetasched.instances.objectives import OWN_COST
from thetasched.studies.design.study import counted
from thetasched.studies.records.contradictions import find_contradictions
from thetasched.studies.records.folder import PLOTS, RESULTS, Saved
from thetasched.studies.records.instance_descriptions import load_descriptions
from thetasched.studies.records.rows import COLUMNS
from thetasched.studies.rendering.html_page import write_page
from thetasched.studies.rendering.table_formats import write_csv
from thetasched.studies.report import summary_tables
from thetasched.studies.report.charts import CHART_NAMES, charts
from thetasched.studies.report.instance_table import instance_table
from thetasched.studies.report.statistics import solved
from thetasched.views.charts.figures import ENDINGS

RESULT_COLUMNS = COLUMNS


def result_records(saved: Saved) -> list[dict[str, Any]]:
    return [
        row.columns | {"options": json.dumps(row.options) if row.options else None}
        for row in saved.rows
    ]


def write_results(folder: Path, saved: Saved) -> None:
    write_csv(folder / RESULTS, RESULT_COLUMNS, result_records(saved))


def write_report(folder: Path, saved: Saved) -> None:
    rows = saved.rows
    contradictions = [str(found) for found in find_contradictions(saved)]
    drawn = charts(rows, saved.optima)
    for name in set(CHART_NAMES) - {chart.name for chart in drawn}:  # left by earlier settings
        for ending in ENDINGS:
            (folder / PLOTS / f"{name}{ending}").unlink(missing_ok=True)
    write_page(
        folder,
        f"Methods compared on {rows[0].objective}" if rows else "A study with no runs yet",
        contradictions,
        _setting(saved) + remarks(saved),
        [
            summary_tables.summary_table(rows, saved.optima),
            instance_table(load_descriptions(folder, rows)),
            *drawn,
            summary_tables.unproved_table(rows, saved.optima),
            summary_tables.size_table(rows),
            summary_tables.spread_table(rows, saved.optima),
            summary_tables.model_table(rows),
            summary_tables.regression_table(rows),
            summary_tables.failure_table(rows),
            summary_tables.environment_table(rows, saved.environments),
            summary_tables.run_table(rows),
        ],
    )


def remarks(saved: Saved) -> list[str]:
    """What a reader must know before trusting the tables."""
    said = []
    if len(saved.rows) < saved.planned:
        said.append(
            f"Incomplete: {len(saved.rows)} of {saved.planned} runs are done. "
            "The same command does the rest."
        )
    if len(saved.environments) > 1:
        said.append(
            f"The runs come from {len(saved.environments)} different machines or sets of "
            "versions, so their times may not be comparable."
        )
    if screened := sorted({row.label for row in saved.rows if row.dropped_columns is not None}):
        said.append(
            f"Screened: {', '.join(screened)}. The solver got only the starts that an exact test "
            "left, with hints from pricing. Their time counts as building, and the sizes are not "
            "those of the full model."
        )
    if any(row.objective == OWN_COST for row in saved.rows):
        said.append("With a Cost, a proof holds among the schedules within its step and horizon.")
    if saved.rows and not find_contradictions(saved):
        provers = Counter(
            name for name, _ in {(r.instance, r.method) for r in saved.rows if solved(r)}
        )
        confirmed = sum(count + (name in saved.optima) >= 2 for name, count in provers.items())
        instances = counted(len({row.instance for row in saved.rows}), "instance")
        said.append(
            f"No contradictions. On {confirmed} of {instances} a second method or a known value "
            "confirms the optimum."
        )
    return said


def _setting(saved: Saved) -> list[str]:
    rows = saved.rows
    if not rows:
        return []

    def span(key: str) -> str:
        values = [value for row in rows if (value := getattr(row, key)) is not None]
        if not values:  # the threads of a solver that cannot be told
            return "an unknown number of"
        return f"{min(values):g}" + (f" to {max(values):g}" if max(values) > min(values) else "")

    memory = "" if any(row.memory_limit is None for row in rows) else f", {span('memory_limit')} GB"
    threads = "1 thread" if span("threads") == "1" else f"{span('threads')} threads"
    instances = counted(len({row.instance for row in rows}), "instance")
    return [
        f"{counted(len(rows), 'run')} on {instances} of {span('n')} jobs, each with "
        f"{span('time_limit')} s{memory} and {threads}. "
        "Times are wall-clock and include model building, but no imports or compilation."
    ]
