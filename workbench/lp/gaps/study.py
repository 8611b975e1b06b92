"""``gap_study``: how tight, large and slow the LPs are over a family of instances."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from inspect import signature
from typing import TYPE_CHECKING, Any

from thetasched.extending import Extend
from thetasched.instances.arguments import check_switch
from thetasched.instances.formats.files.output_file import FilePath
from thetasched.instances.objectives import AnyObjective, objective_named
from thetasched.lp.gaps.outputs import Outputs, Paths
from thetasched.lp.gaps.plots import plot_gap_study as plot_gap_study
from thetasched.lp.gaps.rows import instance_rows
from thetasched.lp.gaps.summaries import lp_name
from thetasched.lp.gaps.sweep import (
    Case,
    Family,
    Lp,
    Numbers,
    draw,
    family_name,
    make_cases,
    make_lps,
)
from thetasched.lp.gaps.table import REFUSED, SWEPT, Row, Studies, gathered, study_frame
from thetasched.lp.variants import Cuts
from thetasched.one_solve import check_settings
from thetasched.solvers.run import Settings

if TYPE_CHECKING:
    import pandas as pd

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
    cuts: Cuts | Iterable[Cuts] = False,
    extend: Extend | None = None,
    machines: Numbers | None = None,
    summarize: bool = False,
    out: Paths = None,
    plot: FilePath | None = None,
    x: str | None = None,
    y: str | None = None,
    by: str | list[str] | None = None,
    **parameters: Any,
) -> pd.DataFrame:
    """Relax each instance of a family in each formulation, and return a row for each such LP.

    The columns are ``family``, ``objective``, ``n``, ``p``, ``seed``, ``machines`` and the family's
    parameters; ``formulation``, ``cuts`` and ``method``;
    ``lp_value``, ``integer_value``, ``gap``, ``relative_gap`` (a share of the optimum),
    ``zero_gap``, ``integral`` (of a vertex) and ``converted_value``; ``variables``, ``rows``,
    ``nonzeros``, ``cuts_added``, ``lp_seconds`` and ``seconds`` (with the integer solve).
    What is not known is missing, and ``note`` says why.

    Parameters
    ----------
    family
        A family of :func:`generate`, or a function from ``(n, p, seed)`` and its own parameters
        to an instance.
    seeds
        How many instances each cell has: the first takes the seeds from 0 up, and the next goes
        on from there. Or a list of seeds, which every cell then shares.
    method
        As for :func:`relax`. With several formulations, ``auto`` is ``highs`` on each whole model,
        so that sizes and times compare. So it is for one that is named and has no cuts.
    time_limit
        Seconds for each LP, and with the quickest of them for the instance's one integer solve.
    formulation, cuts
        One or several. ``cuts=[False, True, mine]`` has the formulations that take cuts with none,
        with ours, and with those of your function. A list inside it, such as
        ``[False, [True, mine]]``, uses its cuts together.
    machines
        One or several machine counts. By default an instance keeps its own.
    summarize
        Return what :func:`summarize_gap_study` makes of the rows.
    out
        One file or several: .csv for the rows of all instances, .tex for the summary.
    plot, x, y, by
        Draw to a .png, .svg or .pdf file, as :func:`plot_gap_study` does. With ``by``, the summary
        has a row for each value of ``by`` and ``x``.
    parameters
        One value or several for any parameter of the family, such as ``load=[0.6, 1.0]``.
    """
    check_switch("summarize", summarize)
    cases = make_cases(family, n, p, machines, parameters, seeds, KEYWORDS)
    study = Study(family, objective, cases, make_lps(formulation, cuts, method), extend, time_limit)
    outputs = Outputs(out, plot, x, y, by)
    outputs.check(study.planned())
    frame = study_frame(row for of_instance in study.rows() for row in of_instance)
    outputs.write(frame, frame)
    return outputs.summary(frame) if summarize else frame


KEYWORDS = [name for name in signature(gap_study).parameters if name != "parameters"]


def summarize_gap_study(
    study: Studies, *, by: str | list[str] | None = None, out: Paths = None
) -> pd.DataFrame:
    """Return a row for each cell and LP of a gap study, with its gap, size and time.

    Of the ``instances``, ``solved`` have a known gap. ``zero_gap_count`` of those have none, and
    ``zero_gap`` is their share. ``integral_count`` and ``integral`` say how many of the known
    ``vertices`` are integral. ``mean_gap`` and ``largest_gap`` are shares of the optimum. Sizes are
    means, and ``lp_seconds`` is a median. ``cuts_stopped`` counts the LPs whose time ran out among
    the cuts, and ``invalid_cuts`` those in which a cut of yours removed a schedule.

    Parameters
    ----------
    study
        The rows from :func:`gap_study`, as a DataFrame or a CSV file; or a list of those.
    by
        The columns whose values make a cell; by default all that were swept. Others are pooled,
        but never LPs or objectives.
    out
        Write the summary to one file or several: .csv, or .tex for the ``longtable`` package.
    """
    rows, outputs = gathered(study), Outputs(out, by=by)
    sources = study if isinstance(study, list | tuple) else [study]
    outputs.check(rows, *(one for one in sources if isinstance(one, str | os.PathLike)))
    outputs.write(rows, cells := outputs.summary(rows))
    return cells


@dataclass(frozen=True)
class Study:
    family: Family
    objective: AnyObjective
    cases: list[Case]
    lps: tuple[Lp, ...]
    extend: Extend | None
    time_limit: float | None

    def planned(self) -> pd.DataFrame:
        """A row for each instance, with no results."""
        check_settings(Settings(self.time_limit))
        return study_frame(self._naming(case, case.machines or 1) for case in self.cases)

    def rows(self) -> Iterator[list[Row]]:
        """Those of one instance after another."""
        refused: set[Lp] = set()  # a refusal repeats for every seed, so only the first is logged
        for case in self.cases:
            instance = draw(self.family, case)
            rows = instance_rows(instance, self.objective, self.lps, self.extend, self.time_limit)
            for lp, row in rows.items():
                is_refusal = (note := row.get("note") or "").startswith(REFUSED)
                if note and not (is_refusal and lp in refused):
                    which = f", {lp_name(lp.variant.formulation, lp.cuts)}" * (len(rows) > 1)
                    logger.warning("%s%s: %s", case, which, note)
                if is_refusal:
                    refused.add(lp)
                row |= {"formulation": lp.variant.formulation, "cuts": lp.cuts}
                row |= self._naming(case, instance.machines)
            yield list(rows.values())

    def _naming(self, case: Case, machines: int) -> Row:
        return {
            "family": family_name(self.family),
            "objective": objective_named(self.objective).name,
            **{"n": case.n, "p": case.p, "seed": case.seed, "machines": machines},
            **case.labels,
            **({SWEPT: " ".join(case.labels)} if case.labels else {}),
        }
