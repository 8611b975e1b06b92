"""Local search for an instance with a high score, by small random changes."""

import time
from collections.abc import Callable
from random import Random
from typing import Any

from thetasched.instances.errors import InputError
from thetasched.instances.fields.columns import DATE_COLUMNS
from thetasched.instances.fields.fingerprint import fingerprint
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.fields.selections import with_jobs
from thetasched.instances.instance import Instance

_WEIGHTS = ("weight", "earliness_weight")
# A gap often creeps up for ever as numbers grow, and the LP then gets slow and inexact.
_LONGEST, _HEAVIEST = 30, 1000


def climbed(
    instance: Instance,
    best: float,
    score: Callable[[Instance], float],
    rng: Random,
    steps: int,
    deadline: float,
    most_jobs: int,
) -> tuple[Instance, float]:
    """From an instance whose score is ``best``. A change that ties is kept, to cross plateaus."""
    scores = {fingerprint(instance): best}
    for _ in range(steps):
        if time.perf_counter() >= deadline:
            break
        try:
            trial = instance
            for _ in range(rng.choice([1, 1, 2, 3])):
                trial = _changed(trial, rng, most_jobs)
        except InputError:  # such as a deadline that no longer leaves room for its job
            continue
        if (key := fingerprint(trial)) not in scores:
            scores[key] = score(trial)
        if scores[key] >= best:
            instance, best = trial, scores[key]
    return instance, best


def _changed(instance: Instance, rng: Random, most_jobs: int) -> Instance:
    """With one job more or less, or with other numbers. Equal lengths stay equal."""
    n, p = len(instance), int(instance.processing.max())
    job, kind = rng.randrange(n), rng.random()
    if kind < 0.05 and n > 2:
        fewer = with_jobs(instance, [row for row in range(n) if row != job])
        return fewer if instance.given_names else with_ticks(fewer, jobs=None)
    keys = ("processing", *DATE_COLUMNS, *_WEIGHTS, "reject_cost")
    columns: dict[str, list[Any]] = {
        key: values.tolist() for key in keys if (values := getattr(instance, key)) is not None
    }
    if kind < 0.1 and n < most_jobs and not (instance.given_names or instance.rules):
        return with_ticks(instance, **{key: [*old, old[job]] for key, old in columns.items()})
    key, step = rng.choice(list(columns)), rng.choice([-1, 1]) * rng.choice([1, rng.randint(1, p)])
    if (value := columns[key][job]) is None:
        return instance
    rows: Any = [job]
    if key == "processing":
        value = min(max(1, value + step), max(p, _LONGEST))
        rows = range(n) if len(set(columns[key])) == 1 else rows
    elif key in DATE_COLUMNS:
        value = max(0, value + step)
    else:
        other = rng.choice([value - 1, value + 1, round(value * 2 ** rng.uniform(-2, 2))])
        value = min(max(0, other), max(value, _HEAVIEST))
    changed = [value if row in rows else old for row, old in enumerate(columns[key])]
    return with_ticks(instance, **{key: changed})
