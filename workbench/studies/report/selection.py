"""Which methods a report shows, and how they fall into groups and panels."""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

import numpy as np

from thetasched.instances.errors import InputError
from thetasched.studies.records.rows import Row
from thetasched.studies.report.statistics import by_label

TRAITS = ("solver", "modeller", "formulation", "route")
NO_ROUTE = "no MILP route"
MOST_CURVES = 6  # in one panel

Panels = list[tuple[str, list[str]]]
"""Each one's title and labels."""


@dataclass(frozen=True)
class Selection:
    """The arguments of ``report``. With none, it is the study's own report."""

    methods: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    group_by: str | None = None
    progress: str | None = None


def selected(rows: Sequence[Row], selection: Selection) -> list[Row]:
    labels = _matching(rows, selection.methods) if selection.methods else set(by_label(rows))
    labels -= _matching(rows, selection.exclude)
    if selection.exclude and not labels:
        raise InputError(f"the selection leaves no method. {_choices(rows)}")
    return [row for row in rows if row.label in labels]


def _matching(rows: Sequence[Row], patterns: Iterable[str]) -> set[str]:
    methods = {row.label: row.method for row in rows}
    labels = set()
    for pattern in patterns:
        # A whole label stands for itself alone, whatever signs it has.
        found = {pattern} & methods.keys() or {
            label
            for label, method in methods.items()
            if method == pattern or fnmatchcase(label.casefold(), pattern.casefold())
        }
        if not found:
            raise InputError(
                f"no method matches {pattern!r}; give a label, a method's name, or a pattern in "
                f"which * stands for any text. {_choices(rows)}"
            )
        labels |= found
    return labels


def _choices(rows: Sequence[Row]) -> str:
    if not rows:
        return "The study has no runs yet."
    return "The labels are:" + "".join(f"\n  {label}" for label in by_label(rows))


def group_of(row: Row, trait: str) -> str:
    if row.formulation is None:
        return NO_ROUTE
    modeller, _, solver = row.method.rpartition(":")
    values = (solver, modeller or "direct", row.formulation, row.method)
    return values[TRAITS.index(trait)]


def all_else(row: Row, trait: str) -> tuple[str, ...]:
    """Routes of two groups that agree in this differ in the trait alone."""
    given = ("solver", "modeller") if trait == "route" else (trait,)
    others = (group_of(row, other) for other in TRAITS[:3] if other not in given)
    return (*others, json.dumps(dict(row.options), sort_keys=True))


def panels(rows: Sequence[Row], group_by: str | None = None) -> Panels:
    """Unless told, by the trait that gives the fewest, with whole groups and of even size."""
    firsts = [group[0] for group in by_label(rows).values()]
    if group_by is None and len(firsts) <= MOST_CURVES:
        return [("", [row.label for row in firsts])]
    if group_by is not None:
        return _panels_by(firsts, group_by)
    layouts = (_panels_by(firsts, trait) for trait in TRAITS)
    return min(layouts, key=lambda found: (len(found), -len(dict(found)), _fullest(found)))


def _fullest(found: Panels) -> int:
    return max(len(labels) for _, labels in found)


def _panels_by(firsts: Sequence[Row], trait: str) -> Panels:
    groups = defaultdict(list)
    for row in firsts:
        groups[group_of(row, trait)].append(row.label)
    return [
        (name if name == NO_ROUTE else f"{trait}: {name}", [labels[index] for index in part])
        for name, labels in groups.items()
        for part in np.array_split(range(len(labels)), -(-len(labels) // MOST_CURVES))
    ]
