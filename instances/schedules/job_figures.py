"""What a schedule means for each job: where and when it runs, its wait, lateness and cost."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from thetasched.instances.arrays import Bools, Ints
from thetasched.instances.fields.actuals import CANCELLED, has_status
from thetasched.instances.fields.columns import filled, is_stated
from thetasched.instances.objectives import Objective, Term
from thetasched.instances.own_costs.calling import exact_costs
from thetasched.instances.schedules.changeovers import changeover_by_job
from thetasched.instances.schedules.costing import each_cost, weights_of
from thetasched.instances.schedules.schedule import Schedule
from thetasched.instances.schedules.stretches import work_stretches


@dataclass(frozen=True, eq=False)
class JobFigures:
    """One entry a job, in ticks, and 0 for a job that does not run.

    A preempted job has its first start and its last end.
    """

    runs: Bools
    machine: Ints
    start: Ints
    end: Ints
    wait: Ints
    late_by: Ints
    early_by: Ints

    def where_run(self, values: Ints) -> list[int | None]:
        """With None for each job that is rejected."""
        return list(np.ma.masked_array(values, ~self.runs).tolist())


def job_figures(schedule: Schedule) -> JobFigures:
    instance, n = schedule.instance, len(schedule.instance)
    runs = np.bincount(schedule.job, minlength=n) > 0
    machine, start, end = np.zeros((3, n), dtype=np.int64)
    machine[schedule.job], start[schedule.job] = schedule.machine, schedule.start
    end[schedule.job] = schedule.end  # which is below 0 in some plans that users give
    np.minimum.at(start, schedule.job, schedule.start)
    np.maximum.at(end, schedule.job, schedule.end)
    lateness = (end - filled(instance.due, n, 0)) * (runs & is_stated(instance.due, n))
    counts = ~has_status(instance, CANCELLED)
    lateness, wait = lateness * counts, (start - instance.release).clip(0) * (runs & counts)
    return JobFigures(runs, machine, start, end, wait, lateness.clip(0), (-lateness).clip(0))


def worked_and_paused(schedule: Schedule) -> tuple[Ints, Ints]:
    """For each job, the time that it runs, and the closed time through which it pauses."""
    worked, paused = np.zeros((2, len(schedule.instance)), dtype=np.int64)
    by_piece = work_stretches(schedule).totals(len(schedule))
    np.add.at(worked, schedule.job, by_piece)
    np.add.at(paused, schedule.job, schedule.end - schedule.start - by_piece)
    return worked, paused


def charged_earliness(schedule: Schedule, objective: Objective | None) -> Ints | None:
    """How early each job ends, if that costs it something. None unless the objective asks."""
    if objective is None or Term.EARLINESS not in objective.terms:
        return None
    costs = weights_of(schedule.instance, objective, Term.EARLINESS) > 0
    return job_figures(schedule).early_by * costs


def job_costs(schedule: Schedule, objective: Objective) -> tuple[list[int], Fraction]:
    """Each job's term of the objective, or its reject cost: whole steps, and what a step is."""
    instance, figures = schedule.instance, job_figures(schedule)
    own, other = objective.value_step(instance.units), instance.units.cost_step
    terms = np.zeros(len(instance), dtype=object)
    cancelled = has_status(instance, CANCELLED)
    if objective.cost:
        costs = exact_costs(objective.cost, instance, schedule.job, schedule.end)
        own = Fraction(1, math.lcm(*(cost.denominator for cost in costs)))
        terms[schedule.job] = [int(cost / own) for cost in costs]
        terms[cancelled] = 0
    else:
        changeover = changeover_by_job(schedule)
        terms[:] = each_cost(instance, objective, figures.start, figures.end, changeover)
        terms[~figures.runs] = 0
    rejected = ~figures.runs & ~cancelled
    rejections = (filled(instance.reject_cost, len(instance), 0) * rejected).astype(object)
    step = Fraction(1, math.lcm(own.denominator, other.denominator))
    return list(terms * int(own / step) + rejections * int(other / step)), step


def unverified_value(schedule: Schedule, objective: Objective) -> Fraction:
    """For sifting many schedules, of which only the good ones are worth verifying."""
    costs, step = job_costs(schedule, objective)
    if not objective.peak:
        return sum(costs) * step
    own = [costs[job] for job in schedule.job.tolist()]
    return (sum(costs) - sum(own) + max(own, default=0)) * step
