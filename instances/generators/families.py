"""Seeded random instances."""

from collections.abc import Callable
from functools import partial
from numbers import Integral
from random import Random

from thetasched.instances.errors import InputError
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.generators.appointments import appointments
from thetasched.instances.generators.canonical import random_dl, random_lg
from thetasched.instances.generators.cell import cell
from thetasched.instances.generators.shop import USUAL_MACHINES, shop
from thetasched.instances.instance import Instance

HEAVIEST = 120
_MOST_MACHINES = 1000


def _weights(rng: Random, n: int) -> list[int]:
    return [rng.randint(1, HEAVIEST) for _ in range(n)]


def _thesis_dates(rng: Random, n: int, p: int) -> tuple[list[int], list[int]]:
    # The ranges are empty below seven jobs; there they shrink to a point.
    release = [rng.randint(1, max(1, (n - 6) * p)) for _ in range(n)]
    return release, [rng.randint(r + p, max(r + p, (n - 5) * p)) for r in release]


def _thesis(rng: Random, n: int, p: int) -> Instance:
    release, due = _thesis_dates(rng, n, p)
    return Instance(processing=p, release=release, due=due, weight=_weights(rng, n))


def _thesis_agreeable(rng: Random, n: int, p: int) -> Instance:
    release, due = _thesis_dates(rng, n, p)
    return Instance(processing=p, release=sorted(release), due=sorted(due), weight=_weights(rng, n))


def _gafarov_werner(rng: Random, n: int, p: int) -> Instance:
    release = [rng.randint(0, max(0, n - 2) * p) for _ in range(n)]
    due = sorted(rng.randint(0, (n - 1) * p) for _ in range(n))
    return Instance(processing=p, release=release, due=due, weight=sorted(_weights(rng, n)))


def _earliness_tardiness(rng: Random, n: int, p: int) -> Instance:
    return with_ticks(_thesis(rng, n, p), earliness_weight=_weights(rng, n))


FAMILIES: dict[str, Callable[[Random, int, int], Instance]] = {
    "thesis": _thesis,
    "thesis-agreeable": _thesis_agreeable,
    "gafarov-werner": _gafarov_werner,
    "earliness-tardiness": _earliness_tardiness,
    "canonical-lg": random_lg,
    "canonical-dl": random_dl,
    "appointments": appointments,
    "shop": shop,
    "cell": cell,
}
_DRAWN_FOR_MACHINES = {"appointments": appointments, "shop": shop, "cell": cell}


def generate(
    family: str, n: int, p: int, seed: int = 0, *, machines: int | None = None
) -> Instance:
    """A random instance of ``n`` jobs of length ``p``. The same seed gives the same instance.

    docs/reference/instances.md lists the families. In the canonical families the lengths
    differ, and ``p`` bounds the random numbers that they are built from. In ``shop`` and
    ``cell`` it is their mean, in minutes. Those two have three ``machines`` by default, and the
    others one. They and ``appointments`` are drawn to fill theirs; the others have the same jobs
    for any.
    """
    if not all(isinstance(value, Integral) for value in (n, p, seed)):
        raise InputError(f"n, p and seed must be whole numbers, not {n!r}, {p!r} and {seed!r}")
    if not isinstance(family, str) or family not in FAMILIES:
        raise InputError(f"unknown family {family!r}; choose from {', '.join(FAMILIES)}")
    if n < 0 or p < 1 or seed < 0:
        raise InputError(f"need n ≥ 0, p ≥ 1 and seed ≥ 0, not n={n}, p={p}, seed={seed}")
    if machines is None:
        machines = USUAL_MACHINES if family in ("shop", "cell") else 1
    if not isinstance(machines, Integral) or not 1 <= int(machines) <= _MOST_MACHINES:
        raise InputError(f"machines must be from 1 to {_MOST_MACHINES:,}, not {machines!r}")
    draw = FAMILIES[family]
    if family in _DRAWN_FOR_MACHINES:
        draw = partial(_DRAWN_FOR_MACHINES[family], machines=machines)
    name = f"{family}-n{n}-p{p}{f'-m{machines}' * (machines > 1)}-s{seed}"
    return with_ticks(draw(Random(int(seed)), int(n), int(p)), name=name, machines=machines)
