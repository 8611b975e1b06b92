"""The LP's columns between the model's numbers and the user's names and times."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from thetasched.instances.arrays import NEVER, Floats, Ints
from thetasched.instances.errors import InputError
from thetasched.instances.instance import Instance
from thetasched.instances.problem.problem import Problem
from thetasched.lp.own_cuts.cut import Cut, Exact, Key
from thetasched.models.assembly import machine_labels
from thetasched.models.time_indexed.offers import make_offer
from thetasched.models.time_indexed.start_columns import Times
from thetasched.solvers.milp.cuts.rows import Row
from thetasched.solvers.run import LpSolution

if TYPE_CHECKING:
    import pandas as pd

_DECIMALS = 9  # of a mass, so that a whole one is 1
_SAME_TIME = 1e-6  # of a tick: 0.1 + 0.2 is the start 0.3


class Columns:
    """The starts of ``flow`` and ``clique``, in the model's order."""

    def __init__(self, problem: Problem, times: Times) -> None:
        self.problem, self.offer = problem, make_offer(problem, replace(times, full=True))
        self.job, self.start, self.group = self.offer.columns()
        self.end = problem.end(self.job, self.group, self.start)
        self._first = np.cumsum(self.offer.count) - self.offer.count
        self._jobs = {name: job for job, name in enumerate(problem.instance.jobs)}
        self._groups = machine_labels(problem, np.arange(len(problem.groups)))
        self._starts: dict[Any, int] = {}

    def __len__(self) -> int:
        return len(self.job)

    def at(self, job: Ints, start: Ints, group: Ints) -> Ints:
        """The column of each of these starts, or -1."""
        offer, columns = self.offer, np.full(len(job), -1)
        found = (stretch := offer.holding(job, start, group)) >= 0
        within = np.searchsorted(offer.times, start[found]) - offer.first[stretch[found]]
        columns[found] = self._first[stretch[found]] + within
        return columns

    def masses(self, solution: LpSolution) -> Floats:
        mass = np.zeros(len(self))
        mass[self.at(solution.job, solution.start, solution.group)] = solution.mass
        return mass

    def row(self, cut: Cut) -> Row:
        """Without the terms that are no column."""
        sign, side = (1, cut.at_most) if cut.at_least is None else (-1, -cut.at_least)
        assert side is not None
        terms = [(p, factor) for key, factor in cut.terms.items() for p in self._places(key)]
        places = np.array([place for place, _ in terms], dtype=np.int64).reshape(-1, 3)
        factors: dict[int, Exact] = {}
        for column, (_, factor) in zip(self.at(*places.T).tolist(), terms, strict=True):
            factors[column] = factors.get(column, 0) + sign * factor
        used = sorted(column for column, factor in factors.items() if factor and column >= 0)
        kept = tuple(factors[column] for column in used)
        return Row(np.array(used, dtype=np.int64), kept, side, written=cut)

    def frame(self, columns: Ints, mass: Floats) -> pd.DataFrame:
        import pandas as pd

        problem = self.problem
        columns = columns[np.lexsort((self.start[columns], self.job[columns]))]
        times, place = np.unique([self.start[columns], self.end[columns]], return_inverse=True)
        clock = pd.Series([problem.user_time(time) for time in times.tolist()]).array
        start, end = (clock[part] for part in place.reshape(2, -1))
        job = np.array(problem.instance.jobs, dtype=object)[self.job[columns]]
        table = {"job": job, "start": start, "end": end, "mass": mass[columns]}
        if len(self._groups) > 1:
            table["machine"] = machine_labels(problem, self.group[columns])
        return pd.DataFrame(table)

    def _places(self, key: Key) -> list[tuple[int, int, int]]:
        name, start, *machine = key
        if name not in self._jobs:
            like = self.problem.instance.jobs[0]
            raise InputError(f"there is no job {name!r}; job names are text, such as {like!r}")
        groups = list(range(len(self._groups)))
        if machine and len(groups) == 1:
            raise InputError("the machines are alike, so a term is for (job, start) on any of them")
        if machine and not (groups := [k for k in groups if self._groups[k] == machine[0]]):
            raise InputError(f"the point has the machines {self._groups}, and not {machine[0]!r}")
        if start not in self._starts:
            self._starts[start] = self._on_the_clock(start)
        return [(self._jobs[name], self._starts[start], group) for group in groups]

    def _on_the_clock(self, start: Any) -> int:
        """-1 for a time between two of the problem's."""
        from thetasched.instances.formats.times.time_arguments import moment_in

        problem, instance = self.problem, self.problem.instance
        ticks: Fraction = moment_in(instance, start, "a start") / instance.units.time_step
        time, rest = divmod(round(ticks) - problem.time_shift, problem.time_factor)
        is_near = abs(ticks - round(ticks)) <= _SAME_TIME + 1e-15 * abs(ticks)
        return time if is_near and not rest and 0 <= time < NEVER else -1


class LpPoint:
    """An optimal vertex of the LP with the cuts so far, as your function for ``cuts`` gets it.

    Attributes
    ----------
    instance
        The instance. Its ``to_frame()`` is in the units of the point.
    """

    def __init__(self, columns: Columns, mass: Floats) -> None:
        self.instance: Instance = columns.problem.instance
        self._columns, self._mass = columns, mass.round(_DECIMALS)

    @cached_property
    def x(self) -> pd.DataFrame:
        """The rows of ``columns`` that have any mass."""
        return self._columns.frame(np.flatnonzero(self._mass), self._mass)

    @cached_property
    def columns(self) -> pd.DataFrame:
        """``job``, ``start``, ``end`` and ``mass`` of every variable x[job, start] of the LP.

        Where machines differ, ``machine`` is the first of those that are alike.
        """
        return self._columns.frame(np.arange(len(self._mass)), self._mass)
