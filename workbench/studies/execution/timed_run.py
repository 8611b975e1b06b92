"""One timed run, as the worker process sees it."""

import contextlib
import io
import logging
import os
import sys
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from thetasched.instances.errors import InputError, SolverError, VerificationError
from thetasched.instances.fields.families import PAIR_RULES, has_pair_rules
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.fields.selections import with_jobs
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import AnyObjective
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.problem import Problem
from thetasched.one_solve import run_method
from thetasched.own.parcels import contents, unpacking
from thetasched.own.running import run_own
from thetasched.result import Result
from thetasched.solvers.auto.choosing import choose
from thetasched.solvers.method import Method, refusal
from thetasched.solvers.run import THREAD_NAME, Settings
from thetasched.solvers.runtime import resources
from thetasched.solvers.runtime.jit import Kernel
from thetasched.solvers.runtime.watchdog import PREPARING, TIMING
from thetasched.solvers.runtime.worker import Send
from thetasched.studies.design.study import Task
from thetasched.studies.records.traces import Step

_WARM_UP_JOBS = 6
_LONGEST_REPEATED_SECONDS = 30.0
_MOST_ATTEMPTS = 5
_OVERTIME_SECONDS = 2.5  # with the usual grace, this must end before the bench kills the run
# Their LPs have gaps, which takes a method through more of its code.
_CROWDED = {
    "tardiness": Instance(processing=5, release=[4, 2, 3], due=[13, 15, 9], weight=[17, 20, 7]),
    "late-jobs": Instance(processing=4, release=[1, 6, 3], due=[10, 10, 13], weight=[7, 12, 9]),
    "earliness-tardiness": Instance(
        processing=4, due=[6, 8, 7], weight=[2, 9, 1], earliness_weight=[11, 2, 7]
    ),
}
_said: set[str] = set()


@dataclass(frozen=True)
class Printed:
    """A piece of a solver's log. It is sent at once, so that a run that is killed keeps it."""

    text: str


class _Forwarding(io.StringIO):
    def __init__(self, send: Send) -> None:
        super().__init__()
        self._send = send

    def write(self, text: str) -> int:
        self._send(Printed(text))
        return len(text)


def timed_run(send: Send, task: Task) -> dict[str, Any]:
    """The measured columns of the task's row. Sends TIMING and PREPARING as the clock goes."""
    if task.limits.memory_limit is not None:
        os.environ[resources.VARIABLE] = str(task.limits.memory_limit)  # methods then refuse early
    try:
        with _as_given(task) as (objective, instance):
            if own := task.variant.own:
                result = run_own(own, instance, objective, task.settings, lambda: send(TIMING))
                return _own_columns(result)
            began = time.perf_counter()
            problem = make_problem(instance, objective)
            # A user's own method pays for its calls of a Cost, so ours do too.
            spent = time.perf_counter() - began if problem.own else 0
            method = choose(task.variant.method, problem, task.settings, whole=True)
            auto = task.variant.method == "auto"
            settings = replace(task.settings, traced=True)
            if not auto:  # which has its own use for the time, and takes a log for a wish for HiGHS
                overtime = _OVERTIME_SECONDS if method.milp else 0
                settings = replace(settings, log=task.log, overtime=overtime)
            with _each_warning_once():
                result = _warm_run(send, method, problem, settings, spent, auto)
    except InputError as error:
        reason = str(error).removeprefix(f"{task.instance.name}: ").partition("\n")[0]
        status = "out-of-memory" if "out of memory" in reason else "skipped"
        return {"status": status, "message": reason}
    except VerificationError as error:
        return {"status": "wrong", "message": str(error)}
    columns = _columns(result, method)
    if _still_running():
        columns |= {"status": "hung", "message": "went on past the time limit, and was killed"}
    return columns


@contextlib.contextmanager
def _as_given(task: Task) -> Iterator[tuple[AnyObjective, Instance]]:
    if not task.given:
        yield task.objective, task.instance
        return
    with unpacking(*task.given):
        objective, *with_table = map(contents, task.given)
        yield objective, with_table[0] if with_table else task.instance


@contextlib.contextmanager
def _each_warning_once() -> Iterator[None]:
    """One about a setting would come with every run and every warm-up."""

    def is_new(record: logging.LogRecord) -> bool:
        new = record.getMessage() not in _said
        _said.add(record.getMessage())
        return new

    logger = logging.getLogger("thetasched")
    logger.addFilter(is_new)
    try:
        yield
    finally:
        logger.removeFilter(is_new)


