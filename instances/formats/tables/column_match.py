"""Which column stands for which field: by the header, and by the option ``columns``."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

from thetasched.instances.arguments import option_name
from thetasched.instances.errors import InputError
from thetasched.instances.fields.actuals import status_named
from thetasched.instances.fields.machine_names import Machines
from thetasched.instances.formats.cells.dates import holds_day_numbers, holds_days
from thetasched.instances.formats.cells.durations import holds_clock_times
from thetasched.instances.formats.cells.grid import Column, is_gap, listed, quoted, without_gaps
from thetasched.instances.formats.cells.job_names import cell_name
from thetasched.instances.formats.cells.unit_words import is_no_time
from thetasched.instances.formats.cells.weights import Words, holds_words, is_worded
from thetasched.instances.formats.notes import ask
from thetasched.instances.formats.tables.column_options import (
    NONE,
    PAIR_SIGNS,
    Choice,
    parts,
    reference,
    same_header,
)
from thetasched.instances.formats.tables.headers import (
    ALIASES,
    FURTHER_TABLE_COLUMNS,
    LINK_FIELDS,
    MOMENT_FIELDS,
    TABLE_COLUMNS,
    TABLE_FIELDS,
    TABLE_RULES,
    Recognizer,
    instance_field,
    is_deadline,
    is_status,
    length_key,
    machine_of,
    name_and_label,
    resembles,
)
from thetasched.instances.formats.tables.machine_headers import (
    is_machine_noun,
    length_header,
    machine_named,
)
from thetasched.instances.formats.tables.table import Table

CORNER = re.compile(r"(Unnamed: 0)?")  # the header of job names that were a DataFrame's index


@dataclass(frozen=True)
class Match:
    """The index of each field's column, and of a second one where two make the field.

    A second column of None means that the user wants none. Lists of jobs may stand in any number
    of ``further`` columns.
    """

    header: list[str]
    choice: Choice
    found: dict[str, int]
    second: dict[str, int | None] = field(default_factory=dict)
    further: dict[str, list[int]] = field(default_factory=dict)
    settled: frozenset[int] = frozenset()
    """The unused columns that need no question: an option replaces them, or one was asked."""
    results: frozenset[int] = frozenset()
    """Those of them that ``Result.table`` added, if the table is one of its own."""
    is_written: bool = False
    """Whether ``write`` made the file. Its rows are jobs, and its times mean what they say."""
    landings: bool = False
    """Whether it has no lengths, so that its times are those of the start."""

    def columns_of(self, key: str) -> list[int]:
        columns = (self.found.get(key), self.second.get(key), *self.further.get(key, ()))
        return [index for index in columns if index is not None]

    def unused(self) -> list[int]:
        used = {index for key in self.found for index in self.columns_of(key)}
        return [index for index in range(len(self.header)) if index not in used]

    def free(self) -> list[int]:
        """The unused columns that are neither settled nor set aside by the user."""
        ignored = self.choice.ignored_among(self.header) | self.settled
        return [index for index in self.unused() if index not in ignored]

    @property
    def lengths(self) -> dict[int, int]:
        """For each machine that has a column of its own, the index of that."""
        return {number: i for key, i in self.found.items() if (number := machine_of(key))}

    def names(self, *columns: int) -> list[str]:
        """What the user types for these columns."""
        return [reference(self.header, index) for index in columns]

    def named_field(self, index: int) -> str | None:
        """What a header stands for, given the column of due dates."""
        due, title = self.found.get("due"), self.header[index]
        if due is not None and is_deadline(title) and not is_deadline(self.header[due]):
            return "hard_deadline"
        return instance_field(title)

    def advice(self, key: str, *columns: int) -> str:
        """The option that takes one column, two or none for the field."""
        return self.choice.advice({key: self.written(key, *columns)})

    def written(self, key: str, *columns: int) -> str:
        return PAIR_SIGNS.get(key, "").join(self.names(*columns)) or NONE

    def label_advice(self, labels: Mapping[str, str]) -> str:
        """The option that states these fields' units, whatever their headers say."""
        labels = {key: label for key, label in labels.items() if key in self.found}
        unnamed = (key for key in labels if key not in self.choice.mapping)
        return self.choice.advice(
            {key: self.written(key, *self.columns_of(key)) for key in unnamed}, labels
        )


