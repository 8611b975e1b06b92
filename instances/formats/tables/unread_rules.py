"""Columns that look like a rule, and are not read. The answer would break that rule."""

import re
from collections.abc import Collection
from difflib import get_close_matches

from thetasched.instances.formats.cells.empty_cells import is_gap
from thetasched.instances.formats.cells.grid import listed, quoted
from thetasched.instances.formats.notes import Caution
from thetasched.instances.formats.tables.column_choice import NONE
from thetasched.instances.formats.tables.column_match import Match
from thetasched.instances.formats.tables.headers import (
    ALIASES,
    RULE_FIELDS,
    instance_field,
    name_and_label,
    words,
)
from thetasched.instances.formats.tables.table import Table
from thetasched.instances.rules import RULES

# All are searched in a header's words, with one space between them.
_LACKING = re.compile(
    r"\b(?:set ?up|change ?over|tear ?down|clean(?:ing|up) time|rüst|ruest|maschine|resource"
    r"|machine|work ?(?:cent(?:er|re)|station)|successor|succs?\b|followed by|nachfolger|lags?\b"
    r"|(?:min|max)\w* (?:gap|wait|delay)|no wait|(?:transfer|transport|travel) time|time window"
    r"|latest start|incompatib|conflicts? with|preempt|splittable|downtime|maintenance window"
    r"|(?:opening|working) hours|calendars?$|constraint)|^(?:optional|mandatory|capacity|before)$"
)
_OURS = {
    "hard_deadline": r"deadline|latest (?:end|finish|compl)|no later|cut ?off|(?:finish|end) by",
    "fixed_start": r"^fixed$|fixed (?:start|time|slot|date|at)|pinned|must start"
    r"|^appointment(?: time| start)?$",
    "reject_cost": r"^reject(?:ion)?$|(?:reject|outsourc|cancel|skip|drop)\w* (?:cost|fee|penalt)",
    "predecessors": r"predec|preced|\bpreds?\b|\bdepend[se]|prereq|blocked by|vorg(?:ä|ae)nger",
    "eligible": r"eligib|^(?:allowed |possible )?machines?(?: id| no| nr| number)?$",
}
_SPELLINGS = {word: rule for word, rule in ALIASES.items() if rule in RULE_FIELDS and len(word) > 7}
_SPELLINGS["deadline"] = "hard_deadline"


def looks_like_rule(title: str) -> bool:
    return bool(_meant_rule(title) or _LACKING.search(" ".join(words(title))))


def note_unhonoured(table: Table, match: Match, known: Collection[int], notes: list[str]) -> None:
    """``known`` are the columns that were matched, also where an option replaces them."""
    lacking = []
    for index in match.unused():
        title = table.header[index]
        repeats = title.endswith("_clock") and instance_field(title.removesuffix("_clock"))
        if index in known or repeats or not looks_like_rule(title):
            continue
        rule, chosen = _meant_rule(title), match.choice.mapping
        declined = NONE in (chosen.get(rule or ""), chosen.get(match.named_field(index) or ""))
        if declined or all(map(is_gap, table.column(index).cells)):
            continue
        if rule is None or rule in match.found:
            lacking.append(title)
        else:
            remedy = f"if it holds {RULES[rule]}, give {match.advice(rule, index)}"
            notes.append(Caution(f"the column {quoted(title)} is not honoured; {remedy}"))
    if len(lacking) == 1:
        notes.append(
            Caution(f"the column {listed(lacking)} looks like a rule, but is not honoured")
        )
    elif lacking:
        notes.append(
            Caution(f"the columns {listed(lacking)} look like rules, but are not honoured")
        )


def _meant_rule(title: str) -> str | None:
    """The rule of ours that the header may misspell, or have other words for."""
    if (field := instance_field(title)) in RULE_FIELDS:
        return field
    text, name = " ".join(words(title)), name_and_label(title)[0]
    if hinted := next((rule for rule, hint in _OURS.items() if re.search(hint, text)), None):
        return hinted
    # The first letter must agree, or "Project cost" would pass for "Reject cost".
    alike = [word for word in _SPELLINGS if word[0] == name[:1]]
    return next((_SPELLINGS[word] for word in get_close_matches(name, alike, 1, 0.85)), None)
