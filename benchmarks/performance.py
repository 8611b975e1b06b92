"""Run the benchmarks, each topic in its own process, and write docs/performance.md.

A topic is a module here. Its ``measure`` returns a dict with a figure or a table for some of the
$names in page.md.in. A table is a list of rows, and a row maps each column's heading to a cell.
"""

import json
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from pathlib import Path

import click

from page import TOPICS, machine, write_page

RESULTS = Path(__file__).parents[1] / "build" / "benchmarks"


def measure(topic, data):
    if topic == "machine":  # saved like the rest, so that the page names where it was measured
        return {"machine": machine()}
    module = import_module(topic)
    return module.measure(data) if topic == "public_sets" else module.measure()


@click.command()
@click.option(
    "--data",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    required=True,
    help="The folder with the public sets; docs/performance.md lists its files.",
)
@click.option("--resume", is_flag=True, help="Keep the topics that build/benchmarks already has.")
def main(data, resume):
    """Regenerate the performance page. Run it on a quiet machine."""
    RESULTS.mkdir(parents=True, exist_ok=True)
    for topic in TOPICS:
        saved = RESULTS / f"{topic}.json"
        if not (resume and saved.exists()):
            click.echo(topic)
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                saved.write_text(json.dumps(pool.submit(measure, topic, data).result(), indent=1))
    write_page(json.loads((RESULTS / f"{topic}.json").read_text()) for topic in TOPICS)


if __name__ == "__main__":
    main()
