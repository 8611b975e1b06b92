import shlex
import signal

import pytest
from click.testing import CliRunner

from thetasched.cli.main import cli
from thetasched.solvers.milp.declared.cbc_binary import find_cbc

# A shell's background job ignores Ctrl-C, and the commands that tests start would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def thetasched(tmp_path, monkeypatch):
    """Runs a command line in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return lambda line: CliRunner().invoke(cli, shlex.split(line), catch_exceptions=False)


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

    def add(name, solve, **declared):
        about = dict.fromkeys(("notation", "source", "complexity", "practical_size"), "")
        method = Method(
            name=name, solve=solve, exact=True, objectives=("tardiness",), **about, **declared
        )
        monkeypatch.setattr(table, "_METHODS", (*table.all_methods(), method))

    return add


@pytest.fixture
def pricing_rounds(monkeypatch):
    """A list that gets an item for each round of column generation."""
    from thetasched.solvers.pricing.master import Master

    taken, one_round = [], Master.round
    monkeypatch.setattr(Master, "round", lambda *args: taken.append(1) or one_round(*args))
    return taken
