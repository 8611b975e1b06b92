"""What each solver tells of its search, and the time that it gets in a study."""

import json
from dataclasses import replace

import pytest

import thetasched as ts
from exhaustive import optimum
from thetasched.instances.problem.making import make_problem
from thetasched.one_solve import run_method
from thetasched.solvers.milp.declared import table
from thetasched.solvers.milp.declared.cbc_log import history
from thetasched.solvers.run import Settings, Sighting
from thetasched.solvers.table import method_named
from thetasched.solvers.trace import trace_of

GAP = ts.read("example:gap-tardiness")
JOBS = ts.Instance(
    processing=[10, 22, 20, 8, 14, 22, 18],
    release=[28, 6, 0, 30, 16, 34, 14],
    due=[44, 50, 28, 54, 46, 60, 40],
    weight=[9, 12, 9, 27, 21, 3, 6],
)


def traced(method, jobs=GAP, objective="tardiness", **settings):
    problem = make_problem(jobs, objective)
    return run_method(method_named(method), problem, Settings(traced=True, **settings))


def check_trace(result, best, sign=1):
    seconds, values, bounds = zip(*result.details["trace"], strict=True)
    assert 0 < seconds[0] <= seconds[-1] <= result.seconds
    assert list(seconds) == sorted(seconds)
    values, bounds = ([sign * x for x in each if x is not None] for each in (values, bounds))
    assert (values, bounds) == (sorted(values, reverse=True), sorted(bounds))
    assert sign * values[-1] == sign * bounds[-1] == result.value == best


def needs(method):
    if table.solver_behind(method.partition(":")[2]).version() is None:
        pytest.skip(f"{method} is not installed")


@pytest.mark.parametrize("method", ["pyomo:highs", "pulp:cbc", "pyomo:cbc", "pulp:scip"])
def test_a_search_goes_from_its_root_bound_to_the_optimum(method):
    needs(method)
    result = traced(method, JOBS, formulation="disjunctive")
    check_trace(result, optimum(JOBS, "tardiness"))
    assert result.details["nodes"] > 1
    lp_value = ts.relax(JOBS, "tardiness", formulation="disjunctive").lp_value
    assert lp_value - 1e-6 <= result.details["root_bound"] < result.value


@pytest.mark.parametrize(("objective", "sign"), [("completion", 1), ("worst-tardiness", -1)])
def test_a_solve_at_the_root_is_one_node_on_every_route(route, objective, sign):
    jobs = ts.Instance(processing=3, release=[10, 10, 10], due=[13, 14, 15])
    result = traced(route, jobs, objective)
    check_trace(result, optimum(jobs, objective), sign)
    assert (result.details["nodes"], result.details["root_bound"]) == (1, result.value)


def test_a_screened_model_has_a_trace_but_no_root_bound(route):
    result = traced(route, formulation="screened")
    check_trace(result, 56)
    assert result.details["root_bound"] is None


@pytest.mark.parametrize("method", ["pricing", "subset-dp", "sequencing"])
def test_an_algorithm_has_a_trace(method):
    check_trace(traced(method, JOBS), optimum(JOBS, "tardiness"))


def test_a_plain_solve_has_none():
    assert "trace" not in ts.solve(GAP, "tardiness", "highs").details


def test_a_silent_solver_has_none():
    needs("pulp:glpk")
    assert "trace" not in traced("pulp:glpk").details


def test_a_schedule_of_ours_is_not_credited_to_a_route():
    assert "trace" not in traced("highs", JOBS, "peak-tardiness", formulation="screened").details


@pytest.mark.slow
def test_cp_sat_has_a_trace_unless_it_starts_from_a_schedule_of_ours():
    if method_named("cp-sat").requires[0](None):
        pytest.skip("OR-Tools is not installed")
    check_trace(traced("cp-sat"), 56)
    assert "trace" not in traced("cp-sat", GAP.edit(changeover=1)).details


def test_a_log_in_unknown_words_gives_no_trace(cbc_route, fake_cbc):
    fake_cbc("real(stdout=subprocess.DEVNULL)", "print('All done')")
    result = traced(cbc_route)
    assert (result.status, "trace" in result.details) == ("optimal", False)


