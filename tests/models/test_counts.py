from itertools import combinations_with_replacement
from random import Random

import numpy as np
import pytest

import thetasched as ts
from effort import seeds
from exhaustive import optimum, random_instance
from in_highs import solved
from thetasched.instances.objectives import SUMS
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.plan import plan_cost, plan_from_order, to_schedule
from thetasched.instances.schedules.checker import verified_value
from thetasched.models.backends.rendering import violation
from thetasched.models.formulations import build_model, relaxation
from thetasched.models.time_indexed.counts.pieces import Pieces, capacity_limits
from thetasched.models.time_indexed.start_columns import Times


def varied(seed, most_jobs=5):
    return random_instance(seed, most_jobs, machines=(1, 1, 2, 1, 3)[seed % 5])


@pytest.mark.parametrize("objective", SUMS)
def test_the_optimum_is_that_of_exhaustive_search(objective):
    for seed in seeds(30):
        every = seed % 3 == 0
        problem = make_problem(varied(seed), objective, dividing=int(every))
        model = build_model(problem, "counts", Times(every=every))
        value, point = solved(model)
        schedule = to_schedule(problem, model.decode(point))
        expected = optimum(varied(seed), objective)
        assert verified_value(schedule, problem.objective) == expected, seed
        assert value == pytest.approx(expected), seed


@pytest.mark.parametrize("objective", SUMS)
def test_the_lp_value_is_that_of_flow(objective):
    gaps = [ts.read(f"example:gap-{name}") for name in ("tardiness", "late-jobs", "earliness")]
    for instance in (*gaps, *(varied(seed, 9) for seed in range(20))):
        problem = make_problem(instance, objective)
        flow, counts = (
            solved(relaxation(build_model(problem, name, Times(full=True))))[0]
            for name in ("flow", "counts")
        )
        assert counts == pytest.approx(flow, abs=1e-6)


@pytest.mark.parametrize("name", ["late-jobs", "tardiness"])
def test_a_fractional_point_is_read_as_starts_that_fit_the_machine(name):
    problem = make_problem(ts.read(f"example:gap-{name}"), name)
    model = relaxation(build_model(problem, "counts", Times(full=True)))
    value, point = solved(model)
    job, start, _, mass = model.masses(point)
    assert mass.min() < 0.9
    assert all(mass[(start <= t) & (t < start + problem.p)].sum() < 1 + 1e-6 for t in start)
    assert (start >= problem.release[job]).all()
    tardy = (start + problem.p - problem.due[job]).clip(0)
    paid = mass * problem.weight[job] * (tardy if name == "tardiness" else -1 * (tardy == 0))
    cost = paid.sum() + (0 if name == "tardiness" else problem.weight.sum())
    assert problem.user_lp_value(cost) == pytest.approx(value)


def test_the_capacity_rows_that_are_kept_imply_all_others():
    for seed in range(60):
        rng = Random(seed)
        edges = np.array(sorted(rng.sample(range(60), 2 * rng.randint(1, 9))))
        earliest, latest, length = edges[::2], edges[1::2] - 1, rng.randint(1, 9)
        rows = list(
            zip(*capacity_limits(Pieces(earliest, latest, 0 * latest, [], []), length), strict=True)
        )
        most = {}  # the least sum of rows that cover the pieces from first to last
        for first, last in combinations_with_replacement(range(len(earliest)), 2):
            most[first, last] = min(
                jobs + most.get((first, begin - 1), 0)
                for begin, end, jobs in rows
                if begin <= last <= end
            )
            assert most[first, last] <= (latest[last] - earliest[first]) // length + 1
        assert all(jobs == (latest[b] - earliest[a]) // length + 1 for a, b, jobs in rows)


@pytest.mark.parametrize("objective", ["late-jobs", "tardiness", "completion"])
def test_a_warm_start_is_a_feasible_point_that_gives_its_schedule_back(objective):
    for seed in range(30):
        problem = make_problem(varied(seed, 8), objective)
        model = build_model(problem, "counts")
        plan = plan_from_order(problem, problem.release.argsort())
        point = model.encode(plan)
        assert violation(model, point) == 0
        assert plan_cost(problem, model.decode(point)) <= model.cost @ point
        assert model.cost @ point <= plan_cost(problem, plan)


def test_late_jobs_need_a_few_variables_each():
    model = build_model(make_problem(ts.generate("thesis", 300, 30, 1), "late-jobs"), "counts")
    assert len(model.cost) < 20 * 300
    assert len(model.entry_value) < 100 * 300


def test_unequal_lengths_are_refused_with_advice():
    jobs = ts.Instance(processing=[1, 2], due=2)
    with pytest.raises(ts.NotApplicableError, match=r"equal length.*screened and flow take any"):
        ts.solve(jobs, "tardiness", "highs", formulation="counts")
    with pytest.raises(ts.NotApplicableError, match="equal length"):
        ts.build_pyomo(jobs, "tardiness", formulation="counts")
