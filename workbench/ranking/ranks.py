"""The best schedule for objectives in order of importance.

With the earlier sums at their least, minimize *factor × earlier + next*. A schedule that does so,
and keeps the earlier ones at their least, is best in the next, whatever the factor is. So the
factor need only grow until that happens. If it would pass what a method can tell apart, a route
holds the earlier sums by rows. An earlier peak is held by deadlines.
"""

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

from thetasched.instances.errors import InputError, SolverError, VerificationError
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import REJECTIONS, Objective, blend
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.problem import Problem
from thetasched.instances.schedules.checker import verified_value
from thetasched.instances.schedules.schedule import Schedule
from thetasched.instances.units import Number
from thetasched.one_solve import Budget, Starts
from thetasched.ranking.asking import (
    Ask,
    CostsTooLarge,
    Solve,
    Unproved,
    asked_of,
    check_ranks,
    proved_schedule,
    unproved,
    values_of,
    with_ranks,
)
from thetasched.ranking.levels import Levels, descend
from thetasched.result import Interrupted, Result
from thetasched.solvers.run import Run, Settings
from thetasched.warm_starts import feasible_start

_SHARE = 0.75  # of the time left, for one solve. Without a proof, the rest improves the later ranks
_FIRST_FACTOR, _GROWTH = 16, 4  # the first in typical costs of the next rank for one of the earlier
_MOST_COST = 2**44  # to begin with; the algorithms are exact somewhat beyond
_LEAST_SECONDS = 1e-3


@dataclass(frozen=True)
class _Case:
    """Schedules that are best in the ranks so far, such as ``best``.

    They are those of the ``instance`` that have the ``held`` sums at their least. Unless the case
    ``needs_rows``, they are also just the optima of the ``blend``. There are several cases only
    if a peak and the reject costs add up to their least in several ways.
    """

    instance: Instance
    best: Schedule
    held: tuple[Budget, ...] = ()
    blend: Objective | None = None
    needs_rows: bool = False


def solve_ranked(
    instance: Instance,
    ranks: Sequence[Objective],
    method: object,
    settings: Settings,
    starts: Starts,
    warm_start: object = None,
) -> Result:
    run = Run(settings)
    check_ranks(instance, ranks, method, settings, starts)
    start = None if warm_start is None else feasible_start(warm_start, instance, ranks[0])
    tally = _Tally(asked_of(method, settings, starts), instance, ranks, run)
    try:
        try:
            _prove(tally, instance, start)
        except Unproved as error:
            tally.why = str(error)
            _improve(tally, instance)
    except KeyboardInterrupt:
        if tally.first is None:
            raise
        raise Interrupted(tally.result()) from None
    return tally.result()


