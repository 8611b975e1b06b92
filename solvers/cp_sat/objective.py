"""The cost of the decisions, in the problem's integers."""

from ortools.sat.python.cp_model import CpModel, LinearExpr

from thetasched.instances.problem.problem import Problem
from thetasched.solvers.cp_sat.variables import JobVariables


def add_objective(
    model: CpModel, problem: Problem, jobs: list[JobVariables], changeover_time: LinearExpr
) -> None:
    if problem.objective.peak:
        of_starts = [_peak(model, problem, jobs)]
    else:
        of_starts = [_cost_of_start(model, problem, k, job) for k, job in enumerate(jobs)]
    of_skips = [
        skip * (1 - job.placed)
        for job, skip in zip(jobs, problem.costs.skip.tolist(), strict=True)
        if skip > 0
    ]
    model.minimize(
        LinearExpr.sum(of_starts + of_skips) + problem.costs.changeover * changeover_time
    )


def _peak(model: CpModel, problem: Problem, jobs: list[JobVariables]) -> LinearExpr:
    peak, costs = model.new_int_var(0, problem.cost_ceiling, "peak"), problem.costs
    for job, tardy, due in zip(jobs, costs.tardy.tolist(), problem.due.tolist(), strict=True):
        if tardy and job.last_end > due:
            model.add(peak >= tardy * (job.end - due)).only_enforce_if(job.placed)
    return peak


def _cost_of_start(model: CpModel, problem: Problem, number: int, job: JobVariables) -> LinearExpr:
    """0 if the job is not placed."""
    costs = problem.costs
    columns = costs.ideal, costs.early, costs.tardy, costs.jump, costs.wait, costs.overrun
    ideal, early, tardy, jump, wait, overrun = (int(column[number]) for column in columns)
    length, since = int(problem.processing[number]), int(costs.since[number])
    due = ideal + length
    most_early, most_late = ideal - int(problem.release[number]), job.last_end - due

    def positive_part(steps: LinearExpr, most: int) -> LinearExpr:
        part = model.new_int_var(0, most, "")
        if costs.may_skip[number]:
            model.add(part >= steps).only_enforce_if(job.placed)
        else:
            model.add_max_equality(part, [0, steps])
        return part

    terms = []
    if wait:
        waited = job.start - since
        if costs.may_skip[number]:
            waited = positive_part(waited, job.last_end - length - since)
        terms += [int(costs.base[number]) * job.placed, wait * waited]
    if overrun and problem.machine_time.lengths_vary:
        terms.append(overrun * (job.end - job.start - length))
    if early and most_early > 0:
        terms.append(early * positive_part(due - job.end, most_early))
    if tardy and most_late > 0:
        terms.append(tardy * positive_part(job.end - due, most_late))
    if jump and most_late > 0:
        late = model.new_bool_var(f"late[{number}]")
        model.add(job.end <= due).only_enforce_if(job.placed, ~late)
        terms.append(jump * late)
    return LinearExpr.sum(terms)
