import contextlib
import gc
import os
import shlex
import signal

import pytest
from click.testing import CliRunner

import effort
from processes import WINDOWS
from thetasched.cli.main import cli
from thetasched.instances.objectives import CostShape
from thetasched.solvers.milp.declared.cbc_binary import find_cbc

# A shell's background job ignores Ctrl-C, and the commands that tests start would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)
# With so many libraries loaded, looking for garbage as often as Python does takes seconds.
gc.set_threshold(50_000)
# The tests fill the cores, and idle BLAS threads spin for a quarter second in every new process.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_addoption(parser):
    parser.addoption("--full", action="store_true", help="run the slow tests, and every seed")


def pytest_configure(config):
    effort.FULL = config.getoption("--full")


def pytest_report_header():
    return [] if effort.FULL else "a quick run; --full adds the slow tests and the other seeds"


def pytest_collection_modifyitems(items):
    for item in items:
        if item.get_closest_marker("slow") and not effort.FULL:
            item.add_marker(pytest.mark.skip(reason="slow; --full runs it"))


@pytest.fixture
def thetasched(tmp_path, monkeypatch):
    """Runs a command line in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        words = shlex.shlex(line, posix=True)
        words.whitespace_split, words.commenters = True, ""
        words.escape = "" if WINDOWS else "\\"  # there it separates folders
        return CliRunner().invoke(cli, list(words), catch_exceptions=False)

    return run


@pytest.fixture
def cbc():
    return find_cbc() or pytest.skip("CBC is not installed")


@pytest.fixture(params=["highs", "pyomo:highs", "pulp:highs", "pyomo:cbc", "pulp:cbc"])
def route(request):
    if "cbc" in request.param:
        request.getfixturevalue("cbc")
    return request.param


@pytest.fixture
def add_method(monkeypatch):
    """Puts a throwaway method in the table."""
    from thetasched.solvers import table
    from thetasched.solvers.method import Method

    def add(name, solve, costs=(CostShape.RAMP,), **declared):
        about = dict.fromkeys(("notation", "source", "complexity", "practical_size"), "")
        method = Method(name=name, solve=solve, exact=True, costs=costs, **about, **declared)
        monkeypatch.setattr(table, "_METHODS", (*table.all_methods(), method))

    return add


@pytest.fixture
def pricing_rounds(monkeypatch):
    """A list that gets an item for each round of column generation."""
    from thetasched.solvers.pricing.lp.master import Master

    taken, one_round = [], Master.round
    monkeypatch.setattr(Master, "round", lambda *args: taken.append(1) or one_round(*args))
    return taken


@pytest.fixture
def symlinks(tmp_path_factory):
    link = tmp_path_factory.mktemp("links") / "link"
    with contextlib.suppress(OSError):
        link.symlink_to(__file__)
    if not link.is_symlink():
        pytest.skip("Wine makes no symbolic links, and Windows only with a privilege")
