"""``disjunctive``: of any two jobs, one ends before the other starts. The idea is Manne's.

    apart[i,j]:  C[j] ≥ C[i] + p[j] − M[i,j] (1 − before[i,j])

``M[i,j] = last[i] + p[j] − first[j]`` is the least number that switches the row off for all ends
in the two jobs' windows. ``C`` and the objective are in ``ends.py``, ``before`` in ``pairs.py``.
"""

import numpy as np

from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.shapes import Shape
from thetasched.models.classical.draft import Draft, end_windows
from thetasched.models.classical.formulation import Formulation
from thetasched.models.classical.variables import (
    END_COSTS,
    charged_ends,
    distinct_pairs,
    jobs_ahead,
    order_of_pairs,
)
from thetasched.models.linear import LinearModel, Size


def build(problem: Problem) -> LinearModel:
    draft, length = Draft(problem), problem.processing
    ends = charged_ends(draft, np.arange(problem.n), problem.weight)
    before = order_of_pairs(draft)
    first, last = end_windows(problem)
    i, j = distinct_pairs(problem.n)
    row, big = np.arange(len(i)), (last[i] + length[j] - first[j]).clip(0)
    terms = (row, ends[j], 1), (row, ends[i], -1), (row, before[i, j], -big)
    draft.rows(draft.block("apart", i, j), *terms, lower=length[j] - big)
    return draft.model(lambda values: jobs_ahead(before, values))


FORMULATION = Formulation(
    build=build,
    size=lambda problem: Size(problem.n**2 + problem.n, 4 * problem.n**2),
    costs=END_COSTS,
    shapes=(Shape.DEADLINES, Shape.ORDER),
)
