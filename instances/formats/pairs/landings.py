"""A table of landings: it has no lengths, and its times are those of the start.

Such a job lasts the least separation, so its length never keeps another from starting.
"""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from thetasched.instances.arguments import argument, option_name
from thetasched.instances.errors import InputError
from thetasched.instances.fields.families import (
    families_of,
    has_changeovers,
    machines_with_own_times,
)
from thetasched.instances.fields.instance_data import AnyInstance, InstanceData, with_ticks
from thetasched.instances.fields.pair_times import UNSTATED
from thetasched.instances.formats.cells.durations import CLOCK, SECONDS, units_in_cells
from thetasched.instances.formats.cells.grid import Column, Grid, is_blank, quoted
from thetasched.instances.formats.cells.unit_words import label_unit
from thetasched.instances.formats.notes import ask
from thetasched.instances.formats.options import ReadOptions, entries
from thetasched.instances.formats.pairs.pair_table import PairTable
from thetasched.instances.formats.tables.column_match import Match
from thetasched.instances.formats.tables.column_options import NONE, Choice
from thetasched.instances.formats.tables.headers import (
    LANDING_TIMES,
    LENGTH_FIELDS,
    MOMENT_FIELDS,
    fields_among,
    landing_time,
    name_and_label,
    resembles,
    words,
)
from thetasched.instances.formats.tables.table import SEARCHED, Table

_COST = "(?:cost|penalty|rate|weight|fee)s?"
_RATES = {
    "earliness_weight": f"(?:{_COST} )?(?:if |of |for )?(?:early|earliness|before)(?: {_COST})?",
    "weight": f"(?:{_COST} )?(?:if |of |for )?(?:late|lateness|tardiness|delay|after)(?: {_COST})?",
}
_NAMES = re.compile("(?:flight|callsign|aircraft|plane)(?:id|no|nr|number)?")


def check_separations_are_given(grid: Grid, choice: Choice, options: ReadOptions) -> None:
    if options.separations is not None or options.p is not None or choice.order is not None:
        return
    for row in grid.rows[:SEARCHED] if choice.mapping.get("processing", NONE) == NONE else ():
        titles = row[:SEARCHED]
        if "processing" in fields_among(titles, choice.recognize):
            return
        if len(fields_among(titles, landing_time)) > 1:
            if not any(resembles(title, "processing") for title in titles):
                raise InputError(
                    "it has no lengths; if its rows are landings, give the times between them with "
                    f"{argument('separations', 'FILE')}, or else the common length with "
                    f"{argument('p')}"
                )
            return


def as_landings(table: Table, match: Match, options: ReadOptions) -> Match:
    """With the columns that only such a table has, if it is one."""
    if options.separations is None:
        return match
    if options.p is not None or match.found.keys() & set(LENGTH_FIELDS):
        return _asking_about_target(table, match, options)
    if match.choice.mapping.get("processing") != NONE and not any(map(landing_time, table.header)):
        return match
    found = dict(match.found)
    for index in match.free() if match.choice.order is None else ():
        key = _field(table, index)
        if key is None or key in match.choice.mapping or (key == "job" and key in found):
            continue
        if (other := found.setdefault(key, index)) != index:
            ask(
                f"both {quoted(table.header[other])} and {quoted(table.header[index])} could be "
                f"{key}; choose with {match.advice(key, other)} or {match.advice(key, index)}"
            )
            match = replace(match, settled=match.settled | {index})
    return replace(match, found=found, landings=True)


