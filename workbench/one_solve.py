"""One method on one objective: choosing it, running it, and what its answer proves."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from numbers import Integral, Real
from typing import Any, NamedTuple

from thetasched.extending import (
    Extend,
    Step,
    describe_starts,
    read_extension,
    why_guessed,
    why_no_schedule,
)
from thetasched.infeasibility import with_conflict
from thetasched.instances.arguments import argument
from thetasched.instances.errors import InputError, NotApplicableError, VerificationError
from thetasched.instances.fields.machine_names import machine_name
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import Objective
from thetasched.instances.problem.making import part_of
from thetasched.instances.problem.plan import plan_from_order
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.shapes import Shape
from thetasched.instances.units import Number, Time
from thetasched.models.added.sufficiency import NOTHING_ADDED
from thetasched.models.choices import CLASSICAL, check_formulation
from thetasched.progress import progress
from thetasched.result import Interrupted, Result
from thetasched.results.result_data import Status
from thetasched.solvers.auto.choosing import automatic, choose, no_exact_method
from thetasched.solvers.auto.conflicts import Conflict, confirmed, find_conflict
from thetasched.solvers.auto.driver import first_answer, is_trivial, solve_by_auto
from thetasched.solvers.auto.exact_methods import gave_up
from thetasched.solvers.auto.improving import can_improve, within_deadlines_soon
from thetasched.solvers.incumbent import Incumbent
from thetasched.solvers.method import Method
from thetasched.solvers.run import NO_SCHEDULE, SOLVED_BY, Cost, Outcome, Run, Settings, supervise
from thetasched.solvers.table import method_named
from thetasched.solvers.trace import trace_of
from thetasched.warm_starts import with_warm_start

TIME_WAS_UP = "the time limit ran out"
# A method may keep back this share of a limit, or so many seconds, to hand in its answer.
_KEPT_BACK, _SECONDS_KEPT_BACK = 0.25, 0.3
_AUTO_GRACE = 0.5  # seconds after a limit. It has a schedule by then, and reports as it goes

Budget = tuple[Objective, Fraction]
"""A sum that is part of the objective, and the most that it may be. Only routes take one."""


class Starts(NamedTuple):
    """The arguments that change a route's model."""

    extend: Extend | None = None
    step: Step | None = None
    horizon: Time | None = None


def solve_once(
    instance: Instance,
    objective: Objective,
    method: object,
    settings: Settings,
    starts: Starts,
    warm_start: object,
    budgets: Sequence[Budget] = (),
    ceiling: Fraction | None = None,
) -> Result:
    """Within the ``budgets``, the objective is never above the ``ceiling``."""
    began, formulation = time.perf_counter(), settings.formulation
    extension = read_extension(instance, objective, *starts, method=method)
    problem, additions = extension.problem, extension.additions
    if budgets:
        parts = [(part_of(problem, part), most) for part, most in budgets]
        additions = replace(
            additions or NOTHING_ADDED,
            budgets=tuple((part, part.cost_within(most)) for part, most in parts),
            ceiling=None if ceiling is None else problem.cost_within(ceiling),
        )
    settings = replace(settings, times=extension.times, additions=additions)
    if warm_start is not None:
        settings = with_warm_start(settings, problem, warm_start)
    auto = isinstance(method, str) and method == "auto" and formulation not in CLASSICAL
    chosen = _for_auto(problem, settings) if auto else choose(method, problem, settings)
    if formulation in CLASSICAL and not chosen.milp:
        raise NotApplicableError(
            f"{chosen.name} builds no model, so it takes no formulation {formulation}; "
            f"give {argument('method', 'highs')}"
        )
    spent = time.perf_counter() - began
    result = run_method(chosen, problem, settings, auto=method == "auto", spent=spent)
    if contradicts_itself(result, problem):
        raise VerificationError(
            f"{chosen.name} claims the bound {result.bound}, yet its schedule has the value "
            f"{result.value}. Please report this with the instance."
        )
    return _with_reason(result, chosen, settings)


def _for_auto(problem: Problem, settings: Settings) -> Method:
    """Who sets a time limit wants a schedule by then, even if no method can prove it."""
    if method := automatic(problem, settings):
        return method
    if settings.extended or problem.objective.maximize or problem.lacking(tuple(Shape)):
        return choose("auto", problem, settings)  # which says why there is none
    if settings.time_limit is None and not is_trivial(problem):
        advice = f"With {argument('time_limit')}, auto gives a good schedule without a proof."
        raise NotApplicableError(f"{no_exact_method(problem, settings)}\n{advice}")
    annealing = method_named("annealing")
    return annealing if can_improve(problem) else replace(annealing, name="dispatching")


