"""Where CBC is installed, and which version it is."""

import os
import platform
import re
import shutil
import subprocess
import sys
from functools import cache
from importlib.util import find_spec
from pathlib import Path

INSTALL = 'pip install "pulp[cbc]"'


def find_cbc() -> str | None:
    """On the PATH, in cbcbox, or in PuLP 3's bundle."""
    on_path = shutil.which("cbc")
    # cbcbox's own `cbc` is a Python script around the binary, which is slower and hides signals.
    if on_path and not (_is_script(on_path) and _in_cbcbox()):
        return os.path.abspath(on_path)
    return _in_cbcbox() or cbc_in_pulp()


def cbc_refusal() -> str | None:
    return None if find_cbc() else f"needs CBC, which is not installed: {INSTALL}"


def cbc_version() -> str | None:
    path = find_cbc()
    return None if path is None else _version_of(path)


def run_cbc(path: str, *arguments: str) -> str:
    """What CBC prints for arguments that solve nothing."""
    done = subprocess.run(
        [path, *arguments, "-quit"],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
        timeout=20,
        check=False,
    )
    return done.stdout + done.stderr


@cache
def _version_of(path: str) -> str:
    if path == _in_cbcbox():  # its builds call themselves "Devel"
        from importlib.metadata import version

        return f"cbcbox {version('cbcbox')}"
    try:
        found = re.search(r"^(?:Version:|CBC) +(\S+(?: \(git:\w+\))?)", run_cbc(path), re.M)
    except (OSError, subprocess.SubprocessError):
        found = None
    return found[1] if found else "unknown"


def _is_script(path: str) -> bool:
    try:
        with open(path, "rb") as file:
            return b"cbcbox" in file.read(1000)
    except OSError:
        return False


@cache
def _in_cbcbox() -> str | None:
    if find_spec("cbcbox") is None:
        return None
    import cbcbox

    return shutil.which(str(cbcbox.cbc_bin_path()))


@cache
def cbc_in_pulp() -> str | None:
    """Found without importing PuLP, which takes a while."""
    spec = find_spec("pulp")
    if spec is None or spec.origin is None:
        return None
    system = {"win32": "win", "darwin": "osx"}.get(sys.platform, sys.platform)
    arm = system == "linux" and platform.machine() in ("aarch64", "arm64")
    folder = Path(spec.origin).parent / "solverdir" / "cbc" / system / ("arm64" if arm else "i64")
    return shutil.which("cbc", path=folder)
