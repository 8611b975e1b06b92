"""One call of a solver: what it is asked, and what it answers. Both live in the worker process."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.errors import NotApplicableError, SolverError
from thetasched.models.linear import LinearModel

_HANDOVER_SECONDS = 0.1  # for a solver that keeps its limit to get its answer back in time


@dataclass(eq=False, kw_only=True)
class Call:
    """Minimize ``solver_goal(model)``. ``deadline`` is on the ``time.perf_counter`` clock."""

    model: LinearModel
    program: str | None
    """The solver's path, if it is a program."""
    deadline: float
    threads: int
    seed: int
    options: Mapping[str, Any]
    warm_start: Floats | None
    built: Callable[[], None]
    """To be called when the model is ready and the solver is about to start."""
    passed: Callable[..., None]
    """Told whether an undeclared solver got the ``threads``, ``seed`` and ``warm_start``."""
    found_point: Callable[[Floats], None]
    found_bound: Callable[[float | None], None]
    watch: Callable[[float, int], None] | None = None
    """If a trace is wanted: to be told the bound, and the nodes so far, as often as they change."""
    whole_limit: bool = False
    """Whether the solver may hand in its answer after the deadline."""
    _solver_deadline: float = math.inf

    @property
    def relaxed(self) -> bool:
        return not self.model.integer.any()

    def time_limit(self, overhead: float = 0) -> float | None:
        """The solver's own limit as of now. ``overhead`` is what a program's files will cost."""
        if self.deadline == math.inf:
            return None
        now = time.perf_counter()
        left = self.deadline - now
        if overhead:  # a program that is killed loses its schedule, and CBC is slow to stop
            overhead += 0.2 + 0.05 * left
        kept_back = 0 if self.whole_limit else _HANDOVER_SECONDS + overhead
        limit = max(left - kept_back, left / 2, 0.01)
        self._solver_deadline = now + limit
        return limit

    def ran_out_of_time(self) -> bool:
        """Whether the solver can have met the limit that it was given."""
        return time.perf_counter() >= self._solver_deadline


@dataclass(frozen=True, eq=False)
class Loaded:
    """A model inside a solver's library, with its rows in order.

    ``column`` is where the solver has each of our columns; -1 for one that nothing uses.
    """

    native: Any
    column: Ints

    def point(self, values: ArrayLike) -> Floats:
        """The solver's values, in our order."""
        return np.append(np.asarray(values, dtype=np.float64), 0.0)[self.column]

    def entries(self, point: Floats) -> tuple[list[int], list[float]]:
        """Our point, as the solver's columns and their values."""
        used = self.column >= 0
        return self.column[used].tolist(), point[used].tolist()


@dataclass(frozen=True, eq=False, kw_only=True)
class Answer:
    """The solver's word, not yet checked. What it does not say is None.

    ``optimal`` means that it finished, which may be at an allowed gap if it gives a ``bound``.
    ``status`` is its own wording.
    """

    status: str
    optimal: bool = False
    infeasible: bool = False
    values: Floats | None = None
    objective: float | None = None
    bound: float | None = None
    duals: Floats | None = None
    nodes: int | None = None
    """With the root."""


class SolverRefusalError(NotApplicableError, SolverError):
    """What a solver cannot do shows only once it runs, so callers may expect either kind."""


class EmptyModelError(SolverError):
    """The LP of a model that the user has extended has no optimum."""


def too_large_for_licence(title: str, call: Call) -> SolverRefusalError:
    return SolverRefusalError(
        f"the licence of {title} does not cover a model of {len(call.model.cost):,} variables and "
        f"{len(call.model.row_lower):,} rows; the method highs has no such limit"
    )
