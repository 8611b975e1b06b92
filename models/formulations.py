"""Which model a problem gets, and how large it will be."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from thetasched.instances.errors import InputError
from thetasched.instances.problem import Problem
from thetasched.models.linear import LinearModel
from thetasched.models.preemptive import preemptive_model, preemptive_size
from thetasched.models.start_columns import Times, count_columns
from thetasched.models.time_indexed import time_indexed_model

FORMULATIONS = ("flow", "clique")


@dataclass(frozen=True)
class Size:
    variables: float
    nonzeros: float


def build_model(
    problem: Problem,
    formulation: str = "flow",
    *,
    relaxed: bool = False,
    all_times: bool = False,
    horizon: int | None = None,
) -> LinearModel:
    """The LP relaxation is over the full Θ. ``horizon`` is on the problem's clock."""
    model = integer_model(problem, formulation, Times(relaxed, all_times, horizon))
    return relaxation(model) if relaxed else model


def integer_model(problem: Problem, formulation: str, which: Times) -> LinearModel:
    """Preemption and maximization have one model each, whatever the formulation."""
    _check(problem, formulation, which)
    if problem.objective.maximize:
        from thetasched.models.worst_case import worst_case_model

        return worst_case_model(problem)
    if problem.preemptive:
        return preemptive_model(problem)
    return time_indexed_model(problem, formulation, which)


def relaxation(model: LinearModel) -> LinearModel:
    return replace(model, integer=np.zeros_like(model.integer))


def is_time_indexed(problem: Problem) -> bool:
    return not (problem.preemptive or problem.objective.maximize)


@lru_cache(maxsize=2)  # every route asks, for its memory and its effort
def model_size(problem: Problem, formulation: str, which: Times) -> Size:
    """Estimated without building the model."""
    _check(problem, formulation, which)
    if problem.objective.maximize:
        from thetasched.models.worst_case import worst_case_size

        nonzeros = worst_case_size(problem)
        return Size(nonzeros / 4, nonzeros)
    if problem.preemptive:
        return Size(problem.n, preemptive_size(problem))
    columns, covered = count_columns(problem, which)
    return Size(columns + problem.n, columns * (1 + covered if formulation == "clique" else 3))


def _check(problem: Problem, formulation: str, which: Times) -> None:
    if formulation not in FORMULATIONS:
        raise InputError(f"formulation must be flow or clique, not {formulation!r}")
    if which.every and not is_time_indexed(problem):
        what = "preemptive" if problem.preemptive else "worst-case"
        raise InputError(f"the {what} model takes neither all times nor a horizon")
