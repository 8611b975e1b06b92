"""That each setting reaches the solver, by the solver's own log."""

import re
from concurrent.futures import ThreadPoolExecutor

import pytest

import thetasched as ts
from thetasched.solvers.milp.declared import highs


@pytest.fixture
def jobs():
    return ts.read("example:gap-tardiness")


def test_the_log_is_off_by_default(route, jobs, capfd):
    ts.solve(jobs, "tardiness", route)
    assert capfd.readouterr() == ("", "")


def test_a_warm_start_arrives(route, jobs, capfd):
    poor = ts.solve(jobs.edit(weight=[1, 100, 10]), "completion", "highs").schedule
    cost = jobs.weight[poor.job] @ (poor.end - jobs.due[poor.job]).clip(0)
    assert cost > 56
    result = ts.solve(jobs, "tardiness", route, warm_start=poor, log=True)
    out, log = capfd.readouterr()
    assert (result.value, result.details["warm_start"], out) == (56, True, "")
    by_highs = "MIP start solution is feasible|feasibility of MIP solution .*: feasible"
    assert re.search(rf"MIPStart .* cost {cost}\b" if "cbc" in route else by_highs, log)


def test_a_warm_start_outside_the_model_is_announced(caplog):
    jobs = ts.Instance(processing=[3, 3], due=[3, 6])
    other = ts.solve(jobs.edit(due=[50, 60]), "earliness-tardiness", "highs")
    result = ts.solve(jobs, "earliness-tardiness", "highs", warm_start=other)
    assert (result.value, result.details["warm_start"]) == (0, False)
    assert "warm start" in caplog.text


def test_cbc_gets_the_settings(cbc_route, jobs, capfd):
    settings = {"time_limit": 1000, "threads": 2, "seed": 7, "options": {"maxNodes": 500}}
    assert ts.solve(jobs, "tardiness", cbc_route, log=True, **settings).status == "optimal"
    log = capfd.readouterr().err
    for part in ("-ratioGap 0 ", "-threads 2 ", "-randomCbcSeed 7 ", "-maxNodes 500 ", "-sec "):
        assert part in log


def test_the_thread_count_may_change_between_solves(jobs):
    for threads in (1, 2, 1):
        assert ts.solve(jobs, "tardiness", "highs", threads=threads).status == "optimal"


def test_two_solves_at_once(jobs):
    with ThreadPoolExecutor(2) as pool:
        results = pool.map(lambda name: ts.solve(jobs, name, "highs"), ["tardiness", "late-jobs"])
    assert [result.value for result in results] == [56, 7]


@pytest.mark.slow
def test_a_bad_option_is_named(route, jobs):
    known = "maxNodes" if "cbc" in route else "mip_max_nodes"
    for name, value in (("nonesuch", 1), (known, "many")):
        with pytest.raises(ts.InputError, match=f"option {name}={value}"):
            ts.solve(jobs, "tardiness", route, options={name: value})


def test_cbc_gets_no_clock_of_its_own(cbc_route, jobs):
    with pytest.raises(ts.InputError, match="as the time limit"):
        ts.solve(jobs, "tardiness", cbc_route, options={"sec": 1})


def test_a_stop_within_an_allowed_gap_is_not_optimal(route, jobs):
    poor = ts.solve(jobs.edit(weight=[1, 100, 10]), "completion", "highs")
    options = {"ratioGap": 0.9} if "cbc" in route else {"mip_rel_gap": 0.9}
    result = ts.solve(jobs, "tardiness", route, warm_start=poor, options=options)
    assert result.bound is None or result.bound <= 56
    assert result.status == "feasible" or result.value == 56


def test_a_loose_tolerance_proves_nothing(route, jobs):
    options = {"integerTolerance": 0.01} if "cbc" in route else {"mip_feasibility_tolerance": 0.01}
    result = ts.solve(jobs, "tardiness", route, options=options)
    assert (result.status, result.bound) == ("feasible", None)


@pytest.mark.parametrize("route", ["highs", "pyomo:highs", "pulp:highs"])
def test_a_stop_with_no_solution_is_unknown(route, jobs):
    result = ts.solve(jobs, "tardiness", route, options={"time_limit": 0})
    assert (result.status, result.value, result.schedule) == ("unknown", None, None)


def test_the_highspy_that_gives_wrong_optima_is_refused(jobs, monkeypatch):
    monkeypatch.setattr(highs, "highs_version", lambda: "1.14.0")
    with pytest.raises(ts.NotApplicableError, match="gives wrong optima"):
        ts.solve(jobs, "tardiness", "pulp:highs")
