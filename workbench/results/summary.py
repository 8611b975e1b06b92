"""A schedule in a few figures, for programs and for people."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from thetasched.instances.arrays import Ints, exact_sum
from thetasched.instances.fields.closed_times import closed_times, machines_with_downtime
from thetasched.instances.schedules.job_figures import job_figures
from thetasched.instances.schedules.schedule import Schedule
from thetasched.instances.units import Number, plain_number

_MOST_IDLE_MACHINES = 1000  # a user may give a billion to mean "enough"
_MOST_SPELT_OUT = 8


def summarize(schedule: Schedule) -> dict[str, Any]:
    """``Result.summary`` documents the keys."""
    instance, figures = schedule.instance, job_figures(schedule)
    units, count = instance.units, int(figures.runs.sum())

    def largest(ticks: Ints) -> Number | None:
        return units.duration(int(ticks.max())) if count else None

    def mean(ticks: Ints) -> Number | None:
        return plain_number(Fraction(exact_sum(ticks), count) * units.time_step) if count else None

    has_due = instance.due is not None
    return {
        "jobs": len(instance),
        "late_jobs": int(np.count_nonzero(figures.late_by)),
        "rejected_jobs": len(instance) - count,
        "largest_tardiness": largest(figures.late_by) if has_due else None,
        "mean_tardiness": mean(figures.late_by) if has_due else None,
        "largest_wait": largest(figures.wait),
        "mean_wait": mean(figures.wait),
        "makespan": largest(figures.end),
        "time_unit": units.time_unit,
        "utilization": _utilization(schedule),
    }


def summary_lines(schedule: Schedule) -> list[tuple[str, str]]:
    """Pairs of a label and a text, such as ``("Wait", "largest 8, mean 2.5")``."""
    summary, units = summarize(schedule), schedule.instance.units
    unit = f" {units.time_unit}" if units.time_unit else ""
    counts = f"{summary['jobs']:,}"
    if schedule.instance.due is not None:
        counts += f", of which {summary['late_jobs']:,} late"
    if summary["rejected_jobs"]:
        joint = ", of which" if schedule.instance.due is None else " and"
        counts += f"{joint} {summary['rejected_jobs']:,} rejected"
    lines = [("Jobs", counts)]
    for key in ("tardiness", "wait"):
        if (largest := summary[f"largest_{key}"]) is not None:
            mean = _rounded(summary[f"mean_{key}"])
            lines.append((key.title(), f"largest {_rounded(largest)}{unit}, mean {mean}{unit}"))
    if len(schedule):
        last = units.shown(int(schedule.end.max()))
        until = f", until {last}" if units.origin or units.clock else ""
        lines.append(("Makespan", f"{_rounded(summary['makespan'])}{unit}{until}"))
        lines.append(("Utilization", _shares(summary["utilization"])))
    return lines


def _utilization(schedule: Schedule) -> dict[int, float | None]:
    instance = schedule.instance
    listed = range(1, min(instance.machines, _MOST_IDLE_MACHINES) + 1)
    worked = dict.fromkeys(sorted({*listed, *schedule.machine.tolist()}), 0)
    if not len(schedule):
        return dict.fromkeys(worked)
    lengths = schedule.end - schedule.start
    for machine, length in zip(schedule.machine.tolist(), lengths.tolist(), strict=True):
        worked[machine] += length
    since, until = int(instance.release[schedule.job].min()), int(schedule.end.max())
    open_for = {  # no downtime names machine 0, so it stands for those with none of their own
        machine: until - since - int(np.diff(closed_times(instance, machine, since, until)).sum())
        for machine in (0, *machines_with_downtime(instance))
    }
    return {
        machine: ticks / time if (time := open_for.get(machine, open_for[0])) else None
        for machine, ticks in worked.items()
    }


def _shares(utilization: Mapping[int, float | None]) -> str:
    shares = {machine: share for machine, share in utilization.items() if share is not None}
    if len(utilization) == 1:
        return f"{shares[1]:.0%} of the open time"
    if len(shares) > _MOST_SPELT_OUT:
        return f"from {min(shares.values()):.0%} to {max(shares.values()):.0%} of the open time"
    return ", ".join(f"{share:.0%} on machine {machine}" for machine, share in shares.items())


def _rounded(value: Number) -> str:
    if isinstance(value, int):
        return f"{value:,}"
    return f"{value:,.2f}".rstrip("0").rstrip(".") if value >= 1 else f"{value:.2g}"
