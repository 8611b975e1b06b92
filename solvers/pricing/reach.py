"""Few jobs at a time may have columns far apart.

Such a job has a long row in the factor, and the work grows with the square of the rows that pass
one time. A few of them tell the multipliers as much as all would.
"""

import numpy as np

from thetasched.instances.arrays import Bools, Ints
from thetasched.solvers.jit import kernel
from thetasched.solvers.pricing.network import Columns, Network

_FEWEST_ROWS, _ROWS_TIMES_JOBS = 8, 20_000  # that may pass one time; small LPs can afford more
_STRETCH = 4  # starts in use


class Reach:
    """For each job, the stretches of time that its columns span so far."""

    def __init__(self, network: Network, job: Ints, node: Ints) -> None:
        problem = network.problem
        self._most = max(_FEWEST_ROWS, _ROWS_TIMES_JOBS // problem.n)
        self._marks = np.sort(node)[::_STRETCH]
        place = self._place(node)
        self._low, self._high = np.full(problem.n, len(self._marks)), np.zeros(problem.n, np.int64)
        np.minimum.at(self._low, job, (place - 1).clip(0))
        np.maximum.at(self._high, job, (place + 1).clip(max=len(self._marks)))

    def granted(self, wanted: Columns, share: int = 1) -> Columns:
        """Those that are within reach, or else among the first to ask for their stretches."""
        if self._most >= len(self._low):
            return wanted
        room, kept = (
            np.full(len(self._marks) + 1, share * self._most),
            np.zeros(len(wanted), dtype=bool),
        )
        _grant(wanted.job, self._place(wanted.node), self._low, self._high, room, kept)
        return wanted[kept]

    def _place(self, node: Ints) -> Ints:
        return np.searchsorted(self._marks, node)


@kernel
def _grant(job: Ints, place: Ints, low: Ints, high: Ints, room: Ints, kept: Bools) -> None:
    for k in range(len(job)):
        j, at = job[k], place[k]
        if low[j] > high[j]:
            low[j] = high[j] = at
        begin, end = (at, low[j]) if at < low[j] else (high[j] + 1, at + 1)
        kept[k] = True
        for stretch in range(begin, end):
            if room[stretch] == 0:
                kept[k] = False
                break
        if kept[k]:
            for stretch in range(begin, end):
                room[stretch] -= 1
            low[j], high[j] = min(low[j], at), max(high[j], at)
