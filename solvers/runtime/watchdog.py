"""Holds a worker to its time and memory from outside, since a stuck call cannot stop itself."""

import time
from collections.abc import Callable

TIMING, PREPARING = "timing", "preparing"
"""What a worker sends as its clock starts and stops."""
_SAMPLE_SECONDS = 0.1


class OverdueError(Exception):
    """The worker has used up its time. The watchdog's ``timing`` says in which phase."""


class OverMemoryError(Exception):
    """Its message gives the memory held, and the limit."""


class Watchdog:
    """For one ``Worker.call``, with ``turn`` as its ``on_message`` and ``check`` as its ``watch``.

    ``seconds`` limit the timed phase, and ``preparation_seconds`` each stretch outside it.
    """

    def __init__(
        self,
        seconds: float,
        preparation_seconds: float,
        most_bytes: float,
        memory: Callable[[], int],
    ) -> None:
        self._seconds, self._preparation_seconds = seconds, preparation_seconds
        self._most_bytes, self._memory = most_bytes, memory
        self._began = self._sampled = time.perf_counter()
        self.timing = False
        self.peak_bytes = self.bytes_at_start = 0

    @property
    def elapsed(self) -> float:
        """In the present phase, as is ``peak_bytes``."""
        return time.perf_counter() - self._began

    def turn(self, phase: str) -> None:
        self.timing, self._began, self.peak_bytes = phase == TIMING, time.perf_counter(), 0
        self.sample()
        self.bytes_at_start = self.bytes_at_start or self.peak_bytes

    def check(self) -> None:
        if self.elapsed > (self._seconds if self.timing else self._preparation_seconds):
            raise OverdueError
        if time.perf_counter() - self._sampled >= _SAMPLE_SECONDS:
            self.sample()

    def sample(self) -> None:
        held = self._memory()
        self.peak_bytes, self._sampled = max(self.peak_bytes, held), time.perf_counter()
        if held > self._most_bytes:
            raise OverMemoryError(
                f"killed at {held / 1e9:.3g} GB, over the limit of {self._most_bytes / 1e9:.3g} GB"
            )
