"""The headers of a table of jobs that name a machine, or that say what kind of thing one is."""

import re
from unicodedata import normalize

from thetasched.instances.fields.machine_names import Machines
from thetasched.instances.formats.cells.grid import Cell
from thetasched.instances.formats.cells.job_names import cell_name, label_look
from thetasched.instances.formats.cells.unit_words import HEADER_UNIT_WORDS, is_remark, label_unit
from thetasched.instances.formats.tables.headers import words

MACHINE_NOUNS = (
    r"machine|maschine|máquina|resource|ressource|equipment|asset|room|raum|berth|dock|bay|gate"
    r"|runway|lane|line|station|theat(?:re|er)|oven|furnace|kiln|press|printer|scanner|crane|tank"
    r"|reactor|server|processor|bed|chair|cell|work ?(?:cent(?:er|re)|station)|arbeitsplatz"
)
WEEKDAY = re.compile(
    "(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?", re.IGNORECASE
)
_LENGTH = "(?:(?:processing|process|proc|run)[ _]?)?(?:time|duration|length)|processing|p"
_AROUND = re.compile(
    rf"(?:{_LENGTH})[ _:.-]+(?:(?:on|at)[ _])?(.+)|(.+?)[ _:.-]+(?:{_LENGTH})", re.I
)


def machine_named(machines: Machines, text: str) -> int | None:
    """As ``find``, but a spreadsheet may have made 7 of the name 007, and pandas 7.0."""
    if number := machines.find(text) or machines.find(look := label_look(text)):
        return number
    if not (machines.names and look.isdecimal()):
        return None
    alike = [k for k, name in enumerate(machines.names, 1) if label_look(name) == look]
    return alike[0] if len(alike) == 1 else None


def is_machine_noun(title: str) -> bool:
    """``Berth`` and ``Dock no`` are, but not ``Preferred dock``."""
    pattern = rf"(?:{MACHINE_NOUNS})(?: (?:id|name|no|nr|number))?"
    return bool(re.fullmatch(pattern, " ".join(words(title))))


def length_label(title: str, machines: Machines) -> str:
    """The unit of a machine's column. The brackets in ``Mill (old)`` state none."""
    inside = None if machines.find(title) else re.fullmatch(r".+\(([^()]+)\)", title)
    return (length_header(title, machines) or (0, inside[1] if inside else ""))[1]


def length_header(header: Cell, machines: Machines) -> tuple[int, str] | None:
    """The machine and the unit of ``Lathe``, ``Lathe (min)`` or ``Time on Lathe``.

    Machines with no names are ``M1`` and so on, and the number may be more than there are.
    """
    title = cell_name(header, "text")[:200]
    readings, title = [(title, "")], normalize("NFKC", title)
    if inside := re.fullmatch(r"(.+?)[ _]*[(\[]([^()\[\]]+)[)\]]", title):
        label = inside[2].strip().casefold()
        if label_unit(label) or is_remark(label) or ":" in label:
            readings.append((inside[1], label))
    elif (last := re.fullmatch(r"(.+?)[ _](?:in[ _])?(\w+)", title)) and (
        last[2] in HEADER_UNIT_WORDS
    ):
        readings.append((last[1], last[2]))
    for text, label in readings:
        around = _AROUND.fullmatch(text)
        for name in (text, around[1] or around[2]) if around else (text,):
            number = machine_named(machines, name) or machines.find(name.replace("_", " "))
            if number and (machines.names or not label_look(name).isdecimal()):
                return number, label
    return None
