"""The options of the commands that take random families."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import click

from thetasched.cli.options import items_of, numbers_option, whole_numbers
from thetasched.instances.generators.parameters import PARAMETERS

if TYPE_CHECKING:
    from thetasched.instances.instance import Instance

_family = click.option(
    "--family",
    "families",
    multiple=True,
    metavar="LIST",
    help="In place of files: families of `thetasched generate`, for every --n, --p and seed.",
)
_seeds = click.option(
    "--seeds",
    type=click.IntRange(min=1),
    metavar="N",
    help="Instances for each n and p, with the seeds 0 to N-1.  [default: 1]",
)
_lengths = click.Option(
    ["--p"],
    multiple=True,
    metavar="LENGTH",
    help="The length of every job, such as 4 or 45min. With --family, a list of lengths.",
)


def parameter_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """A flag for each parameter of our families, whose value is a list that may be empty."""
    for name, parameter in reversed(PARAMETERS.items()):
        command = click.option(
            f"--{name}",
            multiple=True,
            metavar="LIST",
            callback=lambda _, __, given: values_of(given),
            help=parameter.about,
        )(command)
    return command


def values_of(given: Iterable[str]) -> list[Any]:
    """Numbers, true and false, and otherwise text."""
    values = []
    for item in items_of(given):
        value: Any = {"true": True, "false": False}.get(item.lower(), item)
        for kind in (float, int):
            with suppress(ValueError):
                value = kind(item)
        values.append(value)
    return values


def family_options(command: Callable[..., Any]) -> Callable[..., Any]:
    return _family(numbers_option("--n", "Job counts.")(_seeds(parameter_options(command))))


def with_lengths(command: click.Command) -> click.Command:
    """A family takes a list as ``--p``, where a file takes one length."""
    command.params = [_lengths if option.name == "p" else option for option in command.params]
    return command


def files_or_family(
    files: Sequence[str],
    families: Sequence[str],
    n: list[int],
    p: tuple[str, ...],
    seeds: int | None,
    reading: dict[str, Any],
) -> Sequence[str | Instance]:
    """The families' parameters leave the ``reading`` options. For files, ``p`` joins them."""
    parameters = {name: values for name in PARAMETERS if (values := reading.pop(name))}
    if families:
        if files:
            raise click.UsageError("give files or --family, not both; a study file can list both")
        return _sweep(families, n, p, seeds, _machine_count(reading), parameters)
    if parameters:
        raise click.UsageError(f"--{next(iter(parameters))} is for --family, and not for files")
    if len(p) > 1:
        raise click.UsageError("--p is given twice; only --family takes several lengths")
    reading["p"] = p[0] if p else None
    return files


def _sweep(
    families: Sequence[str],
    n: list[int],
    p: tuple[str, ...],
    seeds: int | None,
    machines: int | None,
    parameters: dict[str, list[Any]],
) -> list[Instance]:
    from thetasched.studies.design.study_file import generated

    if not (n and p):
        raise click.UsageError("--family needs --n and --p, such as --n 20,50 --p 5,10")
    try:
        lengths = whole_numbers(click.get_current_context(), _lengths, p)
    except click.BadParameter as error:
        raise click.BadParameter(error.message, param=_lengths) from None
    lists: dict[str, list[Any]] = {"family": items_of(families), "n": n, "p": lengths}
    grid = {key: list(dict.fromkeys(values)) for key, values in (lists | parameters).items()}
    return generated({**grid, "count": seeds or 1}, machines)


def _machine_count(given: dict[str, Any]) -> int | None:
    from thetasched.instances.formats.machines.machine_table import machine_table
    from thetasched.instances.formats.options import ReadOptions

    reading = {
        key: given[key] for key in ("machines", "ignore", "encoding", "decimal", "hidden_rows")
    }
    shop = machine_table(ReadOptions(**reading), [])
    return shop.machines.count if shop else None
