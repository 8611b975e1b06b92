"""LP, free MPS and GNU MathProg text, in the part of each that HiGHS, CBC and GLPK all read.

Each reads an objective constant differently, or not at all, so it is a variable fixed at 1.
"""

import json
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import islice, repeat
from operator import add
from pathlib import Path

import numpy as np

from thetasched.instances.errors import InputError
from thetasched.instances.formats.files.output_file import FilePath, atomic_path
from thetasched.models.backends.naming import Names, plain_names
from thetasched.models.backends.rendering import (
    Goal,
    each_row,
    each_variable,
    grouped,
    sides,
    user_goal,
)
from thetasched.models.linear import LinearModel

_CONSTANT = "constant"
_OBJECTIVE = "objective"
_LINES_A_WRITE = 4096
_TERMS_A_LINE = 4  # keeps lines under the 510 characters that the LP format allows


def lp_lines(model: LinearModel, goal: Goal) -> Iterator[str]:
    names = _names(model)
    yield from _header("\\", model, names)
    yield "Maximize" if goal.maximize else "Minimize"
    yield f" {_OBJECTIVE}: {_objective(model, goal, names, ' ')}"
    yield "Subject To"
    yield f" {_CONSTANT}_is_one: {_CONSTANT} = 1"  # a row, since GLPK reads no file without one
    for name, row in zip(names.rows, each_row(model), strict=True):
        terms = _sum(row.values, map(names.variables.__getitem__, row.columns), " ")
        yield f" {name}: {terms} {row.sense} {_number(row.side)}"
    yield "Bounds"
    for name, (lower, upper, _) in zip(names.variables, each_variable(model), strict=True):
        if upper < np.inf:
            yield f" {_number(lower)} <= {name} <= {_number(upper)}"
        else:
            yield f" {name} >= {_number(lower)}" if lower > -np.inf else f" {name} free"
    if model.integer.any():
        yield "Generals"
        yield from (f" {names.variables[k]}" for k in np.flatnonzero(model.integer).tolist())
    yield "End"


def mathprog_lines(model: LinearModel, goal: Goal) -> Iterator[str]:
    names = _names(model)
    yield from _header("#", model, names)
    yield f"var {_CONSTANT} = 1;"
    for name, (lower, upper, integer) in zip(names.variables, each_variable(model), strict=True):
        parts = {
            " integer": integer,
            f" >= {_number(lower)}": lower > -np.inf,
            f" <= {_number(upper)}": upper < np.inf,
        }
        yield f"var {name}{','.join(part for part, wanted in parts.items() if wanted)};"
    direction = "maximize" if goal.maximize else "minimize"
    yield f"{direction} {_OBJECTIVE}: {_objective(model, goal, names, ' * ')};"
    for name, row in zip(names.rows, each_row(model), strict=True):
        terms = _sum(row.values, map(names.variables.__getitem__, row.columns), " * ")
        yield f"s.t. {name}: {terms} {row.sense} {_number(row.side)};"
    yield "solve;"
    yield f'printf "{_OBJECTIVE} %.15g\\n", {_OBJECTIVE};'
    yield "end;"


def mps_lines(model: LinearModel, goal: Goal, title: str | None = None) -> Iterator[str]:
    names = _names(model)
    yield from _header("*", model, names)
    if goal.maximize:  # GLPK rejects an OBJSENSE section, and CBC ignores it
        yield "* MPS cannot maximize: the objective is negated, and so is its optimal value."
        goal = replace(goal, cost=-goal.cost, constant=-goal.constant)
    yield f"NAME {title or model.problem.objective.identifier} FREE"
    yield "ROWS"
    yield f" N {_OBJECTIVE}"
    kinds = {"=": "E", "<=": "L", ">=": "G"}
    rows = list(zip(names.rows, sides(model), strict=True))
    yield from (f" {kinds[sense]} {name}" for name, (sense, _) in rows)
    yield "COLUMNS"
    yield f" {_CONSTANT} {_OBJECTIVE} {_number(goal.constant)}"
    yield from _mps_columns(model, goal, names)
    yield "RHS"
    yield from (f" RHS {name} {_number(side)}" for name, (_, side) in rows if side)
    yield "BOUNDS"
    yield f" FX BOUND {_CONSTANT} 1"
    for name, (lower, upper, _) in zip(names.variables, each_variable(model), strict=True):
        if lower:
            yield f" LO BOUND {name} {_number(lower)}" if lower > -np.inf else f" MI BOUND {name}"
        yield f" UP BOUND {name} {_number(upper)}" if upper < np.inf else f" PL BOUND {name}"
    yield "ENDATA"


