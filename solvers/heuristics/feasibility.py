"""Whether an instance has a schedule at all depends on few of its jobs: its *core*.

A job with no deadline can wait until all others are done, and an optional one can be left out.
So only the jobs count that must run and have a last start, and their predecessors.
That fails where a job may shorten a changeover: see ``auto/detours.py``.
"""

from dataclasses import replace

import numpy as np

from thetasched.instances.arrays import NEVER, Ints
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.fields.selections import with_jobs
from thetasched.instances.instance import Instance
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.plan import Plan, from_schedule, to_schedule
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.windows import with_predecessors
from thetasched.solvers.heuristics.placing import around


def core_jobs(problem: Problem) -> Ints:
    hurried = ~problem.costs.optional & (problem.latest < NEVER)
    return np.flatnonzero(with_predecessors(problem.order, hurried))


def core_problem(instance: Instance, jobs: Ints) -> Problem:
    """These jobs alone, with no costs and none of them optional."""
    bare = with_ticks(with_jobs(instance, jobs), weight=0, due=None, reject_cost=None)
    return make_problem(bare, "completion")


def completed(problem: Problem, core: Problem, plan: Plan) -> Plan:
    """A plan of all jobs, from one of the core."""
    schedule = to_schedule(core, plan)
    schedule = replace(schedule, instance=problem.instance, job=core_jobs(problem)[schedule.job])
    whole = around(problem, from_schedule(problem, schedule))
    assert whole is not None
    return whole