def _with_reason(result: Result, method: Method, settings: Settings) -> Result:
    """Why it is not proved, and what would help, where the method has not said."""
    if result.status in ("optimal", "infeasible") or "unproved" in result.details:
        return result
    limit = settings.time_limit if settings.time_limit != math.inf else None
    if not method.exact:
        why = f"{method.name} is a heuristic; {argument('method', 'auto')} looks for a proof"
    elif limit and limit - result.seconds <= max(_KEPT_BACK * limit, _SECONDS_KEPT_BACK):
        why = f"{TIME_WAS_UP}; raise {argument('time_limit')}, or use fewer jobs or coarser times"
    else:
        why = gave_up(method, result.details)
    return replace(result, details={**result.details, "unproved": why})


def check_settings(settings: Settings) -> None:
    for what, value, kind, wanted in (
        ("the time limit", settings.time_limit, Real | None, "a number of seconds"),
        ("threads", settings.threads, Integral | None, "a whole number"),
        ("the seed", settings.seed, Integral, "a whole number"),
        ("options", settings.options, Mapping, "a dict"),
    ):
        if not isinstance(value, kind):
            raise InputError(f"{what} must be {wanted}, not {type(value).__name__}")
    if not all(isinstance(name, str) for name in settings.options):
        raise InputError("the names of options must be texts")
    check_formulation(settings.formulation)
    if settings.time_limit is not None and not settings.time_limit > 0:
        raise InputError(f"the time limit must be above 0 seconds, not {settings.time_limit}")
    if settings.threads is not None and settings.threads < 1:
        raise InputError(f"threads must be at least 1, not {settings.threads}")
    if not 0 <= settings.seed < 2**31:
        raise InputError(f"the seed must be between 0 and {2**31 - 1}, not {settings.seed}")


def run_method(
    method: Method, problem: Problem, settings: Settings, *, auto: bool = False, spent: float = 0
) -> Result:
    """Run a method that applies. The schedule is verified; the bound is the method's word.

    ``auto`` says that the user left the method to us, and expects a schedule in any case.
    The seconds already ``spent`` on the problem count towards the limit, and in the result.
    """
    began = time.perf_counter() - spent
    if settings.time_limit is not None:
        settings = replace(settings, time_limit=max(0, settings.time_limit - spent))
    auto = auto and not settings.extended
    incumbent = Incumbent(problem, settings.additions, traced=settings.traced)
    run = Run(replace(settings, options=checked_options(method, settings.options)), incumbent.take)

    if problem.own and settings.time_limit == 0:
        why = f"calling the cost function took {spent:.1f} s, which left no time to solve"
        incumbent.take(Outcome(details={"unproved": f"{why}; raise {argument('time_limit')}"}))
    conflicts: list[Conflict] = []

    def work() -> None:
        if problem.n == 0:
            incumbent.take(Outcome(plan_from_order(problem, []), bound=0))
            return
        if settings.warm_start is not None:
            incumbent.take(Outcome(settings.warm_start))
        elif auto and (plan := within_deadlines_soon(problem, run)):
            incumbent.take(Outcome(plan))
        elif conflict := find_conflict(problem, run):
            conflicts.append(conflict)
            incumbent.take(confirmed(method, problem, conflict, run))
            return
        if auto and settings.formulation not in CLASSICAL:
            solve_by_auto(method, problem, run, incumbent)
        else:
            incumbent.take(method.solve(problem, run))

    def result() -> Result:
        if auto and not (dispatched or incumbent.proved or incumbent.infeasible):
            incumbent.take(first_answer(problem))
        if not settings.extended:  # added constraints may tie a late job to its start
            incumbent.tidy()
        found = _result(method, incumbent, settings, time.perf_counter() - began)
        if auto or not incumbent.untraced:  # all that ``auto`` finds is its own
            found = _with_trace(found, incumbent, began)
        return with_conflict(found, problem, conflicts[0]) if conflicts else found

    def state() -> str:
        so_far = _result(method, incumbent, settings, 0)
        if so_far.gap is None:
            return "no schedule yet" if so_far.value is None else f"best {so_far.value}"
        return f"best {so_far.value}, bound {so_far.bound}, gap {100 * so_far.gap:.2g}%"

    dispatched = False
    try:
        if auto and run.is_limited and problem.n:  # here, where no limit can cut it short
            incumbent.take(first_answer(problem, run.seconds_left / 2))
            dispatched = True
        with progress(method.name, problem, run, state) as tick:
            supervise(work, run, tick, _AUTO_GRACE if auto else math.inf)
    except KeyboardInterrupt:
        raise Interrupted(result()) from None
    except VerificationError as error:
        raise VerificationError(f"{method.name} gave a wrong schedule: {error}") from None
    except MemoryError:
        raise NotApplicableError(f"{method.name} ran out of memory") from None
    return result()


