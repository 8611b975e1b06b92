"""Stored studies in which the worst cases have their former names, such as ``max-tardiness``.

A name is changed as it is read. A run's key is a hash of that name among other things, and cannot
be changed. So a planned run takes over the key under which a folder has it.
"""

from collections.abc import Container
from dataclasses import replace
from functools import cache
from typing import Any

from thetasched.own.fingerprints import fingerprinted
from thetasched.own.parcels import Parcel, pack
from thetasched.studies.design.study import Task

_FORMER = {
    f"worst-{cost}": f"max-{cost}" for cost in ("tardiness", "late-jobs", "completion", "makespan")
}


def present_name(objective: Any) -> Any:
    """Whatever is no former name stays as it is, for its reader to judge."""
    return next((name for name, former in _FORMER.items() if objective == former), objective)


def with_stored_key(task: Task, stored: Container[str]) -> Task:
    if task.key in stored or (former := _FORMER.get(task.objective)) is None:
        return task
    as_it_was = [replace(task, objective=former)]
    if task.given:  # a user's method got the name as it was typed, which either could be
        as_it_was.append(replace(task, objective=former, given=(_typed(former), *task.given[1:])))
    return next((replace(task, stored_key=t.key) for t in as_it_was if t.key in stored), task)


@cache
def _typed(name: str) -> Parcel:
    return fingerprinted(pack(name, "the objective"), name, "the objective")
