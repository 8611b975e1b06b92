"""``check``, certificates, studies, users' methods and costs, and ``shrink``."""

import json

import pandas as pd
import pytest
from exhaustive_changeovers import optimum
from exhaustive_shops import shop_instance

import thetasched as ts
from effort import seeds
from thetasched.instances.fields.fingerprint import fingerprint
from thetasched.instances.fields.instance_data import with_ticks

NAMED = ts.Instance(
    jobs="ABC",
    processing=3,
    due=3,
    machines=["Lathe", "Mill"],
    eligible={"A": "Mill"},
    downtime=[(0, 1, "Lathe")],
    time_unit="hours",
)
RULES = {
    "lengths": [[3, 3], [3, 4], [3, 3]],
    "machine_hours": {"Mill": "00:00-05:00"},
    "open": [(0, 5), (6, 30)],
    "available_from": {"Mill": 1},
    "may_pause": True,
    "lags": {("A", "B"): 2},
}
SHOP = with_ticks(NAMED, name="cell", **RULES)


@pytest.mark.slow
def test_independent_methods_agree():
    found = ts.check(SHOP, "tardiness")
    assert (found.agree, found.value) == (True, optimum(SHOP, "tardiness"))
    assert {"sequencing", "subset-dp"} <= {result.method for result in found.results}


def test_names_alone_are_certified(tmp_path):
    ts.certify(ts.solve(NAMED, "tardiness"), path := tmp_path / "proof.json")
    assert (ts.verify(NAMED, path).status, ts.verify(NAMED, path).value) == ("optimal", 4)
    with pytest.raises(ts.VerificationError, match="another instance"):
        ts.verify(with_ticks(NAMED, machines=["Mill", "Lathe"]), path)


@pytest.mark.parametrize("rule", RULES)
def test_no_certificate_passes_over_a_rule(rule, tmp_path):
    ruled, path = with_ticks(NAMED, **{rule: RULES[rule]}), tmp_path / "proof.json"
    with pytest.raises(ts.NotApplicableError, match="does not cover"):
        ts.certify(ts.solve(ruled, "tardiness"), path)
    ts.certify(ts.solve(NAMED, "tardiness"), path)
    path.write_text(path.read_text().replace(fingerprint(NAMED), fingerprint(ruled)))
    with pytest.raises(ts.NotApplicableError, match="does not cover"):
        ts.verify(ruled, path)


def test_a_result_is_verified_by_the_names_of_its_machines():
    lengths = {"Lathe": [2], "Mill": [5]}
    one, other = (ts.Instance(lengths=lengths, machines=list(lengths)[::k]) for k in (1, -1))
    assert ts.verify(other, ts.solve(one, "makespan")).value == 2


def test_an_own_cost_against_exhaustive_search():
    for seed in seeds(12):
        instance = shop_instance(seed, 3)
        rising = ts.Cost(lambda job, end: job.weight * end**2, never_falls=True)
        best = optimum(instance, lambda j, end, w=instance.weight: int(w[j]) * end**2)
        result = ts.solve(instance, rising)
        assert (result.status, result.value) == ("infeasible" if best is None else "optimal", best)
        waves = ts.Cost(lambda _, end: end * 5 % 7, step=1, horizon=instance.units.time(40))
        assert ts.solve(instance, waves).value == optimum(instance, lambda _, t: t * 5 % 7, 40)


def test_what_an_own_cost_sees():
    seen = {}
    ts.solve(SHOP, ts.Cost(lambda job, end: seen.update({job.name: job}) or end, never_falls=True))
    assert (seen["A"].eligible, seen["A"].may_pause) == (("Mill",), True)
    assert (seen["B"].processing, seen["B"].lengths) == (3, {"Lathe": 3, "Mill": 4})


@pytest.mark.slow
def test_an_own_method_in_a_study_that_resumes(tmp_path):
    def mine(instance, objective, time_limit):
        lathe, mill = instance.machine_names
        return pd.DataFrame(
            {"job": list("ABC"), "machine": [mill, lathe, lathe], "start": [1, 7, 3]}
        )

    def study(instance):
        return ts.compare([instance], "tardiness", [mine], out=tmp_path / "study").set_index(
            "instance"
        )

    first = study(SHOP)
    assert (first.value["cell"], pd.isna(first.p["cell"])) == (1 + 7 + 4, True)
    assert study(SHOP).seconds["cell"] == first.seconds["cell"]
    described = json.loads((tmp_path / "study" / "instance-descriptions.json").read_text())
    assert described["instances"]["cell"]["ranges"]["p"] == [3, 4]
    assert "jobs that pause" in described["instances"]["cell"]["rules"]
    assert study(with_ticks(SHOP, lags={("A", "B"): 4})).status["cell"] == "wrong"


def test_shrinking_keeps_only_the_rules_that_matter():
    large = with_ticks(ts.generate("shop", 12, 60), lags={("2", "5"): 300, ("3", "5"): 90})

    def keeps(small):
        return small.lengths is not None and any(lag.time > 100 for lag in small.lags or ())

    small = ts.shrink(large, keeps)
    assert (len(small), small.machines, small.machine_names) == (2, 2, None)
    assert set(small.rules) - {"eligible"} == {"lengths", "predecessors", "lags"}
    assert (small.lags[0].time, small.lengths.max()) == (101, 2)


def test_dated_openings_shrink():
    large = ts.Instance(processing=[9, 4], release=50, machines=3, open=[(50, 58), (70, 75)])
    small = ts.shrink(large, lambda one: ts.solve(one, "makespan").status == "infeasible")
    assert (len(small), small.machines, small.open) == (1, 1, ((0, 1, None),))


def test_the_shrunk_shop_is_printed_in_full(capsys):
    from thetasched.cli.commands.shrink import deliver_instance

    finding = ts.check(SHOP, "tardiness", ["subset-dp"])
    deliver_instance(SHOP, None, finding, as_json=False)
    text = capsys.readouterr().out
    assert all(part in text for part in ("00:00-05:00", "open from 6 to 30", "Lathe is closed"))
    deliver_instance(SHOP, None, finding, as_json=True)
    printed = json.loads(capsys.readouterr().out)
    assert printed["machine_table"][1] == {
        "machine": "Mill",
        "hours": "00:00-05:00",
        "available_from": 1,
    }
    assert printed["open"][0] == {"start": 0, "end": 5, "machine": None}
