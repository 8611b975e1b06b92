"""Ask the user's functions for cuts, and let none pass that removes a known schedule."""

import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from thetasched.instances.errors import InputError, NotApplicableError
from thetasched.instances.problem.plan import from_schedule, plan_cost
from thetasched.instances.problem.problem import Problem
from thetasched.instances.schedules.schedule import Schedule
from thetasched.lp.own_cuts.columns import LpPoint
from thetasched.lp.own_cuts.cut import Cut, InvalidCutError
from thetasched.lp.own_cuts.known import KnownSchedules
from thetasched.lp.variants import OwnCuts, Separator
from thetasched.one_solve import run_method
from thetasched.solvers.auto.choosing import choose
from thetasched.solvers.fractional import convert
from thetasched.solvers.milp.call import EmptyModelError
from thetasched.solvers.milp.cuts.inequalities import LEAST_VIOLATION
from thetasched.solvers.milp.cuts.rounds import Round
from thetasched.solvers.milp.cuts.rows import Row
from thetasched.solvers.run import LpSolution, Run, Settings, supervise

MOST_AT_ONCE = 100_000  # cuts from one call; a generator that gives more is taken to be endless


class OwnSeparation:
    """For the rounds of one LP. ``rows`` are those that it has handed over.

    It hands over a cut that the point breaks by more than ``least``.
    """

    def __init__(
        self, problem: Problem, run: Run, cuts: OwnCuts, least: float = LEAST_VIOLATION
    ) -> None:
        self._problem, self._run, self._cuts, self._least = problem, run, cuts, least
        self._known = KnownSchedules(problem, run.settings)
        self._checked: set[Cut] = set()
        self.rows: dict[Cut, Row] = {}

    def broken_by(self, solution: LpSolution, until: float) -> list[Row] | None:
        """None if the time runs out. A function that never returns is left in its thread."""
        if (left := until - time.perf_counter()) <= 0:
            return None
        own = Run(Settings(left))
        found = supervise(lambda: self._broken(solution, own), own, self._run.checkpoint, grace=0)
        self.rows |= {row.written: row for row in found or ()}
        return found

    def why_empty(self) -> Exception:
        """The cuts have left no point, so any schedule shows which of them is wrong."""
        problem, left = self._problem, self._run.seconds_left
        limit = left if self._run.is_limited else None
        settings = replace(self._run.settings, time_limit=limit, formulation="auto")
        try:
            schedule = run_method(choose("auto", problem, settings), problem, settings).schedule
        except NotApplicableError:
            schedule = None
        if schedule is not None:
            self._known.check_against(from_schedule(problem, schedule), list(self.rows.values()))
        return EmptiedError(
            f"the cuts of {self._cuts} leave the LP no point: "
            + ("one is wrong, or there is no schedule" if schedule is None else "one is wrong")
        )

    def _broken(self, solution: LpSolution, run: Run) -> list[Row]:
        known, found = self._known, dict[Cut, Row]()
        mass, seen = known.columns.masses(solution), set[Cut]()
        for name, function in zip(self._cuts.names, self._cuts.functions, strict=True):
            for cut in _cuts_of(name, function, LpPoint(known.columns, mass)):
                run.checkpoint()
                if cut in seen or cut in self.rows:
                    continue
                if not (seen or known.has_all):
                    known.add(convert(self._problem, solution, run))
                seen.add(cut)
                try:
                    row = known.columns.row(cut)
                except InputError as error:
                    raise InputError(f"{name} gave {cut!r}, but {error}") from None
                if cut not in self._checked:
                    known.check(row)
                    self._checked.add(cut)
                factors, upper = row.scaled()
                if (excess := float(factors @ mass[row.columns]) - upper) > self._least:
                    found[cut] = replace(row, violation=excess)
        return list(found.values())


class EmptiedError(EmptyModelError):
    """A user's cuts have left the LP no point, and no schedule shows which of them is wrong."""


def check_cuts(
    problem: Problem,
    settings: Settings,
    rounds: Sequence[Round],
    schedules: Iterable[Schedule | None],
) -> None:
    """Raise InvalidCutError if a user's cut removes one of these verified schedules."""
    rows = [cut for one in rounds for cut in one.added if isinstance(cut, Row)]
    if not rows:
        return
    known, value = KnownSchedules(problem, settings), rounds[-1].solution.value
    for schedule in (each for each in schedules if each is not None):
        known.check_against(plan := from_schedule(problem, schedule), rows)
        cost = plan_cost(problem, plan)
        if not settings.extended and cost < (rounds[-1].bound or 0) and cost < value:
            raise InvalidCutError(
                f"the cuts put the LP above a schedule of the value {problem.user_value(cost)}",
                None,
                schedule,
            )


def _cuts_of(name: str, function: Separator, point: LpPoint) -> Iterator[Cut]:
    for number, cut in enumerate(_answer(name, function, point)):
        if not isinstance(cut, Cut):
            raise InputError(
                f"{name} must return or yield thetasched.Cut objects, not {type(cut).__name__}"
            )
        if number >= MOST_AT_ONCE:
            raise InputError(f"{name} gave more than {MOST_AT_ONCE:,} cuts for one point")
        yield cut


def _answer(name: str, function: Separator, point: LpPoint) -> Iterator[Any]:
    try:
        given = function(point)
        if isinstance(given, Iterable) and not isinstance(given, str | Mapping):
            yield from given
        elif given is not None:
            yield given
    except MemoryError:
        raise
    except Exception as error:
        cause = f"{type(error).__name__}: {' '.join(str(error).split())}"
        raise InputError(f"the function {name} for cuts failed with {cause}") from error
