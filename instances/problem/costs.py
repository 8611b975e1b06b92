"""What each job costs at each start, and for having none. The objective is read here alone."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from thetasched.instances.arrays import Bools, Floats, Ints

REQUIRED = -1  # in place of the cost of leaving a job out


@dataclass(frozen=True, eq=False)
class Costs:
    """Job j costs nothing if it starts at ``ideal[j]``.

    Each step before that costs ``early[j]``. Starting later costs ``jump[j]`` once, and
    ``tardy[j]`` a step. Leaving the job out costs ``reject[j]``.

    A job is ``deferred`` if, once late, it costs the same at any time and nothing needs it to run
    sooner. It gets only its starts on time; without one it is run wherever there is room.

    A user's own costs are in a ``table`` by job and start. Then the slopes and the jump are 0, so
    they still give a lower bound, and ``ideal`` is the last start before the cost rises for good.
    """

    ideal: Ints
    early: Ints
    tardy: Ints
    jump: Ints
    reject: Ints
    deferred: Bools
    regular: bool
    """Whether no start is dearer than a later one, whatever the weights are."""
    counts_late: bool
    """Whether the costs are jumps, whatever the weights are."""
    table: Floats = field(default_factory=lambda: np.zeros((0, 0)))

    @property
    def tabulated(self) -> bool:
        return len(self.table) > 0

    @property
    def any_shape(self) -> bool:
        """A user's cost that falls may hold a job at any time, so that every step is a start."""
        return self.tabulated and not self.regular

    @cached_property
    def flat(self) -> Bools:
        """For each job, whether all starts up to ``ideal`` cost the same; and all later ones."""
        if not self.tabulated:
            return np.column_stack([self.early == 0, self.tardy == 0])
        falls = (self.table[:, 1:] < self.table[:, :-1]).any(axis=1)
        after = self.at(np.arange(len(self.table)), self.ideal + 1)
        return np.column_stack([~falls, after == self.table[:, -1]])

    @cached_property
    def urgency(self) -> Floats:
        """What it costs each job to be late: a step on average, or at once. For heuristics."""
        if not self.tabulated:
            return (self.tardy + self.jump).astype(np.float64)
        rise = self.table[:, -1] - self.at(np.arange(len(self.table)), self.ideal)
        mean: Floats = rise / (self.table.shape[1] - 1 - self.ideal).clip(1)
        return mean

    @cached_property
    def optional(self) -> Bools:
        return self.reject >= 0

    @cached_property
    def may_skip(self) -> Bools:
        """The jobs that may go without a start: to be rejected, or to be run late."""
        return self.optional | self.deferred

    @cached_property
    def runs_late(self) -> Bools:
        """The jobs that are run late, and not rejected, if they have no start."""
        return self.deferred & ~(self.optional & (self.reject < self.jump))

    @cached_property
    def skip(self) -> Ints:
        """The cost of having no start, or ``REQUIRED``."""
        return np.where(self.runs_late, self.jump, self.reject)

    def runs_anywhere(self, job: Ints, start: Ints) -> Bools:
        """Whether each is a deferred job that is late, so that any other late start would do."""
        return self.deferred[job] & (start > self.ideal[job])

    def at(self, job: Ints, start: Ints) -> Floats:
        """In floats, which round where integers would wrap."""
        if self.tabulated:
            return self.table[job, np.clip(start, 0, self.table.shape[1] - 1)]
        if self.counts_late:
            return np.where(start > self.ideal[job], self.jump[job].astype(np.float64), 0.0)
        delay = (start - self.ideal[job]).astype(np.float64)
        return np.maximum(self.tardy[job] * delay, self.early[job] * -delay)
