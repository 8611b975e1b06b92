"""``methods`` and ``inspect``: what there is, and what applies to an instance."""

from typing import Any

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.errors import InputError
from thetasched.instances.fields.actuals import progress_of
from thetasched.instances.fields.families import has_changeovers
from thetasched.instances.fields.instance_data import operating_rules
from thetasched.instances.fields.selections import without_actuals
from thetasched.instances.instance import Instance, check_instance
from thetasched.instances.objectives import (
    CHANGEOVERS,
    OBJECTIVES,
    CostShape,
    Ranked,
    objectives_of,
    ranks_named,
)
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.shapes import rules_of
from thetasched.models.time_indexed.offers import make_offer
from thetasched.models.time_indexed.start_columns import THETA
from thetasched.solvers.auto.choosing import automatic, fitted
from thetasched.solvers.run import Settings
from thetasched.solvers.table import all_methods

_METHOD_KEYS = ("notation", "source", "complexity", "practical_size")


def methods() -> list[dict[str, Any]]:
    """What every method declares, as ``methods --json`` prints it."""
    return [
        {"name": method.name, "exact": method.exact, "objectives": [*objectives_of(method.costs)]}
        | {key: getattr(method, key) for key in _METHOD_KEYS}
        | {"options": dict(method.switches or {}), "rules": list(rules_of(method.shapes))}
        | {"own_costs": CostShape.TABLE in method.costs}
        | {"weighted_sums": CostShape.MIXED in method.costs}
        for method in all_methods()
    ]


def inspect(instance: Instance, objective: Ranked | None = None) -> dict[str, Any]:
    """Size, rules, special cases, and for each objective Θ and the methods that apply.

    Nothing is solved. The result is what ``inspect --json`` prints.
    """
    check_instance(instance)
    progress = {key: int(jobs.sum()) for key, jobs in progress_of(instance)._asdict().items()}
    instance = without_actuals(instance)
    if objective is None or (isinstance(objective, str) and not objective):
        problems = _every_problem(instance)
    else:
        problems = [make_problem(instance, rank) for rank in ranks_named(objective)]
    cases = _special_cases(instance) if len(instance) else {}
    return {
        "name": instance.name,
        "jobs": len(instance),
        "machines": instance.machines,
        "machine_names": instance.machine_names and list(instance.machine_names),
        "preemptive": instance.preemptive,
        "p": instance.units.duration(int(instance.processing[0]))
        if cases.get("equal lengths")
        else None,
        "rules": list(instance.rules),
        "progress": progress,
        "agreeable": cases.get("agreeable release and due dates"),
        "special_cases": [case for case, holds in cases.items() if holds],
        "objectives": {problem.objective.name: _describe(problem) for problem in problems},
        "warnings": list(instance.warnings),
        "unused_columns": list(instance.unused_columns),
    }


def _every_problem(instance: Instance) -> list[Problem]:
    problems, errors = [], []
    for name in (*OBJECTIVES, *[CHANGEOVERS.name] * has_changeovers(instance)):
        try:
            problems.append(make_problem(instance, name))
        except InputError as error:
            errors.append(error)
    if not problems:
        raise errors[0]
    return problems


def _describe(problem: Problem) -> dict[str, Any]:
    settings = Settings(formulation="auto")
    fits = {
        method.name: fitted(method, problem, settings)
        for method in all_methods()
        if problem.objective.shape in method.costs
    }
    reasons = {name: fit if isinstance(fit, str) else None for name, fit in fits.items()}
    fastest = automatic(problem, settings)
    return _model_size(problem) | {
        "auto": fastest.name if fastest else None,
        "methods": [name for name, reason in reasons.items() if not reason],
        "skipped": [{"method": name, "reason": why} for name, why in reasons.items() if why],
    }


def _model_size(problem: Problem) -> dict[str, int | None]:
    unknown: dict[str, int | None] = {"start_times": None, "columns": None}
    if problem.objective.maximize or problem.preemptive or problem.machine_time.widest_gap:
        return unknown
    if problem.machine_time.lengths_vary or problem.instance.lags:  # Θ does not hold
        return unknown
    try:
        offer = make_offer(problem, THETA)
    except InputError:
        return unknown
    return {"start_times": len(offer.times), "columns": int(offer.count.sum())}


def _special_cases(instance: Instance) -> dict[str, bool]:
    p, release, due = instance.processing[0], instance.release, instance.due
    equal_lengths = _constant(instance.processing) and instance.lengths is None
    if operating_rules(instance):  # what the other cases promise holds without rules
        return {"equal lengths": equal_lengths}
    cases = {
        "equal lengths": equal_lengths,
        "equal weights": _constant(instance.weight),
        "equal release dates": _constant(release),
        "release dates agree modulo p": equal_lengths and _constant(release % p),
    }
    if due is None:
        return cases
    if "no_due" in instance.rules:  # such a job counts as one of weight 0
        return cases | {"equal weights": False}
    return cases | {
        "common due date": _constant(due),
        "due dates within p of each other": equal_lengths and bool(np.ptp(due) <= p),
        "agreeable release and due dates": _ordered_alike(release, due),
        "weights fall as due dates rise": _ordered_alike(due, -instance.weight),
    }


def _constant(values: Ints) -> bool:
    return bool(np.all(values == values[0]))


def _ordered_alike(first: Ints, second: Ints) -> bool:
    return bool(np.all(np.diff(second[np.lexsort((second, first))]) >= 0))
