"""Give the function a PuLP problem, and read what it adds."""

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any

import pulp

from thetasched.instances.errors import InputError
from thetasched.models.added.stand_in import (
    OtherModellerError,
    Subject,
    Transcript,
    check_returned,
    missing,
)
from thetasched.models.added.written import Written
from thetasched.models.additions import BINARY, Term
from thetasched.models.backends.pulp_model import (
    CheckedProblem,
    has_ordered_sets,
    strict_comparisons,
)
from thetasched.models.backends.to_pulp import constraints_of


class _StandIn(CheckedProblem):
    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise missing(name)
        return _offer(self, name, self._subject.on_demand(name))


class _Offered(pulp.LpVariable):  # type: ignore[misc]
    """In PuLP 4, ``==`` between two variables is True or False. For these it is a constraint."""

    __slots__ = ()
    __hash__ = pulp.LpVariable.__hash__

    def __eq__(self, other: object) -> Any:
        return self + 0 == other if isinstance(other, pulp.LpVariable) else super().__eq__(other)


def read(function: Callable[[Any], Any], subject: Subject) -> Written:
    model = _StandIn("thetasched")
    model._subject, model._offered, model.time = subject, [], subject.time
    for name, offered in subject.by_job().items():
        _offer(model, name, offered)
    model.setObjective(_offer(model, "_cost", {"": Term("cost")})[""] + 0)
    with strict_comparisons():
        check_returned(function(model), model)
    _check_parts(model)

    # By name, since PuLP 4 gives a new object each time for the same variable.
    transcript = Transcript({variable.name: term for variable, term, _ in model._offered})
    for variable, term, name in model._offered:
        transcript.bound(name, term, variable.lowBound, variable.upBound)
        if term.kind not in BINARY and _is_integer(variable):
            transcript.on_steps(name, term, 0, 1, None)
    for number, row in enumerate(constraints_of(model), 1):
        lower = None if row.sense == pulp.LpConstraintLE else -row.constant
        upper = None if row.sense == pulp.LpConstraintGE else -row.constant
        transcript.add(row.name or f"_C{number}", _terms(row, transcript), lower, upper)
    objective = pulp.lpSum([model.objective])
    terms = _terms(objective, transcript)
    return transcript.finish(terms, objective.constant, model.sense == pulp.LpMinimize)


def _offer(model: Any, name: str, terms: dict[Any, Term]) -> Mapping[Any, Any]:
    kind = (0, 1, "Integer") if name in BINARY else (None, None, "Continuous")
    variables = {key: model.add_variable(f"{name}__{k}", *kind) for k, key in enumerate(terms)}
    for variable in variables.values():
        variable.__class__ = _Offered
    model._offered += [(variables[key], term, f"{name}[{key}]") for key, term in terms.items()]
    offered = MappingProxyType(variables)  # or start[job] = 5 would pass for a constraint
    setattr(model, name, offered)
    return offered


def _check_parts(model: Any) -> None:
    """Nothing that the function put on the problem may go unread."""
    for name, value in vars(model).items():
        if type(value).__module__.startswith("pyomo."):
            raise OtherModellerError(f"model.{name} is a part of a Pyomo model")
        if isinstance(value, pulp.LpConstraint):
            raise InputError(f"model.{name} = ... adds no constraint in PuLP; use model += ...")
    if has_ordered_sets(model):
        raise InputError("extend takes linear constraints only, and no special ordered sets")
    names = [variable.name for variable in model.variables()]
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise InputError(f"extend makes two variables with the name {twice}")


def _is_integer(variable: Any) -> bool:
    if variable.cat not in (pulp.LpContinuous, pulp.LpInteger):
        raise InputError(
            f"the variable {variable.name} has the category {variable.cat!r}; make it with "
            "add_variable as 'Continuous', 'Integer' or 'Binary'"
        )
    return bool(variable.cat == pulp.LpInteger)


def _terms(expression: Any, transcript: Transcript) -> list[tuple[Term, float]]:
    def term(variable: Any) -> Term:
        name = variable.name
        return transcript.known.get(name) or transcript.declare(
            name, name, variable.lowBound, variable.upBound, _is_integer(variable)
        )

    return [(term(variable), factor) for variable, factor in expression.items()]
