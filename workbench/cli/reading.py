"""The options of every command that reads an instance."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import click

from thetasched.instances.formats.options import DATE_ORDERS, DECIMAL_MARKS, LAYOUTS, TIME_UNITS

if TYPE_CHECKING:
    from thetasched.instances.instance import Instance

F = TypeVar("F", bound=Callable[..., Any])


def _choice(flag: str, choices: tuple[str, ...], what: str) -> Callable[[F], F]:
    text = f"{what}: {', '.join(choices)}."
    return click.option(flag, type=click.Choice(choices), metavar="NAME", help=text)


_OPTIONS: tuple[Callable[[Any], Any], ...] = (
    click.option("--p", metavar="LENGTH", help="The length of every job, such as 4 or 45min."),
    click.option("--machines", type=int, help="How many identical machines.  [default: 1]"),
    click.option("--preemptive", is_flag=True, help="Jobs may be split (late-jobs only)."),
    click.option("--unweighted", is_flag=True, help="Give every job weight 1."),
    click.option("--columns", metavar="LIST", help="An order (p,d,w) or a map (weight=priority)."),
    click.option("--release", metavar="TIME", help="The release of every job."),
    click.option("--due", metavar="TIME", help="The due date of every job."),
    click.option("--weight-words", metavar="LIST", help="Weights for words: High=5,Low=1."),
    click.option("--sheet", metavar="NAME", help="A workbook's sheet, by name or number."),
    _choice("--layout", LAYOUTS, "How the file is laid out"),
    click.option("--instance", type=int, metavar="K", help="Which of a file's instances, from 1."),
    click.option("--instance-size", type=int, metavar="N", help="OR-Library: jobs an instance."),
    click.option("--h", metavar="FACTOR", help="OR-Library: common due date / total length."),
    click.option("--encoding", metavar="NAME", help="The text's encoding, such as cp1250."),
    click.option("--separator", metavar="SIGN", help="Between cells: a sign, tab or space."),
    _choice("--decimal", tuple(DECIMAL_MARKS), "The decimal mark"),
    click.option("--round", type=int, metavar="PLACES", help="Round the numbers that are read."),
    _choice("--time-unit", TIME_UNITS, "The unit of plain times"),
    _choice("--date-order", DATE_ORDERS, "How dates are written"),
    click.option("--time-zone", metavar="ZONE", help="The dates' zone, such as Europe/Berlin."),
    click.option("--day-start", metavar="TIME", help="Earlier times of day are on the next day."),
    click.option("--hours", metavar="TIMES", help='Opening hours: "Mon-Fri 08:00-17:00".'),
    click.option("--downtime", metavar="FILE", help="A table of start, end and perhaps machine."),
)


def reading_options(command: F) -> F:
    """The command takes them as ``**reading`` and hands them to ``load``."""
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def input_files(file: str, reading: dict[str, Any]) -> list[str]:
    """What ``load`` reads, and no output may replace."""
    return [file] if reading["downtime"] is None else [file, reading["downtime"]]


def load(file: str, reading: dict[str, Any]) -> Instance:
    from thetasched.instances.read_write import read

    return read(file, **reading)
