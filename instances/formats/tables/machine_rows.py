"""A row for each job and machine, turned into a row for each job and a column for each machine."""

from dataclasses import replace

from thetasched.instances.errors import InputError
from thetasched.instances.fields.lengths import check_count
from thetasched.instances.fields.machine_names import missing_machine
from thetasched.instances.formats.cells.grid import Cell, is_blank, is_gap, may_be_value, quoted
from thetasched.instances.formats.cells.job_names import cell_name
from thetasched.instances.formats.notes import ask
from thetasched.instances.formats.tables.column_match import Match
from thetasched.instances.formats.tables.column_pairs import time_a_piece
from thetasched.instances.formats.tables.headers import length_key, name_and_label
from thetasched.instances.formats.tables.list_cells import machine_lists
from thetasched.instances.formats.tables.table import Table


def with_one_row_a_job(table: Table, match: Match, notes: list[str]) -> tuple[Table, Match]:
    """A job's other cells must agree, or be filled in only once."""
    key = "machine" if "machine" in match.found else "eligible"
    if not match.found.keys() >= {"job", "processing", key} or match.lengths:
        return table, match
    body, machines = table.body, match.choice.machines
    rows_of: dict[str, list[int]] = {}
    for row, cell in enumerate(table.column(match.found["job"]).cells):
        rows_of.setdefault(cell_name(cell, body.kind), []).append(row)
    if len(rows_of) == len(body.rows) or any(map(is_blank, rows_of)):
        return table, match
    check_count(len(rows_of), machines.count)
    places, lengths = table.column(match.found[key]), table.column(match.found["processing"])
    lists = machine_lists(places, machines, match.advice(key))
    if missing := missing_machine(lists, machines.count):
        raise places.error(*missing)
    gone, rows = (match.found[key], match.found["processing"]), []
    for job, own in rows_of.items():
        cells: dict[int, Cell] = {}
        for row in own:
            if not (is_gap(length := lengths.cells[row]) or may_be_value(length)):
                raise lengths.error(row, "is not a number")
            for number in lists[row] or range(1, machines.count + 1):
                if number in cells:
                    raise InputError(
                        f"{body.place(row)} gives job {job} a second length on one machine; "
                        f"rename one if they are two jobs, or use {match.advice('job')}"
                    )
                cells[number] = length
        shared = (
            "" if i in gone else _shared(table, match, i, own) for i in range(len(table.header))
        )
        rows.append((*shared, *(cells.get(k, "") for k in range(1, machines.count + 1))))
    notes.append("a job's rows are the machines that it may run on, and it runs on one of them")
    header = ["" if index in gone else title for index, title in enumerate(table.header)]
    rate = time_a_piece(lengths.title)
    label = rate[0] if rate else name_and_label(lengths.title)[1]
    names = machines.names or [f"M{number}" for number in range(1, machines.count + 1)]
    found = {k: index for k, index in match.found.items() if index not in gone}
    second = {k: index for k, index in match.second.items() if k != "processing"}
    for number, name in enumerate(names, 1):
        found[length_key(number)], second[length_key(number)] = (
            len(header),
            match.second.get("processing"),
        )
        header.append(f"{name} ({label})" if label else name)
    first = [body.places[own[0]] for own in rows_of.values()]
    if body.frame is not None:
        first = body.frame.index[first].tolist()
    body = replace(body, rows=list(rows), places=first, frame=None)
    return Table(header, body), replace(match, header=header, found=found, second=second)


def _shared(table: Table, match: Match, index: int, rows: list[int]) -> Cell:
    column = table.column(index)
    stated = [row for row in rows if not is_gap(column.cells[row])] or rows
    first = column.cells[stated[0]]
    for row in (row for row in stated if str(column.cells[row]).strip() != str(first).strip()):
        if is_gap(first) or index in match.choice.ignored_among(table.header):
            break
        cause = f"differs from {quoted(first)} in {table.body.place(stated[0])}, of the same job"
        if index not in match.unused():
            raise column.error(row, f"{cause}; only its length may differ by machine")
        ask(
            f"{quoted(column.title)} differs between the rows of one job, so they may be its "
            "steps and not a choice of machines; give each step a name of its own, and the one "
            "before it as its predecessor",
            match.names(index),
        )
    return first
