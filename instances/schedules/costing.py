"""What a built-in objective charges for a schedule, term by term and in exact integers.

It reads the instance, and not the ``Problem``, so that it checks the costs that methods are given.
"""

from collections.abc import Callable

import numpy as np

from thetasched.instances.arguments import argument
from thetasched.instances.arrays import Bools, Ints, exact_dot, largest_product
from thetasched.instances.errors import InputError
from thetasched.instances.fields.actuals import (
    ACTUALS,
    CANCELLED,
    has_happened,
    has_status,
    progress_in_words,
)
from thetasched.instances.fields.columns import filled, is_stated
from thetasched.instances.fields.families import has_changeovers
from thetasched.instances.fields.instance_data import operating_rules
from thetasched.instances.fields.rules import in_words
from thetasched.instances.fields.source_table import source_of
from thetasched.instances.instance import Instance, check_instance
from thetasched.instances.objectives import DATED_TERMS, CostShape, Objective, Term


def check_compatible(instance: Instance, objective: Objective) -> None:
    """Raise InputError unless the objective is defined for this instance."""
    check_instance(instance)
    where = f"{instance.name}: " if instance.name else ""
    if objective.needs_due_dates and instance.due is None:
        raise InputError(f"{where}{objective.name} needs due dates, but there is no 'due' column")
    if Term.CHANGEOVER in objective.terms and not has_changeovers(instance):
        raise InputError(
            f"{where}the objective counts changeovers, but there are none; give "
            f"{argument('changeovers', 'FILE')} or {argument('changeover', 'TIME')}"
        )
    if instance.preemptive and objective.shape is not CostShape.JUMP:
        raise InputError(f"{where}preemption is supported for late-jobs, not {objective.name}")
    if instance.preemptive or objective.maximize:
        what = "preemption" if instance.preemptive else objective.name
        if rules := operating_rules(instance):
            raise InputError(f"{where}{what} is not supported with {in_words(rules, 'or')}")
        if instance.machines > 1:
            raise InputError(f"{where}{what} is supported on one machine, not {instance.machines}")


def check_nothing_has_happened(instance: Instance) -> None:
    """For all that plans from the beginning, and so would plan finished jobs again."""
    if not has_happened(instance):
        return
    read = source.columns if (source := source_of(instance)) else {}
    titles = [read[key].title for key in ACTUALS if key in read]
    titles = titles or [key for key in ACTUALS if getattr(instance, key) is not None]
    where = f"{instance.name}: " if instance.name else ""
    raise InputError(
        f"{where}the table says what has happened ({progress_in_words(instance)}). Only solve, "
        f"check, tradeoff and quote can plan the rest, with {argument('now', 'TIME')}; to take it "
        f"as if nothing had happened, read it with {argument('ignore', ','.join(titles))}"
    )


def weights_of(instance: Instance, objective: Objective, term: Term) -> Ints:
    """A job with no due date has the weight 0 in the terms that need one.

    So has a cancelled job in all terms but its changeover, which took its time all the same.
    """
    weighted = objective.weighted and term is not Term.CHANGEOVER
    weight = instance.weight if weighted else np.ones(len(instance), dtype=np.int64)
    if term is Term.EARLINESS and instance.earliness_weight is not None:
        weight = instance.earliness_weight
    if instance.status is not None and term is not Term.CHANGEOVER:
        weight = weight * ~has_status(instance, CANCELLED)
    return weight * is_stated(instance.due, len(instance)) if term in DATED_TERMS else weight


def waiting_since(instance: Instance, objective: Objective) -> Ints:
    """In ticks."""
    since = instance.release.copy()
    for job, name in enumerate(instance.jobs if objective.waits_from else ()):
        if name in objective.waits_from:
            since[job] = int(objective.waits_from[name] / instance.units.time_step)
    return since


def total_cost(
    instance: Instance, objective: Objective, runs: Bools, start: Ints, end: Ints, changeover: Ints
) -> int:
    """In units of ``value_step``, of the jobs that run. Each has times and a changeover."""
    add_up = largest_product if objective.takes_largest else exact_dot
    charges = _charges(instance, objective, start, end, changeover)
    return sum(factor * add_up(weight[runs], amount[runs]) for factor, weight, amount in charges)


def each_cost(
    instance: Instance, objective: Objective, start: Ints, end: Ints, changeover: Ints
) -> list[int]:
    costs = np.zeros(len(instance), dtype=object)  # since the products may not fit 64 bits
    for factor, weight, amount in _charges(instance, objective, start, end, changeover):
        costs += factor * weight.astype(object) * amount
    return list(costs)


def _charges(
    instance: Instance, objective: Objective, start: Ints, end: Ints, changeover: Ints
) -> list[tuple[int, Ints, Ints]]:
    """For each term its factor, and by job the weight and the amount."""
    assert not objective.cost, "a user's cost is in its table or its function"
    lateness = end - filled(instance.due, len(instance), 0)
    amounts: dict[Term, Callable[[], Ints]] = {
        Term.LATE: lambda: lateness.clip(0, 1),
        Term.TARDINESS: lambda: lateness.clip(0),
        Term.EARLINESS: lambda: (-lateness).clip(0),
        Term.COMPLETION: lambda: end,
        Term.WAIT: lambda: (start - waiting_since(instance, objective)).clip(0),
        Term.CHANGEOVER: lambda: changeover,
    }
    return [
        (factor, weights_of(instance, objective, term), amounts[term]())
        for term, factor in objective.whole_factors(instance.units).items()
    ]
