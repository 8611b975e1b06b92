"""The variables ``before[i,j]``, 1 if job i runs at any time before job j.

    either[i,j]:  before[i,j] + before[j,i] = 1

It is fixed at 1 if i is a predecessor of j, or if their windows leave no other order.
"""

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.models.classical.draft import Draft, end_windows


def order_of_pairs(draft: Draft) -> Ints:
    """The columns of ``before`` as a square table. Its diagonal stands for no variable."""
    problem = draft.problem
    first, last = end_windows(problem)
    forced = first + problem.processing[:, None] > last[:, None]
    forced[problem.order[:, 0], problem.order[:, 1]] = True
    i, j = distinct_pairs(problem.n)
    before = np.zeros((problem.n, problem.n), dtype=np.int64)
    block = draft.block("before", i, j)
    before[i, j] = draft.binary(block, lambda c: c[i] < c[j], i, lower=forced[i, j])
    a, b = np.triu_indices(problem.n, 1)
    both = np.arange(len(a)), np.stack([before[a, b], before[b, a]]), 1
    draft.rows(draft.block("either", a, b), both, lower=1, upper=1)
    return before


def distinct_pairs(n: int) -> tuple[Ints, Ints]:
    i, j = np.nonzero(~np.eye(n, dtype=bool))
    return i, j


def jobs_ahead(before: Ints, values: Floats) -> Floats:
    """How many jobs run before each job."""
    ahead: Floats = values[before].sum(axis=0, where=~np.eye(len(before), dtype=bool))
    return ahead
