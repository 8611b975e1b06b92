"""``thetasched gaps``."""

from __future__ import annotations

import math
import os
import re
import sys
from collections.abc import Callable
from functools import reduce, wraps
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

import click

from thetasched.cli import options as shared
from thetasched.cli.commands.relax import method_option
from thetasched.cli.commands.shrink import find
from thetasched.cli.families import parameter_options, values_of
from thetasched.cli.output import INTERRUPTED, print_json
from thetasched.instances.errors import InputError
from thetasched.instances.generators.parameters import PARAMETERS
from thetasched.models.choices import FORMULATIONS

if TYPE_CHECKING:
    import pandas as pd

    from thetasched.lp.gaps.outputs import Outputs

_FORMULATIONS = [name for name in FORMULATIONS if name not in ("auto", "screened")]
_CUTS = {"no": [False], "yes": [True], "both": [False, True]}
_OWN = "python:"
_HOW_TO_NAME = f"{_OWN}families.mine is the function mine in the file families.py"


def _seeds(_: click.Context, __: click.Parameter, given: str) -> int | list[int]:
    if re.fullmatch(r"-?\d+", given):
        return int(given)
    spans = [re.fullmatch(r"(\d+)(?:-(\d+))?", item) for item in shared.items_of([given])]
    ranges = [range(int(one[1]), int(one[2] or one[1]) + 1) if one else range(0) for one in spans]
    if not all(ranges):
        raise click.BadParameter("expected a count such as 10, or seeds such as 0-9 or 3,5,8")
    return [seed for each in ranges for seed in each]


