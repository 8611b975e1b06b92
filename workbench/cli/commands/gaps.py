"""``thetasched gaps``."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from thetasched.cli import options as shared
from thetasched.cli.commands.relax import method_option
from thetasched.cli.commands.shrink import find
from thetasched.cli.output import INTERRUPTED, print_json, print_table
from thetasched.models.choices import FORMULATIONS

if TYPE_CHECKING:
    import pandas as pd

_FORMATS = {
    **{"zero_gap": ".0%", "integral": ".0%", "mean_gap": ".3%", "largest_gap": ".3%"},
    **dict.fromkeys(("variables", "rows", "nonzeros", "cuts_added"), ",.0f"),
    "lp_seconds": ".3f",
}
_HEADERS = {"integral": "integral vertex", "lp_seconds": "LP seconds"}
_FORMULATIONS = [name for name in FORMULATIONS if name not in ("auto", "screened")]
_CUTS = {"no": [False], "yes": [True], "both": [False, True]}


@click.group("gaps")
def command() -> None:
    """Measure the LP's gap over a family, or find a small instance with one.

    \b
    Example:
      thetasched gaps study thesis --objective tardiness --n 10,20 --p 5 --plot gaps.png
      thetasched gaps find --objective tardiness --out gap.csv
    """


@command.command("study")
@click.argument("family")
@shared.lp_objective_option
@shared.numbers_option("--n", "Job counts.", required=True)
@shared.numbers_option("--p", "Job lengths.", required=True)
@click.option("--seeds", default=10, show_default=True, help="Instances for each n and p.")
@shared.numbers_option("--machines", "Machine counts.")
@click.option(
    "--formulation",
    multiple=True,
    metavar="LIST",
    help=f"Compare these, by highs unless --method is given: {', '.join(_FORMULATIONS)}.",
)
@click.option(
    "--cuts",
    type=click.Choice(list(_CUTS)),
    default="no",
    is_flag=False,
    flag_value="yes",
    help="Add Sousa and Wolsey's inequalities to flow and clique; both has them with and without.",
)
@method_option
@click.option("--time-limit", type=float, metavar="SECONDS", help="For each LP.")
@click.option("--out", metavar="PATH", help="Write a row for each instance and LP: .csv.")
@click.option("--plot", metavar="PATH", help="Draw the study: .png, .svg or .pdf.")
@shared.json_option
def study(
    family: str,
    objective: str,
    n: list[int],
    p: list[int],
    seeds: int,
    machines: list[int],
    formulation: tuple[str, ...],
    cuts: str,
    method: str,
    time_limit: float | None,
    out: str | None,
    plot: str | None,
    as_json: bool,
) -> None:
    """Sweep a FAMILY of `thetasched generate` over n, p and seeds.

    \b
    Example:
      thetasched gaps study thesis --objective tardiness --n 10,20 --p 5 --out gaps.csv
      thetasched gaps study thesis --objective tardiness --n 10 --p 5 --formulation flow,positional
    """
    from tqdm import tqdm

    from thetasched.lp.gaps.study import check_files, make_sweep, study_rows

    out, plot = out or None, plot or None
    check_files(out, plot)
    names = shared.items_of(formulation)
    sweep = make_sweep(n, p, seeds, machines or None, names or None, _CUTS[cuts], method)
    done: list[list[dict[str, Any]]] = []
    pending = study_rows(family, objective, sweep, time_limit)
    try:
        done.extend(tqdm(pending, total=len(sweep.cases), disable=None, leave=False))
    except KeyboardInterrupt:
        if not done:
            raise
        click.echo(f"Interrupted; these are the {len(done)} instances so far.", err=True)
        _deliver(done, out, plot, as_json)
        raise SystemExit(INTERRUPTED) from None
    _deliver(done, out, plot, as_json)


def _deliver(
    done: list[list[dict[str, Any]]], out: str | None, plot: str | None, as_json: bool
) -> None:
    from thetasched.lp.gaps.study import write_files
    from thetasched.lp.gaps.table import SIZES, study_frame, summary
    from thetasched.lp.variants import Variant

    frame = study_frame(row for rows in done for row in rows)
    write_files(frame, out, plot)
    if as_json:
        print_json(_records(frame))
        return
    cells = summary(frame).drop(columns="note")
    idle = [key for key in (*SIZES, "cuts_added") if cells[key].isna().all()]
    rows = _records(cells.drop(columns=idle + ["machines"] * bool(cells["machines"].max() == 1)))
    for row in rows:
        row["formulation"] = str(Variant(row["formulation"], row.pop("cuts")))
        known = (key for key in _FORMATS if row.get(key) is not None)
        row |= {key: format(row[key], _FORMATS[key]) for key in known}
    print_table(
        [{_HEADERS.get(key, key.replace("_", " ")): row[key] for key in row} for row in rows]
    )


def _records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    plain: Any = frame.astype(object).where(frame.notna(), None)
    return list(plain.to_dict("records"))


command.add_command(find)
