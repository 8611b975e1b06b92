"""``pricing`` for a peak: bisection over the levels, with a search of its own at each.

A lower level never needs fewer rejections. So what one level must reject is a bound for all
below it, and a range of levels is dropped once that and its lowest level cost too much.
"""

import heapq
from dataclasses import dataclass, field, replace
from functools import partial

from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.peaks import capped, lowest_level, peak_at
from thetasched.instances.problem.plan import from_schedule
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.heuristics.dispatching import by_due_date
from thetasched.solvers.incumbent import Record
from thetasched.solvers.pricing.deadlines import least_rejections, packed
from thetasched.solvers.run import Outcome, Run
from thetasched.solvers.splitting import Part, busy_periods, settled, total_value, whole_schedule


@dataclass(frozen=True, order=True)
class _Levels:
    """From ``low`` to ``high``. ``parts`` solve a higher level, and reject for ``rejected``."""

    bound: int
    low: int
    high: int
    rejected: int
    parts: list[Part] = field(compare=False)


def least_peak(problem: Problem, run: Run) -> Outcome:
    record, low = Record(problem, by_due_date(problem), run), lowest_level(problem)
    record.offer(run.settings.warm_start)
    record.raise_bound(low)
    if (parts := _at_any_level(problem, run)) is None:
        return Outcome(infeasible=True)
    queue, tried = [_below(record, low, parts)], 0
    while queue and queue[0].bound < record.cost:
        levels = heapq.heappop(queue)
        record.raise_bound(levels.bound)
        low, high = levels.low, min(levels.high, record.cost - 1 - levels.rejected)
        if low > high:
            continue
        level, tried = (low + high) // 2, tried + 1
        heapq.heappush(queue, replace(levels, bound=level + 1 + levels.rejected, low=level + 1))
        if (parts := _at_level(problem, level, levels.parts, run)) is not None:
            heapq.heappush(queue, _below(record, low, parts))
    return Outcome(record.plan, record.cost, details={"levels": tried})


def _below(record: Record, low: int, parts: list[Part]) -> _Levels:
    """The levels under the peak of these parts, whose schedule goes to the record."""
    problem = record.problem
    record.offer(plan := from_schedule(problem, whole_schedule(problem.instance, parts)))
    rejected = int(total_value(parts) / problem.value_step)
    high = peak_at(problem, plan.job, plan.start) - 1
    return _Levels(low + rejected, low, high, rejected, parts)


def _at_any_level(problem: Problem, run: Run) -> list[Part] | None:
    free = make_problem(capped(problem, problem.cost_ceiling), "completion")
    solve = partial(least_rejections, free.instance, run)
    return settled([], busy_periods(free, packed(free)), solve)


def _at_level(problem: Problem, level: int, above: list[Part], run: Run) -> list[Part] | None:
    """A part that keeps the level as it is stays optimal. The highest ones may fail soonest."""
    peaks = [
        peak_at(problem, job, (start - problem.time_shift) // problem.time_factor)
        for job, _, start, _ in (part.pieces for part in above)
    ]
    ranked = sorted(zip(peaks, above, strict=True), key=lambda pair: -pair[0])
    return settled(
        [part for peak, part in ranked if peak <= level],
        [part.jobs for peak, part in ranked if peak > level],
        partial(least_rejections, capped(problem, level), run),
    )
