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
from thetasched.solvers.runtime.resources import memory_limit
from thetasched.solvers.sequencing.ascent import Ascent, ascent
from thetasched.solvers.sequencing.dual import FEWEST_STEPS, LEAST_PROGRESS, MOST_ROUNDS, Dual
from thetasched.solvers.sequencing.relaxations import GraphPaths
from thetasched.solvers.sequencing.sets import Found, may_go_backwards, search_sets
from thetasched.solvers.sequencing.starts import FAR

_MOST_BYTES = 1e9  # for the pairs, and again for the states
_MOST_MIRRORED = 20_000_000  # pairs
_FIRST_WIDTH, _WIDER = 4, 4
_LAG = 64  # times narrower at most: the search from the end that gives the lower bound
_PAIRS_A_STATE = 300  # of steps in the graph, for those of the round before
_PAIRS_A_TRY, _FEW_TRIES = 3, 2_000_000  # or for its tries beyond a few, if that gives more
_MOVES_A_STATE, _FEWEST_MOVES = 8, 500_000  # of annealing, for those of the round before


@dataclass(frozen=True)
class _End:
    """One from which sets are built, with its next width, and its latest bound and counts."""

    backwards: bool
    width: int
    bound: int = -FAR
    tries: int = 0
    effort: int = 0


class Search:
    """The paths hold an optimal schedule, if that is cheaper than the record's."""

    def __init__(self, record: Record) -> None:
        self._record, self._run = record, record.run
        self._dual = Dual(record)
        self._problem = self._dual.problem
        self._room = min(_MOST_BYTES, memory_limit() / 4)
        self.states = self._tries = 0

    def go_on(self) -> None:
        """Until the record is proved, or there is no more room."""
        if (paths := self._graph()) is None:
            return
        self._prune(paths)
        steps, counted = ascent(self._problem, self._dual.point, self._dual.gap), 0
        point = next(steps)
        # Sets multiply where jobs cost nothing, so it matters from which end they are built.
        ends = [
            _End(backwards, _FIRST_WIDTH)
            for backwards in [True] * may_go_backwards(self._problem) + [False]
        ]
        while ends and not self._record.proved:
            states, counted = self.states - counted, self.states
            pairs = max(_PAIRS_A_STATE * states, _PAIRS_A_TRY * (self._tries - _FEW_TRIES))
            self._tries = 0
            with self._annealing_beside(_MOVES_A_STATE * states):
                point = self._ascend_in_graph(paths, steps, point, pairs)
                ends = self._search_from(ends, paths)

    @contextmanager
    def _annealing_beside(self, moves: int) -> Iterator[None]:
        """On another core. Its plan counts only at the end, so that timing changes no result."""
        record, settings = self._record, self._run.settings
        if record.plan is None or moves < _FEWEST_MOVES or self._run.beside:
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
                searched.append(
                    _End(end.backwards, end.width, found.cut, found.tries, found.effort)
                )
        wider = [replace(end, width=self._next_width(end, searched)) for end in searched]
        return sorted(wider + waiting, key=lambda end: not end.backwards)

    def _next_width(self, end: _End, searched: list[_End]) -> int:
        leader = max(searched, key=lambda one: (one.bound, one.width))
        widest = _WIDER * leader.width
        if end.bound == leader.bound:
            return widest
        width = max(2 * end.width, widest // _LAG)
        if leader.bound - self._dual.highest < LEAST_PROGRESS * self._dual.slack and end.effort:
            # So slight a lead says little, and the other end may be far cheaper to search.
            width = max(width, end.width * min(leader.effort // end.effort, _WIDER**2))
        return width

    def _graph(self) -> GraphPaths | None:
        """None if the network's bound is a proof, or the graph has no room."""
        paths = self._dual.in_network()
        self._run.checkpoint()
        return None if self._record.proved else paths.with_pairs(self._dual.slack, self._room)

    def _ascend_in_graph(
        self, paths: GraphPaths, steps: Ascent, point: Floats, pairs: int
    ) -> Floats:
        """Rounds of steps and a pruning, until one closes little of the gap and they have looked at
        so many ``pairs``. Returns the next point."""
        before, each = np.inf, max(FEWEST_STEPS, self._problem.n // 2)
        for _ in range(MOST_ROUNDS):
            if self._dual.gap >= (1 - LEAST_PROGRESS) * before and pairs <= 0:
                break
            before, pairs = (
                self._dual.gap,
                pairs - each * (len(paths.graph.listed) + len(point) ** 2),
            )
            for _ in range(each):
                self._run.checkpoint()
                if self._record.proved:
                    return point
                point = steps.send(self._dual.measure(paths, point))
            self._prune(paths)
        return point

    def _prune(self, paths: GraphPaths) -> None:
        """Afterwards the distances are those of the best point."""
        self._dual.measure(paths, self._dual.point)
        if not self._record.proved:
            paths.prune(self._dual.slack)
            self._dual.measure(paths, self._dual.point)

    def _search(self, paths: GraphPaths, width: int, *, backwards: bool) -> Found:
        pay = self._dual.multipliers.prices(self._dual.point).pay
        found = search_sets(
            paths,
            pay,
            backwards=backwards,
            most=self._dual.most,
            width=width,
            room=self._room,
            stop=self._run.stop,
        )
        self.states, self._tries = self.states + found.states, self._tries + found.tries
        self._record.offer(found.plan)
        if found.cut is not None:
            self._record.raise_bound(Fraction(found.cut, self._dual.multipliers.scale))
        self._run.checkpoint()
        if found.plan is not None:
            self._prune(paths)
        return found