def _with_trace(result: Result, incumbent: Incumbent, began: float) -> Result:
    """As ``trace``, with seconds, value and bound for each step, and as ``root_bound``."""
    if incumbent.sightings is None:
        return result
    problem, ended = incumbent.problem, began + result.seconds
    seen = [each for each in incumbent.sightings if each.at <= ended]
    if problem.guess or incumbent.infeasible:  # then a method's bound is none of the result's
        seen = [replace(each, bound=None) for each in seen]
    trace = trace_of(seen, began, problem.objective.maximize)

    def shown(cost: Cost | None) -> Number | None:
        return None if cost is None else incumbent.user_value(cost)

    steps = [(seconds, shown(cost), shown(bound)) for seconds, cost, bound in trace.steps]
    last = steps[-1][1:] if steps else (None, None)
    if result.value != last[0] or (result.status == "optimal" and result.bound != last[1]):
        steps.append((result.seconds, result.value, result.bound))
    added = {"trace": steps, "root_bound": shown(trace.root_bound)}
    return replace(result, details={**result.details, **added})


def contradicts_itself(result: Result, problem: Problem) -> bool:
    if result.value is None or result.bound is None:
        return False
    return problem.objective.better(result.value, result.bound)


def checked_options(method: Method, given: Mapping[str, Any]) -> Mapping[str, Any]:
    if method.switches is None:
        return given
    for key, value in given.items():
        if key not in method.switches:
            known = ", ".join(method.switches) or "none"
            raise InputError(f"{method.name} has no option {key!r}; its options: {known}")
        default = method.switches[key]
        if default is not None and type(value) is not type(default):
            raise InputError(f"the option {key} takes a value like {default!r}, not {value!r}")
    return {**method.switches, **given}


def _result(method: Method, incumbent: Incumbent, settings: Settings, seconds: float) -> Result:
    problem, best, lp_value = incumbent.problem, incumbent.best, incumbent.lp_value
    cost, bound = best.cost if best else None, incumbent.bound_beside(best)
    details = incumbent.details | (best.details if best else {})
    if guess := problem.guess:  # the method's bounds hold among the guessed starts only
        lp_value = None
        if guess.beyond is None or (bound is not None and bound > guess.beyond):
            bound = guess.beyond
            details |= {"unproved": why_guessed(problem, settings.times)} if best else {}
    status: Status = "unknown" if cost is None else "optimal" if cost == bound else "feasible"
    details |= describe_starts(problem, settings.times)
    if settings.additions:
        details["added_rows"] = len(settings.additions.rows)
        if named := sorted(settings.additions.machines()):
            details["machines_apart"] = [machine_name(problem.instance, k) for k in named]
    if details.pop(NO_SCHEDULE, False):
        details["unproved"], bound = why_no_schedule(problem, settings), None
    if incumbent.infeasible:
        what = "the added constraints" if settings.additions else "every rule"
        what += f" with {details['starts']}" if problem.bounded else ""
        status, bound, details["why"] = "infeasible", None, f"No schedule keeps {what}."
    if status == "optimal":
        details.pop("unproved", None)
    return Result(
        status=status,
        objective=problem.objective.name,
        value=None if cost is None else incumbent.user_value(cost),
        bound=None if bound is None else incumbent.user_value(bound),
        method=details.pop(SOLVED_BY, method.name),
        seconds=seconds,
        schedule=best.schedule if best else None,
        lp_value=None if lp_value is None else problem.user_lp_value(lp_value),
        unit=None
        if incumbent.new_objective
        else problem.objective.value_unit(problem.instance.units),
        details=details,
        warnings=(*problem.instance.warnings, *incumbent.warnings),
        unused_columns=problem.instance.unused_columns,
        _objective=problem.objective,
    )
