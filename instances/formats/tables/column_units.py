"""The units that headers state, and the doubts that they raise about a column."""

import re

from thetasched.instances.formats.cells.grid import Column, may_be_value, quoted
from thetasched.instances.formats.cells.unit_words import is_mass, is_no_time, is_remark, label_unit
from thetasched.instances.formats.notes import ask
from thetasched.instances.formats.tables.column_match import Match
from thetasched.instances.formats.tables.headers import name_and_label, resembles, words
from thetasched.instances.formats.tables.table import Table
from thetasched.instances.units import SECONDS_IN


def header_units(plain: dict[str, Column], match: Match) -> dict[str, str | None]:
    """The unit of each column of times. One that is not known must not pass for another."""
    units = {key: label_unit(column.label) for key, column in plain.items()}
    if "due" in plain and plain["due"].label == "d" and "due" not in match.choice.labels:
        symbols = [c for k, c in plain.items() if k != "due" and "(" in c.title and not c.label]
        if symbols and name_and_label(plain["due"].title)[0] != "d":
            units["due"] = None  # beside "Processing time (p)", "Due date (d)" is not in days
            return units
    labelled = {k: c for k, c in plain.items() if c.label and ":" not in c.label}
    known = {key: column for key, column in labelled.items() if units[key]}
    unknown = {k: c for k, c in labelled.items() if not units[k] and not is_remark(c.label)}
    spellings = {column.label for column in unknown.values()}
    if not unknown or (len(spellings) == 1 and not known):
        return units
    first = next(iter(unknown.values()))
    other = next(c for c in (known | unknown).values() if c.label != first.label)
    ask(
        f"the time columns differ in unit: {quoted(other.title)} is in {quoted(other.label)}, and "
        f"{quoted(first.title)} is in {quoted(first.label)}, which is unknown; give "
        f"{match.label_advice(dict.fromkeys(unknown, 'UNIT'))}, "
        f"where UNIT is one of {', '.join(SECONDS_IN)}"
    )
    return units | dict.fromkeys(unknown, "hours")


def check_length_is_time(table: Table, match: Match) -> None:
    """``Length (m)`` may be that of a cable. A column that the user named is taken as it is."""
    if "processing" not in match.found or "processing" in match.choice.mapping:
        return
    own = match.found["processing"]
    title = table.header[own]
    name, label = name_and_label(title)
    if not (is_no_time(label) or (name == "length" and label in ("", "m"))):
        return
    others = [name_and_label(table.header[i])[1] for i in match.found.values() if i != own]
    rivals = [index for index in match.free() if _may_be_length(table.column(index))]
    if label and label in others and not rivals:
        return  # the due dates are measured alike
    if not label and not any(label_unit(table.column(index).label) for index in rivals):
        return
    remedy = "add a column of times"
    if rivals:
        remedy = f"if that is {quoted(table.header[rivals[0]])}, give "
        remedy += match.advice("processing", rivals[0])
    keep = f"{match.advice('processing', own)} takes it as it is"
    ask(f"{quoted(title)} may be a size, not the time that a job takes; {remedy}; {keep}")


def check_weight_is_no_mass(match: Match) -> None:
    if "weight" in match.found and "weight" not in match.choice.mapping:
        index = match.found["weight"]
        if is_mass(name_and_label(match.header[index])[1]):
            ask(
                f"{quoted(match.header[index])} is a mass; if a heavier job is more important, "
                f"give {match.advice('weight', index)}",
                match.names(index),
            )


def _may_be_length(column: Column) -> bool:
    text = " ".join(words(column.title))
    if re.search(r"\bset ?up|\bchangeover|\blead\b", text) or not column.cells:
        return False
    timed = label_unit(column.label) and column.label != "m"
    named = re.search(r"\btime\b", text) or resembles(column.title, "processing")
    return bool(timed or named) and may_be_value(column.cells[0])
