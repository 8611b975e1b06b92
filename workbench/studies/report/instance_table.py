"""The table that describes a study's instances."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from thetasched.studies.records.instance_descriptions import Description
from thetasched.studies.rendering.table_formats import Span, Table

_ALWAYS = ("n", "p", "machines", "release", "due", "weight")
_WHERE_STATED = ("earliness weight", "seed")


def instance_table(described: Mapping[str, Description]) -> Table:
    """A row for each size of a family, and for names that differ only in their last number."""
    groups: dict[tuple[Any, ...], dict[str, Description]] = defaultdict(dict)
    for name, about in described.items():
        source = about.source or re.sub(r"\d+(?=\D*$)", "*", name)
        groups[source, about.size, about.time_unit, about.rules is None][name] = about
    stated = {key for about in described.values() for key in about.ranges}
    keys = [*_ALWAYS, *(key for key in _WHERE_STATED if key in stated)]
    with_units = any(about.time_unit for about in described.values())
    records = []
    for (source, size, unit, _), group in groups.items():
        members = list(group.values())
        if len(group) == 1 and size is None:  # its own name says more than the pattern of it
            source = ", ".join(filter(None, [*group, members[0].source]))
        spans = {key: _span(members, key) for key in keys}
        records.append(
            {"source": source, "n": spans["n"], "p": spans["p"]}
            | {"instances": len(group)}
            | spans
            | ({"time unit": unit} if with_units else {})
            | {"rules": _rules(members)}
        )
    note = (
        "The source is a family of generated instances, a bundled example or a name, in which * "
        "stands for a number. An instance has n jobs, and p is their length. A range covers all "
        "jobs of a row's instances. Dates count from their instance's time 0."
    )
    footnote = ""
    if any(about.rules is None for about in described.values()):
        footnote = (
            "Where no rules are shown, the folder stores only n and an equal length. "
            "The study's own compare command adds the rest, and solves nothing again."
        )
    return Table("instances", "Instances", note, records, naming_columns=3, footnote=footnote)


def _span(members: Sequence[Description], key: str) -> Span | None:
    values = [value for about in members for value in about.ranges.get(key, ())]
    # A length is missing only where it is not known, and a range over the others would be false.
    unknown = any(about.rules is None and key not in about.ranges for about in members)
    return Span(min(values), max(values)) if values and not unknown else None


def _rules(members: Sequence[Description]) -> str | None:
    if members[0].rules is None:
        return None
    counts = Counter(rule for about in members for rule in about.rules or ())
    said = [
        rule if count == len(members) else f"{rule} (in {count})" for rule, count in counts.items()
    ]
    return ", ".join(said) or "none"
