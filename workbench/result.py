"""What ``solve`` returns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from typing import TYPE_CHECKING, Any, Literal

from thetasched.instances.errors import InputError
from thetasched.instances.objectives import OWN_COST, Objective, objective_named
from thetasched.instances.schedule import Schedule
from thetasched.instances.units import Number
from thetasched.summary import summarize, summary_lines

if TYPE_CHECKING:
    import pandas as pd

    from thetasched.instances.formats.files.output_file import FilePath
    from thetasched.reports.plan import Report

Status = Literal["optimal", "feasible", "unknown", "infeasible"]


@dataclass(frozen=True, kw_only=True)
class Result:
    """The answer of one method, in the user's units. What is not known is None.

    Attributes
    ----------
    status
        ``optimal`` (proved), ``feasible`` (a schedule, not proved), ``unknown`` (none yet) or
        ``infeasible`` (proved: the rules leave no schedule).
    value
        The schedule's value, recomputed exactly from the schedule.
    bound
        No schedule is better than this.
    lp_value
        The LP relaxation's value, if the method came by it.
    unit
        The value's unit, such as "weighted hours", if the table named one.
    details
        What else the method counted, such as ``nodes``. If there is no proof,
        ``details["unproved"]`` says why. A bound that your own method returns is not proved, and
        is ``details["claimed_bound"]``.
    warnings
        What reading the table left out, and settings that were not honoured.
    unused_columns
        The headers of the table's columns that were not read, and so bind no schedule.
    conflict
        If it is infeasible, jobs that have no schedule even by themselves, and would have one
        without any one of them. ``details["why"]`` says it in words.
    moved
        After replanning with ``keep``, a dict for each job whose place changed: ``job``,
        ``change`` (``moved``, ``new`` or ``rejected``), ``old_start``, ``new_start``,
        ``old_machine`` and ``new_machine``. ``details["given"]`` says what was taken as given.
    """

    status: Status
    objective: str
    value: Number | None
    bound: Number | None
    method: str
    seconds: float
    schedule: Schedule | None
    lp_value: float | None = None
    unit: str | None = None
    details: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    unused_columns: tuple[str, ...] = ()
    conflict: tuple[str, ...] = ()
    moved: tuple[Mapping[str, Any], ...] = ()
    _objective: Objective | None = field(default=None, repr=False, compare=False)

    @property
    def rejected(self) -> tuple[str, ...]:
        """The jobs that the schedule leaves out, at their reject cost."""
        return () if self.schedule is None else self.schedule.rejected

    @property
    def gap(self) -> float | None:
        """The distance between value and bound, as a share of the larger: 0.05 is 5%."""
        if self.value is None or self.bound is None:
            return None
        return relative_gap(self.value, self.bound)

    def table(self) -> pd.DataFrame:
        """Your own rows, index and types, with what the schedule means for each job.

        The columns ``machine``, ``start``, ``end``, ``wait``, ``late_by`` and ``cost`` follow
        yours. One of yours that has such a name gets the ending ``_input``. A rejected job has
        only its ``cost``.
        """
        from thetasched.result_table import result_table

        return result_table(self._schedule_for("a table"), objective_of(self))

    def summary(self) -> dict[str, Any]:
        """The schedule in a few figures. One that is not defined is None.

        ``jobs``, ``late_jobs`` and ``rejected_jobs`` are counts. ``largest_tardiness``,
        ``mean_tardiness``, ``largest_wait``, ``mean_wait`` and ``makespan`` are unweighted, over
        the jobs that run, and in ``time_unit``. ``utilization`` gives for each machine the share
        of its open time that it works, from the first release to the last end.
        """
        return summarize(self._schedule_for("a summary"))

    def write(self, path: FilePath) -> None:
        """Save the schedule as CSV, TSV, JSON or xlsx, by the file's ending.

        A workbook also gets the table and the summary, as further sheets.
        """
        from thetasched.result_workbook import write_result

        write_result(self, self._schedule_for("a file"), path)

    def report(
        self, path: FilePath | None = None, *, colour: object = None, show: object = ()
    ) -> Report:
        """One HTML page with the summary, a chart and the table. It also shows in a notebook.

        It is written to ``path`` if there is one. ``colour`` names a column to colour the jobs by.
        Of your table the page has only that column, those that were read as the jobs' data, and
        the one or the list that ``show`` names.
        """
        from thetasched.reports.plan import plan_report

        return plan_report(self, path, colour=colour, show=show)

    def _schedule_for(self, what: str) -> Schedule:
        if self.schedule is None:
            cause = self.details.get("why") or "None was found; allow more time, or another method."
            raise InputError(f"{what} needs a schedule, and this result is {self.status}. {cause}")
        return self.schedule

    def to_dict(self) -> dict[str, Any]:
        """What ``solve --json`` prints."""
        rows = None if self.schedule is None else self.schedule.rows()
        plain = {"schedule": rows, "details": dict(self.details), "warnings": list(self.warnings)}
        jobs = {"conflict": list(self.conflict), "rejected": list(self.rejected)}
        plain["unused_columns"] = list(self.unused_columns)
        summary = None if self.schedule is None else self.summary()
        if summary:  # the keys of JSON are texts
            summary["utilization"] = {str(k): share for k, share in summary["utilization"].items()}
        others = {"gap": self.gap, "summary": summary, "moved": list(map(dict, self.moved))}
        fields = {key: value for key, value in vars(self).items() if key != "_objective"}
        return fields | plain | jobs | others

    def __str__(self) -> str:
        parts: list[str] = [self.status]
        if self.status != "optimal" and self.bound is not None:
            parts.append(f"bound {self.bound}")
        if self.gap:
            parts.append(f"gap {100 * self.gap:.3g}%" if self.gap >= 1e-5 else "gap below 0.001%")
        value = "no schedule" if self.value is None else f"{self.value} {self.unit or ''}".rstrip()
        by = f"by {self.method} in {self.seconds:.2f} s"
        by += ", screened" if self.details.get("formulation") == "screened" else ""
        line = f"{objective_of(self).title}: {value} ({', '.join(parts)}), {by}"
        line += unused_line(self.unused_columns, self.objective)
        if self.status == "infeasible":
            return f"{line}\n{self.details['why']}"
        why, starts = self.details.get("unproved"), self.details.get("starts")
        if (unchanged := self.details.get("unchanged_value")) is not None:
            line += f"\nThat is the objective as extend changed it. Unchanged, it is {unchanged}."
        if starts and self.bound is not None:
            what = "Optimal" if self.status == "optimal" else "The bound holds"
            line += f"\n{what} among the schedules with {starts}."
        if (claim := self.details.get("claimed_bound")) is not None:
            line += f"\nIt claims that no schedule beats {claim}: its own word, and no proof."
        if given := self.details.get("given"):
            what = "Optimal" if self.status == "optimal" else "That is"
            line += f"\n{what} given that {given}."
        return f"{line}\nNot proved: {why}." if why else line

    def _repr_html_(self) -> str:
        verdict = f'<p style="white-space: pre-line">{escape(str(self))}</p>'
        if self.schedule is None:
            return verdict
        lines = (f"<b>{label}</b>: {escape(text)}" for label, text in summary_lines(self.schedule))
        return f"{verdict}<p>{'<br>'.join(lines)}</p>{self.schedule._repr_html_()}"


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during ``solve``. ``result`` holds the best schedule and bound until then."""

    def __init__(self, result: Result) -> None:
        super().__init__(str(result))
        self.result = result


def objective_of(result: Result) -> Objective:
    """A user's own cost cannot be looked up by its name."""
    return result._objective or objective_named(result.objective)


def unused_line(columns: Sequence[str], objective: str) -> str:
    """What stands under a status, so that nobody takes it to cover these columns."""
    but = ", unless your cost reads them" * (objective == OWN_COST)
    return f"\nUnused columns{but}: {', '.join(map(repr, columns))}." if columns else ""


def relative_gap(value: Number, other: Number) -> float:
    """Their distance, as a share of the larger."""
    return 0.0 if value == other else abs(value - other) / max(abs(value), abs(other))
