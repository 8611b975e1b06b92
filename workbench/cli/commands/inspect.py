"""``thetasched inspect``."""

from typing import Any

import click

from thetasched.cli.options import SectionedCommand, json_option, objective_choice
from thetasched.cli.output import print_json
from thetasched.cli.reading import load, reading_options


@click.command("inspect", cls=SectionedCommand)
@click.argument("file")
@click.option(
    "--objective",
    type=objective_choice,
    metavar="NAME",
    help="Only this one, with the reason for each method that does not apply.",
)
@json_option
@reading_options
def command(file: str, objective: str | None, as_json: bool, **reading: Any) -> None:
    """Describe FILE: size, rules, Θ, special cases and methods.

    \b
    Example:
      thetasched inspect example:p05-1 --objective tardiness
    """
    from thetasched.cli.rule_descriptions import rule_summaries
    from thetasched.inspection import inspect
    from thetasched.instances.fields.actuals import has_happened, progress_in_words
    from thetasched.instances.fields.machine_names import machines_in

    instance = load(file, reading)
    facts = inspect(instance, objective)
    if as_json:
        print_json(facts)
        return
    length = "unequal lengths" if facts["p"] is None else f"length {facts['p']}"
    machines = f"{facts['machines']} machine(s)"
    machines += f": {machines_in(instance).listed}" if instance.machine_names else ""
    click.echo(f"{facts['name']}: {facts['jobs']} jobs of {length}, {machines}")
    if has_happened(instance):
        click.echo(f"so far: {progress_in_words(instance)}; solve needs --now")
    if summaries := rule_summaries(instance):
        click.echo("rules:" + "".join(f"\n  {summary}" for summary in summaries))
    if facts["agreeable"] is not None:
        click.echo(f"agreeable: {'yes' if facts['agreeable'] else 'no'}")
    click.echo(f"special cases: {', '.join(facts['special_cases']) or 'none'}")
    for name, about in facts["objectives"].items():
        click.echo(f"\n{name}")
        if about["start_times"] is not None:
            click.echo(f"  Θ: {about['start_times']:,} start times, {about['columns']:,} columns")
        click.echo(f"  auto takes: {about['auto'] or 'nothing'}")
        click.echo(f"  methods: {', '.join(about['methods']) or 'none'}")
        for skipped in about["skipped"] if objective else ():
            click.echo(f"  not {skipped['method']}: {skipped['reason']}")
