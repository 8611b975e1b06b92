from itertools import product
from pathlib import Path

import numpy as np
import pytest

import thetasched as ts
from exhaustive import optimum
from thetasched.instances.fields.fingerprint import fingerprint
from thetasched.instances.generators.families import FAMILIES

EQUAL = ["thesis", "thesis-agreeable", "gafarov-werner", "earliness-tardiness", "load"]


@pytest.mark.parametrize("family", FAMILIES)
def test_few_jobs_have_dates_of_their_own(family):
    sizes = {"canonical-lg": (3, 5), "canonical-dl": (4,)}.get(family, range(3, 7))
    for n in sizes:
        drawn = [ts.generate(family, n, 30, seed) for seed in range(10)]
        assert sum(len(set(one.due)) > 1 for one in drawn) >= 8
        assert family not in EQUAL or sum(len(set(one.release)) > 1 for one in drawn) >= 8


@pytest.mark.parametrize("family", ["thesis", "load"])
def test_three_jobs_have_gaps(family):
    rows = ts.gap_study(family, "late-jobs", n=3, p=10, seeds=40)
    worst = rows.loc[rows.gap.idxmax()]
    best = optimum(ts.generate(family, 3, 10, worst.seed), "late-jobs")
    assert worst.lp_value < worst.integer_value == best


def test_the_published_ranges_are_a_span():
    for n in (7, 12):
        usual, stated = ts.generate("thesis", n, 5), ts.generate("thesis", n, 5, span=n - 6)
        assert fingerprint(usual) == fingerprint(stated)


@pytest.mark.parametrize(("machines", "load"), list(product([1, 4], [0.5, 2])))
def test_load_slack_and_spread_mean_what_they_say(machines, load):
    jobs = ts.generate("load", 2000, 30, machines=machines, load=load, slack=2.5, spread=4)
    assert 2000 * 30 / machines / np.ptp(jobs.release) == pytest.approx(load, rel=0.01)
    assert np.mean(jobs.due - jobs.release - 30) == pytest.approx(2.5 * 30, rel=0.05)
    assert (jobs.due >= jobs.release + 30).all()
    assert set(jobs.weight) == {1, 2, 3, 4}


def test_a_seed_pairs_loads_and_not_lengths():
    def likeness(**changed):
        one, other = (ts.generate("load", **{"n": 500, "p": 30} | each) for each in ({}, changed))
        return np.corrcoef(one.release, other.release)[0, 1]

    assert abs(likeness(p=60)) < 0.15
    assert likeness(load=2) > 0.99
    assert ts.generate("load", 3, 10, 1).columns()["release"] == [7, 27, 28]


@pytest.mark.parametrize(
    ("family", "given", "message"),
    [
        ("load", {"laod": 1}, "Did you mean load"),
        ("thesis", {"load": 1}, "no parameter 'load'; it takes span"),
        ("load", {"load": 0}, "load must be a number from"),
        ("load", {"slack": float("nan")}, "slack must be"),
        ("load", {"spread": 2.5}, "whole number"),
        ("load", {"load": "1"}, "load must be"),
    ],
)
def test_bad_parameters(family, given, message):
    with pytest.raises(ts.InputError, match=message):
        ts.generate(family, 5, 5, **given)


def test_each_value_of_a_parameter_gets_a_file(thetasched):
    files = thetasched("generate load --n 4 --p 9 --load 0.6,1,1.0 --out some").stdout.split()
    assert [file[len("some/") :] for file in files] == [
        "load-n4-p9-load0.6-s0.csv",
        "load-n4-p9-s0.csv",
    ]
    assert ts.read(files[0]).columns() == ts.generate("load", 4, 9, load=0.6).columns()


@pytest.mark.slow
def test_a_study_of_the_earlier_small_instances_resumes(thetasched):
    earlier = [
        ts.generate("thesis", 4, 3, seed, span=0).edit(name=f"thesis-n4-p3-s{seed}")
        for seed in range(2)
    ]
    ts.compare(earlier[:1], "tardiness", ["subset-dp"], out="old")
    recipe = '[[generate]]\nfamily = "thesis"\nn = 4\np = 3\ncount = 2\n'
    Path("study.toml").write_text(
        f'objective = "tardiness"\nmethods = ["subset-dp"]\n{recipe}', "utf-8"
    )
    line = "--family thesis --n 4 --p 3 --seeds 2 --objective tardiness --method subset-dp"
    assert "1 of 2 runs are already" in thetasched(f"compare {line} --out old").stderr
    values = [optimum(instance, "tardiness") for instance in earlier]
    assert ts.compare("study.toml", out="old").value.tolist() == values
    assert ts.compare("study.toml").value.tolist() != values
