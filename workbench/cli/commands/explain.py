"""``thetasched explain``."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from thetasched.cli import options as shared
from thetasched.cli.options import SectionedCommand
from thetasched.cli.output import INCONCLUSIVE, print_json, print_table
from thetasched.cli.reading import load, reading_options

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS = 20
_RULES = {
    "saved_without_changeovers": "changeovers took no time",
    "saved_by_longer_shifts": "every shift ended an hour later",
    "saved_by_pausing": "every job could pause",
}


@click.command("explain", cls=SectionedCommand)
@click.argument("file")
@shared.minimized_objective_option
@click.option("--step", metavar="LENGTH", help="How much later a due date is, such as 30min.")
@shared.time_limit_option
@click.option("--all", "in_full", is_flag=True, help=f"List more than {_MOST_ROWS} jobs.")
@shared.json_option
@reading_options
def command(
    file: str,
    objective: str,
    step: str | None,
    time_limit: float | None,
    in_full: bool,
    as_json: bool,
    **reading: Any,
) -> None:
    """Say what would lower the optimum of FILE.

    For each job that costs or displaces something, it gives the exact saving if the job were
    dropped, or due a step later. It also gives the savings from one more machine, longer shifts,
    pausing and dropping a lag, and estimates when machine time is worth most. Exits with 3 if the
    time runs out first.

    \b
    Example:
      thetasched explain example:five-jobs --objective tardiness --step 2
    """
    from thetasched.explaining.explain import explain
    from thetasched.instances.fields.source_table import with_source

    # With no table behind it, the jobs have their names as text, as in all other commands.
    instance = with_source(load(file, reading), None)
    frame = explain(instance, objective, step=step, time_limit=time_limit)
    if as_json:
        print_json({**frame.attrs, "jobs": _rows(frame)})
    else:
        _print_explanation(frame, len(frame) if in_full else _MOST_ROWS)
    if not frame.attrs["complete"]:
        raise SystemExit(INCONCLUSIVE)


def _rows(frame: pd.DataFrame) -> list[dict[Any, Any]]:
    return frame.astype(object).where(frame.notna(), None).to_dict("records")


def _changes(facts: dict[Any, Any]) -> Iterator[tuple[str, object]]:
    """The start of a sentence, and its saving. Of many machines or lags, the best are listed."""

    def best(key: str) -> list[dict[str, Any]]:
        known = [entry for entry in facts.get(key, ()) if entry["saved"] is not None]
        return sorted(known, key=lambda entry: -entry["saved"])[:_MOST_ROWS]

    for copy in best("saved_by_machine_like"):
        like = copy["machine"] if isinstance(copy["machine"], str) else f"machine {copy['machine']}"
        yield f"One more machine like {like} saves", copy["saved"]
    if "saved_by_machine_like" not in facts:
        yield "One more machine saves", facts["saved_by_one_more_machine"]
    for key, what in _RULES.items():
        yield f"If {what}, that would save", facts.get(key)
    for lag in best("saved_without_lag"):
        yield (
            f"If {lag['job']} had no lag after {lag['predecessor']}, that would save",
            lag["saved"],
        )


def _print_explanation(frame: pd.DataFrame, most: int) -> None:
    from thetasched.results.value_texts import with_unit

    facts = frame.attrs
    unit, later = with_unit("", facts["shown_unit"]), f"{facts['step']} {facts['time_unit'] or ''}"
    later = later.removesuffix("s") if facts["step"] == 1 else later
    click.echo(f"{facts['objective']}: {facts['value']}{unit} (optimal)\n")
    titles = ["job", "cost", "saved if dropped", f"saved if due {later.rstrip()} later"]
    titles = titles if frame["saved_if_due_later"].notna().any() else titles[:-1]
    print_table([dict(zip(titles, row.values(), strict=False)) for row in _rows(frame)[:most]])
    if len(frame) > most:
        click.echo(f"... and {len(frame) - most:,} more; --all or --json gives them all")
    elif frame.empty:
        click.echo("No job costs or displaces anything.")
    if changes := [
        f"{what} {saved}{unit}." for what, saved in _changes(facts) if saved is not None
    ]:
        click.echo("\n" + "\n".join(changes))
    if periods := facts["estimated_periods"]:
        click.echo("\nRoom for one more job is worth most at these times (estimates, from the LP):")
        titles = ["from", "to", "saves up to about"]
        print_table([dict(zip(titles, period.values(), strict=True)) for period in periods])
