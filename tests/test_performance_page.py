"""benchmarks/performance.py renews one section of the performance page. Nothing is timed here."""

from datetime import date
from importlib import import_module
from pathlib import Path

import pytest
from click.testing import CliRunner

BENCHMARKS = Path(__file__).parents[1] / "benchmarks"
OLD_PAGE = """# Performance

## Fake runs

It held <!--memory-->9<!--/memory--> GB.

<!--runs-->old table<!--/runs-->

<sub><!--measured-->long ago<!--/measured--></sub>

## Other runs

<!--runs-->

| Case | thetasched | CP-SAT |
|---|---|---|
| huge | 1,200 / 1,300 | 900 / 950 |
| hard | 1 / 2 | none proved |

<!--/runs-->

<sub><!--measured-->long ago<!--/measured--></sub>

## Where we lose

<!--losses--><!--/losses-->
"""
UNPROVED = {"seconds": 1.234, "worst": 60.0, "proved": 2, "runs": 3}


@pytest.fixture
def performance(monkeypatch):
    monkeypatch.syspath_prepend(BENCHMARKS)
    return import_module("performance")


@pytest.fixture
def fake_page(performance, monkeypatch, tmp_path):
    path = tmp_path / "performance.md"
    path.write_text(OLD_PAGE, "utf-8")
    monkeypatch.setattr(performance.page, "PAGE", path)
    return path


@pytest.mark.slow
def test_one_section_is_renewed_in_place(performance, fake_page, monkeypatch, tmp_path):
    measured = {
        "fake_first": {"memory": 0.512, "runs": [{"Case": "small", "Seconds": 0.25}]},
        "fake_second": {"runs": [{"Case": "large", "Seconds": UNPROVED}]},
    }
    for module, found in measured.items():
        (tmp_path / f"{module}.py").write_text(f"def measure():\n    return {found}\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(performance, "SECTIONS", {"fake-runs": tuple(measured), "other-runs": ()})
    began = date.today()
    assert CliRunner().invoke(performance.main, ["fake-runs"]).exit_code == 0

    old, new = map(performance.page.sections, (OLD_PAGE, fake_page.read_text("utf-8")))
    renewed = new["fake-runs"]
    assert "It held <!--memory-->0.51<!--/memory--> GB." in renewed
    assert "| small | 0.25 |\n| large | 1.2 / 60, 2 of 3 proved |" in renewed
    assert str(began) in renewed or str(date.today()) in renewed
    assert "highspy" in renewed
    assert "old table" not in renewed
    assert new["other-runs"] == old["other-runs"]
    lost = [line for line in new["where-we-lose"].splitlines() if line.startswith("- ")]
    assert [line.split()[-1] for line in lost] == ["huge.", "large."]


@pytest.mark.parametrize("found", [{"memory": 1}, {"memory": 1, "runs": 1, "speed": 1}])
def test_figures_that_do_not_match_the_slots_write_nothing(performance, fake_page, found):
    with pytest.raises(ValueError, match=r"\['(runs|speed)'\]"):
        performance.page.write_section("fake-runs", found)
    assert fake_page.read_text("utf-8") == OLD_PAGE


@pytest.mark.parametrize(
    ("words", "advice"),
    [([], "equal-lengths"), (["equal"], "equal-lengths"), (["--all"], "--data")],
)
def test_bad_usage_is_refused_before_measuring(performance, monkeypatch, words, advice):
    monkeypatch.setattr(performance, "measure_section", None)
    done = CliRunner().invoke(performance.main, words)
    assert done.exit_code == 2
    assert advice in done.output


def test_the_command_knows_each_section_of_the_page(performance):
    page = performance.page
    text = page.PAGE.read_text("utf-8")
    measured = {name for name, part in page.sections(text).items() if "<!--measured-->" in part}
    assert measured == set(performance.SECTIONS)
    for modules in performance.SECTIONS.values():
        assert all((BENCHMARKS / f"{module}.py").exists() for module in modules)
    assert page.with_losses(text) == text