def test_a_bound_in_the_trace_proves_nothing(cbc_route, fake_cbc):
    fake_cbc(
        "real(stdout=subprocess.DEVNULL)",
        "answer.write_text(re.sub('.* - ', 'Stopped on time - ', answer.read_text(), count=1))",
        "print('Cbc0013I At root node, 3 cuts changed objective from 51.5 to 99 in 9 passes')",
        "print('Cbc0012I Integer solution of 56 found by RINS after 9 iterations and 0 nodes')",
    )
    result = traced(cbc_route)
    assert (result.status, result.bound) == ("feasible", None)
    assert result.details["trace"][-1][1:] == (56, 56)


def test_in_a_study_cbc_gets_the_whole_limit_and_hands_in_after_it(cbc_route, fake_cbc, tmp_path):
    noted = tmp_path / "arguments.json"
    fake_cbc(f"Path({str(noted)!r}).write_text(__import__('json').dumps(sys.argv))", "real()")
    traced(cbc_route, time_limit=1000, overtime=1)
    words = json.loads(noted.read_text())
    assert float(words[words.index("-sec") + 1]) > 960  # it would otherwise keep back a twentieth
    assert words[words.index("-timeMode") + 1] == "elapsed"


@pytest.mark.slow
def test_a_schedule_that_comes_in_overtime_is_kept(fake_cbc):
    fake_cbc("real()", "time.sleep(3.5 * (float(sys.argv[sys.argv.index('-sec') + 1]) < 9))")
    traced("pulp:cbc", time_limit=600)  # so that the worker is up
    result = traced("pulp:cbc", time_limit=2, overtime=600)
    assert result.value == 56


def test_the_blocks_of_cbc_2_10_are_timed_by_its_own_clock():
    log = """Continuous objective value is 463 - 0.00 seconds
Cbc0038I Solution found of 3664.3
Cbc0012I Integer solution of 2722 found by RINS after 0 iterations and 0 nodes (0.5 seconds)
Cbc0013I At root node, 43 cuts changed objective from 463 to 646.25 in 100 passes
Cbc0010I After 0 nodes, 1 on tree, 1e+50 best solution, best possible 646.25 (1.00 seconds)
Cbc0004I Integer solution of 2681 found after 6869 iterations and 7 nodes (2.00 seconds)
Time (Wallclock seconds):       3.00
Total time (CPU seconds):       1.47   (Wallclock seconds):       3.25"""
    lines = [(104.0, line) for line in log.splitlines()]
    assert summed_up(history(lines, 100, {})) == [
        (100.75, 1, None, 463),
        (100.75, 1, 2722, None),
        (101.25, 1, None, 646),
        (101.25, 1, None, 646),
        (102.25, 8, 2681, None),
    ]
    assert history(lines, 100, {"log": 2}) == []


def test_the_lines_of_a_recent_cbc_are_timed_as_they_come():
    log = """  LP             61    4.630000e+02  0.0000e+00           0.0000e+00             0.001
✔ LP Optimal — Frac: 114/182 (62.6%)   Obj: 463   Iters: 61   Time: 0.001s
 ★    2      2           18       0.8750 b&b solution             2285    0.034
      2     31           10       0.2439 no solution                      0.046
 ★VND                      solution               2271    0.027
     2      335       48     94      17.02          570.248    0.140
✔ Cut generation complete — 51 cuts, obj 463 → 634.356 in 78 passes
 ★     101       54     13            1882 RINS                    640.3560   66.29%      1.30"""
    assert summed_up(history(list(enumerate(log.splitlines())), 0, {})) == [
        (1, 1, None, 463),
        (2, 1, 2285, None),
        (4, 1, 2271, None),
        (5, 1, None, 570),
        (6, 1, None, 634),
        (7, 102, 1882, 640),
    ]


def summed_up(logged):
    rounded = (replace(each, bound=each.bound and round(each.bound)) for each in logged)
    return [tuple(vars(each).values()) for each in rounded]


def test_a_long_trace_keeps_every_schedule_and_the_last_of_close_bounds():
    bounds = [Sighting(1 + k / 1000, bound=k) for k in range(10_000)]
    costs = [Sighting(5 + k / 1e6, 20_000 - k) for k in range(1, 50)]
    steps = trace_of([*costs, *bounds], 0, maximize=False).steps
    assert len(steps) < 200
    assert len({cost for _, cost, _ in steps}) == 50
    assert steps[-1] == (10.999, 19_951, 9999)
