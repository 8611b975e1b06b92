"""Solve through Pyomo."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from thetasched.models.backends.naming import numbered
from thetasched.models.backends.rendering import solver_goal
from thetasched.models.backends.to_pyomo import to_pyomo
from thetasched.models.linear import LinearModel
from thetasched.solvers.milp.call import Answer, Call, Loaded
from thetasched.solvers.milp.declared.solver import Library
from thetasched.solvers.milp.interfaces import Interface, Modeller
from thetasched.solvers.milp.solver_options import all_options, options_at_start, solve_loaded

_NO_BOUND = 1e30  # in an MPS file


def _spellings(name: str) -> list[str]:
    import pyomo.environ as pyo

    return [known for known in pyo.SolverFactory if known.lower() == name.lower()]


def _available(name: str) -> bool:
    import pyomo.environ as pyo

    return bool(pyo.SolverFactory(name).available(exception_flag=False))


def _solve(call: Call, interface: Interface) -> Answer:
    import pyomo.environ as pyo

    began, solver = time.perf_counter(), interface.declared
    built, variables = to_pyomo(numbered(call.model), solver_goal(call.model))
    if solver and isinstance(solver.interface, Library):
        loader = pyo.SolverFactory(interface.name)
        return solve_loaded(solver, _load(loader, solver.interface, built, variables), call)
    if call.warm_start is not None:
        for variable, value in zip(variables, call.warm_start.tolist(), strict=True):
            variable.set_value(round(value) if variable.is_integer() else value, True)
    if call.relaxed:
        built.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    overhead = time.perf_counter() - began
    if solver is None:
        return _undeclared(call, interface, built, variables, overhead)
    # Not Pyomo's `timelimit`, which kills the solver and loses its answer.
    last_step = partial(options_at_start, solver, call, overhead)
    if solver.name == "cbc":
        built.name = "model FREE"  # or CBC guesses the layout of each line
        _state_missing_bounds(call.model, variables)
        writing = {"include_all_variable_bounds": True, "skip_objective_sense": True}
        return _read(call, _cbc(call.program, last_step), built, variables, writing)
    runner = pyo.SolverFactory(interface.name, executable=call.program)
    runner.options.update(last_step())
    return _read(call, runner, built, variables, {})


def _state_missing_bounds(model: LinearModel, variables: list[Any]) -> None:
    """For an integer, Pyomo would write 10E20, which CBC takes for a real bound and trips over."""
    for column in np.flatnonzero(model.integer & np.isinf(model.lower)):
        variables[column].setlb(-_NO_BOUND)
    for column in np.flatnonzero(model.integer & np.isinf(model.upper)):
        variables[column].setub(_NO_BOUND)


def _cbc(program: str | None, options: Callable[[], dict[str, str]]) -> Any:
    """Pyomo's interface, mended for recent builds of CBC. It asks for ``options`` last of all.

    It writes MPS, as PuLP does. From an LP file, CBC takes the columns in the order of first use.
    """
    from pyomo.opt import ProblemFormat, ResultsFormat
    from pyomo.solvers.plugins.solvers.CBCplugin import CBCSHELL

    class Cbc(CBCSHELL):  # type: ignore[misc]
        def __init__(self) -> None:
            super().__init__(executable=program)
            self._valid_problem_formats.append(ProblemFormat.mps)
            self._valid_result_formats[ProblemFormat.mps] = [ResultsFormat.soln]
            self.set_problem_format(ProblemFormat.mps)

        def warm_start_capable(self) -> bool:
            return True  # Pyomo goes by the version, which cbcbox's builds do not state

        def create_command_line(self, executable: str, problem_files: Any) -> Any:
            self.options.update(options())
            command = super().create_command_line(executable, problem_files)
            # It only prints the model's statistics, and from cbcbox 2.938 on it is an error.
            command.cmd = [word for word in command.cmd if word != "-stat=1"]
            return command

    return Cbc()


def _load(loader: Any, library: Library, built: Any, variables: list[Any]) -> Loaded:
    """Pyomo has three generations of interfaces, and no public way to the solver's model.

    These private names are why ``pyproject.toml`` caps its version.
    """
    loader.available()  # which is where some of them import their library
    _add_columns_first(loader, variables)
    if hasattr(loader, "set_instance"):
        loader.set_instance(built)
    elif hasattr(loader, "_set_instance"):
        loader._set_instance(built, {})
    else:
        from pyomo.common.timing import HierarchicalTimer

        loader._create_solver_model(built, loader.config({"timer": HierarchicalTimer()}))
    native = loader._solver_model
    if getattr(loader, "_obj_con", None) is not None:
        # Pyomo gives SCIP the objective as a row, and a row holds only to a relative tolerance.
        native.delCons(loader._obj_con)
        native.setObjective(loader._expr_visitor.walk_expression(built.objective.expr))
        native.delVar(loader._obj_var)
    theirs = {
        key if isinstance(key, int) else id(key): own
        for key, own in loader._pyomo_var_to_solver_var_map.items()
    }
    used = [index for index, variable in enumerate(variables) if id(variable) in theirs]
    column = np.full(len(variables), -1)
    column[used] = library.columns(native, [theirs[id(variables[index])] for index in used])
    return Loaded(native, column)


def _add_columns_first(loader: Any, variables: list[Any]) -> None:
    """Left alone, these interfaces add a column where a row first uses it."""

    def before(step: str, add: Callable[[], object]) -> None:
        original = getattr(loader, step)

        def first_call(*arguments: Any) -> Any:
            delattr(loader, step)
            add()
            return original(*arguments)

        setattr(loader, step, first_call)

    if hasattr(loader, "add_variables") and hasattr(loader, "add_block"):  # HiGHS, and appsi's
        before("add_block", lambda: loader.add_variables(variables))
    elif loader.name == "scip_direct":
        before("_add_constraints", lambda: list(map(loader._add_var, variables)))


def _undeclared(
    call: Call, interface: Interface, built: Any, variables: list[Any], overhead: float
) -> Answer:
    """It gets every setting if we know the solver's options, and else only the time limit."""
    import pyomo.environ as pyo
    from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

    runner, solver, arguments = pyo.SolverFactory(interface.name), interface.behind, {}
    if isinstance(runner, PersistentSolver):
        runner.set_instance(built)
    runner.options.update(all_options(solver, call, overhead) if solver else call.options)
    if solver is None and (limit := call.time_limit(overhead)) is not None:
        arguments["timelimit"] = limit
    call.passed(
        threads=bool(solver and solver.threads),
        seed=bool(solver and solver.seed),
        warm_start=_takes_warm_start(runner),
    )
    call.built()
    return _read(call, runner, built, variables, arguments)