def match_columns(
    table: Table, choice: Choice, unneeded: Collection[str], words: Words, notes: list[str]
) -> Match:
    """No doubt is raised about fields that are ``unneeded``."""
    match = _without_results(_chosen(table.header, choice, notes), notes)
    match = _with_machine_columns(table, match)
    header, free = table.header, match.free()
    for key in TABLE_FIELDS:
        candidates = [index for index in free if match.named_field(index) == key]
        if key == "due":
            candidates = [i for i in candidates if not is_deadline(header[i])] or candidates
        elif key == "setup":  # words there name a kind of setup, and lists hold changeovers
            candidates = [
                i for i in candidates if not holds_words(without_gaps(table.column(i))[0])
            ]
        elif key == "machine" and choice.mapping.get("eligible") == NONE:
            continue
        elif key == "machine" and "eligible" not in choice.mapping:
            candidates = candidates or [i for i in free if _holds_machines(table, choice, i)]
        elif key in TABLE_RULES:
            candidates = [i for i in candidates if not _is_time_of_due(table, match, i)]
        if not candidates or key in choice.mapping:
            continue
        if key in LINK_FIELDS:
            match.found[key], *match.further[key] = candidates
        else:
            among = _plausible(table, key, candidates)
            match.found[key] = _only(header, key, among[:1] if key in unneeded else among, match)
    statuses = [i for i in match.free() if _holds_statuses(table, i)]
    # One that is still empty waits for the work to begin, as in the template.
    empty = (i for i in match.free() if is_status(header[i]) and not table.has_values(i))
    if (statuses := statuses or [*empty][:1]) and "status" not in choice.mapping:
        match.found["status"] = _only(header, "status", statuses, match)
    unknown = [index for index in match.free() if table.has_values(index)]
    if "job" not in (*match.found, *choice.mapping) and any(header):
        corner = [i for i in unknown[:1] if i < min(match.found.values(), default=0)]
        if corner and CORNER.fullmatch(header[corner[0]]):
            match.found["job"] = corner[0]
    if words and "weight" not in (*match.found, *choice.mapping):
        worded = [index for index in unknown if is_worded(table.column(index), words)]
        if worded := [i for i in worded if resembles(header[i], "weight")] or worded:
            match.found["weight"] = _only(header, "weight", worded, match)
    return match


def _without_results(match: Match, notes: list[str]) -> Match:
    """What ``Result.table`` added is an old plan and no rule, above all its ``machine``."""
    header = match.header
    if not set(header) >= set(TABLE_COLUMNS):
        return match
    ours = (*TABLE_COLUMNS, *FURTHER_TABLE_COLUMNS)
    added = [i for i in match.free() if header[i] in ours and i >= header.index(ours[0])]
    if added:
        notes.append(f"the columns from {quoted(ours[0])} on are a result's, and no rules")
    is_theirs = "machine_input" in header and "late_by_input" not in header  # no older result's
    if is_theirs and "machine" not in match.choice.mapping:
        theirs = header.index("machine_input")
        match.found.update({"machine": theirs} if theirs in match.free() else {})
    return replace(match, settled=match.settled.union(added), results=frozenset(added))


def _with_machine_columns(table: Table, match: Match) -> Match:
    """Each column that a machine's name heads. A machine may be called D, as due dates are."""
    machines, header = match.choice.machines, table.header
    read = {i: length_header(header[i], machines) for i in match.free()}
    named = {i: own[0] for i, own in read.items() if own and own[0] <= machines.count}
    if not (machines.names or machines.count > 1):
        return match
    sure = {i: number for i, number in named.items() if not instance_field(header[i])}
    for index in (i for i in named if sure and i not in sure and named[i] not in sure.values()):
        if header[index] not in (machines.names or ()):
            ask(
                f"{quoted(header[index])} may be a machine, or {instance_field(header[index])}; "
                "write it just as the machine's name if it is that, or else give "
                + match.advice(str(instance_field(header[index])), index)
            )
        sure[index] = named[index]
    for index, number in sorted(sure.items(), key=lambda item: item[::-1]):
        if (first := match.found.setdefault(length_key(number), index)) != index:
            titles = f"{quoted(header[first])} and {quoted(header[index])}"
            ask(f"both {titles} could hold the lengths on one machine", match.names(index))
            match = replace(match, settled=match.settled | {index})
    return match


def _holds_statuses(table: Table, index: int) -> bool:
    return is_status(table.header[index]) and any(
        status_named(str(cell)) for cell in set(table.column(index).cells)
    )


def _holds_machines(table: Table, choice: Choice, index: int) -> bool:
    """A column such as ``Berth`` in which each job has one of the named machines, or none."""
    return is_machine_noun(table.header[index]) and names_machines(
        table.column(index), choice.machines
    )


def names_machines(column: Column, machines: Machines) -> bool:
    cells = {cell_name(cell, "text") for cell in set(column.cells) if not is_gap(cell)}
    return bool(machines.names and cells) and all(machine_named(machines, c) for c in cells)


def match_order(table: Table, choice: Choice, columns: dict[str, int]) -> Match:
    """The order is kept as the map that says the same, so that advice can build on it."""
    header = table.header
    mapping = {key: reference(header, index) for key, index in columns.items()}
    skipped = [title for index, title in enumerate(header) if index not in columns.values()]
    for key in TABLE_FIELDS:
        if key not in mapping and any(header) and any(_suggests(title, key) for title in skipped):
            mapping[key] = NONE
    if "due" in columns and any(map(is_deadline, skipped)):
        mapping.setdefault("hard_deadline", NONE)
    match = Match(header, replace(choice, mapping=mapping), columns)
    for key, index in columns.items():
        hard = key == "hard_deadline" and is_deadline(header[index])
        if instance_field(header[index]) not in (None, key, *TABLE_RULES) and not hard:
            raise InputError(
                f"{option_name('columns')} takes the column {quoted(header[index])} for {key}; "
                f"if that is meant, write {match.advice(key, index)}"
            )
    return match


