"""The stages of ``sequencing``: a plan, paths over times, paths over pairs, and sets."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.problem.plan import Plan
from thetasched.solvers.incumbent import Record
from thetasched.solvers.runtime.resources import memory_limit
from thetasched.solvers.sequencing.ascent import ascent
from thetasched.solvers.sequencing.graph import FAR, graph_of, pruned, shortest, unset_distances
from thetasched.solvers.sequencing.pairs import mirrored, with_pairs
from thetasched.solvers.sequencing.sets import row_bytes, search_sets
from thetasched.solvers.sequencing.table import ranking

_MOST_BYTES = 1e9  # for the pairs, and again for the layers of sets
_MOST_MIRRORED = 20_000_000  # pairs
_FIRST_WIDTH, _WIDER = 4, 4
_FEWEST_STEPS, _LEAST_PROGRESS = 20, 0.1  # between two prunings; and as a share of the gap


class Search:
    """The graph holds an optimal schedule, if that is cheaper than the record's."""

    def __init__(self, record: Record, pay: Floats) -> None:
        self._record, self._problem, self._run = record, record.problem, record.run
        self._ranking = ranking(record.problem)
        self._table = self._ranking.table()
        self._graph = graph_of(self._table, self._ranking.length)
        self._onward = unset_distances(self._graph)
        self._visits = np.zeros(self._problem.n + 1, dtype=np.int64)
        self._pay, self._highest = self._ranking.scaled(pay), -FAR
        self._room = min(_MOST_BYTES, memory_limit() / 4)
        self.states = 0

    def go_on(self) -> None:
        """Until the record is proved, or there is no more room."""
        record, problem = self._record, self._problem
        self._prune()
        if record.proved or not self._add_pairs():
            return
        rounds, width = self._ascending(), _FIRST_WIDTH
        layers = 2 * (problem.p + 1) * row_bytes(problem.n, problem.machines)
        while not record.proved and width * layers <= self._room:
            next(rounds)
            # Sets multiply where jobs cost nothing, so it matters from which end they are built.
            if not record.proved and len(self._graph.listed) <= _MOST_MIRRORED:
                self._search(width, backwards=True)
            if not record.proved:
                self._search(width, backwards=False)
            width *= _WIDER

    def _add_pairs(self) -> bool:
        self._run.checkpoint()
        given = (self._table, self._ranking.length, self._pay, self._onward, self._longest())
        if (graph := with_pairs(self._graph, *given, room=int(self._room / 4))) is None:
            return False
        self._graph, self._onward = graph, unset_distances(graph)
        self._prune()
        return True

    def _ascending(self) -> Iterator[None]:
        """Improves the pay and prunes. It pauses whenever that has closed little of the gap."""
        problem, ranks = self._problem, self._ranking
        steps = ascent(problem, ranks.by_job(self._pay) / ranks.scale, self._gap())
        pay, before = next(steps), np.inf
        while True:
            for _ in range(max(_FEWEST_STEPS, problem.n // 2)):
                self._run.checkpoint()
                self._measure(ranks.scaled(pay))
                if self._record.proved:
                    break
                pay = steps.send(1 - problem.machines * ranks.by_job(self._visits))
            self._prune()
            if self._record.proved or self._gap() >= (1 - _LEAST_PROGRESS) * before:
                yield
            before = self._gap()

    def _gap(self) -> float:
        return self._record.cost - 1 - self._highest / self._ranking.scale

    def _measure(self, pay: Ints) -> None:
        path = shortest(self._graph, pay, self._onward, self._visits)
        if (bound := int(pay.sum()) + self._problem.machines * path) > self._highest:
            self._highest, self._pay = bound, pay
            self._record.raise_bound(Fraction(bound, self._ranking.scale))

    def _most(self) -> int:
        """The scaled cost of the dearest schedule that is worth finding."""
        return (self._record.cost - 1) * self._ranking.scale

    def _longest(self) -> int:
        """Of one machine's path in such a schedule."""
        others = (self._problem.machines - 1) * int(self._onward.junction[0])
        return self._most() - int(self._pay.sum()) - others

    def _prune(self) -> None:
        """Afterwards the distances are those of the best pay."""
        self._measure(self._pay)
        if not self._record.proved:
            self._graph = pruned(self._graph, self._pay, self._onward, self._longest())
            self._onward = unset_distances(self._graph)
            self._measure(self._pay)

    def _search(self, width: int, *, backwards: bool) -> None:
        graph, onward, original = self._graph, self._onward, np.arange(len(self._graph.job))
        if backwards:
            (graph, original), onward = mirrored(graph), unset_distances(graph)
            shortest(graph, self._pay, onward, self._visits)
        given = (graph, self._ranking.length, self._problem.machines, self._pay, onward)
        found = search_sets(*given, self._most(), width, self._run.stop)
        self.states += found.states
        if found.nodes is not None:
            self._record.offer(self._plan_of(original[found.nodes]))
        self._record.raise_bound(Fraction(found.cut, self._ranking.scale))
        self._run.checkpoint()
        if found.nodes is not None:
            self._prune()

    def _plan_of(self, nodes: Ints) -> Plan:
        nodes = nodes[self._graph.job[nodes] < self._problem.n]
        job = self._ranking.job[self._graph.job[nodes]]
        start = np.searchsorted(self._graph.nodes_at, nodes, side="right") - 1
        return Plan(job, start, start + self._problem.processing[job])
