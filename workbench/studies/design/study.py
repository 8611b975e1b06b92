"""What a study consists of: instances × methods × formulations × repeats."""

import hashlib
import json
import logging
import math
from collections import Counter
from collections.abc import Callable, Container, Iterator, Mapping, Sequence, Set, ValuesView
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from thetasched.instances.arguments import check_switch
from thetasched.instances.errors import InputError
from thetasched.instances.fields.fingerprint import fingerprint
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import AnyObjective, Objective, objective_named
from thetasched.instances.schedules.costing import check_compatible, check_nothing_has_happened
from thetasched.instances.units import Number
from thetasched.one_solve import check_settings, checked_options
from thetasched.own.fingerprints import pinned_instance, pinned_method, pinned_objective
from thetasched.own.methods import OwnMethod, distinct_names
from thetasched.own.parcels import Parcel
from thetasched.solvers.run import Settings
from thetasched.solvers.table import method_named

MethodEntry = str | Callable[..., Any] | Mapping[str, Any]
"""A name or a function; or that as ``name`` in a table, with options, formulation or label."""

# Stored studies have the worst cases under these names.
_FORMER = {
    f"worst-{cost}": f"max-{cost}" for cost in ("tardiness", "late-jobs", "completion", "makespan")
}

logger = logging.getLogger("thetasched")


@dataclass(frozen=True)
class Variant:
    """One competitor. ``formulation`` is None for a method that builds no model."""

    label: str
    method: str
    formulation: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    own: OwnMethod | None = None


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
    given: tuple[Parcel, ...] = ()
    """For a user's method or Cost: the objective as it was given, and then the instance with the
    other columns of its table, if it has a table."""
    stored_key: str | None = None
    """The key under which a folder has this run, if its objective had another name then."""
    log: bool = False
    """Whether to keep what its solver prints."""

    @cached_property
    def key(self) -> str:
        """Changes with the instance or any setting, but not with the label.

        Saved folders hold it, so its recipe must never change.
        """
        if self.stored_key:
            return self.stored_key
        variant, limits = self.variant, self.limits
        recipe = [
            [self.instance.name, fingerprint(self.instance), self.objective],
            [variant.method, variant.formulation, dict(variant.options)],
            [limits.time_limit, limits.memory_limit, limits.threads, self.repeat, self.seed],
        ]
        if parcels := (*self.given, *([variant.own.parcel] if variant.own else [])):
            recipe.append([parcel.fingerprint for parcel in parcels])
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
    """``optima`` holds known values by instance name, and ``inputs`` the files that were read."""

    tasks: Sequence[Task]
    optima: Mapping[str, Number] = field(default_factory=dict)
    inputs: Sequence[Path] = ()


def make_tasks(
    instances: Sequence[Instance],
    objective: AnyObjective,
    methods: Sequence[MethodEntry],
    *,
    formulations: Sequence[str] = ("flow",),
    repeats: int = 1,
    time_limit: float = Limits.time_limit,
    memory_limit: float | None = None,
    threads: int = Limits.threads,
    seed: int = 0,
    code_folder: Path | None = None,
    logs: bool = False,
) -> list[Task]:
    """Method by method, since a worker process serves one method and is slow to start.

    ``code_folder`` is where to look first for the module of a ``python:`` method.
    """
    goal = objective_named(objective)
    for instance in instances:
        check_compatible(instance, goal)
        check_nothing_has_happened(instance)
    limits = Limits(
        _positive("the time limit", time_limit),
        None if memory_limit is None else _positive("the memory limit", memory_limit),
        whole_number("threads", threads, least=1),
    )
    repeats, seed = whole_number("repeats", repeats, least=1), whole_number("the seed", seed)
    check_settings(Settings(seed=seed + repeats - 1))
    variants = _variants(methods, formulations, goal, code_folder)
    check_switch("logs", logs)
    if repeats > 1:
        _warn_of_fixed_seeds(variants)
    plain: list[tuple[Parcel, ...]] = [()] * len(instances)
    packed = plain
    if goal.cost or any(variant.own for variant in variants):
        as_given = pinned_objective(objective)
        packed = [(as_given, *pinned_instance(instance)) for instance in instances]
    return [
        Task(instance, goal.name, variant, limits, repeat + 1, seed + repeat, given, log=logs)
        for variant in variants
        for instance, given in zip(
            instances, packed if goal.cost or variant.own else plain, strict=True
        )
        for repeat in range(repeats)
    ]


def seed_option(options: Mapping[str, Any]) -> str | None:
    """The solver's option that takes the place of each repeat's own seed."""
    return next((name for name in options if "seed" in name.lower()), None)


