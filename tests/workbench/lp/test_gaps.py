import pytest

import thetasched as ts
from exhaustive import optimum
from thetasched.lp.gap_table import summary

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


@pytest.mark.parametrize("objective", ["late-jobs", "tardiness", "earliness-tardiness"])
def test_the_search_finds_at_most_three_jobs_with_a_gap(objective):
    instance = ts.find_gap(objective, time_limit=600)
    assert len(instance) <= 3
    assert ts.relax(instance, objective, "highs").lp_value < optimum(instance, objective) - 0.1


def test_a_search_in_a_class_with_no_gap_ends_empty():
    def together(rng):
        return ts.Instance(processing=3, due=[rng.randint(0, 9) for _ in range(3)])

    assert ts.find_gap("tardiness", together, time_limit=0.1) is None
