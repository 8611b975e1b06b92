"""Which method solves an LP, and which combinations of method, formulation and cuts there are."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from numbers import Real
from typing import Any

from thetasched.instances.arguments import argument, check_switch
from thetasched.instances.errors import InputError, NotApplicableError
from thetasched.instances.objectives import SUM_CHOICES
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.shapes import NO_GAPS, ONE_LENGTH_NO_GAPS
from thetasched.models.choices import CLASSICAL, check_formulation
from thetasched.solvers.method import Method, refusal
from thetasched.solvers.milp.cuts.inequalities import WITH_CUTS
from thetasched.solvers.milp.model_choice import NO_SCREENED_LP
from thetasched.solvers.run import Settings
from thetasched.solvers.table import method_named

Separator = Callable[[Any], object]  # from an ``LpPoint`` to cuts


@dataclass(frozen=True)
class OwnCuts:
    """A user's functions, perhaps beside the ``built_in`` cuts."""

    names: tuple[str, ...]
    built_in: bool
    functions: tuple[Separator, ...] = field(hash=False)

    def __getstate__(self) -> dict[str, Any]:
        """A result holds this, and a user's function may not pickle."""
        return vars(self) | {"functions": ()}

    def __str__(self) -> str:
        return " + ".join(("built-in",) * self.built_in + self.names)


Cuts = bool | Separator | Sequence[bool | Separator] | OwnCuts


@dataclass(frozen=True)
class Variant:
    """One of an instance's LPs. ``cuts`` becomes True, False or ``OwnCuts``."""

    formulation: str = "flow"
    cuts: Cuts = False

    def __post_init__(self) -> None:
        check_formulation(self.formulation)
        object.__setattr__(self, "cuts", _read_cuts(self.cuts))
        if self.formulation == "screened":
            raise InputError(NO_SCREENED_LP)
        if self.cuts and not takes_cuts(self.formulation):
            raise NotApplicableError(
                f"the cuts are for the formulations {' and '.join(WITH_CUTS)}, which have a "
                f"variable for each job and start, and not for {self.formulation}"
            )

    def __str__(self) -> str:
        return self.formulation + f" with {self.own_cuts or 'cuts'}" * bool(self.cuts)

    @property
    def cuts_label(self) -> bool | str:
        """For a table: False, True, or the names of the user's functions."""
        return str(self.own_cuts) if self.own_cuts else bool(self.cuts)

    @property
    def own_cuts(self) -> OwnCuts | None:
        return self.cuts if isinstance(self.cuts, OwnCuts) else None

    @property
    def built_in_cuts(self) -> bool:
        return self.own_cuts.built_in if self.own_cuts else bool(self.cuts)

    @property
    def classical(self) -> bool:
        return self.formulation in CLASSICAL

    @property
    def plain(self) -> bool:
        """Whether it has the value of the time-indexed LP."""
        return not (self.cuts or self.classical)


def _read_cuts(given: Any) -> bool | OwnCuts:
    if isinstance(given, OwnCuts):
        return given
    parts = given if isinstance(given, list | tuple) else [given]
    functions = tuple(filter(callable, parts))
    switches = [part for part in parts if not callable(part)]
    for switch in switches:
        try:
            check_switch("cuts", switch)
        except InputError:
            raise InputError(
                f"cuts must be True or False, or a function of the LP's point, "
                f"not {type(switch).__name__}"
            ) from None
    if len(parts) > 1 and not all(switches):
        raise InputError("the cuts of a list are used together, so False has no place in it")
    if not functions:
        return any(switches)
    return OwnCuts(tuple(map(_name_of, functions)), any(switches), functions)


def _name_of(function: Any) -> str:
    """With the plain arguments of a partial, since each value makes another LP."""
    if hasattr(function, "__name__") or not isinstance(function, partial):
        return str(getattr(function, "__name__", type(function).__name__))
    given = [("", value) for value in function.args]
    given += [(f"{key}=", value) for key, value in function.keywords.items()]
    shown = [f"{key}{value}" for key, value in given if isinstance(value, str | Real)]
    return _name_of(function.func) + f"({', '.join(shown)})" * bool(shown)


def takes_cuts(formulation: str) -> bool:
    return formulation in (*WITH_CUTS, "auto")


def is_auto(name: object) -> bool:
    return isinstance(name, str) and name == "auto"


def check_method(name: str, variant: Variant) -> None:
    """Raise unless the method solves this kind of LP, on some instance."""
    if is_auto(name):
        return
    method, highs = method_named(name), argument("method", "highs")
    if variant.cuts and method.name != "highs":
        raise NotApplicableError(f"{name} adds no cuts; they are added to HiGHS's LP by {highs}")
    if variant.classical and not method.milp:
        raise NotApplicableError(
            f"{name} does not solve the LP of {variant}; give a MILP route such as {highs}"
        )
    if method.relax is None:
        raise NotApplicableError(
            f"{name} solves no LP; give {argument('method', 'pricing')}, or a MILP route such as "
            f"{highs}"
        )


def check_has_lp(problem: Problem) -> None:
    if not problem.has_lp:
        what = "preemption" if problem.preemptive else problem.objective.name
        raise NotApplicableError(
            f"there is no time-indexed LP for {what}; choose from {SUM_CHOICES}, without preemption"
        )


def check_time_indexed(variant: Variant) -> None:
    if variant.classical:
        raise NotApplicableError(
            f"the point of {variant} has no mass by job and start to list or to draw; "
            f"that of {argument('formulation', 'flow')} has"
        )


def lp_method(name: str, problem: Problem, settings: Settings, cuts: Cuts = False) -> Method:
    check_has_lp(problem)
    check_method(name, variant := Variant(settings.formulation, cuts))
    if variant.built_in_cuts and (lacking := problem.lacking(ONE_LENGTH_NO_GAPS)):
        raise NotApplicableError(f"the cuts do not hold with {lacking}")
    if variant.cuts and (lacking := problem.lacking(NO_GAPS)):
        raise NotApplicableError(f"the model for {lacking} has layers, and takes no cuts")
    priced = variant.plain and not (settings.extended or problem.lacking(ONE_LENGTH_NO_GAPS))
    usual = ("pricing", "highs") if priced else ("highs",)
    method = method_named(usual[0] if is_auto(name) else name)
    if reason := refusal(method, problem, settings):
        # Not by `choose`, which may advise a method that solves no LP.
        able = [other for other in usual if not refusal(method_named(other), problem, settings)]
        where = f"{problem.instance.name}: " if problem.instance.name else ""
        advice = f"\nThe LP can be solved with {argument('method', able[0])}." if able else ""
        raise NotApplicableError(f"{where}{method.name} {reason}.{advice}")
    return method
