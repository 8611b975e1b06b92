"""Seeded random instances."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from inspect import signature
from numbers import Integral
from random import Random
from typing import Any

from thetasched.instances.errors import InputError
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.generators.appointments import appointments
from thetasched.instances.generators.canonical import random_dl, random_lg
from thetasched.instances.generators.cell import cell
from thetasched.instances.generators.load import loaded
from thetasched.instances.generators.parameters import PARAMETERS, check_names, checked_value
from thetasched.instances.generators.shop import USUAL_MACHINES, shop
from thetasched.instances.instance import Instance

HEAVIEST = 120
FEWEST_PUBLISHED = 7  # jobs, for the ranges of thesis
_MOST_MACHINES = 1000
_SETTING = rf"-({'|'.join(PARAMETERS)})(\d+(?:\.\d+)?(?:e-\d+)?)"
_NAME = re.compile(
    rf"(?P<family>.+)-n(?P<n>\d+)-p(?P<p>\d+)(?:-m(?P<machines>\d+))?"
    rf"(?P<settings>(?:{_SETTING})*)-s(?P<seed>\d+)(?:\.\w+)?"
)


def _weights(rng: Random, n: int) -> list[int]:
    return [rng.randint(1, HEAVIEST) for _ in range(n)]


def _thesis_dates(rng: Random, n: int, p: int, span: int | None) -> tuple[list[int], list[int]]:
    if span is None:  # the published ranges are empty below seven jobs
        span = n - 6 if n >= FEWEST_PUBLISHED else n // 2 + 1
    release = [rng.randint(1, max(1, span * p)) for _ in range(n)]
    return release, [rng.randint(r + p, max(r + p, (span + 1) * p)) for r in release]


def _thesis(rng: Random, n: int, p: int, *, span: int | None = None) -> Instance:
    release, due = _thesis_dates(rng, n, p, span)
    return Instance(processing=p, release=release, due=due, weight=_weights(rng, n))


def _thesis_agreeable(rng: Random, n: int, p: int, *, span: int | None = None) -> Instance:
    release, due = _thesis_dates(rng, n, p, span)
    return Instance(processing=p, release=sorted(release), due=sorted(due), weight=_weights(rng, n))


def _gafarov_werner(rng: Random, n: int, p: int) -> Instance:
    release = [rng.randint(0, max(0, n - 2) * p) for _ in range(n)]
    due = sorted(rng.randint(0, (n - 1) * p) for _ in range(n))
    return Instance(processing=p, release=release, due=due, weight=sorted(_weights(rng, n)))


def _earliness_tardiness(rng: Random, n: int, p: int, *, span: int | None = None) -> Instance:
    return with_ticks(_thesis(rng, n, p, span=span), earliness_weight=_weights(rng, n))


FAMILIES: dict[str, Callable[..., Instance]] = {
    "thesis": _thesis,
    "thesis-agreeable": _thesis_agreeable,
    "gafarov-werner": _gafarov_werner,
    "earliness-tardiness": _earliness_tardiness,
    "canonical-lg": random_lg,
    "canonical-dl": random_dl,
    "appointments": appointments,
    "shop": shop,
    "cell": cell,
    "load": loaded,
}


def family_parameters(family: str) -> dict[str, Any]:
    """What the family takes beside n, p, the seed and the machines, with the defaults."""
    if not isinstance(family, str) or family not in FAMILIES:
        raise InputError(f"unknown family {family!r}; choose from {', '.join(FAMILIES)}")
    taken = signature(FAMILIES[family]).parameters
    return {name: taken[name].default for name in PARAMETERS if name in taken}


def generate(
    family: str, n: int, p: int, seed: int = 0, *, machines: int | None = None, **parameters: float
) -> Instance:
    """A random instance of ``n`` jobs of length ``p``. The same seed gives the same instance.

    docs/reference/instances.md lists the families. In the canonical families the lengths
    differ, and ``p`` bounds the random numbers that they are built from. In ``shop`` and
    ``cell`` it is their mean, in minutes. Those two have three ``machines`` by default, and the
    others one. They, ``appointments`` and ``load`` are drawn to fill theirs; the others have the
    same jobs for any.

    Parameters
    ----------
    parameters
        The family's own: ``load``, ``slack`` and ``spread`` for ``load``, and ``span`` for
        ``thesis``, ``thesis-agreeable`` and ``earliness-tardiness``.
    """
    if not all(isinstance(value, Integral) for value in (n, p, seed)):
        raise InputError(f"n, p and seed must be whole numbers, not {n!r}, {p!r} and {seed!r}")
    usual = family_parameters(family)
    check_names(family, parameters, usual, ["seed", "machines"])
    given = {key: checked_value(key, parameters[key]) for key in usual if key in parameters}
    if n < 0 or p < 1 or seed < 0:
        raise InputError(f"need n ≥ 0, p ≥ 1 and seed ≥ 0, not n={n}, p={p}, seed={seed}")
    if machines is None:
        machines = USUAL_MACHINES if family in ("shop", "cell") else 1
    if not isinstance(machines, Integral) or not 1 <= int(machines) <= _MOST_MACHINES:
        raise InputError(f"machines must be from 1 to {_MOST_MACHINES:,}, not {machines!r}")
    draw = FAMILIES[family]
    if "machines" in signature(draw).parameters:
        draw = partial(draw, machines=machines)
    unusual = "".join(f"-{key}{value}" for key, value in given.items() if value != usual[key])
    name = f"{family}-n{n}-p{p}{f'-m{machines}' * (machines > 1)}{unusual}-s{seed}"
    drawn = draw(Random(int(seed)), int(n), int(p), **given)
    return with_ticks(drawn, name=name, machines=machines)


@dataclass(frozen=True)
class Recipe:
    """The arguments of ``generate``."""

    family: str
    n: int
    p: int
    seed: int
    machines: int
    parameters: dict[str, float]

    def drawn(self, **changed: float) -> Instance:
        parameters = self.parameters | changed
        return generate(
            self.family, self.n, self.p, self.seed, machines=self.machines, **parameters
        )


def recipe_in(name: str) -> Recipe | None:
    """What the name of a generated instance, or of its file, says. Any instance may bear it."""
    if not (found := _NAME.fullmatch(name)) or found["family"] not in FAMILIES:
        return None
    n, p, seed, machines = (int(found[key] or 1) for key in ("n", "p", "seed", "machines"))
    parameters = {key: float(value) for key, value in re.findall(_SETTING, found["settings"])}
    return Recipe(found["family"], n, p, seed, machines, parameters)
