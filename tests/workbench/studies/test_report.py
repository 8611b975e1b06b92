import csv
import math

import pytest
from made_up_runs import guess, row, saved

from thetasched.studies.records.contradictions import find_contradictions
from thetasched.studies.rendering.table_formats import AtLeast, Uncertain, plain_records
from thetasched.studies.report.charts import charts
from thetasched.studies.report.contents import write_report, write_results
from thetasched.studies.report.selection import Selection
from thetasched.studies.report.statistics import (
    best_values,
    common_cases,
    growth,
    is_heuristic,
    performance_ratios,
    regression,
    suitable_shift,
)
from thetasched.studies.report.summary_tables import (
    model_table,
    run_table,
    size_table,
    spread_table,
    summary_table,
    unproved_table,
)
from thetasched.studies.reproducing import printed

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


def test_which_methods_are_heuristics():
    assert all(map(is_heuristic, ["local-search", "round-down", "python:lab.greedy"]))
    assert not any(map(is_heuristic, ["auto", "pricing", "pulp:cbc", "pyomo:undeclared"]))


@pytest.mark.parametrize("method", ["local-search", "python:lab.greedy"])
@pytest.mark.parametrize("seconds", [0.1, 12.0])
def test_a_heuristic_shows_its_real_time_and_a_timeout_stays_a_lower_bound(method, seconds):
    rows = [guess("x", 5, seconds, method), row("exact", "x", 14.9, "feasible", value=4)]
    heuristic, exact = summary_table(rows).records
    assert [heuristic["mean (s)"], heuristic["median (s)"]] == pytest.approx([seconds] * 2)
    assert (exact["mean (s)"], exact["median (s)"]) == (AtLeast(pytest.approx(15)), AtLeast(15))
    assert (heuristic["kind"], exact["kind"]) == ("heuristic", "exact")
    (by_size,) = size_table(rows).records
    assert (by_size["guess (s)"], by_size["exact (s)"]) == (seconds, AtLeast(15))


def test_a_heuristic_that_fails_is_not_fast_and_its_gap_says_what_it_leaves_out():
    rows = [guess("x", 5), row("guess", "y", 0.01, "crashed", method="local-search")]
    table = summary_table(rows, best_values(rows, {"y": 3}))
    assert table.records[0]["mean (s)"].value > 1
    assert "1 of guess" in table.footnote


@pytest.mark.parametrize(
    ("objective", "best", "value", "gap"),
    [
        ("tardiness", 80, 100, 20),
        ("worst-tardiness", 100, 80, 20),
        ("tardiness", 0, 0, 0),
        ("tardiness", 0, 3, 100),
        ("own-cost", -100, -80, 20),
        ("own-cost", -10, 10, 100),
    ],
)
def test_the_gap_to_the_best_value(objective, best, value, gap):
    exact = row("exact", value=best, bound=best, objective=objective)
    table = summary_table([guess("x", value, objective=objective), exact])
    assert [record["worst gap (%)"] for record in table.records] == pytest.approx([gap, 0])
    assert ("It is 0 on 1" in table.footnote) == (best == 0)


def test_a_best_value_is_an_optimum_only_if_proved_or_given():
    rows = [guess("proved", 5), guess("given", 6), guess("claimed", 7, claimed_bound=7)]
    rows += [guess("missed", 10), row("exact", "proved", value=5, bound=5)]
    rows += [row("exact", name, 15, "feasible", value=8, bound=1) for name in ("given", "claimed")]
    rows += [row("exact", "missed", 15, "feasible", value=8, bound=1)]
    table = summary_table(rows, best_values(rows, {"given": 6}))
    keys = ("solved", "mean gap (%)", "worst gap (%)", "at best", "at optimum")
    assert [table.records[0][key] for key in keys] == pytest.approx([0, 5, 20, 3, 2])
    assert "optimum on 2 of 4 instances; on the others" in table.footnote
    runs = run_table(rows)
    assert (runs.records[0]["bound"], runs.records[0]["claimed bound"]) == (None, 7)
    unproved = unproved_table(rows, best_values(rows, {}))
    assert unproved.records[0]["gap to bound (%)"] is None
    assert unproved.records[0]["gap to claimed bound (%)"] == 0
    assert all("own word" in table.footnote for table in (runs, unproved))


@pytest.mark.parametrize(
    ("times", "shift"), [((0.02, 0.04, 9), 0.01), ((1, 12, 14), 10), ((0, 1e-5), 0.001), ((), 1)]
)
def test_the_shift_follows_the_answers_and_not_the_timeouts(times, shift):
    timeouts = [row("a", seconds=15, status="unknown")] * 9
    assert suitable_shift([*timeouts, *(row("a", seconds=time) for time in times)]) == shift


