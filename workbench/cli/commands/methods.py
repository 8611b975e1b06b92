"""``thetasched methods``."""

import click

from thetasched.cli.options import json_option
from thetasched.cli.output import print_json, print_table


@click.command("methods")
@json_option
def command(as_json: bool) -> None:
    """List the methods.

    --json adds each one's source, complexity, practical size and options.

    \b
    Example:
      thetasched methods --json
    """
    from thetasched.inspection import methods
    from thetasched.instances.objectives import OBJECTIVES

    if as_json:
        print_json(methods())
        return
    print_table(
        [
            {
                "name": method["name"],
                "kind": "exact" if method["exact"] else "heuristic",
                "objectives": "all"
                if set(method["objectives"]) >= set(OBJECTIVES)
                else ", ".join(method["objectives"]),
                "problem": method["notation"],
            }
            for method in methods()
        ]
    )
