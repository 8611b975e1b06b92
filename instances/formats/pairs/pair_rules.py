"""Changeovers and separations, put on the ticks of an instance."""

import os
import re
from collections.abc import Iterator, Sequence
from typing import Any

from thetasched.instances.arguments import argument, is_offered, option_name
from thetasched.instances.errors import InputError, JobError
from thetasched.instances.fields.families import families_of
from thetasched.instances.fields.instance_data import AnyInstance, InstanceData, refined, with_ticks
from thetasched.instances.fields.machine_names import missing_machine
from thetasched.instances.fields.pair_times import START, PairTime, PairTimes, pair_times
from thetasched.instances.formats.cells.durations import duration_amounts, units_in_cells
from thetasched.instances.formats.cells.grid import Column, Grid, quoted
from thetasched.instances.formats.cells.numerals import Amounts, Notation, find_decimal_mark
from thetasched.instances.formats.cells.unit_words import is_remark, label_unit
from thetasched.instances.formats.cells.working_days import for_work
from thetasched.instances.formats.files.data_frames import value_cell
from thetasched.instances.formats.files.rule_tables import reading
from thetasched.instances.formats.notes import ask
from thetasched.instances.formats.options import PAIR_TABLES, ReadOptions
from thetasched.instances.formats.pairs.labels import (
    check_labels_are_meant,
    check_spellings,
    meant_families,
)
from thetasched.instances.formats.pairs.pair_table import PairTable
from thetasched.instances.formats.pairs.sources import PAIR_OPTIONS, PairTables
from thetasched.instances.formats.times.ticks import check_ticks, float_step, on_ticks
from thetasched.instances.units import Units


def with_pair_rules(
    instance: AnyInstance,
    tables: PairTables,
    options: ReadOptions,
    notes: list[str],
    *,
    unit_is_stated: bool = True,
) -> AnyInstance:
    """The ``tables`` and the option ``changeover``, on finer ticks if they need them.

    A plain number is in the instance's unit, if the user has stated that.
    """
    if not tables and options.changeover is None:
        return instance
    for rule in PAIR_TABLES:
        if isinstance(getattr(options, rule), PairTimes) and instance.units.time_step != 1:
            raise InputError(f"an instance's {rule} hold ticks; give them in the table's units")
    if instance.family:
        own = (table.labels for table in (instance.changeovers, instance.separations) if table)
        labels = set[str]().union(*own, *(t.labels for each in tables.values() for t in each))
        check_spellings(families_of(instance).labels, labels)
    if options.changeover is not None:
        column = Column(option_name("changeover"), [value_cell(options.changeover)])
        if os.path.splitext(text := str(options.changeover))[1][1:].isalpha() and os.path.isfile(
            text
        ):
            raise InputError(f"{column.title} takes one time; give {argument('changeovers', text)}")
        amounts = _amounts("changeover", column, None, instance.units, options, unit_is_stated)
        ((ticks,),), factor = on_ticks([amounts], instance.units.time_step)
        instance = with_ticks(refined(instance, factor), changeover=ticks)
        between = "unlike families" if instance.family else "any two jobs"
        notes.append(f"a changeover of {instance.units.in_words(ticks)} between {between}")
    for rule, each in tables.items():
        instance = _with_tables(instance, rule, each, options, unit_is_stated)
        names = " and ".join(os.path.basename(table.name) for table in each)
        longest = instance.units.in_words(int(getattr(instance, rule).times.max(initial=0)))
        notes.append(f"{rule} of up to {longest}" + f" from {names}" * (names != option_name(rule)))
    return instance


def _with_tables(
    instance: AnyInstance,
    rule: str,
    tables: Sequence[PairTable],
    options: ReadOptions,
    unit_is_stated: bool,
) -> AnyInstance:
    families, amounts, meanings = families_of(instance).labels, [], []
    for table in tables:
        with reading(table.name, options, PAIR_OPTIONS):
            if rule == "separations":
                _ask_about_colons(table.times)
            amounts.append(
                _amounts(rule, table.times, table.body, instance.units, options, unit_is_stated)
            )
            meanings.append(meant_families(table, families))
    ticks, factor = on_ticks(amounts, instance.units.time_step)
    stated: dict[tuple[str, str, int | None], int] = {}
    for table, meant, times in zip(tables, meanings, ticks, strict=True):
        with reading(table.name, options, PAIR_OPTIONS):
            for entry, (before, after, time, machine) in _entries(instance, table, meant, times):
                if stated.setdefault((before, after, machine), time) != time:
                    cause = f"differs from an earlier time from {quoted(before)} to {quoted(after)}"
                    raise table.times.error(entry, cause)
    try:
        found = pair_times(rule, (PairTime(*key[:2], time, key[2]) for key, time in stated.items()))
        filled = rule == "changeovers" and instance.changeover is not None
        check_labels_are_meant(families, found.labels, filled)
        changes: dict[str, Any] = {rule: found}
        return with_ticks(refined(instance, factor), **changes)
    except JobError:
        raise
    except InputError as error:
        raise InputError(f"{' and '.join(table.name for table in tables)}: {error}") from None


def _entries(
    instance: InstanceData, table: PairTable, meant: dict[str, str], times: list[int]
) -> Iterator[tuple[int, PairTime]]:
    check_ticks(table.times, times)
    if missing := missing_machine(table.machines, instance.machines):
        assert table.times.place is not None
        raise InputError(f"{table.times.place(missing[0])}: it {missing[1]}")
    for entry, (before, after, time) in enumerate(
        zip(table.before, table.after, times, strict=True)
    ):
        if meant[after] != START:
            for machine in table.machines[entry] or (None,):
                yield entry, PairTime(meant[before], meant[after], time, machine)
        elif time:  # a square matrix has a column of zeros there
            raise table.times.error(entry, "is a time after the last job, which is not honoured")


def _amounts(
    rule: str,
    column: Column,
    body: Grid | None,
    units: Units,
    options: ReadOptions,
    unit_is_stated: bool,
) -> Amounts:
    unit, headed, written = units.time_unit, label_unit(column.label), units_in_cells(column)
    if unit is None and (own := headed or min(written, default=None)):
        own = "hours" if own == "clock" else own
        remedy = f"give {argument('time_unit', own)} or the like for theirs"
        subject = "it" if column.place else column.title
        raise InputError(f"{subject} counts in {own}, but the jobs' times have no unit; {remedy}")
    if unit and column.label and not (headed or is_remark(column.label) or ":" in column.label):
        ask(f"its times are in {quoted(column.label)}, which is no known unit")
    bare = headed or options.time_unit or (unit if unit_is_stated and not written else None)
    if not is_offered("time_unit"):
        bare = bare or unit
    mark = "." if body is None else find_decimal_mark([column], options.decimal, body)
    notation = Notation(mark, options.round, float_step(units.time_step))
    if rule != "separations":  # those count by the calendar
        notation = for_work(notation, column, bare, options)
    amounts = duration_amounts(column, notation, bare, unit)
    for row in (row for row, value in enumerate(amounts.values) if value < 0):
        raise column.error(row, "is negative")
    return amounts


def _ask_about_colons(times: Column) -> None:
    """Elsewhere 1:30 is an hour and a half, but between two aircraft it is 90 seconds."""
    if not (label_unit(times.label) or ":" in times.label) and ":" in times.text:
        for row, cell in enumerate(times.cells):
            if re.fullmatch(r"\s*\d+:\d\d\s*", str(cell)):
                remedy = "write (h:mm) or (mm:ss) in the header"
                ask(times.error(row, f"may be hours and minutes, or minutes and seconds; {remedy}"))
                return
