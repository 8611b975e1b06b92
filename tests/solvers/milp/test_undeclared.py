"""A solver with no declaration: a stand-in that calls the first schedule that it finds optimal."""

from pathlib import Path

import pytest

import thetasched as ts
from thetasched.studies.records.folder import load
from thetasched.studies.report.summary_tables import summary_table

HASTY = """
import pulp

class HASTY(pulp.HiGHS):
    name = "HASTY"

    def __init__(self, mip=True, msg=True, timeLimit=None):
        super().__init__(mip=mip, msg=msg, timeLimit=timeLimit, gapRel=0.99)

pulp.HASTY = HASTY
known, get = pulp.listSolvers, pulp.getSolver
pulp.listSolvers = lambda: [*known(), "HASTY"]
pulp.getSolver = lambda name: HASTY() if name == "HASTY" else get(name)
"""


@pytest.fixture(scope="module", autouse=True)
def hasty(tmp_path_factory):
    """It reaches the solver's process only through this one's ``sys.path``."""
    folder = tmp_path_factory.mktemp("hasty")
    (folder / "sitecustomize.py").write_text(HASTY)
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        yield


def test_it_is_never_optimal_on_its_own_word():
    result = ts.solve(ts.read("example:gap-tardiness"), "tardiness", "pulp:hasty", threads=2)
    assert (result.status, result.bound, result.gap) == ("feasible", None, None)
    assert all(words in str(result) for words in ("no declaration", "HASTY"))
    assert result.details["threads"] is None
    assert "threads" in result.warnings[0]


def test_a_cost_of_nothing_needs_no_word():
    result = ts.solve(ts.Instance(processing=[2, 2], due=9), "tardiness", "pulp:hasty")
    assert (result.status, "unproved" in result.details) == ("optimal", False)


def test_an_option_that_it_lacks_is_named():
    with pytest.raises(ts.InputError, match="option speed"):
        ts.solve(ts.read("example:five-jobs"), "tardiness", "pulp:hasty", options={"speed": 1})


def test_relax_and_check_give_the_reason_and_blame_no_clock(thetasched):
    for command in ("relax", "check"):
        done = thetasched(
            f"{command} example:gap-tardiness --objective tardiness --method pulp:hasty"
        )
        assert done.exit_code == 3
        assert "no declaration" in done.output
        assert "time ran out" not in done.output


@pytest.mark.slow
def test_a_study_shows_no_timeout(thetasched):
    line = "compare example:gap-tardiness --objective tardiness --method pulp:hasty --out study"
    assert "no declaration" in thetasched(f"{line} --time-limit 6000").stdout
    (row,) = load(Path("study")).rows
    (summary,) = summary_table([row]).records
    assert (summary["unproved"], summary["failed"], row.threads) == (1, 0, None)
    assert summary["mean (s)"].value == pytest.approx(row.seconds)
