"""A link to another job, with its lag: ``A+30min``, ``1FS+3 days``, ``1FS``."""

import re
from collections.abc import Callable
from typing import NamedTuple

from thetasched.instances.formats.cells.grid import Elapsed
from thetasched.instances.formats.cells.numerals import plain_text

_AMOUNT, _KIND = r"\d[\d:]*+(?:[.,]\d+)*", "(?:fs|ss|ff|sf)"
_UNIT = rf" ?(?!{_KIND})[a-z%]++\.?"
# An amount that a kind or a sign follows is the job of the next link.
_LAG = rf"\.?{_AMOUNT}(?:{_UNIT}(?: ?{_AMOUNT}(?! ?(?:{_KIND}|[-+]))(?:{_UNIT})?)*)?|p[t\d][\w.]*"
_TAIL = re.compile(rf" ?(?P<kind>{_KIND})? ?(?:(?P<sign>[-+]) ?(?P<lag>{_LAG})\??)?", re.IGNORECASE)
_CUT = re.compile(rf"(?={_KIND}|[-+−])", re.IGNORECASE)  # where a tail may begin
_ELAPSED = re.compile(r"(?<=[\d ])e(?=(?:mins?|m|hrs?|h|days?|d|wks?|weeks?|w)\b)", re.IGNORECASE)
_KINDS = {"ss": "start to start", "ff": "finish to finish", "sf": "start to finish"}
_LONGEST_TAIL = 60


class Link(NamedTuple):
    """The ``lag`` as it is written, or empty. A link with a ``fault`` cannot be honoured."""

    job: str
    lag: str = ""
    fault: str = ""


def link_in(text: str, find: Callable[[str], str | None]) -> Link | None:
    """``find`` gives the job of a name. A name may hold a + too, so the longest is tried first."""
    if job := find(text):
        return Link(job)
    for cut in reversed(
        [found.start() for found in _CUT.finditer(text, max(len(text) - _LONGEST_TAIL, 1))]
    ):
        tail = _TAIL.fullmatch(" ".join(plain_text(text[cut:]).split()))
        if not (tail and (tail["kind"] or tail["lag"]) and (job := find(text[:cut].strip()))):
            continue
        kind, lag = (tail["kind"] or "").casefold(), tail["lag"] or ""
        if tail["sign"] == "-" and not kind and not re.search("[a-z%:]", lag, re.IGNORECASE):
            return None  # such as the name A-2
        lag = Elapsed(_ELAPSED.sub("", lag)) if _ELAPSED.search(lag) else lag
        return Link(job, lag, _fault(kind, tail["sign"], lag))
    return None


def _fault(kind: str, sign: str | None, lag: str) -> str:
    if kind in _KINDS:
        return (
            f"has a link from {_KINDS[kind]} ({kind.upper()}), which is not honoured; "
            "a job can only wait for another's end, as in A, AFS or AFS+30min"
        )
    if "%" in lag:
        return "has a lag in per cent, which is not honoured; write it as a time, such as +30min"
    if sign == "-" and re.search("[1-9]", lag):
        return (
            "has a lead, which is not honoured; "
            "a job starts no sooner than its predecessor ends, so a lag cannot be negative"
        )
    return ""
