import os

import pytest

from thetasched.solvers.milp.declared.cbc_binary import find_cbc


@pytest.fixture
def cbc():
    return find_cbc() or pytest.skip("CBC is not installed")


@pytest.fixture(params=["highs", "pyomo:highs", "pulp:highs", "pyomo:cbc", "pulp:cbc"])
def route(request):
    if "cbc" in request.param:
        request.getfixturevalue("cbc")
    return request.param


@pytest.fixture(params=["pyomo:cbc", "pulp:cbc"])
def cbc_route(request, cbc):
    return request.param


@pytest.fixture
def fake_cbc(cbc, tmp_path, monkeypatch):
    """Put a CBC on the PATH that solves by a shell script. ``real`` writes the file $answer."""

    def install(script):
        path = tmp_path / "bin" / "cbc"
        path.parent.mkdir()
        (path.parent / "real").symlink_to(cbc)
        path.write_text(
            "#!/bin/sh\n"
            f'real() {{ "$(readlink "{path.parent}/real")" "$@"; }}\n'
            'case "$*" in *-solu*) ;; *) real "$@"; exit ;; esac\n'
            f"for answer; do :; done\n{script}\n"
        )
        path.chmod(0o755)
        monkeypatch.setenv("PATH", f"{path.parent}{os.pathsep}{os.environ['PATH']}")

    return install
