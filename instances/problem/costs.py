"""What each job costs at each start, and for having none."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from thetasched.instances.arrays import NEVER, Bools, Floats, Ints, exact_dot, exact_sum

REQUIRED = -1  # in place of the cost of leaving a job out

# The columns of ``Costs.curves``.
IDEAL, EARLY, TARDY, JUMP, WAIT, SINCE, BASE, OVERRUN = range(8)


@dataclass(frozen=True, eq=False)
class Rates:
    """An objective's terms, added up for each job. None is negative.

    The cost of a start has two parts. One is 0 at the job's ideal start: each step before that
    costs ``early``, and starting later costs ``jump`` once and ``tardy`` a step. The other rises
    all along, and only a weighted sum has it: it is ``base`` at the start ``since``, and grows by
    ``wait`` a step. Of that, ``overrun`` is charged on the end and not on the start.

    Apart from the starts, each step of a changeover costs ``changeover``.
    """

    early: Ints
    tardy: Ints
    jump: Ints
    wait: Ints
    since: Ints
    base: Ints
    overrun: Ints
    changeover: int


@dataclass(frozen=True, eq=False)
class Costs(Rates):
    """Job j ends at its due date if it starts at ``ideal[j]``. To leave it out costs ``reject[j]``.

    A job is ``deferred`` if, once late, it costs the same at any time and nothing needs it to run
    sooner. It gets only its starts on time; without one it is run wherever there is room.

    A user's own costs are in a ``table`` by job and start. Then the rates are 0, so they still
    give a lower bound, and ``ideal`` is the last start before the cost rises for good.
    """

    ideal: Ints
    reject: Ints
    deferred: Bools
    regular: bool
    """Whether no start is dearer than a later one, whatever the weights are."""
    counts_late: bool
    """Whether the costs are jumps alone, whatever the weights are."""
    table: Floats = field(default_factory=lambda: np.zeros((0, 0)))

    @property
    def tabulated(self) -> bool:
        return len(self.table) > 0

    @cached_property
    def curves(self) -> Floats:
        """A row for each job, for compiled code. ``solvers/description.py`` reads it."""
        columns = [self.ideal, self.early, self.tardy, self.jump]
        columns += [self.wait, self.since, self.base, self.overrun]
        return np.column_stack(columns).astype(np.float64)

    @cached_property
    def flat(self) -> Bools:
        """For each job, whether all starts up to ``ideal`` cost the same; and all later ones."""
        if not self.tabulated:
            return np.column_stack([self.early + self.wait == 0, self.tardy + self.wait == 0])
        falls = (self.table[:, 1:] < self.table[:, :-1]).any(axis=1)
        after = self.at(np.arange(len(self.table)), self.ideal + 1)
        return np.column_stack([~falls, after == self.table[:, -1]])

    @cached_property
    def urgency(self) -> Floats:
        """What it costs each job to be late: a step on average, or at once. For heuristics."""
        if not self.tabulated:
            return (self.tardy + self.jump + self.wait).astype(np.float64)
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

    def at(self, job: Ints, start: Ints, longer: Ints | int = 0) -> Floats:
        """If it takes so much ``longer`` than it must. In floats, which round and do not wrap."""
        if self.tabulated:
            found: Floats = self.table[job, np.clip(start + longer, 0, self.table.shape[1] - 1)]
            return found
        delay = (start - (self.ideal[job] - longer)).astype(np.float64)
        if self.counts_late:
            return np.where(delay > 0, self.jump[job].astype(np.float64), 0.0)
        cost: Floats = np.maximum(self.tardy[job] * delay, self.early[job] * -delay)
        if self._jumps:
            cost = cost + self.jump[job] * (delay > 0)
        if self._rises_all_along:
            cost = cost + self.wait[job] * (start - self.since[job]).astype(np.float64)
            cost += self.base[job] + self.overrun[job].astype(np.float64) * longer
        return cost

    def exactly_at(self, job: Ints, start: Ints) -> Ints:
        """``at`` in integers, for costs that are known to fit them."""
        delay = start - self.ideal[job]
        cost: Ints = np.maximum(self.tardy[job] * delay, self.early[job] * -delay)
        if self._jumps:
            cost += self.jump[job] * (delay > 0)
        if self._rises_all_along:
            cost += self.wait[job] * (start - self.since[job]) + self.base[job]
        return cost

    def total(self, job: Ints, start: Ints, longer: Ints) -> int:
        """The sum of ``at``, exactly."""
        if self.tabulated:
            return exact_sum(self.at(job, start, longer).astype(np.int64))
        delay = start + longer - self.ideal[job]
        cost = exact_dot(self.tardy[job], delay.clip(0)) if not self.counts_late else 0
        if not self.regular:
            cost += exact_dot(self.early[job], (-delay).clip(0))
        if self._jumps:
            cost += exact_sum(self.jump[job[delay > 0]])
        if self._rises_all_along:
            cost += exact_dot(self.wait[job], start - self.since[job]) + exact_sum(self.base[job])
            cost += exact_dot(self.overrun[job], longer)
        return cost

    def last_starts_within(self, most: Floats | Ints) -> Ints:
        """For each job, about the last start that costs at most so much; ``NEVER`` for none."""
        ideal, _, tardy, jump, wait, since, base, _ = self.curves.T

        def steps(amount: Floats, slope: Floats) -> Ints:
            free = np.where(amount < 0, -np.inf, np.inf)
            count = np.floor(np.divide(amount, slope, out=free, where=slope > 0))
            return count.clip(-1, 2.0**61).astype(np.int64)

        by_waiting = self.since + steps(most - base, wait)
        once_late = steps(most - base - wait * (ideal - since) - jump, tardy + wait).clip(0)
        last: Ints = np.minimum(by_waiting, self.ideal + once_late).clip(max=NEVER)
        return last

    @cached_property
    def _jumps(self) -> bool:
        return bool(self.jump.any())

    @cached_property
    def _rises_all_along(self) -> bool:
        return bool(self.wait.any())
