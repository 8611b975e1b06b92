"""``explain``: what each job, one more machine and more time are worth."""

from __future__ import annotations

import logging
import math
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from thetasched.explaining.dear_periods import Period, dearest_periods
from thetasched.explaining.savings import MOST_COPIES, Savings, find_savings
from thetasched.explaining.variants import copies_machines, could_pause_more, has_shifts
from thetasched.extending import Step
from thetasched.instances.arguments import option_name
from thetasched.instances.errors import InfeasibleError, InputError, NotApplicableError, SolverError
from thetasched.instances.fields.families import has_changeovers, has_pair_rules
from thetasched.instances.fields.instance_data import refined
from thetasched.instances.fields.machine_names import machine_name
from thetasched.instances.fields.series import number_series
from thetasched.instances.formats.times.time_arguments import typed_length
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import built_in
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.problem import Problem
from thetasched.instances.schedules.costing import check_compatible
from thetasched.instances.schedules.job_figures import job_costs
from thetasched.instances.schedules.schedule import Schedule
from thetasched.instances.units import Number, plain_number
from thetasched.instances.user_table import job_ids
from thetasched.one_solve import check_settings
from thetasched.result import Result
from thetasched.results.result_data import unit_text
from thetasched.solvers.run import Run, Settings, supervise
from thetasched.solving import solve

if TYPE_CHECKING:
    import pandas as pd

_LONGEST_STEP = 2**53  # ticks

logger = logging.getLogger("thetasched")


def explain(
    instance: Instance, objective: str, *, step: Step | None = None, time_limit: float | None = None
) -> pd.DataFrame:
    """Which jobs make the optimum as large as it is, and what would lower it.

    The table has a row for each job that costs something or displaces another, on your table's
    index, with the largest saving first:

    - ``job`` and its ``cost`` in the schedule that :func:`solve` returns;
    - ``saved_if_dropped``: how far the optimum falls without the job;
    - ``saved_if_due_later``: how far it falls if the job is due one ``step`` later.

    The savings are exact, and each is for that change alone. The table's ``attrs`` have the
    ``value``, its ``unit``, the ``shown_unit`` that also says if a count is weighted, the
    ``step``, ``saved_by_one_more_machine`` (exact), and
    ``estimated_periods``: the ``start``, ``end`` and ``estimated_saving`` of the times at which
    room for one more job is worth most. Where the rules call for them, they have
    ``saved_by_machine_like`` (a copy of each machine), ``saved_by_longer_shifts`` (by an hour),
    ``saved_by_pausing``, ``saved_without_lag`` and ``saved_without_changeovers``. All are exact.

    Parameters
    ----------
    step
        A length of time, such as ``30`` or ``"30min"``. By default the smallest that the table's
        times are written in.
    time_limit
        Seconds in all. A saving that is not proved by then is missing, and ``attrs["complete"]``
        is False.

    Raises
    ------
    SolverError
        If the optimum itself is not proved in time.
    InfeasibleError
        If the rules leave no schedule.
    """
    check_settings(settings := Settings(time_limit))
    run = Run(settings)
    check_compatible(instance, goal := built_in(objective, "explain"))
    if goal.maximize:
        raise NotApplicableError(f"explain is for minimizing, and {objective} is a worst case")
    ticks = Fraction(1) if step is None else typed_length(instance.units, step, option_name("step"))
    if not 0 < ticks < _LONGEST_STEP:
        cause = "above 0" if ticks <= 0 else "shorter"
        raise InputError(f"{option_name('step')} must be {cause}, not {step}")
    result = solve(instance, objective, time_limit=time_limit)
    problem = make_problem(refined(instance, ticks.denominator), objective)
    best, found = _proved(result, problem, ticks.denominator), Savings()
    periods: list[Period] = []

    def work() -> bool:
        if problem.n:
            find_savings(problem, best, ticks.numerator, run, found)
        if problem.n and not has_pair_rules(instance):  # which no LP prices
            periods.extend(_periods(problem, found, run))
        return True

    with _progress(problem.n, found) as show:
        complete = bool(supervise(work, run, show))
    if not complete:
        logger.warning("The time ran out, so some savings are missing.")
    for note in (notes := list(found.notes)):
        logger.warning("%s", note)
    frame, units = _frame(problem, best, found), problem.instance.units
    frame.attrs = {
        "objective": result.objective,
        "value": result.value,
        "unit": result.unit,
        "shown_unit": unit_text(result),
        "step": units.duration(ticks.numerator),
        "time_unit": units.time_unit,
        "saved_by_one_more_machine": _plain(found.machine),
        "estimated_periods": [_in_user_times(problem.instance, period) for period in periods],
        "complete": complete,
        "warnings": [*result.warnings, *notes],
        "unused_columns": list(result.unused_columns),
        **_by_rule(problem.instance, found),
    }
    return frame


