"""``thetasched generate``."""

from __future__ import annotations

import json
from collections.abc import Iterable
from contextlib import ExitStack
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from thetasched.cli.families import parameter_options
from thetasched.cli.options import json_option, numbers_option, seed_option
from thetasched.cli.output import print_json
from thetasched.instances.generators.parameters import PARAMETERS

if TYPE_CHECKING:
    from thetasched.instances.instance import Instance

_COLLECTIONS = (".json", ".jsonl")


@click.command("generate")
@click.argument("family")
@numbers_option("--n", "Job counts.", required=True)
@numbers_option("--p", "Job lengths.", required=True)
@parameter_options
@seed_option
@click.option("--machines", type=int, help="How many machines.  [default: 1, or 3 for shop]")
@click.option(
    "--seeds",
    type=click.IntRange(min=1),
    default=1,
    help="Instances for each combination; seeds count up from --seed.",
)
@click.option(
    "--out", required=True, metavar="PATH", help="A file or a folder; see above for several."
)
@json_option
def command(
    family: str,
    n: list[int],
    p: list[int],
    seed: int,
    machines: int | None,
    seeds: int,
    out: str,
    as_json: bool,
    **parameters: list[Any],
) -> None:
    """Write seeded random instances, for every n, p, parameter and seed.

    FAMILY is thesis, thesis-agreeable, gafarov-werner, earliness-tardiness, canonical-lg,
    canonical-dl, appointments, shop, cell or load. A folder gets a file for each instance: CSV, or
    JSON where a table cannot hold all. Several instances also fit in one .json or .jsonl file, from
    which other commands take one by its number, with --instance. If one fails, nothing is written.

    \b
    Examples:
      thetasched generate thesis --n 40 --p 30 --seed 1 --out jobs.csv
      thetasched generate thesis --n 20,50 --p 5,10 --seeds 3 --out instances
      thetasched generate load --n 20 --p 30 --load 0.6,1.5 --slack 2 --out loads
    """
    from thetasched.instances.generators.families import generate
    from thetasched.instances.read_write import write

    target = Path(out)
    lists: dict[str, Iterable[Any]] = {"n": n, "p": p}
    lists |= {name: parameters[name] for name in PARAMETERS if parameters[name]}
    lists["seed"] = range(seed, seed + seeds)
    points = product(*map(dict.fromkeys, lists.values()))
    grid = [dict(zip(lists, point, strict=True)) for point in points]
    into_folder = target.is_dir() or not target.suffix
    if len(grid) > 1 and not into_folder and target.suffix.lower() not in _COLLECTIONS:
        raise click.UsageError(
            f"{out} cannot hold {len(grid)} instances; "
            f"for --out, name a folder or a {' or '.join(_COLLECTIONS)} file"
        )
    instances = [generate(family, machines=machines, **point) for point in grid]
    names, files = [instance.name for instance in instances], [str(target)]
    if into_folder:
        lines = files = _write_folder(instances, target)
    elif len(instances) > 1:
        _write_collection(instances, target)
        lines = [f"{target} --instance {k}: {name}" for k, name in enumerate(names, 1)]
    else:
        write(instances[0], target)
        lines = files
    if as_json:
        print_json({"files": files, "instances": names})
    else:
        click.echo("\n".join(lines))


def _write_folder(instances: Iterable[Instance], folder: Path) -> list[str]:
    """No file takes its name until all are written."""
    from thetasched.instances.formats.files.output_file import atomic_path
    from thetasched.instances.formats.output.instance_files import instance_content, left_out

    folder.mkdir(parents=True, exist_ok=True)
    files = []
    with ExitStack() as pending:
        for instance in instances:
            path = folder / (instance.name + (".json" if left_out(instance, ".csv") else ".csv"))
            content = instance_content(instance, path.suffix, str(path))
            assert isinstance(content, str)
            pending.enter_context(atomic_path(path)).write_bytes(content.encode())
            files.append(str(path))
    return files


def _write_collection(instances: Iterable[Instance], path: Path) -> None:
    """One instance a line, in the format that holds everything."""
    from thetasched.instances.formats.files.native_json import native_text
    from thetasched.instances.formats.output.table_files import save

    lines = [json.dumps(json.loads(native_text(instance))) for instance in instances]
    as_list = path.suffix.lower() == ".json"
    save(path, "[\n" + ",\n".join(lines) + "\n]\n" if as_list else "\n".join(lines) + "\n")
