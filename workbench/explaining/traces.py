"""What one solve leaves as hints for the next. Nothing here has to be right."""

from dataclasses import dataclass, replace

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.problem.plan import Plan, from_schedule, to_schedule
from thetasched.instances.problem.problem import Problem
from thetasched.instances.schedules.schedule import Schedule
from thetasched.solvers.pricing.nearby import Closing, Nearby
from thetasched.solvers.pricing.precedence_prices import NO_TOLLS, Tolls
from thetasched.solvers.pricing.search import Search
from thetasched.solvers.run import Run
from thetasched.solvers.slot_assignment import NONE, assigned
from thetasched.solvers.splitting import in_steps, pieces_of

_MOST_UNKNOWN = 2  # premiums; with more, the search starts afresh
_LEAST_TOLL = 1e-3


@dataclass(frozen=True, eq=False)
class Traces:
    """By the rows, ticks and unit of the whole instance. A premium is NaN where none is known.

    ``columns`` has the rows job, start and group, and ``pieces`` is the last schedule.
    """

    premiums: Floats
    columns: Ints
    pieces: Ints
    tolls: Tolls = NO_TOLLS
    closing: Closing | None = None

    def with_premiums(self, jobs: Ints, values: Floats | float) -> "Traces":
        premiums = self.premiums.copy()
        premiums[jobs] = values
        return replace(self, premiums=premiums)

    def after(self, search: Search, jobs: Ints) -> "Traces":
        """The search was on these jobs."""
        problem, traces = search.record.problem, self
        if plan := search.record.plan:
            traces = replace(traces, pieces=pieces_of(to_schedule(problem, plan), jobs))
        traces = replace(traces, closing=search.closing or self.closing)
        if (root := search.root) is None:
            return traces
        if root.operations:  # or else it has no columns but the ones that it was given
            own = root.columns
            start = root.network.times[own.node].astype(np.int64) * problem.time_factor
            new = np.stack([jobs[own.job], start + problem.time_shift, own.group])
            others = self.columns[:, ~np.isin(self.columns[0], jobs)]
            traces = replace(traces, columns=np.hstack([others, new]))
        best, unit = root.best, float(problem.value_step)
        paid = best.tolls.above(_LEAST_TOLL)
        time = paid.time * problem.time_factor + problem.time_shift
        tolls = Tolls(jobs[paid.first], jobs[paid.second], time, paid.amount * unit)
        traces = replace(
            traces, tolls=self.tolls.where(~np.isin(self.tolls.first, jobs)).joined(tolls)
        )
        return traces.with_premiums(jobs, (best.duals - best.least) * unit)

    def nearby(self, alone: Problem, jobs: Ints) -> Nearby | None:
        """For the problem of these jobs, if enough of them are known."""
        premiums = self.premiums[jobs] / float(alone.value_step)
        if np.isnan(premiums).sum() > _MOST_UNKNOWN:
            return None
        fits = np.isin(self.columns[0], jobs) & (self.columns[2] < len(alone.groups))
        job, start, group = self.columns[:, fits]
        paid = self.tolls.where(np.isin(self.tolls.first, jobs) & np.isin(self.tolls.second, jobs))
        start, time = (
            (ticks - alone.time_shift) // alone.time_factor for ticks in (start, paid.time)
        )
        job, first, second = (
            np.searchsorted(jobs, rows) for rows in (job, paid.first, paid.second)
        )
        tolls = Tolls(first, second, time, paid.amount / float(alone.value_step))
        return Nearby(premiums, tolls, job, start, group, self.closing)

    def plan(self, alone: Problem, jobs: Ints, old: Plan, run: Run) -> Plan | None:
        """For equal lengths: the best jobs for the last starts, or else for the ``old`` ones."""
        last, ends = old, np.full(alone.n, NONE)
        if len(np.setxor1d(self.pieces[0], jobs)) <= len(jobs) // 2:
            last = from_schedule(alone, Schedule(alone.instance, *self.pieces))
            job, _, _, end = in_steps(alone, self.pieces[:, np.isin(self.pieces[0], jobs)])
            ends[np.searchsorted(jobs, job)] = end
        return assigned(alone, last.start, last.groups, run, ends=ends)[0]


def no_traces(jobs: int, pieces: Ints) -> Traces:
    return Traces(np.full(jobs, np.nan), np.zeros((3, 0), dtype=np.int64), pieces)
