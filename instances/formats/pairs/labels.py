"""Which of the jobs' families each label in a table of changeovers or separations means."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from difflib import get_close_matches

from thetasched.instances.errors import InputError
from thetasched.instances.fields.pair_times import START
from thetasched.instances.formats.cells.grid import listed, quoted
from thetasched.instances.formats.cells.job_names import by_look, label_look
from thetasched.instances.formats.notes import ask
from thetasched.instances.formats.pairs.pair_table import PairTable

_LIKE_START = re.compile(r"\W*(?:start|init|begin|idle|empty|none|first|depot|anfang|-1$|$).*")
_LIKE_END = ("end", "finish", "final", "last", "stop", "idle", "ende")
_WILDCARDS = ("*", "any", "all", "other", "others", "else", "default")
_MOST_COMPARED = 200


def meant_families(table: PairTable, families: Sequence[str]) -> dict[str, str]:
    """By label. One that is no job's family stays, since a table may serve many days."""
    known, alike = set(families), by_look(families, label_look)
    meant = {}
    for label in table.labels:
        look = label_look(label)
        if label not in known and look in alike and alike[look] is None:
            twins = [family for family in families if label_look(family) == look]
            raise InputError(f"{quoted(label)} may mean any of {listed(twins)}; spell it as one")
        meant[label] = label if label in known else alike.get(look) or label
        meant[label] = START if look == START and meant[label] not in known else meant[label]
    for before, after in table.crossed:
        if label_look(before) in (*alike, START) and label_look(after) in alike:
            raise InputError(
                f"from {quoted(before)} to {quoted(after)} it has a dash or a cross; write 0 if "
                "that takes no time, or a long time if it is to be avoided"
            )
    _ask_about_strangers(table, {label for label in meant if meant[label] not in (*known, START)})
    return meant


def check_spellings(families: Sequence[str], labels: Collection[str]) -> None:
    """``Red`` and ``red`` are two families only where a table lists both."""
    first: dict[str, str] = {}
    for family in families:
        other = first.setdefault(label_look(family), family)
        if other != family and not (other in labels and family in labels):
            raise InputError(
                f"the families {other!r} and {family!r} may be one; "
                "spell them alike, or give them names that differ more"
            )


def check_labels_are_meant(families: Sequence[str], labels: Collection[str], filled: bool) -> None:
    """Where one changeover has ``filled`` in what a table lacks, no missing pair shows a slip."""
    strangers = sorted(set(labels) - {*families, START})
    absent = [family for family in families if family not in labels]
    if strangers and len(absent) == len(families) and (filled or len(families) > 1):
        raise InputError(
            f"it gives no time for any of {listed(families, 4)}, but for {listed(strangers, 4)}; "
            "its labels must be those of the column family, or else the jobs' names"
        )
    for family in absent[:_MOST_COMPARED] if filled else ():
        for close in get_close_matches(family, strangers[:_MOST_COMPARED], 1, 0.75):
            raise InputError(
                f"it lists {quoted(close)}, which no job has, but not {quoted(family)}; "
                f"spell them alike, or list {quoted(family)} too"
            )


def _ask_about_strangers(table: PairTable, strangers: set[str]) -> None:
    """A label that is no family may stand for something that would then be lost."""
    befores, afters = ({label_look(label) for label in s} for s in (table.before, table.after))
    entries = Counter(table.before)
    for label in sorted(strangers):
        look = label_look(label)
        if look in _WILDCARDS:
            ask(f"{quoted(label)} is no job's family, and stands for no others; list each pair")
        elif look not in afters:
            if _LIKE_START.fullmatch(look) or (
                entries[label] >= len(afters) > 1 and afters <= befores
            ):
                ask(
                    f"{quoted(label)} is no job's family, and only comes first; "
                    f"call it {START} if it is before a machine's first job, or else remove it"
                )
        elif look not in befores and look in _LIKE_END:
            ask(
                f"{quoted(label)} is no job's family, "
                "and a time after the last job is not honoured; remove it"
            )
