"""The PuLP problems that users get. They refuse what PuLP would drop in silence."""

import inspect
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import pulp

from thetasched.instances.errors import InputError
from thetasched.models.backends.job_terms import OBJECTIVE, NotOfferedError
from thetasched.models.backends.to_pulp import constraints_of

_NO_TRUTH = (
    "a variable or a comparison of one is neither true nor false; write a <= x <= b as two "
    "constraints, and 'or', 'in' or 'if' with a binary variable"
)
_NO_UNEQUAL = "!= is no linear constraint; use a binary variable to choose between <= and >="
_COMPARISON: Any = type(pulp.lpSum([]) <= 0)  # in PuLP 4, an expression with a sense
_patching = threading.RLock()


class CheckedProblem(pulp.LpProblem):  # type: ignore[misc]
    def __iadd__(self, other: Any) -> Any:
        if isinstance(other, tuple) and not (len(other) == 2 and _is_name(other[1])):
            raise InputError("+= takes one constraint, and after a comma only its name")
        return super().__iadd__(other)


class ScheduleProblem(CheckedProblem):
    """A built model. The user's code runs unseen, so only its own terms can be on guard."""

    def __getattr__(self, name: str) -> Any:
        if name in (withheld := vars(self).get("_withheld", ())):
            raise NotOfferedError(withheld[name])
        raise AttributeError(f"'LpProblem' object has no attribute {name!r}")

    def __iadd__(self, other: Any) -> Any:
        if (other[0] if isinstance(other, tuple) and other else other) is True:
            raise InputError(f"+= got True, which adds nothing. {_NO_UNEQUAL}, and lpSum for sums")
        return super().__iadd__(other)


def _is_name(name: object) -> bool:
    return not isinstance(name, _COMPARISON | bool)


def _refusing(kind: Any, name: str, thread: int | None = None) -> Callable[..., Any]:
    """This method of a PuLP class, left to PuLP itself and to threads other than ``thread``."""
    original = getattr(kind, name)

    def method(self: Any, *other: Any) -> Any:
        frame = inspect.currentframe()
        caller = frame.f_back.f_globals.get("__name__", "") if frame and frame.f_back else ""
        is_sum = isinstance(self, pulp.LpAffineExpression) and getattr(self, "sense", None) is None
        harmless = name == "__bool__" and is_sum  # it asks whether the sum is empty
        elsewhere = thread not in (None, threading.get_ident())
        if harmless or elsewhere or caller.partition(".")[0] == "pulp":
            return original(self, *other)
        # An extend that was written for Pyomo may get here, and must still be tried on that.
        error = InputError if thread is None else ValueError
        raise error(_NO_TRUTH if name == "__bool__" else _NO_UNEQUAL)

    return method


@contextmanager
def strict_comparisons() -> Iterator[None]:
    """Python reads ``a <= x <= b`` as ``a <= x and x <= b``, and PuLP calls the first half true.

    A sum of the user's is of PuLP's own class, so that class has to refuse it for a while.
    """
    methods = [(_COMPARISON, "__bool__"), (pulp.LpVariable, "__bool__")]
    methods += [(pulp.LpAffineExpression, "__ne__"), (pulp.LpVariable, "__ne__")]
    with _patching, ExitStack() as undo:
        for kind, name in methods:
            if name in vars(kind):
                undo.callback(setattr, kind, name, vars(kind)[name])
            else:
                undo.callback(delattr, kind, name)
            setattr(kind, name, _refusing(kind, name, threading.get_ident()))
        yield


class _Comparison(_COMPARISON):  # type: ignore[misc]
    __bool__ = _refusing(_COMPARISON, "__bool__")


def _giving(kind: type, name: str) -> Callable[..., Any]:
    def method(self: Any, *other: Any) -> Any:
        result = getattr(pulp.LpAffineExpression, name)(self, *other)
        if result is not NotImplemented:
            result.__class__ = kind
        return result

    return method


class _Sum(pulp.LpAffineExpression):  # type: ignore[misc]
    """Its comparisons are strict, and so are those of what is calculated from it."""

    __ne__ = _refusing(pulp.LpAffineExpression, "__ne__")


for _name in ("add", "radd", "sub", "rsub", "mul", "rmul", "truediv", "neg"):
    setattr(_Sum, f"__{_name}__", _giving(_Sum, f"__{_name}__"))
for _name in ("le", "ge", "eq"):
    setattr(_Sum, f"__{_name}__", _giving(_Comparison, f"__{_name}__"))


def strict_sum(terms: list[Any]) -> Any:
    total = pulp.lpSum(terms)
    total.__class__ = _Sum
    return total


class PulpState:
    """What a problem asks of a solution, to tell later what the user has added or changed."""

    def __init__(self, built: Any, variables: Sequence[Any]) -> None:
        self._variables = variables
        self._objective = built.sense, _digest(pulp.lpSum([built.objective]))
        self._rows = {row.name: _digest(row) for row in constraints_of(built)}
        self._bounds = [(variable.lowBound, variable.upBound) for variable in variables]

    def change_in(self, built: Any) -> str | None:
        now = PulpState(built, self._variables)
        if now._objective != self._objective:
            return OBJECTIVE
        for name, row in now._rows.items():
            if self._rows.get(name) != row:
                return f"the constraint {name}" if name else "an added constraint"
        for variable, before, after in zip(self._variables, self._bounds, now._bounds, strict=True):
            if before != after:
                return f"the bound on {variable.name}"
        return "a special ordered set" if has_ordered_sets(built) else None


def has_ordered_sets(model: Any) -> bool:
    return bool(model.has_sos() if hasattr(model, "has_sos") else model.sos1 or model.sos2)


def _digest(row: Any) -> int:
    """Without the placeholder that PuLP puts into a sum with no variable."""
    terms = ((variable.name, factor) for variable, factor in row.items() if factor)
    named = sorted(term for term in terms if term[0] != "__dummy")
    return hash(repr((getattr(row, "sense", None), float(row.constant) + 0, named)))
