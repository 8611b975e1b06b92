"""Build a model and solve it, inside the worker process."""

import contextlib
import logging
import math
import os
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module

import numpy as np

from thetasched.instances.arrays import LARGEST_INTEGER, Floats, Ints
from thetasched.instances.errors import SolverError, ThetaschedError
from thetasched.instances.problem.problem import Problem
from thetasched.models.choices import CLASSICAL
from thetasched.models.formulations import build_model, relaxation
from thetasched.models.linear import LinearModel
from thetasched.models.time_indexed.offers import Offer
from thetasched.solvers.milp import via_matrix, via_pulp, via_pyomo
from thetasched.solvers.milp.call import Answer, Call, EmptyModelError, SolverRefusalError
from thetasched.solvers.milp.declared.solver import Program
from thetasched.solvers.milp.interfaces import Interface, find_interface
from thetasched.solvers.milp.judging import TIME_LIMIT, doubt, doubt_of_size, judge
from thetasched.solvers.milp.reporting import Progress, captured_output
from thetasched.solvers.milp.solver_options import in_own_names, thread_count
from thetasched.solvers.milp.watching import Watcher
from thetasched.solvers.run import LpSolution, Outcome, Settings
from thetasched.solvers.runtime.worker import Send

_MODELLERS = {via.MODELLER.name: via.MODELLER for via in (via_matrix, via_pyomo, via_pulp)}
_NO_MASS = 1e-9


@dataclass(frozen=True, eq=False)
class Request:
    """``deadline`` is on the ``time.perf_counter`` clock, which all processes share."""

    problem: Problem
    settings: Settings
    offer: Offer | None
    modeller: str
    solver: str
    program: str | None
    deadline: float
    folder: str


@dataclass(frozen=True)
class Finish:
    """The solver's search is ``complete``. It found the model ``empty`` if it has no solution.

    An empty model's outcome has a bound above all costs, if the solver's word counts.
    """

    outcome: Outcome
    complete: bool
    empty: bool = False


def solve_integer(send: Send, request: Request) -> Finish:
    """Sends an Outcome for each step of progress, and each line of the log if it is wanted."""
    answer, progress, watcher = _run(send, request, relaxed=False)
    if answer.infeasible and progress.doubt and progress.model.sequencing:
        return Finish(Outcome(), complete=False)  # large numbers in the rows make a solver say so
    if answer.infeasible and (request.offer or request.settings.extended or request.problem.rules):
        beyond_all = None if progress.doubt else LARGEST_INTEGER
        return Finish(Outcome(bound=beyond_all), complete=True, empty=True)
    complete = answer.optimal
    if progress.doubt:  # then its word on the point is as little worth as its bound
        answer = replace(answer, optimal=False, bound=None)
    outcome = judge(progress.model, answer)
    # A solver prunes by a tolerance that is relative to the best value that it has.
    size = answer.objective if answer.optimal else answer.bound
    reason = progress.doubt or (
        doubt_of_size(progress.interface, size) if size and abs(size) < 1e15 else None
    )
    if reason:
        outcome = Outcome(outcome.plan, details={"unproved": reason})
    if watcher:
        watcher.finish(answer, outcome)
    return Finish(outcome, complete)


def solve_relaxed(send: Send, request: Request) -> LpSolution | None:
    """None if the time ran out."""
    answer, progress, _ = _run(send, request, relaxed=True)
    if answer.status == TIME_LIMIT:
        return None
    if answer.infeasible and request.settings.extended:
        raise EmptyModelError
    if not answer.optimal or answer.values is None or answer.objective is None:
        raise SolverError(f"the LP was not solved: the solver says {answer.status!r}")
    # Left to their defaults, the declared solvers all end an LP with simplex or crossover.
    vertex = progress.interface.declared is not None and not request.settings.options
    model = progress.model
    solution = partial(LpSolution, answer.objective, size=model.size, vertex=vertex)
    if model.sequencing:
        none, fractional = np.zeros(0, np.int64), model.sequencing.fractional_jobs(answer.values)
        return solution(none, none, np.zeros(0), np.zeros(0), none, fractional)
    if answer.duals is None:
        raise _no_duals(request)
    job, start, group, mass = used_starts(model, answer.values)
    return solution(job, start, mass, answer.duals[: request.problem.n], group)


def used_starts(model: LinearModel, values: Floats) -> tuple[Ints, Ints, Ints, Floats]:
    """As ``model.masses``, without the starts whose mass is mere noise."""
    assert model.masses
    job, start, group, mass = model.masses(values)
    used = np.flatnonzero(mass > _NO_MASS)
    return job[used], start[used], group[used], mass[used]


