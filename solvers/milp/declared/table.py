"""The solvers that we vouch for. To add one, declare it beside these and list it here."""

from thetasched.solvers.milp.declared import cbc, cplex, glpk, gurobi, highs, scip, xpress
from thetasched.solvers.milp.declared.solver import Program, Solver

SOLVERS = tuple(module.SOLVER for module in (highs, cbc, scip, gurobi, cplex, xpress, glpk))


def solver_behind(interface: str) -> Solver | None:
    """By any of a modeller's names for it: ``gurobi``, ``appsi_gurobi`` or ``GUROBI_CMD``."""
    words = interface.lower().replace("coin", "cbc").split("_")  # PuLP's name for CBC
    return next((solver for solver in SOLVERS if solver.name in words), None)


def program_behind(interface: str) -> str | None:
    """The path of the solver, if it is declared as a program and is installed."""
    solver = solver_behind(interface)
    return solver.interface.find() if solver and isinstance(solver.interface, Program) else None
