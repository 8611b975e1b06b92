"""What the reader keeps of a table. It notes where things are, and leaves the work until asked."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING

from thetasched.instances.fields.actuals import ACTUAL_LABELS
from thetasched.instances.fields.columns import DATE_COLUMNS, TIME_COLUMNS
from thetasched.instances.fields.instance_data import InstanceData
from thetasched.instances.fields.source_table import SourceColumn, SourceTable, with_source
from thetasched.instances.formats.cells.unit_words import is_mass, label_unit, rate_period
from thetasched.instances.formats.files.data_frames import copy_of_rows, named_levels
from thetasched.instances.formats.jobs.typed_frame import typed_frame
from thetasched.instances.formats.options import ReadOptions
from thetasched.instances.formats.tables.column_match import Match, is_size
from thetasched.instances.formats.tables.column_pairs import time_a_piece
from thetasched.instances.formats.tables.headers import TABLE_LISTS, WEIGHT_FIELDS, name_and_label
from thetasched.instances.formats.tables.table import Table

if TYPE_CHECKING:
    import pandas as pd


def remembering(
    instance: InstanceData,
    table: Table,
    match: Match,
    unread: Mapping[str, int],
    options: ReadOptions,
    speeds: Sequence[Fraction] | None,
) -> InstanceData:
    """``unread`` holds the columns whose place an option took."""
    make: Callable[[], pd.DataFrame]
    labels = None
    if (frame := table.body.frame) is None:
        read = set(range(len(table.header))).difference(match.unused()).union(unread.values())
        titles = enumerate(table.header)
        shown = [i for i, title in titles if title or i in read or table.has_values(i)]
        positions = {index: position for position, index in enumerate(shown)}
        make = partial(typed_frame, table, shown, match, instance, options)
    else:
        levels = [level - frame.index.nlevels for level in named_levels(frame)]
        positions = dict(enumerate([*levels, *range(len(table.header))]))
        rows = copy_of_rows(frame, table.body.places)
        make, labels = partial(copy_of_rows, rows), rows.index
    columns = {}
    for key, index in (match.found | dict(unread)).items():
        title = table.header[index]
        if key in unread and (is_size(title) or is_mass(name_and_label(title)[1])):
            continue  # it was never that field, which is why the option was given
        second = match.second.get(key)
        if key in unread and key in DATE_COLUMNS:
            others = (i for i in match.unused() if i != index and match.named_field(i) == key)
            second = next(others, None)
        label = match.choice.labels.get(key) or name_and_label(title)[1]
        columns[key] = SourceColumn(
            positions[index],
            title,
            unit=label_unit(label) if key in TIME_COLUMNS else None,
            overridden=key in unread or _is_rounded(key, instance, options),
            partial=second is not None or _is_partial(key, title, match),
            time_of_day=None if second is None or key == "processing" else positions[second],
            named=key in match.choice.mapping,
        )
    named = "job" in match.found or match.choice.numbers_jobs
    results = frozenset(positions[index] for index in match.results)
    source = SourceTable(make, columns, instance, labels, named, results, speeds)
    return with_source(instance, source)


def _is_partial(key: str, title: str, match: Match) -> bool:
    """Whether the field's value is more than what its own column says."""
    others = {"processing": "setup", "hard_deadline": "latest_start", "predecessors": "successors"}
    return bool(
        others.get(key) in match.found
        or match.further.get(key)
        or (match.landings and key in ("due", "hard_deadline"))
        or (key == "processing" and time_a_piece(title))
        or (key in WEIGHT_FIELDS and rate_period(match.choice.labels.get(key, title)))
    )


def _is_rounded(key: str, instance: InstanceData, options: ReadOptions) -> bool:
    units = instance.units
    is_moment = key in DATE_COLUMNS and (units.origin is not None or units.clock)
    return (
        options.round is not None
        and key not in ("job", "family", "may_pause", *TABLE_LISTS, *ACTUAL_LABELS)
        and not is_moment
    )
