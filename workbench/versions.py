"""The versions and the machine that a bug report or a study should record."""

import contextlib
import hashlib
import json
import platform
from functools import cache
from pathlib import Path
from typing import Any

import psutil

from thetasched import __version__
from thetasched.solvers.milp.declared.solver import package_version
from thetasched.solvers.milp.declared.table import SOLVERS
from thetasched.solvers.runtime.resources import usable_cores

_LIBRARIES = ("highspy", "pyomo", "pulp", "numba", "numpy", "scipy", "pandas")
Environment = dict[str, Any]


def versions() -> dict[str, str | None]:
    """None stands for what is not installed. highspy has the version of its HiGHS.

    Solvers other than HiGHS and CBC are listed only where they are installed.
    """
    solvers = {solver.name: solver.version() for solver in SOLVERS if solver.name != "highs"}
    solvers["ortools"] = package_version("ortools")
    return {
        "thetasched": __version__,
        "python": platform.python_version(),
        "cbc": solvers["cbc"],
        **{name: package_version(name) for name in _LIBRARIES},
        **{name: version for name, version in solvers.items() if version},
    }


@cache
def this_environment() -> Environment:
    return {
        "processor": _processor(),
        "cores": usable_cores(),
        "memory_gb": round(psutil.virtual_memory().total / 1e9),
        "system": f"{platform.system()} {platform.machine()}",
        "versions": dict(versions()),
    }


def environment_id(environment: Environment) -> str:
    # The letter keeps a spreadsheet from reading it as a number.
    return "m" + hashlib.sha256(json.dumps(environment, sort_keys=True).encode()).hexdigest()[:7]


def _processor() -> str:
    with contextlib.suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
