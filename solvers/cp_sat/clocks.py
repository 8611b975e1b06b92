"""Where jobs pause, each calendar has a clock that stands still while its machines are closed.

On that clock every job and changeover has a fixed length, so the machines' constraints are stated
there. A time is its reading plus the closed times that it has passed, with a literal for each.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from thetasched.instances.arrays import Ints
from thetasched.instances.problem.open_time import OpenTime


@dataclass(frozen=True, eq=False)
class Readings:
    """Of a job's start and end, on one calendar's clock. They mean nothing unless it runs there."""

    start: IntVar
    end: LinearExpr


def time_of_start(
    model: CpModel, clock: OpenTime, first: int, last: int
) -> tuple[IntVar, LinearExpr]:
    """A new reading for a start between these times, and its time."""
    return _reading(model, clock, first, last, clock.stops)


def time_of_end(
    model: CpModel, clock: OpenTime, first: int, last: int
) -> tuple[IntVar, LinearExpr]:
    """Work that is done just as the clock stops has not passed that closed time."""
    return _reading(model, clock, first, last, clock.stops + 1)


def _reading(
    model: CpModel, clock: OpenTime, first: int, last: int, passed_at: Ints
) -> tuple[IntVar, LinearExpr]:
    low, high = clock.at(np.array([first, last])).tolist()
    begin, end = np.searchsorted(passed_at, [low, high], side="right").tolist()
    reading, passed = model.new_int_var(low, high, ""), []
    for edge in passed_at[begin:end].tolist():
        passed.append(model.new_bool_var(""))
        model.add(reading >= edge).only_enforce_if(passed[-1])
        model.add(reading < edge).only_enforce_if(~passed[-1])
    for sooner, later in pairwise(passed):
        model.add_implication(later, sooner)
    lost = LinearExpr.weighted_sum(passed, np.diff(clock.lost[begin : end + 1]).tolist())
    return reading, reading + int(clock.lost[begin]) + lost
