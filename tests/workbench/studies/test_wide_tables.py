import html
import re
import shutil
import subprocess
from dataclasses import replace

import pytest

from thetasched.studies.rendering.html_page import write_page
from thetasched.studies.rendering.latex import latex
from thetasched.studies.rendering.table_formats import AtLeast, Span, Table
from thetasched.studies.rendering.text_fitting import wrapped

NAMES = [
    *(f'pyomo:highs/linear-ordering (presolve="off", seed={seed})' for seed in range(9)),
    "python:my_lab.heuristics.iterated_greedy_with_many_restarts",
    "[x]*_α≥Δ & $y^2$ --fast <b> 5% #1 {~} \\input |",
    "x" * 70,
]
TIMES = [f"{1000 + index}" for index in range(60 * len(NAMES))]
ACROSS = Table(
    "across",
    "Methods as columns",
    "",
    [
        {"n": n} | {name: float(TIMES[n * len(NAMES) + i]) for i, name in enumerate(NAMES)}
        for n in range(60)
    ],
)
DOWN = Table(
    "down",
    "Methods as rows",
    "",
    [{"method": name} | {f"figure {i} (s)": AtLeast(0.5) for i in range(14)} for name in NAMES],
    footnote="Shifted by 1 s, for 100% of the runs.",
)


@pytest.mark.parametrize("width", [60, 80, 132])
def test_a_terminal_gets_every_figure_within_its_width(monkeypatch, width):
    monkeypatch.setenv("COLUMNS", str(width))
    across, down = ACROSS.text(), DOWN.text()
    assert max(map(len, f"{across}\n{down}".splitlines())) <= width
    assert sorted(re.findall(r"\d{4}", across)) == TIMES
    assert down.count("≥ 0.500") == 14 * len(NAMES)
    *blocks, footnote = down.split("\n\n")
    assert footnote == DOWN.footnote
    for block in blocks:
        letters = re.sub(r"≥ 0.500|\s", "", block)
        assert all(name.replace(" ", "") in letters for name in NAMES)


def test_a_name_breaks_at_a_space_or_after_punctuation_and_not_in_a_number():
    assert wrapped("highs/arc-time (gap=0.25)", 12) == ["highs/arc-", "time", "(gap=0.25)"]
    assert wrapped("abcdefg", 3) == ["abc", "def", "g"]


def test_the_page_and_markdown_keep_every_name_and_figure(tmp_path):
    write_page(tmp_path, "", [], [], [ACROSS])
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "<b>" not in page
    assert page.count(">n</th>") == page.count("<table>") > 1
    assert all(name in html.unescape(page.replace("<wbr>", "")) for name in NAMES)
    assert sorted(re.findall(r">(\d{4})<", page)) == TIMES
    header, _, *rows = (tmp_path / "tables" / "across.md").read_text("utf-8").splitlines()
    assert all(name in re.sub(r"\\(.)", r"\1", header) for name in NAMES)
    assert len(rows) == 60


def test_latex_keeps_every_figure_and_no_name_becomes_a_command():
    assert sorted(re.findall(r"\d{4}", latex(ACROSS))) == TIMES
    text = latex(DOWN)
    assert text.isascii()
    assert all(part in text for part in (r"$\alpha$", r"$\Delta$", "-{}-fast", r"100\% of"))
    assert r"\input" not in text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not on PATH")
@pytest.mark.parametrize(
    ("options", "around"),
    [("12pt", "{}"), ("twocolumn", r"\begin{{table*}}{}\caption{{}}\end{{table*}}")],
)
def test_latex_compiles_fits_the_page_and_takes_no_number(tmp_path, options, around):
    body = around.format(latex(replace(DOWN, records=DOWN.records[8:-1])))
    if around == "{}":  # one that runs over pages
        body += latex(ACROSS)
    (tmp_path / "paper.tex").write_text(
        rf"\documentclass[{options}]{{article}}\usepackage{{longtable}}"
        rf"\begin{{document}}{body}\typeout{{tables: \thetable.}}\end{{document}}"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "Overfull" not in done.stdout
    assert f"tables: {around.count('caption')}." in done.stdout


def test_spans_and_tiny_figures_read_as_what_they_are():
    cells = [Span(3, 3), Span(0.5, 2), Span(-4, -1), 2e-6, 0.0]
    (column,) = Table("", "", "", [{"x": cell} for cell in cells]).columns
    assert column == ["x", "3", "0.5–2", "-4 to -1", "2e-06", "0"]
