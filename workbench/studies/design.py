"""What a study consists of: instances × methods × formulations × repeats."""

import hashlib
import json
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence, Set, ValuesView
from dataclasses import asdict, dataclass, field
from functools import cached_property
from numbers import Integral, Real
from typing import Any

from thetasched.instances.errors import InputError
from thetasched.instances.instance import Instance, fingerprint
from thetasched.instances.objectives import objective_named
from thetasched.instances.problem import check_compatible
from thetasched.instances.units import Number
from thetasched.solvers.run import Settings
from thetasched.solvers.selection import method_named
from thetasched.solving import check_settings, checked_options

MethodEntry = str | Mapping[str, Any]
"""A name, or a table with ``name`` and any of ``options``, ``formulation`` and ``label``."""


@dataclass(frozen=True)
class Variant:
    """One competitor. ``formulation`` is None for a method that builds no model."""

    label: str
    method: str
    formulation: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Limits:
    """Seconds, gigabytes and threads of one run. No ``memory_limit`` means the machine's own."""

    time_limit: float = 60.0
    memory_limit: float | None = None
    threads: int = 1


@dataclass(frozen=True)
class Task:
    """One run, with all that another machine needs to do it."""

    instance: Instance
    objective: str
    variant: Variant
    limits: Limits
    repeat: int = 1
    seed: int = 0

    @cached_property
    def key(self) -> str:
        """Changes with the instance or any setting, but not with the label.

        Saved folders hold it, so its recipe must never change.
        """
        variant, limits = self.variant, self.limits
        recipe = [
            [self.instance.name, fingerprint(self.instance), self.objective],
            [variant.method, variant.formulation, dict(variant.options)],
            [limits.time_limit, limits.memory_limit, limits.threads, self.repeat, self.seed],
        ]
        return hashlib.sha256(json.dumps(recipe, sort_keys=True).encode()).hexdigest()[:20]

    @property
    def settings(self) -> Settings:
        return Settings(
            time_limit=self.limits.time_limit,
            formulation=self.variant.formulation or "flow",
            threads=self.limits.threads,
            seed=self.seed,
            options=self.variant.options,
        )


@dataclass(frozen=True)
class Study:
    """``optima`` holds known values by instance name."""

    tasks: Sequence[Task]
    optima: Mapping[str, Number] = field(default_factory=dict)


def make_tasks(
    instances: Sequence[Instance],
    objective: str,
    methods: Sequence[MethodEntry],
    *,
    formulations: Sequence[str] = ("flow",),
    repeats: int = 1,
    time_limit: float = Limits.time_limit,
    memory_limit: float | None = None,
    threads: int = Limits.threads,
    seed: int = 0,
) -> list[Task]:
    """Method by method, since a worker process serves one method and is slow to start."""
    objective = objective_named(objective).name  # a run has one key under either name
    for instance in instances:
        check_compatible(instance, objective_named(objective))
    limits = Limits(
        _positive("the time limit", time_limit),
        None if memory_limit is None else _positive("the memory limit", memory_limit),
        whole_number("threads", threads, least=1),
    )
    repeats, seed = whole_number("repeats", repeats, least=1), whole_number("the seed", seed)
    check_settings(Settings(seed=seed + repeats - 1))
    return [
        Task(instance, objective, variant, limits, repeat + 1, seed + repeat)
        for variant in _variants(methods, formulations, objective)
        for instance in instances
        for repeat in range(repeats)
    ]


def whole_number(what: str, value: Any, least: int = 0) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{what} must be a whole number, at least {least}, not {value!r}")
    return int(value)


def listed(value: Any) -> list[Any]:
    """One value stands for a list of one."""
    several = isinstance(value, list | tuple | range | Iterator | Set | ValuesView)
    return list(value) if several else [value]


def check_keys(what: str, given: Mapping[str, Any], known: Sequence[str]) -> None:
    for key in given:
        if key not in known:
            raise InputError(f"{what} has no setting {key!r}; choose from {', '.join(known)}")


def _positive(what: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{what} must be a finite number above 0, not {value!r}")
    return float(value)


def _variants(
    methods: Sequence[MethodEntry], formulations: Sequence[str], objective: str
) -> list[Variant]:
    methods, formulations = listed(methods), listed(formulations)
    if not methods or not formulations:
        raise InputError("a study needs at least one method and one formulation")
    for formulation in formulations:
        check_settings(Settings(formulation=formulation))
    variants = [
        variant for entry in methods for variant in _variants_of(entry, formulations, objective)
    ]
    labels = Counter(variant.label for variant in variants)
    recipes = [asdict(variant) | {"label": None} for variant in variants]
    for variant, recipe in zip(variants, recipes, strict=True):
        if labels[variant.label] > 1 or recipes.count(recipe) > 1:
            raise InputError(f"the method {variant.label} is listed twice; use repeats for that")
    return variants


def _variants_of(entry: MethodEntry, formulations: list[str], objective: str) -> list[Variant]:
    table: Any = {"name": entry} if isinstance(entry, str) else entry
    if not isinstance(table, Mapping) or not isinstance(table.get("name"), str):
        raise InputError(f"a method is a name, or a table with a name, not {entry!r}")
    name, options = table["name"], table.get("options", {})
    check_keys(f"the method {name}", table, ("name", "options", "formulation", "label"))
    if not isinstance(options, Mapping) or not all(
        isinstance(value, str | int | float) for value in options.values()
    ):
        raise InputError(f"the options of {name} must be a table of numbers, texts and booleans")
    method = None if name == "auto" else method_named(name)
    if method is not None:
        checked_options(method, options)
        if objective not in method.objectives:
            raise InputError(f"{name} solves {', '.join(method.objectives)}, not {objective}")
    shown = ", ".join(f"{key}={json.dumps(value)}" for key, value in options.items())
    suffix = f" ({shown})" if shown else ""
    if method is None or not method.milp:
        if "formulation" in table:
            raise InputError(f"{name} is not a MILP route, so it takes no formulation")
        return [Variant(str(table.get("label", name + suffix)), name, None, dict(options))]
    if not (chosen := listed(table.get("formulation", formulations))):
        raise InputError(f"{name} needs at least one formulation")
    variants = []
    for formulation in chosen:
        check_settings(Settings(formulation=formulation))
        label = f"{name}/{formulation}{suffix}"
        if "label" in table:
            label = f"{table['label']}/{formulation}" if len(chosen) > 1 else str(table["label"])
        variants.append(Variant(label, name, formulation, dict(options)))
    return variants
