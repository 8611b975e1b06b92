import json
import re
import sys
from functools import partial
from pathlib import Path

import pandas as pd
import pytest

import thetasched as ts
from exhaustive import optimum
from thetasched.lp import point
from thetasched.lp.gaps.summaries import shown_table
from thetasched.lp.own_cuts.known import KnownSchedules

GAP = ts.read("example:gap-tardiness")
ODD = ["=1+1", "$x_1$ & 50%", "NA", "007", "_a;b"]


def styled(n, p, seed, style="plain"):
    return GAP


def texts(figure):
    figure.draw_without_rendering()
    return [text.get_text() for text in figure.findobj(lambda one: hasattr(one, "get_text"))]


@pytest.fixture(scope="module")
def loads():
    return ts.gap_study("load", "late-jobs", n=[4, 6], p=10, load=[0.6, 1.5], seeds=3, cuts=[0, 1])


def test_a_count_gives_each_cell_its_own_seeds_and_a_row_its_instance(loads):
    assert loads.seed.tolist() == sorted([*range(12)] * 2)
    for row in loads.itertuples():
        jobs = ts.generate(row.family, row.n, row.p, row.seed, load=row.load, slack=row.slack)
        assert row.integer_value == optimum(jobs, row.objective)


def test_a_list_of_seeds_is_shared(thetasched):
    line = "gaps study load --objective tardiness --n 3 --p 2,3 --json --seeds"
    assert [row["seed"] for row in json.loads(thetasched(f"{line} 1-2,5").stdout)] == [1, 2, 5] * 2
    assert thetasched(f"{line} 5-2").exit_code == 2


def test_one_small_gap_among_many_shows_everywhere(thetasched):
    one = ts.gap_study(styled, "tardiness", n=3, p=5, seeds=1)
    none = one.assign(gap=0.0, relative_gap=0.0, zero_gap=True)
    rows = pd.concat([one.assign(relative_gap=1e-9), *[none] * 1999]).assign(seed=range(2000))
    (cell,) = ts.summarize_gap_study(rows, out="gaps.tex").itertuples()
    assert (cell.zero_gap_count, cell.solved, cell.zero_gap) == (1999, 2000, 0.9995)
    rows.to_csv("rows.csv", index=False)
    for text in (Path("gaps.tex").read_text("utf-8"), thetasched("gaps summarize rows.csv").stdout):
        assert "1999 of 2000" in text
        assert "1e-07" in text
    assert "1999 of 2000" in texts(ts.plot_gap_study(rows))
    both = ts.plot_gap_study([rows, rows.assign(formulation="clique")])
    assert "5e-11%, zero in 1999 of 2000" in texts(both)


def test_a_gap_beside_an_optimum_of_zero_is_not_averaged_away():
    cost = ts.Cost(
        lambda job, end: job.weight * max(0, end - job.due) - 56 * (job.job == GAP.jobs[0]),
        never_falls=True,
    )
    rows = ts.gap_study(styled, cost, n=3, p=5, seeds=1)
    assert (rows.integer_value[0], rows.gap[0]) == (0, 4.5)
    assert ts.summarize_gap_study(rows).largest_gap[0] == float("inf")
    assert "p = 5: no gap in 0 of 1" in texts(ts.plot_gap_study(rows))


def test_any_column_is_an_axis_or_a_group(loads):
    cells = ts.summarize_gap_study(loads.assign(odd=loads.seed % 2 == 1), by="odd")
    assert cells[["odd", "cuts", "instances"]].values.tolist() == [
        [odd, cuts, 6] for odd in (False, True) for cuts in (False, True)
    ]
    plain = loads[~loads.cuts]
    (panel,) = ts.plot_gap_study(plain, x="load", y="integer_value", by="n").axes
    means = plain.groupby(["n", "load"]).integer_value.mean()
    assert [line.get_xydata().tolist() for line in panel.lines] == [
        [[load, means[n, load]] for load in (0.6, 1.5)] for n in (4, 6)
    ]
    assert ts.plot_gap_study(plain[plain.n == 4]).axes[0].get_xlabel() == "load"


@pytest.mark.slow
def test_every_column_can_be_given(loads):
    for column in loads:
        assert ts.summarize_gap_study(loads, by=column).instances.sum() == len(loads)
        assert ts.plot_gap_study(loads, x=column, by="n").axes[0].lines


def test_pooling_keeps_objectives_and_methods_apart(loads):
    for column, other in (("objective", "tardiness"), ("method", "pulp:cbc")):
        cells = ts.summarize_gap_study([loads, loads.assign(**{column: other})], by="p")
        assert cells.instances.tolist() == [12] * 4


def test_the_text_of_users_stays_text(tmp_path):
    out = [tmp_path / "rows.csv", tmp_path / "gaps.tex"]
    rows = ts.gap_study(styled, "tardiness", n=3, p=5, seeds=1, style=ODD, out=out)
    assert (rows["style"].tolist(), set(rows.family)) == (ODD, {"styled"})
    assert "'=1+1" in out[0].read_text("utf-8")
    assert r"\$x\_1\$ \& 50\%" in out[1].read_text("utf-8")
    assert ts.summarize_gap_study(out[0])["style"].tolist() == ODD
    assert set(ODD) <= set(texts(ts.plot_gap_study(out[0])))
    with pytest.raises(ts.InputError, match="over the input"):
        ts.summarize_gap_study(out[0], out=out[0])


def test_a_function_gets_its_values_and_the_machines():
    calls = []

    def family(n, p, seed, rule, machines=1):
        calls.append((rule, machines))
        return GAP

    rules = [lambda: 1, lambda: 2, (1, 9), None]
    cells = ts.gap_study(
        family, "tardiness", n=3, p=5, seeds=1, rule=rules, machines=2, summarize=True
    )
    assert calls == [(rule, 2) for rule in rules]
    assert cells.rule.tolist() == ["<lambda>", "<lambda> #2", "(1, 9)", "None"]


