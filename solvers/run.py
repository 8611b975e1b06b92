"""One call of a method: its settings, its clock, and where it reports progress."""

import logging
import math
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.problem.plan import Plan
from thetasched.models.additions import Additions
from thetasched.models.time_indexed.start_columns import THETA, Times
from thetasched.solvers.runtime.jit import clock_without_compiling

StopFlag = NDArray[np.uint8]
Cost = int | Fraction
"""A fraction only under an objective of the user's with a continuous variable in it."""
SOLVED_BY = "solved_by"  # among the details: another method that finished the work
NO_SCHEDULE = "no_schedule"  # among the details: an extended model was found to have no solution

logger = logging.getLogger("thetasched")


@dataclass(frozen=True)
class Settings:
    """What the user asked for. ``options`` are a method's switches, or a solver's own."""

    time_limit: float | None = None
    formulation: str = "flow"
    threads: int | None = None
    seed: int = 0
    warm_start: Plan | None = None
    log: bool = False
    options: Mapping[str, Any] = field(default_factory=dict)
    times: Times = THETA
    additions: Additions | None = None
    limit_covers_compiling: bool = True
    traced: bool = False
    """For a study: keep the times of all schedules and bounds."""
    overtime: float = 0
    """For a study: every MILP solver gets the whole limit, and one that runs as a program has so
    many more seconds to hand in its schedule. Otherwise they keep back some time for that."""

    @property
    def extended(self) -> bool:
        """Whether the user has changed the model, so that only a MILP route can solve it."""
        return self.additions is not None or self.times.every


@dataclass(frozen=True)
class Sighting:
    """A cost or a bound that a method had ``at`` a ``time.perf_counter``. It proves nothing."""

    at: float
    cost: Cost | None = None
    bound: Cost | None = None
    ends_root: bool = False


@dataclass(frozen=True)
class Outcome:
    """A method's claim, in the problem's integers.

    ``bound`` is proved: no schedule is better. An exact method that finishes gives the optimum
    that it computed itself, and the result is ``optimal`` only if the plan costs just that.
    ``details`` holds JSON values such as ``nodes``, ``build_seconds``, ``variables``, ``rows``
    and ``nonzeros``, and as ``unproved`` the reason why it ended early without a proof.
    ``warnings`` name settings that it could not honour. ``infeasible`` says that it has proved
    that there is no schedule.

    ``sightings`` are a solver's own word, for the trace alone. ``untraced`` says that a trace would
    mislead: the solver does not tell when it finds a schedule, or starts from one of ours.
    """

    plan: Plan | None = None
    bound: int | Fraction | None = None
    lp_value: float | None = None
    details: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    infeasible: bool = False
    sightings: tuple[Sighting, ...] = ()
    untraced: bool = False


@dataclass(frozen=True, eq=False)
class LpSolution:
    """An optimum of the time-indexed LP over the full Θ, in the problem's integers.

    Job ``job[k]`` has mass ``mass[k]`` at ``start[k]`` on the machines of ``group[k]``. Mass that
    a job lacks is late or rejected.
    ``duals`` are the multipliers of the job rows, each written Σ x (+ late) = 1.

    For a classical formulation it is an optimum of that model's own LP. The arrays above are then
    empty, and ``fractional`` has the jobs whose integer variables are fractions.
    """

    value: float
    job: Ints
    start: Ints
    mass: Floats
    duals: Floats
    group: Ints
    fractional: Ints | None = None
    size: Mapping[str, int] = field(default_factory=dict)
    """The ``variables``, ``rows`` and ``nonzeros`` of the model, if one was built."""
    vertex: bool = False
    """Whether the point is known to be a basic solution, as simplex and crossover give."""


class Stopped(Exception):  # noqa: N818 - an ordinary way out, not an error
    """Raised by ``Run.checkpoint``. What the method reported until then still counts."""


class Run:
    """Handed to a method with the problem.

    ``stop[0]`` turns 1 at the time limit or on Ctrl-C. Pass ``stop`` to kernels, read it in an
    outer loop at least a few times a second, and call ``checkpoint`` after they return.
    """

    def __init__(
        self, settings: Settings, report: Callable[[Outcome], None] = lambda _: None
    ) -> None:
        self.settings = settings
        self.report = report
        self.beside: Callable[[], Plan | None] | None = None
        """Set if another core looks for plans of this very problem. It gives the best so far."""
        self._warned: set[str] = set()
        self._logged: set[str] = set()
        self.stop: StopFlag = np.zeros(1, dtype=np.uint8)
        # Every clock here is ``perf_counter``: ``monotonic`` has steps of 16 ms on Windows.
        self._now = (
            time.perf_counter if settings.limit_covers_compiling else clock_without_compiling
        )
        self._deadline = self._now() + (
            math.inf if settings.time_limit is None else settings.time_limit
        )

    @property
    def seconds_left(self) -> float:
        """Infinite if there is no limit."""
        return max(0.0, self._deadline - self._now())

    def side(
        self,
        settings: Settings,
        share: float = 1,
        report: Callable[[Outcome], None] = lambda _: None,
    ) -> "Run":
        """A run for work on the side. It stops with this one, or after its share of the time."""
        seconds, covers = share * self.seconds_left, self.settings.limit_covers_compiling
        side = Run(replace(settings, time_limit=seconds, limit_covers_compiling=covers), report)
        side.stop, side._logged = self.stop, self._logged
        return side

    def warn(self, warning: str) -> None:
        """Once, however many rounds or parts give it."""
        if warning not in self._logged:
            self._logged.add(warning)
            logger.warning("%s", warning)
        if warning not in self._warned:
            self._warned.add(warning)
            self.report(Outcome(warnings=(warning,)))

    @property
    def is_limited(self) -> bool:
        return self._deadline < math.inf

    @property
    def is_over(self) -> bool:
        return bool(self.stop[0]) or self.seconds_left == 0

    def checkpoint(self) -> None:
        if self.is_over:
            raise Stopped


R = TypeVar("R")

GRACE_SECONDS = 1.2  # how long stopped work has to hand in what it found
THREAD_NAME = "thetasched-method"
_POLL_SECONDS = 0.05


def supervise(
    work: Callable[[], R],
    run: Run,
    tick: Callable[[], None] = lambda: None,
    grace: float = math.inf,
) -> R | None:
    """What ``work`` returns, or None if it was stopped first. Ctrl-C stops it and is re-raised.

    The work runs in a thread because compiled code never returns to Python to see a signal.
    If it overstays its grace, say inside the compiler, it is left to end at its next checkpoint.
    """
    returned: list[R] = []
    raised: list[BaseException] = []
    finished = threading.Event()

    def target() -> None:
        try:
            returned.append(work())
        except Stopped:
            pass
        except BaseException as error:
            raised.append(error)
        finally:
            finished.set()

    try:
        threading.Thread(target=target, name=THREAD_NAME, daemon=True).start()
        while run.seconds_left and not finished.wait(min(_POLL_SECONDS, run.seconds_left)):
            tick()
    finally:
        run.stop[0] = 1
        finished.wait(min(grace, GRACE_SECONDS + run.settings.overtime))
    if raised:
        raise raised[0]
    return returned[0] if returned else None
