"""CPLEX, through its Python package."""

import math
import sys
from functools import partial, reduce
from typing import Any

import numpy as np

from thetasched.solvers.milp.call import Answer, Call, Loaded, too_large_for_licence
from thetasched.solvers.milp.declared.solver import Library, Solver, options_like, package_version


def _set_option(model: Any, name: str, value: Any) -> None:
    """Pyomo joins the parts of a name with underscores, and PuLP with dots."""
    path = name.removeprefix("parameters.").replace("_", ".").split(".")
    parameter = reduce(getattr, path, model.parameters)
    kind = parameter.type()
    if kind is int and float(value) != int(value):
        raise ValueError(name)
    parameter.set(kind(value))


def _solve(loaded: Loaded, call: Call) -> Answer:
    from cplex.callbacks import MIPInfoCallback
    from cplex.exceptions import CplexSolverError, error_codes

    model = loaded.native

    class Progress(MIPInfoCallback):  # type: ignore[misc]
        best = math.inf

        def __call__(self) -> None:
            if self.has_incumbent() and self.get_incumbent_objective_value() < self.best:
                self.best = self.get_incumbent_objective_value()
                call.found_point(loaded.point(self.get_incumbent_values()))
                call.found_bound(self.get_best_objective_value())

    for stream in ("results", "log", "warning", "error"):
        getattr(model, f"set_{stream}_stream")(sys.stdout)
    model.set_problem_type(model.problem_type.LP if call.relaxed else model.problem_type.MILP)
    if not call.relaxed:
        model.register_callback(Progress)
    if call.warm_start is not None:
        model.MIP_starts.add(loaded.entries(call.warm_start), model.MIP_starts.effort_level.auto)
    try:
        model.solve()
    except CplexSolverError as error:
        if error.args[2] == error_codes.CPXERR_RESTRICTED_VERSION:
            raise too_large_for_licence(SOLVER.title, call) from None
        if error.args[2] == error_codes.CPXERR_NO_MEMORY:
            raise MemoryError from None
        raise
    solution = model.solution
    status = solution.status[solution.get_status()]
    optimal = status in ("optimal", "MIP_optimal", "optimal_tolerance")
    has_point = solution.is_primal_feasible()
    # After a failure, or with infeasibilities left by its scaling, it vouches for no bound.
    bounded = not call.relaxed and (optimal or "limit" in status)
    exhausted = status == "MIP_optimal"  # no node is left, yet its bound may be an old one
    return Answer(
        status=solution.get_status_string(),
        optimal=optimal,
        infeasible=status.removeprefix("MIP_").startswith(("infeasible", "unbounded")),
        values=loaded.point(solution.get_values()) if has_point else None,
        objective=solution.get_objective_value() if has_point else None,
        bound=None if exhausted else solution.MIP.get_best_objective() if bounded else -math.inf,
        duals=np.array(solution.get_dual_values()) if call.relaxed and optimal else None,
        nodes=None if call.relaxed else solution.progress.get_num_nodes_processed(),
    )


SOLVER = Solver(
    name="cplex",
    title="CPLEX",
    install="pip install cplex",
    version=partial(package_version, "cplex"),
    pyomo=("cplex_direct", "cplex_persistent"),
    pulp=("CPLEX_PY",),
    exact={
        "mip_tolerances_mipgap": 0,
        "mip_tolerances_absmipgap": 0,
        "mip_tolerances_integrality": 0,
    },
    gap="mip_tolerances_mipgap",
    absolute_gap="mip_tolerances_absmipgap",
    seconds="timelimit",
    threads="threads",
    seed="randomseed",
    keeps_proof=options_like(
        r"(parameters\.)?((det)?timelimit|threads|randomseed|parallel|lpmethod|workmem|workdir|"
        r"emphasis.\w+|preprocessing.(presolve|aggregator|symmetry|numpass|repeatpresolve)|"
        r"mip.(tolerances.(abs)?mipgap|(limits|cuts|strategy|polishafter).\w+|display|interval))"
    ),
    trusted_cost=1e7,
    interface=Library(
        set_option=_set_option,
        columns=lambda model, names: list(model.variables.get_indices(names)),
        solve=_solve,
    ),
)
