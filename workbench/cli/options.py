"""Options that several commands share."""

import json
from collections.abc import Callable, Iterable
from typing import Any

import click

from thetasched.instances.objectives import CHOICES, OBJECTIVES, OTHER_NAMES
from thetasched.models.choices import FORMULATIONS


def _parse_options(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> dict[str, Any]:
    options = {}
    for item in given:
        key, equals, text = item.partition("=")
        if not key or not equals:
            raise click.BadParameter(f"expected NAME=VALUE, not {item!r}")
        try:
            options[key] = json.loads(text)
        except ValueError:
            options[key] = text
    return options


def items_of(given: Iterable[str]) -> list[str]:
    """A list may be given with commas, by repeating its flag, or both."""
    return [item.strip() for text in given for item in text.split(",")]


def whole_numbers(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> list[int]:
    try:
        return [int(item) for item in items_of(given)]
    except ValueError:
        raise click.BadParameter("expected whole numbers, such as 10,20,40") from None


def numbers_option(
    flag: str, about: str, *, required: bool = False
) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    return click.option(
        flag, required=required, multiple=True, callback=whole_numbers, metavar="LIST", help=about
    )


def formulation_option(default: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    return click.option(
        "--formulation",
        type=formulation_choice,
        default=default,
        show_default=True,
        help="The model for the MILP routes.",
    )


formulation_choice = click.Choice(FORMULATIONS)
objective_choice = click.Choice([*OBJECTIVES, *OTHER_NAMES])
objective_option = click.option(
    "--objective",
    required=True,
    type=objective_choice,
    metavar="NAME",
    help=f"{CHOICES}.",
)
time_limit_option = click.option(
    "--time-limit", type=float, metavar="SECONDS", help="Stop after this long."
)
threads_option = click.option(
    "--threads", type=int, help="A solver's threads; or else the cores for a large table's parts."
)
seed_option = click.option(
    "--seed", type=int, default=0, show_default=True, help="Seed of every random choice."
)
method_options_option = click.option(
    "--option",
    "options",
    multiple=True,
    metavar="NAME=VALUE",
    callback=_parse_options,
    help="A switch of the method, or a MILP solver's own option. Repeatable.",
)
json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON value and nothing else."
)