def _warm_run(
    send: Send, method: Method, problem: Problem, settings: Settings, spent: float, auto: bool
) -> Result:
    for attempt in range(1, _MOST_ATTEMPTS + 1):
        # Every time, since a solver's process that was killed or grew large is started afresh.
        _warm_up(method, problem, settings)
        loaded = _loaded_code()
        send(TIMING)
        with contextlib.redirect_stderr(_Forwarding(send) if settings.log else sys.stderr):
            result = run_method(method, problem, settings, auto=auto, spent=spent)
        too_long = result.seconds - spent >= _LONGEST_REPEATED_SECONDS
        if _loaded_code() == loaded or too_long or attempt == _MOST_ATTEMPTS:
            break
        # The real instance reached code that the tiny ones did not, so that run was a warm-up.
        send(PREPARING)
        if _still_running(after=_LONGEST_REPEATED_SECONDS):
            break
    return result


def _warm_up(method: Method, problem: Problem, settings: Settings) -> None:
    instance = problem.instance
    crowded = _CROWDED.get(problem.objective.name, _CROWDED["tardiness"])
    crowded = with_ticks(crowded, machines=instance.machines, preemptive=instance.preemptive)
    plain = replace(settings, time_limit=None, options={}, log=False)
    # A few jobs keep the structure that a special method needs, such as agreeable dates.
    few = with_jobs(instance, instance.release.argsort(kind="stable")[:_WARM_UP_JOBS])
    own = problem.objective.cost  # it may fit only the user's jobs, with their other columns
    if has_pair_rules(instance) and not own:  # on fine ticks, even six such jobs can take long
        crowded = with_ticks(crowded, changeover=1)
        few = with_ticks(few, **dict.fromkeys(PAIR_RULES))
    for tiny in [few] if own else [crowded, few]:
        with contextlib.suppress(InputError, SolverError):  # the real run will say so
            small = make_problem(tiny, problem.objective)
            if not refusal(method, small, plain):
                run_method(method, small, plain)


def _loaded_code() -> tuple[int, int, int]:
    """How many modules are imported, how many kernels were called, and how many compiled."""
    modules = dict(sys.modules)
    kernels = [
        vars(value)["compiled"]
        for name, module in modules.items()
        if name.startswith("thetasched.")
        for value in list(vars(module).values())
        if isinstance(value, Kernel) and "compiled" in vars(value)
    ]
    compiled = sum(len(getattr(kernel, "signatures", ())) for kernel in kernels)
    return len(modules), len(kernels), compiled


def _still_running(after: float = 0.2) -> bool:
    threads = [thread for thread in threading.enumerate() if thread.name == THREAD_NAME]
    for thread in threads:
        thread.join(after)
    return any(thread.is_alive() for thread in threads)


def _own_columns(result: Result) -> dict[str, Any]:
    return {
        "status": "hung" if result.details.get("killed") else result.status,
        "value": result.value,
        "claimed_bound": result.details.get("claimed_bound"),
        "message": result.details.get("unproved"),
        **dict.fromkeys(("seconds", "solve_seconds"), round(result.seconds, 6)),
    }


def _columns(result: Result, method: Method) -> dict[str, Any]:
    details = result.details
    build, solve = details.get("build_seconds"), details.get("solve_seconds")
    if solve is None and (build is not None or not method.milp):  # no model, or a killed solver
        solve = result.seconds - (build or 0)
    times = {"seconds": result.seconds, "build_seconds": build, "solve_seconds": solve}
    counts = ("nodes", "variables", "rows", "nonzeros", "threads")
    screened = details.get("formulation") == "screened"
    return {
        "dropped_columns": details["dropped_columns"] if screened else None,
        "status": result.status,
        "value": result.value,
        "bound": result.bound,
        "lp_value": result.lp_value,
        "message": details.get("unproved"),
        **{key: round(float(time), 6) for key, time in times.items() if time is not None},
        **{key: int(details[key]) for key in counts if details.get(key) is not None},
        **({"threads": None} if details.get("threads", 1) is None else {}),
        **_traced_columns(result),
    }


def _traced_columns(result: Result) -> dict[str, Any]:
    if "trace" not in result.details:
        return {}
    trace = tuple(Step(round(seconds, 6), *rest) for seconds, *rest in result.details["trace"])
    found = [step for step in trace if step.value is not None]
    return {
        "trace": trace,
        "root_bound": result.details["root_bound"],
        "first_seconds": found[0].seconds if found else None,
        "best_seconds": next((step.seconds for step in found if step.value == result.value), None),
    }
