"""``solve``: the best schedule for an instance, with its answer verified."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from thetasched.extending import (
    Extend,
    Step,
)
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import Ranked, ranks_named
from thetasched.instances.schedules.schedule import Schedule
from thetasched.instances.units import Time
from thetasched.one_solve import Starts, check_settings, solve_once
from thetasched.own.methods import is_own_method, own_method
from thetasched.result import Result
from thetasched.solvers.run import Settings

if TYPE_CHECKING:
    import pandas as pd

    from thetasched.instances.formats.files.output_file import FilePath


def solve(
    instance: Instance,
    objective: Ranked,
    method: str | Callable[..., Any] = "auto",
    *,
    formulation: str = "auto",
    time_limit: float | None = None,
    threads: int | None = None,
    seed: int = 0,
    warm_start: "Schedule | Result | pd.DataFrame | None" = None,
    log: bool = False,
    options: Mapping[str, Any] | None = None,
    extend: Extend | None = None,
    step: Step | None = None,
    horizon: Time | None = None,
    keep: "FilePath | Schedule | Result | pd.DataFrame | None" = None,
    now: Time | str | None = None,
    freeze: Step | None = None,
    against: "FilePath | Schedule | Result | pd.DataFrame | None" = None,
) -> Result:
    """Find a schedule, verify it, and say whether it is proved optimal.

    Parameters
    ----------
    objective
        ``late-jobs`` (min Σ wU), ``tardiness`` (min Σ wT), ``completion`` (min Σ wC),
        ``earliness-tardiness`` (min Σ αE + wT), ``makespan`` (min of the last end),
        ``peak-tardiness`` (min of the largest wT), or the worst case over active schedules:
        ``worst-tardiness``, ``worst-late-jobs``, ``worst-completion``, ``worst-makespan``.
        Or a weighted sum, or your own :class:`Cost`. To rank objectives, list them in order of
        importance: ``"late-jobs,tardiness"``. ``optimal`` then means that each rank is proved.
    method
        A name from :func:`methods`, or ``auto`` for the fastest exact one that applies; within a
        time limit, ``auto`` also looks for good schedules by other means. Or your
        own: a function ``(instance, objective, time_limit)`` that returns a DataFrame of job,
        start and perhaps machine, or its name as ``python:module.function``. It runs in a process
        of its own, and may return a bound beside the DataFrame.
    formulation
        The model for a MILP route: ``counts``, ``screened``, ``flow``, ``clique``, or ``auto``
        for the fastest that applies; or one of the classical ``disjunctive``, ``positional``,
        ``linear-ordering`` and ``arc-time``.
    time_limit
        Seconds, model building included. The best schedule and bound so far are returned.
    threads
        For a MILP solver, its threads. Otherwise the cores that solve parts side by side.
    log
        Show a MILP solver's log on standard error.
    seed
        For every random choice.
    warm_start
        A result, a schedule, or a DataFrame of job and start, for the same jobs.
    options
        The method's switches, a MILP solver's own options, or keywords for your own function.
    extend
        A function that adds your own linear constraints to the model that it is given, on
        ``start[job]``, ``end[job]``, ``late[job]`` and ``on[job, machine]``. Only the MILP routes
        take it.
    step, horizon
        Start jobs only every ``step`` from the first release, and end them by ``horizon``.
        With a changeover from ``start``, the steps count from when it could begin.
        With ``extend`` both come from the data by default, and the result names them. Unless
        those provably hold the best schedule, the result is ``feasible`` and asks for them.
    keep, now
        Plan again at the time ``now``, written as the table's times are. What has started stays
        where it is, whatever rules it broke, and no other job starts earlier. The table's actuals
        say what has started, or else the old plan ``keep``. ``optimal`` then means optimal given
        that. ``details["deviations"]`` lists the broken rules, and ``result.moved`` the changes.
    freeze
        A length such as ``"2h"``. The jobs that ``keep`` starts before ``now`` plus that keep their
        start and machine too; if what has happened forbids it, their machine and order.
    against
        Today's plan: a path, a result, a schedule, or a DataFrame of job and either start, or
        machine and position. It is costed as it stands, and ``result.against`` has its value and
        every rule that it breaks. With ``now``, both plans have the same past.

    Raises
    ------
    NotApplicableError
        If the method cannot take this instance. The message names one that can.
    Interrupted
        On Ctrl-C, with the best result so far.
    """
    with_settings = partial(
        solve,
        method=method,
        formulation=formulation,
        time_limit=time_limit,
        threads=threads,
        seed=seed,
        warm_start=warm_start,
        log=log,
        options=options,
        extend=extend,
        step=step,
        horizon=horizon,
    )
    new_plan, again = None, None
    if against is not None:
        from thetasched.todays_plan.comparing import solved_against, with_plan_file

        instance = with_plan_file(instance, against)
        new_plan = partial(with_settings, instance, objective)
    if keep is not None or now is not None or freeze is not None:
        from thetasched.replanning.replan import replanned, replanning

        again = replanning(instance, objective, keep, now, freeze, extended=extend is not None)
        new_plan = partial(replanned, with_settings, instance, again, warm_start)
    if new_plan and against is not None:
        return solved_against(new_plan, instance, objective, against, again)
    if new_plan:
        return new_plan()
    options = {} if options is None else options
    settings = Settings(time_limit, formulation, threads, seed, None, log, options)
    check_settings(settings)
    ranks, starts = ranks_named(objective), Starts(extend, step, horizon)
    if len(ranks) > 1:
        from thetasched.ranking.ranks import solve_ranked

        return solve_ranked(instance, ranks, method, settings, starts, warm_start)
    if is_own_method(method):
        from thetasched.own.running import refuse_model_settings, solve_own

        own = own_method(method)
        refuse_model_settings(own, formulation, extend=extend, step=step, horizon=horizon)
        return solve_own(own, instance, ranks[0], settings, warm_start)
    return solve_once(instance, ranks[0], method, settings, starts, warm_start)
