"""Asking about a column that is not read but may be a rule, which the answer would then break."""

import re
from collections.abc import Collection, Sequence
from difflib import get_close_matches

from thetasched.instances.arguments import argument
from thetasched.instances.formats.cells.dates import holds_dates
from thetasched.instances.formats.cells.durations import holds_clock_times
from thetasched.instances.formats.cells.grid import (
    Column,
    listed,
    looks_like_data,
    may_be_value,
    quoted,
    without_gaps,
)
from thetasched.instances.formats.cells.job_names import cell_name
from thetasched.instances.formats.cells.weights import Words, holds_words, words_advice
from thetasched.instances.formats.notes import ask
from thetasched.instances.formats.options import PAIR_TABLES
from thetasched.instances.formats.tables.column_match import CORNER, Match, names_machines
from thetasched.instances.formats.tables.column_options import NONE
from thetasched.instances.formats.tables.headers import (
    ALIASES,
    BASIC_FIELDS,
    LINK_FIELDS,
    MOMENT_FIELDS,
    TABLE_RULES,
    instance_field,
    is_status,
    name_and_label,
    resembles,
    words,
)
from thetasched.instances.formats.tables.list_cells import JobFinder, names_advice
from thetasched.instances.formats.tables.machine_headers import MACHINE_NOUNS, length_header
from thetasched.instances.formats.tables.other_sheets import ask_about_other_sheets
from thetasched.instances.formats.tables.table import Table

