"""A study's instances, from files, folders or objects."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from thetasched.instances.errors import InputError
from thetasched.instances.fields.instance_data import with_reading, with_ticks
from thetasched.instances.formats.files.input_file import naming
from thetasched.instances.formats.jobs.apply_options import with_options, with_settings
from thetasched.instances.formats.notes import cautions_among, report
from thetasched.instances.formats.options import ReadOptions
from thetasched.instances.instance import Instance
from thetasched.instances.read_write import read
from thetasched.studies.design.study import listed

_ENDINGS = (".csv", ".tsv", ".txt", ".json", ".jsonl", ".in", ".xlsx", ".xls", ".instance")


def gather_instances(
    sources: Any, reading: Mapping[str, Any], ignored: Sequence[Path] = ()
) -> list[Instance]:
    """Each with a name of its own. ``ignored`` are files of a folder that are not instances."""
    found: list[tuple[Instance, str]] = []
    settings = ReadOptions(**{key: reading[key] for key in reading if key != "instance"})
    ignored = [*ignored, *map(Path, settings.rule_files)]
    for source in listed(sources):
        if isinstance(source, Instance):
            name = source.name or f"instance-{len(found) + 1}"
            found.append((_adjusted(source, settings, name), name))
        elif isinstance(source, str | os.PathLike):
            for file in _files(source, ignored):
                found += _read_all(file, reading)
        else:
            raise InputError(
                f"expected an Instance, a file or a folder, not {type(source).__name__}"
            )
    if not found:
        raise InputError("a study needs at least one instance")
    names = Counter(instance.name for instance, _ in found)
    instances = [
        instance if names[instance.name] == 1 else with_ticks(instance, name=with_folder)
        for instance, with_folder in found
    ]
    name, count = Counter(instance.name for instance in instances).most_common(1)[0]
    if count > 1:
        raise InputError(f"{count} instances are named {name}; each needs a name of its own")
    return instances


def files_among(*sources: object) -> list[Path]:
    """The files that these name, or that are in the folders that they name."""
    paths = [Path(source) for source in sources if isinstance(source, str | os.PathLike)]
    files = (file for path in paths for file in (path.iterdir() if os.path.isdir(path) else [path]))
    return list(filter(os.path.isfile, files))


def _adjusted(instance: Instance, options: ReadOptions, name: str) -> Instance:
    notes: list[str] = []
    with naming(name):
        rules = replace(options, p=None, release=None, due=None)  # those are for files
        instance = with_options(instance, rules, notes)
        instance = with_settings(instance, options, name)
    report(name, len(instance), "", notes)
    return with_reading(instance, warnings=cautions_among(notes), files=options.rule_files)


def _files(source: str | os.PathLike[str], ignored: Sequence[Path]) -> list[Any]:
    if not Path(source).is_dir():
        return [source]
    skip = {path.resolve() for path in ignored}
    if Path(source).resolve() in skip:
        raise InputError(f"{source} holds the instances; choose another folder for the results")
    files = sorted(
        file
        for file in Path(source).iterdir()
        if file.is_file()
        and file.suffix.lower() in _ENDINGS
        and not file.name.startswith((".", "~$"))  # hidden, or a spreadsheet's lock
        and file.resolve() not in skip
    )
    if not files:
        raise InputError(f"{source} has no file that ends in {', '.join(_ENDINGS)}")
    return files


def _read_all(file: Any, reading: Mapping[str, Any]) -> list[tuple[Instance, str]]:
    """With each instance, a longer name for it. ``instance`` may list several of a collection."""
    found = []
    for number in listed(reading.get("instance")):
        instance = read(file, **{**reading, "instance": number})
        which = "" if number is None else f"#{number}"
        with_folder = "/".join(Path(file).absolute().parts[-2:])
        found.append((with_ticks(instance, name=instance.name + which), with_folder + which))
    return found
