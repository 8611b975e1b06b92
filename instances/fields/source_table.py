"""The table that an instance was read from, kept so that a result can show the user's own rows."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from thetasched.instances.fields.instance_data import SOURCE, AnyInstance, InstanceData

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class SourceColumn:
    """Where a field, such as ``due``, stands in the table.

    ``position`` counts the columns from 0; the levels of the index come before, and end at -1.
    """

    position: int
    title: str
    unit: str | None = None
    """The unit of time that its header states."""
    overridden: bool = False
    """Whether a reading option took the place of its values."""
    partial: bool = False
    """Whether it holds only part of the field: a day without its time, or a time a piece."""
    time_of_day: int | None = None
    """The position of the column that completes its days."""
    named: bool = False
    """Whether the user has said that it holds this field."""


@dataclass(frozen=True, eq=False)
class SourceTable:
    """``frame`` makes a new DataFrame with one row for each job of ``as_read``.

    Edits do not touch it. What they changed is found by comparing with ``as_read``.
    """

    frame: Callable[[], pd.DataFrame]
    columns: Mapping[str, SourceColumn]
    as_read: InstanceData
    index: pd.Index[Any] | None = None
    """That of the DataFrame, if the table was one."""
    names_jobs: bool = True
    """Whether a column names the jobs, or else the user has said that their rows do."""
    results: frozenset[int] = frozenset()
    """The positions of an earlier result's columns, which a new one replaces."""
    speeds: Sequence[Fraction] | None = None
    """Of the machines, if its lengths were divided by them."""

    def rows_of(self, instance: InstanceData) -> list[int]:
        row_of = {name: row for row, name in enumerate(self.as_read.jobs)}
        return [row_of[name] for name in instance.jobs]

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickles as None. A solver's process has no use for it, and a cell may hold anything."""
        return type(None), ()

    def __deepcopy__(self, _: object) -> SourceTable:
        return self


def source_of(instance: InstanceData) -> SourceTable | None:
    """The table that it was read from. It has a row for each job, and perhaps for others."""
    return vars(instance).get(SOURCE)


def with_source(instance: AnyInstance, source: SourceTable | None) -> AnyInstance:
    sourced = copy.copy(instance)
    sourced.__dict__[SOURCE] = source
    return sourced
