"""Further pay for the search over sets, each fitted to one of its states.

The best pay for the empty schedule is far from the best for what a state leaves to do. Any pay
gives a bound, and the one that refutes a state refutes many like it. So the search pauses now and
then for a *refit* to a recent state, and holds each state against the latest refits.
"""

from typing import NamedTuple

import numpy as np

from thetasched.instances.arrays import Bools, Ints
from thetasched.solvers.run import StopFlag
from thetasched.solvers.runtime.jit import kernel
from thetasched.solvers.sequencing.graph import (
    Distances,
    Priced,
    next_on_path,
    shortest_from,
    unset_distances,
)
from thetasched.solvers.sequencing.set_tables import BITS
from thetasched.solvers.sequencing.starts import FAR
from thetasched.solvers.sequencing.states import BOUND, MACHINES, Layout

_MOST_KEPT = 64  # refits
_RECENT, ONE_IN = 256, 8  # the search notes so many states, and one in so many
_STEPS, _PATIENCE, _SHORTER = 40, 5, 0.7  # the stride shortens after so many steps with no gain
_BEYOND = 0.5  # of the first state's slack: how far past a refutation the steps aim
# Effort is counted in tries of the search.
TRIES_A_STATE, _PAIRS_A_TRY, _FIRST_PAUSE = 100, 8, 5_000_000
_MOST_IDLE = 64  # times as long as a refit takes, after many that refuted nothing


class Lifts(NamedTuple):
    """What each refit, in its column, adds to the ``pay`` by job and to the distance ``after`` each
    node. ``owed`` sums the first over the jobs outside the set ``done``, and ``total`` is all that
    it adds to the latest state's bound. The first ``kept`` columns are in use."""

    pay: Ints
    after: Ints
    done: Ints
    owed: Ints
    total: Ints
    kept: int


def effort_of(states: int, tries: int) -> int:
    return tries + TRIES_A_STATE * states


