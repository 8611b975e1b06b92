"""An instance, and an LP's duals, in the plain integers that the audit reads."""

from collections.abc import Iterable
from fractions import Fraction
from functools import partial
from math import gcd, lcm

from thetasched.instances.arrays import Ints
from thetasched.instances.errors import InputError, NotApplicableError, VerificationError
from thetasched.instances.fields.closed_times import closed_times
from thetasched.instances.fields.rules import in_words
from thetasched.instances.instance import Instance
from thetasched.instances.problem.problem import Problem
from thetasched.proofs.audit import OBJECTIVES, RULES
from thetasched.proofs.audit_jobs import Jobs

FORMAT = "thetasched-certificate"
VERSIONS = (1, 2, 3)  # 2 brought operating rules, and 3 parts
_ADVICE = "`check` confirms the optimum by independent methods"


def jobs_of(problem: Problem) -> Jobs:
    """Copied from the instance as it was read, and not from the normalized problem."""
    instance, objective, n = problem.instance, problem.objective, problem.n
    if objective.name not in OBJECTIVES or instance.preemptive:
        what = "preemption" if instance.preemptive else objective.name
        why = "" if problem.has_lp else ", which has no time-indexed LP"
        raise NotApplicableError(f"there is no certificate for {what}{why}; {_ADVICE}")
    if others := set(instance.rules) - set(RULES):
        raise NotApplicableError(
            f"a certificate does not cover {in_words(others, 'or')}; {_ADVICE}"
        )

    def listed(column: Ints | None) -> list[int | None]:
        return [None] * n if column is None else column.tolist()

    length, release = instance.processing.tolist(), instance.release.tolist()
    due = listed(instance.due) if objective.needs_due_dates else [0] * n
    early = instance.weight if instance.earliness_weight is None else instance.earliness_weight
    unit = cost_unit(problem)
    parts = int(objective.value_step(instance.units) / unit)
    weight, earliness_weight = (
        [
            0 if date is None else parts * rate
            for date, rate in zip(due, rates.tolist(), strict=True)
        ]
        for rates in (instance.weight, early)
    )
    eligible, step = list(instance.eligible or [()] * n), instance.units.cost_step / unit
    named = {period.machine for period in instance.downtime or () if period.machine is not None}
    return Jobs(
        objective=objective.name,
        machines=instance.machines,
        names=list(instance.jobs),
        length=length,
        release=release,
        due=[release[job] + length[job] if date is None else date for job, date in enumerate(due)],
        weight=weight,
        earliness_weight=earliness_weight,
        unit=unit,
        deadline=listed(instance.hard_deadline),
        fixed_start=listed(instance.fixed_start),
        reject_cost=[None if c is None else int(c * step) for c in listed(instance.reject_cost)],
        eligible=eligible,
        named=frozenset(named.union(*eligible)),
        closed=partial(_closed, instance),
    )


def cost_unit(problem: Problem) -> Fraction:
    """One step of weight, for one tick, in the fewest parts that make every reject cost whole."""
    instance = problem.instance
    step = problem.objective.value_step(instance.units)
    common = (
        0 if instance.reject_cost is None else gcd(*filter(None, instance.reject_cost.tolist()))
    )
    return step / (common * instance.units.cost_step / step).denominator


def _closed(instance: Instance, machine: int, since: int, until: int) -> list[list[int]]:
    if instance.hours is None and instance.downtime is None:
        return []
    try:
        periods: list[list[int]] = closed_times(instance, machine, since, until).tolist()
    except (InputError, OverflowError):  # the problem's own times have been listed already
        raise VerificationError("the certificate is wrong: a job is outside the calendar") from None
    return periods


def cost_in_ticks(problem: Problem, cost: Fraction | int) -> Fraction:
    """A cost or bound of the normalized problem, as the audit counts it."""
    return (problem.value_step * cost + problem.value_offset) / cost_unit(problem)


def cost_from_ticks(problem: Problem, ticks: int) -> Fraction:
    return (ticks * cost_unit(problem) - problem.value_offset) / problem.value_step


def multipliers_of(problem: Problem, duals: Iterable[Fraction | float]) -> list[Fraction]:
    """Exactly: with large costs, any rounding could lose the last unit of a bound."""
    factor = problem.value_step / cost_unit(problem)
    return [
        Fraction(dual) * factor + weight * problem.offset_time
        for dual, weight in zip(duals, problem.instance.weight.tolist(), strict=True)
    ]


def common_denominator(rows: list[list[Fraction]]) -> tuple[int, list[list[int]]]:
    """The least denominator of all these fractions, and their numerators over it."""
    denominator = lcm(*(fraction.denominator for row in rows for fraction in row))
    return denominator, [[int(fraction * denominator) for fraction in row] for row in rows]