def _warn_of_fixed_seeds(variants: Sequence[Variant]) -> None:
    for variant in variants:
        if fixed := seed_option(variant.options):
            logger.warning(
                "Warning: %s has the option %s, so all its repeats have that seed. Leave the "
                "option out, and each repeat gets its own.",
                *(variant.label, fixed),
            )


def present_name(objective: Any) -> Any:
    """Whatever is no former name stays as it is, for its reader to judge."""
    return next((name for name, former in _FORMER.items() if objective == former), objective)


def with_stored_key(task: Task, stored: Container[str]) -> Task:
    """A key is a hash of the objective's name too, so a run takes over its key of a former name."""
    if task.key in stored or (former := _FORMER.get(task.objective)) is None:
        return task
    key = replace(task, objective=former).key
    return replace(task, stored_key=key) if key in stored else task


def whole_number(what: str, value: Any, least: int = 0) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{what} must be a whole number, at least {least}, not {value!r}")
    return int(value)


def listed(value: Any) -> list[Any]:
    """One value stands for a list of one."""
    several = isinstance(value, list | tuple | range | Iterator | Set | ValuesView)
    return list(value) if several else [value]


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def check_keys(what: str, given: Mapping[str, Any], known: Sequence[str]) -> None:
    for key in given:
        if key not in known:
            raise InputError(f"{what} has no setting {key!r}; choose from {', '.join(known)}")


def _positive(what: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{what} must be a finite number above 0, not {value!r}")
    return float(value)


def _variants(
    methods: Sequence[MethodEntry],
    formulations: Sequence[str],
    objective: Objective,
    folder: Path | None,
) -> list[Variant]:
    methods, formulations = listed(methods), listed(formulations)
    if not methods or not formulations:
        raise InputError("a study needs at least one method and one formulation")
    for formulation in formulations:
        check_settings(Settings(formulation=formulation))
    tables = list(map(_table, methods))
    variants = []
    for table, own in zip(tables, distinct_names(table["name"] for table in tables), strict=True):
        if own:
            pinned = pinned_method(table["name"], own, table["options"], folder)
            variants.append(replace(_without_model({**table, "name": own}), own=pinned))
        else:
            variants += _variants_of(table, formulations, objective)
    labels = Counter(variant.label for variant in variants)
    recipes = [(variant.method, variant.formulation, variant.options) for variant in variants]
    for variant, recipe in zip(variants, recipes, strict=True):
        if labels[variant.label] > 1 or recipes.count(recipe) > 1:
            raise InputError(f"the method {variant.label} is listed twice; use repeats for that")
    return variants


def named_in(entry: Any) -> Any:
    """The name or function of a method's entry, not yet checked."""
    return entry.get("name") if isinstance(entry, Mapping) else entry


def _table(entry: MethodEntry) -> dict[str, Any]:
    """Checked, and with ``name`` and ``options`` in any case."""
    if not (isinstance(name := named_in(entry), str) or callable(name)):
        raise InputError(f"a method is a name, a function, or a table with a name, not {entry!r}")
    table = {"name": name, "options": {}, **(entry if isinstance(entry, Mapping) else {})}
    shown, options = getattr(name, "__name__", name), table["options"]
    check_keys(f"the method {shown}", table, ("name", "options", "formulation", "label"))
    if not isinstance(options, Mapping) or not all(
        isinstance(value, str | int | float) for value in options.values()
    ):
        raise InputError(f"the options of {shown} must be a table of numbers, texts and booleans")
    return table | {"options": dict(options)}


def _variants_of(
    table: dict[str, Any], formulations: list[str], objective: Objective
) -> list[Variant]:
    name, options = table["name"], table["options"]
    method = None if name == "auto" else method_named(name)
    if method is not None:
        checked_options(method, options)
        if reason := method.cannot_solve(objective):
            raise InputError(f"{name} {reason}")
    if method is None or not method.milp:
        return [_without_model(table)]
    if not (chosen := listed(table.get("formulation", formulations))):
        raise InputError(f"{name} needs at least one formulation")
    variants = []
    for formulation in chosen:
        check_settings(Settings(formulation=formulation))
        label = f"{name}/{formulation}{_shown(options)}"
        if "label" in table:
            label = f"{table['label']}/{formulation}" if len(chosen) > 1 else str(table["label"])
        variants.append(Variant(label, name, formulation, options))
    return variants


def _without_model(table: dict[str, Any]) -> Variant:
    name, options = table["name"], table["options"]
    if "formulation" in table:
        raise InputError(f"{name} is not a MILP route, so it takes no formulation")
    return Variant(str(table.get("label", name + _shown(options))), name, None, options)


def _shown(options: Mapping[str, Any]) -> str:
    shown = ", ".join(f"{key}={json.dumps(value)}" for key, value in options.items())
    return f" ({shown})" if shown else ""
