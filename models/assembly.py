"""Put a LinearModel together from named groups of variables and rows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.fields.machine_names import machine_name
from thetasched.instances.problem.plan import Plan
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.shapes import NO_GAPS, Shape
from thetasched.models.linear import Block, Label, LinearModel, Masses, Starts

Entries = tuple[Ints, Ints, ArrayLike]
"""Rows counted within their group, columns counted over the model, and values."""


@dataclass(frozen=True, eq=False)
class Variables:
    block: Block
    cost: ArrayLike = 0
    upper: ArrayLike = 1
    integer: ArrayLike = True
    lower: ArrayLike = 0


@dataclass(frozen=True, eq=False)
class Rows:
    block: Block
    lower: ArrayLike
    upper: ArrayLike
    entries: Sequence[Entries]


def is_layered(problem: Problem) -> bool:
    """Whether it has changeovers or separations, so that its ``flow`` has layers."""
    return problem.lacking(NO_GAPS) != problem.lacking(tuple(Shape))


def flow_groups(problem: Problem) -> Ints:
    """For each group of machines, the one whose starts and rows stand for it in a model.

    Machines that are alike share a flow, unless it matters what one ran before its last job.
    """
    machines = problem.machine_time
    if not is_layered(problem) or machines.far_spacing:
        return np.arange(len(machines.groups))
    return np.searchsorted(machines.pool, machines.pool)


def flow_sizes(problem: Problem) -> Ints:
    """For each group that has a flow, the machines in it."""
    return np.bincount(flow_groups(problem), problem.group_sizes).astype(np.int64)


def machine_labels(problem: Problem, group: Ints) -> list[int | str]:
    """A group goes by the name or the number of its first machine."""
    names = [machine_name(problem.instance, each.numbers[0]) for each in problem.groups]
    return [names[k] for k in group.tolist()]


def per_job(name: str, problem: Problem, jobs: Ints | None = None) -> Block:
    """For these jobs, or for all."""
    rows = range(problem.n) if jobs is None else jobs.tolist()
    return Block(name, len(rows), lambda: [(problem.instance.jobs[row],) for row in rows])


def per_time(
    name: str, problem: Problem, group: Ints, *times: Ints, job: Ints | None = None
) -> Block:
    """Labelled by job, times and, where machines differ, the first one of the group."""

    def labels() -> list[Label]:
        names, clock = problem.instance.jobs, {}
        for time in np.unique(np.concatenate(times)).tolist():
            clock[time] = problem.user_time(time)
        columns: list[Any] = [map(clock.__getitem__, column.tolist()) for column in times]
        if job is not None:
            columns.insert(0, map(names.__getitem__, job.tolist()))
        if flow_groups(problem).any():
            columns.append(machine_labels(problem, group))
        return list(zip(*columns, strict=True))

    return Block(name, len(group), labels)


def assemble(
    problem: Problem,
    variables: Sequence[Variables],
    rows: Sequence[Rows],
    decode: Callable[[Floats], Plan],
    encode: Callable[[Plan], Floats | None],
    *,
    starts: Starts | None = None,
    masses: Masses | None = None,
) -> LinearModel:
    """A single number stands for a whole group."""
    first_rows = np.cumsum([0, *(group.block.size for group in rows)])
    entries = [
        (row + first, column, value)
        for group, first in zip(rows, first_rows, strict=False)
        for row, column, value in group.entries
    ]
    return LinearModel(
        problem=problem,
        variables=tuple(group.block for group in variables),
        rows=tuple(group.block for group in rows),
        cost=_join([(group.cost, group.block.size) for group in variables]),
        lower=_join([(group.lower, group.block.size) for group in variables]),
        upper=_join([(group.upper, group.block.size) for group in variables]),
        integer=_join([(group.integer, group.block.size) for group in variables]) > 0,
        row_lower=_join([(group.lower, group.block.size) for group in rows]),
        row_upper=_join([(group.upper, group.block.size) for group in rows]),
        entry_row=np.concatenate([row for row, _, _ in entries]),
        entry_column=np.concatenate([column for _, column, _ in entries]),
        entry_value=_join([(value, len(row)) for row, _, value in entries]),
        decode=decode,
        encode=encode,
        starts=starts,
        masses=masses,
    )


def grown(model: LinearModel, variables: Sequence[Variables], rows: Sequence[Rows]) -> LinearModel:
    """The model with these after its own variables and rows."""
    columns = Block("", len(model.cost), list)
    entries = [(model.entry_row, model.entry_column, model.entry_value)]
    whole = assemble(
        model.problem,
        [Variables(columns, model.cost, model.upper, model.integer, model.lower), *variables],
        [
            Rows(Block("", len(model.row_lower), list), model.row_lower, model.row_upper, entries),
            *rows,
        ],
        model.decode,
        model.encode,
        starts=model.starts,
        masses=model.masses,
    )
    return replace(
        whole, variables=model.variables + whole.variables[1:], rows=model.rows + whole.rows[1:]
    )


def _join(parts: Sequence[tuple[ArrayLike, int]]) -> Floats:
    return np.concatenate([np.full(size, values, dtype=np.float64) for values, size in parts])