class _Tally:
    """Makes the solves, and keeps the best schedule and the bounds. It is at the rank ``place``."""

    def __init__(
        self, solve: Solve, instance: Instance, ranks: Sequence[Objective], run: Run
    ) -> None:
        self._solve, self._instance, self.ranks, self.run = solve, instance, ranks, run
        self._began, self._solves = time.perf_counter(), 0
        self._warnings: dict[str, None] = {}
        self.best: tuple[tuple[Fraction, ...], Schedule] | None = None
        self.bounds: list[Fraction | Number | None] = [None] * len(ranks)
        self.place = 0
        self.first: Result | None = None
        self.why: str | None = None

    def optimum(
        self,
        instance: Instance,
        objective: Objective,
        hint: Schedule | None = None,
        budgets: tuple[Budget, ...] = (),
        share: float = _SHARE,
    ) -> Schedule | None:
        """None if there is no schedule."""
        seconds = max(share * self.run.seconds_left, _LEAST_SECONDS)
        ask = Ask(instance, objective, seconds if self.run.is_limited else None, hint, budgets)
        try:
            self._take(result := self._solve(ask))
        except Interrupted as stop:
            self._take(stop.result)
            raise
        except (InputError, SolverError) as error:  # the earlier ranks stand
            if self.first is None:
                raise
            raise unproved(str(error)) from None
        return proved_schedule(result)

    def _take(self, result: Result) -> None:
        if self.first is None:
            self.first, self.bounds[0] = result, result.bound
        self._solves += 1
        self._warnings |= dict.fromkeys(result.warnings)
        if result.schedule is not None:
            values = values_of(result.schedule, self.ranks)
            if self.best is None or values < self.best[0]:
                self.best = values, result.schedule

    def result(self) -> Result:
        assert self.first is not None
        (values, best), bounds = self.best or ((), None), list(self.bounds)
        if best is not None and any(rank.peak for rank in self.ranks):
            best = replace(best, instance=self._instance)  # without the levels' deadlines
        for place, value in enumerate(values):
            if value == 0:  # no cost is negative
                bounds[place] = value
            if (bound := bounds[place]) is not None and float(value) < float(bound):
                raise VerificationError(
                    f"{self.first.method} claims the bound {bound} for {self.ranks[place].name}, "
                    f"yet a schedule has the value {value}. Please report this with the instance."
                )
        result = with_ranks(self.first, self.ranks, best, bounds)
        details = {**result.details, "solves": self._solves, "unproved": self.why}
        if result.status == "optimal" or self.why is None:
            del details["unproved"]
        seconds = time.perf_counter() - self._began
        return replace(result, seconds=seconds, details=details, warnings=tuple(self._warnings))


def _prove(tally: _Tally, instance: Instance, start: Schedule | None) -> None:
    if (best := tally.optimum(instance, tally.ranks[0], start)) is None:
        return
    cases = [_Case(instance, best)]
    for place, rank in enumerate(tally.ranks):
        tally.place = place
        if rank.peak:
            cases = [found for case in cases for found in _lower_peak(tally, case, rank)]
        else:
            cases = [_lower_sum(tally, case, rank, bounds=len(cases) == 1) for case in cases]
        values = [verified_value(case.best, rank) for case in cases]
        tally.bounds[place] = least = min(values)
        cases = [case for case, value in zip(cases, values, strict=True) if value == least]


def _improve(tally: _Tally, instance: Instance) -> None:
    """With no proof to be had: hold the peaks, and let each sum outweigh those after it."""
    if tally.run.is_over:
        return
    with suppress(Unproved):
        if tally.best is None:
            if tally.run.is_limited:
                tally.optimum(instance, tally.ranks[0], share=1)
            return
        (values, best), parts, later = tally.best, [], Fraction(0)
        for rank, value in reversed(list(zip(tally.ranks, values, strict=True))):
            if rank.peak:
                levels = Levels(instance, rank, tally.ranks)
                instance = levels.instance(levels.of(best))
            else:
                factor = later // make_problem(instance, rank).value_step + 1
                parts.append((factor, rank))
                later += factor * value
        if parts:
            tally.optimum(instance, blend(*parts), best, share=1)


