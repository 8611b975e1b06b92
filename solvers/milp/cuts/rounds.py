"""Solve the LP, add the cuts that its point breaks, and again: in a worker, on one HiGHS model."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from thetasched.instances.arrays import Bools
from thetasched.instances.errors import NotApplicableError
from thetasched.instances.problem.problem import Problem
from thetasched.models.formulations import build_model, relaxation
from thetasched.models.linear import LinearModel
from thetasched.solvers.milp import driver, in_worker
from thetasched.solvers.milp.cuts.dual_bound import dual_bound
from thetasched.solvers.milp.cuts.inequalities import Cut, counted, separate
from thetasched.solvers.milp.sizing import route_memory
from thetasched.solvers.run import LpSolution, Outcome, Run
from thetasched.solvers.runtime.resources import memory_refusal
from thetasched.solvers.runtime.worker import Send

if TYPE_CHECKING:
    from thetasched.solvers.milp.cuts.sifting import SiftedLp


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
    problem: Problem,
    run: Run,
    on_round: Callable[[Round], None],
    share: float,
    hint: Callable[[], LpSolution | None],
) -> None:
    """The rounds after the first end once they have had their ``share`` of the time.

    If ``hint`` gives a point, the solver begins with its starts alone. It need not be right.
    """
    if reason := memory_refusal(route_memory("matrix", problem, run.settings, relaxed=True)):
        raise NotApplicableError(f"the LP {reason}")
    began = time.perf_counter()
    until = began + share * run.seconds_left
    work = partial(_in_worker, until=until, near=hint(), spent=time.perf_counter() - began)

    def report(message: Outcome) -> None:
        on_round(message.details["round"])

    driver.call_worker(work, "matrix", "highs", problem, run, run.settings, None, report)


def _in_worker(
    send: Send, request: in_worker.Request, until: float, near: LpSolution | None, spent: float
) -> None:
    from thetasched.solvers.milp.cuts.sifting import SiftedLp

    problem, settings, began = request.problem, request.settings, time.perf_counter() - spent
    which = replace(settings.times, full=True)
    model = relaxation(
        build_model(problem, settings.formulation, which, additions=settings.additions)
    )
    lp = SiftedLp(model, _starts_of(near, model), settings)
    added: list[Cut] = []
    while lp.solve(until if added else request.deadline):
        point = _point(model, lp)
        broken = separate(problem, point.job, point.start, point.group, point.mass)
        bound = None
        if not settings.extended:  # a user's own variables may have no limits
            bound = max(0, math.ceil(dual_bound(lp, lp.duals, model.lower, model.upper)))
        found = Round(point, added, bound, not broken, time.perf_counter() - began)
        send(Outcome(details={"round": found}))
        if not (added := broken):
            return
        _add_rows(lp, model, added)


def _starts_of(near: LpSolution | None, model: LinearModel) -> Bools:
    """Which of the model's starts the point uses, on any machine. All, if there is no point."""
    assert model.starts
    job, start, n = model.starts.job, model.starts.earliest, model.problem.n
    if near is None:
        return np.ones(len(job), dtype=bool)
    return np.isin(start * n + job, near.start * n + near.job)


def _point(model: LinearModel, lp: "SiftedLp") -> LpSolution:
    job, start, group, mass = in_worker.used_starts(model, lp.point)
    size = model.size | {"rows": lp.matrix.shape[0], "nonzeros": lp.matrix.nnz}
    return LpSolution(lp.value, job, start, mass, np.zeros(0), group, size=size, vertex=True)


def _add_rows(lp: "SiftedLp", model: LinearModel, cuts: list[Cut]) -> None:
    problem, starts = model.problem, model.starts
    assert starts
    by_start = np.argsort(starts.earliest, kind="stable")
    job, start, group = starts.job[by_start], starts.earliest[by_start], starts.group[by_start]
    rows = []
    for cut in cuts:
        near = slice(*np.searchsorted(start, [cut.first - problem.p, cut.last], side="right"))
        rows.append(by_start[near][counted(problem, cut, job[near], start[near], group[near])])
    lp.limit_sums(rows, problem.group_sizes[[cut.group for cut in cuts]].astype(np.float64))
