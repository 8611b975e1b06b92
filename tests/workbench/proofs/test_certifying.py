import json
from dataclasses import replace
from fractions import Fraction
from random import Random

import pytest

import thetasched as ts
from effort import seeds
from exhaustive import optimum, random_instance
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.plan import plan_from_order, to_schedule
from thetasched.instances.units import Units
from thetasched.proofs.audit import OBJECTIVES
from thetasched.solvers.pricing.lp.master import Master
from thetasched.solvers.run import Stopped

GAPS = [
    ("gap-tardiness", "tardiness", 52, 56),
    ("gap-late-jobs", "late-jobs", 6, 9),
    ("gap-earliness", "earliness-tardiness", 81, 84),
    ("gap-earliness-no-release", "earliness-tardiness", 14, 17),
]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "proof.json"


def certified(instance, objective, path, **limits):
    verdict = ts.certify(ts.solve(instance, objective, "pricing"), path, **limits)
    assert ts.verify(instance, path, objective) == verdict
    return verdict


def in_table_order(instance, objective, status):
    problem = make_problem(instance, objective)
    schedule = to_schedule(problem, plan_from_order(problem, range(len(instance))))
    value = ts.verify(instance, schedule, objective).value
    result = ts.solve(instance, objective, "pricing")
    return replace(result, schedule=schedule, value=value, status=status)


@pytest.mark.parametrize(("name", "objective", "root_bound", "best"), GAPS)
def test_a_gap_takes_a_tree(name, objective, root_bound, best, path):
    instance = ts.read(f"example:{name}")
    proof = certified(instance, objective, path)
    assert (proof.status, proof.value, proof.bound) == ("optimal", best, best)
    root = certified(instance, objective, path, max_leaves=1)
    assert (root.status, root.value, root.bound) == ("feasible", best, root_bound)
    assert json.loads(path.read_text("utf-8"))["proves"] == "bound"
    assert "only a bound" in str(root)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_random_optima_are_proved(objective, path):
    for seed in seeds(18):
        instance = random_instance(seed, 5, equal=seed % 2, machines=1 + (seed % 3 == 0))
        verdict = certified(instance, objective, path)
        assert (verdict.status, verdict.value) == ("optimal", optimum(instance, objective)), seed


@pytest.mark.slow
@pytest.mark.parametrize(("name", "objective", "_", "best"), GAPS)
def test_several_gaps_far_apart_take_a_deeper_tree(name, objective, _, best, path):
    one = ts.read(f"example:{name}").columns()
    table = {key: values * 3 for key, values in one.items() if key != "job"}
    for key in ("release", "due"):
        table[key] = [date + 48 * (job // 3) for job, date in enumerate(table[key])]
    instance = ts.Instance(**table)
    verdict = certified(instance, objective, path)
    assert (verdict.status, verdict.value) == ("optimal", optimum(instance, objective))


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_clock_and_the_units_do_not_matter(objective, path):
    plain, start = ts.read("example:gap-earliness"), 1_700_000_003
    instance = with_ticks(
        plain,
        processing=60 * plain.processing,
        release=60 * plain.release + start,
        due=60 * plain.due + start,
        weight=7 * plain.weight,
        earliness_weight=7 * plain.earliness_weight,
        units=Units(Fraction(1, 100), Fraction(1, 10)),
        jobs=['"', "Ü", "007"],
    )
    verdict = certified(instance, objective, path)
    assert verdict.status == "optimal"
    assert verdict.value == ts.solve(instance, objective, "highs").value


def test_no_jobs(path):
    assert certified(ts.Instance(processing=[], due=[]), "tardiness", path).status == "optimal"


def test_a_worse_schedule_gets_the_optimum_as_its_bound(path, caplog):
    result = in_table_order(ts.read("example:gap-tardiness"), "tardiness", "feasible")
    verdict = ts.certify(result, path)
    assert (verdict.status, verdict.value, verdict.bound) == ("feasible", 70, 56)
    assert "value 56" in caplog.text


def test_a_wrong_optimum_is_exposed(path):
    result = in_table_order(ts.read("example:gap-tardiness"), "tardiness", "optimal")
    with pytest.raises(ts.VerificationError, match="calls 70 optimal"):
        ts.certify(result, path)
    assert not path.exists()


def test_a_time_limit_leaves_a_true_bound(path):
    rng = Random(0)
    instance = ts.Instance(processing=5, due=[rng.randint(0, 30) for _ in range(12)])
    verdict = certified(instance, "tardiness", path, time_limit=1e-9)
    assert (verdict.status, verdict.bound) == ("feasible", 0)


@pytest.mark.parametrize(
    ("objective", "change"), [("worst-tardiness", {}), ("late-jobs", {"preemptive": True})]
)
def test_what_has_no_lp_is_refused(objective, change):
    from thetasched.proofs.certifying import check_certifiable

    with pytest.raises(ts.NotApplicableError, match="no certificate"):
        check_certifiable(ts.read("example:five-jobs").edit(**change), objective)


def test_bad_arguments(path):
    result = ts.solve(ts.read("example:five-jobs"), "tardiness", "pricing")
    for call in (
        lambda: ts.certify(result, path, max_leaves=0),
        lambda: ts.certify(result, path, time_limit=0),
        lambda: ts.certify(result, path / "proof.json"),
        lambda: ts.certify(result.schedule, path),
        lambda: ts.certify(replace(result, schedule=None), path),
    ):
        with pytest.raises(ts.InputError):
            call()
    assert not path.exists()


def test_the_best_multipliers_outlast_a_stop_in_the_middle_of_an_lp(path, monkeypatch, caplog):
    instance = ts.read("example:gap-tardiness")
    result, one_round, bounds = ts.solve(instance, "tardiness"), Master.round, []
    while 56 not in bounds:
        allowed = iter(range(len(bounds)))

        def limited(*args, allowed=allowed):
            if next(allowed, None) is None:
                raise Stopped
            return one_round(*args)

        monkeypatch.setattr(Master, "round", limited)
        verdict = ts.certify(result, path)
        assert ts.verify(instance, path, "tardiness") == verdict
        bounds.append(verdict.bound)
    assert bounds == sorted(bounds)
    assert bounds[0] < bounds[1]
    assert 52 in bounds
    assert "raise time_limit=" in caplog.text


def test_the_advice_for_a_full_tree_works(path, caplog):
    instance = ts.read("example:gap-tardiness")
    assert certified(instance, "tardiness", path, max_leaves=1).status == "feasible"
    assert "a max_leaves above 1" in caplog.text
    assert certified(instance, "tardiness", path, max_leaves=2).status == "optimal"


def test_the_command_advises_its_own_flag(thetasched, monkeypatch, caplog):
    def stopped(*_):
        raise Stopped

    monkeypatch.setattr(Master, "round", stopped)
    done = thetasched(
        "solve example:gap-tardiness --objective tardiness --method subset-dp --time-limit 600 "
        "--certificate proof.json"
    )
    assert "raise --time-limit" in done.stderr + caplog.text


def test_a_certificate_replaces_a_certificate_but_never_the_jobs(tmp_path):
    ts.write(ts.read("example:five-jobs"), jobs := tmp_path / "jobs.json")
    content, result = jobs.read_bytes(), ts.solve(ts.read(jobs), "tardiness", "subset-dp")
    with pytest.raises(ts.InputError, match="will not write"):
        ts.certify(result, jobs)
    assert jobs.read_bytes() == content
    (proof := tmp_path / "proof.json").touch()
    for _ in range(2):
        ts.certify(result, proof)
    assert json.loads(proof.read_bytes())["version"] == 3