def _takes_warm_start(runner: Any) -> bool:
    return hasattr(runner, "warm_start_capable") and bool(runner.warm_start_capable())


def _read(
    call: Call, runner: Any, built: Any, variables: list[Any], arguments: dict[str, Any]
) -> Answer:
    """Let Pyomo solve, and take its word."""
    import pyomo.environ as pyo

    if call.warm_start is not None and _takes_warm_start(runner):
        arguments = arguments | {"warmstart": True}
    results = runner.solve(built, load_solutions=False, tee=True, **arguments)
    condition = str(results.solver.termination_condition)
    values = duals = objective = None
    if len(results.solution):
        results.solver.status = pyo.SolverStatus.ok  # or else it will not load after a limit
        built.solutions.load_from(results)
        given = np.array([variable.value for variable in variables], dtype=np.float64)
        # Pyomo gives no value to a variable that neither a row nor the objective uses.
        values = np.where(np.isnan(given), np.clip(0, call.model.lower, call.model.upper), given)
        objective = float(solver_goal(call.model).cost @ values)
        if call.relaxed and (len(built.dual) or not len(built.r)):
            duals = np.array([built.dual.get(row, 0.0) for row in built.r.values()], dtype=float)
    return Answer(
        status=condition,
        optimal=condition == "optimal",
        infeasible=condition in ("infeasible", "unbounded", "infeasibleOrUnbounded"),
        values=values,
        objective=objective,
        duals=duals,
    )


MODELLER = Modeller(
    name="pyomo",
    title="Pyomo",
    library="pyomo.environ",
    spellings=_spellings,
    available=_available,
    solve=_solve,
)