def _output_options(tables: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    options = [
        click.option("--out", multiple=True, metavar="PATH", help=f"{tables} Repeatable."),
        click.option("--plot", metavar="PATH", help="Draw the study: .png, .svg or .pdf."),
        click.option("--x", metavar="COLUMN", help="The plot's horizontal axis."),
        click.option("--y", metavar="COLUMN", help="Draw only this, such as lp_seconds."),
        click.option(
            "--by",
            multiple=True,
            metavar="COLUMNS",
            help="Group the summary and the plot by these and --x, and pool the others.",
        ),
        shared.json_option,
    ]
    return lambda command: reduce(lambda done, option: option(done), reversed(options), command)


@click.group("gaps")
def command() -> None:
    """Measure the LP's gap over a family, or find a small instance with one.

    \b
    Example:
      thetasched gaps study thesis --objective tardiness --n 10,20 --p 5 --plot gaps.png
      thetasched gaps find --objective tardiness --out gap.csv
    """


@command.command("study")
@click.argument("family")
@shared.lp_objective_option
@shared.numbers_option("--n", "Job counts.", required=True)
@shared.numbers_option("--p", "Job lengths.", required=True)
@click.option(
    "--seeds",
    default="10",
    show_default=True,
    callback=_seeds,
    metavar="COUNT|LIST",
    help="Instances in each cell, with seeds of its own; or seeds that all cells share: 0-9.",
)
@shared.numbers_option("--machines", "Machine counts.")
@parameter_options
@click.option(
    "--parameter",
    multiple=True,
    metavar="NAME=LIST",
    help="Values for a parameter of your own family. Repeatable.",
)
@click.option(
    "--formulation",
    multiple=True,
    metavar="LIST",
    help=f"Solve these, by highs unless --method is given: {', '.join(_FORMULATIONS)}.",
)
@click.option(
    "--cuts",
    type=click.Choice(list(_CUTS)),
    default="no",
    is_flag=False,
    flag_value="yes",
    help="Add Sousa and Wolsey's inequalities to flow and clique; both has them with and without.",
)
@method_option
@click.option("--time-limit", type=float, metavar="SECONDS", help="For each LP.")
@_output_options("Write .csv, with a row for each instance and LP; or .tex, the summary.")
def study(
    family: str,
    objective: str,
    n: list[int],
    p: list[int],
    seeds: int | list[int],
    machines: list[int],
    parameter: tuple[str, ...],
    formulation: tuple[str, ...],
    cuts: str,
    method: str,
    time_limit: float | None,
    as_json: bool,
    **given: Any,
) -> None:
    """Sweep a FAMILY over n, p, its parameters and seeds.

    FAMILY is one of `thetasched generate`, or python:module.function for your own.

    \b
    Example:
      thetasched gaps study thesis --objective tardiness --n 10,20 --p 5 --out gaps.csv
      thetasched gaps study load --objective tardiness --n 10 --p 5 --load 0.6,1.5 --out gaps.tex
      thetasched gaps study thesis --objective tardiness --n 10 --p 5 --formulation flow,positional
    """
    from tqdm import tqdm

    from thetasched.lp.gaps.study import Study
    from thetasched.lp.gaps.sweep import make_cases, make_lps
    from thetasched.lp.gaps.table import study_frame

    swept = {name: values for name in PARAMETERS if (values := given.pop(name))}
    for item in parameter:
        name, equals, values = item.partition("=")
        if not equals or name in swept:
            raise click.UsageError(f"give --parameter NAME=LIST once for each name, not {item!r}")
        swept[name] = values_of([values])
    drawn = _own_function(family) if family.startswith(_OWN) else family
    cases = make_cases(drawn, n, p, machines or None, swept, seeds, ())
    lps = make_lps(shared.items_of(formulation) or None, _CUTS[cuts], method)
    sweep, outputs = Study(drawn, objective, cases, lps, None, time_limit), _outputs(**given)
    outputs.check(sweep.planned())
    done: list[list[dict[str, Any]]] = []
    try:
        done.extend(tqdm(sweep.rows(), total=len(cases), disable=None, leave=False))
    except KeyboardInterrupt:
        if not done:
            raise
        click.echo(f"Interrupted; these are the {len(done)} instances so far.", err=True)
    frame = study_frame(row for rows in done for row in rows)
    _deliver(outputs, frame, frame, as_json)
    if len(done) < len(cases):
        raise SystemExit(INTERRUPTED)


@command.command("summarize")
@click.argument("files", nargs=-1, required=True)
@_output_options("Write the summary: .csv or .tex.")
def summarize(files: tuple[str, ...], as_json: bool, **given: Any) -> None:
    """Summarize and draw the rows that one or more studies wrote to CSV FILES.

    \b
    Example:
      thetasched gaps summarize gaps.csv --x p --by n --plot gaps.png --out gaps.tex
    """
    from thetasched.lp.gaps.table import gathered

    rows, outputs = gathered(files), _outputs(**given)
    outputs.check(rows, *files)
    _deliver(outputs, rows, outputs.summary(rows), as_json)


def _outputs(out: tuple[str, ...], plot: str | None, by: tuple[str, ...], **axes: Any) -> Outputs:
    from thetasched.lp.gaps.outputs import Outputs

    return Outputs(list(filter(None, out)), plot or None, by=shared.items_of(by) or None, **axes)


def _deliver(outputs: Outputs, rows: pd.DataFrame, plain: pd.DataFrame, as_json: bool) -> None:
    """``plain`` is what CSV and JSON get."""
    from thetasched.lp.gaps.summaries import shown_table
    from thetasched.lp.gaps.table import records

    outputs.write(rows, plain)
    if as_json:  # which has no infinity
        print_json(records(plain.replace(math.inf, math.nan)))
    else:
        click.echo(shown_table(outputs.summary(rows)).text())


def _own_function(name: str) -> Callable[..., Any]:
    """From the current folder, or an installed module. Its failures need no traceback of ours."""
    sys.path.append(os.getcwd())  # last, so that no file there takes the place of a library's
    try:
        function = resolve_name(":".join(name.removeprefix(_OWN).rsplit(".", 1)))
    except Exception as error:
        raise InputError(f"{name} cannot be loaded: {error}. {_HOW_TO_NAME}") from None
    if not callable(function):
        raise InputError(f"{name} is no function. {_HOW_TO_NAME}")

    @wraps(function)
    def guarded(*arguments: Any, **keywords: Any) -> Any:
        try:
            return function(*arguments, **keywords)
        except Exception as error:
            call = ", ".join([*map(str, arguments), *(f"{k}={v!r}" for k, v in keywords.items())])
            raise InputError(f"{name}({call}) raised {type(error).__name__}: {error}") from None

    return guarded


command.add_command(find)
