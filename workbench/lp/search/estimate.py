"""The relative gap of a tiny instance, several times quicker than by ``relax``, and unproved.

It only steers a search. What the search returns is proved by ``relax``.
"""

from functools import cache

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import Objective
from thetasched.instances.problem.making import make_problem
from thetasched.models.time_indexed.offers import make_offer
from thetasched.models.time_indexed.start_columns import Times

_MOST_JOBS, _MOST_TIMES, _LARGEST_COST = 8, 400, 1e8
_NO_GAP, _DECIMALS = 1e-6, 10  # so that equal shares compare as equal


def estimated_share(instance: Instance, objective: Objective) -> float | None:
    """For the time-indexed LP on one machine with no rules. None for any other instance."""
    if not 0 < len(instance) <= _MOST_JOBS or instance.machines > 1 or instance.rules:
        return None
    if objective.cost or not (problem := make_problem(instance, objective)).has_lp:
        return None
    offer = make_offer(problem, Times(full=True))
    if len(times := offer.times) > _MOST_TIMES or problem.cost_ceiling > _LARGEST_COST:
        return None
    job, start, group = offer.columns()
    cost = problem.cost(job, group, start)
    skip = np.where(offer.may_skip, problem.costs.skip, np.inf)
    begin, end = (np.searchsorted(times, t) for t in (start, start + problem.processing[job]))
    optimum = _optimum(job, begin, end, cost, skip, len(times))
    if not (optimum and (value := problem.user_value(round(optimum)))):
        return 0
    if (lp_value := _lp_value(job, begin, end, cost, skip, len(times))) is None:
        return None
    if (gap := optimum - lp_value) < _NO_GAP:
        return 0
    return round(gap * float(problem.value_step) / abs(value), _DECIMALS)


def _optimum(job: Ints, begin: Ints, end: Ints, cost: Floats, skip: Floats, times: int) -> float:
    """``least[S, k]`` is the least cost of the set S if none of its jobs starts before time k."""
    n = len(skip)
    price, after = np.full((n, times + 1), np.inf), np.full((n, times + 1), times)
    price[job, begin], after[job, begin], price[:, times] = cost, end, skip
    least = np.zeros((2**n, times + 1))
    for sets, members in _sets_by_size(n):
        others = (sets[:, None] ^ 1 << members)[..., None]
        first = (price[members] + least[others, after[members]]).min(axis=1)
        least[sets] = np.minimum.accumulate(first[:, ::-1], axis=1)[:, ::-1]
    return float(least[-1, 0])


@cache
def _sets_by_size(n: int) -> list[tuple[Ints, Ints]]:
    """The sets as bits, and the jobs of each."""
    has = np.arange(2**n)[:, None] >> np.arange(n) & 1
    layers = (np.flatnonzero(has.sum(axis=1) == size) for size in range(1, n + 1))
    return [(sets, np.nonzero(has[sets])[1].reshape(len(sets), -1)) for sets in layers]


def _lp_value(
    job: Ints, begin: Ints, end: Ints, cost: Floats, skip: Floats, times: int
) -> float | None:
    """Of ``clique``, with a column that takes no time for each job that may have no start."""
    from scipy.optimize import milp

    n, skips = len(skip), np.flatnonzero(skip < np.inf)
    job, none = np.append(job, skips), np.zeros_like(skips)
    time = np.arange(times)[:, None]
    runs = (np.append(begin, none) <= time) & (time < np.append(end, none))
    rows = np.vstack([job == np.arange(n)[:, None], runs]), np.arange(n + times) < n, 1
    found = milp(np.append(cost, skip[skips]), constraints=rows, options={"presolve": False})
    return float(found.fun) if found.success else None
