"""What every chart of a schedule needs to know, whichever library draws it."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from thetasched.instances.arrays import Bools, Ints
from thetasched.instances.errors import InputError
from thetasched.instances.fields.actuals import CANCELLED, has_status
from thetasched.instances.fields.closed_times import closed_times
from thetasched.instances.fields.families import has_pair_rules
from thetasched.instances.fields.machine_names import machine_name
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import Objective
from thetasched.instances.schedules.job_figures import charged_earliness, job_figures
from thetasched.instances.schedules.schedule import Schedule
from thetasched.instances.schedules.stretches import Stretches, changeover_stretches, work_stretches
from thetasched.results.summary import machine_title

ON_TIME, LATE, CLOSED = "#3b7dbf", "#d9662b", "#e3e3e3"
EARLY, CHANGEOVER, HOLIDAY = "#5e2b8a", "#7d838b", "#dccfae"
STOPPED = "#4a3f35"
# Lighter than the bars, beside which they lie. The last is for all the rarer families.
_FAMILY_COLOURS = (
    *("#f2c318", "#3fbf7f", "#f28cc0", "#63d3ea", "#8a5a33", "#1c1c1c", "#b5d94c", "#c0152f"),
    "#b9bec4",
)
LONGEST_LABEL = 30
_MOST_IDLE_LANES = 12

Colour = tuple[str, str, Bools]  # a label in the legend, with its colour and its pieces


@dataclass(frozen=True, eq=False)
class Bars:
    """What is drawn of each piece. It comes from the whole schedule: a window hides neighbours."""

    schedule: Schedule
    late: Bools
    early: Bools
    work: Stretches
    changeover: Stretches
    by_column: tuple[Colour, ...] = ()  # if the user chose one

    @property
    def cancelled(self) -> Bools:
        """Such a piece ran until it was stopped, and is neither on time nor late."""
        return has_status(self.schedule.instance, CANCELLED)[self.schedule.job]

    @property
    def extent(self) -> tuple[int, int]:
        """The first start, which may be a changeover's, and the last end."""
        if not len(self.schedule):
            return 0, 1
        first = self.changeover.times.min(initial=self.schedule.start.min())
        return int(first), int(self.schedule.end.max())


def bars_of(schedule: Schedule, objective: Objective | None = None) -> Bars:
    """Every piece of a late job is late. A job is early only where that costs something."""
    late = job_figures(schedule).late_by[schedule.job] > 0
    early_by = charged_earliness(schedule, objective)
    early = np.zeros_like(late) if early_by is None else early_by[schedule.job] > 0
    return Bars(schedule, late, early, work_stretches(schedule), changeover_stretches(schedule))


def families_shown(instance: Instance) -> tuple[str, ...]:
    """Each job's, if a rule makes them matter."""
    return (instance.family or ()) if has_pair_rules(instance) else ()


def family_colours(schedule: Schedule) -> list[Colour]:
    if not (family := families_shown(schedule.instance)):
        return []
    counts, (*colours, other) = Counter(family), _FAMILY_COLOURS
    named = sorted(label for label, _ in counts.most_common(len(colours)))
    groups = [(f"family {shortened(label)}", c) for label, c in zip(named, colours, strict=False)]
    groups.append(("other families", other))
    place = {label: k for k, label in enumerate(named)}
    of_piece = np.array([place.get(label, len(named)) for label in family])[schedule.job]
    return [(*group, of_piece == k) for k, group in enumerate(groups) if k in of_piece]


def machines_shown(schedule: Schedule) -> Ints:
    """The numbers of those that get a lane: all, unless many are idle."""
    used = np.unique(schedule.machine) if len(schedule) else np.array([1])
    machines = schedule.instance.machines
    return np.arange(1, machines + 1) if machines - len(used) <= _MOST_IDLE_LANES else used


def machine_label(instance: Instance, number: int) -> str:
    """Long names are cut in the middle, since those of one shop often differ only at the end."""
    text, half = machine_title(machine_name(instance, number)), LONGEST_LABEL // 2
    return text if len(text) <= LONGEST_LABEL else f"{text[:half]}…{text[1 - half :]}"


def closed_between(instance: Instance, machine: int | None, since: int, until: int) -> Ints:
    """As ``closed_times``, but none where there are far more than a chart has pixels."""
    try:
        return closed_times(instance, machine, since, until)
    except InputError:
        return np.empty((0, 2), dtype=np.int64)


def shortened(name: str) -> str:
    text = "".join(letter if letter.isprintable() else " " for letter in name)
    return text if len(text) <= LONGEST_LABEL else text[: LONGEST_LABEL - 1] + "…"