class Refits:
    """The next one is ``due`` at that effort of the search. They take about as long as it does."""

    def __init__(self, priced: Priced, layout: Layout, most: int, slack: int, room: float) -> None:
        self._priced, self._layout, self._most = priced, layout, most
        self._aim, self._idle = most + 1 + int(_BEYOND * slack), 1
        nodes = len(priced.graph.job)
        kept = min(_MOST_KEPT, int(room / (8 * nodes)))
        self.lifts = Lifts(
            pay=np.empty((len(priced.pay), kept), np.int64),
            after=np.empty((nodes, kept), np.int64),
            done=np.zeros(layout.size - layout.sets, np.int64),
            owed=np.zeros(kept, np.int64),
            total=np.zeros(kept, np.int64),
            kept=0,
        )
        self.recent, self._count = np.empty((_RECENT, layout.size), np.int64), 0
        self.due = max(_FIRST_PAUSE, self._effort(0)) if kept else FAR

    def catch_up(self, states: int, tries: int, stop: StopFlag) -> None:
        effort, layout = effort_of(states, tries), self._layout
        recent = self.recent[: -(-states // ONE_IN)]
        for k in np.random.default_rng(effort).permutation(len(recent)).tolist():
            if self.due > effort or stop[0]:
                break
            if recent[k, BOUND] + lift(recent, k, self.lifts, layout) <= self._most:
                nodes = recent[k, MACHINES : layout.notes : layout.stride].copy()
                refutes = self._refit(int(recent[k, BOUND]), nodes) > self._most
                self._idle = 1 if refutes else min(2 * self._idle, _MOST_IDLE)
                self.due += self._idle * self._effort(int(nodes.min()))
        self.due = max(self.due, effort + 1)

    def _effort(self, first: int) -> int:
        graph = self._priced.graph
        pairs = len(graph.listed) - int(graph.lists[first]) + len(graph.job) - first
        return _STEPS * pairs // _PAIRS_A_TRY

    def _refit(self, bound: int, nodes: Ints) -> int:
        """To the state that was lifted last, from its best pay. Returns its new bound."""
        priced, lifts = self._priced, self.lifts
        job, pay = np.arange(len(priced.pay) - 1), priced.pay.copy()
        to_do = (lifts.done[job // BITS] >> job % BITS) & 1 == 0
        spent = bound - int(pay[:-1] @ to_do + priced.onward.after[nodes].sum())
        if lifts.total.max() > 0:
            pay += lifts.pay[:, lifts.total.argmax()]
        onward = unset_distances(priced.graph)
        bound = spent + _fit(priced, nodes, to_do, self._aim - spent, pay, onward)
        oldest = self._count % len(lifts.owed)
        lifts.pay[:, oldest] = pay - priced.pay
        lifts.after[:, oldest] = onward.after - priced.onward.after
        lifts.owed[oldest] = lifts.pay[:-1, oldest] @ to_do
        self._count += 1
        self.lifts = lifts._replace(kept=min(self._count, len(lifts.owed)))
        return bound


@kernel
def _fit(priced: Priced, nodes: Ints, to_do: Bools, aim: int, pay: Ints, onward: Distances) -> int:
    """Raises the bound on the jobs ``to_do`` after these nodes, and returns it.

    It leaves the best ``pay`` and its distances. The steps are Polyak's, and none undoes the last.
    """
    graph, pools, charged, _, _, lowest, highest = priced
    idle, first_sink = len(to_do), len(graph.job) - pools
    best, trial, lacking, direction = -FAR, pay.copy(), np.zeros(idle + 1), np.zeros(idle)
    stride, slow = 1.0, 0
    for _ in range(_STEPS):
        shortest_from(int(nodes.min()), graph, charged, trial, pools, onward)
        bound = 0
        for j in range(idle):
            bound, lacking[j] = bound + to_do[j] * trial[j], to_do[j]
        for u in nodes:
            bound += onward.after[u]
            while u < first_sink and onward.after[u] < FAR // 2:
                u = next_on_path(graph, onward, u)
                lacking[graph.job[u]] -= 1
        if bound > best:
            best, slow = bound, 0
            for j in range(idle):
                pay[j] = trial[j]
        elif (slow := slow + 1) % _PATIENCE == 0:
            stride *= _SHORTER
        against = before = squares = 0.0
        for j in range(idle):
            lacking[j] *= lacking[j] < 0 or trial[j] < highest[j]
            against, before = against - lacking[j] * direction[j], before + direction[j] ** 2
        for j in range(idle):
            direction[j] = lacking[j] + (against / before * direction[j] if against > 0 else 0)
            squares += direction[j] ** 2
        if bound >= aim or squares < 1e-9:
            break
        for j in range(idle):
            step = min(max(stride * (aim - bound) / squares * direction[j], -FAR), FAR)
            trial[j] = min(max(trial[j] + int(step), lowest[j]), highest[j])
    shortest_from(0, graph, charged, pay, pools, onward)
    return best


@kernel
def lift(rows: Ints, k: int, lifts: Lifts, layout: Layout) -> int:
    """The most that a refit adds to the bound of row k. Its set is much like the one before."""
    (pay, after, done, owed, total, kept), highest = lifts, 0
    for word in range(len(done)):
        mine = rows[k, layout.sets + word]
        rest, done[word] = mine ^ done[word], mine
        while rest:
            bit, rest = rest & -rest, rest & (rest - 1)
            j = word * BITS + int(np.log2(bit) + 0.5)
            if mine & bit:
                for refit in range(kept):
                    owed[refit] -= pay[j, refit]
            else:
                for refit in range(kept):
                    owed[refit] += pay[j, refit]
    for refit in range(kept):
        total[refit] = owed[refit]
    for machine in range(MACHINES, layout.notes, layout.stride):
        u = rows[k, machine]
        for refit in range(kept):
            total[refit] += after[u, refit]
    for refit in range(kept):
        highest = max(highest, total[refit])
    return highest
