"""``check``: independent methods on one instance, each held against all the others."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from html import escape
from typing import TYPE_CHECKING, Any

from thetasched.extending import Extend, Step, read_extension, refuse_guess
from thetasched.instances.errors import (
    InputError,
    NotApplicableError,
    SolverError,
    VerificationError,
)
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import Objective, Ranked, ranks_named
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.shapes import ONE_LENGTH_NO_GAPS
from thetasched.instances.units import Number, Time
from thetasched.lp.in_parts import relaxed
from thetasched.lp.safe_values import shown
from thetasched.one_solve import Starts, check_settings, run_method
from thetasched.own.answers import refutes
from thetasched.own.methods import OwnMethod, distinct_names, own_method
from thetasched.own.running import refuse_model_settings, run_own, tried_out
from thetasched.ranking.asking import check_ranks, refusal_of_ranks
from thetasched.ranking.ranks import solve_ranked
from thetasched.result import Interrupted, Result
from thetasched.results.result_data import objective_of, ranks_of, unused_line, value_text
from thetasched.solvers.auto.choosing import choose, fitted
from thetasched.solvers.method import Method, refusal
from thetasched.solvers.run import Run, Settings, supervise
from thetasched.solvers.table import all_methods, method_named

if TYPE_CHECKING:
    import pandas as pd

    from thetasched.instances.formats.files.output_file import FilePath
    from thetasched.instances.schedules.schedule import Schedule

DEFAULT_SECONDS = 20.0
LP_BOUND = "LP bound"
RESULT_KEYS = ("method", "status", "value", "bound", "seconds")

logger = logging.getLogger("thetasched")


@dataclass(frozen=True, kw_only=True)
class Check:
    """What several methods say about one instance.

    Attributes
    ----------
    agree
        True if at least two exact methods proved the optimum, or that there is no schedule, and
        nothing contradicts it. False if anything contradicts anything, and None if too few
        finished to tell.
    best
        The result with the best schedule, if any has one.
    lp_value
        The bound of the time-indexed LP, if the objective has one.
    results
        Each method's own result.
    time_limit
        The seconds that each method was given.
    skipped
        For each method that was not run or gave no answer, the reason.
    disagreements
        One sentence for each contradiction.
    warnings, unused_columns
        What reading the table left out, and the headers of the columns that were not read.
    """

    agree: bool | None
    best: Result | None
    lp_value: float | None
    results: tuple[Result, ...]
    skipped: dict[str, str]
    disagreements: tuple[str, ...]
    time_limit: float
    warnings: tuple[str, ...] = ()
    unused_columns: tuple[str, ...] = ()

    @property
    def value(self) -> Number | None:
        """The value of the best schedule."""
        return None if self.best is None else self.best.value

    @property
    def infeasible(self) -> bool:
        """Whether the methods agree that there is no schedule."""
        return bool(self.agree) and self.best is None

    @property
    def conflict(self) -> tuple[str, ...]:
        """Jobs that have no schedule even by themselves, if a method has proved that."""
        return next((result.conflict for result in self.results if result.conflict), ())

    def to_dict(self) -> dict[str, Any]:
        """What ``check --json`` prints. After a disagreement each result has its schedule."""
        told = ("unproved", "formulation", "dropped_columns", "claimed_bound")
        keys = [
            *RESULT_KEYS,
            "values",
            "bounds",
            "gap",
            *told,
            *(["schedule"] if self.disagreements else []),
        ]
        results = [
            result.to_dict() | {key: result.details.get(key) for key in told}
            for result in self.results
        ]
        return {
            "agree": self.agree,
            "value": self.value,
            "values": None if self.best is None else self.best.values,
            "lp_value": self.lp_value,
            "results": [{key: result[key] for key in keys} for result in results],
            "skipped": [{"method": name, "reason": why} for name, why in self.skipped.items()],
            "disagreements": list(self.disagreements),
            "time_limit": self.time_limit,
            "schedule": None if self.best is None else self.best.to_dict()["schedule"],
            "warnings": list(self.warnings),
            "unused_columns": list(self.unused_columns),
            "infeasible": self.infeasible,
            "conflict": list(self.conflict),
            "rejected": [] if self.best is None else list(self.best.rejected),
        }

    def __str__(self) -> str:
        objective = self.results[0].objective if self.results else ""
        return self._in_words() + unused_line(self.unused_columns, objective)

    def _in_words(self) -> str:
        if self.disagreements:
            return "\n".join(["The methods DISAGREE:", *self.disagreements])
        none = [result for result in self.results if result.status == "infeasible"]
        if self.infeasible:
            return f"{len(none)} methods agree that there is no schedule.\n{none[0].details['why']}"
        proved = sum(result.status == "optimal" for result in self.results)
        lp = "" if self.lp_value is None else f"; the LP bound is {shown(self.lp_value)}"
        if self.agree and self.best:
            value = value_text(self.best)
            for place, rank in enumerate(ranks_of(self.best)[1:], 1):
                value += f", then {rank.objective.name} {value_text(self.best, place)}"
            what = "worst case" if objective_of(self.best).maximize else "optimum"
            starts = self.best.details.get("starts")
            among = f", among the schedules with {starts}" if starts else ""
            given = self.best.details.get("given")
            past = f"\nThat is given that {given}." if given else ""
            return f"{proved} methods agree that the {what} is {value}{among}{lp}.{past}"
        best = (
            ""
            if self.best is None or self.value is None
            else f" The best value is {value_text(self.best)}{lp}."
        )
        if none:
            best = f" {none[0].method} finds that there is no schedule.\n{none[0].details['why']}"
        limit = f"{self.time_limit:g} s each"
        reasons = "".join(
            f"\n{result.method} proved nothing: {result.details['unproved']}."
            for result in self.results
            if "unproved" in result.details
        )
        return (
            f"Inconclusive: fewer than two independent exact methods finished in {limit}.{best}"
            f"{reasons}"
        )

    def _repr_html_(self) -> str:
        from tabulate import tabulate

        rows = table_rows(self.results, "seconds", 3)
        table = tabulate(rows, "keys", tablefmt="html", floatfmt="", missingval="-")
        return f"<p>{escape(str(self))}</p>{table}"


def table_rows(results: Sequence[Result], time_header: str, places: int) -> list[dict[str, Any]]:
    """A method is marked if its model was screened. A claim stands apart from the proved bounds."""
    claims = any("claimed_bound" in result.details for result in results)
    return [
        {
            "method": result.method
            + " (screened)" * (result.details.get("formulation") == "screened"),
            "status": result.status,
            **_values_and_bounds(result),
            **({"claimed bound": result.details.get("claimed_bound")} if claims else {}),
            time_header: round(result.seconds, places),
        }
        for result in results
    ]


def _values_and_bounds(result: Result) -> dict[str, Number | None]:
    if len(ranks := ranks_of(result)) == 1:
        return {"value": result.value, "bound": result.bound}
    return {
        header: number
        for place, rank in enumerate(ranks, 1)
        for header, number in ((rank.objective.name, rank.value), (f"bound {place}", rank.bound))
    }


def check(
    instance: Instance,
    objective: Ranked,
    methods: Sequence[str | Callable[..., Any]] | None = None,
    *,
    time_limit: float = DEFAULT_SECONDS,
    formulation: str = "auto",
    extend: Extend | None = None,
    step: Step | None = None,
    horizon: Time | None = None,
    keep: "FilePath | Schedule | Result | pd.DataFrame | None" = None,
    now: Time | str | None = None,
    freeze: Step | None = None,
) -> Check:
    """Solve by independent methods, and hold every value against every bound.

    With ranked objectives, each method proves every rank by itself. ``value`` and the LP bound are
    the first one's.

    Parameters
    ----------
    methods
        By default a Pyomo route, a PuLP route (on CBC if it is installed) and every exact
        algorithm that applies. The LP bound is computed either way. A method of your own, as for
        :func:`solve`, is held against the others, and never counts as a proof.
    time_limit
        Seconds for each method, not counting the compiling on its first run. What an unfinished
        method has found is compared too.
    formulation, extend, step, horizon
        As for :func:`solve`. The last three leave only the MILP routes, which all get what one
        call of ``extend`` has added.
    keep, now, freeze
        As for :func:`solve`: every method plans the rest, and the values count all jobs.
    """
    ranks, starts = ranks_named(objective), Starts(extend, step, horizon)
    table, again = instance, None
    if keep is not None or now is not None or freeze is not None:
        from thetasched.replanning.replan import replanning

        again = replanning(table, objective, keep, now, freeze, extended=extend is not None)
        instance, ranks = again.instance, again.ranks
    handed_back = again.handed_back if again else lambda result: result
    extension = read_extension(instance, ranks[0], *starts)
    problem = extension.problem
    settings = Settings(
        time_limit,
        formulation,
        times=extension.times,
        additions=extension.additions,
        limit_covers_compiling=False,  # or a first check on a slow machine would be inconclusive
    )
    check_settings(settings)
    if problem.guess and problem.guess.beyond is None:  # otherwise the optimum may settle it
        refuse_guess(extension, "check")
    chosen, skipped = _selection(problem, settings, methods, ranks)
    for method in chosen if len(ranks) > 1 else ():
        check_ranks(
            instance,
            ranks,
            method if isinstance(method, OwnMethod) else method.name,
            settings,
            starts,
        )
    for own in (method for method in chosen if isinstance(method, OwnMethod)):
        refuse_model_settings(own, extend=extend, step=step, horizon=horizon)
        tried_out(own, {})  # before the others have used their time
    _prepare_routes(chosen)
    results: list[Result] = []
    disagreements = []
    for method in chosen:
        try:
            if isinstance(method, OwnMethod):
                result = run_own(method, instance, ranks[0], settings)
            elif len(ranks) > 1:
                result = solve_ranked(instance, ranks, method.name, settings, starts)
            else:
                result = run_method(method, problem, settings)
            results.append(handed_back(result))
        except VerificationError as error:
            disagreements.append(str(error))
        except (NotApplicableError, SolverError) as error:
            skipped[method.name] = str(error)
            if isinstance(method, OwnMethod):  # or "the methods agree" would seem to include it
                logger.warning("Not checked: %s", error)
        except Interrupted as stop:
            last = handed_back(stop.result)
            raise Interrupted(_best([*results, last]) or last) from None
    best = _best(results)
    lp_value = None
    try:
        if best or not any(result.status == "infeasible" for result in results):
            lp_value = _lp_bound(problem, settings)
            if again:  # exactly, or rounding might lift it above the optimum
                lp_value = float(Fraction(str(lp_value)) + again.past_cost(ranks[0]))
    except (NotApplicableError, SolverError) as error:
        skipped[LP_BOUND] = str(error)
    except KeyboardInterrupt:
        if best is None:
            raise
        raise Interrupted(best) from None
    disagreements += contradictions(results, _tolerance(settings, best))
    if best is not None and _below_lp(best, lp_value):
        disagreements.append(f"{best.method} has {best.value}, below the LP bound {lp_value}")
    proved = {result.method for result in results if result.status in ("optimal", "infeasible")}
    exact = [method for method in chosen if isinstance(method, Method) and method.exact]
    finished = {method.builds_on or method.name for method in exact if method.name in proved}
    return Check(
        agree=False if disagreements else True if len(finished) >= 2 else None,
        best=best,
        lp_value=lp_value,
        results=tuple(results),
        skipped=skipped,
        disagreements=tuple(disagreements),
        time_limit=time_limit,
        warnings=(*table.warnings, *((*again.past.notes, *again.deviations) if again else ())),
        unused_columns=table.unused_columns,
    )


def contradictions(results: Sequence[Result], tolerance: float = 0) -> list[str]:
    """Schedules are verified, so a bound that the best of them beats is wrong."""
    best = _best(results)
    if best is None or best.value is None:
        return []
    objective, value = objective_of(best), best.value
    beaten = [
        (result.method, result.bound)
        for result in results
        if result.bound is not None and objective.better(value, result.bound)
        if abs(value - result.bound) > tolerance
    ] + [
        (result.method, claim)
        for result in results
        if refutes(value, claim := result.details.get("claimed_bound"), objective.maximize)
    ]
    return (
        [
            f"{result.method} claims that there is no schedule, but {best.method} has one"
            for result in results
            if result.status == "infeasible"
        ]
        + [
            f"{method} claims that no schedule beats {bound}, "
            f"but {best.method} has one with the value {value}"
            for method, bound in beaten
        ]
        + [claim for result in results for claim in _beaten_in_a_later_rank(result, best)]
    )


def _beaten_in_a_later_rank(result: Result, best: Result) -> Iterator[str]:
    """A rank's bound holds among the schedules that are as good in the ranks before it."""
    for place, (own, other) in enumerate(zip(ranks_of(result), ranks_of(best), strict=True)):
        if place and own.bound is not None and other.value is not None and other.value < own.bound:
            yield (
                f"{result.method} claims that {own.objective.name} is then at least {own.bound}, "
                f"but {best.method} has a schedule with {other.value}"
            )
        if own.value != other.value:
            return