def _lower_sum(tally: _Tally, case: _Case, rank: Objective, *, bounds: bool = False) -> _Case:
    """The case's schedules with the least sum. It ``bounds`` the rank if it is the only case."""
    instance, best, earlier = case.instance, case.best, case.blend
    if earlier is None:
        if rank is not tally.ranks[0]:
            best = _exists(tally.optimum(instance, rank, best))
        return _Case(instance, best, ((rank, verified_value(best, rank)),), rank)
    theirs, own = make_problem(instance, earlier), make_problem(instance, rank)
    a_step = own.value_step / theirs.value_step  # the factor by which their steps weigh the same
    least, value = values_of(best, (earlier, rank))
    steps, too_many = _first_steps(theirs, own, value), math.inf
    taken, bound = blend(*((1, held) for held, _ in case.held), (1, rank)), None
    while value and bound != value and 0 < steps < too_many and not case.needs_rows:
        both = blend((factor := steps * a_step, earlier), (1, rank))
        try:
            found = _exists(tally.optimum(instance, both, best))
        except CostsTooLarge:
            too_many, steps = steps, steps // _GROWTH * (bound is None)
            continue
        dearer, lower = values_of(found, (earlier, rank))
        taken, bound = both, lower + factor * (dearer - least)
        if bounds:
            tally.bounds[tally.place] = bound
        if dearer == least:
            best, value = found, lower
        elif bound < value:
            steps = min(_GROWTH * steps, (value - lower) / (dearer - least) // a_step + 1)
    if needs_rows := case.needs_rows or value not in (0, bound):
        best = _exists(tally.optimum(instance, taken, best, case.held) if value else best)
    else:  # one step more, since a dearer schedule may tie at this factor
        taken = blend(((steps + 1) * a_step, earlier), (1, rank))
    held = (*case.held, (rank, verified_value(best, rank)))
    return _Case(instance, best, held, taken, needs_rows)


def _first_steps(earlier: Problem, later: Problem, value: Fraction) -> int:
    """How many steps of the later cost one of the earlier is to weigh at first.

    An LP's gap grows with that. But that of late jobs is mostly none, while a factor that only
    nearly suffices leaves one, so they get at once what outweighs the later ``value``.
    """
    if not value:
        return 1
    enough = later.cost_within(value) + 1
    if earlier.objective.counts_time:
        enough = min(enough, math.ceil(_FIRST_FACTOR * later.cost_scale / earlier.cost_scale))
    return max(1, min(enough, _MOST_COST // (earlier.cost_ceiling + 1)))


def _lower_peak(tally: _Tally, case: _Case, rank: Objective) -> list[_Case]:
    """Cases that hold all of its schedules with the least peak, and perhaps worse ones."""
    is_last, may_reject = tally.place == len(tally.ranks) - 1, case.instance.reject_cost is not None
    levels = Levels(case.instance, rank, tally.ranks)
    floor = levels.value(levels.lowest) if tally.place else verified_value(case.best, rank)
    if tally.place:
        with suppress(Unproved):  # the least peak of all only spares some levels
            alone = _exists(tally.optimum(case.instance, rank, case.best))
            floor = verified_value(alone, rank)
            case = replace(case, best=alone) if _holds(case, alone) else case
    least, found = verified_value(case.best, rank), [case] * is_last

    def take(within: _Case) -> tuple[Fraction, int]:
        nonlocal least
        within = _lower_sum(tally, within, REJECTIONS) if may_reject else within
        least, level = min(least, verified_value(within.best, rank)), levels.of(within.best)
        found.append(replace(within, instance=levels.instance(level)))
        return verified_value(within.best, REJECTIONS), level

    def attempt(level: int) -> tuple[Fraction, int] | None:
        instance, budgets = levels.instance(level), case.held * case.needs_rows
        best = tally.optimum(instance, case.blend or REJECTIONS, None, budgets)
        if best is None or not _holds(case, best):
            return None
        return take(replace(case, instance=instance, best=best))

    def worth(rejections: Fraction) -> int:
        """A tie counts if a later rank may prefer it."""
        if is_last and least == floor:
            return -1
        level = levels.within(least - rejections)
        return level - (is_last and levels.value(level) + rejections == least)

    if is_last and least == floor:
        return found
    rejections, high = take(case)
    low = levels.lowest if may_reject else levels.within(floor)
    if low < high and not (may_reject or attempt(low)):  # the earlier ranks often leave it free
        low += 1
    descend(low, high - 1, rejections, attempt, worth)
    return found


def _holds(case: _Case, schedule: Schedule) -> bool:
    return all(verified_value(schedule, sum_) == value for sum_, value in case.held)


def _exists(schedule: Schedule | None) -> Schedule:
    if schedule is None:
        raise VerificationError("a method says that there is no schedule, and yet there is one")
    return schedule
