"""Give the function a Pyomo model, and read what it adds."""

from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr.relational_expr import RelationalExpression
from pyomo.repn import generate_standard_repn

from thetasched.instances.errors import InputError
from thetasched.models.added.stand_in import Subject, Transcript, check_returned, missing
from thetasched.models.added.written import Written
from thetasched.models.additions import Term

_READABLE = (
    *(pyo.Var, pyo.Constraint, pyo.Objective, pyo.Block, pyo.Expression, pyo.Param),
    *(pyo.Set, pyo.RangeSet, pyo.SetOf, pyo.Suffix, pyo.BuildAction, pyo.BuildCheck),
)


class _StandIn(pyo.ConcreteModel):  # type: ignore[misc]
    def __getattr__(self, name: str) -> Any:
        if name != "x":
            raise missing(name)
        return _offer(self, "x", self._subject.all_starts())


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
        lower, upper = (variable.value,) * 2 if variable.fixed else variable.bounds
        if term.kind not in ("late", "x") or (lower, upper) != (0, 1):  # names are slow to make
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
    variables = pyo.Var(list(terms), domain=pyo.Binary if name in ("late", "x") else pyo.Reals)
    model.add_component(name, variables)
    model._offered += zip(variables.values(), terms.values(), strict=True)
    return variables


def _check_parts(model: Any) -> None:
    """Nothing that the function put on the model may go unread."""
    for block in model.block_data_objects(active=True):
        for name, value in vars(block).items():
            if isinstance(value, RelationalExpression):
                raise InputError(f"model.{name} is not a constraint; use pyo.Constraint(expr=...)")
    for part in model.component_objects(active=True):
        if part.ctype not in _READABLE:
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
        return transcript.known.get(id(variable)) or transcript.declare(
            id(variable), variable.name, variable.lb, variable.ub, variable.is_integer()
        )

    return list(zip(map(term, form.linear_vars), form.linear_coefs, strict=True)), form.constant
