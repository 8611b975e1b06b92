"""A schedule in a few figures, for programs and for people."""

from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from thetasched.instances.arrays import Ints, exact_sum
from thetasched.instances.fields.actuals import CANCELLED, has_status
from thetasched.instances.fields.closed_times import calendar_of, closed_times
from thetasched.instances.fields.families import has_changeovers
from thetasched.instances.fields.machine_names import machine_name
from thetasched.instances.objectives import Objective, Term
from thetasched.instances.schedules.changeovers import changeovers_of
from thetasched.instances.schedules.job_figures import (
    charged_earliness,
    job_figures,
    worked_and_paused,
)
from thetasched.instances.schedules.schedule import Schedule
from thetasched.instances.schedules.stretches import work_stretches
from thetasched.instances.units import Number, plain_number

_MOST_IDLE_MACHINES = 1000  # a user may give a billion to mean "enough"
_MOST_SPELT_OUT = 8


def summarize(schedule: Schedule, objective: Objective) -> dict[str, Any]:
    """``Result.summary`` documents the keys."""
    instance, figures = schedule.instance, job_figures(schedule)
    units, cancelled = instance.units, has_status(instance, CANCELLED)
    count = int((figures.runs & ~cancelled).sum())  # one that was cancelled under way has no wait

    def largest(ticks: Ints) -> Number | None:
        return units.duration(int(ticks.max())) if len(schedule) else None

    def mean(ticks: Ints) -> Number | None:
        share = Fraction(exact_sum(ticks), max(count, 1))
        return plain_number(share * units.time_step) if len(schedule) else None

    has_due = instance.due is not None
    changeovers = changeovers_of(schedule)
    open_for = _open_times(schedule, changeovers.start)
    worked = _by_machine(schedule, work_stretches(schedule).totals(len(schedule)))
    summary: dict[str, Any] = {
        "jobs": len(instance),
        "late_jobs": int(np.count_nonzero(figures.late_by)),
        "rejected_jobs": len(schedule.rejected),
        "largest_tardiness": largest(figures.late_by) if has_due else None,
        "mean_tardiness": mean(figures.late_by) if has_due else None,
        "largest_wait": largest(figures.wait),
        "mean_wait": mean(figures.wait),
        "makespan": largest(figures.end),
        "time_unit": units.time_unit,
        "utilization": {
            machine_name(instance, machine): worked[machine] / time if time else None
            for machine, time in open_for.items()
        },
    }
    if cancelled.any():
        summary["cancelled_jobs"] = int(cancelled.sum())
    if instance.may_pause is not None:
        summary["paused_jobs"] = int(np.count_nonzero(worked_and_paused(schedule)[1]))
    if (early_by := charged_earliness(schedule, objective)) is not None:
        summary["early_jobs"] = int(np.count_nonzero(early_by))
        summary |= {"largest_earliness": largest(early_by), "mean_earliness": mean(early_by)}
    if has_changeovers(instance):
        counts = _by_machine(schedule, changeovers.length.clip(0, 1))
        spent = _by_machine(schedule, changeovers.length)
        summary["changeovers"] = counts.total()
        summary["changeover_time"] = units.duration(spent.total())
        summary["changeovers_by_machine"] = {
            machine_name(instance, machine): {
                "count": counts[machine],
                "time": units.duration(spent[machine]),
                "share": spent[machine] / time if time else None,
            }
            for machine, time in open_for.items()
        }
    return summary


def with_earliness(ranks: Sequence[Objective]) -> Objective:
    """The objective to give a summary or a view, which adds earliness if that has it."""
    return next((rank for rank in ranks if Term.EARLINESS in rank.terms), ranks[0])


def json_summary(summary: Mapping[str, Any]) -> dict[str, Any]:
    """The keys of JSON are texts."""
    return {
        key: {str(name): own for name, own in value.items()} if isinstance(value, dict) else value
        for key, value in summary.items()
    }


