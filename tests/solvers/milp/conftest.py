import os
import sys

import pytest

from processes import WINDOWS

PRELUDE = """
import re, signal, subprocess, sys, time
from pathlib import Path

def real(**how):
    cbc = Path(__file__).with_name("real.txt").read_text("utf-8")
    return subprocess.call([cbc, *sys.argv[1:]], **how)

if not any(word.startswith("-solu") for word in sys.argv):
    sys.exit(real())
answer = Path(sys.argv[-1])  # the file that real() writes
"""


@pytest.fixture(params=["pyomo:cbc", "pulp:cbc"])
def cbc_route(request, cbc):
    return request.param


@pytest.fixture
def fake_cbc(cbc, tmp_path, monkeypatch):
    """Put a CBC on the PATH that solves by some lines of Python, which follow PRELUDE."""

    def install(*lines):
        folder = tmp_path / "bin"
        folder.mkdir()
        (folder / "fake.py").write_text("\n".join([PRELUDE, *lines]), "utf-8")
        command = f'"{sys.executable}" "{folder / "fake.py"}"'
        if WINDOWS:
            (folder / "cbc.bat").write_text(f"@{command} %*\n@exit /b %errorlevel%\n")
        else:
            (folder / "cbc").write_text(f'#!/bin/sh\nexec {command} "$@"\n')
            (folder / "cbc").chmod(0o755)
        (folder / "real.txt").write_text(cbc, "utf-8")
        monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")

    return install
