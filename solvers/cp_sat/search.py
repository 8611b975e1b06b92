"""Build the model and run CP-SAT on it, inside the worker process."""

import math
import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import CpModel, CpSolver, IntVar

from thetasched.instances.errors import InputError
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.cp_sat.constraints import add_constraints
from thetasched.solvers.cp_sat.gaps import add_gaps
from thetasched.solvers.cp_sat.objective import add_objective
from thetasched.solvers.cp_sat.parameters import doubt, parameters_for, sets_a_limit
from thetasched.solvers.cp_sat.smiths_rule import add_smiths_rule, by_smiths_rule
from thetasched.solvers.cp_sat.symmetry import as_kept, break_symmetry
from thetasched.solvers.cp_sat.variables import add_variables, plan_of, values_of
from thetasched.solvers.heuristics.dispatching import best_dispatched
from thetasched.solvers.run import Outcome, Settings
from thetasched.solvers.runtime.worker import Send

_FOUND = (cp_model.OPTIMAL, cp_model.FEASIBLE)


class _OnSolution(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
    def __init__(self, take: Callable[[Sequence[int]], None]) -> None:
        super().__init__()
        self._take = take

    def on_solution_callback(self) -> None:
        self._take(list(self.response_proto.solution))


def search(send: Send, problem: Problem, settings: Settings, deadline: float) -> Outcome:
    """Sends an Outcome for each schedule and bound, and each line of the log if it is wanted.

    ``deadline`` is on the ``time.perf_counter`` clock, which all processes share.
    """
    began, model, solver = time.perf_counter(), CpModel(), CpSolver()
    has_gaps = problem.machine_time.widest_gap > 0
    solver.parameters.merge_text_format(str(parameters_for(settings, has_gaps=has_gaps)))
    known = settings.warm_start
    if known is None and (has_gaps or problem.machine_time.any_pauses):
        # It is slow to find a first plan itself. The model may rely on this, so it is verified.
        known = best_dispatched(problem)
        send(Outcome(known, untraced=known is not None))
    jobs = add_variables(model, problem, known)
    add_constraints(model, problem, jobs)
    break_symmetry(model, problem, jobs)
    add_smiths_rule(model, problem, jobs)
    add_objective(model, problem, jobs, changeover_time=add_gaps(model, problem, jobs))
    if known is not None:
        kept = by_smiths_rule(problem, as_kept(problem, known))
        hinted = _hint(model, values_of(jobs, kept), deadline)
        if settings.warm_start is not None:
            send(hinted)
    built = time.perf_counter()
    facts = {
        "variables": len(model.proto.variables),
        "rows": len(model.proto.constraints),
        "threads": solver.parameters.num_workers or None,
        "build_seconds": built - began,
    }
    reason = doubt(settings.options)
    send(Outcome(details=facts | ({"unproved": reason} if reason else {})))

    solver.log_callback = lambda line: send(line + "\n")
    if not reason:
        solver.best_bound_callback = lambda bound: send(Outcome(bound=_whole(bound)))
    status = _solve(
        solver, model, deadline, _OnSolution(lambda x: send(Outcome(plan_of(problem, jobs, x))))
    )
    if status == cp_model.MODEL_INVALID:
        raise InputError(f"CP-SAT refuses to run: {solver.solution_info()}")
    details: dict[str, Any] = {
        "solve_seconds": time.perf_counter() - built,
        "nodes": solver.num_branches + 1,  # with the root, as for a route
    }
    if reason:
        return Outcome(details=details)
    if status == cp_model.INFEASIBLE:
        return Outcome(details=details, infeasible=True)
    # It also says OPTIMAL at a gap that the user allowed, so only its bound counts.
    if deadline == math.inf or (sets_a_limit(settings.options) and time.perf_counter() < deadline):
        # A result that is optimal drops this.
        details["unproved"] = "CP-SAT stopped at a gap or at a limit of its own"
    return Outcome(bound=_whole(solver.best_objective_bound), details=details)


def _solve(
    solver: CpSolver, model: CpModel, deadline: float, on_solution: _OnSolution | None = None
) -> cp_model.CpSolverStatus:
    seconds = max(0.0, deadline - time.perf_counter())
    solver.parameters.max_time_in_seconds = min(solver.parameters.max_time_in_seconds, seconds)
    return solver.solve(model, on_solution)


def _hint(model: CpModel, values: Iterable[tuple[IntVar, int]], deadline: float) -> Outcome:
    """CP-SAT starts from a hint only if that has every variable, so it first fills in the rest."""
    fixed, solver = model.clone(), CpSolver()
    for variable, value in values:
        fixed.add(fixed.get_int_var_from_proto_index(variable.index) == value)
    solver.parameters.num_workers = 1
    status = _solve(solver, fixed, deadline)
    if status in _FOUND:
        for index, value in enumerate(solver.response_proto.solution):
            model.add_hint(model.get_int_var_from_proto_index(index), value)
    outside = ("CP-SAT did not get the warm start, which has starts outside the model.",)
    return Outcome(
        details={"warm_start": status in _FOUND},
        warnings=outside if status == cp_model.INFEASIBLE else (),
    )


def _whole(bound: float) -> int | None:
    """Exact, since the method takes only costs that are far below 2⁵³. No cost is negative."""
    return max(0, round(bound)) if math.isfinite(bound) else None
