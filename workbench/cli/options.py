"""Options that several commands share, and their headings in ``--help``."""

import json
from collections.abc import Callable, Iterable
from typing import Any

import click

from thetasched.instances.errors import InputError
from thetasched.instances.objectives import (
    CHOICES,
    MINIMIZED_CHOICES,
    OBJECTIVES,
    SUM_CHOICES,
    is_sum,
    ranked_name,
    ranks_named,
)
from thetasched.models.choices import FORMULATIONS


class _Objectives(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    """Any objective's name. Its messages list only those that the command takes."""

    name = "objective"

    def __init__(self, taken: str) -> None:
        self._advice = f"Choose from {taken}."

    def convert(self, value: str, param: click.Parameter | None, ctx: click.Context | None) -> str:
        if value not in OBJECTIVES and not (is_sum(value) or "," in value):
            self.fail(f"{value!r} is no objective. {self._advice}", param, ctx)
        try:
            return ranked_name(ranks_named(value))
        except InputError as error:
            self.fail(str(error), param, ctx)

    def get_missing_message(self, param: click.Parameter, ctx: click.Context | None) -> str:
        return self._advice


def _parse_options(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> dict[str, Any]:
    options = {}
    for item in given:
        key, equals, text = item.partition("=")
        if not key or not equals:
            raise click.BadParameter(f"expected NAME=VALUE, not {item!r}")
        if key in options:
            raise click.BadParameter(f"{key} is given twice")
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
        metavar="NAME",
        help=f"The model for a MILP solver: {', '.join(FORMULATIONS)}.",
    )


def _objective_option(taken: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Another objective gets past click, so that the command can say why it does not take it."""
    return click.option(
        "--objective", required=True, type=_Objectives(taken), metavar="NAME", help=f"{taken}."
    )


formulation_choice = click.Choice(FORMULATIONS)
objective_choice = _Objectives(CHOICES)
objective_option = _objective_option(CHOICES)
minimized_objective_option = _objective_option(MINIMIZED_CHOICES)
ranked_objective_option = _objective_option(
    f"{CHOICES}. To rank several, list them in order of importance: late-jobs,tardiness"
)
lp_objective_option = _objective_option(SUM_CHOICES)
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


def replanning_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for flag, metavar, about in (  # the last is listed first
        ("--freeze", "LENGTH", "Also keep what the old plan starts so soon: 2h."),
        ("--now", "TIME", "Plan from then on, after the actuals or --keep."),
        ("--keep", "PATH", "The old plan. Without actuals, it says what started."),
    ):
        command = click.option(flag, metavar=metavar, help=about)(command)
    return command


class SectionOption(click.Option):
    def __init__(self, *args: Any, section: str, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.section = section


class SectionedCommand(click.Command):
    """Its own options come first, and then each section in the order of declaration."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Options": []}
        for option in self.get_params(ctx):
            if isinstance(option, click.Option) and (record := option.get_help_record(ctx)):
                title = option.section if isinstance(option, SectionOption) else "Options"
                sections.setdefault(title, []).append(record)
        for title, records in sections.items():
            with formatter.section(title):
                formatter.write_dl(records)
