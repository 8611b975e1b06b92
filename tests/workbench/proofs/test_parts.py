import json
from pathlib import Path

import numpy as np
import pytest

import thetasched as ts
from effort import fewest, seeds
from exhaustive_operating import ALL_RULES, OBJECTIVES, optimum, ruled_instance
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.proofs import parts
from thetasched.solvers.parts import cutting

SAVED = Path(__file__).with_name("saved-v3") / "twelve-gaps.json"


def gaps(count=12):
    """So many copies of an instance whose LP has a gap."""
    one = ts.read("example:gap-tardiness")
    shift = np.repeat(np.arange(count) * 1000, len(one))
    return ts.Instance(
        processing=np.tile(one.processing, count),
        release=np.tile(one.release, count) + shift,
        due=np.tile(one.due, count) + shift,
        weight=np.tile(one.weight, count),
    )


def test_the_leaves_of_parts_add_up_and_do_not_multiply(tmp_path):
    verdict = ts.certify(ts.solve(gaps(), "tardiness"), path := tmp_path / "proof.json")
    assert (verdict.status, verdict.value) == ("optimal", 12 * 56)
    assert ts.verify(gaps(), path) == verdict
    assert json.loads(path.read_text("utf-8"))["version"] == 3
    assert path.read_text("utf-8").count("multipliers") <= 30


def test_a_saved_certificate_of_version_3_verifies():
    assert ts.verify(gaps(), SAVED).bound == 12 * 56


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda every: every.append(every[0]), "just one part"),
        (lambda every: every.pop(), "just one part"),
        (lambda every: every[0]["jobs"].__setitem__(0, -36), "just one part"),
        (lambda every: every[0].pop("tree"), "a part needs"),
        (lambda every: every.append(7), "a part needs"),
        (lambda every: every[0].update(tree={"parts": []}), "neither a leaf nor a split"),
        (lambda every: every[0]["jobs"].reverse(), "not what it claims"),
    ],
)
def test_changed_parts_are_rejected(change, cause, tmp_path):
    certificate = json.loads(SAVED.read_text("utf-8"))
    change(certificate["tree"]["parts"])
    (path := tmp_path / "proof.json").write_text(json.dumps(certificate))
    with pytest.raises(ts.VerificationError, match=cause):
        ts.verify(gaps(), path)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_parts_under_rules_prove_the_optimum(objective, tmp_path, monkeypatch):
    monkeypatch.setattr(cutting, "_LEAST_JOBS", 2)
    monkeypatch.setattr(parts, "_FEWEST", 1)
    rules, split = [rule for rule in ALL_RULES if rule != "predecessors"], 0
    for seed in seeds(40):
        instance = ruled_instance(seed, 4, rules=rules)
        late = 48 * (np.arange(len(instance)) % 2)
        columns = ("release", "due", "hard_deadline", "fixed_start")
        moved = {key: old + late for key in columns if (old := getattr(instance, key)) is not None}
        instance = with_ticks(instance, **moved)
        if (best := optimum(instance, objective)) is not None:
            ts.certify(ts.solve(instance, objective), path := tmp_path / f"{seed}.json")
            assert ts.verify(instance, path).bound == best, seed
            split += "parts" in json.loads(path.read_text("utf-8"))["tree"]
    assert split > fewest(10)


def test_a_schedule_that_is_not_optimal_gets_the_optimum_as_its_bound(tmp_path, add_method):
    from thetasched.instances.problem.plan import plan_from_order
    from thetasched.solvers.run import Outcome

    add_method("poor", lambda problem, _: Outcome(plan_from_order(problem, range(problem.n)[::-1])))
    result = ts.solve(gaps(), "tardiness", "poor", threads=1)
    verdict = ts.certify(result, tmp_path / "proof.json")
    assert verdict.bound == 12 * 56 < verdict.value
