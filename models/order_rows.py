"""Predecessors in a time-indexed model: by no time has a job started more than they have ended.

``ready[i, j, t]`` is how much of i has ended by t, less how much of j has started. It is carried
from one start of j to the next, so that each start is in one row only.
"""

from dataclasses import replace

import numpy as np

from thetasched.instances.arrays import Floats
from thetasched.instances.plan import Plan
from thetasched.models.assembly import Entries, Rows, Variables, grown
from thetasched.models.linear import Block, Label, LinearModel


def with_order(model: LinearModel) -> LinearModel:
    """The starts of the jobs in the order must be listed one by one."""
    problem, starts, width = model.problem, model.starts, len(model.cost)
    assert starts is not None
    by_job = np.argsort(starts.job, kind="stable")
    columns_of = np.split(by_job, np.searchsorted(starts.job[by_job], np.arange(1, problem.n)))
    entries: list[Entries] = []
    places: list[tuple[int, int, int]] = []
    begins = []
    for first, second in problem.order.tolist():
        times, started = np.unique(starts.earliest[columns_of[second]], return_inverse=True)
        ended = np.searchsorted(
            times, starts.earliest[columns_of[first]] + problem.processing[first]
        )
        in_time = ended < len(times)
        entries.append((len(places) + started, columns_of[second], 1))
        entries.append((len(places) + ended[in_time], columns_of[first][in_time], -1))
        begins.append(len(places))
        places += [(first, second, time) for time in times.tolist()]
    if not places:
        return model

    def labels() -> list[Label]:
        names = problem.instance.jobs
        return [(names[i], names[j], problem.user_time(time)) for i, j, time in places]

    def encode(plan: Plan) -> Floats | None:
        if (point := model.encode(plan)) is None:
            return None
        gained = np.zeros(len(places))
        for rows, columns, sign in entries:
            np.subtract.at(gained, rows, np.multiply(sign, point[columns]))
        return np.concatenate([point, *map(np.cumsum, np.split(gained, begins))])

    row = np.arange(len(places))
    carried = np.setdiff1d(row, begins)
    carrying = [(row, width + row, 1), (carried, width + carried - 1, -1)]
    whole = grown(
        model,
        [Variables(Block("ready", len(row), labels), integer=False)],
        [Rows(Block("order", len(row), labels), 0, 0, [*entries, *carrying])],
    )
    return replace(whole, encode=encode)
