import math

import numpy as np
import pytest
from made_up_runs import guess, routed, row, saved, timed
from scipy.stats import wilcoxon

import thetasched as ts
from thetasched.instances.fields.fingerprint import fingerprint
from thetasched.studies.design.study_file import generated
from thetasched.studies.records.instance_descriptions import load_descriptions, save_descriptions
from thetasched.studies.rendering.table_formats import AtLeast, AtMost, Uncertain
from thetasched.studies.report.chance_tables import variability_table
from thetasched.studies.report.contents import contents_of
from thetasched.studies.report.paired import (
    compare_groups,
    compare_methods,
    holm,
    independent_samples,
    samples_needed,
)
from thetasched.studies.report.selection import Selection


def runs(**times):
    return [timed(key, str(i), time) for key, own in times.items() for i, time in enumerate(own)]


def compared(rows):
    return compare_methods(rows, {run.instance: run.instance for run in rows})


@pytest.fixture
def findings(tmp_path):
    return lambda rows: contents_of(tmp_path, saved(*rows), Selection()).findings


def test_six_samples_that_agree_are_just_significant():
    (pair,) = compared(runs(a=[1] * 6, b=[2, 3, 4, 5, 6, 8]))
    assert (pair.time_p, pair.faster, pair.solved_p) == (2 / 64, "a", 1)
    assert (pair.low, pair.high) == pytest.approx((1 / 8, 1 / 2))
    (pair,) = compared(runs(a=[1] * 5, b=[2, 3, 4, 5, 6]))
    assert (pair.faster, pair.low, pair.ratio) == (None, None, pytest.approx(1 / 15**0.5))
    assert [samples_needed(pairs) for pairs in (1, 3, 153)] == [6, 7, 13]


@pytest.mark.parametrize("n", [7, 20, 45, 230])
def test_the_interval_ends_where_scipy_starts_to_reject(n):
    logs = np.random.default_rng(n).normal(0, 0.5, n)
    (pair,) = compared(runs(a=np.exp(logs), b=[1] * n))
    for end, outwards in ((pair.low, -1e-9), (pair.high, 1e-9)):
        inside, outside = (
            wilcoxon(logs - math.log(end) - step, correction=True).pvalue
            for step in (-outwards, outwards)
        )
        assert outside < 0.05 <= inside


def test_timeouts_mark_the_ratio_and_count_as_unsolved():
    (pair,) = compared(runs(a=[1, 2, 3, 4, 5, 6, 7, 99], b=[99] * 8))
    assert (pair.samples, pair.solves_more, pair.solves_fewer, pair.solved_p) == (7, 7, 0, 2 / 128)
    assert isinstance(pair.ratio, AtMost)
    assert isinstance(compared(runs(a=[99], b=[1]))[0].ratio, AtLeast)
    assert isinstance(compared(runs(a=[99, 1], b=[1, 99]))[0].ratio, Uncertain)
    assert compared(runs(a=[1] * 9, b=[2] * 8 + [99]))[0].ratio == pytest.approx(0.5)
    assert compared(runs(a=[99], b=[99]))[0].ratio is None


def test_holm():
    assert holm([0.04, 0.01, 0.03, 0.5]) == pytest.approx([0.09, 0.04, 0.09, 0.5])
    assert holm([]) == []


def test_methods_that_are_alike_seldom_differ_though_repeats_and_lengths_agree():
    """Each method has its own luck with each draw. A quarter of the runs time out."""
    rng, trials, pooled, apart = np.random.default_rng(0), 150, [], []
    for _ in range(trials):
        logs = rng.normal(1.5, 1.5, (16, 1, 1, 1)) + rng.normal(0, 1, (16, 3, 1, 1))
        times = np.exp(logs + rng.normal(0, 0.2, (16, 3, 2, 2)))
        rows = [
            timed(str(method), f"{draw}-{p}", time, repeat=repeat)
            for (draw, method, p, repeat), time in np.ndenumerate(times)
        ]
        draws = {run.instance: run.instance.partition("-")[0] for run in rows}
        pooled.append(compare_methods(rows, draws))
        apart.append(compared(rows) if len(apart) < 50 else [])

    def false_findings(studies, key):
        return np.mean([any(getattr(c, key) < 0.05 for c in found) for found in studies if found])

    assert false_findings(pooled, "time_p") <= 0.08
    assert false_findings(pooled, "solved_p") <= 0.08
    assert false_findings(apart, "time_p") > 0.15


