"""TOML study files. docs/guide/comparing.md lists their keys."""

import tomllib
from dataclasses import fields
from itertools import product
from pathlib import Path
from typing import Any

from thetasched.instances.errors import InputError
from thetasched.instances.examples import PREFIX
from thetasched.instances.formats.options import RULE_TABLES, ReadOptions, is_path, rule_sources
from thetasched.instances.generators.families import generate
from thetasched.instances.generators.parameters import PARAMETERS
from thetasched.instances.instance import Instance
from thetasched.studies.design.study import check_keys, listed, present_name, whole_number

VERSION = 1
_KEYS = (
    *("version", "objective", "instances", "generate", "reading", "methods", "formulations"),
    *("repeats", "time_limit", "memory_limit", "threads", "seed", "optima", "logs"),
)
_READING = tuple(option.name for option in fields(ReadOptions))


def read_study_file(path: Path) -> dict[str, Any]:
    """The arguments of ``compare`` that it stands for. Its paths start from its own folder."""
    try:
        settings = tomllib.loads(path.read_text(encoding="utf-8-sig"))
        return _arguments(settings, path.parent)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None


def _arguments(settings: dict[str, Any], home: Path) -> dict[str, Any]:
    if (version := settings.pop("version", VERSION)) != VERSION:
        raise InputError(f"this thetasched reads study files of version {VERSION}, not {version}")
    check_keys("a study", settings, _KEYS)
    check_keys("[reading]", _table("reading", settings.get("reading", {})), _READING)
    if "objective" in settings:
        settings["objective"] = present_name(settings["objective"])
    sources: list[Any] = []
    for source in listed(settings.get("instances", [])):
        if not isinstance(source, str):
            raise InputError(f"instances must be files, folders or examples, not {source!r}")
        sources.append(source if source.startswith(PREFIX) else home / source)
    for grid in listed(settings.pop("generate", [])):
        sources += generated(_table("generate", grid))
    if isinstance(settings.get("optima"), str):
        settings["optima"] = home / settings["optima"]
    for key in settings.get("reading", {}).keys() & RULE_TABLES:
        files = rule_sources(key, settings["reading"][key])
        if key == "machines":
            if isinstance(files[0], str) and is_path(key, files[0]):
                settings["reading"][key] = home / files[0]
        elif all(isinstance(file, str) for file in files):
            settings["reading"][key] = [home / file for file in files]
    return settings | {"instances": sources}


def generated(grid: dict[str, Any], machines: int | None = None) -> list[Instance]:
    """An instance for every family, n, p, parameter and seed of a ``[[generate]]`` table."""
    check_keys("[[generate]]", grid, ("family", "n", "p", "count", "seed", *PARAMETERS))
    for key in ("family", "n", "p"):
        if key not in grid:
            raise InputError(f"[[generate]] needs {key}")
    first = whole_number("the seed", grid.get("seed", 0))
    seeds = range(first, first + whole_number("count", grid.get("count", 1), least=1))
    swept = {key: listed(grid[key]) for key in PARAMETERS if key in grid}
    settings = [dict(zip(swept, values, strict=True)) for values in product(*swept.values())]
    return [
        generate(
            str(family),
            whole_number("n", n),
            whole_number("p", p, least=1),
            seed,
            machines=machines,
            **parameters,
        )
        for family, n, p in product(*(listed(grid[key]) for key in ("family", "n", "p")))
        for parameters, seed in product(settings, seeds)
    ]


def _table(name: str, value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"{name} must be a table, not {value!r}")
    return value
