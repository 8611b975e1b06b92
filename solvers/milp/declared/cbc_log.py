"""CBC's log. Both modellers lose or misread parts of it, so it is read here.

Its wording changes from build to build. A line that is not recognized must cost no more than a
bound or a count of nodes.
"""

import re
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any

from thetasched.solvers.milp.call import Answer

_NUMBER = r"(-?\d+(?:\.\d+)?(?:e[+-]?\d+)?)"
_ROOT_LP = re.compile(rf"(?:Continuous objective value is|LP Optimal .* Obj:) {_NUMBER}\s")
_TREE_LINE = re.compile(rf"Cbc0010I After .* best possible {_NUMBER}\s")
# Recent builds have a table: nodes, open nodes, depth, best value and its finder, bound, gap, time.
_TREE_ROW = re.compile(rf"^\D*(?:\d+ +){{3}}\S.* {_NUMBER} +[\d.]+% +[\d.]+\s*$")


def progress_bound(line: str, options: Mapping[str, Any]) -> float | None:
    """The bound in a line that CBC prints while it works."""
    found = _ROOT_LP.search(line)
    # Asked for a longer log, CBC 2.10 prints its heuristics' searches just like the main one.
    # Their bounds hold only for a part of the problem.
    if not any(name.lower().startswith("log") for name in options):
        found = found or _TREE_LINE.search(line) or _TREE_ROW.search(line)
    return None if found is None else _least_meant(found[1])


def with_log(answer: Answer, log: str, options: Mapping[str, Any], cut_short: bool) -> Answer:
    """Correct the modeller's answer by the log.

    An LP that the clock cuts short can pass for infeasible inside CBC, and the search then for
    complete. So after the time limit only the bounds printed before it count.
    """
    nodes = re.search(r"Enumerated nodes:\s*(\d+)", log)
    answer = replace(answer, nodes=int(nodes[1]) if nodes else None, bound=None)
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
