"""Every best pair of two sums. docs/theory/algorithms.md explains the search."""

import math
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from fractions import Fraction

from thetasched.instances.errors import NotApplicableError, SolverError, VerificationError
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import Objective, blend
from thetasched.instances.problem.making import make_problem, part_of
from thetasched.instances.problem.plan import from_schedule, plan_cost, to_schedule
from thetasched.instances.problem.problem import Problem
from thetasched.instances.schedules.schedule import Schedule
from thetasched.ranking.asking import Ask, values_of
from thetasched.result import Result
from thetasched.solvers.method import refusal
from thetasched.solvers.pricing.best_pairs import PairSearch
from thetasched.solvers.pricing.labels.label_search import Sweep
from thetasched.solvers.pricing.method import METHOD as PRICING
from thetasched.solvers.run import Run
from thetasched.solvers.runtime.resources import usable_cores
from thetasched.tradeoffs.frontier_corners import Cleared, Corners, Pair, weighted

_FINEST_WEIGHT = 64  # more exact weights would hardly narrow a search, and make costs large


@dataclass(frozen=True)
class Means:
    """``solve`` sets the time limit itself. ``found`` hears of each schedule that may be a best."""

    solve: Callable[[Ask], Result]
    found: Callable[[Schedule], None]
    gave_up: Callable[[str], None]
    run: Run
    may_sweep: bool


