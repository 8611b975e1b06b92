"""``start``, ``end``, ``late`` and ``on`` of a built model, as sums of its variables."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from thetasched.instances.errors import InputError
from thetasched.instances.fields.machine_names import machine_name
from thetasched.instances.units import Number
from thetasched.models.additions import last_ends_on_time, machines_of_on, no_time_of_optional
from thetasched.models.assembly import flow_sizes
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
    places = {"on": _Places(model, variables, total)} if timed else {}
    return {**terms, **places, "time": time_converter(problem.instance)}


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
            late = end > last_ends_on_time(problem)[number]
            return dict(zip(mine.tolist(), late.astype(int).tolist(), strict=True))
        if problem.costs.optional[number]:
            raise no_time_of_optional(job)
        ticks = (
            end if self._name == "end" else earliest
        ) * problem.time_factor + problem.time_shift
        times = map(problem.instance.units.duration, ticks.tolist())
        return dict(zip(mine.tolist(), times, strict=True))


class _Places(Mapping[tuple[str, int | str], Any]):
    """``on[job, machine]``, for the machines that have variables of their own."""

    def __init__(self, model: LinearModel, variables: Sequence[Any], total: Total) -> None:
        self._model, self._variables, self._total = model, variables, total
        self._instance = model.problem.instance
        self._numbers = {job: number for number, job in enumerate(self._instance.jobs)}

    @cached_property
    def _groups(self) -> dict[int | str, int]:
        problem = self._model.problem
        if problem.machines < self._instance.machines or flow_sizes(problem).max() > 1:
            raise NotOfferedError(
                "this model has no on[job, machine], since machines that are alike share their "
                "variables; build it with by_machine=True"
            )
        numbers = sorted((group.numbers[0], k) for k, group in enumerate(problem.groups))
        return {machine_name(self._instance, number): k for number, k in numbers}

    def __iter__(self) -> Iterator[tuple[str, int | str]]:
        return ((job, machine) for machine in self._groups for job in self._numbers)

    def __len__(self) -> int:
        return len(self._numbers) * len(self._groups)

    def __getitem__(self, key: tuple[str, int | str]) -> Any:
        if not (isinstance(key, tuple) and len(key) == 2 and key[1] in self._groups):
            raise KeyError(f"{key}: {machines_of_on(self._instance)}")
        starts = self._model.starts
        assert starts
        there = (starts.job == self._numbers[key[0]]) & (starts.group == self._groups[key[1]])
        terms = [self._variables[k] for k in np.flatnonzero(there).tolist()]
        return self._total(terms or [0 * self._variables[0]])  # a bare 0 makes no constraint
