"""What every set of late jobs must cover: overloaded stretches of time, and clashes."""

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.solvers.covering.on_time import Windows
from thetasched.solvers.runtime.jit import kernel

_NOISE = 1e-6  # as a share of a stretch's excess


class Rows:
    """In each row, the ``sizes`` of the late jobs add up to at least its entry of ``needs``."""

    def __init__(self, windows: Windows) -> None:
        self._windows, self._known = windows, set[bytes]()
        self._by_due, self._releases = np.argsort(windows.due), np.unique(windows.release)
        self._sizes = np.zeros((1, len(windows.length)), dtype=np.int64)
        self._needs = np.zeros(1, dtype=np.int64)

    def __len__(self) -> int:
        return len(self._known)

    @property
    def sizes(self) -> Ints:
        return self._sizes[: len(self)]

    @property
    def needs(self) -> Ints:
        return self._needs[: len(self)]

    def add_clash(self, jobs: Ints) -> bool:
        """Whether that is news."""
        return self._add(np.bincount(jobs, minlength=len(self._by_due)), 1)

    def add_overload(self, late: Floats) -> bool:
        """The stretch that these shares of the jobs relieve least. False if there is no new one."""
        length, release, due = self._windows.length, self._windows.release, self._windows.due
        since, until = _worst_overload(length, release, due, self._by_due, self._releases, late)
        if since == until:
            return False
        # So much of each job lies within it, wherever in its window the job runs.
        inside = np.minimum(release + length - since, until - (due - length))
        inside = np.minimum(inside, length).clip(0, until - since)
        return self._add(inside, int(inside.sum()) - (until - since))

    def _add(self, sizes: Ints, need: int) -> bool:
        if (key := np.append(sizes, need).tobytes()) in self._known:
            return False
        if (row := len(self)) == len(self._needs):
            self._sizes, self._needs = np.tile(self._sizes, (2, 1)), np.tile(self._needs, 2)
        self._sizes[row], self._needs[row] = sizes, need
        self._known.add(key)
        return True


@kernel
def _worst_overload(
    length: Ints, release: Ints, due: Ints, by_due: Ints, releases: Ints, late: Floats
) -> tuple[int, int]:
    """From a release to a due date; empty if there is none."""
    worst, found = 0.0, (0, 0)
    for since in releases:
        work, relief = 0, 0.0
        for job in by_due:
            if release[job] >= since:
                work, relief = work + length[job], relief + length[job] * late[job]
                excess = work - (due[job] - since)
                if excess * (1 - _NOISE) - relief > worst:
                    worst, found = excess * (1 - _NOISE) - relief, (since, due[job])
    return found