def test_one_shift_serves_all_methods_and_goes_with_the_table():
    times = {"a": (0.01, 0.03), "b": (0.07, 0.31)}
    table = summary_table([row(key, str(i), times[key][i]) for key in times for i in (0, 1)])
    assert [r["mean (s)"] for r in table.records] == pytest.approx([0.0008**0.5 - 0.01, 0.15])
    assert all("shifted by 0.01 s" in text for text in (table.text(), table.markdown()))
    assert plain_records(table)[0]["shift (s)"] == 0.01


def test_only_the_quantiles_that_a_timeout_reaches_are_lower_bounds():
    rows = [row("a", seconds=time) for time in (1, 2, 3)]
    (record,) = spread_table([*rows, *[row("a", seconds=15, status="unknown")] * 2], {}).records
    assert list(record.values())[4:] == [1, 2, 3, AtLeast(15), AtLeast(15)]


def test_heuristics_stay_out_of_the_profile_and_are_drawn_at_their_real_time():
    from matplotlib.figure import Figure

    lucky = row("guess", "x", 0.1, value=5, bound=5, method="round-down")
    rows = [lucky, guess("y", 10), *(row("exact", name, value=5, bound=5) for name in "xy")]
    profile, quality, _ = charts(rows, best_values(rows, {}), Selection())
    assert list(profile.panels[0].styles) == ["exact"]
    profile.draw(ax := Figure().add_subplot(), profile.panels[0].styles)
    assert ax.lines[0].get_xydata()[0].tolist() == [1, 1]
    quality.draw(ax := Figure().add_subplot(), quality.panels[0].styles)
    filled = [line for line in ax.lines if line.get_marker() != "None" and len(line.get_xdata())]
    assert [line.get_xydata().tolist() for line in filled] == [[[0.1, 25]], [[1, 0]]]
    assert all(line.get_markerfacecolor() != "white" for line in filled)


def test_unproved_runs_are_held_against_the_best_value():
    rows = [
        *(row("exact", "x", value=75, bound=75), row("guess", "z", 6.0, "unknown")),
        row("guess", "x", 1.0, "feasible", value=100, bound=50),
        row("guess", "y", 2.0, "feasible", value=0),
    ]
    (record,) = unproved_table(rows, best_values(rows, {})).records
    assert list(record.values()) == ["guess", 3, 2, 1, 12.5, 50, 3, 3, None, 25]
    best = best_values(rows[1:], {"x": 50})
    assert unproved_table(rows[1:], best).records[0]["gap to best (%)"] == 25


def test_the_table_of_models_marks_what_a_timeout_bears_on():
    built = {"build_seconds": 1.0, "solve_seconds": 2.0, "variables": 7, "nodes": 10}
    rows = [row(label, **built) for label in ("done", "slow", "killed")]
    rows += [row("slow", "y", 15, "feasible", **built | {"solve_seconds": 14.0, "nodes": 90})]
    rows += [row("killed", "y", None, "hung")]
    table = model_table(rows)
    keys = ("no answer", "build (s)", "solve (s)", "variables", "nodes")
    assert [[record[key] for key in keys] for record in table.records] == [
        [0, 1, 2, 7, 10],
        [1, 1, AtLeast(8), 7, AtLeast(50)],
        [1, *map(Uncertain, (1, 2, 7, 10))],
    ]
    assert "≥ is a lower bound" in table.markdown()
    assert [r["nodes is a lower bound"] for r in plain_records(table)] == [False, True, False]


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
    guesses = [guess("x", 1, min(15, n**2 / 400), n=n) for n in (10, 20, 40, 400)]
    assert growth(guesses).n_exponent == pytest.approx(2)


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
@pytest.mark.parametrize(("objective", "sign"), [("tardiness", 1), ("worst-tardiness", -1)])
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
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "<b>" not in page
    assert page.index("&lt;b&gt;: _$\\x$ claims") < page.index("<h1>")
    assert page.count('src="data:image/svg+xml') == page.count("src=") == 3
    with (tmp_path / "results.csv").open() as file:
        last = list(csv.DictReader(file))[-1]
    assert (last["instance"], last["lp_value"]) == ("'=1+1", "-1e-09")
    tables = tmp_path / "tables"
    assert "'=1+1" in (tables / "runs.csv").read_text("utf-8")
    assert all(text in (tables / "runs.md").read_text("utf-8") for text in (r"\<b\>", r"a\|b"))
    assert r"\_\$\textbackslash{}x\$" in (tables / "runs.tex").read_text("utf-8")
    pdfs = [path.read_bytes() for path in (tmp_path / "plots").glob("*.pdf")]
    assert len(pdfs) == 3
    assert all(b"/FontFile2" in pdf and b"/Type3" not in pdf for pdf in pdfs)

    write_report(tmp_path, saved())
    assert not [*tables.iterdir(), *(tmp_path / "plots").iterdir()]
