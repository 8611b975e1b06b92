"""The stages of ``sequencing``: paths in the network, paths in the graph of pairs, and sets."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

import numpy as np

from thetasched.instances.arrays import Floats
from thetasched.solvers.heuristics.annealing import annealed
from thetasched.solvers.incumbent import Record
from thetasched.solvers.run import Run
from thetasched.solvers.runtime.resources import memory_limit
from thetasched.solvers.sequencing.ascent import Ascent, ascent
from thetasched.solvers.sequencing.first_pay import first_pay
from thetasched.solvers.sequencing.multipliers import Multipliers
from thetasched.solvers.sequencing.relaxations import GraphPaths, NetworkPaths
from thetasched.solvers.sequencing.sets import Found, may_go_backwards, search_sets
from thetasched.solvers.sequencing.starts import FAR, pools_of, starts_of, within

_MOST_BYTES = 1e9  # for the pairs, and again for the states
_MOST_MIRRORED = 20_000_000  # pairs
_FIRST_WIDTH, _WIDER = 4, 4
_LAG = 64  # times narrower at most: the search from the end that gives the lower bound
_PAIRS_A_STATE, _MOST_ROUNDS = 300, 30  # of steps in the graph, for those of the round before
_MOVES_A_STATE, _FEWEST_MOVES = 8, 500_000  # of annealing, for those of the round before
_FEWEST_STEPS = 20  # in a round
_SCALES_A_ROUND, _MOST_SLOW_ROUNDS = 2, 4  # in the network: of cost in the gap, for each slow round
_LEAST_PROGRESS = 0.1  # of a round, as a share of the gap
_FOR_THE_NETWORK = 0.7  # of the time left


@dataclass(frozen=True)
class _End:
    """One from which sets are built, with its next width, and its latest bound and tries."""

    backwards: bool
    width: int
    bound: int = -FAR
    tries: int = 0


class Search:
    """The paths hold an optimal schedule, if that is cheaper than the record's."""

    def __init__(self, record: Record) -> None:
        self._record, self._run = record, record.run
        self._problem = problem = within(record.problem, record.cost - 1)
        self._multipliers, self._size = Multipliers(problem), pools_of(problem).size
        self._point, self._highest = np.zeros(0), -FAR
        self._room = min(_MOST_BYTES, memory_limit() / 4)
        self.states = 0

    def go_on(self) -> None:
        """Until the record is proved, or there is no more room."""
        if (paths := self._graph()) is None:
            return
        self._prune(paths)
        steps, counted = ascent(self._problem, self._point, self._gap()), 0
        point = next(steps)
        # Sets multiply where jobs cost nothing, so it matters from which end they are built.
        ends = [
            _End(backwards, _FIRST_WIDTH)
            for backwards in [True] * may_go_backwards(self._problem) + [False]
        ]
        while ends and not self._record.proved:
            states, counted = self.states - counted, self.states
            with self._annealing_beside(_MOVES_A_STATE * states):
                point = self._ascend_in_graph(paths, steps, point, _PAIRS_A_STATE * states)
                ends = self._search_from(ends, paths)

    @contextmanager
    def _annealing_beside(self, moves: int) -> Iterator[None]:
        """On another core. Its plan counts only at the end, so that timing changes no result."""
        record, settings = self._record, self._run.settings
        if record.plan is None or moves < _FEWEST_MOVES:
            yield
            return
        side = self._run.side(settings)
        side.stop = np.zeros(1, dtype=np.uint8)
        anneal = partial(annealed, record.problem, record.plan, moves, side, settings.seed + moves)
        with ThreadPoolExecutor(1) as core:
            result = anneal if settings.threads == 1 else core.submit(anneal).result
            try:
                yield
                if not record.proved:
                    record.offer(result())
            finally:
                side.stop[0] = 1

    def _search_from(self, ends: list[_End], paths: GraphPaths) -> list[_End]:
        """Those that still have room. The one with the lower bound widens more slowly, and waits
        while it is also the dearer one, as it is backwards where many jobs wait for an opening."""
        searched, waiting, leader = [], [], max(ends, key=lambda end: end.bound)
        for end in ends:
            if self._record.proved or (end.backwards and len(paths.graph.listed) > _MOST_MIRRORED):
                searched += [end] * (len(ends) > 1)  # it may shrink while the other goes on
            elif end.bound < leader.bound and end.tries > leader.tries:
                waiting.append(end)
            elif (found := self._search(paths, end.width, backwards=end.backwards)).cut is not None:
                searched.append(replace(end, bound=found.cut, tries=found.tries))
        highest = max((end.bound for end in searched), default=0)
        widest = _WIDER * max((end.width for end in searched if end.bound == highest), default=0)
        wider = [
            replace(
                end, width=widest if end.bound == highest else max(2 * end.width, widest // _LAG)
            )
            for end in searched
        ]
        return sorted(wider + waiting, key=lambda end: not end.backwards)

    def _graph(self) -> GraphPaths | None:
        """None if the network's bound is a proof, or the graph has no room."""
        record, problem = self._record, self._problem
        starts = starts_of(problem, record.cost - 1, self._run)
        paths = NetworkPaths(problem, starts, self._multipliers)
        run = self._run.side(self._run.settings, _FOR_THE_NETWORK)
        pay = first_pay(problem, starts, record.plan, record.cost, run)
        self._measure(paths, self._multipliers.point_of(pay))
        self._ascend_in_network(paths, run)
        self._measure(paths, self._point)
        self._run.checkpoint()
        return None if record.proved else paths.with_pairs(self._slack(), self._room)

    def _ascend_in_network(self, paths: NetworkPaths, run: Run) -> None:
        """Rounds of steps, until some in a row close little of the gap.

        The wider that is, the larger the graph would be, and the more rounds are worth a try. Not
        so with gaps between families, where a step costs about as much here as there.
        """
        problem, slow = self._problem, 0
        point = next(steps := ascent(problem, self._point, self._gap()))
        for _ in range(_MOST_ROUNDS):
            before = self._gap()
            for _ in range(max(_FEWEST_STEPS, problem.n)):
                if self._record.proved or run.is_over:
                    return
                point = steps.send(self._measure(paths, point))
            slow = slow + 1 if self._gap() >= (1 - _LEAST_PROGRESS) * before else 0
            width = 0 if problem.machine_time.widest_gap else self._gap() / problem.cost_scale
            if slow > min(width / _SCALES_A_ROUND, _MOST_SLOW_ROUNDS):
                return

    def _ascend_in_graph(
        self, paths: GraphPaths, steps: Ascent, point: Floats, pairs: int
    ) -> Floats:
        """Rounds of steps and a pruning, until one closes little of the gap and they have looked at
        so many ``pairs``. Returns the next point."""
        before, each = np.inf, max(_FEWEST_STEPS, self._problem.n // 2)
        for _ in range(_MOST_ROUNDS):
            if self._gap() >= (1 - _LEAST_PROGRESS) * before and pairs <= 0:
                break
            before, pairs = self._gap(), pairs - each * (len(paths.graph.listed) + len(point) ** 2)
            for _ in range(each):
                self._run.checkpoint()
                if self._record.proved:
                    return point
                point = steps.send(self._measure(paths, point))
            self._prune(paths)
        return point

    def _measure(self, paths: NetworkPaths | GraphPaths, point: Floats) -> Floats:
        """Takes the bound at this point, and returns its subgradient."""
        prices = self._multipliers.prices(point)
        lengths, runs = paths.shortest(prices)
        bound = FAR if lengths.max() >= FAR // 2 else int(prices.pay.sum() + self._size @ lengths)
        if bound > self._highest:
            self._highest, self._point = bound, point
            self._record.raise_bound(Fraction(bound, self._multipliers.scale))
        return self._multipliers.subgradient(point, runs)

    def _most(self) -> int:
        """The scaled cost of the dearest schedule that is worth finding."""
        return (self._record.cost - 1) * self._multipliers.scale

    def _slack(self) -> int:
        """How much longer than the shortest a machine's path may be in such a schedule."""
        return self._most() - self._highest

    def _gap(self) -> float:
        return self._slack() / self._multipliers.scale

    def _prune(self, paths: GraphPaths) -> None:
        """Afterwards the distances are those of the best point."""
        self._measure(paths, self._point)
        if not self._record.proved:
            paths.prune(self._slack())
            self._measure(paths, self._point)

    def _search(self, paths: GraphPaths, width: int, *, backwards: bool) -> Found:
        pay = self._multipliers.prices(self._point).pay
        found = search_sets(
            paths,
            pay,
            backwards=backwards,
            most=self._most(),
            width=width,
            room=self._room,
            stop=self._run.stop,
        )
        self.states += found.states
        self._record.offer(found.plan)
        if found.cut is not None:
            self._record.raise_bound(Fraction(found.cut, self._multipliers.scale))
        self._run.checkpoint()
        if found.plan is not None:
            self._prune(paths)
        return found
