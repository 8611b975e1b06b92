"""``LpProof``: an LP with its exact point and duals, for anyone to check."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.lp.exact.program import ExactLp
from thetasched.lp.exact.rationals import Rationals, as_fractions
from thetasched.lp.exact.vertex import Vertex
from thetasched.models.linear import Block

if TYPE_CHECKING:
    import pandas as pd


class LpProof:
    """The LP that was solved, with its optimal vertex and duals, as tables of Fractions.

    It minimizes ``constant`` plus the sum of ``cost`` times ``value``, in the user's units. Rows
    and variables have the ``name`` and the ``label`` that they have in the model. A limit that is
    missing is infinite. The tables are built when they are first read.
    """

    def __init__(self, vertex: Vertex) -> None:
        self._vertex = vertex

    def __getstate__(self) -> dict[str, Any]:
        return {"_vertex": self._vertex}

    @property
    def constant(self) -> Fraction:
        """0, unless the formulation is classical or ``extend`` has changed the objective."""
        vertex = self._vertex
        return Fraction(vertex.value - vertex.step * vertex.cost - vertex.offsets.sum())

    @cached_property
    def variables(self) -> pd.DataFrame:
        """``name``, ``label``, ``lower``, ``upper``, ``cost``, ``value`` and ``reduced_cost``."""
        import pandas as pd

        lp, vertex, own = self._lp, self._vertex, slice(self._lp.width)
        value = np.zeros(lp.width, dtype=object)
        value[vertex.used] = vertex.values
        reduced, scale = lp.reduced_costs(vertex.duals)
        cost = as_fractions(lp.cost[own], vertex.step)
        if (offsets := vertex.offsets).any():
            once = lp.row < len(offsets)
            cost[lp.column[once]] += offsets[lp.row[once]]  # no variable is in two of these rows
        columns = {
            "lower": _limits(lp.lower[own]),
            "upper": _limits(lp.upper[own]),
            "cost": cost,
            "value": as_fractions(value),
            "reduced_cost": as_fractions(reduced[own], vertex.step / scale),
        }
        return pd.DataFrame(_names(lp.model.variables) | columns)

    @cached_property
    def rows(self) -> pd.DataFrame:
        """``name``, ``label``, ``sense`` (``=``, ``<=`` or ``>=``), ``side`` and ``dual``."""
        import pandas as pd

        lp, sense = self._lp, np.array(["=", "<=", ">="], dtype=object)
        columns = {"sense": sense[lp.sense], "side": as_fractions(lp.side), "dual": self._duals()}
        return pd.DataFrame(_names(lp.row_names) | columns)

    @cached_property
    def matrix(self) -> pd.DataFrame:
        """``row``, ``variable`` and ``coefficient``. The first two index the other tables."""
        import pandas as pd

        lp, own = self._lp, self._lp.column < self._lp.width
        columns = {"row": lp.row[own], "variable": lp.column[own]}
        return pd.DataFrame(columns | {"coefficient": as_fractions(lp.value[own])})

    def to_dict(self) -> dict[str, Any]:
        """The ``constant``, and the ``variables`` and ``rows`` whose value or dual is not 0."""
        lp, vertex, duals = self._lp, self._vertex, self._duals()
        priced = np.flatnonzero(duals)
        return {
            "constant": str(self.constant),
            "variables": _listed(lp.model.variables, vertex.used, "value", vertex.values),
            "rows": _listed(lp.row_names, priced, "dual", duals[priced]),
        }

    @cached_property
    def _lp(self) -> ExactLp:
        return self._vertex.recipe.build()

    def _duals(self) -> Rationals:
        duals, once = as_fractions(self._vertex.duals, self._vertex.step), self._vertex.job_duals
        duals[: len(once)] = once
        return duals


def _names(blocks: Sequence[Block]) -> dict[str, Any]:
    names = np.array([block.name for block in blocks], dtype=object)
    labels = (label for block in blocks for label in block.labels())
    sizes = [block.size for block in blocks]
    return {"name": names.repeat(sizes), "label": np.fromiter(labels, dtype=object)}


def _listed(blocks: Sequence[Block], chosen: Ints, key: str, numbers: Rationals) -> list[Any]:
    named = (column[chosen] for column in _names(blocks).values())
    return [
        {"name": name, "label": list(label), key: str(number)}
        for name, label, number in zip(*named, numbers, strict=True)
    ]


def _limits(limits: Rationals) -> Rationals:
    found, finite = limits.copy(), np.abs(limits) != math.inf
    found[finite] = as_fractions(limits[finite])
    return found
