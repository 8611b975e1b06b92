import json

import pytest

import thetasched as ts
from thetasched.instances.problem.plan import plan_cost, plan_from_order, plan_from_starts
from thetasched.solvers.run import Outcome, Stopped

FIVE = ts.read("example:five-jobs")
CHECK = "check example:five-jobs --objective tardiness"


def overclaiming(problem, run):
    plan = plan_from_order(problem, range(problem.n)[::-1])
    return Outcome(plan, plan_cost(problem, plan))


def test_default_runs_both_modellers_the_lp_and_the_algorithms(thetasched):
    answer = json.loads(thetasched(f"{CHECK} --json").stdout)
    assert (answer["agree"], answer["value"], answer["lp_value"]) == (True, 24, 24)
    ran = {result["method"] for result in answer["results"]}
    assert {"pyomo:highs", "pulp:cbc", "pricing", "subset-dp", "branch-and-bound"} <= ran
    assert answer["skipped"]
    assert all(skipped["reason"] for skipped in answer["skipped"])


def test_a_wrong_optimum_exits_1_with_both_schedules(thetasched, add_method):
    add_method("wrong", overclaiming)
    done = thetasched(f"{CHECK} --method wrong --method subset-dp")
    assert done.exit_code == 1
    assert "The schedule of wrong" in done.stdout
    assert "The schedule of subset-dp, with the value 24" in done.stdout


def test_an_unfinished_methods_bound_counts(add_method):
    def unfinished(problem, run):
        run.report(Outcome(bound=25))
        raise Stopped

    add_method("wrong", unfinished)
    assert ts.check(FIVE, "tardiness", ["wrong", "subset-dp", "pricing"]).agree is False


def test_an_unfinished_methods_schedule_counts(add_method):
    add_method("wrong", overclaiming)
    assert ts.check(FIVE, "tardiness", ["wrong", "local-search"]).agree is False


def test_an_infeasible_schedule_is_a_disagreement(add_method):
    add_method("wrong", lambda problem, run: Outcome(plan_from_starts(problem, problem.release), 0))
    outcome = ts.check(FIVE, "tardiness", ["wrong", "subset-dp", "pricing"])
    assert outcome.agree is False
    assert "overlaps" in outcome.disagreements[0]


@pytest.mark.parametrize("second", ["subset-dp", "auto", "local-search"])
def test_one_exact_method_is_inconclusive(thetasched, second):
    assert thetasched(f"{CHECK} --method subset-dp --method {second}").exit_code == 3


def test_methods_with_common_code_do_not_confirm_each_other():
    outcome = ts.check(FIVE.edit(weight=1), "tardiness", ["baptiste-tardiness", "all-but-one"])
    assert [result.status for result in outcome.results] == ["optimal", "optimal"]
    assert outcome.agree is None


def test_notebook_tables_keep_names_as_text():
    instance = FIVE.edit(jobs=["<b>", *"2345"])
    outcome = ts.check(instance, "tardiness", ["subset-dp", "pricing"])
    assert "<table" in outcome._repr_html_()
    for shown in (instance, outcome.best):
        assert "&lt;b&gt;" in shown._repr_html_()
