"""Each job's length on each machine: from the machines' own columns, a general one, and speeds."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from thetasched.instances.arguments import argument, option_name
from thetasched.instances.arrays import Bools, Ints
from thetasched.instances.errors import InputError
from thetasched.instances.fields.columns import whole_numbers
from thetasched.instances.fields.lengths import at_speeds, check_count, rounding_step
from thetasched.instances.formats.cells.grid import Column, is_gap, listed, quoted
from thetasched.instances.formats.cells.job_names import label_look
from thetasched.instances.formats.cells.truths import is_truth, truth
from thetasched.instances.formats.notes import ask
from thetasched.instances.formats.options import ReadOptions
from thetasched.instances.formats.tables.column_match import Match
from thetasched.instances.formats.tables.headers import length_key, machine_of
from thetasched.instances.formats.tables.table import Table
from thetasched.instances.units import Units

MARK = "mark"  # begins the field of a machine's column that only says which jobs may run there


def with_marks(table: Table, match: Match, options: ReadOptions, notes: list[str]) -> Match:
    """Beside a general length, the machines' columns may hold crosses, or ones and zeros."""
    cells = {c for i in match.lengths.values() for c in table.column(i).cells if not is_gap(c)}
    general = "processing" in match.found or options.p is not None
    if general and all(map(is_truth, cells)) and set(map(label_look, cells)) - {"1"}:
        _ask_about_absent(match, "; add one with a cross for each job that may run there")
        notes.append("the machines' columns say where each job may run")
        marks = {length_key(number): f"{MARK} {number}" for number in match.lengths}
        return replace(match, found={marks.get(k, k): i for k, i in match.found.items()})
    if match.lengths and options.p is not None:
        titles = listed([match.header[index] for index in match.lengths.values()], 3)
        cause = f"the columns {titles} hold lengths by machine; leave out {option_name('p')}"
        ask(cause, match.names(*match.lengths.values()))
    elif match.lengths and "processing" not in match.found:
        _ask_about_absent(match, "; add one with its lengths, or a column processing for the rest")
    return match


def marked_machines(columns: Mapping[str, Column]) -> list[list[int]] | None:
    marks = {int(key.split()[1]): c for key, c in columns.items() if key.startswith(f"{MARK} ")}
    if not marks:
        return None
    rows = zip(*(column.convert(truth) for column in marks.values()), strict=True)
    lists = [[number for number, yes in zip(marks, row, strict=True) if yes] for row in rows]
    for row in (row for row, numbers in enumerate(lists) if not numbers):
        place = next(iter(marks.values())).place
        raise InputError(f"{place and place(row)}: no machine is marked for the job")
    return lists


def lengths_by_machine(
    values: Mapping[str, list[int]],
    columns: Mapping[str, Column],
    count: int,
    match: Match,
    speeds: Sequence[Fraction] | None,
    units: Units,
    notes: list[str],
) -> tuple[Ints, int]:
    """By job and machine, with 0 for none; and into how many ticks the speeds have cut each one."""
    machines = match.choice.machines.count
    check_count(count, machines)

    def spread(key: str) -> Ints:
        ticks = columns[key].spread(values[key], count) if key in values else [0] * count
        return whole_numbers("processing", [tick or 0 for tick in ticks])

    own = np.column_stack([spread(length_key(k)) for k in range(1, machines + 1)])
    has_column = np.array([k in match.lengths for k in range(1, machines + 1)])
    general = spread("processing")
    if "processing" in match.found:
        _ask_about_both(general, own, has_column, columns["processing"], match)
    shared = np.where(has_column & (own.max(axis=1, keepdims=True) > 0), 0, general[:, None])
    if speeds is None:
        return own + shared, 1
    for number in (k for k in match.lengths if speeds[k - 1] != 1 and own[:, k - 1].any()):
        ask(
            f"{quoted(match.header[match.lengths[number]])} holds a machine's own lengths, and "
            "that machine has a speed too; empty its speed if they are the times that it takes, or "
            "else divide them by it",
            ["speed"],
        )
        break
    divided, factor = at_speeds(shared, speeds, units)
    note_rounding(shared, speeds, units, notes)
    return whole_numbers("lengths", (own.astype(object) * factor + divided).ravel()).reshape(
        own.shape
    ), factor


def note_rounding(table: Ints, speeds: Sequence[Fraction], units: Units, notes: list[str]) -> None:
    """``table`` has the lengths at speed 1."""
    step = rounding_step(table, units)
    for column, speed in zip(table.T, speeds, strict=True):
        for ticks in np.unique(column).tolist():
            if (exact := ticks / speed) % step:
                finer = replace(units, time_step=units.time_step * step)
                notes.append(
                    f"a length divided by a speed is rounded up to a multiple of "
                    f"{finer.in_words(1)}, so {units.in_words(ticks)} at the speed "
                    f"{float(speed):g} becomes {finer.in_words(-(-exact // step))}"
                )
                return


def check_machine_columns(values: Mapping[str, list[int]], columns: Mapping[str, Column]) -> None:
    for key in (key for key in values if machine_of(key) and min(values[key]) <= 0):
        cause = "is not a possible length; leave the cell empty if the job may not run there"
        raise columns[key].error(values[key].index(min(values[key])), cause)


def _ask_about_absent(match: Match, remedy: str) -> None:
    machines = match.choice.machines
    for number in (k for k in range(1, machines.count + 1) if k not in match.lengths):
        name = machines.names[number - 1] if machines.names else f"M{number}"
        ask(f"other machines have a column, but {quoted(name)} has none{remedy}")
        return


def _ask_about_both(
    general: Ints, own: Ints, has_column: Bools, column: Column, match: Match
) -> None:
    """A job with a general length, and lengths on machines too."""
    both = (general > 0) & own.any(axis=1)
    gaps = both & ((own == 0) & has_column).any(axis=1)
    idle = both & has_column.all() & (own != general[:, None]).all(axis=1)
    if not (gaps | idle).any():
        return
    title = quoted(column.title)
    ignoring = [*match.choice.ignored, *match.names(*match.columns_of("processing")[:1])]
    without = f"give {argument('ignore', ','.join(ignoring))}"
    if gaps.any():
        machine = int(((own[gaps.argmax()] == 0) & has_column).argmax()) + 1
        where = match.header[match.lengths[machine]]
        ask(
            f"beside {title}, an empty cell under {quoted(where)} may mean that the job takes "
            f"that long there, or that it may not run there; fill in such cells, or {without} for "
            "the second. To mark only where a job may run, write x"
        )
    else:
        ask(
            f"each machine has a column of lengths, so {title} would count for nothing; "
            f"{without} if that is so",
            match.names(*match.lengths.values()),
        )
