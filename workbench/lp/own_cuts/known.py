"""The schedules against which a user's cuts are held. Each is the list of its columns."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import compress

import numpy as np

from thetasched.instances.arrays import NEVER, Floats, Ints
from thetasched.instances.errors import VerificationError
from thetasched.instances.problem.plan import Plan, plan_at, to_schedule, with_late_jobs
from thetasched.instances.problem.problem import Problem
from thetasched.instances.schedules.checker import check_schedule
from thetasched.instances.schedules.schedule import Schedule
from thetasched.lp.own_cuts.columns import Columns
from thetasched.lp.own_cuts.cut import InvalidCutError, in_short
from thetasched.models.additions import Valued
from thetasched.models.time_indexed.offers import offered_starts
from thetasched.solvers.milp.cuts.rows import Row
from thetasched.solvers.run import Settings

_MOST_LISTED = 100_000  # partial schedules at once; about four jobs, or six that may be late
_MOST_JOBS_LISTED = 8
_GREEDY_TRIES = 8
_MOST_SUSPECTS = 200  # for one cut; more than one is needed only under added constraints
_ROUNDING = 1e-12
_MOST_SHOWN = 12


class KnownSchedules:
    """All of a tiny instance. Otherwise those that it is told, and some built against each cut."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        self.columns, self._problem = Columns(problem, settings.times), problem
        self._additions = settings.additions
        self._machines = problem.group_sizes[self.columns.group]
        self._told: dict[bytes, Ints] = {}

    @property
    def has_all(self) -> bool:
        return self._all is not None

    def add(self, plan: Plan | None) -> None:
        if plan and (taken := self._columns_of(plan)) is not None:
            self._told[taken.tobytes()] = taken

    def check(self, row: Row) -> None:
        """Raise InvalidCutError if one of the schedules breaks the row."""
        if self._additions and self._additions.own:
            return  # only a solver can say whether a schedule leaves the user's variables a value
        for taken in self._suspects(row):
            if _breaks(row, taken) and (schedule := self._verified(taken)) is not None:
                raise self._error(row, schedule)

    def check_against(self, plan: Plan, rows: list[Row]) -> None:
        """For a plan that is known to keep all rules and added constraints."""
        if (taken := self._columns_of(plan)) is None:
            return
        is_shifted = not np.isin(taken, self.columns.at(plan.job, plan.start, plan.groups)).all()
        for row in rows:
            if _breaks(row, taken):
                shown = self._plan(taken) if is_shifted else plan
                raise self._error(row, to_schedule(self._problem, shown))

    def _suspects(self, row: Row) -> Iterator[Ints]:
        worth = np.zeros(len(self.columns) + 1)  # the last is for no start
        worth[row.columns], upper = row.scaled()
        upper += _ROUNDING
        if self._all is not None:
            totals = worth[self._all].sum(axis=1)
            for taken in self._all[np.flatnonzero(totals > upper)[:_MOST_SUSPECTS]]:
                yield taken[taken >= 0]
            return
        yield from (taken for taken in self._told.values() if worth[taken].sum() > upper)
        good = self._best_first(row.columns[worth[row.columns] > 0], worth)
        for first in np.unique(np.linspace(0, len(good), _GREEDY_TRIES, False).astype(int)):
            taken = self._greedy(np.append(good[first : first + 1], good))
            if worth[taken].sum() > upper:
                skips = self.columns.offer.may_skip[self.columns.job]
                others = self._best_first(np.flatnonzero(~skips), worth)
                yield self._greedy(np.append(taken, others))

    def _best_first(self, columns: Ints, worth: Floats) -> Ints:
        return columns[np.lexsort((self.columns.end[columns], -worth[columns]))]

    def _greedy(self, order: Ints) -> Ints:
        """Each of these columns in turn, if its job has no start yet and a machine is free."""
        on, taken = self.columns, []
        free = self._machines[order]
        while len(order):
            taken.append(one := order[0])
            meets = (on.start[order] < on.end[one]) & (on.start[one] < on.end[order])
            free = free - (meets & (on.group[order] == on.group[one]))
            kept = (free > 0) & (on.job[order] != on.job[one])
            order, free = order[kept], free[kept]
        return np.array(taken, dtype=np.int64)

    @cached_property
    def _all(self) -> Ints | None:
        """A row for each schedule on the LP's starts, with each job's column or -1 for none."""
        problem, on = self._problem, self.columns
        if problem.n > _MOST_JOBS_LISTED:
            return None
        start, end, group = (np.append(values, NEVER) for values in (on.start, on.end, on.group))
        machines, taken = np.append(self._machines, 1), np.zeros((1, 0), dtype=np.int64)
        for job in range(problem.n):
            own = np.flatnonzero(np.append(on.job == job, on.offer.may_skip[job]))
            if len(taken) * len(own) > _MOST_LISTED:
                return None
            taken = np.column_stack([np.repeat(taken, len(own), axis=0), np.tile(own, len(taken))])
            for column in range(job + 1):
                one = taken[:, [column]]
                runs = (start[taken] <= start[one]) & (start[one] < end[taken])
                taken = taken[(runs & (group[taken] == group[one])).sum(1) <= machines[one[:, 0]]]
        for (first, second), lag in zip(problem.order, problem.lag, strict=True):
            ready = np.minimum(end[taken[:, first]] + lag, NEVER)
            taken = taken[ready <= start[taken[:, second]]]
        return np.where(taken < len(on), taken, -1)

    def _columns_of(self, plan: Plan) -> Ints | None:
        found = offered_starts(self._problem, self.columns.offer, plan)
        return None if found is None else self.columns.at(found.job, found.start, found.groups)

    def _plan(self, taken: Ints) -> Plan:
        """A job with no start must not be on time after all."""
        problem, on = self._problem, self.columns
        plan = plan_at(problem, on.job[taken], on.start[taken], on.group[taken])
        if not (deferred := on.offer.deferred(problem)).any():
            return plan
        too_late = np.maximum(problem.release, problem.due - problem.processing + 1)
        return with_late_jobs(replace(problem, release=too_late), plan, deferred)

    def _verified(self, taken: Ints) -> Schedule | None:
        problem, on = self._problem, self.columns
        if not np.delete(on.offer.may_skip, on.job[taken]).all():
            return None
        try:
            check_schedule(
                schedule := to_schedule(problem, plan := self._plan(taken)), problem.objective
            )
        except VerificationError:
            return None
        if self._additions and Valued(problem, self._additions, plan).broken_row():
            return None
        return schedule

    def _error(self, row: Row, schedule: Schedule) -> InvalidCutError:
        named = {key[0] for key in row.written.terms}
        rows = sorted(schedule.rows(), key=lambda one: one["job"] not in named)
        several = self._problem.machines > 1
        starts = [
            f"job {one['job']} at {one['start']}" + f" on machine {one['machine']}" * several
            for one in rows[:_MOST_SHOWN]
        ]
        starts += [f"and {len(rows) - _MOST_SHOWN} more"] * (len(rows) > _MOST_SHOWN)
        message = f"the cut {in_short(row.written)} removes a schedule: "
        message += ", ".join(starts) or "all jobs rejected"
        if len(row.columns) < len(row.written.terms):
            message += ". Its terms that are no column of the LP count as 0"
        if self.columns.offer.deferred(self._problem).any():
            message += ". A late job has no x"
        return InvalidCutError(message, row.written, schedule)


def _breaks(row: Row, taken: Ints) -> bool:
    """In exact arithmetic."""
    assert row.factors is not None
    return sum(compress(row.factors, np.isin(row.columns, taken))) > row.upper
