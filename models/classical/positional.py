"""``positional``: assign the jobs to the places of the sequence, after Lasserre and Queyranne.

``x[j,k]`` is 1 if job j is the k-th to run, and ``F[k]`` is the end of that place.

    once[j]:       Σ_k x[j,k] = 1
    filled[k]:     Σ_j x[j,k] = 1
    after[k]:      F[k] ≥ F[k−1] + Σ_j p[j] x[j,k]
    released[k]:   F[k] ≥ Σ_j first[j,k] x[j,k]
    deadline[k]:   F[k] ≤ Σ_j last[j,k] x[j,k]        if there are rules
    place_due[k]:  G[k] ≥ F[k] − Σ_j d[j] x[j,k]      with d = 0 for completion

A place does not know its job's weight. So the least weight is paid on each ``G[k]``, and a heavier
job pays the rest on an end ``C[j]`` of its own, as in ``ends.py``. Only these jobs need a big-M:

    link[j,k]:     C[j] ≥ F[k] − (last[k] − first[j]) (1 − x[j,k])
    least[j]:      C[j] ≥ Σ_k first[j,k] x[j,k]
"""

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.objectives import CostShape
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.shapes import Shape
from thetasched.models.classical.draft import Draft, end_windows
from thetasched.models.classical.formulation import Formulation
from thetasched.models.classical.variables import charged_ends
from thetasched.models.linear import LinearModel, Size


def build(problem: Problem) -> LinearModel:
    draft, n, length = Draft(problem), problem.n, problem.processing
    block, each = draft.block, np.arange(n)
    first_of_job, last_of_job = end_windows(problem)
    first_of_place, last_of_place = _place_windows(problem)
    j, k = np.divmod(np.arange(n * n), n)
    first = np.maximum(first_of_job[j], np.append(0, first_of_place)[k] + length[j])
    due, least = np.minimum(problem.due, last_of_job), min(problem.weight.tolist(), default=0)

    x = draft.binary(block("x", j, place=k), lambda c: c[j] == np.sort(c)[k], j)
    ends = draft.continuous(
        block("F", place=each), np.sort, lower=first_of_place, upper=last_of_place
    )
    tardy = draft.continuous(
        block("G", place=each), lambda c: (c - due)[c.argsort()].clip(0), cost=least
    )
    draft.rows(block("once", each), (j, x, 1), lower=1, upper=1)
    draft.rows(block("filled", place=each), (k, x, 1), lower=1, upper=1)
    end, end_before = (each, ends, 1), (each[1:], ends[:-1], -1)
    draft.rows(block("after", place=each), end, end_before, (k, x, -length[j]), lower=0)
    draft.rows(block("released", place=each), end, (k, x, -first), lower=0)
    if problem.rules:
        last = np.minimum(last_of_job[j], last_of_place[k])
        draft.rows(block("deadline", place=each), end, (k, x, -last), upper=0)
    draft.rows(block("place_due", place=each), end, (each, tardy, -1), (k, x, -due[j]), upper=0)

    heavy = np.flatnonzero(problem.weight > least)
    own = charged_ends(draft, heavy, problem.weight[heavy] - least)
    pair = np.flatnonzero(problem.weight[j] > least)
    row, big = np.arange(len(pair)), (last_of_place[k] - first_of_job[j])[pair].clip(0)
    terms = (row, own[row // n], 1), (row, ends[k[pair]], -1), (row, x[pair], -big)
    draft.rows(block("link", j[pair], place=k[pair]), *terms, lower=-big)
    soonest = (np.arange(len(heavy)), own, 1), (row // n, x[pair], -first[pair])
    draft.rows(block("least", heavy), *soonest, lower=0)

    def places(values: Floats) -> Ints:
        return np.bincount(j, k * values[x], n).round().astype(np.int64)

    return draft.model(places)


def _place_windows(problem: Problem) -> tuple[Ints, Ints]:
    """The first and the last end of each place.

    Place i starts no sooner than the i-th release, and at best the shortest jobs follow. At worst
    the longest jobs run from the last release, but the later places need room before the horizon.
    """
    release, length = np.sort(problem.release), np.sort(problem.processing)
    shortest = np.cumsum(length)
    first = np.array([max(release[k::-1] + shortest[: k + 1]) for k in range(problem.n)], np.int64)
    room = end_windows(problem)[1].max(initial=0) - (shortest - length)[::-1]
    last = np.minimum(problem.last_date + np.cumsum(length[::-1]), room)
    return first, np.maximum(first, last)  # they cross only if the rows ``deadline`` cannot be met


FORMULATION = Formulation(
    build=build,
    size=lambda problem: Size(problem.n**2 + 4 * problem.n, 10 * problem.n**2),
    costs=(CostShape.RAMP,),
    shapes=(Shape.DEADLINES,),
)
