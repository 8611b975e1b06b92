"""Runs the examples of the README and docs: Python blocks, and `thetasched` lines in sh blocks."""

import re
import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import thetasched as ts

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
WITH_EXACT_OUTPUT = ("tutorial.md", "what-if.md", "own-costs.md")
SLOW = ("charts", "comparing", "experiment", "lp-experiments", "own-methods", "tutorial")
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def without_seconds(text):
    return re.sub(r" in [\d.]+ s$", "", text, flags=re.M).splitlines()


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[pytest.mark.slow] * (page.stem in SLOW))
        for page in PAGES
        if {"python", "sh"} & {kind for kind, _ in blocks(page)}
    ],
    ids=lambda page: page.name,
)
def test_examples_run(page, thetasched, capsys):
    names = {}
    data = "docs/data" if page.name == "README.md" else "."
    shutil.copytree(ROOT / "docs" / "data", data, dirs_exist_ok=True)
    done = None
    for kind, code in blocks(page):
        if kind == "python":
            exec(compile(code, page.name, "exec"), names)
        elif kind == "text" and page.name in WITH_EXACT_OUTPUT:
            assert capsys.readouterr().out == code
        elif kind == "text" and page.name == "README.md":  # some lines of the last command
            assert set(without_seconds(code)) <= set(without_seconds(done.stdout))
        elif kind == "sh":
            for line in re.findall(r"^thetasched ([^#\n]*)", code, re.M):
                done = thetasched(line)
                assert done.exit_code == 0, f"{line}\n{done.output}"
    plt.close("all")


@every_page
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text("utf-8"), flags=re.S)
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", prose):
        assert (page.parent / target).exists(), target


@every_page
def test_commands_can_be_typed_on_windows(page):
    """Its command prompt knows no single quotes, and Windows PowerShell no &&."""
    lines = [line for kind, code in blocks(page) if kind == "sh" for line in code.splitlines()]
    assert [line for line in lines if re.search(r"'|&&|\\$", line.partition(" #")[0])] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_the_table_of_methods_is_true():
    def row(method):
        kind = "exact" if method["exact"] else "heuristic"
        facts = [method[key] for key in ("notation", "source", "complexity", "practical_size")]
        cells = [f"`{method['name']}`", kind, ", ".join(method["objectives"]), *facts]
        return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"

    lines = (ROOT / "docs" / "methods.md").read_text("utf-8").splitlines()
    shown = []
    sources = {method["name"]: method["source"] for method in ts.methods()}
    for line in lines:
        if re.match(r"\| `[^|]+` \| (exact|heuristic) \|", line):
            names, *cells = line[2:].split(" | ")
            for name in names.split(", "):
                if name != names:  # methods may share a row if only their sources differ
                    cells[3] = sources[name.strip("`")]
                shown.append(" | ".join([f"| {name}", *cells]))
    wanted = [row(method) for method in ts.methods()]
    assert sorted(shown) == sorted(wanted), "\n".join(sorted(set(wanted) - set(shown)))


def test_the_reference_names_everything_public():
    from thetasched.cli.main import COMMANDS

    reference = (ROOT / "docs" / "reference.md").read_text("utf-8")
    assert [name for name in (*ts.__all__, *COMMANDS) if f"`{name}" not in reference] == []
