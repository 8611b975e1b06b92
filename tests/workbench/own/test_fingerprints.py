import importlib
import os
import shutil
import subprocess
import sys
import threading

import pytest

import thetasched as ts
from thetasched.own.fingerprints import fingerprinted
from thetasched.own.methods import own_method

NOTEBOOK = """
import dataclasses, functools
import numpy as np

PACE, UNUSED = 1, 10
KINDS = {"a", "b", "c"}
WEIGHTS = np.array([1, 2])

@dataclasses.dataclass
class Rule:
    size: int = 2
    def key(self): return self.size + 3

@functools.cache
def helper(n):
    return helper(n - 1) if n else 4

def make(slack):
    def mine(instance, objective, time_limit, depth=5, *, width=6, tries=0):
        return [PACE * k for k in KINDS], WEIGHTS, Rule().key(), helper(slack), 7
    return mine

method = functools.partial(make(8), tries=9)
"""


def fingerprint(given):
    method = own_method(given)
    return fingerprinted(method.parcel, given, method.name, method.home).fingerprint


def of_notebook(text, cell="<cell 1>"):
    names = {"__name__": "__main__"}
    exec(compile(text, cell, "exec"), names)
    return fingerprint(names["method"])


def test_it_stays_when_the_function_does_the_same(caplog):
    edited = "# tidied\n\n" + NOTEBOOK.replace("1, 10", "1, 11").replace('"a", "b"', '"b", "a"')
    assert of_notebook(edited + "helper(3)", "<cell 2>") == of_notebook(NOTEBOOK)
    assert not caplog.records


def test_it_changes_with_all_that_the_function_uses():
    # Each of the digits 3 to 9 stands in one kind of place.
    changes = [(digit, digit + "0") for digit in "3456789"]
    changes += [("= 1,", "= 0,"), ('"c"', '"d"'), ("[1, 2]", "[2, 1]"), ("int = 2", "int = 0")]
    edited = {of_notebook(NOTEBOOK.replace(old, new)) for old, new in changes}
    assert len(edited - {of_notebook(NOTEBOOK)}) == len(changes)


@pytest.fixture
def modules(tmp_path, monkeypatch):
    """A method in a package, which imports one helper at the top and one as it runs."""
    (tmp_path / "lab").mkdir()
    for name, text in {
        "__init__": "",
        "rules": "from . import early\n"
        "def mine(instance, objective, time_limit):\n"
        "    from lab.late import SIZE\n"
        "    early.SIZE += 10\n"
        "    return None, -(early.size() + SIZE)",
        "early": "SIZE = 1\ndef size(): return SIZE",
        "late": "SIZE = 100",
        "unused": "SIZE = 1",
    }.items():
        (tmp_path / "lab" / f"{name}.py").write_text(text)
    monkeypatch.chdir(tmp_path)
    yield tmp_path / "lab"
    for name in [name for name in sys.modules if name.partition(".")[0] == "lab"]:
        del sys.modules[name]


def claim(method):
    return -ts.solve(ts.Instance(processing=[1]), "completion", method).details["claimed_bound"]


def test_a_named_function_is_its_files_as_they_are_now(modules):
    seen = [(fingerprint("python:lab.rules.mine"), claim("python:lab.rules.mine"))]
    for name in ("unused", "early", "late"):
        file = modules / f"{name}.py"
        file.write_text(
            file.read_text("utf-8").replace("1", "2")
        )  # the same size, and the same second
        seen.append((fingerprint("python:lab.rules.mine"), claim("python:lab.rules.mine")))
    assert [value for _, value in seen] == [111, 111, 112, 212]
    assert len(set(seen)) == len({mark for mark, _ in seen}) == 3
    assert "lab" not in sys.modules


def test_an_imported_function_is_what_is_in_memory(modules, monkeypatch):
    with monkeypatch.context() as patch:
        patch.syspath_prepend(modules.parent)
        rules = importlib.import_module("lab.rules")
    before = fingerprint(rules.mine)
    (modules / "early.py").write_text("SIZE = 5")
    assert (fingerprint(rules.mine), claim(rules.mine)) == (before, 111)
    rules.early.SIZE = 3
    assert (fingerprint(rules.mine) == before, claim(rules.mine)) == (False, 113)


def test_a_module_that_it_imports_as_it_runs_is_what_is_in_memory_too(modules, monkeypatch):
    monkeypatch.syspath_prepend(modules.parent)
    rules, late = map(importlib.import_module, ("lab.rules", "lab.late"))
    before = fingerprint(rules.mine)
    late.SIZE = 500
    assert (fingerprint(rules.mine) == before, claim(rules.mine)) == (False, 511)


def test_it_follows_the_environment_variables_that_are_named(monkeypatch):
    marks = []
    for name in ("DEPTH", "OTHER"):
        marks.append(of_notebook("import os; method = lambda *_: os.getenv('DEPTH')"))
        monkeypatch.setenv(name, "3")
    marks.append(of_notebook("import os; method = lambda *_: os.getenv('DEPTH')"))
    assert marks[0] != marks[1] == marks[2]


def test_a_generic_class_is_the_same_each_time():
    text = "from typing import *\nclass Heap(Generic[TypeVar('T')]): pass\nmethod = lambda *_: Heap"
    assert of_notebook(text) == of_notebook(text)


