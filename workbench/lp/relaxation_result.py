"""``Relaxation``: what ``relax`` returns, as attributes, tables and text."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any

from thetasched.instances.arguments import option_name
from thetasched.instances.errors import NotApplicableError
from thetasched.instances.fields.machine_names import machine_name
from thetasched.instances.problem.problem import Problem
from thetasched.instances.schedules.schedule import Schedule
from thetasched.instances.units import Number
from thetasched.lp import frames
from thetasched.lp.exact.proof import LpProof
from thetasched.lp.exact.vertex import Vertex
from thetasched.lp.point import Point
from thetasched.lp.safe_values import shown
from thetasched.lp.variants import check_time_indexed
from thetasched.solvers.milp.cuts.rows import Row
from thetasched.solvers.run import LpSolution

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

Rows = list[dict[str, Any]]

_JSON_KEYS = (
    *("lp_value", "integer_value", "gap", "integral", "fractional_jobs", "conditions"),
    *("converted_value", "converted_gap", "objective", "method", "seconds", "unit"),
    *("unproved", "warnings", "starts", "formulation", "size", "lp_seconds", "vertex"),
    *("cuts_stopped", "unused_columns", "exact"),
)
_ROUND_COLUMNS = ("round", "lp_value", "cuts", "seconds")
_CUT_COLUMNS = ("round", "job", "first", "last", "violation")
_MOST_NAMES, _MOST_ROUNDS, _MOST_MASSES = 12, 20, 30


@dataclass(frozen=True, kw_only=True, eq=False)
class Relaxation:
    """An optimum of the LP, in the user's units. What is not known is None.

    After ``exact=True``, the values, gaps, masses and duals are Fractions.

    Attributes
    ----------
    lp_value
        Never above the optimum, whatever the solver's rounding errors. With cuts of your own and
        no ``integer_value``, that holds only if they are valid.
    integer_value, schedule
        The proved optimum and a schedule that has it. None after ``lp_only``, or with no proof.
    unproved
        Why the integer solve ended with no proof, if it did.
    gap
        ``integer_value - lp_value``: a property of the instance and the formulation.
    fractional_jobs
        The jobs that the returned point splits: a property of that point, and so of the method.
    conditions
        The sufficient conditions for a zero gap that the instance meets.
    converted_value, converted_schedule, converted_gap
        What the polynomial conversion made of the point, and how far that is above the LP value.
        None for a classical or an extended model, whose rows the conversion does not know, and
        where it misses a deadline.
    starts
        Which starts an extended model has, if they are not Θ.
    formulation, size
        The model, and its ``variables``, ``rows`` and ``nonzeros`` with any cuts. ``pricing``
        solves ``flow`` without building it, and so has no size.
    lp_seconds
        Building and solving the LP, cuts included. ``seconds`` is the whole call.
    vertex
        Whether the point is known to be a vertex of the LP.
    cuts_stopped
        Why the rounds ended while the point still broke a cut, if they did.
    """

    lp_value: float | Fraction
    integer_value: Number | Fraction | None
    gap: float | Fraction | None
    schedule: Schedule | None
    fractional_jobs: tuple[str, ...]
    conditions: tuple[str, ...]
    converted_value: Number | Fraction | None
    converted_gap: float | Fraction | None
    converted_schedule: Schedule | None
    objective: str
    method: str
    seconds: float
    unit: str | None
    unproved: str | None = None
    starts: str | None = None
    formulation: str
    size: dict[str, int] | None
    lp_seconds: float
    vertex: bool
    cuts_stopped: str | None
    _problem: Problem = field(repr=False)
    _point: Point = field(repr=False)
    _bounds: tuple[float, ...] = field(repr=False)
    _extended: bool = field(repr=False)
    _vertex: Vertex | None = field(default=None, repr=False)

    @property
    def exact(self) -> bool:
        """Whether the point is a vertex that was verified in exact arithmetic."""
        return self._vertex is not None

    @cached_property
    def proof(self) -> LpProof | None:
        """The whole LP with its exact point and duals, as tables. None unless it is ``exact``."""
        return None if self._vertex is None else LpProof(self._vertex)

    @property
    def integral(self) -> bool:
        """Whether the returned point is a schedule. It need not be, even if the gap is zero."""
        return not self.fractional_jobs

    @property
    def warnings(self) -> tuple[str, ...]:
        """What reading the table left out."""
        return self._problem.instance.warnings

    @property
    def unused_columns(self) -> tuple[str, ...]:
        """The headers of the table's columns that were not read."""
        return self._problem.instance.unused_columns

    @cached_property
    def x(self) -> pd.DataFrame:
        """``job``, ``start`` and ``mass`` where there is any; what a job lacks is late or rejected.

        Where machines differ, ``machine`` is the first of those that are alike.
        """
        solution = self._with_starts()
        return frames.x_frame(self._problem, self._vertex or solution)

    @cached_property
    def duals(self) -> pd.DataFrame:
        """``job`` and ``dual`` of the rows "each job runs once"."""
        has_all = self._vertex if not self._point.variant.classical else None
        return frames.dual_frame(self._problem, has_all or self._with_duals())

    @cached_property
    def capacity_duals(self) -> pd.DataFrame:
        """``time`` and ``dual``: the price, never negative, of a machine at each time of Θ."""
        return frames.capacity_frame(self._problem, self._with_duals())

    @cached_property
    def reduced_costs(self) -> pd.DataFrame:
        """``job``, ``start``, ``cost`` and ``reduced_cost`` of every column; up to n³ rows."""
        return frames.reduced_cost_frame(self._problem, self._with_duals())

    @cached_property
    def rounds(self) -> pd.DataFrame | None:
        """``round``, ``lp_value``, ``cuts`` added and ``seconds`` so far; round 0 has no cuts.

        None unless cuts were asked for.
        """
        return _table(self._round_rows(), _ROUND_COLUMNS)

    @cached_property
    def cuts(self) -> pd.DataFrame | None:
        """``round``, ``job``, the times ``first`` and ``last``, and ``violation`` of each cut.

        Where machines differ, ``machine`` is as in ``x``. One of your own is text in ``cut``, and
        its violation is for a largest coefficient of 1. None unless cuts were asked for.
        """
        variant, several = self._point.variant, len(self._problem.groups) > 1
        columns = [*_CUT_COLUMNS, *["machine"] * several]
        columns = columns if variant.built_in_cuts else ["round", "violation"]
        return _table(self._cut_rows(), columns + ["cut"] * bool(variant.own_cuts))

    def _round_rows(self) -> Rows | None:
        if not self._point.variant.cuts:
            return None
        return [
            dict(
                zip(_ROUND_COLUMNS, (k, self._bounds[k], len(one.added), one.seconds), strict=True)
            )
            for k, one in enumerate(self._point.rounds)
        ]

    def _cut_rows(self) -> Rows | None:
        if not self._point.variant.cuts:
            return None
        problem, rows = self._problem, Rows()
        for number, one in enumerate(self._point.rounds):
            for cut in one.added:
                if isinstance(cut, Row):
                    violation = round(cut.violation, 9)
                    rows.append({"round": number, "violation": violation, "cut": str(cut.written)})
                    continue
                times = map(problem.user_time, (cut.first, cut.last))
                cells = (number, problem.instance.jobs[cut.job], *times, round(cut.violation, 9))
                rows.append(dict(zip(_CUT_COLUMNS, cells, strict=True)))
                if len(problem.groups) > 1:
                    first = problem.groups[cut.group].numbers[0]
                    rows[-1]["machine"] = machine_name(problem.instance, first)
        return rows

    def _with_starts(self) -> LpSolution:
        check_time_indexed(self._point.variant)
        return self._point.solution

    def _with_duals(self) -> LpSolution | Vertex:
        advice = "see the result's proof" if self.exact else frames.ALL_DUALS
        if self._point.variant.cuts:
            raise NotApplicableError(f"these duals of an LP with cuts are not reported; {advice}")
        if self._extended or self._point.variant.classical:
            what = "an extended model" if self._extended else self.formulation
            raise NotApplicableError(f"these duals of {what} are not reported; {advice}")
        return self._vertex or self._point.solution

    def plot(self, *, ax: Any = None) -> Figure:
        """Each job's mass over time beside the schedule, on a new figure or the pair ``ax``."""
        from thetasched.lp.picture import draw_relaxation

        solution = self._with_starts()
        schedule, title = self.schedule, f"optimal schedule: {self.integer_value}"
        if schedule is None:
            schedule, title = self.converted_schedule, f"converted schedule: {self.converted_value}"
        if schedule is None:
            why = self.unproved or f"leave out {option_name('lp_only')}"
            raise NotApplicableError(f"the LP is drawn beside a schedule, and none is known: {why}")
        return draw_relaxation(
            self._problem,
            solution,
            schedule,
            ax,
            lp_value=shown(self.lp_value),
            source=f"{self._point.variant}, by {self.method}",
            schedule_title=title,
        )

    def to_dict(self) -> dict[str, Any]:
        """What ``relax --json`` prints. A Fraction becomes text, such as ``"9/2"`` or ``"4"``."""
        values = _plain({key: getattr(self, key) for key in _JSON_KEYS})
        plain = {key: list(one) if isinstance(one, tuple) else one for key, one in values.items()}
        return plain | {"rounds": self._round_rows(), "cuts": self._cut_rows()} | self._exact_keys()

    def _exact_keys(self) -> dict[str, Any]:
        if self.proof is None:
            return {}
        indexed = not self._point.variant.classical
        return {
            "x": _records(self.x) if indexed else None,
            "duals": _records(self.duals) if indexed else None,
            "proof": self.proof.to_dict(),
        }

    def __str__(self) -> str:
        unknown = f"not known: {self.unproved}" if self.unproved else "not known"
        converted = f"{self.converted_value}, {_brief(self.converted_gap)} above the LP value"
        size = "".join(f", {count:,} {what}" for what, count in (self.size or {}).items())
        conditions = "; ".join(self.conditions) or "no known condition"
        lines = {
            "LP value": f"{shown(self.lp_value)} {self.unit or ''}".rstrip(),
            "integer optimum": unknown if self.integer_value is None else self.integer_value,
            "gap": "not known" if self.gap is None else _brief(self.gap),
            "this point": self._point_text(),
            "verified": "an optimal vertex and its duals, in exact arithmetic" * self.exact or None,
            "converted to": None if self.converted_value is None else converted,
            "zero gap by": None if self._point.variant.classical else conditions,
            "formulation": f"{self._point.variant}{size}",
            "model": self.starts,
            "unused columns": ", ".join(map(repr, self.unused_columns)) or None,
            "method": f"{self.method}, {self.seconds:.2f} s; the LP alone {self.lp_seconds:.2f} s",
        }
        text = "\n".join(f"{label:<17}{text}" for label, text in lines.items() if text is not None)
        return "\n".join([text, *self._mass_lines(), *self._round_lines()])

    def _point_text(self) -> str:
        if self.integral:
            return "integral"
        names = ", ".join(self.fractional_jobs[:_MOST_NAMES])
        if len(self.fractional_jobs) > _MOST_NAMES:
            names += f" and {len(self.fractional_jobs) - _MOST_NAMES} more"
        kind = "a vertex" if self.vertex else "need not be a vertex; the method highs gives one"
        return f"fractional in the jobs {names} ({kind})"

    def _mass_lines(self) -> list[str]:
        """The part of an exact point that is fractional."""
        if not self.exact or self.integral or self._point.variant.classical:
            return []
        from tabulate import tabulate

        split = self.x[self.x["job"].isin(self.fractional_jobs)]
        cells = [[str(cell) for cell in row.values()] for row in _records(split[:_MOST_MASSES])]
        more = [f"and {len(split) - _MOST_MASSES} more"] * (len(split) > _MOST_MASSES)
        return ["", tabulate(cells, list(split), "plain", disable_numparse=True), *more]

    def _round_lines(self) -> list[str]:
        if not (rows := self._round_rows()):
            return []
        lines = [f"{row['round']:>5}{row['cuts']:>12}  {shown(row['lp_value'])}" for row in rows]
        if len(lines) > _MOST_ROUNDS:
            lines[_MOST_ROUNDS // 2 : -_MOST_ROUNDS // 2] = ["  ..."]
        ending = "The last point breaks none of the inequalities."
        if self.cuts_stopped:
            ending = f"The cuts stopped early: {self.cuts_stopped}. More may raise the LP value."
        if self._point.variant.own_cuts:
            ending += "\nYour cuts remove no known schedule, which does not prove them valid."
        return ["", "round  cuts added  LP value", *lines, ending]

    def _repr_html_(self) -> str:
        return f"<pre>{escape(str(self))}</pre>"


def relative_gap(found: Relaxation) -> float | None:
    """The gap as a share of the optimum's size. None too for a gap beside an optimum of 0."""
    if not found.gap:
        return None if found.gap is None else 0.0
    return float(found.gap) / abs(float(found.integer_value)) if found.integer_value else None


def _brief(gap: float | Fraction | None) -> str:
    return str(gap) if isinstance(gap, Fraction) else f"{gap or 0:.8g}"


def _plain(row: Mapping[Any, Any]) -> dict[str, Any]:
    return {key: str(cell) if isinstance(cell, Fraction) else cell for key, cell in row.items()}


def _records(table: pd.DataFrame) -> Rows:
    return [_plain(row) for row in table.to_dict("records")]


def _table(rows: Rows | None, columns: Sequence[str]) -> pd.DataFrame | None:
    import pandas as pd

    return None if rows is None else pd.DataFrame(rows, columns=list(columns))
