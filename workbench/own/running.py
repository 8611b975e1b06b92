"""Run a user's function in a worker process under limits, and verify what it returns."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from thetasched.instances.arguments import option_name
from thetasched.instances.errors import NotApplicableError, SolverError, VerificationError
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import AnyObjective, Objective, objective_named
from thetasched.instances.own_costs.cost import Cost
from thetasched.instances.own_costs.time_grid import grid_of
from thetasched.instances.schedules.checker import verified_value
from thetasched.instances.schedules.costing import check_compatible, check_nothing_has_happened
from thetasched.instances.schedules.schedule import Schedule
from thetasched.instances.units import plain_number
from thetasched.own import in_worker
from thetasched.own.answers import Answer, refutes
from thetasched.own.methods import OwnMethod
from thetasched.own.parcels import pack
from thetasched.result import Interrupted, Result
from thetasched.solvers.run import GRACE_SECONDS, Settings
from thetasched.solvers.runtime.pool import borrowed_worker
from thetasched.solvers.runtime.processes import descendants
from thetasched.solvers.runtime.resources import VARIABLE, memory_limit
from thetasched.solvers.runtime.watchdog import OverdueError, OverMemoryError, Watchdog
from thetasched.warm_starts import feasible_start

LOADING_SECONDS = 120.0  # for the process and the user's imports, which the time limit leaves out


def solve_own(
    method: OwnMethod,
    instance: Instance,
    objective: AnyObjective,
    settings: Settings,
    warm_start: Any,
) -> Result:
    """For ``solve``: every setting is passed on to the function, or refused."""
    goal = objective_named(objective)
    check_compatible(instance, goal)
    keywords = dict(settings.options)
    if settings.threads is not None:
        keywords["threads"] = settings.threads
    if warm_start is not None and (start := feasible_start(warm_start, instance, goal)) is not None:
        keywords["warm_start"] = start.to_frame()
    result = run_own(method, instance, objective, replace(settings, options=keywords))
    claim = result.details.get("claimed_bound")
    if result.value is not None and refutes(result.value, claim, goal.maximize):
        raise VerificationError(
            f"{method.name} claims that no schedule beats {claim}, "
            f"but its own has the value {result.value}"
        )
    return result


def refuse_model_settings(method: OwnMethod, formulation: str = "auto", **given: object) -> None:
    """In ``given``, None stands for a setting that was left out."""
    given["formulation"] = None if formulation == "auto" else formulation
    if stated := [option_name(name) for name, value in given.items() if value is not None]:
        raise NotApplicableError(
            f"{method.name} gets no model from thetasched, so it takes no {' or '.join(stated)}"
        )


def run_own(
    method: OwnMethod,
    instance: Instance,
    objective: AnyObjective,
    settings: Settings,
    on_start: Callable[[], None] = lambda: None,
) -> Result:
    """The schedule is verified and valued just as it is given. No result is ever ``optimal``.

    The function gets ``objective`` as a name or a Cost, and ``settings.options`` as keywords.
    """
    goal = objective_named(objective)
    check_compatible(instance, goal)
    check_nothing_has_happened(instance)
    if isinstance(objective, Objective):  # from replanning; a user's function knows only names
        objective = goal.cost or goal.name
    inputs = pack((instance, objective, dict(settings.options)), f"the input of {method.name}")
    request = in_worker.Request(
        method, inputs, settings.time_limit, settings.seed, settings.threads
    )
    began = time.perf_counter()

    def start() -> None:
        nonlocal began
        began = time.perf_counter()
        on_start()

    def unanswered() -> Result:
        return _result(method, instance, goal, Answer(seconds=time.perf_counter() - began))

    try:
        answer = _watched(method.name, settings.time_limit, start, in_worker.call, request)
        return _result(method, instance, goal, answer)
    except OverdueError:
        stopped = unanswered()
        why = "it went on past the time limit, and was killed"
        return replace(stopped, details={**stopped.details, "unproved": why, "killed": True})
    except KeyboardInterrupt:
        raise Interrupted(unanswered()) from None
    except VerificationError as error:
        raise VerificationError(f"{method.name} gave a wrong schedule: {error}") from None


def tried_out(method: OwnMethod, options: Mapping[str, Any]) -> OwnMethod:
    """Raises InputError if it cannot be loaded or called. It comes back with all of its files."""
    files = _watched(method.name, None, lambda: None, in_worker.try_out, method, dict(options))
    return replace(method, parcel=replace(method.parcel, files=files))


def _watched(
    name: str,
    time_limit: float | None,
    on_start: Callable[[], None],
    function: Callable[..., Any],
    *args: Any,
) -> Any:
    """Call it in a worker, which is killed if its time or memory runs out."""
    seconds, spent = math.inf if time_limit is None else time_limit + GRACE_SECONDS, False

    def turn(phase: str) -> None:
        nonlocal spent
        spent |= phase == in_worker.SPENT
        watchdog.turn(phase)
        if watchdog.timing:
            on_start()

    # Never a worker of our own solvers: nothing that a user's code leaves may touch a proof.
    with borrowed_worker("own") as worker:
        # Not the peak: reading that resets it, and a study reads it from further out.
        watchdog = Watchdog(seconds, LOADING_SECONDS, memory_limit(), worker.family.resident)
        try:
            return worker.call(function, *args, on_message=turn, watch=watchdog.check)
        except OverMemoryError as error:
            cause = f"it was {error} ({VARIABLE})"
            raise NotApplicableError(f"{name} ran out of memory: {cause}") from None
        except OverdueError:
            if watchdog.timing:
                raise
            cause = f"it did not load within {LOADING_SECONDS:g} s, and was killed"
        except SolverError as error:
            if worker.alive:
                raise
            cause = str(error).replace("the solver's process", "its process")
        finally:
            if spent or descendants(worker.process.pid):
                worker.close()
    raise SolverError(f"{name} gave no answer: {cause}")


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
        unused_columns=instance.unused_columns,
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
