"""``gap_study``: how tight, large and slow the LPs are over a family of instances."""

from __future__ import annotations

import logging
import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import product
from operator import index
from typing import TYPE_CHECKING, Any

from thetasched.extending import Extend
from thetasched.instances.arguments import argument, check_switch, option_name
from thetasched.instances.errors import InputError, NotApplicableError
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.formats.files.output_file import FilePath, atomic_path, check_output
from thetasched.instances.generators.families import generate
from thetasched.instances.instance import Instance, check_instance
from thetasched.instances.objectives import AnyObjective
from thetasched.lp.gaps.plots import plot_gap_study as plot_gap_study
from thetasched.lp.gaps.rows import Row, instance_rows
from thetasched.lp.gaps.table import REFUSED, study_frame, summary
from thetasched.lp.variants import Variant, check_method, is_auto, takes_cuts
from thetasched.one_solve import check_settings
from thetasched.solvers.run import Settings
from thetasched.views.charts.figures import check_picture_path, save_figure

if TYPE_CHECKING:
    import pandas as pd

Family = str | Callable[[int, int, int], Instance]
Numbers = int | Iterable[int]

logger = logging.getLogger("thetasched")


def gap_study(
    family: Family,
    objective: AnyObjective,
    *,
    n: Numbers,
    p: Numbers,
    seeds: Numbers = 10,
    method: str = "auto",
    time_limit: float | None = None,
    formulation: str | Iterable[str] | None = None,
    cuts: bool | Iterable[bool] = False,
    extend: Extend | None = None,
    machines: Numbers | None = None,
    summarize: bool = False,
    out: FilePath | None = None,
    plot: FilePath | None = None,
) -> pd.DataFrame:
    """Relax each instance of a family in each formulation, and return a row for each such LP.

    The columns are ``n``, ``p``, ``seed``, ``machines``, ``formulation``, ``cuts`` and ``method``;
    ``lp_value``, ``integer_value``, ``gap``, ``relative_gap`` (a share of the optimum),
    ``zero_gap``, ``integral`` (of a vertex) and ``converted_value``; ``variables``, ``rows``,
    ``nonzeros``, ``cuts_added``, ``lp_seconds`` and ``seconds`` (with the integer solve).
    What is not known is missing, and ``note`` says why.

    Parameters
    ----------
    family
        A family of :func:`generate`, or a function from ``(n, p, seed)`` to an instance.
    seeds
        The seeds, or how many to take from 0 up.
    method
        As for :func:`relax`. ``auto`` is ``pricing``. With ``formulation``, ``cuts`` or ``extend``
        it is ``highs`` for every LP, so that sizes and times compare.
    time_limit
        Seconds for each LP, and with the quickest of them for the instance's one integer solve.
    formulation, cuts
        One or several. ``cuts=[False, True]`` has the formulations that take cuts both ways.
    machines
        One or several machine counts. By default an instance keeps its own.
    summarize
        Return a row for each n, p, machine count and LP, with its gap, size and time.
    out, plot
        Write the rows of all instances to a .csv file; draw them to a .png, .svg or .pdf file.
    """
    check_switch("summarize", summarize)
    check_files(out, plot)
    sweep = make_sweep(n, p, seeds, machines, formulation, cuts, method, extend)
    rows = study_rows(family, objective, sweep, time_limit)
    frame = study_frame(row for of_instance in rows for row in of_instance)
    write_files(frame, out, plot)
    return summary(frame) if summarize else frame


@dataclass(frozen=True)
class Sweep:
    """Each case is n, p, machines and seed."""

    cases: list[tuple[int, int, int | None, int]]
    variants: list[Variant]
    method: str
    extend: Extend | None


