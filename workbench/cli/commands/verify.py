"""``thetasched verify``."""

from typing import Any

import click

from thetasched.cli import options as shared
from thetasched.cli.options import SectionedCommand
from thetasched.cli.output import INCONCLUSIVE, print_json
from thetasched.cli.reading import load, reading_options
from thetasched.cli.result_text import rule_lines
from thetasched.instances.objectives import CHOICES


@click.command("verify", cls=SectionedCommand)
@click.argument("file")
@click.argument("proof")
@click.option(
    "--objective",
    type=shared.objective_choice,
    metavar="NAME",
    help=f"Needed for a schedule; a certificate names its own. {CHOICES}.",
)
@shared.json_option
@reading_options
def command(file: str, proof: str, objective: str | None, as_json: bool, **reading: Any) -> None:
    """Check a certificate or a schedule for the jobs in FILE.

    PROOF is a certificate from `solve --certificate`, or a schedule file, which is checked and
    costed. Exits with 1 if it is wrong, and with 3 if a certificate proves only a bound.

    \b
    Example:
      thetasched solve example:gap-tardiness --objective tardiness --certificate proof.json
      thetasched verify example:gap-tardiness proof.json
    """
    from thetasched.instances.errors import BrokenRulesError, VerificationError
    from thetasched.proofs.verifying import verify

    notation = {key: reading[key] for key in ("encoding", "decimal", "date_order", "time_zone")}
    instance = load(file, reading)
    try:
        verdict = verify(instance, proof, objective, **notation)
    except VerificationError as error:
        broken = error.broken_rules if isinstance(error, BrokenRulesError) else ()
        if as_json:
            unknown = dict.fromkeys(("status", "value", "values", "bound", "unit"))
            said = {"reason": str(error), "warnings": list(instance.warnings)}
            said["unused_columns"] = list(instance.unused_columns)
            said["broken_rules"] = list(broken)
            print_json({"valid": False, "objective": objective, **unknown, **said})
        elif len(broken) > 1:
            raise VerificationError(f"{error}\nAlso:\n{rule_lines(broken[1:])}") from None
        raise
    if as_json:
        print_json(verdict.to_dict())
    else:
        click.echo(str(verdict))
    if verdict.bound is not None and verdict.status != "optimal":
        raise SystemExit(INCONCLUSIVE)
