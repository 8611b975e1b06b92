"""What a MILP route can take: memory, time, and the size of its numbers."""

from dataclasses import replace

import numpy as np

from thetasched.instances.arrays import count_distinct
from thetasched.instances.errors import SMALLER_COSTS, NotApplicableError
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.theta import latest_starts
from thetasched.models.choices import CLASSICAL
from thetasched.models.formulations import check_fits, is_time_indexed, model_size
from thetasched.models.linear import Size
from thetasched.models.special.preemptive import work_of_jobs
from thetasched.models.time_indexed.layered.size import all_stretches, count_arcs
from thetasched.models.time_indexed.start_columns import Times, count_times
from thetasched.solvers.milp.hints import needs_sequencing
from thetasched.solvers.milp.judging import LARGEST_COEFFICIENT, LARGEST_COST, LARGEST_IN_A_ROW
from thetasched.solvers.milp.model_choice import chosen_formulation, hint_refusal
from thetasched.solvers.run import Settings

STARTING_SECONDS = 2  # for a process and a solver

# Peak bytes for a variable and for a nonzero, the solver's search included.
_BYTES = {"matrix": (2000, 250), "pyomo": (3000, 400), "pulp": (3000, 450)}
_BYTES_AN_ARC = 200  # in screening, for a length at a time
_BYTES_A_LAYERED_ARC = 400
_MOST_LAYERED_ARCS = 1e7  # with more, the sieve has time for too few paths to drop anything


def route_memory(
    modeller: str, problem: Problem, settings: Settings, *, relaxed: bool = False
) -> float:
    formulation = settings.formulation if relaxed else chosen_formulation(problem, settings)
    if formulation == "screened" and is_time_indexed(problem):
        return screening_memory(problem, settings)
    which = replace(settings.times, full=True) if relaxed else settings.times
    check_fits(problem, formulation, which, settings.additions)
    if problem.own and problem.cost_ceiling > LARGEST_COST:
        raise NotApplicableError(
            f"is exact for costs up to {LARGEST_COST:.1e} in a model that is not screened, and "
            f"these may reach {problem.cost_ceiling:.1e}; use smaller costs or an earlier horizon"
        )
    if formulation in CLASSICAL and problem.horizon > LARGEST_COEFFICIENT:
        raise NotApplicableError(
            f"takes times of up to {LARGEST_COEFFICIENT:.0e} steps in the formulation "
            f"{formulation}, and these reach {problem.horizon:.1e}; use coarser times, or flow"
        )
    return model_memory(modeller, model_size(problem, formulation, which))


def screening_memory(problem: Problem, settings: Settings) -> float:
    """The model's own size is known only after screening, and is checked then."""
    if reason := hint_refusal(problem):
        raise NotApplicableError(reason)
    if needs_sequencing(problem):
        if (
            arcs := count_arcs(problem, all_stretches(problem, settings.times))
        ) > _MOST_LAYERED_ARCS:
            raise NotApplicableError(
                f"screens a network of up to {_MOST_LAYERED_ARCS:.0e} arcs, and this one may have "
                f"{arcs:.1e}; use fewer jobs or families, coarser times or deadlines"
            )
        return _BYTES_A_LAYERED_ARC * arcs
    if not settings.times.every:
        return 0
    lengths = count_distinct(problem.processing)
    return _BYTES_AN_ARC * lengths * len(problem.groups) * count_times(problem, settings.times)


def model_memory(modeller: str, size: Size) -> float:
    per_variable, per_nonzero = _BYTES[modeller]
    return size.variables * per_variable + size.nonzeros * per_nonzero


def route_effort(problem: Problem) -> float:
    return float(STARTING_SECONDS + (model_size(problem, "flow", Times()).nonzeros / 1e4) ** 1.5)


def separable_costs(problem: Problem) -> str | None:
    if problem.own:
        return None  # they may grow steeply, so they are judged by the starts that the model keeps
    if is_time_indexed(problem):
        costs, ends = problem.costs, (problem.release, latest_starts(problem, full=True))
        at_ends = (costs.at(np.arange(problem.n), start) for start in ends)
        largest = max(float(column.max()) for column in (*at_ends, costs.jump, costs.reject))
        largest = max(largest, costs.changeover * int(problem.machine_time.gaps.changeover.max()))
    elif not problem.objective.counts_time:
        largest = float(problem.weight.max())
    else:
        end = float(problem.release.max()) + problem.total_processing
        largest = float((problem.weight * (end - problem.due).clip(1)).max())
    if largest <= LARGEST_COEFFICIENT:
        return None
    return (
        f"tells costs apart only up to {LARGEST_COEFFICIENT:.0e} a job, and one here may reach "
        f"{largest:.1e}; use {SMALLER_COSTS}"
    )


def separable_lengths(problem: Problem) -> str | None:
    """Only the preemptive model has lengths in its rows."""
    if not problem.preemptive or (longest := work_of_jobs(problem).max()) <= LARGEST_IN_A_ROW:
        return None
    return (
        f"splits jobs only if their lengths are at most {LARGEST_IN_A_ROW:,.0f} times their common "
        f"divisor, not {longest:,}; use coarser lengths"
    )
