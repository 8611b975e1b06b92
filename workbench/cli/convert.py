"""``thetasched convert``."""

from typing import Any

import click

from thetasched.cli.reading import input_files, load, reading_options
from thetasched.cli.sections import SectionedCommand


@click.command("convert", cls=SectionedCommand)
@click.argument("file")
@click.argument("target")
@reading_options
def command(file: str, target: str, **reading: Any) -> None:
    """Save an instance in another format, or see how a file is read.

    TARGET ends in .json, .csv, .tsv, .jsonl, .xlsx or .in; with - a clean CSV is printed.
    Only .json holds everything. What another format leaves out is reported.

    \b
    Examples:
      thetasched convert example:five-jobs jobs.xlsx
      thetasched convert jobs.xlsx -
    """
    from thetasched.instances.formats.files.output_file import check_output
    from thetasched.instances.formats.output.instance_files import (
        INSTANCE_ENDINGS,
        instance_content,
    )
    from thetasched.instances.formats.output.table_files import ending_of
    from thetasched.instances.read_write import write

    if target == "-":
        click.echo(instance_content(load(file, reading), ".csv", "the CSV"), nl=False)
        return
    ending_of(target, INSTANCE_ENDINGS)
    check_output(target, *input_files(file, reading))
    write(load(file, reading), target)
