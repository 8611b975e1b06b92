"""Solve the LP, add the cuts that its point breaks, and again.

A worker holds one HiGHS model through all rounds. The cuts are found in the caller's process,
where a user's function lives.
"""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from thetasched.instances.arrays import Bools
from thetasched.instances.errors import NotApplicableError
from thetasched.instances.problem.problem import Problem
from thetasched.models.formulations import build_model, relaxation
from thetasched.models.linear import LinearModel
from thetasched.solvers.milp import in_worker
from thetasched.solvers.milp.cuts.dual_bound import dual_bound
from thetasched.solvers.milp.cuts.inequalities import Cut
from thetasched.solvers.milp.cuts.rows import Row, exact_rows
from thetasched.solvers.milp.sizing import route_memory
from thetasched.solvers.run import GRACE_SECONDS, LpSolution, Run, Settings, Stopped
from thetasched.solvers.runtime.pool import borrowed_worker
from thetasched.solvers.runtime.resources import memory_refusal
from thetasched.solvers.runtime.worker import Send

Separation = Callable[[LpSolution, float], Sequence[Cut | Row] | None]
"""From a point and a deadline to cuts that the point breaks. None if the time ran out."""
_Solved = tuple[LpSolution, int | None]


@dataclass(frozen=True, eq=False)
class Round:
    """The LP after ``added`` joined the cuts before it. The first round adds none.

    No schedule that keeps the cuts costs less than ``bound``; an extended model has none. The last
    round is ``final`` if its point breaks no cut. ``seconds`` count from when the model began to
    be built.
    """

    solution: LpSolution
    added: Sequence[Cut | Row]
    bound: int | None
    final: bool
    seconds: float


def solve_with_cuts(
    problem: Problem,
    run: Run,
    separate: Separation,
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
    until, deadline = began + share * run.seconds_left, began + run.seconds_left
    settings, near = replace(run.settings, options={}), hint()
    hinting = time.perf_counter() - began

    def watch() -> None:
        """At a time limit HiGHS stops by itself, and its worker is worth keeping."""
        if (run.stop[0] and run.seconds_left) or time.perf_counter() > deadline + GRACE_SECONDS / 2:
            raise Stopped

    run.checkpoint()
    with borrowed_worker() as worker:
        try:
            began = worker.call(_build, problem, settings, near, watch=watch) - hinting
            added: Sequence[Cut | Row] = ()
            while solved := worker.call(
                _solve, unwritten(added), until if added else deadline, watch=watch
            ):
                point, bound = solved
                broken = separate(point, until)
                final = broken is not None and not broken
                on_round(Round(point, added, bound, final, time.perf_counter() - began))
                if not broken:
                    return
                added = broken
        finally:
            if worker.alive:
                worker.call(_forget)


def unwritten(cuts: Sequence[Cut | Row]) -> list[Cut | Row]:
    """A user's objects stay in the caller's process."""
    return [replace(cut, written=None) if isinstance(cut, Row) else cut for cut in cuts]


_held: dict[str, Any] = {}  # in a worker, from one round to the next


def _build(_send: Send, problem: Problem, settings: Settings, near: LpSolution | None) -> float:
    """Returns when it began, since starting the worker is no part of the LP."""
    from thetasched.solvers.milp.cuts.sifting import SiftedLp

    began, which = time.perf_counter(), replace(settings.times, full=True)
    model = relaxation(
        build_model(problem, settings.formulation, which, additions=settings.additions)
    )
    _held.update(model=model, lp=SiftedLp(model, _starts_of(near, model), settings))
    return began


def _solve(_send: Send, cuts: Sequence[Cut | Row], deadline: float) -> _Solved | None:
    model, lp = _held["model"], _held["lp"]
    if cuts:
        lp.add_rows(list(exact_rows(model, cuts)))
    if not lp.solve(deadline):
        return None
    job, start, group, mass = in_worker.used_starts(model, lp.point)
    size = model.size | {"rows": lp.matrix.shape[0], "nonzeros": lp.matrix.nnz}
    point = LpSolution(lp.value, job, start, mass, np.zeros(0), group, size=size, vertex=True)
    if lp.extended:  # a user's own variables may have no limits
        return point, None
    return point, max(0, math.ceil(dual_bound(lp, lp.duals, model.lower, model.upper)))


def _forget(_send: Send) -> None:
    _held.clear()


def _starts_of(near: LpSolution | None, model: LinearModel) -> Bools:
    """Which of the model's starts the point uses, on any machine. All, if there is no point."""
    assert model.starts
    job, start, n = model.starts.job, model.starts.earliest, model.problem.n
    if near is None:
        return np.ones(len(job), dtype=bool)
    return np.isin(start * n + job, near.start * n + near.job)
