"""All of a ``Result`` but its files. The workbook, the charts and the page read this."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from thetasched.instances.errors import InputError
from thetasched.instances.objectives import OWN_COST, Objective, objective_named
from thetasched.instances.schedules.schedule import Schedule
from thetasched.instances.units import Number
from thetasched.results.summary import json_summary, summarize, with_earliness
from thetasched.results.todays_plan import TodaysPlan
from thetasched.results.value_texts import shown_unit, with_unit

if TYPE_CHECKING:
    import pandas as pd

Status = Literal["optimal", "feasible", "unknown", "infeasible"]


@dataclass(frozen=True)
class Rank:
    """One of a result's objectives. The bound holds where the earlier ones are no worse."""

    objective: Objective
    value: Number | None
    bound: Number | None


@dataclass(frozen=True, kw_only=True)
class ResultData:
    """``Result`` documents the fields."""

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
    against: TodaysPlan | None = None
    _objective: Objective | None = field(default=None, repr=False, compare=False)
    _later_ranks: tuple[Rank, ...] = field(default=(), repr=False)

    @property
    def values(self) -> dict[str, Number | None]:
        """The value of each objective, by its name and in order of importance."""
        return {rank.objective.name: rank.value for rank in ranks_of(self)}

    @property
    def bounds(self) -> dict[str, Number | None]:
        """For each objective: no schedule is better that is as good in those before it."""
        return {rank.objective.name: rank.bound for rank in ranks_of(self)}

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
        only its ``cost``. An objective with earliness adds ``early_by``. Changeovers add the length
        of the ``changeover`` before each job, and the latest ``changeover_start``. Lengths by
        machine and pausing add the time ``worked``, and pausing the closed time spent ``paused``.
        """
        from thetasched.results.table import result_table

        return result_table(self._schedule_for("a table"), *objectives_of(self))

    def summary(self) -> dict[str, Any]:
        """The schedule in a few figures. One that is not defined is None.

        ``jobs``, ``late_jobs`` and ``rejected_jobs`` are counts. ``largest_tardiness``,
        ``mean_tardiness``, ``largest_wait``, ``mean_wait`` and ``makespan`` are unweighted, over
        the jobs that run, and in ``time_unit``. ``utilization`` gives for each machine, by its
        name or number, the share of its own open time that it works, from the first release or
        changeover to the last end. Jobs that may pause add the count of ``paused_jobs``.

        An objective with earliness adds ``early_jobs``, ``largest_earliness`` and
        ``mean_earliness``. Changeovers add their count ``changeovers``, their ``changeover_time``,
        and ``changeovers_by_machine``: the ``count``, the ``time`` and its ``share`` of the open
        time, which is no part of ``utilization``.
        """
        return summarize(self._schedule_for("a summary"), shown_objective(self))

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
        summary = None if self.schedule is None else json_summary(self.summary())
        others = {"gap": self.gap, "summary": summary, "moved": list(map(dict, self.moved))}
        others |= {"values": self.values, "bounds": self.bounds}
        others["against"] = self.against.to_dict() if self.against else None
        fields = {key: value for key, value in vars(self).items() if not key.startswith("_")}
        return fields | plain | jobs | others

    def __str__(self) -> str:
        by = f"by {self.method} in {self.seconds:.2f} s"
        by += ", screened" if self.details.get("formulation") == "screened" else ""
        first, *later = (f"{title}: {text}" for title, text in rank_lines(self))
        line = "\nthen ".join([f"{first}, {by}", *later])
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
        if wasted := self.details.get("given_up"):
            value = self.details.get("given_up_in", "the value")
            line += f"\nOf {value}, {wasted} is for giving up a changeover that had begun."
        return f"{line}\nNot proved: {why}." if why else line


def objective_of(result: ResultData) -> Objective:
    """The first, if they are ranked. A user's own cost cannot be looked up by its name."""
    return result._objective or objective_named(result.objective)


def ranks_of(result: ResultData) -> tuple[Rank, ...]:
    return Rank(objective_of(result), result.value, result.bound), *result._later_ranks


def objectives_of(result: ResultData) -> tuple[Objective, ...]:
    return tuple(rank.objective for rank in ranks_of(result))


def shown_objective(result: ResultData) -> Objective:
    """For summaries and views, which add earliness if any of the ranks has it."""
    return with_earliness(objectives_of(result))


def unit_text(result: ResultData, place: int = 0) -> str:
    """What stands after the value of this rank, such as "weighted jobs". It may be empty."""
    is_changed = "unchanged_value" in result.details  # by ``extend``, so it counts anything
    if result.schedule is None or (is_changed and not place):
        return "" if place else result.unit or ""
    return shown_unit(ranks_of(result)[place].objective, result.schedule)


def value_text(result: ResultData, place: int = 0) -> str:
    """The value of this rank for people, such as "25 weighted jobs"."""
    value = ranks_of(result)[place].value
    return "no schedule" if value is None else with_unit(value, unit_text(result, place))


def proved_ranks(result: ResultData) -> int:
    """How many are proved, from the first on."""
    ranks = ranks_of(result)
    if result.status == "optimal":
        return len(ranks)
    unproved = (k for k, rank in enumerate(ranks) if rank.value is None or rank.value != rank.bound)
    return next(unproved, len(ranks) - 1)


def rank_lines(result: ResultData) -> Iterator[tuple[str, str]]:
    """Each objective's title, and its value with what is known of it."""
    ranks, proved = ranks_of(result), proved_ranks(result)
    for place, rank in enumerate(ranks if result.value is not None else ranks[:1]):
        parts: list[str] = [result.status]
        if place < proved and result.status != "optimal":
            parts = ["proved"]
        elif place > proved:
            parts = ["not proved"]
        elif place == proved and rank.bound is not None:
            parts.append(f"bound {rank.bound}")
            if gap := rank.value is not None and relative_gap(rank.value, rank.bound):
                parts.append(f"gap {100 * gap:.3g}%" if gap >= 1e-5 else "gap below 0.001%")
        yield rank.objective.title, f"{value_text(result, place)} ({', '.join(parts)})"


def unused_line(columns: Sequence[str], objective: str) -> str:
    """What stands under a status, so that nobody takes it to cover these columns."""
    but = ", unless your cost reads them" * (objective == OWN_COST)
    return f"\nUnused columns{but}: {', '.join(map(repr, columns))}." if columns else ""


def relative_gap(value: Number, other: Number) -> float:
    """Their distance, as a share of the larger."""
    return 0.0 if value == other else abs(value - other) / max(abs(value), abs(other))
