"""What every chart of a schedule needs to know, whichever library draws it."""

import numpy as np

from thetasched.instances.arrays import Bools, Ints
from thetasched.instances.errors import InputError
from thetasched.instances.fields.closed_times import closed_times
from thetasched.instances.instance import Instance
from thetasched.instances.schedules.job_figures import job_figures
from thetasched.instances.schedules.schedule import Schedule

ON_TIME, LATE, CLOSED = "#3b7dbf", "#d9662b", "#e3e3e3"
LONGEST_LABEL = 30
_MOST_IDLE_LANES = 12


def late_pieces(schedule: Schedule) -> Bools:
    """Every piece of a late job is late."""
    return job_figures(schedule).late_by[schedule.job] > 0


def machines_shown(schedule: Schedule) -> Ints:
    """The numbers of those that get a lane: all, unless many are idle."""
    used = np.unique(schedule.machine) if len(schedule) else np.array([1])
    machines = schedule.instance.machines
    return np.arange(1, machines + 1) if machines - len(used) <= _MOST_IDLE_LANES else used


def extent(schedule: Schedule) -> tuple[int, int]:
    """The first start and the last end."""
    return (int(schedule.start.min()), int(schedule.end.max())) if len(schedule) else (0, 1)


def closed_between(instance: Instance, machine: int | None, since: int, until: int) -> Ints:
    """As ``closed_times``, but none where there are far more than a chart has pixels."""
    try:
        return closed_times(instance, machine, since, until)
    except InputError:
        return np.empty((0, 2), dtype=np.int64)


def shortened(name: str) -> str:
    text = "".join(letter if letter.isprintable() else " " for letter in name)
    return text if len(text) <= LONGEST_LABEL else text[: LONGEST_LABEL - 1] + "…"