def _tolerance(settings: Settings, best: Result | None) -> float:
    """Values are exact, unless the user's objective has a continuous variable in it."""
    new = settings.additions and settings.additions.objective
    if not new or best is None or best.value is None:
        return 0
    return float(new.step) * new.tolerance((best.value - new.offset) / new.step)


def _below_lp(result: Result, lp_value: float | None) -> bool:
    """With no tolerance: the value from ``pricing`` is never above the optimum."""
    return result.value is not None and lp_value is not None and lp_value > result.value


def _best(results: Sequence[Result]) -> Result | None:
    def rank(result: Result) -> tuple[list[Number], bool]:
        sign = -1 if objective_of(result).maximize else 1
        return [sign * (value or 0) for value in result.values.values()], result.status != "optimal"

    return min(
        (result for result in results if result.schedule is not None), key=rank, default=None
    )


def _selection(
    problem: Problem, settings: Settings, names: Any, ranks: Sequence[Objective]
) -> tuple[Sequence[Method | OwnMethod], dict[str, str]]:
    names = [names] if callable(names) else names
    if not isinstance(names, Iterable | None):
        raise InputError(f"methods must be a list of names, not {type(names).__name__}")
    names = names.split() if isinstance(names, str) else [] if names is None else list(names)
    if names:
        named = [
            own_method(given, own) if own else choose(given, problem, settings)
            for given, own in zip(names, distinct_names(names), strict=True)
        ]
        # A method named twice, or again as `auto`, does not confirm itself.
        return list({method.name: method for method in named}.values()), {}
    candidates = [
        method
        for method in all_methods()
        if method.exact and not (method.milp or method.only_if_named(problem))
        if problem.objective.shape in method.costs
        if len(ranks) == 1 or not refusal_of_ranks(method, ranks)
    ]
    candidates += [method_named("pyomo:highs"), method_named("pulp:cbc")]
    fits = {method.name: fitted(method, problem, settings) for method in candidates}
    if isinstance(fits["pulp:cbc"], str):
        fits["pulp:highs"] = fitted(method_named("pulp:highs"), problem, settings)
    skipped = {name: reason for name, reason in fits.items() if isinstance(reason, str)}
    return [method for method in fits.values() if isinstance(method, Method)], skipped


def _prepare_routes(chosen: Sequence[Method | OwnMethod]) -> None:
    """Their process takes a second to start, which can pass while the other methods run."""
    if routes := [method.name for method in chosen if isinstance(method, Method) and method.milp]:
        from thetasched.solvers.runtime.pool import start_ahead

        pyomo = ["pyomo.environ"] if any(name.startswith("pyomo:") for name in routes) else []
        start_ahead(["thetasched.solvers.milp.in_worker", *pyomo])


def _lp_bound(problem: Problem, settings: Settings) -> float:
    if not problem.has_lp:
        raise NotApplicableError("the time-indexed LP is for minimizing a sum, with no preemption")
    if settings.extended:
        raise NotApplicableError("relax gives the LP of an extended model")
    if beyond := problem.lacking(ONE_LENGTH_NO_GAPS):
        raise NotApplicableError(f"relax gives the LP with {beyond}")
    if problem.n == 0:
        return 0.0
    pricing, run = method_named("pricing"), Run(settings)
    if reason := refusal(pricing, problem, settings):
        raise NotApplicableError(reason)
    solution = supervise(lambda: relaxed(pricing, problem, run), run)
    if solution is None:
        raise SolverError("did not finish within the time limit")
    return problem.user_lp_value(solution.value)
