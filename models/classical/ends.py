"""The variables ``C[j]`` for the jobs' ends, and the objective in terms of them.

    completion       minimize Σ w[j] C[j]
    tardiness        minimize Σ w[j] T[j]      due[j]:  T[j] ≥ C[j] − d[j]
    late-jobs        minimize Σ w[j] late[j]   due[j]:  C[j] ≤ d[j] + (last[j] − d[j]) late[j]
    the two peaks    minimize peak             due[j]:  peak ≥ w[j] (C[j] − d[j])

``first[j] ≤ C[j] ≤ last[j]`` is the job's window. The makespan has d = 0 and w = 1.
"""

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.models.classical.draft import Draft, end_windows
from thetasched.models.linear import Block

END_OBJECTIVES = ("tardiness", "completion", "late-jobs", "makespan", "peak-tardiness")


def charged_ends(draft: Draft, job: Ints, weight: Ints) -> Ints:
    """The columns of ``C`` for these jobs, which the objective charges at these weights."""
    problem, row, block = draft.problem, np.arange(len(job)), draft.block
    first, last = (limit[job] for limit in end_windows(problem))
    due = np.minimum(problem.due[job], last)  # a later one would only be a larger number
    name = problem.objective.name
    cost = weight * (name == "completion")
    ends = draft.continuous(block("C", job), lambda c: c[job], cost=cost, lower=first, upper=last)
    if name == "tardiness":
        tardy = draft.continuous(block("T", job), lambda c: (c[job] - due).clip(0), cost=weight)
        draft.rows(block("due", job), (row, ends, 1), (row, tardy, -1), upper=due)
    elif name == "late-jobs":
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