def with_plain_duals(model: LinearModel) -> LinearModel:
    """The rows ``once`` imply x ≤ 1. As a limit of its own, it could take some of their duals."""
    if model.starts is None:
        return model
    is_start = np.arange(len(model.upper)) < len(model.starts.job)
    return replace(model, upper=np.where(is_start, np.inf, model.upper))


def _no_duals(request: Request) -> SolverRefusalError:
    return SolverRefusalError(
        f"{request.modeller}:{request.solver} gives no duals, which the LP's report needs; "
        f"use pricing or {request.modeller}:highs"
    )


def _run(send: Send, request: Request, relaxed: bool) -> tuple[Answer, Progress, Watcher | None]:
    readers: list[Callable[[str], None]] = [send] if request.settings.log else []
    advice, traced = "", request.settings.traced and not relaxed
    lines: list[tuple[float, str]] = []
    if timed := traced and request.program is not None:
        readers.append(lambda line: lines.append((time.perf_counter(), line)))
    with captured_output(readers, timed=timed) as log:
        try:
            interface = _prepare(request)
            if not interface.declared:
                plain = interface.behind.name if interface.behind else "highs"
                advice = f"\nTry {request.modeller}:{plain}."
            needs_duals = relaxed and request.settings.formulation not in CLASSICAL
            if needs_duals and interface.declared and not interface.declared.gives_duals:
                raise _no_duals(request)
            call, progress = _make_call(send, request, interface, relaxed)
            way = interface.declared and interface.declared.interface
            if isinstance(way, Program):
                bound_in = way.progress_bound
                readers.append(lambda line: progress.found_bound(bound_in(line, call.options)))
            watcher = _watcher(call, progress) if traced else None
            answer = _MODELLERS[request.modeller].solve(call, interface)
        except (ThetaschedError, MemoryError):
            raise
        except Exception as error:
            ending = "".join(f"\n  {line}" for line in log().strip().splitlines()[-3:])
            raise SolverError(f"{request.solver} failed: {error}{ending}{advice}") from None
        if isinstance(way, Program):
            answer = way.with_log(answer, log(), call)
    if watcher and isinstance(way, Program) and way.history:
        watcher.read(way.history(lines, progress.clock, call.options), call.deadline)
    if answer.nodes == 0:  # some count the root only once they are past its LP, or not at all
        answer = replace(answer, nodes=1)
    says_so = call.deadline < math.inf and "time" in answer.status.lower()
    if not answer.optimal and (says_so or call.ran_out_of_time()):
        answer = replace(answer, status=TIME_LIMIT, infeasible=False)
    progress.ended(answer)
    return answer, progress, watcher


def _watcher(call: Call, progress: Progress) -> Watcher | None:
    """None for a solver that does not tell when it finds a schedule."""
    solver = progress.interface.declared
    if solver is None or (isinstance(solver.interface, Program) and not solver.interface.history):
        progress.send(Outcome(untraced=True))
        return None
    watcher = Watcher(progress)
    call.watch = watcher.saw
    return watcher


def _prepare(request: Request) -> Interface:
    """Import the libraries and find the solver, before the clock for building starts."""
    modeller = _MODELLERS[request.modeller]
    import_module(modeller.library)
    logging.getLogger("pyomo").setLevel(logging.CRITICAL)  # its errors come back as exceptions
    with contextlib.suppress(OSError):
        os.chdir(request.folder)  # for options that name a file
    return find_interface(modeller, request.solver, request.program)


def _make_call(
    send: Send, request: Request, interface: Interface, relaxed: bool
) -> tuple[Call, Progress]:
    settings, solver, began = request.settings, interface.declared, time.perf_counter()
    options = in_own_names(solver, settings.options) if solver else dict(settings.options)
    threads = settings.threads or 1
    if solver:  # an option wins over the setting, and is then the count to record
        threads = thread_count(solver, options.pop(solver.threads or "threads", threads))
    settings = replace(settings, threads=threads)
    which = replace(settings.times, full=relaxed)
    model = build_model(
        request.problem,
        settings.formulation,
        which,
        offer=request.offer,
        additions=settings.additions,
    )
    model = with_plain_duals(relaxation(model)) if relaxed else model
    start = None if relaxed or settings.warm_start is None else model.encode(settings.warm_start)
    reason = None if relaxed else doubt(request.modeller, interface, options, model)
    progress = Progress(send, settings, interface, model, reason, began)
    progress.modelled(has_start=start is not None)
    if solver:
        progress.passed(
            threads=bool(solver.threads), seed=bool(solver.seed), warm_start=solver.takes_warm_start
        )
    call = Call(
        model=model,
        program=request.program,
        deadline=request.deadline,
        threads=threads,
        seed=settings.seed,
        options=options,
        warm_start=start,
        built=progress.built,
        passed=progress.passed,
        found_point=progress.found_point,
        found_bound=progress.found_bound,
        whole_limit=settings.overtime > 0,
    )
    return call, progress
