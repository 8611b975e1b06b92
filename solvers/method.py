"""What a method declares about itself, and the preconditions that several share."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from thetasched.instances.arrays import LARGEST_INTEGER
from thetasched.instances.errors import SMALLER_COSTS, NotApplicableError
from thetasched.instances.objectives import CostShape, Objective, objectives_of
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.shapes import Shape
from thetasched.solvers.run import LpSolution, Outcome, Run, Settings
from thetasched.solvers.runtime.resources import memory_refusal

Condition = Callable[[Problem], str | None]
"""None if the problem qualifies, otherwise why not, as in "needs equal lengths"."""


@dataclass(frozen=True, kw_only=True)
class Method:
    """``auto``, ``check``, ``methods``, the docs' table and the shared tests all read this.

    Neither ``solve`` nor a condition is ever given a problem with no jobs.
    """

    name: str
    solve: Callable[[Problem, Run], Outcome]
    exact: bool
    costs: tuple[CostShape, ...]
    """The shapes of cost that it takes, and so its objectives."""
    notation: str
    """The problem in three-field notation."""
    source: str
    complexity: str
    practical_size: str
    requires: tuple[Condition, ...] = ()
    """Tried in order, and each may assume the ones before it. They must be quick."""
    shapes: Collection[Shape] = ()
    """The parts of the description that it honours. It refuses a problem with any other."""
    memory: Callable[[Problem, Settings], float] = lambda _problem, _settings: 0
    """Peak bytes, estimated without allocating them."""
    effort: Callable[[Problem], float] | None = None
    """Rough seconds. ``auto`` takes the exact method with the least, and none that lacks it."""
    least_effort: float = 0
    """No effort of it is less, so ``auto`` need not size it up beside a quicker method."""
    switches: Mapping[str, Any] | None = field(default_factory=dict)
    """Its options with their defaults; None if options go to a solver unread."""
    largest_cost: float = LARGEST_INTEGER // 2
    """The largest ``Problem.cost_ceiling`` that its arithmetic takes."""
    relax: Callable[[Problem, Run], LpSolution] | None = None
    builds_on: str | None = None
    """A method whose solving code it uses. ``check`` does not take the two as independent."""
    only_if_named: Callable[[Problem], bool] = lambda _: False
    """Whether a ``check`` of this problem that names no methods leaves it out."""
    takes_many: bool = False
    """Whether hundreds of equal jobs are little to it, so that small parts are best joined."""
    takes_all_cores: bool = False
    """Whether its solver does so if it is given no number of threads."""
    milp: bool = False
    """Whether it hands a model to a MILP solver, and so reads ``Settings.formulation``."""

    @property
    def calls_a_solver(self) -> bool:
        return self.switches is None

    def cannot_solve(self, objective: Objective) -> str | None:
        """Why not, in words that follow its name."""
        if objective.shape in self.costs:
            return None
        if objective.cost:
            return "takes no Cost"
        return f"solves {', '.join(objectives_of(self.costs))}, not {objective.name}"


def refusal_of_kind(method: Method, problem: Problem, settings: Settings) -> str | None:
    """Why the method takes no problem with this objective, these rules and these settings."""
    if reason := method.cannot_solve(problem.objective):
        return reason
    if lacking := problem.lacking(method.shapes):
        return f"does not honour {lacking}"
    if settings.extended and not method.milp:
        return "builds no model, so it takes neither extend nor a step or a horizon"
    return None


def refusal(method: Method, problem: Problem, settings: Settings) -> str | None:
    """Why the method cannot take this problem whole, or None if it can."""
    if (reason := refusal_of_kind(method, problem, settings)) or problem.n == 0:
        return reason
    try:
        for condition in method.requires:
            if reason := condition(problem):
                return reason
        # A route judges a user's own costs by its model, which screening may rid of the large ones.
        if problem.cost_ceiling > method.largest_cost and not (problem.own and method.milp):
            return (
                f"is exact for costs up to {method.largest_cost:.1e}, and these may reach "
                f"{problem.cost_ceiling:.1e}; use {SMALLER_COSTS}"
            )
        return memory_refusal(method.memory(problem, settings))
    except NotApplicableError as error:
        return str(error)


def one_machine(problem: Problem) -> str | None:
    return None if problem.machines == 1 else "needs a single machine"


def equal_lengths(problem: Problem) -> str | None:
    return None if problem.equal_lengths else "needs jobs of equal length"


def no_preemption(problem: Problem) -> str | None:
    return "does not split jobs" if problem.preemptive else None


def preemption(problem: Problem) -> str | None:
    return None if problem.preemptive else "needs --preemptive"


def equal_releases(problem: Problem) -> str | None:
    return "needs equal release dates" if problem.release.any() else None


def equal_weights(problem: Problem) -> str | None:
    return None if np.all(problem.weight == problem.weight[0]) else "needs equal weights"


def at_most_jobs(count: int) -> Condition:
    def condition(problem: Problem) -> str | None:
        return None if problem.n <= count else f"takes at most {count:,} jobs, not {problem.n:,}"

    return condition


EQUAL_JOBS_ONE_MACHINE = (one_machine, no_preemption, equal_lengths)
