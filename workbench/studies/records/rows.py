"""The record of one run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.fields.fingerprint import fingerprint
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import OWN_COST, objective_named
from thetasched.instances.units import Number, plain_number
from thetasched.studies.design.study import Task
from thetasched.studies.records.traces import Trace, primal_integral

FAILURES = ("crashed", "hung", "out-of-memory")
UNPROVED = ("feasible", "unknown")
RETRIED = (*FAILURES, "skipped")


@dataclass(frozen=True, kw_only=True)
class Row:
    """The columns of ``results.csv``, as in docs/reference/studies.md. Unknown is None."""

    instance: str
    method: str
    status: str
    value: Number | None = None
    bound: Number | None = None
    seconds: float | None = None
    label: str
    formulation: str | None = None
    repeat: int
    lp_value: float | None = None
    build_seconds: float | None = None
    solve_seconds: float | None = None
    nodes: int | None = None
    variables: int | None = None
    rows: int | None = None
    nonzeros: int | None = None
    peak_memory_mb: float | None = None
    threads: int | None
    message: str | None = None
    objective: str
    n: int
    p: Number | None = None
    time_limit: float
    memory_limit: float | None = None
    seed: int
    options: Mapping[str, Any] = field(default_factory=dict)
    instance_hash: str
    environment: str | None = None
    key: str
    dropped_columns: int | None = None
    claimed_bound: Number | None = None
    """What a user's own method says that no schedule beats. Unlike ``bound``, it is not proved."""
    root_bound: Number | None = None
    first_seconds: float | None = None
    best_seconds: float | None = None
    primal_integral: float | None = None
    """It depends on the other runs, so it is not stored, but filled in when a folder is read."""
    trace: Trace | None = None
    """No column. None if the method or its solver gives none."""
    log: str | None = None
    """No column. What its solver printed, if that was wanted, on its way to a file of its own."""

    @property
    def columns(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in COLUMNS}

    @property
    def maximizes(self) -> bool:
        return self.objective != OWN_COST and objective_named(self.objective).maximize


COLUMNS = tuple(column.name for column in fields(Row) if column.name not in ("trace", "log"))


def with_primal_integrals(rows: Sequence[Row], optima: Mapping[str, Number]) -> list[Row]:
    """Each up to its time limit, against the best value of any run or known optimum."""
    best = dict(optima)
    for row in rows:
        if row.value is not None:
            pick = max if row.maximizes else min
            best[row.instance] = pick(row.value, best.get(row.instance, row.value))

    def integral(row: Row) -> float | None:
        if row.trace is None or row.instance not in best:
            return None
        return round(primal_integral(row.trace, best[row.instance], row.time_limit), 6)

    return [replace(row, primal_integral=integral(row)) for row in rows]


def stated_lengths(instance: Instance) -> Ints:
    """On all machines. They may be masked."""
    return instance.processing if instance.lengths is None else instance.lengths


def make_row(task: Task, **measured: Any) -> Row:
    instance, variant = task.instance, task.variant
    lengths = set(np.ma.compressed(stated_lengths(instance)).tolist())
    known: dict[str, Any] = {
        "instance": instance.name,
        "method": variant.method,
        "label": variant.label,
        "formulation": variant.formulation,
        "repeat": task.repeat,
        "objective": task.objective,
        "n": len(instance),
        "p": plain_number(lengths.pop() * instance.units.time_step) if len(lengths) == 1 else None,
        "seed": task.seed,
        "options": dict(variant.options),
        "instance_hash": fingerprint(instance),
        "key": task.key,
    }
    return Row(**known | vars(task.limits) | measured)
