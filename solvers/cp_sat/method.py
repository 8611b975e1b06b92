"""The method ``cp-sat``: what it takes, and the hand-over to its process."""

import sys
import time
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING

from thetasched.instances.arrays import exact_sum
from thetasched.instances.errors import SMALLER_COSTS
from thetasched.instances.objectives import CURVES, CostShape
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.shapes import Shape
from thetasched.solvers.cp_sat.sizing import model_bytes
from thetasched.solvers.method import Method, no_preemption
from thetasched.solvers.milp.declared.solver import package_version
from thetasched.solvers.run import GRACE_SECONDS, Outcome, Run, Settings, Stopped

if TYPE_CHECKING:
    from thetasched.solvers.runtime.worker import Send

# CP-SAT searches in 64-bit integers, but gives its bounds as floats, scaled and shifted. While
# every term is below this, they are off by far less than a half, and rounding makes them exact.
LARGEST_TERM = 2**48
_OLDEST = (9, 15)  # as in the extra cp-sat
_INSTALL = "pip install --upgrade ortools"
_PATIENCE_SECONDS = GRACE_SECONDS / 2  # for its last word after a time limit


def solve(problem: Problem, run: Run) -> Outcome:
    from thetasched.solvers.runtime.pool import borrowed_worker

    def on_message(message: Outcome | str) -> None:
        if isinstance(message, str):
            sys.stderr.write(message)
            return
        for warning in message.warnings:
            run.warn(warning)
        run.report(replace(message, warnings=()))

    def watch() -> None:
        # On Ctrl-C there is nothing to wait for: it has reported all that it has.
        if (run.stop[0] and run.seconds_left) or time.perf_counter() > deadline + _PATIENCE_SECONDS:
            raise Stopped

    run.checkpoint()
    deadline = time.perf_counter() + run.seconds_left
    settings = replace(run.settings, options=dict(run.settings.options))
    with borrowed_worker("cp-sat") as worker:
        outcome: Outcome = worker.call(
            _in_worker, problem, settings, deadline, on_message=on_message, watch=watch
        )
    return outcome


def _in_worker(send: "Send", problem: Problem, settings: Settings, deadline: float) -> Outcome:
    """To name ``search`` itself to the worker, this process would have to import ortools."""
    from thetasched.solvers.cp_sat.search import search

    return search(send, problem, settings, deadline)


@cache
def _ortools_version() -> str | None:
    return package_version("ortools")


def _installed(_: Problem) -> str | None:
    if (version := _ortools_version()) is None:
        return f"needs OR-Tools: {_INSTALL}"
    if tuple(map(int, version.split(".")[:2])) < _OLDEST:
        return f"needs a newer OR-Tools than {version}: {_INSTALL}"
    return None


def _small_terms(problem: Problem) -> str | None:
    """CP-SAT may rewrite a job's cost as its weight times its start, less a constant."""
    slopes = sum(map(exact_sum, (problem.costs.tardy, problem.costs.early, problem.costs.wait)))
    reach = max(slopes, problem.n) * problem.horizon
    # The objective has a term for each arc of each circuit, and CP-SAT adds up all of them.
    arcs = problem.n**2 * len(problem.groups)
    reach = max(reach, arcs * problem.costs.changeover * problem.machine_time.widest_gap)
    if reach <= LARGEST_TERM:
        return None
    return (
        f"is exact for sums of weighted times up to {LARGEST_TERM:.1e}, and these may reach "
        f"{reach:.1e}; use {SMALLER_COSTS}"
    )


METHOD = Method(
    name="cp-sat",
    solve=solve,
    exact=True,
    costs=(*CURVES, CostShape.PEAK),
    notation="R | r_j, s_fg | Σ f_j(C_j), max f_j(C_j)",
    source="Interval model, given to OR-Tools' CP-SAT",
    complexity="exponential; O(n) variables for each group of machines, O(n²) with gaps",
    practical_size="15 jobs, or 60 for late jobs, or 50 landings",
    requires=(_installed, no_preemption, _small_terms),
    shapes=frozenset(Shape),
    memory=lambda problem, _: model_bytes(problem),
    switches=None,
    largest_cost=LARGEST_TERM,
    only_if_named=lambda _: True,
    takes_all_cores=True,
)
