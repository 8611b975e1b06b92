"""Of the schedules that differ only in which machine of a pool is which, the model keeps one."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from ortools.sat.python.cp_model import CpModel, IntVar

from thetasched.instances.arrays import Ints
from thetasched.instances.problem.plan import Plan
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.cp_sat.variables import JobVariables


def break_symmetry(model: CpModel, problem: Problem, jobs: list[JobVariables]) -> None:
    """Going through the jobs by due date, the machines of a pool come into use in their order."""
    in_turn = [jobs[number].in_group for number in _by_due_date(problem).tolist()]
    for pool in _pools(problem):
        for first, second in pairwise(pool.tolist()):
            sooner: list[IntVar] = []
            for in_group in (each for each in in_turn if first in each):
                model.add_bool_or(~in_group[second], *sooner)
                sooner.append(in_group[first])


def as_kept(problem: Problem, plan: Plan) -> Plan:
    """The one in the model that stands for this plan, less the jobs that may run anywhere."""
    plan = plan.where(~problem.costs.runs_anywhere(plan.job, plan.start))
    first_use, renamed = np.full(len(problem.groups), problem.n), np.arange(len(problem.groups))
    np.minimum.at(first_use, plan.groups, _by_due_date(problem).argsort()[plan.job])
    for pool in _pools(problem):
        renamed[pool[first_use[pool].argsort()]] = pool
    return replace(plan, group=renamed[plan.groups])


def _by_due_date(problem: Problem) -> Ints:
    return np.lexsort((problem.release, problem.due))


def _pools(problem: Problem) -> list[Ints]:
    pool = problem.machine_time.pool
    return [np.flatnonzero(pool == number) for number in np.unique(pool)]
