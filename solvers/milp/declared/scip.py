"""SCIP, through PySCIPOpt."""

import math
import subprocess
import sys
from functools import cache
from typing import Any

from thetasched.solvers.milp.call import Answer, Call, Loaded
from thetasched.solvers.milp.declared.solver import Library, Solver, options_like, package_version

_PRINT_VERSION = (
    "import pyscipopt; m = pyscipopt.Model(); "
    "print(m.getMajorVersion(), m.getMinorVersion(), m.getTechVersion(), sep='.')"
)


@cache
def _version() -> str | None:
    """PySCIPOpt's own number does not say which SCIP it was built with."""
    if (package := package_version("pyscipopt")) is None:
        return None
    command = [sys.executable, "-P", "-c", _PRINT_VERSION]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    return f"{done.stdout.strip() or 'unknown'} (PySCIPOpt {package})"


def _set_option(model: Any, name: str, value: Any) -> None:
    if type(model.getParam(name)) is int and float(value) != int(value):
        raise ValueError(name)
    model.setParam(name, value)


def _variables(model: Any) -> list[Any]:
    """In the order of their making; SCIP sorts them by type."""
    return sorted(model.getVars(), key=lambda variable: variable.getIndex())


def _columns(model: Any, variables: list[Any]) -> list[int]:
    place = {variable.getIndex(): column for column, variable in enumerate(_variables(model))}
    return [place[variable.getIndex()] for variable in variables]


def _nodes(model: Any) -> int:
    """It counts the root again after each restart. Older versions do not say how many those are."""
    runs = model.getNRuns() if hasattr(model, "getNRuns") else 1
    return int(model.getNTotalNodes() - max(0, runs - 1))


def _solve(loaded: Loaded, call: Call) -> Answer:
    from pyscipopt import SCIP_EVENTTYPE

    model = loaded.native
    variables = _variables(model)

    def best_point() -> Any:
        best = model.getBestSol()
        return loaded.point([model.getSolVal(best, variable) for variable in variables])

    def on_point(_model: Any, _event: Any) -> None:
        call.found_point(best_point())

    model.attachEventHandlerCallback(on_point, [SCIP_EVENTTYPE.BESTSOLFOUND])
    if (watch := call.watch) is not None:
        model.attachEventHandlerCallback(
            lambda _model, _event: watch(model.getDualbound(), _nodes(model)),
            [getattr(SCIP_EVENTTYPE, "DUALBOUNDIMPROVED", SCIP_EVENTTYPE.NODESOLVED)],
        )
    if call.warm_start is not None:
        start = model.createSol()
        for column, value in zip(*loaded.entries(call.warm_start), strict=True):
            model.setSolVal(start, variables[column], value)
        model.addSol(start)
    model.optimizeNogil()  # or the worker could not see that its parent has ended
    status, has_point = model.getStatus(), model.getNSols() > 0
    return Answer(
        status=status,
        optimal=status == "optimal",
        infeasible=status in ("infeasible", "unbounded", "inforunbd"),
        values=best_point() if has_point else None,
        objective=model.getPrimalbound() if has_point else None,
        bound=-math.inf if status == "unknown" else model.getDualbound(),
        nodes=_nodes(model),
    )


SOLVER = Solver(
    name="scip",
    title="SCIP",
    install="pip install pyscipopt",
    version=_version,
    pyomo=("scip_direct", "scip_persistent"),
    pulp=("SCIP_PY",),
    exact={"limits/gap": 0, "limits/absgap": 0},
    gap="limits/gap",
    absolute_gap="limits/absgap",
    seconds="limits/time",
    threads=None,
    seed="randomization/randomseedshift",
    keeps_proof=options_like(
        r"(limits|display|randomization|heuristics|branching|nodeselection|timing)/.+|lp/threads|"
        r"(presolving|separating|propagating)/(\w+/)?(maxrounds(root)?|maxrestarts|freq)"
    ),
    trusted_cost=1e6,
    gives_duals=False,  # its presolving and its rows that turn into bounds lose them
    interface=Library(set_option=_set_option, columns=_columns, solve=_solve),
)
