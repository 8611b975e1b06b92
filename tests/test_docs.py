"""The README and the manual: their examples run and print what is shown, and their links lead on.

Python blocks are run, and so are the `thetasched` lines of sh blocks. A text block straight after
one of those is its output: all that the Python prints, or some lines of the last command.
"""

import re
import runpy
import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

ROOT = Path(__file__).parents[1]
DOCS, README = ROOT / "docs", ROOT / "README.md"
PAGES = [README, *sorted(DOCS.rglob("*.md"))]
SOURCE_FOLDERS = ("instances", "models", "solvers", "workbench", "tests", "benchmarks")
SLOW = (
    *("plan-a-week", "plan-a-shop", "study-an-lp", "compare-solvers"),
    *("charts", "comparing", "lp-experiments", "gap-studies", "own-methods"),
)


def name_of(page):
    return page.relative_to(ROOT).as_posix()


every_page = pytest.mark.parametrize("page", PAGES, ids=name_of)


def blocks(page):
    """The kind and the content of each. In the README, every text block is an output."""
    text = page.read_text("utf-8")
    last_kind, last_end = None, 0
    for block in re.finditer(r"^```(\w+)\n(.*?)^```", text, re.M | re.S):
        kind, code = block.groups()
        follows_code = last_kind in ("python", "sh") and not text[last_end : block.start()].strip()
        yield "output" if kind == "text" and (follows_code or page == README) else kind, code
        last_kind, last_end = kind, block.end()


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.M | re.S)


def lines_of(text):
    """Without the seconds that a solve took, and without spaces at the ends."""
    return re.sub(r"( in [\d.]+ s| +)$", "", text, flags=re.M).splitlines()


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    return re.findall(r"\]\((?!https?:)([^)]+)\)", re.sub(r"`[^`]*`", "", prose(page)))


def exists(folder, target, default=None):
    path, _, anchor = target.partition("#")
    page = folder / path if path else default
    return page.exists() and (not anchor or anchor in anchors(page))


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[pytest.mark.slow] * (page.stem in SLOW))
        for page in PAGES
        if {"python", "sh"} & {kind for kind, _ in blocks(page)}
    ],
    ids=name_of,
)
def test_examples_run(page, thetasched, capsys):
    shutil.copytree(DOCS / "data", "docs/data" if page == README else ".", dirs_exist_ok=True)
    names, done = {}, None
    for kind, code in blocks(page):
        if kind == "python":
            capsys.readouterr()
            exec(compile(code, page.name, "exec"), names)
            done = None
        elif kind == "sh":
            for line in re.findall(r"^thetasched ([^#\n]*)", code, re.M):
                done = thetasched(line)
                assert done.exit_code == 0, f"{line}\n{done.output}"
        elif kind == "output" and done is None:
            assert lines_of(capsys.readouterr().out) == lines_of(code)
        elif kind == "output":
            assert set(lines_of(code)) <= set(lines_of(done.output)), done.output
    plt.close("all")


@every_page
def test_links_lead_somewhere(page):
    assert [link for link in links(page) if not exists(page.parent, link, page)] == []


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_named_source_files_exist(page):
    paths = re.findall(rf"`((?:docs|{'|'.join(SOURCE_FOLDERS)})/[\w./]*)`", prose(page))
    to_write = "solvers/heuristics/due_date_order.py"  # by the reader of the architecture page
    assert {path for path in paths if not (ROOT / path).exists()} <= {to_write}


def test_pages_named_in_the_source_exist():
    files = [file for folder in SOURCE_FOLDERS for file in (ROOT / folder).rglob("*.py")]
    missing = [
        f"{name_of(file)}: {target}"
        for file in (*files, ROOT / "pyproject.toml", ROOT / "CHANGELOG.md")
        for target in re.findall(r"\bdocs/[\w/-]+\.md(?:#[\w-]+)?", file.read_text("utf-8"))
        if not exists(ROOT, target)
    ]
    assert missing == []


@every_page
def test_commands_can_be_typed_on_windows(page):
    """Its command prompt knows no single quotes, and Windows PowerShell no &&."""
    lines = [
        line.partition(" #")[0]
        for kind, code in blocks(page)
        for line in code.splitlines()
        if kind == "sh" or re.match(r"(thetasched|pip|python|dask) ", line)
    ]
    assert [line for line in lines if re.search(r"'|&&|\\$", line)] == []


def test_the_index_lists_every_page():
    index = DOCS / "README.md"
    assert set(PAGES) - {README, index} - {DOCS / link for link in links(index)} == set()


def test_the_generated_parts_are_up_to_date():
    stale = [page.name for page in runpy.run_path(str(DOCS / "generate.py"))["stale_pages"]()]
    assert not stale, f"{', '.join(stale)} no longer match the code. Run: python docs/generate.py"
