import csv
import math
from dataclasses import replace

import pytest

import thetasched as ts
from thetasched.studies.agreement import find_contradictions
from thetasched.studies.design import make_tasks
from thetasched.studies.folder import Saved
from thetasched.studies.report import write_report, write_results
from thetasched.studies.reproducing import printed
from thetasched.studies.rows import make_row
from thetasched.studies.statistics import common_cases, growth, performance_ratios, regression
from thetasched.studies.summaries import summary_table, unproved_table
from thetasched.studies.tables import AtLeast

(TASK,) = make_tasks([ts.read("example:five-jobs")], "tardiness", ["highs"], time_limit=15)


def row(label, instance="x", seconds=1.0, status="optimal", **columns):
    return replace(
        make_row(TASK, status=status, seconds=seconds), label=label, instance=instance, **columns
    )


def saved(*rows, optima=None):
    return Saved(list(rows), len(rows), optima or {}, {})


ROWS = [
    *(row("a", "x", 1.0), row("a", "y", 7.0), row("a", "z", 15.2, "feasible")),
    *(row("b", "x", 3.0), row("b", "y", 0.1, "crashed"), row("b", "z", None, "skipped")),
    row("a", "not yet run by b", 1.0),
]


def test_an_early_crash_counts_as_the_whole_limit():
    a, b = summary_table(ROWS).records
    assert (a["solved"], a["unproved"], b["solved"], b["failed"], b["skipped"]) == (3, 1, 1, 1, 1)
    assert a["mean (s)"] == AtLeast(pytest.approx((2 * 8 * 16) ** (1 / 3) - 1))
    assert b["mean (s)"] == AtLeast(pytest.approx((4 * 16 * 16) ** (1 / 3) - 1))


def test_unproved_runs_are_held_against_the_best_value():
    rows = [
        *(row("exact", "x", value=75, bound=75), row("guess", "z", 6.0, "unknown")),
        row("guess", "x", 1.0, "feasible", value=100, bound=50),
        row("guess", "y", 2.0, "feasible", value=0),
    ]
    (record,) = unproved_table(rows, {}).records
    assert list(record.values()) == ["guess", 3, 2, 1, 12.5, 50, 3, 3, None]
    assert unproved_table(rows[1:], {"x": 50}).records[0]["gap to best (%)"] == 25


def test_a_profile_gives_an_unsolved_run_no_ratio():
    ratios = performance_ratios(common_cases(ROWS))
    assert ratios["a"].tolist() == [1, 1, math.inf]
    assert ratios["b"].tolist() == [3, math.inf, math.inf]


def test_the_regression_gives_the_thesis_its_own_coefficients():
    table = printed("correa-3")[1]
    for fitted in printed("regression")[1]:
        fit = regression({(cell["n"], cell["p"]): cell[fitted["method"]] for cell in table})
        ours = [fit.intercept, fit.n_exponent, fit.n_error, fit.p_exponent, fit.p_error]
        theirs = [fitted[key] for key in ("a", "b", "error of b", "c", "error of c")]
        assert ours == pytest.approx(theirs, abs=1e-4)
        assert fit.r_squared == pytest.approx(fitted["R²"], abs=1e-4)


def test_the_regression_leaves_out_timeouts_and_a_constant_p():
    rows = [row("a", seconds=n**3 / 1e4, n=n) for n in (10, 20, 40)]
    fit = growth([*rows, row("a", status="unknown", n=80)])
    assert (fit.cells, fit.n_exponent, fit.p_exponent) == (3, pytest.approx(3), None)
    assert growth(rows[:2]) is None


@pytest.mark.parametrize(
    ("other", "optimum", "count"),
    [
        ({"value": 24, "bound": 24, "lp_value": 24.000001}, 24, 0),
        ({"value": 30, "bound": 20}, None, 0),
        ({"value": 25, "bound": 25}, None, 1),
        ({"value": 23}, None, 1),
        ({"bound": 25}, None, 1),
        ({"lp_value": 24.5}, None, 1),
        ({"status": "wrong", "message": "two jobs overlap"}, None, 1),
        ({}, 23, 1),
        ({}, 25, 1),
    ],
)
@pytest.mark.parametrize(("objective", "sign"), [("tardiness", 1), ("max-tardiness", -1)])
def test_contradictions(other, optimum, count, objective, sign):
    def mirrored(value):
        return 24 + sign * (value - 24) if isinstance(value, int | float) else value

    first = row("a", value=24, bound=24, objective=objective)
    second = row("b", objective=objective, **{key: mirrored(other[key]) for key in other})
    optima = {"x": mirrored(optimum)} if optimum else {}
    assert len(find_contradictions(saved(first, second, optima=optima))) == count


def test_names_stay_text_and_a_contradiction_comes_first(tmp_path):
    study = saved(
        row("_$\\x$", "<b>", value=24, bound=24, build_seconds=0.1, solve_seconds=0.9),
        row("a|b", "<b>", value=23, bound=23),
        row("a|b", "=1+1", value=0, bound=0, lp_value=-1e-9),
    )
    write_results(tmp_path, study)
    write_report(tmp_path, study)
    page = (tmp_path / "report.html").read_text()
    assert "<b>" not in page
    assert page.index("&lt;b&gt;: _$\\x$ claims") < page.index("<h1>")
    assert page.count('src="data:image/svg+xml') == page.count("src=") == 3
    with (tmp_path / "results.csv").open() as file:
        last = list(csv.DictReader(file))[-1]
    assert (last["instance"], last["lp_value"]) == ("'=1+1", "-1e-09")
    tables = tmp_path / "tables"
    assert "'=1+1" in (tables / "runs.csv").read_text()
    assert all(text in (tables / "runs.md").read_text() for text in (r"\<b\>", r"a\|b"))
    assert r"\_\$\textbackslash{}x\$" in (tables / "runs.tex").read_text()

    write_report(tmp_path, saved())
    assert not [*tables.iterdir(), *(tmp_path / "plots").iterdir()]
