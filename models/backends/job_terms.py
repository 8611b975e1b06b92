"""``start[job]``, ``end[job]`` and ``late[job]`` of a built model, as sums of its variables."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from thetasched.instances.errors import InputError
from thetasched.instances.units import Number
from thetasched.models.additions import last_starts_on_time, no_time_of_optional
from thetasched.models.linear import LinearModel

Total = Callable[[list[Any]], Any]
"""The modeller's own sum."""


OBJECTIVE = "the changed objective"


class NotOfferedError(InputError, AttributeError):
    """The model has no such term, and ``hasattr`` says so."""


def job_terms(
    model: LinearModel, variables: Sequence[Any], total: Total, *, timed: bool
) -> dict[str, Any]:
    """What a model offers beside its variables, by name. A ``timed`` one lists every start."""
    from thetasched.instances.formats.times.time_arguments import time_converter

    problem = model.problem
    names = ["start", "end"] if timed else []
    if model.starts and not problem.costs.counts_late and problem.instance.due is not None:
        names.append("late")  # the model of late jobs has it as a variable
    terms = {name: _JobTerms(name, model, variables, total) for name in names}
    return {**terms, "time": time_converter(problem.instance)}


class _JobTerms(Mapping[str, Any]):
    """Each sum is made when it is asked for, since it has a term for every start of the job."""

    def __init__(self, name: str, model: LinearModel, variables: Sequence[Any], total: Total):
        self._name, self._model, self._variables, self._total = name, model, variables, total
        self._numbers = {job: number for number, job in enumerate(model.problem.instance.jobs)}

    def __iter__(self) -> Iterator[str]:
        return iter(self._numbers)

    def __len__(self) -> int:
        return len(self._numbers)

    def __contains__(self, job: object) -> bool:
        return job in self._numbers

    def __getitem__(self, job: str) -> Any:
        factors = self._factors(job, self._numbers[job])
        return self._total([factor * self._variables[k] for k, factor in factors.items()])

    def _factors(self, job: str, number: int) -> dict[int, Number]:
        starts, problem = self._model.starts, self._model.problem
        assert starts
        mine = np.flatnonzero(starts.job == number)
        earliest = starts.earliest[mine]
        end = problem.end(starts.job[mine], starts.group[mine], earliest)
        if self._name == "late":
            if problem.weight[number] == 0 and (mine >= starts.listed).any():
                raise InputError(
                    f"this model has no variable for some starts of job {job}, and so no late for "
                    "it; build it with step=, or give the constraint to solve as extend="
                )
            late = end - problem.processing[number] > last_starts_on_time(problem)[number]
            return dict(zip(mine.tolist(), late.astype(int).tolist(), strict=True))
        if problem.costs.optional[number]:
            raise no_time_of_optional(job)
        ticks = (
            end if self._name == "end" else earliest
        ) * problem.time_factor + problem.time_shift
        times = map(problem.instance.units.duration, ticks.tolist())
        return dict(zip(mine.tolist(), times, strict=True))
