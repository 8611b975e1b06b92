"""``solve``: one method on one instance, with its answer verified."""

import logging
import time
from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

from thetasched.given_schedules import given_schedule
from thetasched.instances.errors import InputError, NotApplicableError, VerificationError
from thetasched.instances.instance import Instance
from thetasched.instances.plan import from_schedule, plan_from_order
from thetasched.instances.problem import Problem, make_problem
from thetasched.instances.schedule import Schedule
from thetasched.instances.verification import verified_value
from thetasched.models.formulations import FORMULATIONS
from thetasched.result import Interrupted, Result, Status
from thetasched.solvers.incumbent import Incumbent
from thetasched.solvers.method import Method
from thetasched.solvers.run import Outcome, Run, Settings
from thetasched.solvers.selection import choose
from thetasched.solvers.supervision import every, supervise

if TYPE_CHECKING:
    import pandas as pd

PROGRESS_SECONDS = 2.0

logger = logging.getLogger("thetasched")


def solve(
    instance: Instance,
    objective: str,
    method: str = "auto",
    *,
    formulation: str = "flow",
    time_limit: float | None = None,
    threads: int | None = None,
    seed: int = 0,
    warm_start: "Schedule | Result | pd.DataFrame | None" = None,
    log: bool = False,
    options: Mapping[str, Any] | None = None,
) -> Result:
    """Find a schedule, verify it, and say whether it is proved optimal.

    Parameters
    ----------
    objective
        ``late-jobs`` (min Σ wU), ``tardiness`` (min Σ wT), ``completion`` (min Σ wC),
        ``earliness-tardiness`` (min Σ αE + wT), or the worst case over active schedules:
        ``worst-tardiness``, ``worst-late-jobs``, ``worst-completion``, ``worst-makespan``.
        These four are also named ``max-tardiness`` and so on, as results have them.
    method
        A name from :func:`methods`, or ``auto`` for the fastest exact one that applies.
    formulation
        ``flow`` or ``clique``, for the MILP routes.
    time_limit
        Seconds, model building included. The best schedule and bound so far are returned.
    threads, log
        Passed to a MILP solver. Its log goes to standard error.
    seed
        For every random choice.
    warm_start
        A result, a schedule, or a DataFrame of job and start, for the same jobs.
    options
        The method's switches, or a MILP solver's own options.

    Raises
    ------
    NotApplicableError
        If the method cannot take this instance. The message names one that can.
    Interrupted
        On Ctrl-C, with the best result so far.
    """
    began = time.monotonic()
    problem = make_problem(instance, objective)
    options = {} if options is None else options
    settings = Settings(time_limit, formulation, threads, seed, None, log, options)
    check_settings(settings)
    start = None if warm_start is None else given_schedule(warm_start, instance, "warm_start")
    if start is not None:
        settings = replace(settings, warm_start=from_schedule(problem, _feasible(start, problem)))
    chosen = choose(method, problem, settings)
    if time_limit is not None:
        settings = replace(settings, time_limit=max(0, time_limit - (time.monotonic() - began)))
    result = run_method(chosen, problem, settings, always_schedule=method == "auto")
    if contradicts_itself(result, problem):
        raise VerificationError(
            f"{chosen.name} claims the bound {result.bound}, yet its schedule has the value "
            f"{result.value}. Please report this with the instance."
        )
    return result


def check_settings(settings: Settings) -> None:
    for what, value, kind, wanted in (
        ("the time limit", settings.time_limit, Real | None, "a number of seconds"),
        ("threads", settings.threads, Integral | None, "a whole number"),
        ("the seed", settings.seed, Integral, "a whole number"),
        ("options", settings.options, Mapping, "a dict"),
    ):
        if not isinstance(value, kind):
            raise InputError(f"{what} must be {wanted}, not {type(value).__name__}")
    if not all(isinstance(name, str) for name in settings.options):
        raise InputError("the names of options must be texts")
    if not isinstance(settings.formulation, str) or settings.formulation not in FORMULATIONS:
        raise InputError(f"formulation must be flow or clique, not {settings.formulation!r}")
    if settings.time_limit is not None and not settings.time_limit > 0:
        raise InputError(f"the time limit must be above 0 seconds, not {settings.time_limit}")
    if settings.threads is not None and settings.threads < 1:
        raise InputError(f"threads must be at least 1, not {settings.threads}")
    if not 0 <= settings.seed < 2**31:
        raise InputError(f"the seed must be between 0 and {2**31 - 1}, not {settings.seed}")