def match_known(table: Table, recognize: Recognizer) -> dict[str, int]:
    candidates: dict[str, list[int]] = {}
    for index, title in enumerate(table.header):
        if key := recognize(title):
            candidates.setdefault(key, []).append(index)
    return {key: _only(table.header, key, among, None) for key, among in candidates.items()}


def _chosen(header: list[str], choice: Choice, notes: list[str]) -> Match:
    named = {
        key: [title] if any(same_header(own, title) for own in header) else parts(key, title)
        for key, title in choice.mapping.items()
        if title != NONE and key != "family"  # whose column may be another field's too
    }
    # Where headers are numbers too, the user means them all as headers or all as places.
    numbers = [name for names in named.values() for name in names if _is_place(name, header)]
    by_place = not set(numbers) <= set(header)
    if not by_place and any(header[int(number) - 1] != number for number in numbers):
        notes.append(f"{listed(numbers)} are taken as headers, not as the columns' places")
    match = Match(header, choice, {})
    for key, (first, *others) in named.items():
        if key in LINK_FIELDS:  # a tracker's export repeats the header for each link
            columns = (i for title in (first, *others) for i in _find_all(header, title, by_place))
            match.found[key], *match.further[key] = dict.fromkeys(columns)
            continue
        match.found[key] = find_column(match, key, first, by_place)
        for other in others:
            match.second[key] = None if other == NONE else find_column(match, key, other, by_place)
    return match


def _is_place(title: str, header: list[str]) -> bool:
    return bool(re.fullmatch(r"[0-9]{1,6}", title)) and 1 <= int(title) <= len(header)


def find_column(match: Match, key: str, title: str, by_place: bool) -> int:
    first, *others = _find_all(match.header, title, by_place)
    for second in others[:1]:
        ask(
            f"{option_name('columns')}: columns {first + 1} and {second + 1} are both called "
            f"{quoted(title)}; choose with "
            f"{match.advice(key, first)} or {match.advice(key, second)}"
        )
    return first


def _find_all(header: list[str], title: str, by_place: bool) -> list[int]:
    if by_place and _is_place(title, header):
        return [int(title) - 1]
    exact = [index for index, own in enumerate(header) if title and own == title]
    if matches := exact or [index for index, own in enumerate(header) if same_header(own, title)]:
        return matches
    known = listed(header) if any(header) else f"the {len(header)}, which have no header"
    raise InputError(f"{option_name('columns')}: there is no column {quoted(title)} among {known}")


def _plausible(table: Table, key: str, among: list[int]) -> list[int]:
    """Without ``Length (mm)`` beside ``Duration``, and without ``Due time`` beside ``Due date``."""
    if len(among) > 1 and key == "processing":
        return [index for index in among if not is_size(table.header[index])] or among
    if len(among) == 2 and key in MOMENT_FIELDS:
        for day, time in (among, among[::-1]):
            dates = table.column(day)
            if holds_days(dates) and holds_clock_times(table.column(time), True):
                return [day]
            if holds_day_numbers(dates) and holds_clock_times(table.column(time)):
                return [day]
    return among


def _is_time_of_due(table: Table, match: Match, index: int) -> bool:
    """``Deadline`` 17:00 beside ``Due date`` 2027-03-14, where no other column has the time."""
    due = match.found.get("due")
    both = [i for i, title in enumerate(table.header) if i == due or instance_field(title) == "due"]
    return (
        index in both
        and match.second.get("due") is None
        and _plausible(table, "due", both) == [due]
    )


def is_size(title: str) -> bool:
    name, label = name_and_label(title)
    return is_no_time(label) or (name, label) == ("length", "m")


def _only(header: list[str], key: str, among: list[int], match: Match | None) -> int:
    if key == "job":  # any of them names the jobs
        rank = {alias: position for position, alias in enumerate(ALIASES)}
        return min(among, key=lambda i: rank.get(name_and_label(header[i])[0], len(rank)))
    if len(among) > 1:
        first, second = among[:2]
        remedy = "remove one"
        if match:
            remedy = f"choose with {match.advice(key, first)} or {match.advice(key, second)}"
        ask(f"both {quoted(header[first])} and {quoted(header[second])} could be {key}; {remedy}")
    return among[0]


def _suggests(title: str, key: str) -> bool:
    if instance_field(title) == key:
        return True
    if key in TABLE_RULES:
        return False
    return bool(CORNER.fullmatch(title)) if key == "job" else resembles(title, key)
