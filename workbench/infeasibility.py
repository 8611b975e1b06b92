"""How a result or an error says that there is no schedule."""

from dataclasses import replace

from thetasched.extending import describe_starts, why_no_schedule
from thetasched.instances.conflict_words import conflict_in_words
from thetasched.instances.errors import InfeasibleError, SolverError
from thetasched.instances.problem import Problem
from thetasched.result import Result
from thetasched.solvers.conflicts import Conflict, find_conflict
from thetasched.solvers.pricing.search import some_plan
from thetasched.solvers.run import Run, Settings


def with_conflict(result: Result, problem: Problem, conflict: Conflict) -> Result:
    """The conflict counts once the result's own method has confirmed it."""
    if result.status != "infeasible":
        return result
    instance = problem.instance
    why = conflict_in_words(instance, conflict.jobs, conflict.minimal)
    names = tuple(instance.jobs[job] for job in conflict.jobs.tolist())
    return replace(result, conflict=names, details={**result.details, "why": why})


def check_feasible(problem: Problem, run: Run) -> None:
    """Raise InfeasibleError, with a conflict, if the rules are found to leave no schedule."""
    if conflict := find_conflict(problem, run):
        why = conflict_in_words(problem.instance, conflict.jobs, conflict.minimal)
        raise InfeasibleError(f"there is no schedule. {why}")
    if problem.bounded and some_plan(problem, run) is None:  # a conflict knows no horizon
        starts = describe_starts(problem, run.settings.times)["starts"]
        raise InfeasibleError(f"there is no schedule with {starts}")


def no_schedule(problem: Problem, settings: Settings) -> SolverError:
    """For a model that plainly has no solution: by the rules, or for want of starts."""
    try:
        check_feasible(problem, Run(Settings()))
    except InfeasibleError as error:
        return error
    if settings.extended:
        return SolverError(why_no_schedule(problem, settings))
    return InfeasibleError("there is no schedule")