def summary_lines(schedule: Schedule, objective: Objective) -> list[tuple[str, str]]:
    """Pairs of a label and a text, such as ``("Wait", "largest 8, mean 2.5")``."""
    summary, units = summarize(schedule, objective), schedule.instance.units
    unit = units.time_unit
    lines = [("Jobs", _job_counts(summary, has_due=schedule.instance.due is not None))]
    for key in ("tardiness", "earliness", "wait"):
        if (largest := summary.get(f"largest_{key}")) is not None:
            mean = _length(summary[f"mean_{key}"], unit)
            lines.append((key.title(), f"largest {_length(largest, unit)}, mean {mean}"))
    if len(schedule):
        last = units.shown(int(schedule.end.max()))
        until = f", until {last}" if units.origin or units.clock else ""
        lines.append(("Makespan", _length(summary["makespan"], unit) + until))
        lines += _machine_lines(summary, unit)
    return lines


def machine_title(name: int | str) -> str:
    """For running text and labels: ``Lathe``, but ``machine 2``."""
    text = "".join(letter if letter.isprintable() else " " for letter in str(name))
    return f"machine {text}" if text.isdecimal() else text


def _job_counts(summary: Mapping[str, Any], *, has_due: bool) -> str:
    told = {"late": has_due, "early": "early_jobs" in summary}
    told |= {"paused": summary.get("paused_jobs", False), "rejected": summary["rejected_jobs"]}
    told["cancelled"] = "cancelled_jobs" in summary
    parts = [f"{summary[f'{kind}_jobs']:,} {kind}" for kind, wanted in told.items() if wanted]
    listed = " and ".join(filter(None, (", ".join(parts[:-1]), *parts[-1:])))
    return f"{summary['jobs']:,}" + f", of which {listed}" * bool(parts)


def _machine_lines(summary: Mapping[str, Any], unit: str | None) -> list[tuple[str, str]]:
    shares = _shares(summary["utilization"])
    if (machines := summary.get("changeovers_by_machine")) is None:
        return [("Utilization", shares)]
    if not summary["changeovers"]:
        return [("Changeovers", "none"), ("Utilization", shares)]
    total = f"{summary['changeovers']:,}, taking {_length(summary['changeover_time'], unit)}"
    if 1 < len(machines) <= _MOST_SPELT_OUT:
        each = (
            f"{m['count']:,} ({rounded(m['time'])}) on {machine_title(k)}"
            for k, m in machines.items()
        )
        total += f": {', '.join(each)}"
    more = _shares({machine: own["share"] for machine, own in machines.items()})
    return [("Changeovers", total), ("Utilization", f"jobs {shares}; changeovers {more}")]


def _by_machine(schedule: Schedule, amounts: Ints) -> Counter[int]:
    sums: Counter[int] = Counter()
    for machine, amount in zip(schedule.machine.tolist(), amounts.tolist(), strict=True):
        sums[machine] += amount
    return sums


def _open_times(schedule: Schedule, begins: Ints) -> dict[int, int]:
    """For each machine that is listed. A piece ``begins`` with its changeover."""
    instance = schedule.instance
    listed = range(1, min(instance.machines, _MOST_IDLE_MACHINES) + 1)
    machines = sorted({*listed, *schedule.machine.tolist()})
    if not len(schedule):
        return dict.fromkeys(machines, 0)
    since = int(min(instance.release[schedule.job].min(), begins.min()))
    until = int(schedule.end.max())
    calendars = {machine: calendar_of(instance, machine) for machine in machines}
    open_for = {
        calendar: until - since - int(np.diff(closed_times(instance, machine, since, until)).sum())
        for calendar, machine in {calendar: m for m, calendar in calendars.items()}.items()
    }
    return {machine: open_for[calendar] for machine, calendar in calendars.items()}


def _shares(utilization: Mapping[int | str, float | None]) -> str:
    shares = {machine: share for machine, share in utilization.items() if share is not None}
    if not shares:  # all of it was worked in closed time
        return "no open time"
    if list(utilization) == [1]:
        return f"{shares[1]:.0%} of the open time"
    if len(shares) > _MOST_SPELT_OUT:
        return f"from {min(shares.values()):.0%} to {max(shares.values()):.0%} of the open time"
    return ", ".join(f"{share:.0%} on {machine_title(name)}" for name, share in shares.items())


def _length(value: Number, unit: str | None) -> str:
    text = rounded(value)
    return f"{text} {unit.removesuffix('s') if text == '1' else unit}" if unit else text


def rounded(value: Number) -> str:
    if isinstance(value, int):
        return f"{value:,}"
    return f"{value:,.2f}".rstrip("0").rstrip(".") if value >= 1 else f"{value:.2g}"
