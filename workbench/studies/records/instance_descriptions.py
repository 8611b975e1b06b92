"""What a study folder remembers of its instances, so that its report needs none of their files."""

import json
import logging
from collections.abc import Container, Iterable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from thetasched.instances.errors import InputError
from thetasched.instances.examples import examples
from thetasched.instances.fields.fingerprint import fingerprint
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.fields.rules import RULES
from thetasched.instances.formats.files.output_file import write_text
from thetasched.instances.generators.families import FEWEST_PUBLISHED, family_parameters, recipe_in
from thetasched.instances.instance import Instance
from thetasched.instances.units import Number
from thetasched.studies.records.folder import DESCRIPTIONS, PLAN, load
from thetasched.studies.records.rows import Row, stated_lengths

_RULE_WORDS = RULES | {"no_due": "jobs with no due date"}

logger = logging.getLogger("thetasched")


@dataclass(frozen=True)
class Description:
    """Its fields are stored, so none may be renamed. What is None or absent is not known."""

    instance_hash: str
    ranges: dict[str, list[Number]]
    """The least and the largest value of each quantity, in the user's units."""
    source: str | None = None
    """Its family with the parameters that were set, or where a bundled example is from."""
    size: str | None = None
    """The n and p that it was generated with."""
    time_unit: str | None = None
    rules: list[str] | None = None

    @property
    def draw(self) -> tuple[str, Number, Number] | None:
        """The family, n and seed, if generated. Instances that share them are not independent."""
        if self.source is None or "seed" not in self.ranges:
            return None
        return self.source.partition(",")[0], self.ranges["n"][0], self.ranges["seed"][0]


def save_descriptions(folder: Path, instances: Iterable[Instance]) -> None:
    by_name = {instance.name: instance for instance in instances}
    described = {name: asdict(_describe(instance)) for name, instance in by_name.items()}
    write_text(folder / DESCRIPTIONS, json.dumps({"version": 1, "instances": described}) + "\n")


def load_descriptions(folder: Path, rows: Sequence[Row]) -> dict[str, Description]:
    """By name, for each instance that has a run."""
    stored = _read(folder / DESCRIPTIONS)
    return {
        name: stored[name]
        if name in stored and stored[name].instance_hash == row.instance_hash
        else _recovered(row)
        for name, row in {row.instance: row for row in rows}.items()
    }


def instances_of_study(folder: Path) -> list[Instance]:
    """A folder stores only their hashes, so only bundled and generated ones can be made again."""
    rows = load(folder).rows
    described = _read(folder / DESCRIPTIONS) | load_descriptions(folder, rows)
    instances = []
    for name, description in described.items():
        original = _original(name, int(description.ranges["n"][0]))
        if original is None or fingerprint(original) != description.instance_hash:
            raise InputError(
                f"{folder} is a study folder, which holds no copy of {name}; "
                "give the files and options that the study was given, or its study file"
            )
        instances.append(original)
    return instances


def as_first_drawn(
    folder: Path, instances: list[Instance], drawn: Container[str]
) -> list[Instance]:
    """A folder holds only the recipe of the ``drawn`` instances, and keeps what that gave."""
    earlier = {one.name: old for one in instances if one.name in drawn and (old := _earlier(one))}
    stored = {row.instance_hash for row in load(folder).rows} if (folder / PLAN).exists() else set()
    if stored.isdisjoint(map(fingerprint, earlier.values())):
        return instances
    logger.warning(
        "%s was begun when instances below seven jobs had one release and one due date for all, "
        "and it keeps those. For today's instances, choose another folder.",
        folder,
    )
    return [earlier.get(one.name, one) for one in instances]


def _earlier(instance: Instance) -> Instance | None:
    recipe = recipe_in(instance.name)
    if recipe is None or recipe.parameters or len(instance) >= FEWEST_PUBLISHED:
        return None
    if "span" not in family_parameters(recipe.family):
        return None
    old = recipe.drawn(span=0)
    columns = ("release", "due", "weight", "earliness_weight")
    return with_ticks(instance, **{key: getattr(old, key) for key in columns})


def _read(path: Path) -> dict[str, Description]:
    try:
        stored = json.loads(path.read_bytes())["instances"]
        return {name: Description(**facts) for name, facts in stored.items()}
    except FileNotFoundError:
        return {}
    except (ValueError, KeyError, TypeError, AttributeError):
        logger.warning("%s is damaged, and is left out. `compare` writes it again.", path)
        return {}


def _recovered(row: Row) -> Description:
    """Older folders store no descriptions, but a hash shows if an instance is one of ours."""
    original = _original(row.instance, row.n)
    if original is not None and fingerprint(original) == row.instance_hash:
        return _describe(original)
    known = {"n": row.n, "p": row.p}
    ranges = {key: [value, value] for key, value in known.items() if value is not None}
    return Description(row.instance_hash, ranges)


def _describe(instance: Instance) -> Description:
    units = instance.units
    ranges: dict[str, list[Number]] = {
        "n": [len(instance)] * 2,
        "machines": [instance.machines] * 2,
    }
    for key, values, in_units in (
        ("p", stated_lengths(instance), units.duration),
        ("release", instance.release, units.duration),
        ("due", instance.due, units.duration),
        ("weight", instance.weight, units.weight),
        ("earliness weight", instance.earliness_weight, units.weight),
    ):
        if values is not None and np.ma.count(values):
            ranges[key] = [in_units(int(values.min())), in_units(int(values.max()))]
    own_hash = fingerprint(instance)
    source = size = None
    if (original := _original(instance.name, len(instance))) is not None:
        if recipe := recipe_in(instance.name):
            settings = (f"{key} {value:.15g}" for key, value in recipe.parameters.items())
            source, size = ", ".join([recipe.family, *settings]), f"{recipe.n}, {recipe.p}"
            ranges["seed"] = [recipe.seed] * 2
        else:
            source = f"example: {examples()[instance.name].source}"
        # The table shows these two. After any other change the source alone would mislead.
        alike = original
        with suppress(InputError):  # named machines have one count only
            alike = with_ticks(original, machines=instance.machines, preemptive=instance.preemptive)
        if fingerprint(alike) != own_hash:
            source += ", changed"
    rules = list(dict.fromkeys(_RULE_WORDS[rule] for rule in instance.rules))
    rules += ["preemption"] * instance.preemptive
    return Description(own_hash, ranges, source, size, units.time_unit, rules)


def _original(name: str, n: int) -> Instance | None:
    """The bundled or generated instance of this name and size."""
    if name in examples():
        example = examples()[name].instance
        return example if len(example) == n else None
    if (recipe := recipe_in(name)) is None or recipe.n > n:
        return None
    try:
        return recipe.drawn()
    except InputError:  # only its name looks like one of ours
        return None