# All are searched in a header's words, with one space between them.
_OURS = {
    "actual_start": r"\b(?:actual|act|real)\b.*\b(?:start|begin)|\b(?:start|begin).* actual\b",
    "actual_end": r"\b(?:actual|act|real)\b.*\b(?:end|finish)|\b(?:end|finish).* actual\b",
    "actual_machine": rf"\bactual (?:{MACHINE_NOUNS})\b",
    "latest_start": r"latest (?:start|begin)|late start|(?:start|begin) (?:by|no later|before)",
    "hard_deadline": r"deadline|latest|no later|not after|cut ?off|(?:finish|end|done) by|expir"
    r"|spätest|spaetest|frist",
    "fixed_start": r"^fixed$|fixed (?:start|time|slot|date|at)|pinned|must start"
    r"|^appointment(?: time| start)?$|^(?:planned |scheduled )?start(?: time| date| at)?$",
    "reject_cost": r"^reject(?:ion)?$|(?:reject|outsourc|cancel|skip|drop)\w* (?:cost|fee|penalt)",
    "predecessors": r"predec|preced|\bpreds?\b|\bdepend[se]|prereq|blocked by|vorg(?:ä|ae)nger"
    r"|^(?:after|follows|requires|waits? for|waiting (?:for|on))\b",
    "successors": r"successor|\bsuccs?\b|followed by|nachfolger|^(?:before|blocks|next job)$",
    "setup": r"\bset ?up(?! (?:cost|family|group|type|class))|\b(?:prep|preparation) time"
    r"|rüst|ruest|\b(?:tear ?down|clean(?:ing| ?up)|turnover|turnaround) (?:time|min|h)"
    r"|^tear ?down",
    "eligible": rf"eligib|\b(?:{MACHINE_NOUNS})s?\b",
    "may_pause": r"\bpaus|interrupt|unterbrech|resumable|^overnight$",
}
_PROGRESS = "that a job is done, running or cancelled"
_LACKING = {
    "who or what a job needs": r"\b(?:crew|team|staff|operator|worker|employee|technician|doctor"
    r"|surgeon|nurse|driver|assignee|assigned|skill|tool|fixture|mou?ld|vehicle|truck)s?\b",
    _PROGRESS: r"\b(?:status|state|done|completed?|finished"
    r"|started|cancell?ed|progress|actual|remaining|on hold|erledigt|estado|statut)\b",
    "on which day or in which shift a job runs": r"^(?:day|weekday|week|date|tag|datum|jour|día)"
    r"(?: no| nr| number| of (?:the )?week)?$|\b(?:shift|session|slot|schicht)s?\b",
    "what a job must keep to": r"\bset ?up|change ?over|\blags?\b|\b(?:gap|buffer|cooling|curing)\b"
    r"|(?:min|max)\w* (?:wait|delay)|no wait|(?:transfer|transport|travel) time|window|incompatib"
    r"|^speeds$|conflicts? with|preempt|splittable|downtime|(?:opening|working) hours|calendars?$"
    r"|constraint|separation|sequence depend|\b(?:repeats?|recurs|recurring|recurrence)\b"
    r"|^(?:optional|mandatory|capacity|sequence|seq|step|end|finish)(?: no| time| date)?$",
}
_LABEL = re.compile(
    r"\b(?:ward|family|group|type|kind|class|category|customer|client|patient|product|colou?r"
    r"|name|title|label|reason|cause|holiday|event|note|comment|remark|description|summary"
    r"|grund|bemerkung)s?\b"
)
_NO_MACHINE = re.compile(
    r"\b(?:qty|quantity|pieces|pcs|count|size|price|cost|value|total|sum|min|max|mean|average|best"
    r"|no|nr|number|id|unnamed)\b(?<! min)"
)
_BETWEEN_JOBS = re.compile(r"change ?over|\bset ?up|separation|sequence depend|\bwake\b")
_SPELLINGS = {word: rule for word, rule in ALIASES.items() if rule in TABLE_RULES and len(word) > 7}
_SPELLINGS["deadline"] = "hard_deadline"
_HOLDS = {
    "latest_start": "the time by which a job must start",
    "hard_deadline": "the time by which a job must end",
    "fixed_start": "the time at which a job must start",
    "reject_cost": "the cost of leaving a job out",
    "predecessors": "the jobs that come before",
    "successors": "the jobs that come after",
    "setup": "a time that adds to a job's length",
    "eligible": "the machines that may run a job",
    "machine": "the machine that runs a job",
    "may_pause": "whether a job may stop over closed times",
    "actual_start": "the time at which a job really started",
    "actual_end": "the time at which a job really ended",
    "actual_machine": "the machine on which a job really ran",
}
_ENTRY_A_LINE = str.maketrans(dict.fromkeys(";,|[]'\"", "\n"))
_WITH_A_LAG = re.compile(r"(.+?) ?(?:FS\b|\+ ?\d[\d.]* ?[a-z])")
_AFTER_A_WORD_OF_ORDER = re.compile(
    r"\b(?:after|before|follows?|needs?|requires?|blocks|(?:wait|depend|block)\w* \w+) ([\w.-]*\w)",
    re.IGNORECASE,
)


def looks_like_rule(title: str) -> bool:
    return bool(_meant_rule(title) or _lacking_rule(title))


def is_label(title: str) -> bool:
    """A header such as ``Customer`` or ``Reason``, which says what a row is and demands nothing."""
    return bool(_LABEL.search(" ".join(words(title))))


def ask_about_unused(table: Table, match: Match, unneeded: Collection[str], weights: Words) -> None:
    """One question for each column in doubt. Options stand in for the fields ``unneeded``."""
    for key, is_rule in table.body.beside.items():
        if (is_rule or looks_like_rule(key)) and not match.choice.ignores(key):
            own = "; if so, give each job a value of its own" * (_meant_rule(key) is not None)
            cause = f"{quoted(key)} beside the table may be a rule, and is not honoured"
            ask(cause + own + _other_way(key), [key])
    if table.body.other_sheets:
        ask_about_other_sheets(table, match, set(names_of_jobs(table, match)))
    if match.choice.order is not None:  # the user has skipped the other columns by name
        return
    free = [i for i in match.free() if not _is_declined(match, i)]
    columns = {index: without_gaps(table.column(index))[0] for index in free}
    columns = {index: column for index, column in columns.items() if column.cells}
    names = names_of_jobs(table, match) if columns else []
    if matrix := _matrix_columns(table, match, columns, names):
        titles = listed([match.header[index] for index in matrix], 3)
        cause = f"the columns {titles} may hold times between jobs"
        flags = " or ".join(argument(rule, "FILE") for rule in PAIR_TABLES)
        ask(f"{cause}; give those in a table of their own, with {flags}", match.names(*matrix))
        columns = {index: column for index, column in columns.items() if index not in matrix}
    links = [i for i, column in columns.items() if _lists_jobs(table, i, column, names)]
    if links:
        _ask_about_links(match, links)
    missing = [
        k for k in BASIC_FIELDS[1:] if k not in (*match.found, *match.choice.mapping, *unneeded)
    ]
    for index in (index for index in columns if index not in links):
        column = columns[index]
        doubt = _missing_field(match, index, column, missing, weights)
        doubt = _machine_doubt(match, index, column) or doubt
        if doubt := doubt or _rule_doubt(match, index, column):
            ask(doubt, match.names(index))


