import os

import pytest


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
