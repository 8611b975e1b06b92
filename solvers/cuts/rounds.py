"""Solve the LP, add the cuts that its point breaks, and again: in a worker, on one HiGHS model."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from thetasched.instances.errors import NotApplicableError, SolverError
from thetasched.instances.problem import Problem
from thetasched.models.formulations import build_model, relaxation
from thetasched.models.goal import solver_goal
from thetasched.models.linear import LinearModel
from thetasched.models.to_highs import to_highs
from thetasched.solvers.cuts.dual_bound import dual_bound
from thetasched.solvers.cuts.inequalities import Cut, counted, separate
from thetasched.solvers.memory import memory_refusal
from thetasched.solvers.milp import driver, in_worker
from thetasched.solvers.milp.job import EmptyModelError
from thetasched.solvers.milp.sizing import route_memory
from thetasched.solvers.run import LpSolution, Outcome, Run
from thetasched.solvers.worker import Send

_NO_MASS = 1e-9


@dataclass(frozen=True, eq=False)
class Round:
    """The LP after ``added`` joined the cuts before it. The first round adds none.

    No schedule costs less than ``bound``; an extended model has none. The last round is ``final``
    if its point breaks no cut. ``seconds`` count from when the model began to be built.
    """

    solution: LpSolution
    added: list[Cut]
    bound: int | None
    final: bool
    seconds: float


def solve_with_cuts(
    problem: Problem, run: Run, on_round: Callable[[Round], None], share: float = 1
) -> None:
    """The rounds after the first end once they have had their ``share`` of the time."""
    if reason := memory_refusal(route_memory("matrix", problem, run.settings, relaxed=True)):
        raise NotApplicableError(f"the LP {reason}")
    work = partial(_in_worker, until=time.monotonic() + share * run.seconds_left)

    def report(message: Outcome) -> None:
        on_round(message.details["round"])

    driver.call_worker(work, "matrix", "highs", problem, run, run.settings, None, report)


def _in_worker(send: Send, request: in_worker.Request, until: float) -> None:
    import highspy

    problem, settings, began = request.problem, request.settings, time.monotonic()
    which = replace(settings.times, full=True)
    model = relaxation(
        build_model(problem, settings.formulation, which, additions=settings.additions)
    )
    # The very LP that the route solves, so that the two compare.
    highs = to_highs(in_worker.with_plain_duals(model), solver_goal(model))
    highs.setOptionValue("threads", int(settings.threads or 1))
    highspy.Highs.resetGlobalScheduler(True)  # or it refuses to run with another thread count
    added: list[Cut] = []
    while _solved(highs, until if added else request.deadline, settings.extended):
        point = _point(model, highs)
        broken = separate(problem, point.job, point.start, point.group, point.mass)
        bound = None
        if not settings.extended:  # a user's own variables may have no limits
            duals = np.array(highs.getSolution().row_dual)
            bound = max(0, math.ceil(dual_bound(highs.getLp(), duals, model.lower, model.upper)))
        found = Round(point, added, bound, not broken, time.monotonic() - began)
        send(Outcome(details={"round": found}))
        if not (added := broken):
            return
        _add_rows(highs, model, added)


def _solved(highs: Any, deadline: float, extended: bool) -> bool:
    """False if the time ran out. HiGHS starts from the basis of the round before."""
    if (left := deadline - time.monotonic()) <= 0:
        return False
    highs.setOptionValue("time_limit", highs.getRunTime() + left)  # its clock runs on
    highs.run()
    status = highs.getModelStatus()
    if status.name in ("kOptimal", "kTimeLimit"):
        return bool(status.name == "kOptimal")
    if status.name == "kMemoryLimit":
        raise MemoryError
    if extended and ("Infeasible" in status.name or "Unbounded" in status.name):
        raise EmptyModelError
    raise SolverError(f"the LP was not solved: HiGHS says {highs.modelStatusToString(status)!r}")


def _point(model: LinearModel, highs: Any) -> LpSolution:
    assert model.masses
    job, start, group, mass = model.masses(np.array(highs.getSolution().col_value))
    used = np.flatnonzero(mass > _NO_MASS)
    value = highs.getInfo().objective_function_value
    size = model.size | {"rows": highs.getNumRow(), "nonzeros": highs.getNumNz()}
    masses = job[used], start[used], mass[used]
    return LpSolution(value, *masses, np.zeros(0), group[used], size=size, vertex=True)


def _add_rows(highs: Any, model: LinearModel, cuts: list[Cut]) -> None:
    problem, starts = model.problem, model.starts
    assert starts
    by_start = np.argsort(starts.earliest, kind="stable")
    job, start, group = starts.job[by_start], starts.earliest[by_start], starts.group[by_start]
    rows = []
    for cut in cuts:
        near = slice(*np.searchsorted(start, [cut.first - problem.p, cut.last], side="right"))
        rows.append(by_start[near][counted(problem, cut, job[near], start[near], group[near])])
    columns = np.concatenate(rows).astype(np.int32)
    highs.addRows(
        len(rows),
        np.full(len(rows), -np.inf),
        problem.group_sizes[[cut.group for cut in cuts]].astype(np.float64),
        len(columns),
        np.cumsum([0, *map(len, rows[:-1])]).astype(np.int32),
        columns,
        np.ones(len(columns)),
    )
