"""``thetasched generate``."""

from pathlib import Path

import click

from thetasched.cli.options import json_option, seed_option
from thetasched.cli.output import print_json


@click.command("generate")
@click.argument("family")
@click.option("--n", type=int, required=True, help="How many jobs.")
@click.option("--p", type=int, required=True, help="Their length.")
@seed_option
@click.option("--machines", type=int, default=1, help="How many machines.  [default: 1]")
@click.option(
    "--count", type=click.IntRange(min=1), default=1, help="How many instances; seeds count up."
)
@click.option("--out", required=True, metavar="PATH", help="A file, or a folder for several.")
@json_option
def command(
    family: str, n: int, p: int, seed: int, machines: int, count: int, out: str, as_json: bool
) -> None:
    """Write seeded random instances.

    FAMILY is thesis, thesis-agreeable, gafarov-werner, earliness-tardiness, canonical-lg,
    canonical-dl or appointments. A folder gets CSV files, or JSON where a table cannot hold all.

    \b
    Example:
      thetasched generate thesis --n 40 --p 30 --seed 1 --out jobs.csv
    """
    from thetasched.instances.formats.writing import fits_a_table, write
    from thetasched.instances.generators import generate

    target = Path(out)
    into_folder = target.is_dir() or not target.suffix
    if count > 1 and not into_folder:
        raise click.UsageError(f"with --count, --out names a folder, not a file such as {out}")
    written = []
    for each_seed in range(seed, seed + count):
        instance = generate(family, n, p, each_seed, machines=machines)
        if into_folder:
            target.mkdir(parents=True, exist_ok=True)
        ending = ".csv" if fits_a_table(instance) else ".json"
        path = target / f"{instance.name}{ending}" if into_folder else target
        write(instance, path)
        written.append(str(path))
    if as_json:
        print_json({"files": written})
    else:
        click.echo("\n".join(written))
