"""Run a user's function in a worker process under limits, and verify what it returns."""

import contextlib
import math
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import psutil

from thetasched.instances.cost_grid import grid_of
from thetasched.instances.errors import NotApplicableError, SolverError, VerificationError
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import AnyObjective, Objective, objective_named
from thetasched.instances.own_cost import Cost
from thetasched.instances.problem import check_compatible
from thetasched.instances.schedule import Schedule
from thetasched.instances.units import plain_number
from thetasched.instances.verification import verified_value
from thetasched.own import in_worker
from thetasched.own.answers import Answer
from thetasched.own.methods import OwnMethod
from thetasched.own.parcels import pack
from thetasched.result import Interrupted, Result
from thetasched.solvers.memory import VARIABLE, memory_limit
from thetasched.solvers.pool import borrowed_worker
from thetasched.solvers.run import Settings
from thetasched.solvers.supervision import GRACE_SECONDS
from thetasched.solvers.worker import Worker

LOADING_SECONDS = 120.0  # for the process and the user's imports, which the time limit leaves out
_SAMPLE_SECONDS = 0.05


class _OverdueError(Exception):
    """The function went on past its time limit and its grace."""


def run_own(
    method: OwnMethod,
    instance: Instance,
    objective: AnyObjective,
    settings: Settings,
    on_start: Callable[[], None] = lambda: None,
) -> Result:
    """The schedule is verified and valued just as it is given. No result is ever ``optimal``.

    The function gets ``objective`` as it is, and ``settings.options`` as keywords.
    """
    goal = objective_named(objective)
    check_compatible(instance, goal)
    inputs = pack((instance, objective, dict(settings.options)), f"the input of {method.name}")
    request = in_worker.Request(
        method, inputs, settings.time_limit, settings.seed, settings.threads
    )
    watch = _Watch(method.name, settings.time_limit, on_start)
    try:
        return _result(method, instance, goal, watch.call(in_worker.call, request))
    except _OverdueError:
        stopped = _result(method, instance, goal, Answer(seconds=watch.elapsed))
        why = "it went on past the time limit, and was killed"
        return replace(stopped, details={**stopped.details, "unproved": why, "killed": True})
    except KeyboardInterrupt:
        raise Interrupted(_result(method, instance, goal, Answer(seconds=watch.elapsed))) from None
    except VerificationError as error:
        raise VerificationError(f"{method.name} gave a wrong schedule: {error}") from None


def tried_out(method: OwnMethod, options: Mapping[str, Any]) -> OwnMethod:
    """Raises InputError if it cannot be loaded or called. It comes back with all of its files."""
    files = _Watch(method.name, None).call(in_worker.try_out, method, dict(options))
    return replace(method, parcel=replace(method.parcel, files=files))


def _result(method: OwnMethod, instance: Instance, goal: Objective, answer: Answer) -> Result:
    schedule, claim = answer.schedule(instance), answer.claim
    details: dict[str, Any] = {"own_method": True}
    if claim is not None and math.isfinite(claim):
        details["claimed_bound"] = claim
    elif claim is not None and (claim > 0) != goal.maximize:  # the other infinity says nothing
        raise VerificationError(f"the bound beside it must be finite, not {claim}")
    value = None
    if schedule is not None:
        value = plain_number(verified_value(schedule, goal))
        if goal.cost:
            _check_grid(schedule, goal.cost)
    return Result(
        status="unknown" if schedule is None else "feasible",
        objective=goal.name,
        value=value,
        bound=None,
        method=method.name,
        seconds=answer.seconds,
        schedule=schedule,
        unit=goal.value_unit(instance.units),
        details=details,
        warnings=instance.warnings,
        _objective=goal,
    )


def _check_grid(schedule: Schedule, cost: Cost) -> None:
    """A step or a horizon that a Cost states binds every method."""
    instance, step, horizon = grid_of(schedule.instance, cost)
    finer = int(schedule.instance.units.time_step / instance.units.time_step)
    since_first = schedule.start * finer - min(instance.release.tolist(), default=0)
    for wrong, cause in (
        (since_first % step > 0, "starts between two steps of the Cost"),
        (horizon is not None and schedule.end * finer > horizon, "ends after the Cost's horizon"),
    ):
        for piece in np.flatnonzero(wrong):
            raise VerificationError(f"job {instance.jobs[schedule.job[piece]]} {cause}")


class _Watch:
    """The clock and the memory of one call. Its worker is killed if either runs out."""

    def __init__(
        self, name: str, time_limit: float | None, on_start: Callable[[], None] = lambda: None
    ) -> None:
        self._name, self._on_start = name, on_start
        self._most_seconds = math.inf if time_limit is None else time_limit + GRACE_SECONDS
        self._most_bytes = memory_limit()
        self._began = self._sampled = time.monotonic()
        self._calling = self._spent = False

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._began

    def call(self, function: Callable[..., Any], *args: Any) -> Any:
        # Never a worker of our own solvers: nothing that a user's code leaves may touch a proof.
        with borrowed_worker("own") as worker:
            try:
                return worker.call(
                    function, *args, on_message=self._turn, watch=lambda: self._look(worker)
                )
            except SolverError as error:
                if worker.alive:
                    raise
                cause = str(error).replace("the solver's process", "its process")
                raise SolverError(f"{self._name} gave no answer: {cause}") from None
            finally:
                if self._spent or _family(worker)[1:]:
                    worker.close()

    def _turn(self, phase: str) -> None:
        self._spent |= phase == in_worker.SPENT
        self._calling, self._began = phase == in_worker.CALLING, time.monotonic()
        if self._calling:
            self._on_start()

    def _look(self, worker: Worker) -> None:
        if self._calling and self.elapsed > self._most_seconds:
            raise _OverdueError
        if not self._calling and self.elapsed > LOADING_SECONDS:
            raise SolverError(f"it did not load within {LOADING_SECONDS:g} s, and was killed")
        if time.monotonic() - self._sampled < _SAMPLE_SECONDS:
            return
        self._sampled, held = time.monotonic(), 0
        for process in _family(worker):
            with contextlib.suppress(psutil.Error):
                held += process.memory_info().rss
        if held > self._most_bytes:
            raise NotApplicableError(
                f"{self._name} ran out of memory: it was killed at {held / 1e9:.3g} GB, "
                f"over the limit of {self._most_bytes / 1e9:.3g} GB ({VARIABLE})"
            )


def _family(worker: Worker) -> list[psutil.Process]:
    """The worker, and then all that it has started."""
    with contextlib.suppress(psutil.Error):
        if worker.alive:
            root = psutil.Process(worker.process.pid)
            return [root, *root.children(recursive=True)]
    return []
