import pytest

import thetasched as ts
from effort import seeds
from exhaustive import optimum, random_instance
from thetasched.instances.examples import examples
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.plan import plan_from_starts, to_schedule

TABLES = [f"p{p:02}-{row}" for p in range(5, 31, 5) for row in range(1, 6)]


def search(instance, dominance=True, **settings):
    options = {"dominance": dominance}
    return ts.solve(instance, "tardiness", "branch-and-bound", options=options, **settings)


def test_the_tables_are_solved_and_dominance_saves_nodes():
    nodes = {True: 0, False: 0}
    for name in [*TABLES, "section-5"]:
        example = examples()[name]
        for dominance in nodes:
            result = search(example.instance, dominance)
            assert (result.status, result.value) == ("optimal", example.optima["tardiness"])
            assert len(result.details["nodes_per_level"]) == 10
            assert sum(result.details["nodes_per_level"]) == result.details["nodes"]
            nodes[dominance] += result.details["nodes"]
    assert 0 < nodes[True] < nodes[False]


@pytest.mark.parametrize("dominance", [True, False])
def test_against_exhaustive_search(dominance):
    for seed in seeds(150):
        instance = random_instance(seed, most_jobs=7)
        result = search(instance, dominance)
        assert (result.status, result.value) == ("optimal", optimum(instance, "tardiness"))


@pytest.mark.parametrize(
    ("due", "weight", "value"),
    [
        ([2, 2], [1, 2], 0),  # as printed, rules 1 and 2(a) exclude each other's order
        ([1, 1], [1, 1], 1),  # and so do identical jobs
        ([1, 2], [1, 1], 0),  # the printed ranges of k leave the last job only its release date
    ],
)
def test_counterexamples_to_the_printed_search(due, weight, value):
    instance = ts.Instance(processing=1, due=due, weight=weight)
    # From a poor schedule, so that the search itself has to reach the optimum.
    delayed = ts.solve(instance.edit(release=5), "tardiness", "branch-and-bound")
    result = search(instance, warm_start=delayed)
    assert (result.status, result.value) == ("optimal", value)
    assert result.details["nodes_per_level"][-1] > 0


def test_a_warm_start_may_cost_more_than_64_bits_hold():
    instance = ts.Instance(processing=3, release=[0, 1, 2], due=[1, 2, 2], weight=[10**9, 2, 1])
    problem = make_problem(instance, "tardiness")
    idle = to_schedule(problem, plan_from_starts(problem, [10**15 + 3 * k for k in range(3)]))
    result = search(instance, warm_start=idle)
    assert (result.status, result.value) == ("optimal", optimum(instance, "tardiness"))
