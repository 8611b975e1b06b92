"""The versions that a bug report or a study should record."""

import platform

from thetasched import __version__
from thetasched.solvers.milp.declared.solver import package_version
from thetasched.solvers.milp.declared.table import SOLVERS

_LIBRARIES = ("highspy", "pyomo", "pulp", "numba", "numpy", "scipy", "pandas")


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
