"""The options of every command that reads an instance."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import click

from thetasched.cli.options import SectionOption
from thetasched.instances.formats.options import (
    DATE_ORDERS,
    DAY_EDGES,
    DECIMAL_MARKS,
    HIDDEN_ROWS,
    LAYOUTS,
    RULE_TABLES,
    TIME_UNITS,
    ReadOptions,
)

if TYPE_CHECKING:
    from thetasched.instances.instance import Instance

F = TypeVar("F", bound=Callable[..., Any])


def _text(metavar: str, about: str) -> dict[str, Any]:
    return {"metavar": metavar, "help": about}


def _number(metavar: str, about: str) -> dict[str, Any]:
    return _text(metavar, about) | {"type": int}


def _repeatable(metavar: str, about: str, join: Callable[[Any], Any] = ",".join) -> dict[str, Any]:
    """Given twice, it adds up."""

    def together(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> Any:
        return join(given) if given else None

    return _text(metavar, f"{about} Repeatable.") | {"multiple": True, "callback": together}


def _one_map(given: tuple[str, ...]) -> str:
    if len(given) > 1 and not all("=" in text for text in given):
        raise click.BadParameter("only lists of NAME=VALUE add up; give it once")
    return ",".join(given)


def _once(metavar: str, about: str) -> dict[str, Any]:
    """click would keep the last of two values, and drop the first."""

    def only(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> str | None:
        if len(set(given)) > 1:
            raise click.BadParameter(f"it is given as {' and '.join(given)}; give it once")
        return given[0] if given else None

    return _text(metavar, about) | {"multiple": True, "callback": only}


def _count_or_text(_: click.Context, __: click.Parameter, given: str | None) -> int | str | None:
    return int(given) if given and re.fullmatch(r" *[-+]?[0-9]{1,18} *", given) else given


def _switch(about: str) -> dict[str, Any]:
    return {"is_flag": True, "help": about}


def _choice(choices: tuple[str, ...], what: str) -> dict[str, Any]:
    return _text("NAME", f"{what}: {', '.join(choices)}.") | {"type": click.Choice(choices)}


_SECTIONS = {
    "Machines and rules": {
        "--machines": _text("WHICH", "A count, names (Lathe,Mill) or a file.  [default: 1]")
        | {"callback": _count_or_text},
        "--preemptive": _switch("Jobs may be split (late-jobs only)."),
        "--hours": _text("TIMES", 'Opening hours: "Mon-Fri 08:00-17:00".'),
        "--downtime": _repeatable("FILE", "Closed times, or days; FILE#SHEET in a workbook.", list),
        "--open": _repeatable("FILE", "Dated open times; beside hours, extra ones.", list),
        "--pause": _switch("Jobs stop over closed times, and then go on."),
        "--changeovers": _repeatable("FILE", "Times between neighbours, by family.", list),
        "--changeover": _once("TIME", "One time between unlike families, such as 10min."),
        "--separations": _repeatable("FILE", "Times from start to start, by family.", list),
    },
    "Columns of the table": {
        "--columns": _repeatable("LIST", "An order (p,d,w) or a map (weight=priority).", _one_map),
        "--ignore": _repeatable("LIST", "These columns are no rules."),
        "--p": _text("LENGTH", "The length of every job, such as 4 or 45min."),
        "--release": _text("TIME", "The release of every job."),
        "--begin": _text("TIME", "The release of the jobs that have none."),
        "--due": _text("TIME", "The due date of every job."),
        "--unweighted": _switch("Give every job weight 1."),
        "--weight-words": _repeatable("LIST", "Weights for words: High=5,Low=1.", _one_map),
    },
    "Numbers, times and dates": {
        "--decimal": _choice(tuple(DECIMAL_MARKS), "The decimal mark"),
        "--round": _number("PLACES", "Round the numbers that are read."),
        "--time-unit": _choice(TIME_UNITS, "The unit of plain times"),
        "--date-order": _choice(DATE_ORDERS, "How dates are written"),
        "--time-zone": _text("ZONE", "The dates' zone, such as Europe/Berlin."),
        "--day-start": _text("TIME", "Earlier times of day are on the next day."),
        "--day-length": _text("LENGTH", "A day of work in a length: 24h, or such as 8h."),
        "--due-at": _choice(DAY_EDGES, "What a due date with no time means of its day"),
    },
    "The file": {
        "--sheet": _text("NAME", "A workbook's sheet, by name or number."),
        "--hidden-rows": _choice(HIDDEN_ROWS, "A sheet's hidden or filtered rows"),
        "--encoding": _text("NAME", "The text's encoding, such as cp1250."),
        "--separator": _text("SIGN", "Between cells: a sign, tab or space."),
        "--layout": _choice(LAYOUTS, "How the file is laid out"),
        "--instance": _number("K", "Which of a file's instances, from 1."),
        "--instance-size": _number("N", "OR-Library: how many jobs an instance has."),
        "--h": _text("FACTOR", "OR-Library: common due date / total length."),
    },
}


def reading_options(command: F) -> F:
    """The command takes them as ``**reading`` and hands them to ``load``."""
    for section, options in reversed(_SECTIONS.items()):
        for flag, settings in reversed(options.items()):
            command = click.option(flag, cls=SectionOption, section=section, **settings)(command)
    return command


def input_files(file: str, reading: dict[str, Any]) -> list[str]:
    """What ``load`` reads, and no output may replace."""
    return [file, *ReadOptions(**{key: reading[key] for key in RULE_TABLES}).rule_files]


def load(file: str, reading: dict[str, Any]) -> Instance:
    from thetasched.instances.read_write import read

    return read(file, **reading)


def replanning_arguments(
    instance: Instance, keep: str | None, now: str | None, reading: dict[str, Any]
) -> dict[str, Any]:
    """The arguments of ``solve``, read here since the flags say how their dates are written."""
    if now is None:
        return {"keep": keep}
    from thetasched.instances.formats.options import read_options
    from thetasched.instances.given_plans.old_plans import plan_in_file, time_now

    options = read_options(reading)
    plan = None if keep is None else plan_in_file(keep, instance, options)
    return {"keep": plan, "now": time_now(now, instance, options)}
