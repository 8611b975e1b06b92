"""``thetasched examples``."""

import click

from thetasched.cli.options import json_option
from thetasched.cli.output import print_json, print_table


@click.command("examples")
@json_option
def command(as_json: bool) -> None:
    """List the bundled instances, to use as example:NAME.

    \b
    Example:
      thetasched examples
    """
    from thetasched.instances.examples import examples

    rows = [
        {"name": name, "jobs": len(known.instance), "optima": known.optima, "source": known.source}
        for name, known in examples().items()
    ]
    if as_json:
        print_json(rows)
        return
    for row, known in zip(rows, examples().values(), strict=True):
        row["optima"] = ", ".join(f"{name} {value}" for name, value in known.optima.items())
    print_table(rows)
