"""Which column of the jobs holds their families, and the labels in it."""

import re
from dataclasses import replace

from thetasched.instances.errors import InputError
from thetasched.instances.fields.families import has_pair_rules
from thetasched.instances.fields.instance_data import InstanceData
from thetasched.instances.fields.source_table import source_of
from thetasched.instances.formats.cells.grid import Column, listed, may_be_value, quoted
from thetasched.instances.formats.cells.job_names import cell_name, is_dash, label_look
from thetasched.instances.formats.notes import ask
from thetasched.instances.formats.pairs.sources import PairTables
from thetasched.instances.formats.tables.column_match import Match, find_column
from thetasched.instances.formats.tables.column_options import NONE, same_header
from thetasched.instances.formats.tables.headers import is_family, squeezed
from thetasched.instances.formats.tables.table import Table
from thetasched.instances.formats.tables.unused_columns import is_label, names_of_jobs

# Without changeovers or separations, such a column is a sign that they were forgotten.
_FOR_RULES = re.compile("(setup|changeover|separation|wake)(family|group|class|type|category|cat)")


def with_family(
    table: Table, match: Match, tables: PairTables, has_changeover: bool, notes: list[str]
) -> Match:
    """As a mere label, only a column that is called so is read, and nothing is asked."""
    if (title := match.choice.mapping.get("family")) is not None:
        return _as_chosen(match, title)
    if match.choice.order is not None:
        return match
    values = {i: _values(table, i) for i in match.free() if table.has_values(i)}
    named = [index for index in values if is_family(match.header[index])]
    if not (tables or has_changeover):
        return _taking(match, named[0]) if named else match
    named += [index for index in values if _FOR_RULES.fullmatch(squeezed(match.header[index]))]
    for key in (
        key for key in table.body.beside if is_family(key) and not match.choice.ignores(key)
    ):
        ask(f"{quoted(key)} beside the table is not read; give each job a value of its own", [key])
    if tables:
        return _by_labels(table, match, tables, values, named, notes)
    if len(named) == 1:
        return _taking(match, named[0])
    # Where no two jobs share a label, it makes no difference.
    shared = [i for i in values if len(values[i]) < len(table.body.rows) and _is_labels(table, i)]
    return _asking(match, named or shared)


def family_labels(column: Column, kind: str) -> list[str]:
    """``NA`` and ``none`` may well be families, so only an empty cell or a dash is none."""
    return ["" if is_dash(cell) else cell_name(cell, kind).strip() for cell in column.cells]


def check_no_unread_families(instance: InstanceData) -> None:
    """Before ``edit`` makes each job a family of its own."""
    if instance.family or has_pair_rules(instance) or not (source := source_of(instance)):
        return
    for title, column in source.frame().items() if instance.unused_columns else ():
        cells = [str(cell) for cell in column.dropna()]
        shared = str(title) in instance.unused_columns and 0 < len(set(cells)) < len(column)
        if shared and (is_label(str(title)) or not all(map(may_be_value, cells))):
            raise InputError(
                f"{quoted(title)} may hold the jobs' families; give its labels as family=, "
                "or family=None if each job is one of its own"
            )


def _as_chosen(match: Match, title: str) -> Match:
    means_jobs = title == "job" and not any(same_header(own, title) for own in match.header)
    if title == NONE or means_jobs or "family" in match.found:
        return match
    index = find_column(match, "family", title, by_place=title not in match.header)
    return match if index == match.found.get("job") else _taking(match, index)


def _by_labels(
    table: Table,
    match: Match,
    tables: PairTables,
    values: dict[int, set[str]],
    named: list[int],
    notes: list[str],
) -> Match:
    """The labels in the tables show which column they refer to, or that they are the jobs'."""
    labels = {label_look(label) for each in tables.values() for t in each for label in t.labels}
    fitting = [i for i, own in values.items() if 2 * len(own & labels) >= len(own) > 0]
    are_jobs = labels >= set(map(label_look, names_of_jobs(table, match)))
    if len(sure := [index for index in named if index in fitting] or named) == 1:
        if values[sure[0]] & labels or not (fitting or are_jobs):
            return _taking(match, sure[0])
        ask(
            f"the {' and '.join(tables)} list nothing of {quoted(match.header[sure[0]])}; "
            f"give {match.advice('family', fitting[0]) if fitting else _each_job(match)} "
            "if that is what they list"
        )
        return _taking(match, fitting[0]) if fitting else match
    likely = [index for index in fitting if _is_labels(table, index)]
    if not (sure or are_jobs) and len(likely) == 1:
        notes.append(f"{quoted(table.column(likely[0]).title)} holds the families")
        return _taking(match, likely[0])
    return _asking(match, sure or likely or ([] if are_jobs else fitting))


def _asking(match: Match, columns: list[int]) -> Match:
    if not columns:
        return match
    titles = listed([match.header[index] or f"column {index + 1}" for index in columns], 4)
    ask(
        f"{'one of ' * (len(columns) > 1)}{titles} may hold the jobs' families; give "
        f"{match.advice('family', columns[0])}{' or the like' * (len(columns) > 1)}, "
        f"or {_each_job(match)} if each job is one of its own"
    )
    return replace(_taking(match, columns[0]), settled=match.settled.union(columns))


def _each_job(match: Match) -> str:
    return match.choice.advice({"family": "job"})


def _taking(match: Match, index: int) -> Match:
    return replace(match, found=match.found | {"family": index})


def _values(table: Table, index: int) -> set[str]:
    return set(map(label_look, set(family_labels(table.column(index), table.body.kind)) - {""}))


def _is_labels(table: Table, index: int) -> bool:
    """Text, or numbers under a header such as ``Type``."""
    texts = (label for label in family_labels(table.column(index), table.body.kind) if label)
    return is_label(table.header[index]) or not all(map(may_be_value, texts))
