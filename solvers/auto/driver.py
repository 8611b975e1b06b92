"""``auto``: a proof if one can be had, and meanwhile the best schedule and bound that can."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import replace

from thetasched.instances.arrays import Ints
from thetasched.instances.problem.peaks import lowest_level
from thetasched.instances.problem.plan import Plan, plan_cost, plan_from_order
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.auto.choosing import parts_for
from thetasched.solvers.auto.exact_methods import part_solver, solve_in_turn
from thetasched.solvers.auto.improving import can_improve, improve, raise_bound
from thetasched.solvers.heuristics.annealing import can_anneal
from thetasched.solvers.heuristics.dispatching import best_dispatched, least_costs
from thetasched.solvers.incumbent import Incumbent
from thetasched.solvers.method import Method
from thetasched.solvers.parts.cutting import alone
from thetasched.solvers.parts.driver import solve_in_parts
from thetasched.solvers.run import SOLVED_BY, THREAD_NAME, Outcome, Run, Stopped
from thetasched.solvers.runtime.jit import clock_without_compiling
from thetasched.solvers.runtime.resources import usable_cores

_HARD, _HARD_FOR_MANY = 0.3, 100.0  # seconds of effort; the second where a method takes many jobs
# Otherwise improving waits so many seconds, or this share of a limit: most proofs come sooner.
_HEAD_START, _A_PART, _LONGEST_HEAD_START, _SHARE = 0.5, 0.05, 10.0, 0.25
_FOR_A_BOUND, _GOOD_BOUND = 0.5, 0.5  # of the time left; of the best cost
_HOPELESS = 30  # times the seconds left: with more effort, no proof is tried
_PATIENCE = 0.05  # seconds
_SECONDS_WITH_NO_LIMIT = 10.0  # for improving, once every exact method has given up


def first_answer(problem: Problem, seconds: float = math.inf) -> Outcome:
    """The best dispatching rule. For a worst case, release order, which is always active."""
    if problem.objective.maximize:
        return Outcome(plan_from_order(problem, problem.release.argsort(kind="stable")))
    bound = int(least_costs(problem).sum()) if problem.has_lp else None
    bound = lowest_level(problem) if problem.objective.peak else bound
    return Outcome(best_dispatched(problem, seconds), bound)


def is_trivial(problem: Problem) -> bool:
    """Whether a dispatching rule proves its own schedule optimal."""
    first = first_answer(problem)
    return first.plan is not None and plan_cost(problem, first.plan) == first.bound


def solve_by_auto(method: Method, problem: Problem, run: Run, found: Incumbent) -> None:
    """``method`` is the one that was chosen. ``run`` reports to ``found``."""
    if problem.objective.maximize:
        solve_in_turn(method, problem, run, found)
        return
    parts = () if run.settings.options else parts_for(None, problem)
    largest = alone(problem, max(parts, key=len)) if parts else problem
    effort = method.effort(largest) if method.exact and method.effort else math.inf
    wait = _head_start(effort, len(parts), run, many=method.takes_many and problem.equal_lengths)
    if not wait and _is_dispatched_best(problem, run, found):
        found.take(Outcome(details={SOLVED_BY: "dispatching"}))
        return
    cores = run.settings.threads or usable_cores()
    # ``subset-dp`` states its worst case, and often needs far less.
    is_hopeless = effort > _HOPELESS * run.seconds_left and method.name != "subset-dp"
    has_other_use = found.best and can_improve(problem) and not run.settings.options
    may_finish = bool(parts or wait) or not (method.exact and is_hopeless and has_other_use)
    # On a hard sum, ``sequencing`` begins with the same bounds.
    is_bounded = may_finish and method.name == "sequencing" and problem.has_lp and not parts
    with _improving_beside(problem, run, found, wait) if cores > 1 else nullcontext():
        if not (wait or is_bounded):
            raise_bound(problem, run.side(run.settings, _FOR_A_BOUND), found)
        if cores == 1 and not wait and run.is_limited:
            share = min(_SHARE, effort / max(run.seconds_left, effort))
            improve(problem, run.side(run.settings, share), found, run.settings.seed + 2**31)
        if may_finish and not found.proved:
            _prove(method, problem, parts, run, found, None if wait or cores == 1 else cores - 1)
        if not (found.proved or found.infeasible or run.is_over):
            last = Run(replace(run.settings, time_limit=_SECONDS_WITH_NO_LIMIT))
            last.stop = run.stop
            _improve(problem, run if run.is_limited else last, found, bounds=bool(wait), core=0)


def _head_start(effort: float, parts: int, run: Run, *, many: bool) -> float:
    """Seconds in which the exact method has all cores. There are none if the case will be hard.
    ``many`` says that hundreds of jobs are little to the method."""
    if effort > (min(_HARD_FOR_MANY, run.seconds_left) if many else _HARD):
        return 0
    seconds = _LONGEST_HEAD_START if many else _HEAD_START + _A_PART * parts
    return min(seconds, _LONGEST_HEAD_START, _SHARE * run.seconds_left)


def _prove(
    method: Method,
    problem: Problem,
    parts: tuple[Ints, ...],
    run: Run,
    found: Incumbent,
    threads: int | None,
) -> None:
    """``threads`` is what the local search leaves for the parts, if it takes a core at once."""
    if parts:
        settings = replace(run.settings, threads=threads or run.settings.threads)
        side = run.side(settings, report=run.report)
        found.take(solve_in_parts(part_solver("auto"), problem, parts, side, found.plan))
        return
    if run.settings.threads == 1 and run.is_limited and not method.milp:
        run = run.side(replace(run.settings, warm_start=found.plan), report=run.report)
    solve_in_turn(method if method.exact else None, problem, run, found)


@contextmanager
def _improving_beside(problem: Problem, run: Run, found: Incumbent, wait: float) -> Iterator[None]:
    """On another core, after so many seconds."""
    errors: list[BaseException] = []
    ended = threading.Event()
    # Unless a limit presses, compiling is no sign of a hard case.
    clock = time.perf_counter if run.is_limited else clock_without_compiling
    begins = clock() + wait

    def best_plan() -> Plan | None:
        return found.best.plan if found.best else None

    def beside() -> None:
        while (left := begins - clock()) > 0 and not ended.wait(left):
            pass
        try:
            if not (run.is_over or found.proved or found.infeasible):
                run.beside = best_plan if can_anneal(problem) else None
                _improve(problem, run, found, bounds=bool(wait), core=1)
        except Stopped:
            pass
        except BaseException as error:
            errors.append(error)
        if errors or found.proved:
            run.stop[0] = 1

    run.beside = best_plan if can_anneal(problem) and not wait else None
    (helper := threading.Thread(target=beside, name=THREAD_NAME, daemon=True)).start()
    try:
        with suppress(Stopped):
            yield
    finally:
        run.stop[0] = 1
        ended.set()
    helper.join(_PATIENCE if found.proved or found.infeasible else None)  # for its last plan
    if errors:
        raise errors[0]


def _is_dispatched_best(problem: Problem, run: Run, found: Incumbent) -> bool:
    if not found.best:
        found.take(first_answer(problem, run.seconds_left / 2))
    return found.proved


def _improve(problem: Problem, run: Run, found: Incumbent, *, bounds: bool, core: int) -> None:
    if _is_dispatched_best(problem, run, found):
        return
    if bounds and not (found.best and (found.bound or 0) > _GOOD_BOUND * found.best.cost):
        raise_bound(problem, run.side(run.settings, _FOR_A_BOUND), found)
    improve(problem, run, found, run.settings.seed + core * 2**31)
