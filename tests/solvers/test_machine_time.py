"""What reads the description honours lengths by machine, or else refuses them.

The table is filled here, and not by a rule, so plans are judged here and not by the checker.
"""

from dataclasses import replace
from functools import cache
from importlib.util import find_spec
from itertools import pairwise, permutations, product

import numpy as np
import pytest

import thetasched as ts
from effort import fewest, seeds
from exhaustive import PEAKS, job_cost
from exhaustive_operating import is_open, ruled_instance
from in_highs import solved
from thetasched.instances.fields.closed_times import closed_times
from thetasched.instances.problem import machines
from thetasched.instances.problem.gaps import gaps_of
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.plan import plan_cost, to_schedule
from thetasched.instances.problem.shapes import ONE_LENGTH_NO_GAPS, Shape
from thetasched.models.formulations import build_model
from thetasched.solvers.heuristics.annealing import annealed
from thetasched.solvers.heuristics.dispatching import best_dispatched
from thetasched.solvers.method import refusal
from thetasched.solvers.run import Run, Settings
from thetasched.solvers.table import all_methods

OBJECTIVES = ("tardiness", "late-jobs", "wait", "completion + 2*wait + 9*late-jobs", "makespan")
RULES = ("hard_deadline", "fixed_start", "predecessors", "reject_cost")
LONGER = {1: 0, 2: 2}  # by machine, times the job's number


def length(instance, job, machine):
    return int(instance.processing[job]) + LONGER[machine] * (job % 2)


def described(seed, objective, monkeypatch, rules=RULES, most_jobs=4):
    """Two machines, each in a group of its own."""
    instance = ruled_instance(seed, most_jobs, rules=rules, machines=2).edit(downtime=[(6, 8, 1)])
    jobs = np.arange(len(instance))
    lengths = np.array([[length(instance, job, machine) for machine in LONGER] for job in jobs])

    def filled(instance, since, until):
        return machines.MachineTime(
            tuple(machines.Group((m,), closed_times(instance, m, since, until)) for m in LONGER),
            eligible=lengths > 0,
            processing=instance.processing,
            lengths=lengths,
            gaps=gaps_of(instance, list(LONGER), since),
            pool=np.arange(2),
        )

    with monkeypatch.context() as patch:
        patch.setattr(machines, "machine_time", filled)
        return make_problem(instance, objective)


def stated(instance, key, job):
    column = getattr(instance, key)
    return None if column is None else column.tolist()[job]


def value_of(instance, objective, places):
    """Of the machine and start of each job that runs; None if that breaks a rule of a job."""
    ends = {j: start + length(instance, j, machine) for j, (machine, start) in places.items()}
    costs, rejections = [0], 0
    for job in range(len(instance)):
        r, d, w, reject, deadline, fixed = (
            stated(instance, key, job)
            for key in (
                *("release", "due", "weight"),
                *("reject_cost", "hard_deadline", "fixed_start"),
            )
        )
        if job not in places:
            if reject is None:
                return None
            rejections += reject * instance.units.cost_step
            continue
        (machine, start), end = places[job], ends[job]
        if start < r or fixed not in (None, start) or end > (end if deadline is None else deadline):
            return None
        if not all(is_open(instance, machine, tick) for tick in range(start, end)):
            return None
        if any(ends.get(i, start + 1) > start for i in predecessors(instance, job)):
            return None
        costs.append(job_cost(objective, end, end - start, r, d, w, w))
    return (max if objective in PEAKS else sum)(costs) + rejections


def predecessors(instance, job):
    return map(instance.jobs.index, instance.predecessors[job] if instance.predecessors else ())


def least_value(instance, objective):
    """Every order of every set of jobs on any machines, each job as soon as it may start."""
    open_at, values, n = cache(lambda *where: is_open(instance, *where)), [], len(instance)
    for order in (order for k in range(n + 1) for order in permutations(range(n), k)):
        for chosen in product((1, 2), repeat=len(order)):
            free, places, ends = {1: 0, 2: 0}, {}, {}
            for job, machine in zip(order, chosen, strict=True):
                after = [ends.get(i, 0) for i in predecessors(instance, job)]
                dates = (stated(instance, key, job) or 0 for key in ("release", "fixed_start"))
                start, span = max(free[machine], *dates, *after), length(instance, job, machine)
                while start < 200 and not all(open_at(machine, start + k) for k in range(span)):
                    start += 1
                places[job] = machine, start
                free[machine] = ends[job] = start + span
            values.append(value_of(instance, objective, places))
    return min((value for value in values if value is not None), default=None)


