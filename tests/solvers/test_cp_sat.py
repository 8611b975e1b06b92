"""The method ``cp-sat``. This process may have highspy, so no test imports ortools."""

import _thread
import subprocess
import sys
from importlib.util import find_spec

import pytest

import thetasched as ts
from exhaustive import PEAKS
from exhaustive_operating import OBJECTIVES, judged
from processes import PATIENCE
from thetasched.instances.problem.making import make_problem
from thetasched.solvers.cp_sat import method
from thetasched.solvers.incumbent import Incumbent
from thetasched.solvers.parts import side_by_side
from thetasched.solvers.run import Run, Settings
from thetasched.solvers.runtime import pool
from thetasched.solvers.runtime.resources import usable_cores

needs_ortools = pytest.mark.skipif(not find_spec("ortools"), reason="OR-Tools is not installed")
GAP = ts.read("example:gap-tardiness")
HARD = ts.generate("thesis", 60, 30)


def solve(instance=GAP, **settings):
    return ts.solve(instance, "tardiness", "cp-sat", **settings)


@pytest.mark.parametrize(("version", "message"), [(None, "needs OR-Tools"), ("9.9.1", "a newer")])
def test_without_ortools_it_says_what_to_install(monkeypatch, version, message):
    monkeypatch.setattr(method, "_ortools_version", lambda: version)
    with pytest.raises(ts.NotApplicableError, match=f"{message}.*pip install"):
        solve()


def test_each_kind_of_work_keeps_its_own_workers():
    with pool.borrowed_worker("cp-sat") as first:
        pass
    with pool.borrowed_worker() as other, pool.borrowed_worker("cp-sat") as again:
        assert other is not first is again


@needs_ortools
def test_against_exhaustive_search_with_mixed_rules():
    """Called directly, so that it has to find out by itself that there is no schedule."""
    verdicts = set()
    for seed in range(72):
        instance, best = judged(seed, objective := (*OBJECTIVES, *PEAKS)[seed % 6])
        found = Incumbent(problem := make_problem(instance, objective))
        found.take(method.solve(problem, Run(Settings(), found.take)))
        assert found.infeasible == (best is None), seed
        if best is not None:
            assert problem.user_value(found.best.cost) == best == problem.user_value(found.bound)
        verdicts.add(found.infeasible)
    assert verdicts == {True, False}


@needs_ortools
def test_no_process_has_both_ortools_and_highspy(tmp_path):
    (tmp_path / "probe.py").write_text(
        "import sys\ndef loaded(_): return sorted({'highspy', 'ortools'} & {*sys.modules})"
    )
    script = (
        "import sys; sys.path.append('.')\n"
        "import thetasched as ts, probe\n"
        "from thetasched.solvers.runtime.pool import borrowed_worker\n"
        "for method in ('highs', 'cp-sat'):\n"
        "    ts.solve(ts.read('example:five-jobs'), 'tardiness', method, formulation='flow')\n"
        "with borrowed_worker('cp-sat') as worker:\n"
        "    print(probe.loaded(None), worker.call(probe.loaded))"
    )
    command = [sys.executable, "-P", "-c", script]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "[] ['ortools']"


@needs_ortools
def test_nearly_tied_large_weights_are_told_apart():
    for seed in range(4):
        plain = ts.generate("thesis", 7, 3, seed)
        instance = plain.edit(weight=plain.weight % 3 + 10**12)
        result, other = solve(instance), ts.solve(instance, "tardiness", "subset-dp")
        assert (result.status, result.value) == ("optimal", other.value)


@needs_ortools
@pytest.mark.parametrize(
    ("instance", "objective", "message"),
    [
        (GAP.edit(weight=[10**15, 1, 1]), "tardiness", "coarser"),
        (GAP.edit(weight=[10**15, 1, 1]), "late-jobs", "coarser"),
        (GAP.edit(preemptive=True), "late-jobs", "does not split"),
        (GAP, "worst-tardiness", "not worst-tardiness"),
        (GAP, ts.Cost(lambda job, end: end), "takes no Cost"),
    ],
)
def test_it_refuses_what_it_does_not_cover(instance, objective, message):
    with pytest.raises(ts.NotApplicableError, match=message):
        ts.solve(instance, objective, "cp-sat")


