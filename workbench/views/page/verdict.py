"""What the page says of the proof."""

from collections.abc import Set
from dataclasses import dataclass, replace

import numpy as np

from thetasched.instances.formats.cells.grid import quoted
from thetasched.results.result_data import ResultData, objectives_of, rank_lines, unit_text
from thetasched.results.value_texts import with_unit

_HEADINGS = {
    "optimal": "Proved optimal",
    "feasible": "Not proved optimal: a better schedule may exist",
    "unknown": "No schedule was found, and none was ruled out",
    "infeasible": "Proved infeasible: the rules leave no schedule",
}


@dataclass(frozen=True)
class Verdict:
    heading: str
    facts: list[tuple[str, str]]
    remarks: list[str]
    warnings: list[str]


def verdict_on(result: ResultData, hidden: Set[str] | None) -> Verdict:
    """It names no column whose title is ``hidden``. That is None if any may be."""
    ranks = list(rank_lines(result))
    facts = [(f"{place}. {title}", text) for place, (title, text) in enumerate(ranks, 1)]
    if len(ranks) == 1:
        facts = _single_facts(result)
    facts.append(("Method", f"{result.method}, in {result.seconds:.2f} s"))
    if count := len(result.unused_columns):  # even their headers may be private
        facts.append(("Unused columns", str(count)))
    # After a line for each rank, a result says what limits its proof, or why there is no schedule.
    lines = str(replace(result, unused_columns=())).splitlines()[len(ranks) :]
    remarks = [line for line in lines if not _names(line, hidden or set())]
    warnings = [text for text in result.warnings if hidden is not None and not _names(text, hidden)]
    if more := len(lines) + len(result.warnings) - len(remarks) - len(warnings):
        warnings.append(f"{more} left out, so as not to give away a column that is not shown")
    return Verdict(_HEADINGS[result.status], facts, remarks, warnings)


def _single_facts(result: ResultData) -> list[tuple[str, str]]:
    titles = (objective.title for objective in objectives_of(result))  # all, without a schedule
    facts, unit = [("Objective", ", then ".join(titles))], unit_text(result)
    if result.value is not None:
        facts.append(("Value", with_unit(f"{result.value:,}", unit)))
    if result.status != "infeasible":
        known = "none known" if result.bound is None else with_unit(f"{result.bound:,}", unit)
        facts.append(("Bound", known))
    if result.gap is not None:  # in significant digits, so that a small gap never reads as none
        percent = np.format_float_positional(100 * result.gap, 3, fractional=False, trim="-")
        facts.append(("Gap", f"{percent}%"))
    return facts


def _names(text: str, titles: Set[str]) -> bool:
    return any(quoted(title) in text for title in titles)