def test_one_draw_is_one_sample(tmp_path):
    one = [ts.generate("thesis", 8, 3), ts.generate("thesis", 8, 5, machines=2)]
    one += [ts.generate("thesis-agreeable", 8, 3)]
    others = [ts.generate("thesis", 8, 3, 1), ts.generate("thesis", 9, 3)]
    rows = [row("a", i.name, instance_hash=fingerprint(i)) for i in one + others]
    rows += [row("a", "file"), row("a", "its copy", instance_hash="file")]
    save_descriptions(tmp_path, one + others)
    samples = list(independent_samples(load_descriptions(tmp_path, rows)).values())
    assert [samples.index(sample) for sample in samples] == [0, 0, 0, 3, 4, 5, 5]


def test_groups_are_compared_only_on_what_both_have():
    seconds = {"pulp:cbc/flow": 1, "pyomo:cbc/flow": 2, "pulp:highs/flow": 3, "pyomo:highs/flow": 6}
    rows = [routed(label, "x", time) for label, time in (seconds | {"pulp:cbc/clique": 14}).items()]
    (pair,) = compare_groups([*rows, guess("x", 1)], {"x": "x"}, "modeller")
    assert (pair.first, pair.second, pair.samples) == ("pulp", "pyomo", 1)
    assert pair.ratio == pytest.approx(0.5)


def test_the_first_lines_name_a_winner_only_if_the_test_does(findings):
    _, clear = findings(runs(b=[2, 3, 4, 5, 6, 99], a=[1] * 6))
    assert clear.startswith("Fastest: a. ")
    assert all(part in clear for part in ("1 s, against ≥ ", "p = 0.031"))
    _, unclear, few = findings(runs(b=[2, 3, 4], a=[1] * 3))
    assert unclear.startswith("Fastest on these instances: a.")
    assert unclear.endswith("That may be chance.")
    _, level = findings(runs(a=[1, 2, 3, 4, 5, 6], b=[2, 1, 5, 3, 7, 5]))
    assert level.startswith("Fastest: no clear difference between a and b.")
    assert "takes 6 independent samples with an answer, and the study has 3" in few
    alike = runs(a=[1, 2] * 4, b=[2, 1] * 4, c=[1.1, 1.9, 1.9, 1.1] * 2)
    assert findings(alike)[1].endswith("(p = 1).")
    assert "none, since no method" in findings(runs(a=[99], b=[99]))[1]


def test_giving_up_or_guessing_is_not_fast(findings):
    rows = [row("quitter", "x", 0.01, "unknown"), row("prover", "x", 9), guess("x", 1)]
    assert findings(rows)[1].startswith("Fastest on these instances: prover.")
    assert "prover is the only exact method" in findings(rows[1:])[1]


@pytest.mark.parametrize(
    ("columns", "said"),
    [
        ({}, "Model: flow. The solve command would choose its own: counts"),
        ({"p": None}, "Model: flow. The solve command would choose its own: flow, or"),
        ({"formulation": "auto", "dropped_columns": 3}, "screened in 1 of 1 run."),
        ({"objective": "worst-tardiness"}, "whatever the formulation"),
    ],
)
def test_the_first_line_names_the_model(findings, columns, said):
    assert said in findings([row("a", **columns)])[0]
    assert findings([row("a", formulation=None)]) == []


def test_the_spread_over_seeds_is_told_from_that_over_instances():
    rng = np.random.default_rng(1)
    logs = rng.normal(-2, math.log(2), (3000, 1)) + rng.normal(0, math.log(1.5), (3000, 2))
    rows = [timed("a", str(i), math.exp(log), nodes=7) for (i, _), log in np.ndenumerate(logs)]
    rows += [timed("b", "x", 1), timed("b", "x", 99), timed("once", "x", 1)]
    rows += [timed("one seed", "x", time, options={"random_seed": 3}) for time in (1, 2)]
    a, b = variability_table(rows).records
    keys = ("factor over seeds", "factor over instances", "factor of nodes over seeds")
    assert [a[key] for key in keys] == pytest.approx([1.5, 2, 1], rel=0.05)
    assert b["largest ratio of two seeds"] == Uncertain(pytest.approx(15))
    assert (b["factor over instances"], b["solved with some seeds only"]) == (None, 1)


def test_a_seed_is_one_sample_at_every_value_of_a_parameter(tmp_path):
    grid = {"family": "load", "n": 5, "p": 4, "load": [0.6, 1], "slack": [1e-05, 2], "count": 2}
    drawn = generated(grid)
    assert len(set(map(fingerprint, drawn))) == 8
    rows = [row("a", i.name, instance_hash=fingerprint(i)) for i in drawn]
    save_descriptions(tmp_path, drawn)
    described = load_descriptions(tmp_path, rows)
    assert described[drawn[0].name].source == "load, load 0.6, slack 1e-05"
    assert list(independent_samples(described).values()) == [("load", 5, 0), ("load", 5, 1)] * 4
