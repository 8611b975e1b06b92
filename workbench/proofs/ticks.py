"""An instance, and an LP's duals, in the plain integers that the audit reads."""

from collections.abc import Iterable
from fractions import Fraction
from math import lcm

from thetasched.instances.errors import NotApplicableError
from thetasched.instances.problem import Problem
from thetasched.proofs.audit import OBJECTIVES, Jobs

FORMAT = "thetasched-certificate"
VERSION = 1


def jobs_of(problem: Problem) -> Jobs:
    """Copied from the instance as it was read, and not from the normalized problem."""
    instance, objective = problem.instance, problem.objective
    if objective.name not in OBJECTIVES or instance.preemptive:
        what = "preemption" if instance.preemptive else objective.name
        raise NotApplicableError(
            f"there is no certificate for {what}, which has no time-indexed LP; "
            "`check` confirms the optimum by independent methods"
        )
    due = instance.due if objective.needs_due_dates else None
    early = instance.weight if instance.earliness_weight is None else instance.earliness_weight
    return Jobs(
        objective=objective.name,
        machines=instance.machines,
        names=list(instance.jobs),
        length=instance.processing.tolist(),
        release=instance.release.tolist(),
        due=[0] * len(instance) if due is None else due.tolist(),
        weight=instance.weight.tolist(),
        earliness_weight=early.tolist(),
        unit=objective.value_step(instance.units),
    )


def cost_in_ticks(problem: Problem, cost: Fraction | int) -> Fraction:
    """A cost or bound of the normalized problem, as the audit counts it."""
    unit = problem.objective.value_step(problem.instance.units)
    return (problem.value_step * cost + problem.value_offset) / unit


def multipliers_of(problem: Problem, duals: Iterable[Fraction | float]) -> list[Fraction]:
    """Exactly: with large costs, any rounding could lose the last unit of a bound."""
    objective = problem.objective
    factor = problem.weight_factor * (problem.time_factor if objective.counts_time else 1)
    return [
        Fraction(dual) * factor + weight * problem.offset_time
        for dual, weight in zip(duals, problem.instance.weight.tolist(), strict=True)
    ]


def common_denominator(rows: list[list[Fraction]]) -> tuple[int, list[list[int]]]:
    """The least denominator of all these fractions, and their numerators over it."""
    denominator = lcm(*(fraction.denominator for row in rows for fraction in row))
    return denominator, [[int(fraction * denominator) for fraction in row] for row in rows]
