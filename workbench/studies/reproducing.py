"""``reproduce``: the papers' experiments, beside their printed figures."""

import logging
import time
import tomllib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from itertools import product
from pathlib import Path
from statistics import fmean, median
from typing import Any

from thetasched.instances.examples import example
from thetasched.instances.generators.families import generate
from thetasched.instances.instance import Instance
from thetasched.one_solve import check_settings
from thetasched.solvers.run import Settings
from thetasched.studies.design.study import MethodEntry, Study, Task, make_tasks
from thetasched.studies.exponents import SERIES, growth_tables
from thetasched.studies.missing_runs import run_study
from thetasched.studies.records.contradictions import find_contradictions
from thetasched.studies.records.folder import REPORT, TABLES, Saved, locked, refuse_strangers
from thetasched.studies.records.rows import Row
from thetasched.studies.rendering.html_page import write_page
from thetasched.studies.rendering.table_formats import Span, Table
from thetasched.studies.report import summary_tables
from thetasched.studies.report.statistics import by_label, cells, growth, solved
from thetasched.versions import Environment

SAMPLE_SECONDS = 240.0  # no run of the sample goes on after this, which leaves a minute to report
SAMPLE_LIMIT, FULL_LIMIT = 10.0, 600.0
FULL_COUNT = 50  # instances for each pair (n, p), as in the thesis

_PLAIN, _DOMINANCE = "without dominance", "with dominance"
_HIGHS, _CBC, _COUNTS = "HiGHS", "CBC", "HiGHS, counts"
_SMALL_MODEL: MethodEntry = {"name": "highs", "formulation": "counts", "label": _COUNTS}
_SOLVERS: tuple[MethodEntry, ...] = (
    {"name": "highs", "formulation": "clique", "label": _HIGHS},
    {"name": "pulp:cbc", "formulation": "clique", "label": _CBC},
)

logger = logging.getLogger("thetasched")


@dataclass(frozen=True)
class _Grid:
    """A table of the thesis. The counts are the sample's instances for each pair (n, p)."""

    family: str
    programs: tuple[str, ...]
    count: int
    solver_pairs: tuple[tuple[int, int], ...]
    solver_count: int
    legend: str


_CPLEX = "cpx1 and cpx2 are CPLEX with all threads and with one"
_EASIEST = ((70, 5), (70, 10), (80, 5), (90, 5), (100, 5))
# CPLEX itself needed more than the sample's limit for every pair of Table 4.3.
_SCALED_DOWN = tuple(product((20, 30, 40), (10, 20, 30)))
_GRIDS = {
    "correa-1": _Grid("thesis", ("baptiste",), 1, _EASIEST, 1, f"bap is Baptiste's DP; {_CPLEX}"),
    "correa-2": _Grid(
        "thesis-agreeable",
        ("agreeable", "baptiste"),
        1,
        _EASIEST,
        1,
        f"agbap is the DP for agreeable dates, and bap Baptiste's; {_CPLEX}",
    ),
    "correa-3": _Grid(
        "thesis-agreeable",
        ("agreeable",),
        5,
        _SCALED_DOWN,
        2,
        "agbap is the DP for agreeable dates",
    ),
}
EXPERIMENTS = ("gafarov-werner", *SERIES, *_GRIDS)


@dataclass
class Reproduction:
    tables: list[Table] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    contradictions: list[str] = field(default_factory=list)
    complete: bool = True