def _matrix_columns(
    table: Table, match: Match, columns: dict[int, Column], names: list[str]
) -> list[int]:
    """Columns of values that are headed by most of the jobs' names, or of their families."""
    families = table.column(match.found["family"]).cells if "family" in match.found else ()
    valued = [index for index, column in columns.items() if may_be_value(column.cells[0])]
    for labels in (names if "job" in match.found else (), families) if len(valued) > 1 else ():
        own = set(map(str, labels))
        found = [index for index in valued if match.header[index] in own]
        if len(found) > max(1, len(own) // 2):
            return found
    return []


def _is_declined(match: Match, index: int) -> bool:
    """The user has chosen another column or none for its field, or it repeats one that is read."""
    title, chosen = match.header[index], match.choice.mapping
    if title.endswith("_clock") and instance_field(title.removesuffix("_clock")):
        return True
    field = "status" if is_status(title) else match.named_field(index)
    if field == "machine" and chosen.get("eligible") == NONE:
        return True
    if field == "job" or (field in BASIC_FIELDS and field in chosen):
        return True
    if field in match.found and field not in (*chosen, "setup"):  # the choice was asked about
        return True
    basic = (key for key in BASIC_FIELDS[1:] if chosen.get(key) == NONE and resembles(title, key))
    return NONE in (chosen.get(field or ""), chosen.get(_meant_rule(title) or "")) or any(basic)


def _missing_field(
    match: Match, index: int, column: Column, missing: Sequence[str], weights: Words
) -> str | None:
    """The doubt, if the column may be a field for which a default would stand in."""
    title = match.header[index]
    if instance_field(title) in TABLE_RULES or re.search(_OURS["latest_start"], _text(title)):
        return None
    key = next((key for key in missing if resembles(title, key)), None)
    if key is None and not looks_like_rule(title):
        first, timeless = column.only([0]), not match.found.keys() & set(MOMENT_FIELDS)
        if (
            "release" in missing
            and timeless
            and (holds_dates(first, "dmy") or holds_clock_times(first))
        ):
            key = "release"
        elif "weight" in missing and weights and holds_words(column):
            key = "weight"
    if key is None:
        return None
    remedy = f"{match.advice(key, index)} if it is"
    if key == "weight" and not weights and holds_words(column):
        remedy = f"{match.advice(key, index)} and {words_advice(column)}"
    elif key == "weight" and re.search("prio|rank", title, re.IGNORECASE):
        remedy = f"{match.advice(key, index)} if a larger number is more important"
    elif key == "due" and _meant_rule(title):
        remedy += f"; {_readings(match, index, 'hard_deadline')}"
    return (
        f"there is no {key!r} column, but {quoted(column.title)} may be meant for it; use {remedy}"
    )


def _rule_doubt(match: Match, index: int, column: Column) -> str | None:
    title, chosen = match.header[index], match.choice.mapping
    doubt, rule = f"the column {quoted(title)} may be a rule", _meant_rule(title)
    machines = match.choice.machines
    numbered = rule != "eligible" or all(
        machines.find(entry.strip()) for entry in re.split("[\n;,|]", column.text) if entry
    )
    if (
        rule
        and rule not in match.found
        and numbered
        and not (rule == "setup" and holds_words(column))
    ):
        depends = re.search("seq|depend", title, re.IGNORECASE)
        return f"{doubt}; {_readings(match, index, rule)}" + _other_way(title) * bool(depends)
    if rule in LINK_FIELDS:
        both = match.advice(rule, *match.columns_of(rule), index)
        return f"{doubt}; give {both} if it holds {_HOLDS[rule]}"
    if rule == "eligible" and rule not in match.found:
        naming = f"give {names_advice(column)} and"
        if machines.names:
            naming = f"write some of {listed(machines.names)} in it, and give"
        return f"{doubt}; if it holds {_HOLDS[rule]}, {naming} {match.advice(rule, index)}"
    if rule or _lacking_rule(title):
        what = _lacking_rule(title) or "what a job must keep to"
        return f"the column {quoted(title)} may say {what}, which is not honoured" + _other_way(
            title
        )
    for key in ("release", "due"):  # a second one may bind more than the one that is read
        if key in match.found and key not in chosen and resembles(title, key):
            read = quoted(match.header[match.found[key]])
            return f"{doubt} beside {read}; give {match.advice(key, index)} to take it instead"
    return None


def _machine_doubt(match: Match, index: int, column: Column) -> str | None:
    """A column that may hold a machine's lengths, or that names machines under any header."""
    machines, title = match.choice.machines, match.header[index]
    is_text = not all(map(looks_like_data, set(column.cells)))
    if is_text and "eligible" not in match.found and names_machines(column, machines):
        doubt = f"the cells under {quoted(title)} name machines"
        return f"{doubt}; {_readings(match, index, 'eligible')}"
    if not may_be_value(column.cells[0]) or instance_field(title):
        return None
    if not machines.names:
        number = (length_header(title, machines) or [0])[0]
        if not number or not ("processing" in match.found or match.lengths):
            return None
        more = f"; give {argument('machines', 'N')} with their number" * (number > machines.count)
        return f"the column {quoted(title)} may hold the lengths on one machine{more}"
    text, own = f" {_text(title)} ", {_text(name): name for name in machines.names}
    alike = [name for name in own if len(name) > 1 and f" {name} " in text]
    alike += get_close_matches(text.strip(), list(own)[:200], 1, 0.8)
    if alike and not looks_like_rule(title):
        return f"the column {quoted(title)} may hold lengths; call it {quoted(own[alike[0]])} if so"
    if _is_like_its_neighbour(match, index):
        doubt = f"the column {quoted(title)} may hold lengths, but names no machine"
        return f"{doubt}; the machines are {machines.listed}"
    return None


def _is_like_its_neighbour(match: Match, index: int) -> bool:
    """It stands beside a machine's lengths, in their unit, and its header tells nothing else."""
    title, (name, label) = match.header[index], name_and_label(match.header[index])
    if is_label(title) or looks_like_rule(title) or _NO_MACHINE.search(_text(title)):
        return False
    beside = {index - 1, index + 1} & set(match.lengths.values())
    return bool(name) and any(name_and_label(match.header[i])[1] == label for i in beside)


def _other_way(title: str) -> str:
    """How to state what the header may mean, where that is no column."""
    text = _text(title)
    if re.search(r"\blags?\b|cooling|curing|min\w* (?:wait|delay)", text):
        return "; write a lag beside its predecessor, as in A+30min"
    if re.search(r"(?:opening|working) hours|calendars?$|speeds?$", text):
        return f"; give each machine its hours and its speed with {argument('machines', 'FILE')}"
    if re.search(_LACKING[_PROGRESS], text):
        return "; say that in the columns actual_start and actual_end, or in words under status"
    if re.search("preempt|splittable", text):
        return "; call it may_pause if such a job may stop over closed times"
    if not (found := _BETWEEN_JOBS.search(text)):
        return ""
    if found[0] in ("separation", "wake"):
        return f"; state times from start to start with {argument('separations', 'FILE')}"
    return (
        f"; state times between families of jobs with {argument('changeovers', 'FILE')} "
        f"or {argument('changeover', 'TIME')}"
    )


def _readings(match: Match, index: int, rule: str) -> str:
    rules = [rule]
    if rule == "hard_deadline" and name_and_label(match.header[index])[0] in (
        *("latest", "latesttime", "latestdate", "notafter", "nolaterthan", "cutoff"),
    ):
        rules = ["latest_start", rule]
    ways = (f"{match.advice(key, index)} if it holds {_HOLDS[key]}" for key in rules)
    return f"give {', or '.join(ways)}"


def _ask_about_links(match: Match, columns: list[int]) -> None:
    titles = list(dict.fromkeys(match.header[i] or f"column {i + 1}" for i in columns))
    meant = {_meant_rule(title) for title in titles}
    ways = (
        f"{match.advice(key, *match.columns_of(key), *columns)} if those are {_HOLDS[key]}"
        for key in [key for key in LINK_FIELDS if meant == {key}] or LINK_FIELDS
    )
    doubt = f"the cells under {listed(titles)} name other jobs, which may be a rule"
    ask(f"{doubt}; give {', or '.join(ways)}", match.names(*columns))


def names_of_jobs(table: Table, match: Match) -> list[str]:
    if "job" not in match.found:
        return [str(row + 1) for row in range(len(table.body.rows))]
    return [cell_name(cell, table.body.kind) for cell in table.column(match.found["job"]).cells]


def _lists_jobs(table: Table, index: int, stated: Column, names: list[str]) -> bool:
    """Whether its cells name other jobs. ``stated`` is the column without its empty cells."""
    known, title = set(names), table.header[index]
    if _meant_rule(title) not in (None, *LINK_FIELDS) or (CORNER.fullmatch(title) and not index):
        return False
    text = "\n".join([cell_name(cell, "records") for cell in set(stated.cells)])
    if any(name in known and not name.isdigit() for name in _AFTER_A_WORD_OF_ORDER.findall(text)):
        return True
    pieces = text.translate(_ENTRY_A_LINE).split("\n")
    linked = (_WITH_A_LAG.match(piece.strip()) for piece in pieces if "+" in piece or "FS" in piece)
    if any(link and link[1] in known for link in linked):
        return True
    if not (entries := known.intersection(piece.strip().removesuffix(".0") for piece in pieces)):
        return False
    jobs = JobFinder(names, table.body.kind)
    cells = (cell if str(cell) != "0" or "0" in known else "" for cell in stated.cells)
    lists = zip(stated.beside(names), map(jobs.listed, cells), strict=True)
    # Wards and quantities are called A or 2 as well, so such a name alone is no evidence.
    plain = re.compile(r"\D|\d{1,3}" if len(names) < 1000 else r"\D|\d+")
    if not all(map(plain.fullmatch, entries)):
        return any(known.intersection(others) - {name} for name, others in lists)
    # In an order some job comes first, with an empty cell or a 0, and none follows itself.
    has_first = stated.rows is not None or ("0" in pieces and len(entries) > 1)
    return (
        not is_label(title)
        and (has_first or not all(map(str.isdigit, entries)))
        and all(known.issuperset(others) and name not in others for name, others in lists)
    )


def _text(title: str) -> str:
    return " ".join(words(title))


def _lacking_rule(title: str) -> str | None:
    """What the header may say that no field can."""
    return next((what for what, hint in _LACKING.items() if re.search(hint, _text(title))), None)


def _meant_rule(title: str) -> str | None:
    """The rule of ours that the header may misspell, or have other words for."""
    if (field := instance_field(title)) in TABLE_RULES:
        return field
    text, name = _text(title), name_and_label(title)[0]
    if hinted := next((rule for rule, hint in _OURS.items() if re.search(hint, text)), None):
        return hinted
    # The first letter must agree, or "Project cost" would pass for "Reject cost".
    alike = [word for word in _SPELLINGS if word[0] == name[:1]]
    return next((_SPELLINGS[word] for word in get_close_matches(name, alike, 1, 0.85)), None)
