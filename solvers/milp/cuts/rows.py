"""Any cut as an exact row of the time-indexed model, whose first columns are its starts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.models.linear import LinearModel
from thetasched.solvers.milp.cuts.inequalities import Cut, counted


@dataclass(frozen=True, eq=False)
class Row:
    """Σ ``factors`` × ``columns`` ≤ ``upper``. No column comes twice, and no factor is 0.

    A user's row has the cut as it was ``written``, and a ``violation`` as a built-in cut has.
    """

    columns: Ints
    factors: Sequence[int | Fraction] | None
    """None if all are 1."""
    upper: int | Fraction
    violation: float = 0
    written: Any = field(default=None, repr=False)

    def scaled(self) -> tuple[Floats, float]:
        """The factors and the side for a solver, with 1 as the largest factor."""
        size = len(self.columns)
        largest: int | Fraction = max(max(self.factors), -min(self.factors)) if self.factors else 1
        reach = Fraction(size + 1)  # no point comes near it, and a float holds it
        upper = float(max(-reach, min(Fraction(self.upper, largest), reach)))
        if self.factors is None:
            return np.ones(size), upper
        return np.array([factor / largest for factor in self.factors], dtype=np.float64), upper


def exact_rows(model: LinearModel, cuts: Sequence[Cut | Row]) -> Iterator[Row]:
    problem, starts = model.problem, model.starts
    assert starts
    by_start = np.argsort(starts.earliest, kind="stable")
    job, start, group = starts.job[by_start], starts.earliest[by_start], starts.group[by_start]
    for cut in cuts:
        if isinstance(cut, Row):
            yield cut
            continue
        near = slice(*np.searchsorted(start, [cut.first - problem.p, cut.last], side="right"))
        columns = by_start[near][counted(problem, cut, job[near], start[near], group[near])]
        yield Row(columns, None, int(problem.group_sizes[cut.group]), cut.violation)
