import json

import numpy as np
import pandas as pd
import pytest

import thetasched as ts
from exhaustive_operating import optimum, ruled_instance
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.fields.selections import with_jobs
from thetasched.instances.problem.shapes import Shape
from thetasched.solvers.auto import conflicts
from thetasched.solvers.run import Outcome, Stopped

CLASH = """job,duration (min),release,due,hard deadline,fixed start
A,30,08:00,12:00,,
B,45,10:00,11:00,10:45,
C,30,08:00,12:00,13:00,
D,45,09:00,11:00,,10:00
"""
TWO = ts.Instance(processing=[3, 3], due=9, hard_deadline=5)


def test_a_conflict_has_no_schedule_and_each_smaller_set_has_one():
    sizes = set()
    for seed in range(220):
        instance = ruled_instance(seed, 5)
        if (result := ts.solve(instance, "tardiness", time_limit=60)).status == "infeasible":
            rows = [instance.jobs.index(name) for name in result.conflict]
            assert optimum(with_jobs(instance, rows), "completion") is None, seed
            for row in rows:
                fewer = with_jobs(instance, [other for other in rows if other != row])
                assert optimum(fewer, "completion") is not None, seed
            assert all(name in result.details["why"] for name in result.conflict)
            sizes.add(len(rows))
    assert sizes >= {1, 2, 3}


def test_the_command_names_the_conflict_in_the_users_words(thetasched, tmp_path):
    (tmp_path / "jobs.csv").write_text(CLASH)
    done = thetasched("solve jobs.csv --objective tardiness")
    assert done.exit_code == 4
    assert "B and D both need 10:00-10:45, and only one fits." in done.stdout
    found = json.loads(thetasched("solve jobs.csv --objective late-jobs --json").stdout)
    assert (found["status"], found["conflict"]) == ("infeasible", ["B", "D"])
    assert (found["value"], found["bound"], found["schedule"]) == (None, None, None)


@pytest.mark.parametrize("command", ["check", "relax", "export m.lp --formulation screened"])
def test_other_commands_exit_with_4_and_name_it_too(command, thetasched, tmp_path):
    (tmp_path / "jobs.csv").write_text(CLASH)
    name, _, rest = command.partition(" ")
    done = thetasched(f"{name} jobs.csv {rest} --objective tardiness")
    assert done.exit_code == 4
    assert "B and D both need" in done.output


def test_the_words_cover_order_machines_and_closed_times():
    frame = pd.DataFrame(
        {
            "job": ["A", "B", "C"],
            "duration (min)": 60,
            "release": "2027-03-01 17:30",
            "hard_deadline": [None, "2027-03-02 09:30", None],
            "predecessors": [None, "A", None],
            "eligible": [2, None, None],
        }
    )
    downtime = [("2027-03-01 18:00", "2027-03-01 18:30", 2)]
    instance = ts.Instance.from_frame(frame, machines=2, hours="08:00-19:00", downtime=downtime)
    whole, first, second, *closed = ts.solve(instance, "completion").details["why"].splitlines()
    facts = {
        whole: ["A and B", "2027-03-01 17:30 to 2027-03-02 09:30"],
        first: ["A takes 60 minutes", "2027-03-01 17:30", "machine 2"],
        second: ["B takes 60 minutes", "end by 2027-03-02 09:30", "follows A"],
        closed[0]: ["2027-03-01 19:00 to 2027-03-02 08:00"],
        closed[1]: ["Machine 2", "2027-03-01 18:00-18:30"],
    }
    assert [fact for line, wanted in facts.items() for fact in wanted if fact not in line] == []


def test_two_jobs_are_found_among_a_thousand():
    instance = ts.generate("appointments", 1000, 30)
    fixed = instance.fixed_start.copy()
    fixed[507] = fixed[510] + 10
    result = ts.solve(with_ticks(instance, fixed_start=fixed), "tardiness", "pyomo:highs")
    assert (result.status, result.conflict) == ("infeasible", ("508", "511"))


def test_a_conflict_that_time_cuts_short_is_still_one(monkeypatch):
    clash, calls = conflicts._clash, []

    def once(*arguments):
        if calls:
            raise Stopped
        calls.append(1)
        return clash(*arguments)

    monkeypatch.setattr(conflicts, "_clash", once)
    result = ts.solve(ts.Instance(processing=3, due=9, hard_deadline=[5, 5, 50]), "tardiness")
    assert (result.status, result.conflict) == ("infeasible", ("1", "2", "3"))
    assert "no time to narrow that down" in str(result)


def test_a_wrong_conflict_is_not_believed(monkeypatch):
    wrong = conflicts.Conflict(np.array([0, 1]), minimal=True)
    monkeypatch.setattr("thetasched.one_solve.find_conflict", lambda *_: wrong)
    with pytest.raises(ts.VerificationError, match="no schedule"):
        ts.solve(TWO.edit(hard_deadline=6), "tardiness")


def test_a_solver_that_is_not_trusted_proves_nothing():
    result = ts.solve(TWO, "tardiness", "highs", options={"objective_bound": 1e9})
    assert (result.status, result.conflict) == ("unknown", ())
    assert "objective_bound" in result.details["unproved"]


def test_check_agrees_that_there_is_none_and_catches_a_false_claim(add_method):
    agreed = ts.check(TWO, "tardiness", ["pricing", "highs"])
    assert (agreed.agree, agreed.infeasible, agreed.conflict) == (True, True, ("1", "2"))
    assert ts.check(TWO, "tardiness", ["pricing"]).agree is None
    add_method("gloomy", lambda *_: Outcome(infeasible=True), shapes=[Shape.DEADLINES])
    caught = ts.check(TWO.edit(hard_deadline=6), "tardiness", ["pricing", "gloomy"])
    assert (caught.agree, caught.infeasible) == (False, False)
    assert "gloomy claims that there is no schedule" in str(caught)


@pytest.mark.slow
def test_a_study_counts_it_as_solved_and_skips_methods_that_lack_the_rule(tmp_path):
    instances = [TWO.edit(name="none"), TWO.edit(hard_deadline=6, name="one")]
    rows = ts.compare(instances, "tardiness", ["subset-dp", "assignment"], out=tmp_path)
    status = {(row.instance, row.method): row.status for row in rows.itertuples()}
    assert (status["none", "subset-dp"], status["one", "subset-dp"]) == ("infeasible", "optimal")
    assert status["none", "assignment"] == status["one", "assignment"] == "skipped"


def test_the_words_blame_the_gaps_only_where_the_jobs_would_fit_without():
    given = {"jobs": "AB", "processing": 3, "family": ["red", "blue"], "changeover": 5}
    why = ts.solve(ts.Instance(**given, fixed_start=[0, 4]), "completion").details["why"]
    first, red, _, times = why.splitlines()
    assert first == "A and B do not both fit. Without the changeovers, they would."
    assert red.startswith("  A (red) takes 3")
    assert times == "  Changeovers: red to blue 5, blue to red 5."
    why = ts.solve(ts.Instance(**given, fixed_start=[0, 2]), "completion").details["why"]
    assert why.splitlines()[0] == "A and B do not both fit."


def test_the_words_cover_separations_and_a_first_changeover():
    close = ts.Instance(processing=[1, 1], family="x", hard_deadline=5, separations=[("x", "x", 9)])
    assert "Separations: x to x 9." in ts.solve(close, "completion").details["why"]
    cold = ts.Instance(jobs="A", processing=1, hard_deadline=5, changeovers=[("start", "A", 9)])
    why = ts.solve(cold, "completion").details["why"]
    assert "by itself. Without the changeovers, it would." in why
    assert "start to A 9" in why