@needs_ortools
@pytest.mark.parametrize("option", [{"relative_gap_limit": 2}, {"absolute_gap_limit": 10**9}])
def test_a_loose_gap_gives_no_false_optimum(option):
    result = solve(HARD, options=option, time_limit=PATIENCE)
    assert result.status == "feasible"
    assert result.bound <= ts.solve(HARD, "tardiness").value
    assert "stopped at a gap" in str(result)


@needs_ortools
def test_an_option_that_changes_the_problem_gives_no_bound():
    worse = ts.solve(GAP, "worst-tardiness", "worst-subset-dp")
    result = solve(warm_start=worse, options={"fix_variables_to_their_hinted_value": True})
    assert (result.status, result.value, result.bound) == ("feasible", worse.value, None)
    assert "may let CP-SAT skip" in result.details["unproved"]


@needs_ortools
@pytest.mark.parametrize(
    ("option", "message"),
    [
        ({"num_worker": 1}, "did you mean 'num_workers'"),
        ({"use_lns": "often"}, "does not accept the option use_lns"),
        ({"num_workers": -1}, "refuses to run.*num_workers"),
    ],
)
def test_a_bad_option_is_named(option, message):
    with pytest.raises(ts.InputError, match=message):
        solve(options=option)


@needs_ortools
def test_the_settings_reach_it(capsys):
    options = {"search_branching": "FIXED_SEARCH"}
    result = solve(threads=2, seed=7, log=True, options=options, warm_start=solve())
    assert (result.status, result.value) == ("optimal", 56)
    assert (result.details["threads"], result.details["warm_start"]) == (2, True)
    log = capsys.readouterr().err
    for said in ("random_seed: 7", "num_workers: 2", "FIXED_SEARCH", "hint is complete"):
        assert said in log


@needs_ortools
def test_it_takes_all_cores_but_in_a_study(tmp_path):
    assert solve().details["threads"] == usable_cores()
    assert solve(threads=1).details["threads"] == 1
    study = ts.compare([GAP], "tardiness", ["cp-sat"], out=tmp_path / "study")
    assert study.threads.tolist() == [1]


@needs_ortools
def test_it_gets_one_part_at_a_time(monkeypatch):
    monkeypatch.setattr(side_by_side, "usable_cores", lambda: 4)
    monkeypatch.setattr(side_by_side.Crew, "_help", lambda crew: helped.append(crew))
    helped, release = [], [100 * day + hour // 3 for day in range(12) for hour in range(4)]
    result = solve(ts.Instance(processing=3, release=release, due=[r + 5 for r in release]))
    assert (result.status, helped) == ("optimal", [])
    assert result.details["parts"] > 1


@needs_ortools
def test_a_time_limit_ends_it():
    result = solve(HARD, time_limit=0.3)
    assert result.status in ("feasible", "unknown")
    assert result.details["unproved"].startswith("the time limit ran out")


@needs_ortools
def test_ctrl_c_keeps_the_schedule_that_it_has_reported(monkeypatch):
    take = Incumbent.take

    def interrupt_at_the_first_schedule(self, outcome):
        first = self.best is None
        take(self, outcome)
        if first and self.best:
            _thread.interrupt_main()

    monkeypatch.setattr(Incumbent, "take", interrupt_at_the_first_schedule)
    with pytest.raises(ts.Interrupted) as stop:
        solve(HARD, time_limit=PATIENCE)
    assert stop.value.result.status == "feasible"


def test_a_check_runs_it_only_if_it_is_named():
    checked = ts.check(GAP, "makespan", time_limit=1e-9)
    assert "cp-sat" not in [*checked.skipped, *(result.method for result in checked.results)]
