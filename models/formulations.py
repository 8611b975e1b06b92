"""Which model a problem gets, and how large it will be."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from thetasched.instances.errors import InputError, NotApplicableError
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.shapes import NO_GAPS, Shape
from thetasched.instances.problem.theta import MOST_START_TIMES
from thetasched.models.added.budgets import with_budgets
from thetasched.models.added.merging import merged
from thetasched.models.additions import Additions
from thetasched.models.assembly import is_layered
from thetasched.models.choices import CLASSICAL, check_formulation
from thetasched.models.classical.formulation import check_covered, classical
from thetasched.models.linear import LinearModel, Size
from thetasched.models.special.preemptive import preemptive_model, preemptive_size
from thetasched.models.time_indexed.counts.model import counts_model
from thetasched.models.time_indexed.flow_and_clique import time_indexed_model
from thetasched.models.time_indexed.layered.model import layered_model
from thetasched.models.time_indexed.layered.network import family_layers
from thetasched.models.time_indexed.layered.size import (
    all_stretches,
    best_layers,
    layered_size,
    stretches_of,
)
from thetasched.models.time_indexed.offers import Offer, make_offer
from thetasched.models.time_indexed.shared_rows import with_order, with_peak
from thetasched.models.time_indexed.start_columns import THETA, Times, count_columns, count_times


def build_model(
    problem: Problem,
    formulation: str = "flow",
    which: Times = THETA,
    *,
    offer: Offer | None = None,
    additions: Additions | None = None,
) -> LinearModel:
    """``offer`` has the starts that screening has left.

    Preemption and maximization have one model each, whatever the time-indexed formulation.
    """
    check_fits(problem, formulation, which, additions)
    if formulation in CLASSICAL:
        return classical(formulation).build(problem)
    if problem.objective.maximize:
        from thetasched.models.special.worst_case import worst_case_model

        return worst_case_model(problem)
    if problem.preemptive:
        return preemptive_model(problem)
    screened = offer is not None
    offer, rows = offer or make_offer(problem, which), unscreened(problem, formulation)
    if is_layered(problem):
        layers = best_layers(problem, stretches_of(offer)) if screened else family_layers(problem)
        model = layered_model(problem, offer, layers)
    elif rows == "counts":
        model = counts_model(problem, offer)
    else:
        model = time_indexed_model(problem, rows, offer)
    model = with_order(model) if len(problem.order) else model
    model = with_peak(model) if problem.objective.peak else model
    if additions and additions.budgets:
        model = with_budgets(model, additions)
    return model if additions is None else merged(model, additions)


def unscreened(problem: Problem, formulation: str) -> str:
    """The formulation whose rows ``auto`` and ``screened`` have."""
    if formulation not in ("auto", "screened"):
        return formulation
    return "counts" if problem.equal_lengths and not is_layered(problem) else "flow"


def relaxation(model: LinearModel) -> LinearModel:
    return replace(model, integer=np.zeros_like(model.integer))


def is_time_indexed(problem: Problem) -> bool:
    return not (problem.preemptive or problem.objective.maximize)


@lru_cache(maxsize=2)  # every route asks, for its memory and its effort
def model_size(problem: Problem, formulation: str, which: Times) -> Size:
    """Before any screening, and estimated without building the model."""
    check_fits(problem, formulation, which)
    if formulation in CLASSICAL:
        return classical(formulation).size(problem)
    if problem.objective.maximize:
        from thetasched.models.special.worst_case import worst_case_size

        nonzeros = worst_case_size(problem)
        return Size(nonzeros / 4, nonzeros)
    if problem.preemptive:
        return Size(problem.n, preemptive_size(problem))
    if is_layered(problem):
        return layered_size(problem, family_layers(problem), all_stretches(problem, which))
    if (
        unscreened(problem, formulation) == "counts"
        and count_times(problem, which) <= MOST_START_TIMES
    ):
        return offer_size(problem, "counts", make_offer(problem, which))
    columns, covered = count_columns(problem, which)
    each = 1 + covered if formulation == "clique" else 3
    in_order = columns * len(problem.order) / max(problem.n, 1)
    return Size(columns + in_order + problem.n, columns * each + 4 * in_order, columns)


def offer_size(problem: Problem, formulation: str, offer: Offer) -> Size:
    """For ``counts`` or ``flow``."""
    if is_layered(problem):
        stretches = stretches_of(offer)
        return layered_size(problem, best_layers(problem, stretches), stretches)
    wide = offer.flat & (formulation == "counts")
    listed, windows = int(offer.count[~wide].sum()), int(wide.sum())
    pieces = min(len(offer.times), listed + 2 * windows)
    shares = windows * math.log2(pieces + 1)
    in_order = int(np.bincount(offer.job, offer.count, problem.n)[problem.order[:, 1]].sum())
    variables = listed + in_order + shares + pieces + 3 * windows + problem.n
    return Size(variables, 3 * variables, listed)


def has_every_job(problem: Problem, formulation: str, which: Times) -> bool:
    """Whether each job that must run has a start in the model."""
    if formulation in CLASSICAL:  # Θ may be too large to list
        return bool(np.all(problem.release <= problem.latest))
    return make_offer(problem, which).has_every_job


def check_fits(
    problem: Problem, formulation: str, which: Times, additions: Additions | None = None
) -> None:
    """Raises unless the formulation has a model for all this."""
    check_formulation(formulation)
    if formulation in CLASSICAL:
        check_covered(formulation, problem, which.every or additions is not None)
    elif not is_time_indexed(problem):
        if which.every:
            what = "preemptive" if problem.preemptive else "worst-case"
            raise InputError(f"the {what} model takes neither a step nor a horizon")
    elif lacking := problem.lacking(tuple(Shape)):
        raise NotApplicableError(f"does not honour {lacking}")
    elif formulation in ("clique", "counts") and is_layered(problem):
        raise NotApplicableError(
            f"cannot take {problem.lacking(NO_GAPS)} in the formulation {formulation}; "
            "flow and screened take this problem"
        )
    elif formulation == "counts" and not problem.equal_lengths:
        raise NotApplicableError(
            "needs jobs of equal length for the formulation counts"
            + ", on every machine and with no pause" * problem.machine_time.lengths_vary
            + "; screened and flow take any"
        )
