"""What column headers mean, however they are spelt."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from difflib import get_close_matches
from functools import lru_cache

from thetasched.instances.fields.actuals import ACTUALS
from thetasched.instances.fields.columns import ACTUAL_DATES, DATE_COLUMNS, RULE_NUMBERS
from thetasched.instances.formats.cells.grid import Cell
from thetasched.instances.formats.cells.unit_words import HEADER_UNIT_WORDS, UNIT_WORDS, meanings
from thetasched.instances.units import SECONDS_IN

Recognizer = Callable[[Cell], str | None]  # from a header to the field it stands for

TIME_FIELDS = ("processing", "release", "due")
WEIGHT_FIELDS = ("weight", "earliness_weight")
BASIC_FIELDS = ("job", *TIME_FIELDS, *WEIGHT_FIELDS)
LIST_FIELDS = ("predecessors", "eligible")
RULE_FIELDS = (*RULE_NUMBERS, *LIST_FIELDS)
FIELDS = (*BASIC_FIELDS, *RULE_FIELDS)
# A table of landings has these in place of lengths, and all are about the start.
LANDING_TIMES = {"earliest": "release", "target": "due", "latest": "latest_start"}
# A table may have more fields, most of which the reader works into the others.
TABLE_RULES = (*RULE_FIELDS, "setup", "latest_start", "successors", "machine", "may_pause")
TABLE_RULES += (*ACTUAL_DATES, "actual_machine")
TABLE_FIELDS = (*BASIC_FIELDS, *TABLE_RULES)
LENGTH_FIELDS = ("processing", "setup")
MOMENT_FIELDS = (*DATE_COLUMNS, "latest_start")
LINK_FIELDS = ("predecessors", "successors")
MACHINE_FIELDS = ("eligible", "machine")
TABLE_LISTS = (*LINK_FIELDS, *MACHINE_FIELDS)
OPTIONAL_FIELDS = ("release", "due", *TABLE_RULES)  # a job may have none
RESULT_SHEETS = ("Schedule", "Table", "Summary")
TABLE_COLUMNS = ("machine", "start", "end", "wait", "late_by", "cost")  # of ``Result.table``
FURTHER_TABLE_COLUMNS = (
    *("early_by", "start_clock", "end_clock", "worked", "paused"),
    *("changeover", "changeover_start", "changeover_start_clock"),
)


def _joined(stems: str, endings: str) -> str:
    return " ".join(stem + end for stem in stems.split() for end in ("", *endings.split())) + " "


_JOB_NAMES = _joined("job jobs task", "id name code no n nr num number index") + "id name j "
_WHEN = "date dates time times datetime timestamp at j i"
# Of several columns that could name the jobs, the one that comes first here is taken.
ALIASES = meanings(
    job=_JOB_NAMES + _joined("order", "id no nr number") + "index no nr #",
    processing=_joined("p proc processing process duration burst", "time times j i")
    + "durations dur length pt runtime servicetime executiontime",
    release=_joined("r release arrival ready", _WHEN) + "releases released arrivals",
    due=_joined("d due deadline", _WHEN) + "deadlines dueby dd",
    weight=_joined("w weight", "j i")
    + "weights tw tardinessweight tardinessweights tardinessunittimecost tardinesspenalty beta β",
    earliness_weight="earlinessweight earlinessweights ew earlinessunittimecost "
    "earlinesspenalty alpha α",
    hard_deadline=_joined("harddeadline harddue strictdeadline firmdeadline deadlinehard", _WHEN)
    + "harddeadlines mustfinishby mustendby",
    fixed_start=_joined("fixedstart pinnedstart lockedstart startfixed", _WHEN)
    + "fixedstarts muststartat muststarton",
    reject_cost=_joined("rejectcost rejectioncost skipcost dropcost outsourcingcost", "s j i")
    + "rejectpenalty rejectionpenalty skippenalty droppenalty outsourcecost costofrejection",
    predecessors=_joined("predecessor immediatepredecessor pred prerequisite", "s id ids job jobs")
    + "dependson dependency dependencies precededby after",
    eligible=_joined("eligiblemachine allowedmachine compatiblemachine", "s")
    + "eligible eligibility machineeligibility",
    setup=_joined("setup", "s time times duration j i"),
    latest_start=_joined("lateststart", _WHEN) + "muststartby startby startnolaterthan",
    successors=_joined("successor immediatesuccessor succ", "s id ids job jobs") + "followedby",
    machine=_joined("machine", "id name no nr number") + "assignedmachine fixedmachine",
    may_pause="maypause canpause pausable pauseallowed",
    actual_start=_joined("actualstart actualbegin actstart realstart startactual", _WHEN)
    + "actualstarts actuallystarted startedat startedon datestarted timestarted iststart istbeginn",
    actual_end=_joined("actualend actualfinish actualcompletion actualstop actend actfinish", _WHEN)
    + _joined("realend endactual finishactual", _WHEN)
    + "actualends finishedat finishedon completedat completedon endedat doneat datefinished "
    "datecompleted timefinished timecompleted istende",
    actual_machine=_joined("actualmachine actualresource machineactual", "id name no nr number")
    + "machineused ranon actualworkcenter actualworkcentre actualroom actualline istmaschine",
)
_SCHEDULE_ALIASES = {word: "job" for word, field in ALIASES.items() if field == "job"} | meanings(
    machine=_joined("machine", "id no nr number") + "m resource",
    start=_joined("start begin s", _WHEN) + "from",
    start_clock="startclock",
    end_clock="endclock",
    end=_joined("end finish completion c", _WHEN) + "to stop",
)
_DOWNTIME_ALIASES = meanings(
    machine=_joined("machine machines resource", "id name no nr number") + "m",
    start=_joined("start begin from since", _WHEN) + "starts begins",
    end=_joined("end finish stop to until till", _WHEN) + "ends",
    day="date dates day days holiday holidays holidaydate",
)
_OPEN_ALIASES = _DOWNTIME_ALIASES | meanings(
    start="open opens opening openingtime opensat", end="close closes closing closingtime closesat"
)
# Of several columns that could name the machines, the one that comes first here is taken.
MACHINE_ALIASES = meanings(
    machine=_joined("machine machines resource", "name id no nr number") + "name id",
    hours="hours shift shifts openinghours openhours workinghours workhours open "
    "shifthours shifttimes openingtimes machinehours",
    speed="speed speeds speedfactor relativespeed",
    available_from="availablefrom availableat available availablesince freefrom freeat readyfrom "
    "readyat ready release",
)
# A header that holds one of these may be meant as that field, but it takes the user to say so.
_HINTS = {
    "processing": "proc|durat|length|^time$",
    "release": "releas|arriv|ready|avail|earliest|notbefore|^start|^begin|^rel$|^rd$|^rt$"
    "|freigabe|ankunft|bereit|dispon|llegada|chegada|libera",
    "due": "due|deadline|latest|deliver",
    "weight": "weight|prio|rank|importan|urgen|penalt|cost|profit|^value|^wt$|^wgt$"
    "|gewicht|poids|^peso|ponder|^waga$|^v[ie]kt$|^вес$|приоритет|权重|优先",
    "earliness_weight": "earliness|early",
}
_FAMILY = re.compile("(?:job|task|product|part|item)?famil(?:y|ies)(?:id|no|code)?")
_STATUS = re.compile("(?:job|task|order|workorder)?(?:status|state|progress)|estado|statut")
_LANDING_TIME = re.compile(f"({'|'.join(LANDING_TIMES)})(?:landing|start|arrival)?(?:time)?")
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")


def words(header: Cell) -> list[str]:
    text = unicodedata.normalize("NFKC", str(header)[:200])
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    return re.findall(r"[^\W_]+", text.casefold()) or re.findall("^#$", text.strip())


def squeezed(header: Cell) -> str:
    return _squeezed_text(str(header)[:200])


@lru_cache(maxsize=4096)
def _squeezed_text(text: str) -> str:
    return "".join(words(text))


@lru_cache(maxsize=4096)
def name_and_label(header: Cell) -> tuple[str, str]:
    """``Due Date (h)`` and ``due_date_in_h`` both give ``("duedate", "h")``."""
    text = unicodedata.normalize("NFKC", str(header)[:200])
    parts = words(_BRACKETS.sub(" ", text))
    for inside in _BRACKETS.findall(text):
        # "Release (r)" only repeats the name. "Due (d)" may too, but it may also mean days.
        symbol = squeezed(inside)
        repeats_name = symbol in ALIASES and ALIASES[symbol] == ALIASES.get("".join(parts))
        if symbol not in ("", "i", "j") and (symbol in UNIT_WORDS or not repeats_name):
            return "".join(parts), inside.strip().casefold()
    if len(parts) > 1 and parts[-1] in HEADER_UNIT_WORDS and "".join(parts) not in ALIASES:
        return "".join(parts[: -2 if parts[-2] == "in" else -1]), parts[-1]
    return "".join(parts), ""


def instance_field(header: Cell) -> str | None:
    name, label = name_and_label(header)
    field = ALIASES.get(name) or ALIASES.get(name.removeprefix("job").removeprefix("task"))
    if field == "weight" and re.search(_HINTS["earliness_weight"], label):
        return "earliness_weight"
    if label == "actual":  # Start (actual)
        return ALIASES.get(label + name, field)
    return "hard_deadline" if field == "due" and label in ("hard", "strict", "firm") else field


def is_deadline(header: Cell) -> bool:
    """Such a column holds hard deadlines beside a column of due dates, and due dates alone."""
    name, label = name_and_label(header)
    return instance_field(header) == "due" and "deadline" in name and label != "soft"


def is_family(header: Cell) -> bool:
    """It is no field by which a header is found, since alone it is a mere label."""
    return bool(_FAMILY.fullmatch(name_and_label(header)[0]))


def is_status(header: Cell) -> bool:
    """Like a family it is no field by its header alone, since its words may mean anything."""
    return bool(_STATUS.fullmatch(name_and_label(header)[0]))


def landing_time(header: Cell) -> str | None:
    found = _LANDING_TIME.fullmatch(name_and_label(header)[0])
    return found[1] if found else None


def is_written_header(header: Sequence[str], *, by_machine: bool = False) -> bool:
    """Whether it is a header that ``write`` makes, perhaps with lengths ``by_machine``."""
    fields = [re.sub(rf" \((?:{'|'.join(SECONDS_IN)})\)$", "", title) for title in header]
    if by_machine and "release" in fields[2:]:
        fields[1 : fields.index("release", 2)] = ["processing"]
    needed = {"job", "processing", "release", "weight"}
    order = (*FIELDS, "family", "may_pause", *ACTUALS)
    return fields == [key for key in order if key in fields or key in needed]


def length_key(machine: int) -> str:
    """The field of the lengths on one machine."""
    return f"length {machine}"


def machine_of(key: str) -> int | None:
    """The machine whose lengths the field holds."""
    return int(key.removeprefix("length ")) if key.startswith("length ") else None


def is_length(key: str) -> bool:
    return key == "processing" or machine_of(key) is not None


def schedule_field(header: Cell) -> str | None:
    return _SCHEDULE_ALIASES.get(name_and_label(header)[0])


def downtime_field(header: Cell) -> str | None:
    name = re.sub("^(downtime|down|maintenance|closed|break)", "", name_and_label(header)[0])
    return _DOWNTIME_ALIASES.get(name)


def open_field(header: Cell) -> str | None:
    name = name_and_label(header)[0]
    short = re.sub("^(opening|open|available|overtime|session|shift)", "", name)
    return _OPEN_ALIASES.get(name) or _DOWNTIME_ALIASES.get(short)


def machine_field(header: Cell) -> str | None:
    """In a table of machines."""
    return MACHINE_ALIASES.get(name_and_label(header)[0])


def fields_among(cells: Iterable[Cell], recognize: Recognizer) -> set[str]:
    return {field for cell in cells if (field := recognize(cell))}


def resembles(header: Cell, field: str) -> bool:
    """Whether an unknown header may be a misspelling of the field, or another word for it."""
    name = name_and_label(header)[0]
    spellings = [word for word, meaning in ALIASES.items() if meaning == field and len(word) > 2]
    symbol = any(ALIASES.get(word) == field for word in words(header))
    hinted = field in _HINTS and re.search(_HINTS[field], name)
    return bool(symbol or hinted or get_close_matches(name, spellings, cutoff=0.8))
