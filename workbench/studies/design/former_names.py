"""Stored studies in which the worst cases have their former names, such as ``max-tardiness``.

A name is changed as it is read. A run's key is a hash of that name among other things, and cannot
be changed. So a planned run takes over the key under which a folder has it.
"""

from collections.abc import Container
from dataclasses import replace
from typing import Any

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
    key = replace(task, objective=former).key
    return replace(task, stored_key=key) if key in stored else task
