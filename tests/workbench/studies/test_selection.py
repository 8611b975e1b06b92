import json
from pathlib import Path

import pytest
from made_up_runs import guess, routed, row, write_study

import thetasched as ts
from thetasched.studies.report import contents
from thetasched.studies.report.selection import Selection, panels, selected

ROUTES = ["highs", "pyomo:highs", "pulp:highs", "pyomo:cbc", "pulp:cbc"]
ROWS = [
    *(
        routed(f"{route}/{model}", value=5, bound=5)
        for route in ROUTES
        for model in ("flow", "clique")
    ),
    guess("x", 6),
]


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.setattr(contents, "charts", lambda *_: [])  # which are slow to draw
    return write_study(tmp_path / "study", ROWS)


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("methods", "exclude", "labels"),
    [
        (["highs"], [], ["highs/flow", "highs/clique"]),
        (["*CBC*", "guess"], ["*/clique"], ["pyomo:cbc/flow", "pulp:cbc/flow", "guess"]),
        ([], ["*/*", "[*]"], ["guess"]),
        (["[*]"], [], ["[*]"]),
    ],
)
def test_patterns(methods, exclude, labels):
    rows = selected([*ROWS, row("[*]", method="pricing")], Selection(methods, exclude))
    assert [run.label for run in rows] == labels


def test_no_panel_has_more_than_six_curves():
    assert [title for title, _ in panels(ROWS[:6])] == [""]
    assert [(title, len(labels)) for title, labels in panels(ROWS, "modeller")] == [
        *[("modeller: direct", 2), ("modeller: pyomo", 4), ("modeller: pulp", 4)],
        ("no MILP route", 1),
    ]
    assert [len(labels) for _, labels in panels(ROWS)] == [5, 5, 1]
    many = [row(str(number), formulation=None) for number in range(13)]
    assert [len(labels) for _, labels in panels(many)] == [5, 4, 4]


def test_a_selection_leaves_the_study_and_its_report_alone(study):
    assert ts.report(study).path == study / "report.html"
    before = files(study)
    ts.report(study, group_by="solver")
    report = ts.report(study, methods="guess")
    assert before.items() <= files(study).items()
    assert report.path == study / "selection" / "report.html"
    assert not (study / "selection" / "tables" / "groups.csv").exists()
    assert report.tables["summary"]["worst gap (%)"].tolist() == pytest.approx([100 / 6])
    assert report.findings[-1].startswith("A selection: 1 of the study's 11 methods.")


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--method highs --method cbc", "\n  pulp:cbc/clique"),
        ("--exclude gess", "no method matches 'gess'"),
        ("--method guess --exclude guess", "leaves no method"),
        ("--group-by colour", "--group-by must be one of solver,"),
        ("--method highs --out study", "whose own report must stay"),
        ("--method highs --out mine", "will not write over"),
        ("--out mine/report.html", "cannot make the folder"),
    ],
)
def test_a_bad_request_writes_nothing(study, thetasched, options, said):
    Path("mine").mkdir()
    Path("mine/report.html").write_text("mine")
    before = files(study.parent)
    done = thetasched(f"report study {options}")
    assert (done.exit_code, files(study.parent)) == (2, before)
    assert said in done.output


def test_a_selection_hides_no_contradiction(study, thetasched):
    write_study(Path("wrong"), [*ROWS, row("liar", value=9, bound=9, method="pricing")])
    done = thetasched('report wrong --method "*highs/flow" --out paper --json')
    answer = json.loads(done.stdout)
    assert (done.exit_code, len(answer["results"])) == (1, 3)
    assert "liar claims" in answer["contradictions"][0]
    assert "liar claims" in Path("paper/report.html").read_text("utf-8")
    assert "liar claims" in Path("paper/tables/summary.md").read_text("utf-8").splitlines()[0]


def test_every_form_opens_with_the_findings(study, thetasched):
    terminal = thetasched("report study").stdout
    markdown = (study / "tables" / "summary.md").read_text("utf-8")
    page = (study / "report.html").read_text("utf-8").partition("</h1>\n<p>")[2]
    for text in (terminal, markdown, page):
        assert text.startswith("Models: flow, clique.")
        assert text.index("Fastest on these instances") < text.index("solved")
