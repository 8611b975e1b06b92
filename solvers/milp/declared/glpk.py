"""GLPK, as the program glpsol."""

import math
import re
import shutil
import subprocess
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any

from thetasched.instances.errors import InputError
from thetasched.solvers.milp.call import Answer, Call
from thetasched.solvers.milp.declared.solver import Program, Solver, options_like

# As in "+  812: mip =   5.600000000e+01 >=   5.200000000e+01   7.1% (2; 0)".
_PROGRESS = re.compile(r"^\+ *\d+: (?:mip =|>>>>>) +(.+?) >= +(-?\d\S*|tree is empty)", re.M)


def _find() -> str | None:
    return shutil.which("glpsol")


@cache
def _run(glpsol: str, *arguments: str) -> subprocess.CompletedProcess[str]:
    """It reads its arguments in order, and ends at this last one."""
    command = [glpsol, *arguments, "--version"]
    return subprocess.run(
        command, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=False
    )


def _version() -> str | None:
    if (glpsol := _find()) is None:
        return None
    found = re.search(r"Solver,? v?(\S+)", _run(glpsol).stdout)
    return found[1] if found else "unknown"


def _options(call: Call, options: dict[str, Any]) -> dict[str, str]:
    """A switch, such as ``cuts``, has the value true or none."""
    assert call.program
    if isinstance(options.get("tmlim"), float):  # it takes whole seconds only
        options["tmlim"] = max(1, math.floor(options["tmlim"]))
    texts = {
        name: "" if value is True or value is None else str(value)
        for name, value in options.items()
    }
    for name in texts.keys() & call.options.keys():
        if _run(call.program, f"--{name}", *filter(None, [texts[name]])).returncode:
            raise InputError(f"GLPK does not accept the option {name}={options[name]}")
    return texts


def _progress_bound(line: str, _options: Mapping[str, Any]) -> float | None:
    found = _PROGRESS.match(line)
    return None if found is None or found[2] == "tree is empty" else float(found[2])


def _with_log(answer: Answer, log: str, call: Call) -> Answer:
    """PuLP 3 calls every schedule optimal, and neither modeller has the bound."""
    if call.relaxed:
        return answer
    endings = re.findall(r"^[A-Z][A-Z ;]+$", log, re.M)
    optimal = "INTEGER OPTIMAL SOLUTION FOUND" in log
    answer = replace(answer, status=endings[-1].lower() if endings else "", optimal=optimal)
    if not (progress := _PROGRESS.findall(log)):
        return replace(answer, bound=None)
    value, bound = progress[-1]
    if optimal:  # its own value, from before it rounded the point
        return replace(answer, objective=float(value), bound=None)
    return replace(answer, bound=None if bound == "tree is empty" else float(bound))


SOLVER = Solver(
    name="glpk",
    title="GLPK",
    install="install glpsol, as from the system's package glpk-utils",
    version=_version,
    pyomo=("glpk",),
    pulp=("GLPK_CMD",),
    exact={"mipgap": 0},
    gap="mipgap",
    absolute_gap=None,
    seconds="tmlim",
    threads=None,
    seed=None,
    keeps_proof=options_like(
        r"mipgap|tmlim|memlim|first|last|mostf|drtom|pcost|dfs|bfs|best[pb]|(no)?intopt|binarize|"
        r"fpump|proxy|gomory|mir|cover|clique|cuts|(no)?(presol|scale|steep|relax)|primal|dual"
    ),
    # It drops a node that is within 1e-7 of the best value, and glpsol has no option for that.
    trusted_cost=1e6,
    takes_warm_start=False,
    interface=Program(
        find=_find, options=_options, progress_bound=_progress_bound, with_log=_with_log
    ),
)
