"""The words in the columns ``status`` and ``actual_machine``."""

from thetasched.instances.errors import InputError
from thetasched.instances.fields.actuals import TO_DO, status_named
from thetasched.instances.fields.machine_names import Machines
from thetasched.instances.formats.cells.grid import Cell, Column, is_gap, listed, quoted
from thetasched.instances.formats.cells.job_names import cell_name
from thetasched.instances.formats.notes import Caution, ask
from thetasched.instances.formats.tables.column_match import Match
from thetasched.instances.formats.tables.headers import is_status
from thetasched.instances.formats.tables.machine_headers import machine_named


def statuses(column: Column, match: Match, notes: list[str]) -> list[str]:
    """A word that is not known means "to do" only if the user has said so.

    To name the column says that only where its header needs no naming.
    """
    known = {cell: "" if is_gap(cell) else status_named(str(cell)) for cell in column.cells}
    others = listed([cell for cell, status in known.items() if status is None])
    doubt = f"under {quoted(column.title)}, {others} may or may not be still to do"
    mend = "write done, running, cancelled or to do there"
    if others and not is_status(column.title):
        raise InputError(f"{doubt}; {mend}")
    if others and "status" in match.choice.mapping:
        notes.append(Caution(f"under {quoted(column.title)}, {others} counts as still to do"))
    elif others:
        index = match.found["status"]
        ask(
            f"{doubt}; {mend}, or give {match.advice('status', index)} if all such jobs are to be "
            "planned",
            match.names(index),
        )
    return [TO_DO if (status := known[cell]) is None else status for cell in column.cells]


def actual_machines(column: Column, kind: str, machines: Machines) -> list[str]:
    """By the machine's own name or number. Replanning refuses any other text, if it matters."""

    def label(cell: Cell) -> str:
        text = cell_name(cell, kind)
        if not (number := machine_named(machines, text)):
            return "" if is_gap(cell) else text
        return machines.names[number - 1] if machines.names else str(number)

    return column.convert(label)
