"""``results.csv`` and the report of a study, from its saved rows alone."""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from thetasched.instances.objectives import OWN_COST
from thetasched.studies.design.study import counted
from thetasched.studies.records.contradictions import find_contradictions
from thetasched.studies.records.folder import PLOTS, RESULTS, Saved
from thetasched.studies.records.instance_descriptions import load_descriptions
from thetasched.studies.records.rows import COLUMNS, Row
from thetasched.studies.rendering.chart_files import Chart
from thetasched.studies.rendering.html_page import write_page
from thetasched.studies.rendering.table_formats import Table, write_csv
from thetasched.studies.report import summary_tables
from thetasched.studies.report.chance_tables import (
    group_table,
    significance_table,
    variability_table,
)
from thetasched.studies.report.charts import CHART_NAMES, charts
from thetasched.studies.report.findings import fastest, left_out, models_run
from thetasched.studies.report.instance_table import instance_table
from thetasched.studies.report.paired import compare_groups, compare_methods, independent_samples
from thetasched.studies.report.progress import progress_table
from thetasched.studies.report.selection import Selection, selected
from thetasched.studies.report.statistics import best_values, ran, solved
from thetasched.views.charts.figures import ENDINGS

RESULT_COLUMNS = COLUMNS


@dataclass(frozen=True)
class Contents:
    """``rows`` are those shown. ``findings`` come first, and ``remarks`` qualify them."""

    rows: list[Row]
    contradictions: list[str]
    findings: list[str]
    remarks: list[str]
    summary: Table
    group_tests: Table
    sections: list[Table | Chart]


def result_records(saved: Saved) -> list[dict[str, Any]]:
    return [
        row.columns | {"options": json.dumps(row.options) if row.options else None}
        for row in saved.rows
    ]


def write_results(folder: Path, saved: Saved) -> None:
    write_csv(folder / RESULTS, RESULT_COLUMNS, result_records(saved))


def write_report(folder: Path, saved: Saved) -> None:
    write_contents(folder, contents_of(folder, saved, Selection()))


def contents_of(folder: Path, saved: Saved, selection: Selection) -> Contents:
    """Contradictions and best values come from the whole study, so that no selection hides one."""
    rows, trait = selected(saved.rows, selection), selection.group_by
    contradictions = [str(found) for found in find_contradictions(saved)]
    best, described = best_values(saved.rows, saved.optima), load_descriptions(folder, rows)
    rivals, samples = ran(rows), independent_samples(described)
    comparisons = compare_methods(rivals, samples)
    findings = [
        *models_run(rivals, described),
        *fastest(rivals, comparisons),
        *left_out(rows, saved.rows),
    ]
    groups = compare_groups(rivals, samples, trait) if trait else []
    said = _remarks(saved, rows)
    if trait and not groups:
        said.append(f"No two routes differ in their {trait} alone, so no groups are tested.")
    lead = [*(f"CONTRADICTION: {sentence}" for sentence in contradictions), *findings]
    summary = replace(summary_tables.summary_table(rows, best), lead=lead)
    group_tests = group_table(groups, trait or "group")
    sections: list[Table | Chart] = [
        summary,
        group_tests,
        significance_table(comparisons),
        instance_table(described),
        *charts(rows, best, selection),
        progress_table(rivals, best),
        variability_table(rivals),
        summary_tables.unproved_table(rows, best),
        summary_tables.size_table(rows),
        summary_tables.spread_table(rows, best),
        summary_tables.model_table(rows),
        summary_tables.regression_table(rows),
        summary_tables.failure_table(rows),
        summary_tables.environment_table(rows, saved.environments),
        summary_tables.run_table(rows),
    ]
    return Contents(rows, contradictions, findings, said, summary, group_tests, sections)


def write_contents(folder: Path, contents: Contents) -> None:
    rows, drawn = contents.rows, {s.name for s in contents.sections if isinstance(s, Chart)}
    for name in set(CHART_NAMES) - drawn:  # left by earlier settings
        for ending in ENDINGS:
            (folder / PLOTS / f"{name}{ending}").unlink(missing_ok=True)
    write_page(
        folder,
        f"Methods compared on {rows[0].objective}" if rows else "A study with no runs yet",
        contents.contradictions,
        contents.findings + _setting(rows) + contents.remarks,
        contents.sections,
    )


def _remarks(saved: Saved, shown: Sequence[Row]) -> list[str]:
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
    if screened := sorted({row.label for row in shown if row.dropped_columns is not None}):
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


def _setting(rows: Sequence[Row]) -> list[str]:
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
