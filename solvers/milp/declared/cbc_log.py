"""CBC's log. Both modellers lose or misread parts of it, so it is read here.

Its wording changes from build to build. A line that is not recognized must cost no more than a
bound, a count of nodes or a trace.
"""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

from thetasched.solvers.milp.call import Answer
from thetasched.solvers.milp.declared.solver import Logged, TimedLines

_NUMBER = r"(-?\d+(?:\.\d+)?(?:e[+-]?\d+)?)"
_ROOT_LP = re.compile(rf"(?:Continuous objective value is|LP Optimal .* Obj:) {_NUMBER}\s")
_TREE_LINE = re.compile(rf"Cbc0010I After .* best possible {_NUMBER}\s")
# Recent builds have a table: nodes, open nodes, depth, best value and its finder, bound, gap, time.
_TREE_ROW = re.compile(rf"^\D*(?:\d+ +){{3}}\S.* {_NUMBER} +[\d.]+% +[\d.]+\s*$")
# For a trace only. First the lines of CBC 2.10, and then those of recent builds.
_ROOT_CUTS = (
    re.compile(rf"Cbc0013I At root node.* to {_NUMBER} in"),
    re.compile(rf"^ *(?:\d+ +){{4}}[\d.e+-]+ +{_NUMBER} +[\d.]+\s*$"),
    re.compile(rf"Cut generation complete .* {_NUMBER} in \d+ pass"),
)
_SCHEDULES = (
    re.compile(rf"Cbc00(?:04|12|16)I Integer solution of {_NUMBER} "),
    re.compile(rf"^\D*(?:\d+ +){{3}}{_NUMBER} .*% +[\d.]+\s*$"),
    re.compile(rf"^ [^\w\s][^%]*solution +{_NUMBER} +[\d.]+\s*$"),
    re.compile(rf"Cbc0045I Solution of {_NUMBER} already found"),
    re.compile(rf"(?:Feasibility pump|Root node heuristics) \S+ best {_NUMBER} in"),
    re.compile(rf"Optimal \S+ Obj: {_NUMBER} +Bound.* Nodes: 0 "),
)
_NODES = (
    re.compile(r"^Cbc00(?:04|10|12|16)I .* (\d+) nodes"),
    re.compile(r"^\D*(\d+) +\d+ +\d+ .*% +[\d.]+\s*$"),
)
_STAMP = re.compile(r"^Cbc00\d\dI .*\(([\d.]+) seconds\)")
_CLOCKS = re.compile(r"\(Wallclock seconds\): *([\d.]+)")
_NO_VALUE = 1e49  # it prints 1e+50 while it has no schedule


def progress_bound(line: str, options: Mapping[str, Any]) -> float | None:
    """The bound in a line that CBC prints while it works."""
    found = _ROOT_LP.search(line)
    # Asked for a longer log, CBC 2.10 prints its heuristics' searches just like the main one.
    # Their bounds hold only for a part of the problem.
    if not _has_longer_log(options):
        found = found or _TREE_LINE.search(line) or _TREE_ROW.search(line)
    return None if found is None else _least_meant(found[1])


def history(lines: TimedLines, started: float, options: Mapping[str, Any]) -> list[Logged]:
    """CBC 2.10 prints in large blocks, so a line counts by the next time that is printed.

    Those times leave out the reading of the model, which its two last clocks tell.
    """
    if _has_longer_log(options):
        return []
    clocks = [float(found[1]) for _, line in lines if (found := _CLOCKS.search(line))]
    if len(clocks) == 2:
        started += max(0, clocks[1] - clocks[0])
    logged, latest = [], math.inf
    for came, line in reversed(lines):
        stamp = _STAMP.search(line)
        latest = min(latest, came, started + float(stamp[1]) if stamp else math.inf)
        value, bound, nodes = (_first(each, line) for each in (_SCHEDULES, _ROOT_CUTS, _NODES))
        entry = Logged(
            latest,
            int(nodes or 0) + 1,
            float(value) if value and abs(float(value)) < _NO_VALUE else None,
            _least_meant(bound) if bound else progress_bound(line, options),
        )
        if entry.value is not None or entry.bound is not None:
            logged.append(entry)
    return logged[::-1]


def _first(patterns: Sequence[re.Pattern[str]], line: str) -> str | None:
    return next((found[1] for pattern in patterns if (found := pattern.search(line))), None)


def _has_longer_log(options: Mapping[str, Any]) -> bool:
    return any(name.lower().startswith("log") for name in options)


def with_log(answer: Answer, log: str, options: Mapping[str, Any], cut_short: bool) -> Answer:
    """Correct the modeller's answer by the log.

    An LP that the clock cuts short can pass for infeasible inside CBC, and the search then for
    complete. So after the time limit only the bounds printed before it count.
    """
    nodes = re.search(r"Enumerated nodes:\s*(\d+)", log)
    # It leaves the root out of that count.
    answer = replace(answer, nodes=int(nodes[1]) + 1 if nodes else None, bound=None)
    if cut_short:
        return replace(answer, optimal=False, infeasible=False)
    if lower := re.search(rf"^Lower bound:\s*{_NUMBER}", log, re.MULTILINE):
        answer = replace(answer, bound=_least_meant(lower[1]))
    printed = re.search(rf"^Objective value:\s*{_NUMBER}", log, re.MULTILINE)
    if printed and answer.objective is not None:
        slack = float(printed[1]) - _least_meant(printed[1])
        if abs(float(printed[1]) - answer.objective) > slack + 0.25:
            answer = replace(answer, objective=float(printed[1]))
    # Its wording is no guide: some builds say "within gap tolerance" of a gap of 0.
    relative, absolute = _allowed_gap(options, "ratio"), _allowed_gap(options, "allow")
    if not answer.optimal:
        return answer
    if not (relative or absolute):
        return replace(answer, bound=None)  # the printed one has too few digits
    if answer.bound is None and answer.objective is not None and relative < 1:
        gap = absolute + abs(answer.objective) * relative / (1 - relative)
        answer = replace(answer, bound=answer.objective - gap)
    return replace(answer, optimal=False)


def _allowed_gap(options: Mapping[str, Any], prefix: str) -> float:
    given = (float(value) for name, value in options.items() if name.lower().startswith(prefix))
    return max(given, default=0)


def _least_meant(text: str) -> float:
    """The least number that prints like this, with six significant digits or more."""
    number = Decimal(text)
    last_digit = min(int(number.as_tuple().exponent), number.adjusted() - 5)
    return float(number - Decimal(10) ** last_digit / 2)
