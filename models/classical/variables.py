"""The variables ``C[j]`` for the jobs' ends, and the objective in terms of them.

    completion       minimize Σ w[j] C[j]
    tardiness        minimize Σ w[j] T[j]      due[j]:  T[j] ≥ C[j] − d[j]
    late-jobs        minimize Σ w[j] late[j]   due[j]:  C[j] ≤ d[j] + (last[j] − d[j]) late[j]
    the two peaks    minimize peak             due[j]:  peak ≥ w[j] (C[j] − d[j])

``first[j] ≤ C[j] ≤ last[j]`` is the job's window. The makespan has d = 0 and w = 1, and
``wait`` is tardiness with d = r + p.
"""

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.objectives import CostShape, Term
from thetasched.models.classical.draft import Draft, end_windows
from thetasched.models.linear import Block

END_COSTS = (CostShape.RAMP, CostShape.JUMP, CostShape.PEAK)


def charged_ends(draft: Draft, job: Ints, weight: Ints) -> Ints:
    """The columns of ``C`` for these jobs, which the objective charges at these weights."""
    problem, row, block = draft.problem, np.arange(len(job)), draft.block
    first, last = (limit[job] for limit in end_windows(problem))
    due = np.minimum(problem.due[job], last)  # a later one would only be a larger number
    shape = problem.objective.shape
    charges_ends = shape is CostShape.RAMP and Term.COMPLETION in problem.objective.terms
    cost = weight * charges_ends
    ends = draft.continuous(block("C", job), lambda c: c[job], cost=cost, lower=first, upper=last)
    if shape is CostShape.RAMP and not charges_ends:
        tardy = draft.continuous(block("T", job), lambda c: (c[job] - due).clip(0), cost=weight)
        draft.rows(block("due", job), (row, ends, 1), (row, tardy, -1), upper=due)
    elif shape is CostShape.JUMP:
        late = draft.binary(
            block("late", job), lambda c: c[job] > due, job, cost=weight, lower=first > due
        )
        due_in_window = np.maximum(due, first - 1)
        terms = (row, ends, 1), (row, late, due_in_window - last)
        draft.rows(block("due", job), *terms, upper=due_in_window)
    elif problem.objective.peak:
        rate, one = weight.astype(np.float64), Block("peak", 1, lambda: [()])
        peak = draft.continuous(one, lambda c: [(rate * (c[job] - due)).max(initial=0)], cost=1)
        draft.rows(block("due", job), (row, ends, rate), (row, peak, -1), upper=rate * due)
    return ends


# The variables ``before[i,j]``, 1 if job i runs at any time before job j.
#
#     either[i,j]:  before[i,j] + before[j,i] = 1
#
# It is fixed at 1 if i is a predecessor of j, or if their windows leave no other order.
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
