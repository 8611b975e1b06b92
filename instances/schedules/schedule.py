"""Which job runs where and when."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from os import PathLike
from typing import TYPE_CHECKING, Any

from thetasched.instances.arrays import Ints
from thetasched.instances.fields.actuals import CANCELLED, has_status
from thetasched.instances.fields.machine_names import machine_name
from thetasched.instances.formats.output.schedule_files import CLOCK_COLUMNS, COLUMNS
from thetasched.instances.instance import Instance

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Schedule:
    """One entry a piece of work. A job that pauses is one piece.

    Read it with :meth:`rows` or :meth:`to_frame`. The arrays are internal: ``job`` holds row
    numbers, machines count from 1, and times are the instance's ticks.
    """

    instance: Instance
    job: Ints
    machine: Ints
    start: Ints
    end: Ints
    set_for: Mapping[int, int] = field(default_factory=dict, kw_only=True)
    """For a job after a changeover that a replan gave up, the job for which that was meant."""

    def __len__(self) -> int:
        return len(self.job)

    @property
    def rejected(self) -> tuple[str, ...]:
        """The names of the jobs that are left out, in table order. No cancelled job is."""
        cancelled = has_status(self.instance, CANCELLED).nonzero()[0]
        present = {*self.job.tolist(), *cancelled.tolist()}
        return tuple(name for job, name in enumerate(self.instance.jobs) if job not in present)

    def rows(self) -> list[dict[str, Any]]:
        """``job``, ``machine``, ``start`` and ``end`` of each piece, in the user's units.

        If the table gave times of day, ``start_clock`` and ``end_clock`` hold those as text.
        """
        names, units = self.instance.jobs, self.instance.units
        rows = []
        for job, machine, start, end in pieces_of(self):
            row: dict[str, Any] = {
                "job": names[job],
                "machine": machine_name(self.instance, machine),
            }
            row |= {"start": units.time(start), "end": units.time(end)}
            if units.clock:
                row |= {"start_clock": units.shown(start), "end_clock": units.shown(end)}
            rows.append(row)
        return rows

    def to_frame(self) -> pd.DataFrame:
        """The same rows as a DataFrame."""
        import pandas as pd

        clocks = CLOCK_COLUMNS if self.instance.units.clock else ()
        return pd.DataFrame(self.rows(), columns=[*COLUMNS, *clocks])

    def write(self, path: str | PathLike[str]) -> None:
        """Save as CSV, TSV, JSON or xlsx, by the file's ending."""
        from thetasched.instances.formats.output.schedule_files import write_schedule

        write_schedule(self.instance, pieces_of(self), path)

    def __repr__(self) -> str:
        return f"<Schedule of {len(self.instance)} jobs in {len(self)} pieces>"

    def _repr_html_(self) -> str:
        return self.to_frame().to_html(index=False, max_rows=60)


def pieces_of(schedule: Schedule) -> Iterator[tuple[int, ...]]:
    return zip(*(getattr(schedule, key).tolist() for key in COLUMNS), strict=True)