def reproduce(
    folder: Path,
    names: Sequence[str] = EXPERIMENTS,
    *,
    full: bool = False,
    time_limit: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Reproduction:
    """Each experiment has a folder of its own under ``folder``. Most are studies."""
    bounded = not full and time_limit is None and scheduler is None
    deadline = time.perf_counter() + SAMPLE_SECONDS if bounded else None
    limit = (FULL_LIMIT if full else SAMPLE_LIMIT) if time_limit is None else time_limit
    check_settings(Settings(time_limit=limit))
    studies = {name: experiment(name, full, limit) for name in names if name not in SERIES}
    outcome = Reproduction(notes=_notes(full, limit) if _GRIDS.keys() & set(names) else [])
    if not any((folder / name).is_dir() for name in EXPERIMENTS):
        refuse_strangers(folder, REPORT, TABLES)
    with locked(folder):
        rows: list[Row] = []
        environments: dict[str, Environment] = {}
        for name in dict.fromkeys(names):
            if name in SERIES:
                outcome.tables += growth_tables(name, limit, folder / name)
                continue
            study = studies[name]
            logger.info("%s: %d runs", printed(name)[0], len(study.tasks))
            saved = run_study(
                study, folder / name, workers=workers, scheduler=scheduler, deadline=deadline
            )
            outcome.tables += _TABLES[name](name, saved)
            outcome.contradictions += map(str, find_contradictions(saved))
            outcome.notes += _shortfalls(name, saved)
            outcome.complete &= len(saved.rows) == saved.planned
            rows += saved.rows
            environments |= saved.environments
        sections = [*outcome.tables, summary_tables.environment_table(rows, environments)]
        title = "The papers' experiments, run again"
        write_page(folder, title, outcome.contradictions, outcome.notes, sections)
    return outcome


@cache
def printed(name: str) -> tuple[str, list[dict[str, Any]]]:
    """A table's source and its rows."""
    text = (files("thetasched.studies") / "data" / "printed.toml").read_text("utf-8")
    table = tomllib.loads(text)[name]
    return table["source"], [dict(zip(table["columns"], row, strict=True)) for row in table["rows"]]


def experiment(name: str, full: bool, time_limit: float) -> Study:
    rows = printed(name)[1]
    if name not in _GRIDS:
        searches = [
            {"name": "branch-and-bound", "options": {"dominance": on}, "label": label}
            for label, on in ((_PLAIN, False), (_DOMINANCE, True))
        ]
        instances = [example(row["instance"]) for row in (*rows, *printed("saving")[1])]
        instances += _by_the_recipe()
        optima = {row["instance"]: row["optimum"] for row in rows}
        return Study(make_tasks(instances, "tardiness", searches, time_limit=time_limit), optima)
    grid, pairs = _GRIDS[name], [(row["n"], row["p"]) for row in rows]

    def runs(
        methods: Sequence[MethodEntry], at: Sequence[tuple[int, int]], count: int
    ) -> list[Task]:
        instances = [generate(grid.family, n, p, seed) for n, p in at for seed in range(count)]
        return make_tasks(instances, "late-jobs", methods, time_limit=time_limit)

    if full:
        return Study(runs([_SMALL_MODEL, *grid.programs, *_SOLVERS], pairs, FULL_COUNT))
    # The programs also take the solvers' instances, so that they check each other.
    programs = runs(
        [_SMALL_MODEL, *grid.programs], sorted({*pairs, *grid.solver_pairs}), grid.count
    )
    return Study(programs + runs(_SOLVERS, grid.solver_pairs, grid.solver_count))


def _by_the_recipe() -> list[Instance]:
    """Section 5 of Gafarov and Werner: ten instances of ten jobs for each of six lengths."""
    return [generate("gafarov-werner", 10, p, seed) for p in range(5, 31, 5) for seed in range(10)]


def _node_tables(name: str, saved: Saved) -> list[Table]:
    source, rows = printed(name)
    proved = {(row.instance, row.label): row for row in saved.rows if solved(row)}
    records = []
    for row in rows:
        plain, pruned = (proved.get((row["instance"], label)) for label in (_PLAIN, _DOMINANCE))
        either = pruned or plain
        records.append(
            {
                "instance": row["instance"],
                "printed optimum": row["optimum"],
                "optimum": either.value if either else None,
                "printed nodes": row["nodes"],
                "nodes": plain.nodes if plain else None,
                "printed, dominance": row["nodes with dominance"],
                "nodes, dominance": pruned.nodes if pruned else None,
            }
        )
    note = (
        "Total weighted tardiness by branch and bound, on the paper's own instances. The optima "
        "must match. The node counts need not: this search places the heaviest job first, bounds "
        "the cost of the others, starts from a schedule, and has its rules repaired for ties."
    )
    return [Table(name, source, note, records), _saving_table(rows, proved)]


def _saving_table(rows: list[dict[str, Any]], proved: dict[tuple[str, str], Row]) -> Table:
    source, (in_text,) = printed("saving")

    def in_print(these: list[dict[str, Any]]) -> float:
        return fmean(_saving(row["nodes"], row["nodes with dominance"]) for row in these)

    def ours(names: list[str]) -> dict[str, Any]:
        pairs = ([proved.get((name, label)) for label in (_PLAIN, _DOMINANCE)] for name in names)
        nodes = [(a.nodes, b.nodes or 0) for a, b in pairs if a and b and a.nodes]
        return _saving_record(nodes)

    groups = {
        "by the paper's recipe": (in_text["claimed"], [each.name for each in _by_the_recipe()]),
        "of Tables 1 and 2": (in_print(rows), [row["instance"] for row in rows]),
        "the one in the text": (in_print([in_text]), [in_text["instance"]]),
    }
    records = [
        {"instances": title, "printed saving (%)": theirs} | ours(names)
        for title, (theirs, names) in groups.items()
    ]
    note = (
        "The share of nodes that the dominance rules of Property 1 save, as a mean over the "
        f"instances. The paper claims {in_text['claimed']}% on 60 instances and prints half of "
        "them, so the first row is on 60 new ones. Our search is smaller than the paper's even "
        "without the rules, so the savings need not agree. The rules can also cost nodes, by "
        "rejecting a schedule that would have lowered the bound early; a few such instances pull "
        "the mean far down."
    )
    return Table("saving", source, note, records)


def _saving(without: int, with_rules: int) -> float:
    return 100 * (1 - with_rules / without)


def _saving_record(nodes: list[tuple[int, int]]) -> dict[str, Any]:
    from scipy import stats

    savings = [_saving(*pair) for pair in nodes]
    interval = None
    if len(set(savings)) > 1:
        ends = stats.ttest_1samp(savings, 0).confidence_interval()
        interval = Span(*(round(float(end), 1) for end in ends))
    return {
        "our saving (%)": fmean(savings) if savings else None,
        "95% interval": interval,
        "median (%)": median(savings) if savings else None,
        "of all nodes (%)": _saving(*map(sum, zip(*nodes, strict=True))) if nodes else None,
        "measured on": len(nodes),
        "worse on": sum(saving < 0 for saving in savings),
    }


def _time_tables(name: str, saved: Saved) -> list[Table]:
    (source, rows), grid = printed(name), _GRIDS[name]
    groups = by_label(saved.rows)
    ours = {
        label: cells(groups.get(label, [])) for label in (_COUNTS, *grid.programs, _HIGHS, _CBC)
    }
    theirs = [key for key in rows[0] if key not in ("n", "p")]
    in_print = {(row["n"], row["p"]): row for row in rows}
    records = [
        {"n": n, "p": p}
        | {f"printed {key}": in_print.get((n, p), {}).get(key) for key in theirs}
        | {label: summary_tables.mean_seconds(own.get((n, p), [])) for label, own in ours.items()}
        for n, p in sorted({*in_print, *cells(saved.rows)})
    ]
    note = f"Mean seconds for the weighted number of late jobs. In print, {grid.legend}."
    exact = [f"printed {key}" for key in theirs]
    return [Table(name, source, note, records, exact, naming_columns=2)]


def _tables_with_regression(name: str, saved: Saved) -> list[Table]:
    source, rows = printed("regression")
    fits = {label: growth(group) for label, group in by_label(saved.rows).items()}
    records = [row | {"method": f"printed {row['method']}"} for row in rows]
    records += [
        {"method": label} | summary_tables.fit_record(fit) for label, fit in fits.items() if fit
    ]
    note = (
        "log t = a + b log n + c log p, fitted to the pairs of the table above that are fully "
        f"solved. {summary_tables.OVERHEAD} For agreeable, `reproduce correa-growth` takes sizes "
        "at which it shows."
    )
    if unfitted := [label for label, fit in fits.items() if not fit]:
        note += f" Too few such pairs for a fit: {', '.join(unfitted)}."
    return [*_time_tables(name, saved), Table("regression", source, note, records)]


_TABLES: dict[str, Callable[[str, Saved], list[Table]]] = {
    "gafarov-werner": _node_tables,
    "correa-1": _time_tables,
    "correa-2": _time_tables,
    "correa-3": _tables_with_regression,
}


def _notes(full: bool, limit: float) -> list[str]:
    size = (
        f"Each pair (n, p) has {FULL_COUNT} instances."
        if full
        else "This is a sample, with one to five instances for each pair (n, p). The thesis's "
        "model gets the easiest pairs of Tables 4.1 and 4.2, and smaller ones than those of "
        "Table 4.3 for its regression. --full runs the whole grid."
    )
    return [
        "Times are not like for like. The thesis ran CPLEX and its own programs on a Core i7 930; "
        "here HiGHS and CBC solve its clique model on one thread of other hardware. The column "
        f"“{_COUNTS}” is a smaller model with the same LP value, not screened. "
        "The thesis's random instances were not printed, so these are new ones from the ranges of "
        "its generator.",
        f"{size} A run stops after {limit:g} s. A mean with ≥ counts an unsolved run as that "
        "limit, and - was not run.",
    ]


def _shortfalls(name: str, saved: Saved) -> list[str]:
    source = printed(name)[0]
    reasons = {(row.label, row.status): row.message for row in saved.rows if row.message}
    said = [f"{source}: {label}, {status}: {why}" for (label, status), why in reasons.items()]
    if len(saved.rows) < saved.planned:
        said.append(
            f"{source}: time ran out after {len(saved.rows)} of {saved.planned} runs. "
            "The same command does the rest."
        )
    return said
