"""What a classical formulation declares about itself, and what it is refused for."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module

from thetasched.instances.errors import NotApplicableError
from thetasched.instances.objectives import CostShape
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.shapes import Shape
from thetasched.models.choices import CLASSICAL
from thetasched.models.linear import LinearModel, Size


@dataclass(frozen=True, kw_only=True)
class Formulation:
    """It is for one machine and whole jobs, and gets only the shapes that it names."""

    build: Callable[[Problem], LinearModel]
    size: Callable[[Problem], Size]
    """An estimate that is quick for any problem."""
    costs: tuple[CostShape, ...]
    """Only regular ones, since a solution is read as an order of jobs that start when they can."""
    shapes: tuple[Shape, ...]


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
    if problem.objective.shape not in formulation.costs:
        return problem.objective.title
    if problem.preemptive:
        return "preemption"
    if problem.machines > 1:
        return "several machines"
    if lacking := problem.lacking(formulation.shapes):
        return lacking
    return "extend, a step or a horizon" if extended else None
