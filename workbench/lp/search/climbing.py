"""Local search for an instance with a high score, by small random changes."""

from collections.abc import Callable, Iterable
from random import Random
from typing import Any

from thetasched.instances.errors import InputError
from thetasched.instances.fields.columns import DATE_COLUMNS
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.fields.selections import with_jobs
from thetasched.instances.instance import Instance

Columns = dict[str, list[Any]]
Score = Callable[[Instance, float], float]
"""Of an instance. It may be given as 0 if it is below the number."""

_WEIGHTS = ("weight", "earliness_weight")
# A gap often creeps up for ever as numbers grow, and the LP then gets slow and inexact.
_LONGEST, _HEAVIEST = 30, 1000
_FIRST_HEAT = 0.2  # the share of the score that a step may lose, on average
_COLD = 0.85  # from this stage on, it only climbs, from the best so far
_TRIES_A_STEP = 30  # to find a change that stays in the class; each is far quicker than an LP


def climbed(
    instance: Instance,
    score: Score,
    nearby: Callable[[Instance], Instance],
    rng: Random,
    stages: Iterable[float],
) -> Instance:
    """The best one met by simulated annealing, with a step for each of the ``stages`` from 0 to 1.

    A climb that never descends nearly always ends on the hill that it began on.
    """
    best, height = instance, score(instance, 0)
    top = height
    for stage in stages:
        if stage >= _COLD and height < top:
            instance, height = best, top
        heat = _FIRST_HEAT * (1 - stage) ** 1.5 * (stage < _COLD)
        least = height * (1 - heat * rng.expovariate(1))
        if 0 < (reached := score(trial := nearby(instance), least)) >= least:
            instance, height = trial, reached
        if height >= top:
            best, top = instance, height
    return best


def neighbour(
    instance: Instance, rng: Random, sizes: range, admits: Callable[[Instance], bool]
) -> Instance:
    """A few changes away, with a job count in ``sizes``. The instance itself if none is found."""
    for _ in range(_TRIES_A_STEP):
        try:
            trial = instance
            for _ in range(rng.choice([1, 1, 2, 3])):
                trial = _changed(trial, rng, sizes)
        except InputError:  # such as a deadline that no longer leaves room for its job
            continue
        if admits(trial):
            return trial
    return instance


def _changed(instance: Instance, rng: Random, sizes: range) -> Instance:
    """With one job more or less, or with other numbers. Equal lengths stay equal."""
    n, kind = len(instance), rng.random()
    job = rng.randrange(n)
    if kind < 0.05 and n - 1 in sizes:
        fewer = with_jobs(instance, [row for row in range(n) if row != job])
        return fewer if instance.given_names else with_ticks(fewer, jobs=None)
    keys = ("processing", *DATE_COLUMNS, *_WEIGHTS, "reject_cost")
    columns = {
        key: values.tolist() for key in keys if (values := getattr(instance, key)) is not None
    }
    if kind < 0.1 and n + 1 in sizes and not (instance.given_names or instance.rules):
        return with_ticks(instance, **{key: [*old, old[job]] for key, old in columns.items()})
    (move,) = rng.choices(list(_MOVES), list(_MOVES.values()))
    return with_ticks(instance, **move(columns, job, rng))


def _one_number(columns: Columns, job: int, rng: Random) -> Columns:
    key = rng.choice(list(columns))
    old, new = columns[key], _other_value(columns, key, job, rng)
    for_all = key == "processing" and len(set(old)) == 1
    return {key: [new if for_all or row == job else value for row, value in enumerate(old)]}


def _tied_numbers(columns: Columns, job: int, rng: Random) -> Columns:
    """All that are equal stay so, as a class such as "one due date" demands."""
    key = rng.choice(list(columns))
    old, new = columns[key][job], _other_value(columns, key, job, rng)
    keys = [key, *(other for other in _WEIGHTS if key in _WEIGHTS and other in columns)]
    return {key: [new if value == old else value for value in columns[key]] for key in keys}


def _moved_job(columns: Columns, job: int, rng: Random) -> Columns:
    step = max(_step(columns, rng), -columns["release"][job])
    return {
        key: [d + step if row == job and d is not None else d for row, d in enumerate(dates)]
        for key, dates in columns.items()
        if key in DATE_COLUMNS
    }


def _copied_job(columns: Columns, job: int, rng: Random) -> Columns:
    """A job that plays no part in the gap gets a place beside one that does."""
    like, p = rng.randrange(len(columns["release"])), max(columns["processing"])
    copied = {key: list(values) for key, values in columns.items()}
    for key, values in copied.items():
        values[job] = values[like]
        if key in DATE_COLUMNS and values[job] is not None:
            step = rng.choice([-p, 0, 0, p]) + rng.choice([-1, 0, 0, 1])
            values[job] = max(0, values[job] + step)
    return copied


def _stretched(columns: Columns, _job: int, rng: Random) -> Columns:
    """With more ticks at one place in every p, which keeps the order of all starts and dates."""
    p = max(columns["processing"])
    place, more = rng.randrange(p), rng.choice([-1, 1, rng.randint(1, p)])
    more = min(more, max(0, _LONGEST - p))

    def moved(time: int | None) -> int | None:
        return None if time is None else time + more * ((time + place) // p)

    times = ("processing", *DATE_COLUMNS)
    return {key: list(map(moved, values)) for key, values in columns.items() if key in times}


def _other_value(columns: Columns, key: str, job: int, rng: Random) -> int | None:
    value: int | None = columns[key][job]
    if value is None:
        return None
    if key == "processing":
        return min(max(1, value + _step(columns, rng)), max(*map(int, columns[key]), _LONGEST))
    if key in DATE_COLUMNS:
        return max(0, value + _step(columns, rng))
    other = rng.choice([value - 1, value + 1, *[round(value * 2 ** rng.uniform(-2, 2))] * 2])
    return min(max(min(value, 1), other), max(value, _HEAVIEST))


def _step(columns: Columns, rng: Random) -> int:
    p: int = max(columns["processing"])
    return rng.choice([-1, 1]) * rng.choice([1, 1, rng.randint(1, p), rng.randint(1, p), p])


_MOVES = {_one_number: 10, _tied_numbers: 3, _moved_job: 2, _copied_job: 3, _stretched: 2}
