"""The public ``Instance``: its data, and the methods that need the readers."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from thetasched.instances.errors import InputError
from thetasched.instances.fields.instance_data import InstanceData

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Instance(InstanceData):
    """Jobs to schedule on machines, and the rules that they must keep.

    Parameters
    ----------
    processing, release, due, weight, earliness_weight
        Whole numbers, one a job; a single number stands for every job. Decimals and dates go
        through :meth:`from_frame` or :func:`thetasched.read`. ``earliness_weight`` defaults
        to ``weight``. ``due`` may be left out for objectives that do not use it, and a job whose
        due date is None is never late or early.
    jobs
        Distinct names; ``"1"`` to ``"n"`` if absent.
    machines
        How many there are, or their names. Named machines go by their names in all that follows.
    lengths, speed
        Lengths that differ by machine: a dict like ``{"Lathe": [4, 8], "Mill": [9, None]}``, or a
        row for each job. None means that the job may not run there, and a machine that the dict
        does not list takes ``processing``. ``speed`` is a list or a dict by machine, and divides
        the lengths. The result is rounded up to a minute, or to a second if some length has
        seconds. With no ``time_unit`` it is rounded up to a whole number.
    preemptive
        Whether jobs may be split.
    name
        A label for reports.
    hard_deadline, fixed_start, reject_cost
        Whole numbers, with None for a job that has none: the time by which it must end, the time
        at which it must start, and the cost of leaving it out, in the objective's unit. A column
        with gaps is kept as a masked array.
    predecessors, eligible
        For each job, the names of the jobs that end before it starts, and the machines that
        may run it. An entry is a list, text such as ``"A;B"``, or None.
    lags
        A dict like ``{("A", "B"): 30}``: B starts at least 30 after A has ended. Closed times
        count towards that. ``"A+30"`` among B's predecessors says the same.
    hours, time_unit
        Opening hours such as ``"08:00-12:00,13:00-17:00"``. They need the unit of the times, and
        time 0 is midnight. If they fall between two ticks, all times get finer ticks.
    machine_hours, available_from
        A list or a dict by machine: hours of its own, and the time before which it is closed.
    downtime, open
        Closed times as ``(start, end)``, or ``(start, end, machine)`` if not for all machines; and
        open times likewise. These add to a machine's hours, or else are all that it has.
    may_pause
        For all jobs or for each: it and its changeover stop over closed times, and go on at the
        next opening. Nothing else runs between.
    family
        A label for each job, which the next three refer to. Without it, each job's name is one.
    changeovers, separations
        The time between neighbours on a machine; and the time from start to start between any two
        jobs on a machine. Each is a dict like ``{("red", "blue"): 10}``, a dict of dicts, rows of
        from, to, time and perhaps machine, or a DataFrame of such rows or of a matrix. The family
        ``"start"`` is before the first job.
    changeover
        One changeover between any two unlike families that ``changeovers`` does not list.
    actual_start, actual_end, actual_machine, status
        What has happened, with None for what is not known. A status is ``"done"``, ``"running"``,
        ``"cancelled"`` or ``"to do"``, or a usual word for one of these. Once something has
        happened, :func:`thetasched.solve` needs ``now``.

    Attributes
    ----------
    machine_names
        Or None. ``machines`` is their count, and the other attributes number them from 1.
    processing
        With lengths by machine, the least that each job takes.
    warnings
        What reading the table left out, such as a row of totals.
    unused_columns
        The headers of the table's columns that were not read.
    files
        The paths that it was read from. Nothing that is made from it is written over them.
    """

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, **options: Any) -> Instance:
        """Read a DataFrame with one row a job. Takes the options of :func:`thetasched.read`."""
        from thetasched.instances.formats.jobs.any_source import instance_from_frame

        return as_instance(instance_from_frame(frame, **options))

    def edit(self, **changes: Any) -> Instance:
        """A copy with some of the constructor's arguments changed, in the table's own units.

        A column takes what :meth:`to_frame` shows, or what a table may hold: decimals, dates,
        ``"45min"``. Give one value for every job, a list in table order, or a Series, which is
        matched by the index of the DataFrame that was read, by job name or by row number.
        ``machines``, ``downtime``, ``open``, ``pause``, ``changeovers``, ``changeover``,
        ``separations``, ``due_at`` and ``day_length`` take what :func:`thetasched.read` does.
        Machines that keep their names keep their rules, and ``speed`` divides the present lengths.
        None takes a rule away, from one job or from all.
        """
        from thetasched.instances.formats.jobs.edits import edited

        return edited(self, changes)


def as_instance(data: InstanceData) -> Instance:
    """What a reader made, as the public class. It has been checked already."""
    instance = object.__new__(Instance)
    instance.__dict__.update(vars(data))
    return instance


def check_instance(instance: object) -> None:
    if not isinstance(instance, Instance):
        raise InputError(
            f"expected an Instance, not {type(instance).__name__}; "
            "make one with thetasched.read or Instance.from_frame"
        )
