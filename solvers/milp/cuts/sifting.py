"""A time-indexed LP of which HiGHS may hold only some starts.

The simplex method is very slow on all of them, and needs few. So the others wait outside, and
join when their reduced cost is negative. Once none is, the point is an optimal vertex of the
whole LP, whichever starts it began with. This is known as sifting.
"""

import time
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from thetasched.instances.arrays import Bools, Floats, Ints
from thetasched.instances.errors import SolverError
from thetasched.models.backends.rendering import solver_goal
from thetasched.models.backends.to_highs import to_highs
from thetasched.models.linear import LinearModel
from thetasched.solvers.milp.call import EmptyModelError
from thetasched.solvers.milp.cuts.rows import Row
from thetasched.solvers.milp.in_worker import with_plain_duals
from thetasched.solvers.run import Settings

_NEGATIVE = -1e-7  # HiGHS's own tolerance for a reduced cost
_MOST_JOINING = 1000
_EITHER_SIMPLEX, _PRIMAL_SIMPLEX = 0, 4
AT_LOWER, BASIC, AT_UPPER = range(3)


class Basis(NamedTuple):
    """HiGHS's status of each column and row of the whole LP."""

    columns: Ints
    rows: Ints


class SiftedLp:
    """``first`` marks the starts to begin with. ``matrix`` and the sides are the whole LP's."""

    def __init__(self, model: LinearModel, first: Bools, settings: Settings) -> None:
        # With all starts it is the very LP that the route solves, so that the two compare.
        self._model, goal = with_plain_duals(model), solver_goal(model)
        self.extended = self._may_be_empty = settings.extended
        entries = model.entry_value, (model.entry_row, model.entry_column)
        self.matrix = sparse.csc_array(entries, shape=(len(model.row_lower), len(model.cost)))
        self.cost, self.row_lower, self.row_upper = goal.cost, model.row_lower, model.row_upper
        self._waiting = np.append(~first, np.zeros(len(model.cost) - len(first), dtype=bool))
        self._held = np.flatnonzero(~self._waiting)  # in the solver's order
        self._highs = to_highs(self._model, goal)
        self._highs.deleteCols(int(self._waiting.sum()), np.flatnonzero(self._waiting))
        self._highs.setOptionValue("threads", int(settings.threads or 1))
        if not first.all():  # the dual simplex stalls on the many ties, even after a cut
            self._highs.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)
            # It would be made and removed again in each of the many short solves.
            self._highs.setOptionValue("primal_simplex_bound_perturbation_multiplier", 0.0)
        highspy.Highs.resetGlobalScheduler(True)  # or it refuses to run with another thread count

    @property
    def value(self) -> float:
        return float(self._highs.getInfo().objective_function_value)

    @property
    def duals(self) -> Floats:
        return np.array(self._highs.getSolution().row_dual)

    @property
    def point(self) -> Floats:
        values = np.zeros(len(self.cost))
        values[self._held] = self._highs.getSolution().col_value
        return values

    def add_rows(self, cuts: list[Row]) -> None:
        self._may_be_empty |= any(cut.factors is not None for cut in cuts)
        factors, sides = zip(*(cut.scaled() for cut in cuts), strict=True)
        columns, upper = np.concatenate([cut.columns for cut in cuts]), np.array(sides)
        entries = np.concatenate(factors), columns, np.cumsum([0, *map(len, factors)])
        rows = sparse.csr_array(entries, (len(cuts), len(self.cost)))
        lower, held = np.full(len(upper), -np.inf), rows[:, self._held]
        self.matrix = sparse.vstack([self.matrix, rows.tocsc()], format="csc")
        self.row_lower = np.append(self.row_lower, lower)
        self.row_upper = np.append(self.row_upper, upper)
        self._highs.addRows(len(upper), lower, upper, *_packed(held))

    @property
    def basis(self) -> Basis:
        found, columns = self._highs.getBasis(), np.full(len(self.cost), AT_LOWER)
        columns[self._held] = list(map(int, found.col_status))
        return Basis(columns, np.array(list(map(int, found.row_status)), dtype=np.int64))

    def start_from(self, basis: Basis) -> None:
        """With the simplex method that suits it. None of its basic columns may be waiting."""
        given = highspy.HighsBasis()
        given.col_status = list(map(highspy.HighsBasisStatus, basis.columns[self._held].tolist()))
        given.row_status = list(map(highspy.HighsBasisStatus, basis.rows.tolist()))
        self._highs.setBasis(given)
        self._highs.setOptionValue("simplex_strategy", _EITHER_SIMPLEX)

    def solve(self, deadline: float) -> bool:
        """From the last basis. False if the time ran out."""
        highs = self._highs
        while (left := deadline - time.perf_counter()) > 0:
            highs.setOptionValue("time_limit", highs.getRunTime() + left)  # its clock runs on
            highs.run()
            status = highs.getModelStatus().name
            if status == "kTimeLimit":
                break
            if status == "kMemoryLimit":
                raise MemoryError
            if status == "kOptimal":
                if not self._waiting.any():
                    return True
                joining = self._most_negative(self.cost - self.duals @ self.matrix)
                if not len(joining):
                    return True
            elif self._waiting.any():
                joining = self._repairs()
            elif self._may_be_empty and ("Infeasible" in status or "Unbounded" in status):
                raise EmptyModelError
            else:
                words = highs.modelStatusToString(highs.getModelStatus())
                raise SolverError(f"the LP was not solved: HiGHS says {words!r}")
            self._admit(joining)
        return False

    def _most_negative(self, reduced: Floats) -> Ints:
        """One for each time at most, since those of one time are much alike."""
        assert self._model.starts
        found = np.flatnonzero(self._waiting & (reduced < _NEGATIVE))
        found = found[np.argsort(reduced[found], kind="stable")]
        places = np.unique(self._model.starts.earliest[found], return_index=True)[1]
        return found[np.sort(places)[:_MOST_JOINING]]

    def _repairs(self) -> Ints:
        """The starts that spoil the solver's proof that there is no point; or else all."""
        _, has_ray, ray = self._highs.getDualRay()
        found = self._most_negative(-(np.asarray(ray) @ self.matrix)) if has_ray else ()
        return np.asarray(found) if len(found) else np.flatnonzero(self._waiting)

    def _admit(self, columns: Ints) -> None:
        limits = self._model.lower[columns], self._model.upper[columns]
        entries = _packed(self.matrix[:, columns])
        self._highs.addCols(len(columns), self.cost[columns], *limits, *entries)
        self._held, self._waiting[columns] = np.append(self._held, columns), False


def _packed(part: Any) -> tuple[int, Any, Any, Floats]:
    return part.nnz, part.indptr[:-1].astype(np.int32), part.indices.astype(np.int32), part.data
