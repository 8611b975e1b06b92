"""What a classical formulation declares about itself, and what it is refused for."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module

from thetasched.instances.errors import NotApplicableError
from thetasched.instances.fields.rules import in_words
from thetasched.instances.problem.problem import Problem
from thetasched.models.choices import CLASSICAL
from thetasched.models.linear import LinearModel, Size

WINDOW_RULES = ("hard_deadline", "fixed_start")  # these only narrow a job's window


@dataclass(frozen=True, kw_only=True)
class Formulation:
    """It is for one machine and whole jobs, and gets only the objectives and rules it names."""

    build: Callable[[Problem], LinearModel]
    size: Callable[[Problem], Size]
    """An estimate that is quick for any problem."""
    objectives: tuple[str, ...]
    """Only regular ones, since a solution is read as an order of jobs that start when they can."""
    rules: tuple[str, ...]


def classical(name: str) -> Formulation:
    module = import_module(f"thetasched.models.classical.{name.replace('-', '_')}")
    formulation: Formulation = module.FORMULATION
    return formulation


def check_covered(name: str, problem: Problem, extended: bool) -> None:
    """Raises NotApplicableError with words that follow a subject, as a method's refusals do."""
    if (lack := _lack(classical(name), problem, extended)) is None:
        return
    able = [other for other in CLASSICAL if not _lack(classical(other), problem, extended)]
    others = f"{', '.join(able)} and flow take" if able else "flow takes"
    raise NotApplicableError(f"cannot take {lack} in the formulation {name}; {others} this problem")


def _lack(formulation: Formulation, problem: Problem, extended: bool) -> str | None:
    if problem.objective.name not in formulation.objectives:
        return problem.objective.title
    if problem.preemptive:
        return "preemption"
    if problem.machines > 1:
        return "several machines"
    if unknown := problem.rules - set(formulation.rules):
        return in_words(unknown, "or")
    return "extend, a step or a horizon" if extended else None
