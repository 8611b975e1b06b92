import pandas as pd
import pytest

import thetasched as ts
from thetasched.lp.gaps import rows as gap_rows
from thetasched.lp.gaps.summaries import summary
from thetasched.lp.gaps.table import FIRST_COLUMNS

GAP = ts.read("example:gap-tardiness")


def gap_or_twins(n, p, seed):
    return GAP if seed == 0 else ts.Instance(processing=p, due=[1] * n)


def test_a_study_has_a_row_for_each_instance():
    study = ts.gap_study("thesis", "late-jobs", n=[7, 9], p=[2, 3], seeds=[4, 6])
    assert len(study) == 8
    for row in study.itertuples():
        found = ts.relax(ts.generate("thesis", row.n, row.p, row.seed), "late-jobs")
        assert (row.lp_value, row.integer_value) == (found.lp_value, found.integer_value)


def test_the_share_of_integral_points_counts_vertices():
    assert not ts.relax(gap_or_twins(3, 5, 1), "tardiness").integral
    study = ts.gap_study(gap_or_twins, "tardiness", n=3, p=5, seeds=4)
    assert study["gap"].tolist() == [4.5, 0, 0, 0]
    (cell,) = summary(study).itertuples()
    assert (cell.zero_gap, cell.integral, cell.largest_gap) == (0.75, 0.75, 4.5 / 56)
    rates, gaps = ts.plot_gap_study(study).axes
    assert [line.get_ydata()[0] for line in rates.lines] == [0.75, 0.75]
    assert [line.get_ydata()[0] for line in gaps.lines] == [4.5 / 56 / 4, 4.5 / 56]


def test_what_is_unsolved_is_missing_and_not_zero():
    study = ts.gap_study(gap_or_twins, "tardiness", n=3, p=5, seeds=1, time_limit=1e-9)
    assert study[["lp_value", "gap", "zero_gap", "integral"]].isna().all(axis=None)
    assert "1 unsolved" in ts.plot_gap_study(study).axes[0].get_title()


@pytest.mark.parametrize("bad", [{"n": []}, {"n": 2.5}, {"p": 0}, {"seeds": 0}, {"seeds": 1.5}])
def test_bad_sweeps(bad):
    with pytest.raises(ts.InputError, match="whole numbers"):
        ts.gap_study("thesis", "tardiness", **{"n": 8, "p": 3} | bad)


def late_gap(*_):
    return ts.read("example:gap-late-jobs")


@pytest.mark.slow
def test_a_study_compares_formulations_against_one_optimum(tmp_path, monkeypatch, caplog):
    solved, find_optimum = [], gap_rows.find_optimum
    monkeypatch.setattr(gap_rows, "find_optimum", lambda *a: solved.append(1) or find_optimum(*a))
    study = ts.gap_study(
        late_gap,
        "late-jobs",
        n=3,
        p=4,
        seeds=1,
        machines=[1, 2],
        formulation=["flow", "counts", "arc-time"],
        cuts=[False, True],
        out=tmp_path / "rows.csv",
        plot=tmp_path / "rows.pdf",
    )
    one, two = study[study.machines == 1], study[study.machines == 2]
    assert len(solved) == 2
    assert list(zip(one.formulation, one.cuts, one.lp_value, strict=True))[:3] == [
        ("flow", False, 6),
        ("flow", True, 9),
        ("counts", False, 6),
    ]
    assert one.nonzeros.iloc[1] > one.nonzeros.iloc[0]
    assert set(study.method) == {"highs"}
    assert two.gap.isna().tolist() == [False, False, False, True]
    assert two.note.iloc[3].startswith("refused: ")
    assert caplog.text.count("arc-time: refused: ") == 1
    assert (tmp_path / "rows.pdf").read_bytes().startswith(b"%PDF")
    for table in (pd.read_csv(tmp_path / "rows.csv"), summary(study)):
        gaps, sizes, _ = ts.plot_gap_study(table).axes
        assert gaps.get_yticklabels()[1].get_text() == "flow with cuts, by highs"
        assert gaps.lines[0].get_xdata()[:2].tolist() == pytest.approx([1 / 3, 0])
        assert sizes.lines[0].get_xdata()[0] == one.nonzeros.iloc[0]
        assert "refused" in [text.get_text() for text in gaps.texts]


def test_a_study_of_an_extended_model_in_summary():
    def first_is_late(model):
        model += model.late["1"] == 1

    (cell,) = ts.gap_study(
        late_gap, "late-jobs", n=3, p=4, seeds=2, extend=first_is_late, summarize=True
    ).itertuples()
    alone = ts.relax(late_gap(), "late-jobs", extend=first_is_late)
    assert (cell.method, cell.solved, cell.nonzeros) == ("highs", 2, alone.size["nonzeros"])
    assert cell.mean_gap == alone.gap / alone.integer_value != 1 / 3


def test_a_gap_is_a_share_of_the_size_of_a_negative_optimum():
    cost = ts.Cost(lambda job, end: job.weight * max(0, end - job.due) - 100, never_falls=True)
    study = ts.gap_study(gap_or_twins, cost, n=3, p=5, seeds=1)
    assert study[["integer_value", "relative_gap"]].iloc[0].tolist() == [-244, 4.5 / 244]


def test_no_share_is_shown_of_points_that_may_not_be_vertices():
    heavy = ts.Instance(processing=3, due=[1, 1, 9], weight=[10**11, 10**11, 1])
    study = ts.gap_study(lambda *_: heavy, "tardiness", n=3, p=3, seeds=1)
    assert study.integral.isna().all()
    assert "no vertex is known" in study.note[0]
    earlier = study[list(FIRST_COLUMNS)].assign(integral=False)
    for table in (study, earlier):
        rates, _ = ts.plot_gap_study(table).axes
        assert [line.get_label() for line in rates.lines] == ["p = 3: gap is zero"]
    assert "unrecorded method" in rates.get_title()


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ({"formulation": []}, "at least one"),
        ({"formulation": ["flow", "flwo"]}, "formulation must be"),
        ({"formulation": "positional", "cuts": True}, "flow and clique"),
        ({"formulation": ["flow", "clique"], "method": "pricing"}, "method='highs'"),
        ({"cuts": [False, "yes"]}, "True or False"),
        ({"machines": 0}, "whole numbers"),
        ({"plot": "study.doc"}, "must end in"),
    ],
)
def test_a_bad_study_is_refused_before_it_starts(bad, message):
    with pytest.raises(ts.InputError, match=message):
        ts.gap_study(lambda *_: 1 / 0, "tardiness", n=3, p=3, **bad)
