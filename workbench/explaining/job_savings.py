"""What it saves to drop each job or to move its due date, and which of those need no solving."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from thetasched.explaining.what_if import WhatIf
from thetasched.instances.arrays import Ints
from thetasched.instances.fields.columns import is_stated
from thetasched.solvers.run import Run

_FEW = 4  # so few jobs are tried one by one
_BATCH = 20  # jobs that one core takes in a row, and that pass their hints on


@dataclass(frozen=True)
class JobSaving:
    job: int
    is_dropped: bool
    """Or else it is due later."""
    saved: Fraction


@dataclass(frozen=True)
class Batch:
    """Jobs of one part. If that ``is_free``, it costs nothing."""

    jobs: Ints
    is_free: bool


def batches(what_if: WhatIf) -> Iterator[Batch]:
    """The dearest parts first. Under a peak most jobs save nothing, and are best tried together."""
    for part in sorted(what_if.parts, key=lambda part: -part.value):
        count = 1 if what_if.problem.objective.peak else math.ceil(len(part.jobs) / _BATCH)
        for jobs in np.array_split(what_if.alike_in_a_row(part.jobs), count):
            yield Batch(jobs, not part.value)


@dataclass(frozen=True)
class JobSavings:
    """A due date moves by ``step`` ticks. ``late_by`` is from the optimal schedule."""

    what_if: WhatIf
    step: int
    late_by: Ints

    def __call__(self, batch: Batch, run: Run) -> Iterator[JobSaving]:
        what_if, dropped = self.what_if, {}
        what_if.run, objective = run, what_if.problem.objective
        saved = (lambda _: Fraction(0)) if batch.is_free else what_if.saved_without
        for job, dropped[job] in each(batch.jobs, saved, mostly_none=objective.peak):
            yield JobSaving(job, True, dropped[job])
        if objective.needs_due_dates:
            yield from (JobSaving(job, False, x) for job, x in self._due_later(dropped))

    def _due_later(self, dropped: dict[int, Fraction]) -> Iterator[tuple[int, Fraction]]:
        problem, step, unknown = self.what_if.problem, self.step, []
        instance, objective = problem.instance, problem.objective
        by_the_tick = objective.name in ("tardiness", "earliness-tardiness")
        for job in filter(is_stated(instance.due, problem.n).__getitem__, dropped):
            if objective.regular and not dropped[job]:  # no due date saves more than dropping
                yield job, Fraction(0)
            elif by_the_tick and self.late_by[job] >= step:  # and no schedule gains more
                yield job, int(instance.weight[job]) * step * objective.value_step(instance.units)
            elif dropped[job]:
                unknown.append(job)
        yield from each(
            np.array(unknown, dtype=np.int64),
            lambda jobs: self.what_if.saved_if_due_later(jobs, step),
            mostly_none=objective.regular,
        )


def each(
    items: Ints, saved: Callable[[Ints], Fraction], *, mostly_none: bool
) -> Iterator[tuple[int, Fraction]]:
    """With ``mostly_none``, those that save nothing together are known to save nothing alone."""
    if not mostly_none or len(items) <= _FEW:
        yield from ((item, saved(np.array([item]))) for item in items.tolist())
    elif not saved(items):
        yield from ((item, Fraction(0)) for item in items.tolist())
    else:
        for half in np.array_split(items, 2):
            yield from each(half, saved, mostly_none=True)
