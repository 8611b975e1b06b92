import sys
from dataclasses import replace
from types import ModuleType

import pytest

import thetasched as ts
from thetasched.instances.problem.plan import from_schedule, plan_from_order
from thetasched.solvers.run import Outcome
from thetasched.solvers.table import method_named
from thetasched.studies.design.study import make_tasks
from thetasched.studies.execution import timed_run as timing


def run_with(monkeypatch, solve):
    """The events of one run of a stand-in method on ten jobs, and the run's columns."""
    events = []

    def recorded(problem, _run):
        events.append(problem.n)
        return solve(problem)

    method = replace(method_named("branch-and-bound"), name="stand-in", solve=recorded)
    monkeypatch.setattr(timing, "choose", lambda *_, **__: method)
    (task,) = make_tasks([ts.read("example:p05-1")], "tardiness", ["branch-and-bound"])
    return events, timing.timed_run(events.append, task)


def in_table_order(problem):
    return Outcome(plan_from_order(problem, range(problem.n)))


def test_the_clock_starts_after_the_warm_up(monkeypatch):
    events, columns = run_with(monkeypatch, in_table_order)
    assert events == [3, 6, "timing", 10]
    assert columns["status"] == "feasible"


def test_every_run_is_warmed_up_since_its_solver_may_have_been_started_afresh(monkeypatch):
    def proving(problem):
        result = ts.solve(problem.instance, "tardiness", "branch-and-bound")
        return Outcome(from_schedule(problem, result.schedule), bound=result.value)

    for _ in range(2):
        events, columns = run_with(monkeypatch, proving)
        assert (events[:3], columns["status"]) == ([3, 6, "timing"], "optimal")


@pytest.mark.parametrize(("imports", "runs"), [(1, 2), (2, 3), (99, 5)])
def test_a_run_that_still_imported_something_is_timed_again(monkeypatch, imports, runs):
    names = [f"late_import_{number}" for number in range(imports)]

    def importing(problem):
        if problem.n == 10 and names:
            monkeypatch.setitem(sys.modules, names.pop(), ModuleType("late"))
        return in_table_order(problem)

    events, _ = run_with(monkeypatch, importing)
    assert events == ([3, 6, "timing", 10, "preparing"] * runs)[:-1]


def test_a_killed_solver_has_used_the_time_since_its_model_was_built():
    result = ts.solve(ts.read("example:five-jobs"), "tardiness", "branch-and-bound")
    for details, solving in (({"build_seconds": 1.0}, 3.0), ({}, None)):
        killed = replace(result, seconds=4.0, details=details)
        assert timing._columns(killed, method_named("highs")).get("solve_seconds") == solving


def test_a_wrong_schedule_is_a_row(monkeypatch):
    def too_early(problem):
        plan = plan_from_order(problem, range(problem.n))
        return Outcome(replace(plan, start=plan.start * 0, end=problem.processing))

    _, columns = run_with(monkeypatch, too_early)
    assert columns["status"] == "wrong"


@pytest.mark.parametrize(
    "rules",
    [
        {"family": list("abababa")},
        {"family": list("abababa"), "changeover": 1},
        {"changeover": 1},
        {"hard_deadline": [30] * 7},
        {"predecessors": [[7], [], [], [], [], [], []]},
    ],
)
def test_the_warm_up_takes_a_part_of_every_column(rules):
    instance = ts.Instance(processing=[2, 3, 1, 2, 3, 1, 2], due=5, **rules)
    (task,) = make_tasks([instance], "tardiness", ["subset-dp"])
    row = timing.timed_run(lambda _: None, task)
    assert (row["status"], row["value"]) == ("optimal", ts.solve(instance, "tardiness").value)