def make_sweep(
    n: Numbers,
    p: Numbers,
    seeds: Numbers,
    machines: Numbers | None,
    formulation: str | Iterable[str] | None,
    cuts: bool | Iterable[bool],
    method: str,
    extend: Extend | None = None,
) -> Sweep:
    sizes, lengths = _listed("n", n, 1), _listed("p", p, 1)
    counts: Iterable[int | None] = [None] if machines is None else _listed("machines", machines, 1)
    if not isinstance(seeds, Iterable):
        seeds = range(*_listed("seeds", seeds, 1))
    cases = list(product(sizes, lengths, counts, _listed("seeds", seeds, 0)))
    variants = _variants("flow" if formulation is None else formulation, cuts)
    if is_auto(method):
        as_it_is = formulation is None and extend is None and variants == [Variant()]
        method = "pricing" if as_it_is else "highs"
    for variant in variants:
        check_method(method, variant)
        if method == "pricing" and variant != Variant():
            raise NotApplicableError(
                f"pricing solves the LP of flow; for {variant} give {argument('method', 'highs')}"
            )
    return Sweep(cases, variants, method, extend)


def study_rows(
    family: Family, objective: AnyObjective, sweep: Sweep, time_limit: float | None
) -> Iterator[list[Row]]:
    """The rows of one instance after another."""
    if not (isinstance(family, str) or callable(family)):
        raise InputError(
            f"family must be a name or a function of (n, p, seed), not {type(family).__name__}"
        )
    check_settings(Settings(time_limit))
    refused: set[Variant] = set()  # a refusal repeats for every seed, so only the first is logged
    for n, p, machines, seed in sweep.cases:
        if isinstance(family, str):
            instance = generate(family, n, p, seed, machines=machines or 1)
        else:
            instance = on_machines(family(n, p, seed), machines)
        case = {"n": n, "p": p, "seed": seed, "machines": instance.machines}
        rows = instance_rows(
            instance, objective, sweep.variants, sweep.method, sweep.extend, time_limit
        )
        for variant, row in rows.items():
            is_refusal = (note := row.get("note") or "").startswith(REFUSED)
            if note and not (is_refusal and variant in refused):
                where = f"n={n}, p={p}, seed {seed}" + f", {variant}" * (len(rows) > 1)
                logger.warning("%s: %s", where, note)
            if is_refusal:
                refused.add(variant)
            row |= case | vars(variant) | {"method": sweep.method}
        yield list(rows.values())


def on_machines(instance: Instance, machines: int | None) -> Instance:
    check_instance(instance)
    return instance if machines is None else with_ticks(instance, machines=machines)


def check_files(out: FilePath | None, plot: FilePath | None) -> None:
    for path in (out, plot):
        if path is not None:
            check_output(path)
    if out is not None and not os.fspath(out).lower().endswith(".csv"):
        raise InputError(f"{option_name('out')} must end in .csv")
    if plot is not None:
        check_picture_path(plot)


def write_files(frame: pd.DataFrame, out: FilePath | None, plot: FilePath | None) -> None:
    if out is not None:
        with atomic_path(out) as scratch:
            frame.to_csv(scratch, index=False)
    if plot is not None:
        save_figure(plot_gap_study(frame), plot)


def _variants(formulation: str | Iterable[str], cuts: bool | Iterable[bool]) -> list[Variant]:
    """A formulation that takes no cuts has one row without them, beside one that does."""
    names = [Variant(name).formulation for name in _several("formulation", formulation)]
    switches = [bool(Variant(cuts=each).cuts) for each in _several("cuts", cuts)]
    pairs = list(product(names, switches))
    if any(map(takes_cuts, names)):  # otherwise asking for cuts is an error
        pairs = [(name, each and takes_cuts(name)) for name, each in pairs]
    return list(dict.fromkeys(Variant(*pair) for pair in pairs))


def _several(name: str, given: Any) -> list[Any]:
    values = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not values:
        raise InputError(f"{name} needs at least one value")
    return values


def _listed(name: str, given: Numbers, least: int) -> list[int]:
    try:
        values = [index(value) for value in (given if isinstance(given, Iterable) else [given])]
    except TypeError:
        values = []
    if not values or min(values) < least:
        raise InputError(f"{name} needs one or more whole numbers, each at least {least}")
    return list(dict.fromkeys(values))
