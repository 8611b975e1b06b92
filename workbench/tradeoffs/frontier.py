"""Every best pair of two objectives: no schedule is better in one and as good in the other."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from thetasched.instances.arguments import argument
from thetasched.instances.arrays import NEVER
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import REJECTIONS, Objective
from thetasched.instances.schedules.schedule import Schedule
from thetasched.one_solve import TIME_WAS_UP, Starts, check_settings
from thetasched.ranking.asking import Ask, asked_of, check_ranks, values_of, with_ranks
from thetasched.ranking.levels import Levels, descend
from thetasched.result import Interrupted, Result
from thetasched.solvers.run import Run, Settings, Stopped
from thetasched.tradeoffs.frontier_corners import Staircase
from thetasched.tradeoffs.frontier_of_sums import Means, SumsFrontier

_SHARE = 0.3  # of the time left, for one solve. Those that need more come last


@dataclass(frozen=True)
class Frontier:
    """``points`` ascend in the first objective. One is ``optimal`` if it is proved a best pair.

    It is ``complete`` if it is proved that there is no other. If not, or if there is no schedule,
    ``why`` says so in words.
    """

    points: tuple[Result, ...]
    complete: bool
    why: str | None
    infeasible: bool
    interrupted: bool


def find_frontier(
    instance: Instance,
    ranks: tuple[Objective, Objective],
    *,
    method: str = "auto",
    time_limit: float | None = None,
    threads: int | None = None,
    seed: int = 0,
    found: Callable[[int], None] = lambda _: None,
) -> Frontier:
    """``found`` is told the number of points so far. Ctrl-C ends the search, with those."""
    check_settings(settings := Settings(time_limit, "auto", threads, seed))
    check_ranks(instance, ranks, method, settings, Starts())
    search, interrupted = _Search(instance, ranks, method, Run(settings), found), False
    try:
        search.run_to_end()
    except Stopped:
        search.why = f"{TIME_WAS_UP}; raise {argument('time_limit')}"
    except KeyboardInterrupt:
        search.why, interrupted = "it was interrupted", True
    first = search.first
    if first is not None and first.status == "infeasible":
        return Frontier((), True, first.details["why"], True, interrupted)
    return Frontier(search.points(), search.why is None, search.why, False, interrupted)


class _Search:
    def __init__(
        self,
        instance: Instance,
        ranks: tuple[Objective, Objective],
        method: str,
        run: Run,
        tell: Callable[[int], None],
    ) -> None:
        self._instance, self._ranks, self._run, self._tell = instance, ranks, run, tell
        self._solve, self._began = asked_of(method, run.settings, Starts()), time.perf_counter()
        self._best: Staircase[Fraction] = Staircase()
        self._share = _SHARE
        self._sums: SumsFrontier | None = None
        may_sweep = method in ("auto", "pricing")
        self._means = Means(self._solved, self._offer, self._give_up, run, may_sweep)
        self.first: Result | None = None
        self.why: str | None = None

    def run_to_end(self) -> None:
        self._one_pass()
        if self.why and self.why.startswith(TIME_WAS_UP):  # but only that of some solves
            self.why, self._share = None, 1.0
            self._one_pass()

    def _one_pass(self) -> None:
        if not any(rank.peak for rank in self._ranks):
            self._sums = self._sums or SumsFrontier(self._instance, self._ranks, self._means)
            self._sums.search()
            return
        # A peak's value is that of its dearest job plus the reject costs, so those count apart.
        peak, other = sorted(self._ranks, key=lambda rank: not rank.peak)
        if self._instance.reject_cost is None:
            self._undominated(self._instance, [peak, other])
        else:
            self._undominated(self._instance, [peak, other, REJECTIONS])

    def points(self) -> tuple[Result, ...]:
        seconds, points = time.perf_counter() - self._began, []
        for values, schedule in zip(self._best.pairs, self._best.schedules, strict=True):
            assert self.first is not None
            is_best = self.why is None or (self._sums is not None and self._sums.is_best(schedule))
            schedule = replace(schedule, instance=self._instance)  # without the levels' deadlines
            point = with_ranks(self.first, self._ranks, schedule, values if is_best else [None] * 2)
            unit = self._ranks[0].value_unit(self._instance.units)
            details = {} if is_best else {"unproved": self.why}
            points.append(
                replace(point, seconds=seconds, details=details, lp_value=None, unit=unit)
            )
        return tuple(points)

    def _solved(self, ask: Ask) -> Result:
        self._run.checkpoint()
        seconds = self._share * self._run.seconds_left if self._run.is_limited else None
        try:
            result = self._solve(replace(ask, seconds=seconds))
        except Interrupted as stop:
            self._take(stop.result)
            raise
        self._take(result)
        return result

    def _take(self, result: Result) -> None:
        self.first = self.first if self._best.pairs else result
        if result.schedule is not None:
            self._offer(result.schedule)
        if result.status not in ("optimal", "infeasible"):
            self._give_up(result.details.get("unproved", f"{result.method} found no proof"))

    def _offer(self, schedule: Schedule) -> None:
        first, second = values_of(schedule, self._ranks)
        self._best.add((first, second), schedule)
        self._tell(len(self._best.pairs))

    def _give_up(self, why: str) -> None:
        self.why = self.why or why

    def _undominated(self, instance: Instance, objectives: Sequence[Objective]) -> list[Schedule]:
        """One for each best tuple of values, and perhaps others. Peaks come first."""
        first, *others = objectives
        if not others:
            schedule = self._solved(Ask(instance, first)).schedule
            return [] if schedule is None else [schedule]
        if not first.peak:
            (sums := SumsFrontier(instance, (first, others[0]), self._means)).search()
            return sums.corners.schedules
        levels, schedules = Levels(instance, first, self._ranks), []
        apart = [replace(each, rejections=Fraction(not each.peak)) for each in others]

        def attempt(level: int) -> tuple[tuple[tuple[Fraction, ...], ...], int] | None:
            best: Staircase[Fraction] = Staircase()
            for schedule in self._undominated(levels.instance(level), others):
                values = values_of(schedule, apart)
                best.add((values[0], values[-1]), schedule)
            schedules.extend(best.schedules)
            return (tuple(best.pairs), max(map(levels.of, best.schedules))) if best.pairs else None

        if top := attempt(NEVER):
            low = levels.lowest
            if instance.reject_cost is None:  # this spares the levels that have no schedule
                least = self._solved(Ask(instance, first))
                low = levels.of(least.schedule) if least.schedule else low
            descend(low, top[1] - 1, top[0], attempt)
        return schedules
