import pytest

import thetasched as ts
from exhaustive import optimum
from processes import PATIENCE, WINDOWS
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.plan import plan_cost
from thetasched.solvers.milp import driver
from thetasched.solvers.milp.call import Answer
from thetasched.solvers.milp.declared import cbc_binary as finding
from thetasched.solvers.milp.declared.cbc_log import progress_bound, with_log
from thetasched.solvers.run import Run, Settings
from thetasched.solvers.runtime.worker import Worker
from thetasched.solvers.table import method_named


def solve(route, **settings):
    return ts.solve(ts.read("example:gap-tardiness"), "tardiness", route, **settings)


def test_cbc_is_sought_on_the_path_then_in_cbcbox_then_in_pulp(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(finding, "cbc_in_pulp", lambda: "bundled")
    monkeypatch.setattr(finding, "_in_cbcbox", lambda: None)
    assert finding.find_cbc() == "bundled"
    monkeypatch.setattr(finding, "_in_cbcbox", lambda: "boxed")
    assert finding.find_cbc() == "boxed"
    program = tmp_path / ("cbc.exe" if WINDOWS else "cbc")
    program.touch(0o755)
    assert program.samefile(finding.find_cbc())


def test_a_missing_cbc_gives_the_install_command(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(finding, "cbc_in_pulp", lambda: None)
    monkeypatch.setattr(finding, "_in_cbcbox", lambda: None)
    with pytest.raises(ts.NotApplicableError, match=r'pip install "pulp\[cbc\]"'):
        solve("pulp:cbc")


NEAR_TIES = [  # with probing, CBC called a worse schedule optimal
    {
        "processing": [3, 1, 2, 2, 4, 1, 4, 1],
        "release": [8, 3, 3, 0, 2, 5, 3, 8],
        "due": [11, 6, 6, 6, 9, 6, 9, 11],
        "weight": [5090813, 5090808, 5090797, 3393873, 3393882, 3393879, 5090796, 5090796],
    },
    {
        "processing": [4, 1, 3, 4, 2, 2, 1, 2],
        "release": [7, 1, 3, 7, 8, 2, 5, 8],
        "due": [15, 5, 9, 14, 13, 4, 10, 10],
        "weight": [14530257, 5812104, 11624205, 14530258, 8718155, 8718160, 5812111, 8718156],
    },
]


@pytest.mark.slow
@pytest.mark.parametrize("columns", NEAR_TIES)
def test_near_ties_are_proved_only_without_probing(cbc_route, columns):
    jobs = ts.Instance(**columns)
    best = optimum(jobs, "late-jobs")
    for options in ({}, {"cuts": "on"}, {"probing": "off"}):
        result = ts.solve(jobs, "late-jobs", cbc_route, options=options)
        assert (result.status, result.value) == ("optimal", best)
    result = ts.solve(jobs, "late-jobs", cbc_route, options={"probing": "on"})
    assert (result.status, result.bound) == ("feasible", None)
    assert "the option probing" in result.details["unproved"]


def test_a_stop_on_time_is_not_optimal(cbc_route, fake_cbc):
    """PuLP 3 gives it the status Optimal."""
    fake_cbc(
        "real(stdout=subprocess.DEVNULL)",
        "answer.write_text(re.sub('.* - ', 'Stopped on time - ', answer.read_text(), count=1))",
        r"print('Result - Stopped on time limit\nLower bound:  53.200')",
    )
    result = solve(cbc_route)
    assert (result.status, result.value, result.bound) == ("feasible", 56, 54)


def test_an_invalid_point_called_optimal_is_rejected(cbc_route, fake_cbc):
    fake_cbc(
        "real()",
        r"answer.write_text(re.sub(r'(?m)^( *\d+ +\S+ +)\S+', r'\g<1>1', answer.read_text()))",
    )
    with pytest.raises(ts.SolverError, match="no schedule"):
        solve(cbc_route)


def test_a_crash_is_reported_with_the_end_of_the_log(cbc_route, fake_cbc):
    fake_cbc("print('out of cheese')", "sys.exit(3)")
    with pytest.raises(ts.SolverError, match=r"(?s)cbc failed.*out of cheese"):
        solve(cbc_route)


def test_a_maximization_that_defeats_the_preprocessing_of_cbc_2_10(cbc_route):
    jobs = ts.Instance(processing=[3, 1, 5], release=[4, 1, 7], due=[8, 11, 15])
    result = ts.solve(jobs, "worst-tardiness", cbc_route)
    assert (result.status, result.value) == ("optimal", optimum(jobs, "worst-tardiness"))


def test_a_maximizations_bound_has_the_right_sign(cbc_route):
    jobs = ts.read("example:five-jobs")
    result = ts.solve(jobs, "worst-tardiness", cbc_route)
    assert result.bound == result.value == optimum(jobs, "worst-tardiness") > 0


@pytest.mark.parametrize(
    ("line", "least", "most"),
    [
        ("Continuous objective value is 51.5 - 0.00 seconds", 51.49, 51.5),
        ("✔ LP Optimal — Frac: 6/24 (25.0%)   Obj: 5.15e+07   Iters: 17", 51499900, 51499950),
        ("Cbc0010I After 9 nodes, 2 on tree, 60 best solution, best possible -7 (1 s)", -7.01, -7),
        ("       432   193   16   17145      943.5837   94.50%   1.84", 943.58, 943.5837),
        (" ★     245   829   18   38656 strong branching   52   99.87%   0.19", 51.99, 52),
    ],
)
def test_a_printed_bound_is_read_no_higher_than_it_can_be(line, least, most):
    assert least <= progress_bound(line, {}) <= most


@pytest.mark.parametrize(
    "line",
    [
        " ★    3      5            6       3.0000 solution                   56    0.003",
        "     1       12        0      6          3             51.5    0.010",
        "✔ Stopped (time limit) — BestSol: 60   Bound: 55   Gap: 8.33%   Nodes: 9   Time: 3.00s",
    ],
    ids=["feasibility pump", "cuts", "after the limit"],
)
def test_other_figures_in_the_log_are_no_bound(line):
    assert progress_bound(line, {}) is None


@pytest.mark.parametrize("name", ["log", "logLevel"])
def test_the_bound_of_a_heuristics_search_does_not_count(cbc_route, fake_cbc, name):
    """CBC 2.10 prints such lines when it is asked for a longer log."""
    fake_cbc(
        "print('Cbc0010I After 0 nodes, 1 on tree, 1e+50 best solution, best possible 70 (0 s)')",
        "sys.stdout.flush()",
        "real()",
    )
    result = solve(cbc_route, options={name: 2})
    assert (result.status, result.value, result.bound) == ("optimal", 56, 56)


def test_a_log_in_unknown_words_costs_no_proof(cbc_route, fake_cbc):
    fake_cbc("real(stdout=subprocess.DEVNULL)", "print('All done')")
    result = solve(cbc_route)
    assert (result.status, result.value, result.details["nodes"]) == ("optimal", 56, None)


def test_cbc_is_not_asked_for_statistics(cbc_route, fake_cbc):
    """Pyomo asks with -stat=1, which is an error from cbcbox 2.938 on."""
    fake_cbc("sys.exit(1 if '-stat=1' in sys.argv else real())")
    result = solve(cbc_route)
    assert (result.status, result.value) == ("optimal", 56)


def test_optimal_after_ctrl_c_does_not_count(cbc_route, fake_cbc, monkeypatch):
    """Whatever the log says: each build has other words for an interruption."""
    fake_cbc("real(stdout=subprocess.DEVNULL)")
    monkeypatch.setattr(driver, "_PATIENCE_SECONDS", PATIENCE)
    monkeypatch.setattr(Worker, "interrupt_programs", lambda _: None)  # it runs to its end

    def report(outcome):
        if "build_seconds" in outcome.details:
            run.stop[0] = 1

    run = Run(Settings(), report)
    problem = make_problem(ts.read("example:gap-tardiness"), "tardiness")
    outcome = method_named(cbc_route).solve(problem, run)
    assert (plan_cost(problem, outcome.plan), outcome.bound) == (56, None)


@pytest.mark.parametrize(
    ("banner", "version"),
    [
        ("Welcome to the CBC MILP Solver \nVersion: 2.10.8 \nBuild Date: May  9 2022", "2.10.8"),
        ("CBC devel (git:24e9f22) — COIN-OR Branch and Cut\n  args: -quit", "devel (git:24e9f22)"),
    ],
)
def test_the_version_is_read_from_the_banner(banner, version, monkeypatch):
    monkeypatch.setattr(finding, "find_cbc", lambda: f"cbc-{version}")
    monkeypatch.setattr(finding, "run_cbc", lambda _: banner)
    assert finding.cbc_version() == version


def test_optimal_after_the_clock_ran_out_does_not_count():
    answer = Answer(status="Optimal", optimal=True, objective=60)
    assert with_log(answer, "", {}, cut_short=False).optimal
    assert not with_log(answer, "", {}, cut_short=True).optimal
    within_gap = with_log(answer, "", {"allowableGap": 5}, cut_short=False)
    assert (within_gap.optimal, within_gap.bound) == (False, 55)
