"""FICO Xpress, through its Python package."""

import math
from functools import partial
from typing import Any

import numpy as np

from thetasched.solvers.milp.call import Answer, Call, Loaded, too_large_for_licence
from thetasched.solvers.milp.declared.solver import Library, Solver, options_like, package_version

_TOO_LARGE = 120  # its error code for a model beyond the licence


def _set_option(problem: Any, name: str, value: Any) -> None:
    kind = type(problem.getControl(name))
    if kind is int and float(value) != int(value):
        raise ValueError(name)
    problem.setControl(name, kind(value))


def _solve(loaded: Loaded, call: Call) -> Answer:
    import xpress

    problem = loaded.native

    def on_point(searching: Any, _: Any) -> None:
        call.found_point(loaded.point(searching.getCallbackSolution()))

    problem.addIntsolCallback(on_point)
    if call.warm_start is not None:
        columns, values = loaded.entries(call.warm_start)
        problem.addMipSol(values, columns, "warm start")
    problem.removeMessageCallback()  # PuLP turns the solver's own log off, and may add this
    xpress.setOutputEnabled(True)
    try:
        problem.optimize()
    except xpress.SolverError:
        if problem.attributes.errorcode == _TOO_LARGE:
            raise too_large_for_licence(SOLVER.title, call) from None
        raise
    found = problem.attributes
    status, ending = xpress.SolStatus(found.solstatus), xpress.SolveStatus(found.solvestatus)
    stop = xpress.StopType(found.stopstatus)
    optimal, has_point = status.name == "OPTIMAL", status.name in ("OPTIMAL", "FEASIBLE")
    bounded = not call.relaxed and ending.name in ("COMPLETED", "STOPPED")
    return Answer(
        status=(stop if ending.name == "STOPPED" else status).name,
        optimal=optimal,
        infeasible=status.name in ("INFEASIBLE", "UNBOUNDED"),
        values=loaded.point(problem.getSolution()) if has_point else None,
        objective=found.objval if has_point else None,
        bound=found.bestbound if bounded else -math.inf,
        duals=np.array(problem.getDuals()) if call.relaxed and optimal else None,
        nodes=None if call.relaxed else found.nodes,
    )


SOLVER = Solver(
    name="xpress",
    title="Xpress",
    install="pip install xpress",
    version=partial(package_version, "xpress"),
    pyomo=("xpress_direct", "xpress_persistent"),
    pulp=("XPRESS_PY",),
    # Beside its gap, it skips by default what is not 0.01% better than the best so far.
    # Its tolerance on reduced costs applies after scaling, so that 1 is lost beside 5e7.
    exact={
        "miprelstop": 0,
        "mipabsstop": 0,
        "miprelcutoff": 0,
        "mipaddcutoff": 0,
        "miptol": 1e-6,
        "optimalitytol": 1e-9,
    },
    gap="miprelstop",
    absolute_gap="mipabsstop",
    seconds="timelimit",
    threads="threads",
    seed="randomseed",
    keeps_proof=options_like(
        r"mip(rel|abs)stop|(sol)?timelimit|worklimit|max(time|node|mipsol|stalltime)|"
        r"(mip|bar)?threads|randomseed|(mip)?presolve|preprobing|symmetry|defaultalg|heur\w+|"
        r"cut(strategy|freq|depth)|(tree)?(cover|gom)cuts|(node|var)selection|branchchoice|"
        r"deterministic|(output|mip|lp)log"
    ),
    trusted_cost=1e9,
    interface=Library(
        set_option=_set_option,
        columns=lambda _, variables: [variable.index for variable in variables],
        solve=_solve,
    ),
)
