"""What the page says of the proof."""

from collections.abc import Set
from dataclasses import dataclass, replace

import numpy as np

from thetasched.instances.formats.cells.grid import quoted
from thetasched.instances.units import Number
from thetasched.results.result_data import ResultData, objective_of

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
    facts = [("Objective", objective_of(result).title)]
    if result.value is not None:
        facts.append(("Value", _amount(result.value, result.unit)))
    if result.status != "infeasible":
        known = "none known" if result.bound is None else _amount(result.bound, result.unit)
        facts.append(("Bound", known))
    if result.gap is not None:  # in significant digits, so that a small gap never reads as none
        percent = np.format_float_positional(100 * result.gap, 3, fractional=False, trim="-")
        facts.append(("Gap", f"{percent}%"))
    facts.append(("Method", f"{result.method}, in {result.seconds:.2f} s"))
    if count := len(result.unused_columns):  # even their headers may be private
        facts.append(("Unused columns", str(count)))
    # After its first line, a result says what limits its proof, or why there is no schedule.
    lines = str(replace(result, unused_columns=())).splitlines()[1:]
    remarks = [line for line in lines if not _names(line, hidden or set())]
    warnings = [text for text in result.warnings if hidden is not None and not _names(text, hidden)]
    if more := len(lines) + len(result.warnings) - len(remarks) - len(warnings):
        warnings.append(f"{more} left out, so as not to give away a column that is not shown")
    return Verdict(_HEADINGS[result.status], facts, remarks, warnings)


def _names(text: str, titles: Set[str]) -> bool:
    return any(quoted(title) in text for title in titles)


def _amount(value: Number, unit: str | None) -> str:
    return f"{value:,} {unit or ''}".rstrip()