def run_method(
    method: Method, problem: Problem, settings: Settings, *, always_schedule: bool = False
) -> Result:
    """Run a method that applies. The schedule is verified; the bound is the method's word."""
    began = time.perf_counter()
    incumbent = Incumbent(problem)
    run = Run(replace(settings, options=checked_options(method, settings.options)), incumbent.take)

    def work() -> None:
        if problem.n == 0:
            incumbent.take(Outcome(plan_from_order(problem, []), bound=0))
            return
        if settings.warm_start is not None:
            incumbent.take(Outcome(settings.warm_start))
        incumbent.take(method.solve(problem, run))

    def result() -> Result:
        if always_schedule and incumbent.best is None:
            # Release order never idles by choice, so it is active too.
            order = problem.release.argsort(kind="stable")
            incumbent.take(Outcome(plan_from_order(problem, order)))
        return _result(method, incumbent, time.perf_counter() - began)

    def show_progress(elapsed: float) -> None:
        logger.info("%s", _result(method, incumbent, elapsed))

    try:
        supervise(work, run, every(PROGRESS_SECONDS, show_progress))
    except KeyboardInterrupt:
        raise Interrupted(result()) from None
    except VerificationError as error:
        raise VerificationError(f"{method.name} gave a wrong schedule: {error}") from None
    except MemoryError:
        raise NotApplicableError(f"{method.name} ran out of memory") from None
    return result()


def contradicts_itself(result: Result, problem: Problem) -> bool:
    if result.value is None or result.bound is None:
        return False
    return problem.objective.better(result.value, result.bound)


def _feasible(schedule: Schedule, problem: Problem) -> Schedule:
    """The schedule in the instance's ticks. Times between them are rounded down."""
    instance = problem.instance
    if schedule.instance.jobs != instance.jobs:
        raise InputError("the warm start is a schedule of other jobs")
    if schedule.instance.units == instance.units:
        schedule = replace(schedule, instance=instance)
    else:  # its ticks mean something else, so go by the times that the user sees
        from thetasched.instances.formats.schedules import schedule_from_frame

        schedule = schedule_from_frame(schedule.to_frame(), instance)
    try:
        verified_value(schedule, problem.objective)
    except VerificationError as error:
        raise InputError(f"the warm start is not feasible: {error}") from None
    finer = int(instance.units.time_step / schedule.instance.units.time_step)
    start, end = schedule.start // finer, schedule.end // finer
    return replace(schedule, instance=instance, start=start, end=end)


def checked_options(method: Method, given: Mapping[str, Any]) -> Mapping[str, Any]:
    if method.switches is None:
        return given
    for key, value in given.items():
        if key not in method.switches:
            known = ", ".join(method.switches) or "none"
            raise InputError(f"{method.name} has no option {key!r}; its options: {known}")
        default = method.switches[key]
        if default is not None and type(value) is not type(default):
            raise InputError(f"the option {key} takes a value like {default!r}, not {value!r}")
    return {**method.switches, **given}


def _result(method: Method, incumbent: Incumbent, seconds: float) -> Result:
    problem, bound, lp_value = incumbent.problem, incumbent.bound, incumbent.lp_value
    cost, schedule = incumbent.best or (None, None)
    if cost == 0 and bound is None and not problem.objective.maximize:
        bound = 0  # no cost is negative
    status: Status = "unknown" if cost is None else "optimal" if cost == bound else "feasible"
    details = dict(incumbent.details)
    if status == "optimal":
        details.pop("unproved", None)
    return Result(
        status=status,
        objective=problem.objective.name,
        value=None if cost is None else problem.user_value(cost),
        bound=None if bound is None else problem.user_value(bound),
        method=method.name,
        seconds=seconds,
        schedule=schedule,
        lp_value=None if lp_value is None else problem.user_lp_value(lp_value),
        unit=problem.objective.value_unit(problem.instance.units),
        details=details,
        warnings=(*problem.instance.warnings, *incumbent.warnings),
    )
