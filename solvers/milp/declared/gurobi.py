"""Gurobi, through gurobipy."""

import math
from functools import partial
from typing import Any

import numpy as np

from thetasched.solvers.milp.call import Answer, Call, Loaded, too_large_for_licence
from thetasched.solvers.milp.declared.solver import Library, Solver, options_like, package_version


def _set_option(model: Any, name: str, value: Any) -> None:
    """Gurobi skips an unknown name, and moves a number into its range, with only a warning."""
    _, kind, _, least, most, _ = model.getParamInfo(name)
    value = str(value) if kind is str else float(value)
    if kind is not str and not (least <= value <= most and kind(value) == value):
        raise ValueError(name)
    model.setParam(name, kind(value))


def _columns(model: Any, variables: list[Any]) -> list[int]:
    model.update()
    return [variable.index for variable in variables]


def _solve(loaded: Loaded, call: Call) -> Answer:
    from gurobipy import GRB, GurobiError

    model = loaded.native
    model.update()
    variables = model.getVars()

    def on_event(_: Any, where: int) -> None:
        if where == GRB.Callback.MIPSOL:
            call.found_point(loaded.point(model.cbGetSolution(variables)))
            call.found_bound(model.cbGet(GRB.Callback.MIPSOL_OBJBND))

    if call.warm_start is not None:
        columns, values = loaded.entries(call.warm_start)
        model.setAttr("Start", [variables[column] for column in columns], values)
    try:
        model.optimize(None if call.relaxed else on_event)
    except GurobiError as error:
        if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
            raise too_large_for_licence(SOLVER.title, call) from None
        if error.errno == GRB.Error.OUT_OF_MEMORY:
            raise MemoryError from None
        raise
    names = {getattr(GRB.Status, name): name for name in dir(GRB.Status) if name.isupper()}
    status = names[model.Status]
    solved_lp = call.relaxed and status == "OPTIMAL"
    return Answer(
        status=status,
        optimal=status == "OPTIMAL",
        infeasible=status in ("INFEASIBLE", "INF_OR_UNBD", "UNBOUNDED"),
        values=loaded.point(model.getAttr("X", variables)) if model.SolCount else None,
        objective=model.ObjVal if model.SolCount else None,
        bound=-math.inf if status == "NUMERIC" else getattr(model, "ObjBound", -math.inf),
        duals=np.array(model.getAttr("Pi", model.getConstrs())) if solved_lp else None,
        nodes=None if call.relaxed else round(model.NodeCount),
    )


SOLVER = Solver(
    name="gurobi",
    title="Gurobi",
    install="pip install gurobipy",
    version=partial(package_version, "gurobipy"),
    pyomo=("gurobi_direct", "gurobi_persistent", "gurobi_persistent_v2", "appsi_gurobi"),
    pulp=("GUROBI",),
    # The last two are the defaults, which a file gurobi.env could have loosened.
    exact={
        "OutputFlag": 1,
        "MIPGap": 0,
        "MIPGapAbs": 0,
        "IntFeasTol": 1e-9,
        "FeasibilityTol": 1e-6,
        "OptimalityTol": 1e-6,
    },
    gap="MIPGap",
    absolute_gap="MIPGapAbs",
    seconds="TimeLimit",
    threads="Threads",
    seed="Seed",
    keeps_proof=options_like(
        r"MIP_?Gap(_?Abs)?|(Time|Work|Node|Solution|(Soft)?Mem)_?Limit|Best(Obj|Bd)Stop|Threads|"
        r"Seed|(MIP|Numeric|Integrality)_?Focus|(Node)?Method|Pre(solve|Passes|Sparsify|Dual)|"
        r"Aggregate|\w*Cuts|\w*CutPasses|Heuristics|RINS|NoRelHeur\w+|ImproveStart\w+|Symmetry|"
        r"VarBranch|BranchDir|Concurrent(MIP|Method)|Nodefile\w+|Log\w+|OutputFlag|DisplayInterval"
    ),
    trusted_cost=1e9,
    interface=Library(set_option=_set_option, columns=_columns, solve=_solve),
)
