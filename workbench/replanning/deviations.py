"""Where what has happened differs from the table's rules. It is accepted, and listed."""

from collections.abc import Iterator

import numpy as np

from thetasched.instances.fields.actuals import progress_of
from thetasched.instances.fields.columns import stated_value
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.fields.lengths import length_on
from thetasched.instances.fields.machine_names import machine_name
from thetasched.instances.objectives import objective_named
from thetasched.instances.schedules.checker import broken_rules
from thetasched.instances.schedules.job_figures import worked_and_paused
from thetasched.replanning.past import Past
from thetasched.replanning.rest import links_without_cancelled

_OF_LENGTHS = ("does not run for its own length", "does not end after it starts")


def deviations(past: Past) -> list[str]:
    """A sentence for each. The lengths come last, since hardly a job keeps to its own."""
    return [*_broken_rules(past), *_missed_starts(past), *_other_lengths(past)]


def _broken_rules(past: Past) -> Iterator[str]:
    if not past.started.any():
        return
    lenient = with_ticks(past.instance, reject_cost=0, **links_without_cancelled(past))
    for rule in broken_rules(past.ran.schedule(lenient), objective_named("completion")):
        if not rule.endswith(_OF_LENGTHS):
            yield rule.replace("is left out", "has not started")
    for _, end, machine in past.busy:
        for job in np.flatnonzero((past.ran.machine == machine) & (past.ran.end > past.now)):
            yield (
                f"job {lenient.jobs[job]} overlaps a job that is not in the table, and runs on "
                f"machine {machine_name(lenient, machine or 1)} until {lenient.units.shown(end)}"
            )


def _missed_starts(past: Past) -> Iterator[str]:
    instance = past.instance
    for job in np.flatnonzero(past.missed_start).tolist():
        fixed = instance.units.shown(stated_value(instance.fixed_start, job) or 0)
        yield f"job {instance.jobs[job]} missed its fixed start {fixed}, and is planned without one"


def _other_lengths(past: Past) -> Iterator[str]:
    instance, ran, words = past.instance, past.ran, past.instance.units.in_words
    jobs = np.flatnonzero(past.started & ~past.cancelled)
    worked = worked_and_paused(ran.schedule(instance))[0][jobs].tolist()
    running = progress_of(instance).running | (ran.end > past.now)
    lengths = length_on(instance, jobs, ran.machine[jobs]).tolist()
    for job, time, length in zip(jobs.tolist(), worked, lengths, strict=True):
        if time != length:
            takes = "takes" if running[job] else "took"
            yield f"job {instance.jobs[job]} {takes} {words(time)}, not {words(length)}"
