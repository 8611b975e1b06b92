"""A time-indexed model that minimizes the dearest job's cost, and not the sum of the costs."""

from dataclasses import replace

import numpy as np

from thetasched.instances.arrays import Floats
from thetasched.instances.plan import Plan
from thetasched.models.assembly import Entries, Rows, Variables, grown, per_job
from thetasched.models.linear import Block, LinearModel


def with_peak(model: LinearModel) -> LinearModel:
    """The costs of the starts move from the objective into a row a job, below ``peak``."""
    starts, width = model.starts, len(model.cost)
    assert starts is not None
    paid = np.flatnonzero(model.cost[: len(starts.job)])
    jobs, row = np.unique(starts.job[paid], return_inverse=True)
    price, others = model.cost[paid], model.cost.copy()
    others[paid] = 0

    def encode(plan: Plan) -> Floats | None:
        if (point := model.encode(plan)) is None:
            return None
        return np.append(point, np.bincount(row, price * point[paid]).max(initial=0))

    each = np.arange(len(jobs))
    entries: list[Entries] = [(row, paid, price), (each, np.full_like(each, width), -1)]
    whole = grown(
        replace(model, cost=others),
        [Variables(Block("peak", 1, lambda: [("all",)]), cost=1, upper=np.inf)],
        [Rows(per_job("below_peak", model.problem, jobs), -np.inf, 0, entries)],
    )
    return replace(whole, encode=encode)
