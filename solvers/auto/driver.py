"""``auto``: a proof if one can be had, and meanwhile the best schedule and bound that can."""

import threading
from dataclasses import replace

from thetasched.instances.problem.plan import plan_from_order
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.auto.choosing import parts_for
from thetasched.solvers.auto.exact_methods import part_solver, solve_in_turn
from thetasched.solvers.auto.improving import improve
from thetasched.solvers.heuristics.dispatching import best_dispatched, least_costs
from thetasched.solvers.incumbent import Incumbent
from thetasched.solvers.method import Method
from thetasched.solvers.parts.driver import solve_in_parts
from thetasched.solvers.run import Outcome, Run, Stopped

# Improving begins after this share of the time limit, or so many seconds: most proofs come sooner.
_HEAD_START, _LONGEST_HEAD_START = 0.25, 10.0
_SECONDS_WITH_NO_LIMIT = 10.0  # for improving, once every exact method has given up


def first_answer(problem: Problem) -> Outcome:
    """The best dispatching rule. For a worst case, release order, which is always active."""
    if problem.objective.maximize:
        return Outcome(plan_from_order(problem, problem.release.argsort(kind="stable")))
    bound = int(least_costs(problem).sum()) if problem.has_lp else None
    return Outcome(best_dispatched(problem), bound)


def solve_by_auto(method: Method, problem: Problem, run: Run, found: Incumbent) -> None:
    """``method`` is the one that was chosen. ``run`` reports to ``found``."""
    if problem.objective.maximize:
        solve_in_turn(method, problem, run, found)
        return
    errors: list[BaseException] = []
    given_up = threading.Event()

    def beside() -> None:
        given_up.wait(min(_HEAD_START * run.seconds_left, _LONGEST_HEAD_START))
        try:
            if not (run.is_over or found.proved or found.infeasible):
                improve(problem, run, found)
        except Stopped:
            pass
        except BaseException as error:
            errors.append(error)
        if errors or found.proved:
            run.stop[0] = 1

    helper = threading.Thread(target=beside, daemon=True)
    if in_parallel := run.is_limited and run.settings.threads != 1:
        helper.start()
    try:
        _prove(method, problem, run, found)
        if not (in_parallel or found.proved or found.infeasible):
            found.take(first_answer(problem))
            last = Run(replace(run.settings, time_limit=_SECONDS_WITH_NO_LIMIT))
            last.stop = run.stop
            improve(problem, run if run.is_limited else last, found)
    except Stopped:
        pass
    except BaseException:
        run.stop[0] = 1
        raise
    finally:
        run.stop[0] |= found.proved or found.infeasible
        given_up.set()
        if in_parallel and not (found.proved or found.infeasible):
            helper.join()
    if errors:
        raise errors[0]


def _prove(method: Method, problem: Problem, run: Run, found: Incumbent) -> None:
    if not run.settings.options and (parts := parts_for(None, problem)):
        found.take(solve_in_parts(part_solver("auto"), problem, parts, run, found.plan))
    else:
        solve_in_turn(method if method.exact else None, problem, run, found)