def test_a_default_of_threads_is_kept():
    assert claim(lambda instance, objective, time_limit, threads=4: (None, -threads)) == 4


def test_where_there_is_no_telling_it_is_new_every_time(caplog):
    def loading(instance, objective, time_limit):
        return importlib.import_module(objective).run(instance)

    assert fingerprint(loading) != fingerprint(loading)
    assert "loading" in caplog.text
    assert "import_module" in caplog.text


def test_what_cannot_travel_is_refused_with_advice():
    lock = threading.Lock()
    with pytest.raises(ts.InputError, match=r"lock.* python:module\.function"):
        own_method(lambda *_: lock)


def test_two_lambdas_on_one_line_differ():
    first, second = (lambda *_: (None, 1)), (lambda *_: (None, 2))
    assert fingerprint(first) != fingerprint(second)


@pytest.mark.parametrize(
    ("text", "one", "other"),
    [
        ("class M:\n    def __call__(self, *_): return self.x\nmethod = M(); method.x = {}", 1, 2),
        ("class M:\n    def __call__(self, *_): return {}\nmethod = M()", 1, 2),
        ("import enum; E = enum.Enum('E', dict(A={})); method = lambda *_: E.A", 1, 2),
        ("import numba; f = numba.njit(lambda: {}); method = lambda *_: f()", 1, 2),
        ("x = {}; method = lambda *_: x", "'a'", "b'a'"),
        ("x = {}; method = lambda *_: x", "(1,)", "[1]"),
        ("x = {}; method = lambda *_: x", "1", "1.0"),
        ("x = {}; method = lambda *_: x", "dict(a=1, b=2)", "dict(b=2, a=1)"),
        ("x = dict(__doc__=0, __dict__={}); method = lambda *_: x", 1, 2),
    ],
)
def test_it_tells_these_apart_and_knows_each_again(text, one, other):
    marks = [of_notebook(text.format(value)) for value in (one, one, other)]
    assert marks[0] == marks[1] != marks[2]


def test_a_file_edited_after_its_import_counts_once_it_is_imported_again(modules, monkeypatch):
    monkeypatch.syspath_prepend(modules.parent)
    early = importlib.import_module("lab.early")
    (modules / "early.py").write_text("SIZE = 1\ndef size(): return SIZE + 1")
    stale = fingerprint(early.size)
    assert fingerprint(importlib.reload(early).size) != stale


def test_a_module_that_is_not_yet_imported_counts_by_its_text(modules, monkeypatch):
    monkeypatch.syspath_prepend(modules.parent)
    text = "def method(*_):\n    from lab import late\n    return None, -late.SIZE"
    before = of_notebook(text)
    (modules / "late.py").write_text("SIZE = 200")
    assert of_notebook(text) != before


def test_a_named_function_finds_the_data_beside_it(modules):
    (modules / "size.txt").write_text("7")
    (modules / "late.py").write_text("SIZE = int(open(__file__[:-7] + 'size.txt').read())")
    assert claim("python:lab.rules.mine") == 18


SCRIPT = """
import abc, enum, typing
import pandas as pd, thetasched as ts
import lab.rules
from thetasched.own.fingerprints import fingerprinted, pinned_instance, pinned_objective
from thetasched.own.methods import own_method

class Side(enum.Enum):
    LEFT = "left"

class Pair(typing.NamedTuple):
    job: str

@dataclasses.dataclass
class Search(abc.ABC):
    key: typing.Callable = helper
    def __call__(self, instance: ts.Instance, *_) -> pd.DataFrame:
        self.one = self.two = self.three = np.random.default_rng()
        return Side.LEFT, Pair("a"), TABLE, JOBS, lab.rules.mine, instance.name in {"x", "y", "z"}

TABLE = pd.DataFrame({"job": ["A", "B"], "processing": 1, "fee": [1, 5]})
JOBS = ts.Instance.from_frame(TABLE)
for _ in range(2):
    for given in (method, Search(), lab.rules.mine, "python:lab.rules.mine"):
        own = own_method(given)
        print(fingerprinted(own.parcel, given, own.name, own.home).fingerprint)
    print(pinned_objective(ts.Cost(lambda job, end: end * len(KINDS))).fingerprint)
    print(pinned_instance(JOBS)[0].fingerprint)
    ts.solve(JOBS, "completion")
"""


@pytest.mark.slow
def test_it_survives_a_restart_with_other_hashes_in_another_folder(modules, tmp_path_factory):
    def marks(folder, seed):
        environment = os.environ | {"PYTHONHASHSEED": seed, "PYTHONDONTWRITEBYTECODE": ""}
        command = [sys.executable, "study.py"]
        return subprocess.check_output(command, cwd=folder, env=environment).split()

    (modules.parent / "study.py").write_text(NOTEBOOK + SCRIPT)
    first = marks(modules.parent, "1")
    assert first[:6] == first[6:]
    assert marks(modules.parent, "2") == first  # now from cached bytecode
    moved = shutil.copytree(modules.parent, tmp_path_factory.mktemp("moved") / "here")
    assert marks(moved, "3") == first
