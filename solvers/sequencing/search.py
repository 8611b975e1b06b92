"""The stages of ``sequencing``: paths in the network, paths in the graph of pairs, and sets."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from thetasched.instances.arrays import Floats
from thetasched.solvers.incumbent import Record
from thetasched.solvers.run import Run
from thetasched.solvers.runtime.resources import memory_limit
from thetasched.solvers.sequencing.ascent import ascent
from thetasched.solvers.sequencing.multipliers import Multipliers, first_pays
from thetasched.solvers.sequencing.relaxations import GraphPaths, NetworkPaths
from thetasched.solvers.sequencing.sets import may_go_backwards, search_sets
from thetasched.solvers.sequencing.starts import FAR, pools_of, starts_of

_MOST_BYTES = 1e9  # for the pairs, and again for the states
_MOST_MIRRORED = 20_000_000  # pairs
_FIRST_WIDTH, _WIDER = 4, 4
_LAG = 16  # times narrower: the search from the end that has given the lower bound
_FEWEST_ROUNDS, _FEWEST_STEPS = 3, 20  # in the network; and in a round
_LEAST_PROGRESS = 0.1  # of a round, as a share of the gap
_FOR_THE_NETWORK = 0.7  # of the time left


class Search:
    """The paths hold an optimal schedule, if that is cheaper than the record's."""

    def __init__(self, record: Record) -> None:
        self._record, self._problem, self._run = record, record.problem, record.run
        self._multipliers, self._size = Multipliers(record.problem), pools_of(record.problem).size
        self._point, self._highest = np.zeros(0), -FAR
        self._room = min(_MOST_BYTES, memory_limit() / 4)
        self.states = 0

    def go_on(self) -> None:
        """Until the record is proved, or there is no more room."""
        record, problem = self._record, self._problem
        if (paths := self._graph()) is None:
            return
        self._prune(paths)
        rounds, width = self._ascending(paths), _FIRST_WIDTH
        # Sets multiply where jobs cost nothing, so it matters from which end they are built.
        cuts = dict.fromkeys([True] * may_go_backwards(problem) + [False], 0)
        widths = dict.fromkeys(cuts, 0)
        while not record.proved and cuts:
            next(rounds)
            highest = max(cuts.values())
            for backwards in list(cuts):
                lags = cuts[backwards] < highest and widths[backwards] * _LAG > width
                too_large = backwards and len(paths.graph.listed) > _MOST_MIRRORED
                if record.proved or lags or (too_large and len(cuts) > 1):
                    continue
                cut = None if too_large else self._search(paths, width, backwards=backwards)
                cuts[backwards], widths[backwards] = cut or 0, width
                if cut is None:
                    del cuts[backwards]
            width *= _WIDER

    def _graph(self) -> GraphPaths | None:
        """None if the network's bound is a proof, or the graph has no room."""
        record, problem = self._record, self._problem
        starts = starts_of(problem, record.cost - 1)
        paths = NetworkPaths(problem, starts, self._multipliers)
        for pay in first_pays(problem, starts, record.plan):
            self._measure(paths, self._multipliers.point_of(pay))
        self._ascend_in_network(paths, self._run.side(self._run.settings, _FOR_THE_NETWORK))
        self._measure(paths, self._point)
        self._run.checkpoint()
        return None if record.proved else paths.with_pairs(self._slack(), self._room)

    def _ascend_in_network(self, paths: NetworkPaths, run: Run) -> None:
        steps, before, rounds = ascent(self._problem, self._point, self._gap()), np.inf, 0
        point = next(steps)
        while self._gap() < (1 - _LEAST_PROGRESS) * before or rounds < _FEWEST_ROUNDS:
            before, rounds = self._gap(), rounds + 1
            for _ in range(max(_FEWEST_STEPS, self._problem.n)):
                if self._record.proved or run.is_over:
                    return
                point = steps.send(self._measure(paths, point))

    def _ascending(self, paths: GraphPaths) -> Iterator[None]:
        """Improves the multipliers and prunes. It pauses whenever that closes little of the gap."""
        steps = ascent(self._problem, self._point, self._gap())
        point, before = next(steps), np.inf
        while True:
            for _ in range(max(_FEWEST_STEPS, self._problem.n // 2)):
                self._run.checkpoint()
                if self._record.proved:
                    break
                point = steps.send(self._measure(paths, point))
            self._prune(paths)
            if self._record.proved or self._gap() >= (1 - _LEAST_PROGRESS) * before:
                yield
            before = self._gap()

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

    def _search(self, paths: GraphPaths, width: int, *, backwards: bool) -> int | None:
        """The bound that it has proved, or None if there was no room for it."""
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
        return found.cut