def _mps_columns(model: LinearModel, goal: Goal, names: Names) -> Iterator[str]:
    order, starts = grouped(model.entry_column, len(model.cost))
    rows = map(names.rows.__getitem__, model.entry_row[order])
    entries = zip(rows, map(_number, model.entry_value[order]), strict=True)
    columns = (model.integer.tolist(), goal.cost.tolist(), np.diff(starts).tolist())
    in_integers = False
    for name, integer, cost, count in zip(names.variables, *columns, strict=True):
        if integer != in_integers:
            in_integers = integer
            yield _marker(in_integers)
        yield f" {name} {_OBJECTIVE} {_number(cost)}"
        for row, value in islice(entries, count):
            yield f" {name} {row} {value}"
    if in_integers:
        yield _marker(False)


def _marker(opens: bool) -> str:
    return f" MARKER 'MARKER' '{'INTORG' if opens else 'INTEND'}'"


def _names(model: LinearModel) -> Names:
    return plain_names(model, reserved=[_CONSTANT, _OBJECTIVE, f"{_CONSTANT}_is_one"])


def _header(comment: str, model: LinearModel, names: Names) -> Iterator[str]:
    problem = model.problem
    yield f"{comment} thetasched: {problem.objective.name}, {problem.n} jobs"
    if model.cap is not None:
        yield (
            f"{comment} Screened: it lacks starts that are not needed for a value of at most "
            f"{problem.user_value(model.cap)}. Its optimum is the full model's, but not "
            "its LP value, nor its optimum with more constraints."
        )
    if model.sequencing:
        units = problem.instance.units
        step = f"{units.duration(problem.time_factor)} {units.time_unit or ''}".rstrip()
        clock = f"Rows count time in steps of {step} from {units.shown(problem.time_shift)}."
        yield f"{comment} {clock.encode('ascii', 'replace').decode()}"
    instance = problem.instance
    for kind, given in (("job", instance.jobs), ("machine", instance.machine_names or ())):
        for name in given:
            if (part := names.parts[name]) != name:
                quoted = json.dumps(name)  # escapes line ends and all that is not ASCII
                yield f"{comment} {part} is the {kind} {quoted[:200]}{'...' * (len(quoted) > 200)}"


def _objective(model: LinearModel, goal: Goal, names: Names, times: str) -> str:
    unused = np.bincount(model.entry_column, minlength=len(goal.cost)) == 0
    paid = np.flatnonzero((goal.cost != 0) | unused)
    variables = map(names.variables.__getitem__, paid.tolist())
    return _sum([goal.constant, *goal.cost[paid].tolist()], [_CONSTANT, *variables], times)


def _sum(values: Iterable[float], variables: Iterable[str], times: str) -> str:
    terms = list(map(add, map(_factor, values, repeat(times)), variables))
    lines = (" ".join(terms[k : k + _TERMS_A_LINE]) for k in range(0, len(terms), _TERMS_A_LINE))
    return "\n   ".join(lines).removeprefix("+ ")


@lru_cache(maxsize=1024)  # nearly all are 1 or -1
def _factor(value: float, times: str) -> str:
    sign = "- " if value < 0 else "+ "
    return sign if abs(value) == 1 else f"{sign}{_number(abs(value))}{times}"


@lru_cache(maxsize=1024)
def _number(value: float) -> str:
    """The shortest text that reads back as the same float."""
    return repr(float(value) + 0.0).removesuffix(".0")


Writer = Callable[[LinearModel, Goal], Iterator[str]]
_WRITERS: dict[str, Writer] = {".lp": lp_lines, ".mps": mps_lines, ".mod": mathprog_lines}


def is_model_file(path: FilePath) -> bool:
    return Path(path).suffix.lower() in _WRITERS


def writer_for(path: FilePath) -> Writer:
    if (writer := _WRITERS.get(Path(path).suffix.lower())) is None:
        raise InputError(f"cannot write {path}: a model file must end in .lp, .mps or .mod")
    return writer


def write_model(model: LinearModel, path: FilePath) -> None:
    write_lines(writer_for(path)(model, user_goal(model)), path)


def write_lines(lines: Iterator[str], path: FilePath) -> None:
    with atomic_path(path) as scratch, scratch.open("w", encoding="ascii", newline="\n") as file:
        while batch := list(islice(lines, _LINES_A_WRITE)):
            file.write("\n".join(batch) + "\n")
