"""Sufficient conditions for a zero gap. docs/theory/lp-relaxation.md proves them."""

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.objectives import CostShape, Term
from thetasched.instances.problem.problem import Problem


def conditions_met(problem: Problem) -> tuple[str, ...]:
    """Each one alone implies that the gap is zero, and that the conversion closes it."""
    if not problem.equal_lengths or problem.rules or not problem.has_lp or problem.own:
        return ()
    objective, release = problem.objective, problem.release
    due, weight, early = problem.due, problem.weight, problem.earliness_weight
    together, aligned = not release.any(), not (release % problem.p).any()
    if objective.shape is CostShape.MIXED and not objective.regular:
        holds = {"all dates differ by multiples of p": aligned and not (due % problem.p).any()}
    elif not objective.regular:
        holds = {
            "equal release dates and symmetric weights": together and np.array_equal(weight, early),
            "equal release dates and no pair with α_i < α_j and w_i > w_j": (
                together and _no_pair(early, -weight)
            ),
            "all dates differ by multiples of p": aligned and not (due % problem.p).any(),
        }
    else:
        holds = {
            "equal release dates": together,
            "release dates differ by multiples of p": aligned,
            "completion time with equal lengths": not objective.needs_due_dates,
        }
    if list(objective.terms) == [Term.TARDINESS]:
        holds |= {
            "equal weights": len(np.unique(weight)) <= 1,
            "equal due dates": len(np.unique(due)) <= 1,
            "no pair with d_i < d_j and w_i < w_j": _no_pair(due, weight),
            "no pair with d_i < d_j and r_i > r_j": _no_pair(due, -release),
            "no pair with d_i < d_j, w_i < w_j and r_i > r_j": _no_pair(due, weight, -release),
        }
    return tuple(name for name, met in holds.items() if met)


def _no_pair(*columns: Ints) -> bool:
    """Whether no job is below another in every one of the columns."""
    table = np.array(columns)
    return not any((table < job[:, None]).all(axis=0).any() for job in table.T)
