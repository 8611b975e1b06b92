"""The one form in which every formulation is written, and from which it is rendered."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from thetasched.instances.arrays import Bools, Floats, Ints
from thetasched.instances.problem.plan import Plan
from thetasched.instances.problem.problem import Problem
from thetasched.instances.units import Time
from thetasched.models.additions import Additions, NewObjective

Label = tuple[str | Time, ...]

_WHOLE = 1e-6  # a value this near to a whole number counts as one


@dataclass(frozen=True)
class Block:
    """Consecutive variables or rows under one name, such as ``x`` with labels (job, start).

    ``labels`` is called only where names are wanted, since a large model has millions.
    """

    name: str
    size: int
    labels: Callable[[], Sequence[Label]]


@dataclass(frozen=True, eq=False)
class Starts:
    """Column k of a model is 1 if ``job[k]`` starts from ``earliest[k]`` to ``latest[k]``, on a
    machine of ``group[k]``.

    The first ``listed`` of them are binary and have one time each. The others may be fractions.
    """

    job: Ints
    earliest: Ints
    latest: Ints
    group: Ints
    listed: int
    deferred: Bools
    """The jobs that have no start if they are late."""


@dataclass(frozen=True, eq=False)
class Sequencing:
    """What a classical model, whose solution is an order of the jobs, has in place of starts.

    The binary ``column[k]`` helps to place ``job[k]``.
    """

    column: Ints
    job: Ints

    def fractional_jobs(self, values: Floats) -> Ints:
        split = np.abs(values - values.round())[self.column] > _WHOLE
        return np.unique(self.job[split])


@dataclass(frozen=True)
class Size:
    """``listed`` counts the variables that stand for a single start."""

    variables: float
    nonzeros: float
    listed: float = 0


Masses = Callable[[Floats], tuple[Ints, Ints, Ints, Floats]]
"""From a point, which may be fractional, to jobs, their starts and groups, and the mass at each."""


@dataclass(frozen=True, eq=False)
class LinearModel:
    """Optimize ``cost @ v`` with ``row_lower <= A v <= row_upper`` and ``lower <= v <= upper``.

    The direction is the objective's. Costs are the problem's own integers: the user's value is
    ``problem.value_step * (cost @ v) + problem.value_offset``. ``A`` is given as triplets, with
    no (row, column) twice. A row is an equation or has one finite side.
    """

    problem: Problem
    variables: tuple[Block, ...]
    rows: tuple[Block, ...]
    cost: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    row_lower: Floats
    row_upper: Floats
    entry_row: Ints
    entry_column: Ints
    entry_value: Floats
    decode: Callable[[Floats], Plan]
    """The plan of an integer solution."""
    encode: Callable[[Plan], Floats | None]
    """The solution for a plan, as a warm start; None if the model cannot express it."""
    starts: Starts | None = None
    masses: Masses | None = None
    """These two belong to the time-indexed models."""
    sequencing: Sequencing | None = None
    additions: Additions | None = None
    cap: int | None = None
    """In a screened model that a user gets: it lacks schedules that cost more than this."""

    @property
    def size(self) -> dict[str, int]:
        return {
            "variables": len(self.cost),
            "rows": len(self.row_lower),
            "nonzeros": len(self.entry_value),
        }

    @property
    def new_objective(self) -> NewObjective | None:
        """If the user has changed the objective, ``cost`` counts this one's steps."""
        return self.additions.objective if self.additions else None
