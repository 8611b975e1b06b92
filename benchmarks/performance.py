"""Measure sections of docs/reference/performance.md again, and write their figures into it.

A section is measured by one or more modules here, each in a process of its own. A module's
``measure`` returns a dict with a figure or a table for each of its slots in the page (see page.py).
A table is a list of rows, and a row maps each column's heading to a cell.
"""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from pathlib import Path

import click

import page

SECTIONS = {  # by the anchor of the heading
    "equal-lengths": ("equal_lengths",),
    "makespan-and-peak-tardiness": ("peaks",),
    "operating-rules": ("operating_rules",),
    "large-instances": ("large",),
    "unequal-lengths": ("public_sets",),
    "unequal-lengths-with-rules": ("unequal_rules",),
    "changeovers-and-separations": ("changeovers",),
    "machines-that-differ": ("shops",),
    "where-no-proof-comes": ("no_proof",),
    "fresh-shops-and-cells": ("fresh_shops",),
    "four-machines": ("four_machines",),
    "against-other-tools": ("peers",),
    "under-a-time-limit": ("time_limits",),
    "many-machines-and-long-calendars": ("scale",),
    "what-if": ("what_if",),
    "ranks-and-trade-offs": ("two_objectives",),
    "quotes": ("quotes",),
    "weighted-sums": ("weighted_sums",),
    "own-costs": ("own_costs",),
    "milp-routes": ("formulations",),
    "single-methods": ("dynamic_programs", "tardiness_algorithms", "preemptive_ilp"),
    "worst-cases": ("worst_case",),
    "lp-relaxations-and-certificates": ("certificates",),
    "gap-studies": ("gap_studies",),
    "exact-lps": ("exact_lp",),
    "start-up-and-reading": ("commands", "reading"),
}
NEED_DATA = {"public_sets", "changeovers", "shops", "no_proof", "four_machines"}


def measure(module, data):
    function = import_module(module).measure
    return function(data) if module in NEED_DATA else function()


def measure_section(section, data):
    """Tables of the same name, from several modules, are joined."""
    found = {}
    for module in SECTIONS[section]:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            for name, value in pool.submit(measure, module, data).result().items():
                found[name] = found.get(name, []) + value if isinstance(value, list) else value
    return found


@click.command(epilog="\b\nSections:\n  " + "\n  ".join(SECTIONS))
@click.argument("sections", nargs=-1)
@click.option("--all", "everything", is_flag=True, help="Every section; about two hours.")
@click.option(
    "--data",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="The folder with the public sets. The page lists its files.",
)
def main(sections, everything, data):
    """Measure SECTIONS of the performance page again. Run it on a quiet machine.

    Each is written as soon as it is measured, and the other sections stay as they are.
    """
    sections = (*sections, *(name for name in SECTIONS if everything and name not in sections))
    if not sections or not set(sections) <= set(SECTIONS):
        raise click.UsageError(f"give --all, or some of: {', '.join(SECTIONS)}")
    for section in sections:
        if NEED_DATA.intersection(SECTIONS[section]) and data is None:
            raise click.UsageError(f"{section} needs --data FOLDER")
    for section in sections:
        click.echo(section)
        page.write_section(section, measure_section(section, data))


if __name__ == "__main__":
    main()
