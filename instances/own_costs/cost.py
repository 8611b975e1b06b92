"""``Cost``: a user's own objective, as a function of a job and its end."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any

from thetasched.instances.arguments import check_switch
from thetasched.instances.errors import InputError

if TYPE_CHECKING:
    from datetime import timedelta
    from fractions import Fraction

    from thetasched.instances.units import Number, Time


@dataclass(frozen=True)
class Cost:
    """Your own objective: the least sum over the jobs of ``function(job, end)``.

    >>> squared = Cost(lambda job, end: max(0, end - job.due) ** 2, never_falls=True)

    ``job`` is the job's row: ``name``, ``processing``, ``release``, ``due``, ``weight`` and the
    table's other columns, as ``job.ward`` or ``job["Ward"]``. An empty cell is None. ``end`` and
    the row's times are numbers in the table's unit: an int, or a ``Fraction`` if not whole.
    With lengths by machine, ``processing`` is the least, and ``lengths`` is a dict of all.

    The function is called for every job and every end up to the horizon. It must return whole
    numbers, fractions or short decimals, which are then scaled exactly.

    Parameters
    ----------
    name
        What results and plots call it.
    never_falls
        True if no job ever costs less by ending later.
    step, horizon
        Jobs start every ``step`` from the first release, and end by ``horizon``. A proof needs
        both of these, or ``never_falls``, since the function may be cheap at a time that was not
        tried. Without them, a result is ``feasible`` at best. With a changeover from ``start``,
        the steps count from when it could begin.
    """

    function: Callable[[Any, Any], Any]
    _: KW_ONLY
    name: str = "own cost"
    step: Number | Fraction | timedelta | str | None = None
    horizon: Time | str | None = None
    never_falls: bool = False

    def __getstate__(self) -> dict[str, Any]:
        """A study knows its stored runs by this state, and older ones have no ``never_falls``."""
        return {key: value for key, value in vars(self).items() if key != "never_falls" or value}

    def __post_init__(self) -> None:
        check_switch("never_falls", self.never_falls)
        if not callable(self.function):
            raise InputError(
                f"a Cost takes a function of a job and its end, not {type(self.function).__name__}"
            )
        if not isinstance(self.name, str):
            raise InputError(f"the name of a Cost must be a text, not {type(self.name).__name__}")
        try:
            inspect.signature(self.function).bind("job", "end")
        except TypeError:
            raise InputError("the function of a Cost must take a job and its end") from None
        except ValueError:  # a compiled function has no signature
            pass