def _asking_about_target(table: Table, match: Match, options: ReadOptions) -> Match:
    """With lengths a due date is about the end, but a landing's target is about its start."""
    if "due" not in match.found:
        targets = [i for i in match.free() if landing_time(table.header[i]) == "target"]
    else:
        given = options.columns
        names = [name for name, _ in entries(given)] if isinstance(given, str | Mapping) else []
        targets = [match.found["due"]] * ("target" in map(landing_time, names))
    if not targets or match.choice.order is not None or match.choice.mapping.get("due") == NONE:
        return match
    title = table.header[targets[0]]
    no_lengths = (
        f"give {match.choice.advice({'processing': NONE})}"
        if options.p is None
        else f"leave out {option_name('p')}"
    )
    ask(
        f"{quoted(title)} may be the best start, as for landings, or the best end; {no_lengths} "
        f"for the start, or give {match.advice('due', targets[0])} for the end",
        [title] * ("due" not in match.found),
    )
    return replace(match, settled=match.settled | {targets[0]})


def stand_in_lengths(
    count: int, columns: dict[str, Column], tables: list[PairTable], options: ReadOptions
) -> Column:
    """Until the separations are on ticks, this brings in their unit, as lengths would."""
    stated = {label_unit(table.times.label) for table in tables}
    if not stated - {None}:
        stated = {"minutes" if u == CLOCK else u for t in tables for u in units_in_cells(t.times)}
    if not stated - {None}:
        stated = {label_unit(columns[key].label) for key in MOMENT_FIELDS if key in columns}
    unit = options.time_unit or min(filter(None, stated), key=SECONDS.__getitem__, default="")
    return Column(option_name("separations"), [1] * count, label=unit)


def landed(instance: AnyInstance, notes: list[str]) -> AnyInstance:
    """With the least separation as every length, which moves the dates that are about the end."""
    if has_changeovers(instance):
        raise InputError("a changeover begins where a job ends, so the table needs lengths")
    length, before, after = least_separation(instance)
    if not length:
        raise InputError(
            f"the separation from {before!r} to {after!r} is 0, but two landings on a machine "
            "cannot be at one time; write a short time"
        )
    ends: dict[str, Any] = {
        key: values + length
        for key in ("due", "hard_deadline")
        if (values := getattr(instance, key)) is not None
    }
    notes.append(
        "with no lengths, the times are those of the start, and a job lasts the least "
        f"separation, {instance.units.in_words(length)}"
        + ", which is added to its target and latest time"
        * bool(ends)
    )
    return with_ticks(instance, processing=[length] * len(instance), **ends)


def least_separation(instance: InstanceData) -> tuple[int, str, str]:
    """With its pair of families. It is one tick if no two jobs can meet."""
    assert instance.separations is not None
    labels, of_job = families_of(instance)
    meets = np.ones((len(labels), len(labels)), dtype=bool)
    np.fill_diagonal(meets, np.bincount(of_job) > 1)
    own, found = machines_with_own_times(instance), []
    for machine in (*own, *[None] * (len(own) < instance.machines)):
        times = instance.separations.among(labels, machine)[:-1]
        pairs = np.argwhere(meets & (times != UNSTATED))
        if len(pairs):
            before, after = pairs[times[tuple(pairs.T)].argmin()]
            found.append((int(times[before, after]), labels[before], labels[after]))
    return min(found, default=(1, "", ""))


def check_lengths_allow(old: InstanceData, new: InstanceData) -> None:
    """Lengths that stand for the old separations would silently outweigh shorter ones."""
    if old.separations is None or new.separations is None or len(old) < 2 or len(new) < 2:
        return
    are_landings = set(old.processing.tolist()) == {least_separation(old)[0]}
    if are_landings and least_separation(new)[0] < new.processing.min():
        raise InputError(
            "the jobs last as long as their least separation, as landings do, and a new one is "
            "shorter; read the table of landings with the new separations, or give new lengths"
        )


def _field(table: Table, index: int) -> str | None:
    title = table.header[index]
    if key := landing_time(title):
        return LANDING_TIMES[key]
    if _NAMES.fullmatch(name_and_label(title)[0]):
        cells = table.column(index).cells
        return "job" if len(set(cells)) == len(cells) and not any(map(is_blank, cells)) else None
    text = " ".join(words(re.split(r"[(\[/]|[ _]per[ _]", title)[0]))
    return next((key for key, pattern in _RATES.items() if re.fullmatch(pattern, text)), None)
