"""The problem on a coarser grid, rounded so that its optimum is a bound.

Round each start of a schedule down to the grid, and each length too. No job then ends later and
none overlaps another. So with the releases and closed times rounded down, and the due dates and
deadlines up, it is a schedule of the coarse problem, in which no job is later than it was.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from thetasched.instances.arrays import NEVER, Ints, exact_sum
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.fields.rules import RULES
from thetasched.instances.fields.selections import with_jobs
from thetasched.instances.objectives import Term
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.plan import Plan
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.heuristics.placing import placed

_EARLIER = 3  # steps that a job's earliness can grow by: for its start, length and due date
_WITHOUT_TIMES = {"predecessors", "reject_cost", "eligible"}


@dataclass(frozen=True, eq=False)
class Coarse:
    """``problem`` has the ``jobs`` of ``fine`` that are at least a ``step`` long, in ticks."""

    fine: Problem
    problem: Problem
    jobs: Ints
    step: int

    def bound(self, cost: int) -> int:
        """For the fine problem, from one for the coarse."""
        fine, coarse = self.fine, self.problem
        share = fine.cost_of_share(self.jobs, coarse.value_step * cost + coarse.value_offset)
        rates = fine.rates
        slack = _EARLIER * exact_sum(rates.early[self.jobs])
        if Term.WAIT in fine.objective.terms:  # a wait grows by less than a step, with its release
            waiting = rates.wait - rates.overrun if rates.wait.any() else rates.tardy
            slack += exact_sum(waiting[self.jobs])
        return max(0, math.ceil(share) - slack * self.step // fine.time_factor)

    def plan(self, coarse: Plan) -> Plan | None:
        """The jobs in the same order, after those that were too short for the grid."""
        fine, turn = self.fine, np.argsort(coarse.start, kind="stable")
        turn = turn[~self.problem.costs.runs_anywhere(coarse.job[turn], coarse.start[turn])]
        ticks = coarse.start[turn] * self.problem.time_factor + self.problem.time_shift
        short = np.setdiff1d(np.arange(fine.n), self.jobs)
        order = np.append(short, self.jobs[coarse.job[turn]])
        soonest = fine.release[short] if fine.costs.regular else fine.costs.ideal[short]
        wanted = np.append(soonest, (ticks - fine.time_shift) // fine.time_factor)
        turn = np.argsort(wanted, kind="stable")
        return placed(fine, order[turn], wanted[turn])


def coarsened(fine: Problem, steps: int) -> Coarse:
    """So many of the problem's ``steps`` become one. Some job must be as long."""
    jobs, step = np.flatnonzero(fine.processing >= steps), steps * fine.time_factor
    kept, zero = with_jobs(fine.instance, jobs), fine.time_shift

    def down(times: Ints | None, by: int = 0) -> Ints | None:
        return None if times is None else zero + (times - zero + by) // step * step

    closed = [
        (zero + start * step, zero + end * step, machine)
        for group in fine.groups
        for start, end in (group.closed[group.closed[:, 1] < NEVER // step] // steps).tolist()
        for machine in group.numbers
        if 0 <= start < end
    ]
    rounded = {
        "processing": kept.processing // step * step,
        "release": down(kept.release),
        "due": down(kept.due, step - 1),
        "hard_deadline": down(kept.hard_deadline, step - 1),
        "fixed_start": down(kept.fixed_start),
        "downtime": closed or None,  # with the opening hours in it
    }
    # Any other rule is left out, since that can only lower the bound.
    instance = with_ticks(kept, **dict.fromkeys(RULES.keys() - _WITHOUT_TIMES) | rounded)
    return Coarse(fine, make_problem(instance, replace(fine.objective, waits_from={})), jobs, step)
