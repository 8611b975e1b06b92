"""The starts that the sieve looks at, and which of them are anchors.

Of the best schedules, take one whose starts have the least sum. Each of its runs of jobs with no
time to spare between them has an *anchor*, or it could be moved sooner at no cost.
"""

from dataclasses import dataclass, replace

import numpy as np

from thetasched.instances.arrays import Bools, Floats, Ints
from thetasched.instances.fields.closed_times import is_open
from thetasched.instances.problem.problem import Problem
from thetasched.models.time_indexed.offers import Offer

EXACT = 2**53  # below this, a cost is exact as a float


@dataclass(frozen=True, eq=False)
class Candidates:
    """The starts that are left, in the order of their offer, and the jobs that may have none."""

    job: Ints
    start: Ints
    end: Ints
    group: Ints
    cost: Floats
    anchor: Bools
    may_skip: Bools

    def __len__(self) -> int:
        return len(self.job)

    def where(self, kept: Bools) -> "Candidates":
        columns = ("job", "start", "end", "group", "cost", "anchor")
        return replace(self, **{key: getattr(self, key)[kept] for key in columns})


def candidates_of(problem: Problem, offer: Offer) -> Candidates:
    """An anchor is a start from which a step sooner or later may break a rule, or from which the
    two steps together cost something. If earliness is free, only the step sooner matters."""
    job, start, group = offer.columns()
    cost, machines = problem.cost(job, group, start), problem.machine_time
    end, has_sooner = problem.end(job, group, start), np.zeros(len(job) + 1, dtype=bool)
    has_sooner[1:-1] = (np.diff(start) == 1) & (np.diff(job) == 0) & (np.diff(group) == 0)
    anchor = ~has_sooner[:-1] | np.isin(job, problem.order[:, 1]) | machines.far_spacing
    reach, until = machines.widest_gap + 1, start + 1
    if not problem.costs.regular:
        until = end + reach
        anchor |= ~has_sooner[1:] | np.isin(job, problem.order[:, 0])
        anchor[1:-1] |= (np.diff(cost, 2) > 0) | (cost[1:-1] > EXACT // 4)
    # Near a closed time, a changeover or the end of a job that pauses may not move in step.
    for k in np.unique(group).tolist() if problem.ever_closed else ():
        here = group == k
        anchor[here] |= ~is_open(problem.groups[k].closed, start[here] - reach, until[here])
    return Candidates(job, start, end, group, cost, anchor, offer.may_skip)
