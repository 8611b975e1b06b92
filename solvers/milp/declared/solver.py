"""What must be known about a MILP solver before its word can make a result ``optimal``."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from importlib import metadata
from typing import Any

from thetasched.solvers.milp.call import Answer, Call, Loaded

_TIGHT = 1e-6  # the loosest tolerance under which a proof counts


@dataclass(frozen=True, kw_only=True)
class Library:
    """A solver with a Python interface. A modeller loads the model into it, and no more.

    The modellers drop options and warm starts, and lose or misread statuses and bounds.
    """

    set_option: Callable[[Any, str, Any], None]
    """Given the solver's own model. Raises if the solver does not take the option."""
    columns: Callable[[Any, list[Any]], list[int]]
    """Where the solver's model has these variables of its own kind."""
    solve: Callable[[Loaded, Call], Answer]
    """Passes the warm start, reports progress to the call, and reads the point and the bound."""


@dataclass(frozen=True)
class Logged:
    """What a program had ``at`` a ``time.perf_counter``, after so many nodes with the root."""

    at: float
    nodes: int
    value: float | None
    bound: float | None


TimedLines = Sequence[tuple[float, str]]
"""A log, with the ``time.perf_counter`` at which each line came."""


@dataclass(frozen=True, kw_only=True)
class Program:
    """A solver that a modeller starts as a program. Its status and bound are read from its log."""

    find: Callable[[], str | None]
    options: Callable[[Call, dict[str, Any]], dict[str, str]]
    """The options as its command line has them. Raises InputError for one that it rejects."""
    progress_bound: Callable[[str, Mapping[str, Any]], float | None]
    """The bound in a line that it prints while it works, given the user's options."""
    with_log: Callable[[Answer, str, Call], Answer]
    """The modeller's answer, corrected by the whole log."""
    history: Callable[[TimedLines, float, Mapping[str, Any]], list[Logged]] | None = None
    """Given its log, when it was started, and the user's options. None if the log has no times."""


@dataclass(frozen=True, kw_only=True)
class Solver:
    """Options have the solver's own names. None means that it has no such option."""

    name: str
    title: str
    install: str
    version: Callable[[], str | None]
    """None if it is not installed. Never loads the solver into this process."""
    pyomo: tuple[str, ...]
    pulp: tuple[str, ...]
    """The modellers' interfaces that this covers. The plain name takes the first that works."""
    exact: Mapping[str, Any]
    """Always set: closes every gap and cutoff, and tightens the tolerances that need it."""
    gap: str
    absolute_gap: str | None
    seconds: str
    threads: str | None
    seed: str | None
    keeps_proof: Callable[[str, Any], bool]
    """Whether its bound still holds under this option of the user's."""
    trusted_cost: float
    """The largest value, and cost of one variable, at which it still tells 1 from 0."""
    takes_warm_start: bool = True
    gives_duals: bool = True
    interface: Library | Program


def options_like(pattern: str) -> Callable[[str, Any], bool]:
    """A ``keeps_proof`` that lists the harmless options, and so distrusts all that it omits."""
    return lambda name, _value: re.fullmatch(pattern, name, re.IGNORECASE) is not None


def options_unlike(pattern: str, tolerances: str) -> Callable[[str, Any], bool]:
    """A ``keeps_proof`` that lists the harmful options. Both patterns match a name's start."""

    def keeps_proof(name: str, value: Any) -> bool:
        if re.match(pattern, name, re.IGNORECASE):
            return False
        try:
            return not re.match(tolerances, name, re.IGNORECASE) or float(value) <= _TIGHT
        except (TypeError, ValueError):
            return False

    return keeps_proof


def package_version(name: str) -> str | None:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return None
