"""``thetasched shrink`` and ``gaps find``, which both end in a small instance."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from thetasched.cli import options as shared
from thetasched.cli.commands.relax import cuts_option, method_option
from thetasched.cli.options import SectionedCommand
from thetasched.cli.output import INCONCLUSIVE, INTERRUPTED, print_json, print_table
from thetasched.cli.reading import input_files, load, reading_options
from thetasched.lp import CLIMBING_STEPS, STEPS_AT_A_SIZE

if TYPE_CHECKING:
    from thetasched.checking import Check
    from thetasched.instances.instance import Instance
    from thetasched.lp.relaxation import Relaxation

_PERIODS = {"downtime": "closed", "open": "open"}


@click.command("shrink", cls=SectionedCommand)
@click.argument("file")
@shared.objective_option
@click.option(
    "--keep",
    type=click.Choice(["disagreement", "gap"]),
    default="disagreement",
    show_default=True,
    help="What the smaller instance must still show: in `check`, or in `relax`, "
    "whose objectives are then the only ones.",
)
@click.option("--method", "methods", multiple=True, help="As in `check` or `relax`.")
@shared.formulation_option("auto")
@cuts_option
@click.option("--out", metavar="PATH", help="Write the instance. A .json file keeps every setting.")
@click.option(
    "--time-limit", type=float, metavar="SECONDS", help="Start no further trial after this long."
)
@shared.json_option
@reading_options
def command(
    file: str,
    objective: str,
    keep: str,
    methods: tuple[str, ...],
    formulation: str,
    cuts: bool,
    out: str | None,
    time_limit: float | None,
    as_json: bool,
    **reading: Any,
) -> None:
    """Cut FILE down while the methods still disagree on it, or while it still has a gap.

    \b
    Example:
      thetasched shrink jobs.csv --objective tardiness --out report.json
      thetasched shrink example:gap-tardiness --objective tardiness --keep gap
    """
    import time

    from thetasched.checking import Check, check
    from thetasched.instances.errors import InputError, SolverError
    from thetasched.instances.fields.families import has_changeovers
    from thetasched.instances.fields.fingerprint import fingerprint
    from thetasched.instances.objectives import Term, objective_named
    from thetasched.lp.relaxation import relax
    from thetasched.lp.search.shrinking import deadline_after, shrinking_steps

    if keep == "gap" and len(methods) > 1:
        raise click.UsageError("--keep gap takes one --method")
    if cuts and keep != "gap":
        raise click.UsageError("--cuts needs --keep gap")
    if out:
        from thetasched.instances.formats.output.instance_files import check_instance_output

        check_instance_output(out, *input_files(file, reading))
    instance, deadline = load(file, reading), deadline_after(time_limit)
    findings: dict[str, Check | Relaxation] = {}
    counts_changeovers = Term.CHANGEOVER in objective_named(objective).terms

    def keeps(trial: Instance) -> bool:
        finding: Check | Relaxation
        if trial is not instance and counts_changeovers and not has_changeovers(trial):
            return False
        if keep == "gap":
            left = None if time_limit is None else max(deadline - time.perf_counter(), 1e-3)
            try:
                finding = relax(
                    trial, objective, *methods, formulation=formulation, cuts=cuts, time_limit=left
                )
            except SolverError:
                if trial is instance:
                    raise
                return False
            if finding.cuts_stopped:
                return False
        else:
            finding = check(trial, objective, methods, formulation=formulation)
        shown = finding.agree is False if isinstance(finding, Check) else bool(finding.gap)
        if shown:
            findings[fingerprint(trial)] = finding
        return shown

    if not keeps(instance):
        raise InputError(f"{file}: no {keep} was found, so there is nothing to shrink")
    smallest, interrupted = instance, False
    try:
        for smaller in shrinking_steps(instance, keeps, deadline):
            before, smallest = len(smallest), smaller
            if len(smallest) < before:
                click.echo(f"down to {len(smallest)} of {len(instance)} jobs", err=True)
    except KeyboardInterrupt:
        interrupted = True
    if interrupted or time.perf_counter() >= deadline:
        click.echo("Stopped early; this is the smallest so far.", err=True)
    deliver_instance(smallest, out, findings[fingerprint(smallest)], as_json)
    if interrupted:
        raise SystemExit(INTERRUPTED)


@click.command("find")
@shared.lp_objective_option
@click.option("--out", metavar="PATH", help="Write the instance, as `convert` would.")
@method_option
@shared.formulation_option("flow")
@cuts_option
@click.option("--n", type=int, help=f"Exactly this many jobs, and --climb {STEPS_AT_A_SIZE}.")
@click.option("--machines", type=int, help="The number of machines of each instance.")
@click.option(
    "--climb",
    type=int,
    default=None,
    is_flag=False,
    flag_value=CLIMBING_STEPS,
    metavar="[STEPS]",
    help=f"Try this many more instances for the largest relative gap; {CLIMBING_STEPS} if alone.",
)
@click.option("--time-limit", default=60.0, show_default=True, metavar="SECONDS", help="In all.")
@shared.seed_option
@shared.json_option
def find(
    objective: str,
    out: str | None,
    time_limit: float,
    seed: int,
    machines: int | None,
    n: int | None,
    climb: int | None,
    as_json: bool,
    **lp: Any,
) -> None:
    """Search for an instance with a gap, and shrink it. Exits with 3 if none is found.

    \b
    Example:
      thetasched gaps find --objective late-jobs --out gap.csv
      thetasched gaps find --objective tardiness --cuts --climb
      thetasched gaps find --objective tardiness --n 4
    """
    from thetasched.instances.formats.output.instance_files import check_instance_output
    from thetasched.lp.relaxation import relax
    from thetasched.lp.search.finding import find_gap

    if out:
        check_instance_output(out)
    instance = find_gap(
        objective, n=n, seed=seed, time_limit=time_limit, machines=machines, climb=climb, **lp
    )
    if instance is None:
        click.echo(f"No instance with a gap was found in {time_limit:g} s.", err=True)
        if as_json:
            print_json(None)
        raise SystemExit(INCONCLUSIVE)
    relaxation = relax(instance, objective, **lp)
    deliver_instance(instance, out, relaxation, as_json)


def deliver_instance(
    instance: Instance, out: str | None, finding: Check | Relaxation, as_json: bool
) -> None:
    """Print the instance before writing it, so that a refused file loses no search."""
    from thetasched.cli.rule_descriptions import downtime_rows, pair_rows
    from thetasched.instances.read_write import write

    table, units = instance.columns(), instance.units
    rows = [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]
    calendar: dict[str, Any] = {}
    if instance.hours is not None:
        calendar["hours"] = str(instance.hours)
    if instance.hours or instance.machine_hours:
        calendar["time_unit"] = units.time_unit
    if instance.machine_names or instance.machine_hours or instance.available_from:
        calendar["machine_table"] = _machine_rows(instance)
    for key in _PERIODS:
        if getattr(instance, key) is not None:
            calendar[key] = downtime_rows(instance, key)
    tables = {"changeovers": instance.changeovers, "separations": instance.separations}
    pairs = {rule: pair_rows(instance, times) for rule, times in tables.items() if times}
    if instance.changeover is not None:
        calendar["changeover"] = units.duration(instance.changeover)
    calendar |= pairs
    try:
        if as_json:
            print_json(finding.to_dict() | {"machines": instance.machines, "jobs": rows} | calendar)
        else:
            print_table([{key: _cell(value) for key, value in row.items()} for row in rows])
            if instance.machines > 1:
                click.echo(f"on {instance.machines} machines")
            if instance.hours is not None:
                click.echo(f"open {instance.hours}; times are in {units.time_unit}")
            for key, state in _PERIODS.items():
                for start, end, machine in map(dict.values, calendar.get(key, ())):
                    which = f"{'machine ' * isinstance(machine, int)}{machine} is " * bool(machine)
                    click.echo(f"{which}{state} from {start} to {end}")
            if "machine_table" in calendar:
                click.echo()
                print_table(calendar["machine_table"])
            if "changeover" in calendar:
                click.echo(f"a changeover of {calendar['changeover']} between unlike families")
            for rule, entries in pairs.items():
                click.echo(f"\n{rule}:")
                print_table(entries)
            click.echo(f"\n{finding}")
    finally:
        if out:
            write(instance, out)


def _machine_rows(instance: Instance) -> list[dict[str, Any]]:
    from thetasched.instances.fields.machine_names import machine_name

    unstated = [None] * instance.machines
    own = zip(instance.machine_hours or unstated, instance.available_from or unstated, strict=True)
    return [
        {
            "machine": machine_name(instance, number),
            "hours": hours and str(hours),
            "available_from": first and instance.units.time(first),
        }
        for number, (hours, first) in enumerate(own, 1)
    ]


def _cell(value: object) -> object:
    return (";".join(map(str, value)) or None) if isinstance(value, list) else value
