"""``linear-ordering``: the pairs' orders form one sequence, which gives the ends with no big-M.

The rows for release dates follow Nemhauser and Savelsbergh. With b for ``before``:

    no_cycle[i,j,k]:  b[i,j] + b[j,k] + b[k,i] ≤ 2
    work[i,j]:        C[j] ≥ p[j] + min(r[i], r[j]) + max(0, r[i] − r[j]) b[i,j]
                             + Σ_{k ≠ j: r[k] ≥ r[i]} p[k] b[k,j]
                             + Σ_{k ≠ j: r[k] < r[i]} p[k] (b[i,k] + b[k,j] − 1)      if i ≠ j

``work[i,j]`` adds up what must run from r[i] until j ends. It is an equation if i opens j's run of
jobs. ``C`` and the objective are in ``ends.py``, ``before`` in ``pairs.py``.
"""

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.shapes import Shape
from thetasched.models.classical.draft import Draft
from thetasched.models.classical.formulation import Formulation
from thetasched.models.classical.variables import (
    END_COSTS,
    charged_ends,
    jobs_ahead,
    order_of_pairs,
)
from thetasched.models.linear import LinearModel, Size


def build(problem: Problem) -> LinearModel:
    draft, jobs = Draft(problem), np.arange(problem.n)
    ends = charged_ends(draft, jobs, problem.weight)
    before = order_of_pairs(draft)
    _no_cycles(draft, before)

    # The tables have a line for each row, and a column for each job k.
    length, release = problem.processing, problem.release
    i, j = (part.reshape(-1, 1) for part in np.meshgrid(_openers(problem), jobs, indexing="ij"))
    row, other, sooner = np.arange(len(i))[:, None], jobs != j, release < release[i]
    between = length * (other & sooner & (i != j))
    ahead = length * (other & ~sooner) + between + (jobs == i) * (release[i] - release[j]).clip(0)
    side = length[j] + np.minimum(release[i], release[j]) - between.sum(axis=1, keepdims=True)
    terms = (row, ends[j], 1), (row, before[jobs, j], -ahead), (row, before[i, jobs], -between)
    draft.rows(draft.block("work", i.ravel(), j.ravel()), *terms, lower=side.ravel())
    return draft.model(lambda values: jobs_ahead(before, values))


def _no_cycles(draft: Draft, before: Ints) -> None:
    """Each cycle once, from its first job in the table."""
    a, b, c = np.indices((len(before),) * 3, sparse=True)
    i, j, k = np.nonzero((a < b) & (a < c) & (b != c))
    cycle = np.arange(len(i)), np.stack([before[i, j], before[j, k], before[k, i]]), 1
    draft.rows(draft.block("no_cycle", i, j, k), cycle, upper=2)


def _openers(problem: Problem) -> Ints:
    """The jobs i of the rows ``work``. Those that are released first would all give the same."""
    order = np.argsort(problem.release, kind="stable")
    return np.append(order[:1], np.flatnonzero(problem.release > problem.release[order[:1]]))


def size(problem: Problem) -> Size:
    n = problem.n
    return Size(n**2 + n, n**3 + 1.5 * len(_openers(problem)) * n**2)


FORMULATION = Formulation(
    build=build, size=size, costs=END_COSTS, shapes=(Shape.DEADLINES, Shape.ORDER)
)
