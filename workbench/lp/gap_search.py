"""``find_gap``: search for a small instance whose LP relaxation has a gap."""

import time
from collections.abc import Callable
from itertools import count
from numbers import Integral
from random import Random

from thetasched.instances.errors import InputError, SolverError
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import objective_named
from thetasched.lp.relaxation import TIME_RAN_OUT, relax
from thetasched.shrinking import deadline_after, shrinking_steps

DEFAULT_SECONDS = 60.0
TRIES_A_SIZE = 2000
FEWEST_JOBS, MOST_JOBS = 3, 8


def find_gap(
    objective: str,
    generator: Callable[[Random], Instance] | None = None,
    *,
    seed: int = 0,
    method: str = "pricing",
    time_limit: float = DEFAULT_SECONDS,
) -> Instance | None:
    """Draw instances until one has a gap, and shrink it. None if the time runs out first.

    Parameters
    ----------
    generator
        Makes an instance from a ``random.Random``. By default the jobs are crowded and of equal
        length, three at first and then more. Shrinking may leave a generator's class.
    time_limit
        Seconds in all. If they run out while shrinking, the smallest so far is returned.
    """
    if not (generator is None or callable(generator)):
        raise InputError(
            f"generator must be a function of a random.Random, not {type(generator).__name__}"
        )
    if objective_named(objective).name == "completion" and generator is None:
        raise InputError("with equal lengths, completion has no gap; choose another objective")
    rng, deadline = _seeded(seed), deadline_after(time_limit)

    def keeps(instance: Instance) -> bool:
        return has_gap(instance, objective, method, deadline)

    for attempt in count():
        if time.monotonic() >= deadline:
            break
        jobs = min(FEWEST_JOBS + attempt // TRIES_A_SIZE, MOST_JOBS)
        instance = _crowded(rng, jobs, objective) if generator is None else generator(rng)
        if keeps(instance):
            smallest = [instance, *shrinking_steps(instance, keeps, deadline)][-1]
            return smallest.replace(name=f"gap-{objective}-s{seed}")
    return None


def has_gap(instance: Instance, objective: str, method: str, deadline: float) -> bool:
    """False also if that is not known by the deadline."""
    left = max(deadline - time.monotonic(), 1e-3)
    try:
        found = relax(instance, objective, method, time_limit=left)
    except SolverError:
        if time.monotonic() < deadline:
            raise
        return False
    if found.unproved not in (None, TIME_RAN_OUT):
        raise SolverError(f"{found.method} cannot show a gap: {found.unproved}")
    return bool(found.gap)


def _seeded(seed: int) -> Random:
    try:
        return Random(int(seed) if isinstance(seed, Integral) else seed)
    except TypeError:
        raise InputError(f"the seed must be a whole number, not {type(seed).__name__}") from None


def _crowded(rng: Random, n: int, objective: str) -> Instance:
    """Gaps need jobs that compete for the machine, with dates that fall between each other's."""
    p = rng.randint(3, 8)
    release = [rng.randint(0, (n - 1) * p // 2) for _ in range(n)]
    due = [date + p + rng.randint(0, (n - 1) * p) for date in release]
    weight, early = ([rng.randint(1, 20) for _ in range(n)] for _ in range(2))
    return Instance(
        processing=p,
        release=release,
        due=due,
        weight=weight,
        earliness_weight=early if objective == "earliness-tardiness" else None,
    )
