"""When the step and the horizon that we choose provably hold a best schedule of the added rows.

Take any schedule, at any real times. Fix each job's machine, the order on each, the openings that
its jobs and changeovers use, and the user's variables. An end is then a start plus a constant, and
the rules only bound starts, and differences of two starts.
Say that each added row that pushes a job later is such a bound too. Then one schedule is the
earliest for all jobs at once. Each of its starts is a date plus lengths and lags, with no job
twice, so it is on their common grid and within their sum. It also keeps every row that only holds
jobs early, and it costs no more if waiting never pays.

If waiting can pay, every row on starts must be such a bound. A cost that is linear between due
dates is then least at a vertex, and the vertices of such bounds are on the grid.

A job that pauses ends at a closing time, or from any later start after the next opening. So the
starts with that later end have no earliest one. That is harmless unless a later end can gain.

A doubt is a reason in words, or None. Rows and times count the instance's ticks.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from thetasched.instances.arrays import Bools
from thetasched.instances.objectives import Objective
from thetasched.instances.problem.problem import Problem
from thetasched.models.added.spacing import is_counted, least_of
from thetasched.models.additions import TIMES, Additions, Term

NOTHING_ADDED = Additions((), (), None)
_COST = Term("cost")
_EXACT_IN_FLOATS = 2**52


@dataclass(frozen=True)
class _Side:
    """One side of a row: the ``times`` and the ``others`` add up to at least ``least``."""

    name: str
    times: dict[Term, float]
    others: dict[Term, float]
    least: float

    @property
    def starts(self) -> list[float]:
        """The factors of the times. An end counts as the start that it follows from."""
        return sorted(self.times.values())

    def ends(self, sign: int) -> list[int]:
        """The jobs whose ends it pushes later, or with -1 holds early."""
        return [t.number for t, f in self.times.items() if t.kind == "end" and f * sign > 0]

    @property
    def pushes(self) -> bool:
        return any(factor > 0 for factor in self.starts)

    @property
    def is_difference(self) -> bool:
        return self.starts in ([1], [-1], [-1, 1]) and _COST not in self.others

    def most_asked(self, additions: Additions) -> float:
        """Of the starts, whatever values the other variables take."""
        return self.least - sum(least_of(*term, additions) for term in self.others.items())


def waiting_never_pays(additions: Additions, objective: Objective) -> bool:
    """Whether a job that ends earlier can neither cost more nor break a row on the cost."""
    regular = objective.cost.never_falls if objective.cost else objective.regular
    return bool(regular) and not _rewards(additions, *TIMES, "cost")


def doubt_of_step(additions: Additions, objective: Objective, pauses: Bools) -> str | None:
    """For a step that divides all dates and lengths, and all whole times in the rows."""
    if objective.cost and not objective.cost.never_falls:
        return "the Cost may be lower at another time"
    # A job is late by any amount, however small, so no step is fine enough for that.
    if what := _rewards(additions, "late", *["cost"] * objective.counts_late_jobs):
        return f"{what} may gain from a job that is only just late"
    earliest_is_best = waiting_never_pays(additions, objective)
    if not earliest_is_best and (objective.peak or objective.cost):
        return f"{_rewards(additions, *TIMES, 'cost')} may gain from a later start"
    if not earliest_is_best and pauses.any():
        return "a job may gain from running only just into a pause"
    for side in _sides(additions):
        if pauses[side.ends(1)].any():
            return f"{side.name} may gain from a job that runs only just into a pause"
        on_times = side.starts or (_COST in side.others and objective.counts_time)
        if not (side.pushes if earliest_is_best else on_times):
            continue
        if not side.is_difference:
            return f"{side.name} is no order, lag or window"
        if not all(is_counted(term, additions) for term in side.others):
            return f"{side.name} ties a start to a continuous variable"
        if not all(float(time).is_integer() for time in (side.least, *side.others.values())):
            return f"{side.name} names a time between two steps"
    return None


def doubt_of_horizon(additions: Additions, objective: Objective) -> str | None:
    """For a horizon that leaves room for all lengths and lags after the last date."""
    if objective.cost and not objective.cost.never_falls:
        return "the Cost may be lower at another time"
    if what := _rewards(additions, *TIMES, "cost"):
        return f"{what} may gain from a later start"
    for side in _sides(additions):
        if side.pushes and not (side.is_difference and math.isfinite(side.most_asked(additions))):
            return f"{side.name} may push a job further"
    return None


def doubt_beside_closed_times(additions: Additions, horizon: int) -> str | None:
    """Jobs fit one by one in their order of starts, unless a later one can pull an earlier one.

    Two that must stay near each other may have to wait for any opening, however far off.
    """
    for side in _sides(additions):
        if side.starts != [-1, 1] or (lag := side.most_asked(additions)) <= -horizon:
            continue
        switched_off = all(
            is_counted(term, additions) and lag - abs(factor) <= -horizon
            for term, factor in side.others.items()
        )
        in_order = not side.ends(1) and (lag > 0 or (lag == 0 and side.ends(-1)))
        if not (in_order and switched_off):
            return f"{side.name} may make jobs wait for a later opening"
    return None


def least_cost_beyond(problem: Problem, horizon: int) -> int:
    """Of a schedule in which a job ends after this time of the problem, which is past its dates.

    Rows only rule schedules out, so it holds whatever they are. A user's cost must never fall.
    """
    costs, job = problem.costs, np.arange(problem.n)
    least = np.zeros(problem.n)
    if costs.regular and not problem.objective.peak:
        least = np.where(costs.optional, 0, costs.at(job, problem.release))
    # A wait counts to the start, which is the sooner the longer the job may run.
    machines, last = problem.machine_time, horizon - problem.processing
    start = np.where(machines.pauses, problem.release, horizon - machines.longest)
    extra = costs.at(job, start, last - start) - least
    return int(min(least.sum() + extra.clip(0).min(), _EXACT_IN_FLOATS))


def _rewards(additions: Additions, *kinds: str) -> str | None:
    """What gains if a term of such a kind grows. Rows that push a start are judged apart."""
    weights = additions.objective.weights if additions.objective else {}
    if any(term.kind in kinds and weight < 0 for term, weight in weights.items()):
        return "the changed objective"
    for side in _sides(additions):
        binds = side.starts or _COST in side.others or side.most_asked(additions) > 0
        if binds and any(term.kind in kinds and f > 0 for term, f in side.others.items()):
            return side.name
    return None


def _sides(additions: Additions) -> Iterator[_Side]:
    for row in additions.rows:
        for terms, least in row.as_at_least():
            times = {term: factor for term, factor in terms.items() if term.kind in TIMES}
            others = {term: factor for term, factor in terms.items() if term.kind not in TIMES}
            yield _Side(f"the constraint {row.name}", times, others, least)