def _by_rule(instance: Instance, found: Savings) -> dict[Hashable, Any]:
    """The savings that only some instances have."""
    facts: dict[Hashable, Any] = {}
    if copies_machines(instance) and instance.machines <= MOST_COPIES and not instance.preemptive:
        facts["saved_by_machine_like"] = [
            {"machine": machine_name(instance, number), "saved": _plain(found.copies.get(number))}
            for number in range(1, instance.machines + 1)
        ]
    if has_changeovers(instance):
        facts["saved_without_changeovers"] = _plain(found.changeovers)
    if has_shifts(instance):
        facts["saved_by_longer_shifts"] = _plain(found.longer_shifts)
    if could_pause_more(instance):
        facts["saved_by_pausing"] = _plain(found.pauses)
    if instance.lags:
        facts["saved_without_lag"] = [
            {"predecessor": lag.before, "job": lag.after, "saved": _plain(found.lags.get(place))}
            for place, lag in enumerate(instance.lags)
        ]
    return facts


def _plain(saved: Fraction | None) -> Number | None:
    return None if saved is None else plain_number(saved)


def _proved(result: Result, problem: Problem, finer: int) -> Schedule:
    """The optimal schedule, on the problem's ticks."""
    if result.status == "infeasible":
        raise InfeasibleError(f"there is no schedule. {result.details['why']}")
    if result.status != "optimal" or (found := result.schedule) is None:
        raise SolverError(f"savings need a proved optimum; allow more time.\n{result}")
    start, end = found.start * finer, found.end * finer
    return Schedule(problem.instance, found.job, found.machine, start, end)


def _periods(problem: Problem, found: Savings, run: Run) -> list[Period]:
    if not (problem.has_lp and problem.has_theta):
        return []
    most = np.array([float(found.dropped[job]) for job in range(problem.n)])
    try:
        return dearest_periods(problem.instance, problem.objective, most, run)
    except (NotApplicableError, SolverError) as error:
        logger.warning("The periods are not estimated: %s", error)
        return []


@contextmanager
def _progress(jobs: int, found: Savings) -> Iterator[Any]:
    """A function that redraws a bar. It shows on a terminal and in a notebook, after a while."""
    import sys

    from tqdm import tqdm

    hidden = False if "ipykernel" in sys.modules else None
    with tqdm(total=jobs, desc="what if", unit="job", disable=hidden, leave=False, delay=1) as bar:
        yield lambda: bar.update(len(found.dropped) - bar.n)


def _frame(problem: Problem, best: Schedule, found: Savings) -> pd.DataFrame:
    import pandas as pd

    counts, step = job_costs(best, problem.objective)
    dropped, due_later = dict(found.dropped), dict(found.due_later)  # a stopped search may add more
    # Under a peak, a job that runs adds to the value only if it is the dearest.
    running = set(best.job.tolist())
    least = max((counts[job] for job in running), default=0) if problem.objective.peak else 0
    rows = [
        job
        for job, count in enumerate(counts)
        if dropped.get(job) != 0 or (count and (count >= least or job not in running))
    ]
    rows.sort(key=lambda job: (-dropped.get(job, -math.inf), -counts[job]))
    ids = job_ids(problem.instance).iloc[rows]
    columns = {
        "job": ids,
        "cost": number_series([counts[job] for job in rows], step),
        "saved_if_dropped": _exact([dropped.get(job) for job in rows]),
        "saved_if_due_later": _exact([due_later.get(job) for job in rows]),
    }
    index = ids.index.set_names([None if name in columns else name for name in ids.index.names])
    return pd.DataFrame({name: column.array for name, column in columns.items()}, index=index)


def _exact(values: list[Fraction | None]) -> pd.Series[Any]:
    scale = math.lcm(*(value.denominator for value in values if value))
    steps = [None if value is None else int(value * scale) for value in values]
    return number_series(steps, Fraction(1, scale))


def _in_user_times(instance: Instance, period: Period) -> dict[str, Any]:
    start, end = map(instance.units.shown, (period.start, period.end))
    return {"start": start, "end": end, "estimated_saving": plain_number(Fraction(period.worth))}