@pytest.mark.parametrize(
    ("family", "bad", "message"),
    [
        ("load", {"laod": 1}, "Did you mean load"),
        ("load", {"load": [1, -1]}, "load must be"),
        ("thesis", {"seed": 1}, "Did you mean seeds"),
        ("canonical-lg", {"n": [3, 4]}, "2k"),
        ("thesis", {"by": "lode"}, "by takes"),
        ("thesis", {"y": "note"}, "y takes"),
        (styled, {"stile": 1}, "Did you mean style"),
        (lambda n, p, seed, **more: GAP, {"timelimit": 1}, "Did you mean time_limit"),
        (lambda n, p, seed, gap=1: GAP, {"gap": 2}, "rename it"),
        (lambda n, p, seed, rate: GAP, {}, "missing .* 'rate'"),
    ],
)
def test_mistakes_are_found_before_any_work(family, bad, message, monkeypatch):
    monkeypatch.delattr("thetasched.lp.gaps.study.instance_rows")
    with pytest.raises(ts.InputError, match=message):
        ts.gap_study(family, "tardiness", **{"n": 3, "p": 3} | bad)


def test_a_family_of_ones_own_on_the_command_line(thetasched, monkeypatch):
    monkeypatch.setattr("sys.path", [*sys.path])
    code = "def late(n, p, seed, due):\n    return ts.Instance(processing=p, due=[due + 0] * n)\n"
    Path("swept_families.py").write_text(f"import thetasched as ts\n{code}", "utf-8")
    line = "gaps study python:swept_families.late --objective late-jobs --n 3 --p 2 --seeds 1"
    rows = json.loads(thetasched(f"{line} --parameter due=2,4 --json").stdout)
    assert [(row["due"], row["integer_value"]) for row in rows] == [(2, 2), (4, 1)]
    assert "raised TypeError" in thetasched(f"{line} --parameter due=soon").stderr
    assert "cannot be loaded" in thetasched(line.replace(".late", ".lost")).stderr


def test_cuts_take_the_quick_path_unless_formulations_are_compared(monkeypatch):
    monkeypatch.setattr(point, "_FEW_STARTS", 0)
    study = {"n": 3, "p": 5, "seeds": 1, "cuts": [False, True]}
    quick = ts.gap_study(styled, "tardiness", **study)
    whole = ts.gap_study(styled, "tardiness", formulation=["flow", "clique"], **study)
    assert quick.method.tolist() == ["pricing", "pricing+highs"]
    assert set(whole.method) == {"highs"}
    assert quick.lp_value.tolist() == pytest.approx(whole.lp_value[:2].tolist())


@pytest.mark.parametrize("found_early", [True, False])
def test_a_wrong_cut_leaves_its_row_empty_and_shows_a_schedule(found_early, monkeypatch):
    def cycle(_):
        return ts.Cut([("2", 2), ("3", 3), ("1", 7), ("1", 8), ("2", 12)], at_most=2)

    def wrong(_):
        best = ts.solve(GAP, "tardiness", "subset-dp").schedule.rows()
        return [cycle(_), ts.Cut([(row["job"], row["start"]) for row in best], at_most=0)]

    if not found_early:
        monkeypatch.setattr(KnownSchedules, "check", lambda *_: None)
    cuts = [False, cycle, wrong, [True, cycle]]
    rows = ts.gap_study(styled, "tardiness", n=3, p=5, seeds=1, cuts=cuts)
    assert rows.cuts.tolist() == [False, "cycle", "wrong", "built-in + cycle"]
    assert rows.lp_value.isna().tolist() == [False, False, True, False]
    assert rows.lp_value[1] > rows.lp_value[0]
    assert set(rows.integer_value.dropna()) == {optimum(GAP, "tardiness")}
    assert re.fullmatch(r"invalid cut: .* schedule: (job \d at \d+(, )?){3}", rows.note[2])
    assert ts.summarize_gap_study(rows).invalid_cuts.tolist() == [0, 0, 1, 0]
    assert "not proved" in shown_table(ts.summarize_gap_study(rows)).footnote
    assert "not proved" not in shown_table(ts.summarize_gap_study(rows[:1])).footnote
    assert "invalid cut" in texts(ts.plot_gap_study(rows))


def test_functions_that_look_alike_are_not_pooled(tmp_path):
    def cycle(_, most):
        return ts.Cut([("2", 2), ("3", 3), ("1", 7), ("1", 8), ("2", 12)], at_most=most)

    def study(*cuts):
        return ts.gap_study(styled, "tardiness", n=3, p=5, seeds=1, cuts=cuts)

    def labels(*studies, **how):
        return ts.summarize_gap_study(studies, **how).cuts.tolist()

    tight, loose = (lambda point, most=most: cycle(point, most) for most in (2, 3))
    assert labels(study(tight, loose)) == ["<lambda>", "<lambda> #2"]
    one, other = study(False, tight), study(loose)
    other.to_csv(path := tmp_path / "other.csv", index=False)
    assert labels(one, path) == [False, "<lambda> of study 1", "<lambda> of study 2"]
    partials = [study(partial(cycle, most=most)) for most in (2, 3, 3)]
    assert labels(*partials) == ["cycle(most=2)", "cycle(most=3)"]
    edited = [each.assign(cuts="cycle", draft=k) for k, each in enumerate(partials)]
    with pytest.raises(ts.InputError, match="cycle have two LP values"):
        labels(*edited)
    assert labels(*edited, by="draft") == ["cycle"] * 3
