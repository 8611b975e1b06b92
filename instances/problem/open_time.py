"""A clock that stands still while a group of machines is closed, for work that pauses."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from thetasched.instances.arrays import NEVER, Ints


@dataclass(frozen=True, eq=False)
class OpenTime:
    """``closed`` has rows of start and end, sorted and apart."""

    closed: Ints

    @cached_property
    def lost(self) -> Ints:
        """The closed time before each opening."""
        return np.append(0, np.cumsum(self.closed[:, 1] - self.closed[:, 0]))

    @cached_property
    def stops(self) -> Ints:
        """What the clock reads during each closed time."""
        return self.closed[:, 0] - self.lost[:-1]

    @cached_property
    def _next_stop(self) -> Ints:
        return np.append(self.stops, 2 * NEVER)

    @cached_property
    def _opens(self) -> Ints:
        """Contiguous, or each search would copy them."""
        return self.closed[:, 1].copy()

    def at(self, time: Ints | int) -> Ints:
        """What the clock reads then."""
        row = self._opens.searchsorted(time, side="right")
        reading: Ints = np.minimum(time - self.lost[row], self._next_stop[row])
        return reading

    def start(self, reading: Ints | int) -> Ints:
        """The last time with this reading, at which work can begin."""
        return reading + self.lost[np.searchsorted(self.stops, reading, side="right")]

    def end(self, reading: Ints | int) -> Ints:
        """The first time with this reading, at which work has ended."""
        return reading + self.lost[np.searchsorted(self.stops, reading)]
