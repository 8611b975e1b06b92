"""Solve through PuLP 3 or PuLP 4."""

import contextlib
import inspect
import re
import tempfile
import time
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from thetasched.instances.errors import InputError
from thetasched.models.backends.naming import numbered
from thetasched.models.backends.rendering import solver_goal
from thetasched.models.backends.to_pulp import constraints_of, to_pulp
from thetasched.solvers.milp.call import Answer, Call, Loaded
from thetasched.solvers.milp.declared.solver import Library, Solver
from thetasched.solvers.milp.interfaces import Interface, Modeller
from thetasched.solvers.milp.solver_options import options_at_start, solve_loaded

_WHOLE_SECONDS = ("CHOCO_CMD", "MIPCL_CMD", "XPRESS")  # programs that may take no fraction
_WITH_EXPONENT = re.compile(rb"\d\.\d+e[+-]?\d+")


def _spellings(name: str) -> list[str]:
    """In any case, with or without its ending: ``mosek`` is ``MOSEK``, ``choco`` ``CHOCO_CMD``."""
    import pulp

    known = {solver.lower(): solver for solver in pulp.listSolvers()}
    return [known[key] for end in ("", "_cmd", "_py") if (key := name.lower() + end) in known]


def _available(name: str) -> bool:
    import pulp

    return bool(pulp.getSolver(name).available())


def _solve(call: Call, interface: Interface) -> Answer:
    import pulp

    began = time.perf_counter()
    kind, solver = getattr(pulp, interface.name), interface.declared
    built, variables = to_pulp(numbered(call.model), solver_goal(call.model))
    if solver and isinstance(solver.interface, Library):
        return _in_library(call, solver, kind, built, variables)
    if call.warm_start is not None:
        for variable, value in zip(variables, call.warm_start.tolist(), strict=True):
            variable.setInitialValue(value, check=False)
    if not len(call.model.row_lower):  # GLPK reads no file without a row
        built += variables[0] >= 0
    overhead = time.perf_counter() - began
    if solver is None:
        runner = _undeclared(call, kind, overhead)
        call.built()
        return _read(call, runner, built, variables)
    if solver.name == "glpk":
        return _read(call, _glpk(call, solver, kind, overhead), built, variables)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        return _read(call, _cbc(call, solver, kind, overhead), built, variables)


def _in_library(call: Call, solver: Solver, kind: Any, built: Any, variables: list[Any]) -> Answer:
    arguments = _take_arguments(call, kind)
    loader = kind(**{"mip": not call.relaxed, "msg": True} | arguments)
    loader.available()  # which is where some of them import their library
    if hasattr(loader, "createAndConfigureSolver"):  # PuLP 3's HiGHS
        loader.createAndConfigureSolver(built)
    loader.buildSolverModel(built)
    place = {variable.name: index for index, variable in enumerate(built.variables())}
    column = np.array([place[variable.name] for variable in variables])
    # `loader` must outlive the solve: it frees Gurobi's model when it goes.
    return solve_loaded(solver, Loaded(built.solverModel, column), call)


def _take_arguments(call: Call, kind: Any) -> dict[str, Any]:
    """Take the arguments of PuLP's class out of the options, which leaves the solver's own."""
    own = dict(call.options)
    arguments = {name: own.pop(name) for name in inspect.signature(kind).parameters if name in own}
    call.options = own
    return arguments


def _cbc(call: Call, solver: Solver, kind: Any, overhead: float) -> Any:
    import pulp

    call.program = getattr(kind, "pulp_cbc_path", call.program)  # PULP_CBC_CMD means PuLP's own
    runner = pulp.COIN_CMD(
        path=call.program,
        mip=not call.relaxed,
        msg=True,
        warmStart=call.warm_start is not None,
        # So its files get bare names in the current folder, which is a temporary one. PuLP splits
        # a path at its spaces, and on Windows it requires this for a warm start.
        keepFiles=True,
    )

    def last_step() -> list[str]:
        for file in Path().glob("*.mps"):
            _write_numbers_plainly(file)
        options = options_at_start(solver, call, overhead)
        return [f"{name} {value}" for name, value in options.items()]

    runner.getOptions = last_step  # which PuLP calls once its files are written
    runner.capture_log = contextlib.nullcontext  # or PuLP 4 holds the log back until CBC ends
    return runner


def _write_numbers_plainly(file: Path) -> None:
    """CBC reads 1.130000000000e+02 as a little off 113, and then searches another way."""

    @cache
    def plain(number: bytes) -> bytes:
        return b"%.17g" % float(number)

    file.write_bytes(_WITH_EXPONENT.sub(lambda found: plain(found[0]), file.read_bytes()))


def _glpk(call: Call, solver: Solver, kind: Any, overhead: float) -> Any:
    arguments = _take_arguments(call, kind)
    options = options_at_start(solver, call, overhead)
    words = [word for name, value in options.items() for word in (f"--{name}", value) if word]
    arguments["options"] = [*words, *arguments.get("options", ())]
    runner = kind(**{"path": call.program, "mip": not call.relaxed, "msg": True} | arguments)
    runner.capture_log = contextlib.nullcontext
    return runner


def _undeclared(call: Call, kind: Any, overhead: float) -> Any:
    """It gets the settings that PuLP has an argument for."""
    taken = set(inspect.signature(kind).parameters)
    if kind.name == "CPSAT":  # which would take every core, and has this among its keywords
        taken.add("threads")
    limit = call.time_limit(overhead)
    if limit is not None and kind.name in _WHOLE_SECONDS:
        limit = max(1, int(limit))
    wanted = {
        "mip": not call.relaxed,
        "msg": True,
        "timeLimit": None if limit is None else round(limit, 3),
        "gapRel": 0,
        "threads": call.threads,
        "warmStart": call.warm_start is not None,
    }
    call.passed(threads="threads" in taken, seed=False, warm_start="warmStart" in taken)
    arguments = {name: value for name, value in wanted.items() if name in taken}
    try:
        return kind(**arguments | dict(call.options))
    except TypeError:
        if not (unknown := sorted(call.options.keys() - taken)):
            raise
        raise InputError(f"PuLP's {kind.name} has no option {unknown[0]}") from None


def _read(call: Call, runner: Any, built: Any, variables: list[Any]) -> Answer:
    """Let PuLP solve, and take its word."""
    import pulp

    returned = built.solve(runner)
    if isinstance(returned, int):  # PuLP 3, whose status is Optimal after a time limit too
        status = pulp.LpSolution[built.sol_status]
        optimal = built.sol_status == pulp.LpSolutionOptimal
        has_point = optimal or built.sol_status == pulp.LpSolutionIntegerFeasible
        infeasible = returned in (pulp.LpStatusInfeasible, pulp.LpStatusUnbounded)
    else:
        status, has_point = returned.status.name, returned.has_solution
        optimal = status in ("Optimal", "GapLimit")  # the gap that it was given, which may be 0
        infeasible = status in ("Infeasible", "Unbounded")
    values = np.array([variable.varValue or 0.0 for variable in variables], dtype=np.float64)
    duals = [constraint.pi for constraint in constraints_of(built)] if call.relaxed else [None]
    return Answer(
        status=status,
        optimal=optimal,
        infeasible=infeasible,
        values=values if has_point else None,
        objective=float(solver_goal(call.model).cost @ values) if has_point else None,
        duals=None if None in duals else np.array(duals, dtype=np.float64),
    )


MODELLER = Modeller(
    name="pulp",
    title="PuLP",
    library="pulp",
    spellings=_spellings,
    available=_available,
    solve=_solve,
)
