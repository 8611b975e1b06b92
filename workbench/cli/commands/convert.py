"""``thetasched convert``."""

import sys
from typing import Any

import click

from thetasched.cli.options import SectionedCommand
from thetasched.cli.reading import input_files, load, reading_options


@click.command("convert", cls=SectionedCommand)
@click.argument("file")
@click.argument("target")
@reading_options
def command(file: str, target: str, **reading: Any) -> None:
    """Save an instance in another format, or see how a file is read.

    TARGET ends in .json, .csv, .tsv, .jsonl, .xlsx or .in; with - a clean CSV is printed.
    Only .json and .xlsx hold machines, closed times, changeovers and separations; the others
    refuse them.

    \b
    Examples:
      thetasched convert example:five-jobs jobs.xlsx
      thetasched convert jobs.xlsx -
    """
    from thetasched.instances.formats.output.instance_files import (
        check_instance_output,
        instance_content,
        table_of,
    )
    from thetasched.instances.read_write import write

    if target != "-":
        check_instance_output(target, *input_files(file, reading))
        write(load(file, reading), target)
    elif sys.stdout.isatty():  # it is only looked at, and never read back as the whole problem
        click.echo(table_of(load(file, reading), ".csv"), nl=False)
    else:
        click.echo(instance_content(load(file, reading), ".csv", "the CSV"), nl=False)