class SumsFrontier:
    def __init__(self, instance: Instance, sums: tuple[Objective, Objective], means: Means) -> None:
        self._instance, self._sums, self._means = instance, sums, means
        self.corners = Corners()
        both = make_problem(instance, self._blend([Fraction(1)] * 2))
        self._parts = [part_of(both, each) for each in sums]
        self._searches: dict[Pair, PairSearch | None] = {}
        self._solved: set[Pair] = set()

    def search(self) -> None:
        """A second call takes up what the first one left unproved."""
        self._solved = {each.weights for each in self.corners.cleared} & self._solved
        for weights, objective in zip(((1, 0), (0, 1)), self._sums, strict=True):
            if weights in self._solved:
                continue
            self._solved.add(weights)
            hint = next(iter(self.corners.schedules), None)
            if self._least(weights, Ask(self._instance, objective, hint=hint)) == "infeasible":
                return
        given_up: set[Pair] = set()
        run = self._means.run
        cores = run.settings.threads or usable_cores()
        with ThreadPoolExecutor(cores) as pool:
            while corners := [c for c in self.corners.open_corners() if c not in given_up]:
                run.checkpoint()
                below = self.corners.by_weights(corners, _FINEST_WEIGHT)
                # Narrow sweeps find most pairs, so all corners have those before the wide ones.
                turns = sorted(filter(self._may_sweep, below), key=self._width)[:cores]
                if turns:
                    self._sweep_all(pool, {weights: below[weights] for weights in turns})
                elif not self._solved_at(next(iter(below)), corners[0]):
                    given_up.add(corners[0])

    def is_best(self, schedule: Schedule) -> bool:
        return self.corners.is_best(self._pair(schedule))

    def _blend(self, factors: Iterable[Fraction]) -> Objective:
        both = blend(*zip(factors, self._sums, strict=True))
        return replace(both, every_tick=not both.regular)

    def _objective(self, weights: Pair) -> Objective:
        """The weights are for a step of each part's cost."""
        parts = zip(weights, self._parts, strict=True)
        return self._blend(weight / part.value_step for weight, part in parts)

    def _pair(self, schedule: Schedule) -> Pair:
        values = zip(values_of(schedule, self._sums), self._parts, strict=True)
        first, second = ((value - part.value_offset) / part.value_step for value, part in values)
        if first % 1 or second % 1:
            raise VerificationError("a schedule's value lies between two steps of its cost")
        return int(first), int(second)

    def _values(self, pair: Pair) -> list[Fraction]:
        costs = zip(pair, self._parts, strict=True)
        return [cost * part.value_step + part.value_offset for cost, part in costs]

    def _value(self, weights: Pair, pair: Pair) -> Fraction:
        """Under the ``_objective`` of these weights."""
        offsets = zip(weights, self._parts, strict=True)
        return sum(
            (w * p.value_offset / p.value_step for w, p in offsets),
            Fraction(weighted(weights, pair)),
        )

    def _add(self, pair: Pair, schedule: Schedule) -> None:
        self.corners.add(pair, schedule)
        self._means.found(schedule)

    def _may_sweep(self, weights: Pair) -> bool:
        if weights not in self._searches:
            return self._means.may_sweep
        return (search := self._searches[weights]) is not None and search.has_room

    def _width(self, weights: Pair) -> int:
        return search.width if (search := self._searches.get(weights)) else 0

    def _sweep_all(self, pool: ThreadPoolExecutor, below: dict[Pair, list[Pair]]) -> None:
        """For each pair of weights, one sweep of the label search up to its dearest corner."""

        def sweep(weights: Pair) -> Sweep | None:
            search = self._searches.get(weights) or self._pair_search(weights)
            self._searches[weights] = search
            most = max(weighted(weights, corner) for corner in below[weights])
            return (
                search.sweep(most // search.problem.value_step)
                if search and search.has_room
                else None
            )

        try:
            sweeps = list(pool.map(sweep, below))
        except KeyboardInterrupt:
            self._means.run.stop[0] = 1
            raise
        for weights, found in zip(below, sweeps, strict=True):
            if found and (search := self._searches[weights]):
                self._take(weights, search.problem, found)

    def _take(self, weights: Pair, problem: Problem, found: Sweep) -> None:
        for plan in found.plans:
            pair = plan_cost(self._parts[0], plan), plan_cost(self._parts[1], plan)
            if self.corners.wants(pair):
                self._add(pair, to_schedule(problem, plan))
        self.corners.cleared.append(Cleared(weights, math.ceil(found.bound) * problem.value_step))

    def _pair_search(self, weights: Pair) -> PairSearch | None:
        run = self._means.run
        problem = make_problem(self._instance, self._objective(weights))
        if refusal(PRICING, problem, run.settings):
            return None
        return PairSearch(problem, self._parts, from_schedule(problem, self._best(weights)), run)

    def _best(self, weights: Pair) -> Schedule:
        costs = [weighted(weights, pair) for pair in self.corners.pairs]
        return self.corners.schedules[costs.index(min(costs))]

    def _solved_at(self, weights: Pair, corner: Pair) -> bool:
        """First the weighted sum alone, which any method takes; then a route, within the corner.

        Says whether that brought anything new.
        """
        for tried in dict.fromkeys([weights, (1, 1)]):  # the first may make the costs too large
            ask = Ask(self._instance, objective := self._objective(tried))
            try:
                if tried not in self._solved:
                    self._solved.add(tried)
                    plain = replace(objective, every_tick=False)  # Θ holds a weighted sum's optimum
                    self._least(tried, replace(ask, objective=plain, hint=self._best(tried)))
                    return True
                budgets = tuple(zip(self._sums, self._values(corner), strict=True))
                ask = replace(ask, budgets=budgets, ceiling=self._value(tried, corner))
                return self._least(tried, ask, corner) != "unknown"
            except (NotApplicableError, SolverError) as error:
                why = str(error).partition("\n")[0]
        self._means.gave_up(f"the search between two pairs failed: {why}")
        return False

    def _least(
        self, weights: Pair, ask: Ask, within: tuple[float, float] = (math.inf, math.inf)
    ) -> str:
        """Solves, and takes note of the answer. Returns its status."""
        result = self._means.solve(ask)
        if result.schedule is not None:
            self._add(pair := self._pair(result.schedule), result.schedule)
        if result.status in ("optimal", "infeasible"):
            bound = math.inf if result.schedule is None else weighted(weights, pair)
            self.corners.cleared.append(Cleared(weights, bound, within))
        return result.status
