"""A user's rows, as what each start adds to them. A case then drops the starts that break one."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from thetasched.instances.arrays import Bools, Floats
from thetasched.instances.problem.problem import Problem
from thetasched.models.added.spacing import least_of
from thetasched.models.additions import TIMES, Additions, Term, last_ends_on_time
from thetasched.solvers.milp.screening.layered.candidates import Candidates

_TOLERANCE, _ROUNDING = 1e-4, 1e-11  # above those of the test of a row
_MOST_ENTRIES = 5_000_000  # more rows are left to the solver alone


@dataclass(frozen=True, eq=False)
class Side:
    """The starts of some jobs, as slices of the candidates, add up to at least ``least``.

    A job that has no start adds 0.
    """

    parts: list[tuple[int, slice, Floats]]
    least: float

    def keep(self, found: Candidates, left: Bools) -> None:
        """Takes from ``left`` the starts that no others make up for."""
        most = [
            max(float(adds[left[its]].max(initial=-np.inf)), 0 if found.may_skip[job] else -np.inf)
            for job, its, adds in self.parts
        ]
        if math.isinf(spare := sum(most) - self.least):
            left[:] = False
            return
        for (_, its, adds), best in zip(self.parts, most, strict=True):
            left[its] &= best - adds <= spare


def with_added_anchors(found: Candidates, additions: Additions) -> Bools:
    """A row may hold a job that it times at any start, and one on the cost may hold every job."""
    timed = np.isin(found.job, additions.jobs_with(*TIMES, "late", "x"))
    return found.anchor | timed | (Term("cost") in additions.terms() or bool(additions.budgets))


def sides_of(problem: Problem, additions: Additions, found: Candidates) -> list[Side]:
    """Each with the user's own variables where they help the most."""
    edges, sides, size = np.searchsorted(found.job, np.arange(problem.n + 1)).tolist(), [], 0
    for terms, least in additions.as_at_least():
        if Term("cost") in terms or size > _MOST_ENTRIES:
            continue
        adds: dict[int, Floats] = defaultdict(lambda: np.zeros(1))
        for term, factor in terms.items():
            if term.kind == "own":
                least += least_of(term, -factor, additions)
            else:
                its = slice(*edges[term.number : term.number + 2])
                adds[term.number] = adds[term.number] + factor * _values(problem, found, term, its)
        if adds and math.isfinite(least):
            largest = abs(least) + sum(np.abs(each).max(initial=0) for each in adds.values())
            parts = [(job, slice(*edges[job : job + 2]), each) for job, each in adds.items()]
            sides.append(Side(parts, least - _TOLERANCE - _ROUNDING * largest))
            size += sum(map(len, adds.values()))
    return sides


def _values(problem: Problem, found: Candidates, term: Term, its: slice) -> Floats:
    if term.kind in TIMES:
        values = (found.start if term.kind == "start" else found.end)[its]
    elif term.kind == "late":
        values = found.end[its] > last_ends_on_time(problem)[term.number]
    elif term.kind == "x":
        values = found.start[its] == term.time
    else:
        values = found.group[its] == problem.machine_time.groups_of([term.machine])[0]
    return values.astype(np.float64)