def judged(problem, plan):
    """The value of a plan, which must keep every rule and cost what the problem says."""
    schedule, instance = to_schedule(problem, plan), problem.instance
    rows = np.column_stack([schedule.machine, schedule.start, schedule.end, schedule.job]).tolist()
    for (machine, _, end, _), (other, start, _, _) in pairwise(sorted(rows)):
        assert machine != other or start >= end
    assert all(end - start == length(instance, job, m) for m, start, end, job in rows)
    places = {job: (machine, start) for machine, start, _, job in rows}
    value = value_of(instance, problem.objective.name, places)
    assert value == problem.user_value(plan_cost(problem, plan))
    return value


def exact_plan(problem, how):
    if how in ("cp-sat", "sequencing"):
        method = next(method for method in all_methods() if method.name == how)
        plans = []
        plans.append(method.solve(problem, Run(Settings(), lambda o: plans.append(o.plan))).plan)
        return next(filter(None, reversed(plans)))
    model = build_model(problem, how)
    return model.decode(solved(model)[1])


@pytest.mark.parametrize("how", ["flow", "clique", "cp-sat", "sequencing"])
def test_lengths_by_machine_against_exhaustive_search(how, monkeypatch):
    if how == "cp-sat" and not find_spec("ortools"):
        pytest.skip("OR-Tools is not installed")
    found, objectives = 0, OBJECTIVES[: -1 if how == "sequencing" else None]  # it takes no peak
    for seed in seeds(60):
        problem = described(seed, objective := objectives[seed % len(objectives)], monkeypatch)
        if (best := least_value(problem.instance, objective)) is not None:
            assert judged(problem, exact_plan(problem, how)) == best, seed
            found += 1
    assert found > fewest(30)


def test_the_heuristics_keep_the_description(monkeypatch):
    placed = 0
    for seed in seeds(120):
        problem = described(seed, OBJECTIVES[seed % 5], monkeypatch)
        if plan := best_dispatched(problem):
            better = annealed(problem, plan, 2000, Run(Settings()))
            assert judged(problem, better) <= judged(problem, plan), seed
            placed += 1
    assert placed > fewest(60)


def test_a_method_refuses_a_table_that_it_does_not_declare(monkeypatch):
    problem = described(1, "tardiness", monkeypatch)
    others = [method for method in all_methods() if Shape.LENGTHS_BY_MACHINE not in method.shapes]
    assert {"pricing", "subset-dp"} <= {method.name for method in others}
    assert all(refusal(method, problem, Settings()) for method in others)


@pytest.mark.parametrize(
    "objective", ["tardiness", ts.Cost(lambda job, end: max(0, end - 3), never_falls=True)]
)
def test_one_machine_on_which_every_job_takes_longer(objective, monkeypatch):
    """The jobs end at 4 and 8, and not at 2 and 4."""
    plain = machines.machine_time
    monkeypatch.setattr(
        machines, "machine_time", lambda *given: replace(plain(*given), lengths=np.full((2, 1), 4))
    )
    problem = make_problem(ts.Instance(processing=[2, 2], due=3, fixed_start=[0, None]), objective)
    assert problem.lacking(ONE_LENGTH_NO_GAPS) == Shape.LENGTHS_BY_MACHINE.value
    assert problem.user_value(plan_cost(problem, exact_plan(problem, "flow"))) == 1 + 5


def test_annealing_holds_a_successor_back_when_its_predecessor_changes_machine(monkeypatch):
    for seed in range(120, 220):
        problem = described(seed, "wait", monkeypatch, rules=["predecessors"], most_jobs=14)
        plan = best_dispatched(problem)
        better = annealed(problem, plan, 3000, Run(Settings()), seed)
        assert judged(problem, better) <= judged(problem, plan), seed
