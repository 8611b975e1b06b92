"""Give the function a Pyomo model, and read what it adds."""

from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr.relational_expr import RelationalExpression
from pyomo.repn import generate_standard_repn

from thetasched.instances.errors import InputError
from thetasched.models.added.stand_in import Subject, Transcript, check_returned, missing
from thetasched.models.added.written import Written
from thetasched.models.additions import BINARY, Term
from thetasched.models.backends.pyomo_model import LINEAR_PARTS


class _StandIn(pyo.ConcreteModel):  # type: ignore[misc]
    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise missing(name)
        return _offer(self, name, self._subject.on_demand(name))


def read(function: Callable[[Any], Any], subject: Subject) -> Written:
    model = _StandIn()
    model._subject, model._offered, model.time = subject, [], subject.time
    for name, offered in subject.by_job().items():
        _offer(model, name, offered)
    model._cost = pyo.Var()
    model._offered.append((model._cost, Term("cost")))
    model.objective = pyo.Objective(expr=model._cost)
    check_returned(function(model), model)
    _check_parts(model)

    transcript = Transcript({id(variable): term for variable, term in model._offered})
    for variable, term in model._offered:
        if variable.value is not None and not variable.fixed:
            raise InputError(
                f"{variable.name} = {variable.value} adds no constraint; use .fix() or a Constraint"
            )
        if variable.domain is not _domain(term.kind):
            _keep_domain(variable, term, transcript, counted=term.kind in BINARY)
        lower, upper = (variable.value,) * 2 if variable.fixed else variable.bounds
        if term.kind not in BINARY or (lower, upper) != (0, 1):  # names are slow to make
            transcript.bound(
                variable.name if lower or upper is not None else "", term, lower, upper
            )
    for row in model.component_data_objects(pyo.Constraint, active=True):
        lower, body, upper = row.to_bounded_expression(evaluate_bounds=True)
        terms, constant = _linear(body, f"the constraint {row.name}", transcript)
        sides = (None if side is None else side - constant for side in (lower, upper))
        transcript.add(row.name, terms, *sides)
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        raise InputError(
            f"extend leaves {len(objectives)} active objectives; change model.objective.expr"
        )
    terms, constant = _linear(objectives[0].expr, "the objective", transcript)
    return transcript.finish(terms, constant, objectives[0].is_minimizing())


def _offer(model: Any, name: str, terms: dict[Any, Term]) -> Any:
    variables = pyo.Var(list(terms), domain=_domain(name))
    model.add_component(name, variables)
    model._offered += zip(variables.values(), terms.values(), strict=True)
    return variables


def _domain(kind: str) -> Any:
    return pyo.Binary if kind in BINARY else pyo.Reals


def _declare(variable: Any, transcript: Transcript) -> Term:
    first, last, step = variable.domain.get_interval()
    whole = bool(step) and all(float(n or 0).is_integer() for n in (first, last, step))
    term = transcript.declare(id(variable), variable.name, variable.lb, variable.ub, whole)
    _keep_domain(variable, term, transcript, counted=whole)
    return term


def _keep_domain(variable: Any, term: Term, transcript: Transcript, *, counted: bool) -> None:
    """What a domain says beyond its bounds. A ``counted`` term takes whole values anyway."""
    first, last, step = variable.domain.get_interval()
    if step is None:
        raise InputError(
            f"the domain of {variable.name} is neither an interval nor evenly spaced; choose among "
            "its values with binary variables"
        )
    if step and not (counted and step == 1 and float(first or last or 0).is_integer()):
        anchor = next((edge for edge in (first, last) if edge is not None), 0)
        transcript.on_steps(variable.name, term, anchor, step, None if first is None else last)


def _check_parts(model: Any) -> None:
    """Nothing that the function put on the model may go unread."""
    for block in model.block_data_objects(active=True):
        for name, value in vars(block).items():
            if isinstance(value, RelationalExpression):
                raise InputError(f"model.{name} is not a constraint; use pyo.Constraint(expr=...)")
    for part in model.component_objects(active=True):
        if part.ctype not in LINEAR_PARTS:
            raise InputError(
                f"extend takes linear constraints only, and {part.name} is a {part.ctype.__name__}"
            )


def _linear(
    expression: Any, where: str, transcript: Transcript
) -> tuple[list[tuple[Term, float]], float]:
    form = generate_standard_repn(expression, quadratic=False)
    if not form.is_linear():
        raise InputError(f"extend takes linear constraints only, and {where} is not linear")

    def term(variable: Any) -> Term:
        return transcript.known.get(id(variable)) or _declare(variable, transcript)

    return list(zip(map(term, form.linear_vars), form.linear_coefs, strict=True)), form.constant
