"""Where costs are linear and nothing holds a job up, only its machine is left to choose.

Each machine then runs its jobs back to back, by length over weight (Smith's rule). The model gets
that where lengths differ by machine, since it cannot find it out from the intervals.
"""

from fractions import Fraction

import numpy as np
from ortools.sat.python.cp_model import CpModel, LinearExpr

from thetasched.instances.arrays import NEVER
from thetasched.instances.problem.plan import Plan, plan_at
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.cp_sat.variables import JobVariables


def add_smiths_rule(model: CpModel, problem: Problem, jobs: list[JobVariables]) -> None:
    for group, order in _orders(problem).items():
        load: LinearExpr | int = 0
        most = 0
        for number in order:
            if (there := jobs[number].in_group.get(group)) is not None:
                length = int(problem.machine_time.length(number, group))
                model.add(jobs[number].start == load).only_enforce_if(there)
                most += length
                before, load = load, model.new_int_var(0, most, "")
                model.add(load == before + length * there)


def by_smiths_rule(problem: Problem, plan: Plan) -> Plan:
    """The one in the model with the same jobs on each machine. It costs no more."""
    start = plan.start.copy()
    for group, order in _orders(problem).items():
        here = np.flatnonzero(plan.groups == group)
        here = here[np.argsort(order)[plan.job[here]].argsort()]
        length = problem.machine_time.length(plan.job[here], group)
        start[here] = np.cumsum(length) - length
    return plan_at(problem, plan.job, start, plan.groups)


def _orders(problem: Problem) -> dict[int, list[int]]:
    """For each group of one machine, if the rule holds."""
    machines, costs = problem.machine_time, problem.costs
    is_held_up = problem.release.any() or len(problem.order) or problem.ever_closed
    is_held_up = is_held_up or machines.widest_gap or np.any(problem.latest < NEVER)
    bends = costs.early.any() or costs.jump.any() or np.any((costs.ideal > 0) & (costs.tardy > 0))
    if is_held_up or bends or problem.objective.peak or not machines.lengths_differ:
        return {}
    weights, orders = (costs.tardy + costs.wait).tolist(), {}
    for group in np.flatnonzero(problem.group_sizes == 1).tolist():
        lengths = machines.lengths[:, group].tolist()
        urgency = [Fraction(*pair) for pair in zip(weights, lengths, strict=True)]
        orders[group] = sorted(range(problem.n), key=urgency.__getitem__, reverse=True)
    return orders
