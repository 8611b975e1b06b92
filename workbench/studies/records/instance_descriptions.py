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
_EARLIER = (
    "%s was begun when instances below seven jobs had one release and one due date for all, "
    "and it keeps those. %s"
)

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
        original = _made_again(name, int(description.ranges["n"][0]), description.instance_hash)
        if original is None:
            raise InputError(
                f"{folder} is a study folder, which holds no copy of {name}; "
                "give the files and options that the study was given, or its study file"
            )
        instances.append(original)
    if any(_is_earlier(instance) for instance in instances):
        logger.warning(_EARLIER, folder, "Today `generate` gives others under the same names.")
    return instances


def as_first_drawn(
    folder: Path, instances: list[Instance], drawn: Container[str]
) -> list[Instance]:
    """A folder holds only the recipe of the ``drawn`` instances, and keeps what that gave."""
    earlier = {one.name: old for one in instances if one.name in drawn and (old := _earlier(one))}
    if not (earlier and (folder / PLAN).exists()):
        return instances
    stored = {row.instance_hash for row in load(folder).rows}
    if stored.isdisjoint(map(fingerprint, earlier.values())):
        return instances
    logger.warning(_EARLIER, folder, "For today's instances, choose another folder.")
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


def _is_earlier(made_again: Instance) -> bool:
    today = _original(made_again.name, len(made_again)) if _earlier(made_again) else None
    return today is not None and fingerprint(today) != fingerprint(made_again)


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
    if (original := _made_again(row.instance, row.n, row.instance_hash)) is not None:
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
    source = size = None
    if (original := _original(instance.name, len(instance))) is not None:
        if recipe := recipe_in(instance.name):
            settings = (f"{key} {value:.15g}" for key, value in recipe.parameters.items())
            source, size = ", ".join([recipe.family, *settings]), f"{recipe.n}, {recipe.p}"
            ranges["seed"] = [recipe.seed] * 2
        else:
            source = f"example: {examples()[instance.name].source}"
        if not _is_alike(original, instance):  # then the source alone would mislead
            earlier = _earlier(original)
            source += ", span 0" if earlier and _is_alike(earlier, instance) else ", changed"
    rules = list(dict.fromkeys(_RULE_WORDS[rule] for rule in instance.rules))
    rules += ["preemption"] * instance.preemptive
    return Description(fingerprint(instance), ranges, source, size, units.time_unit, rules)


def _is_alike(original: Instance, instance: Instance) -> bool:
    """But for the machines' count and preemption, which the table of instances shows."""
    with suppress(InputError):  # named machines have one count only
        original = with_ticks(original, machines=instance.machines, preemptive=instance.preemptive)
    return fingerprint(original) == fingerprint(instance)


def _made_again(name: str, n: int, instance_hash: str) -> Instance | None:
    """The bundled or generated instance with this hash, as drawn today or in an earlier release."""
    if (today := _original(name, n)) is None:
        return None
    drawn = filter(None, [today, _earlier(today)])
    return next((one for one in drawn if fingerprint(one) == instance_hash), None)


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
