"""docs/performance.md and its plot, from the measured rows."""

import os
import platform
from pathlib import Path
from string import Template

import psutil
from matplotlib.figure import Figure

from peers import LIMIT
from thetasched.versions import this_environment, versions

HERE = Path(__file__).parent
DOCS = HERE.parent / "docs"
TOPICS = (
    "machine",
    "commands",
    "worst_case",
    "equal_lengths",
    "large",
    "time_limits",
    "dynamic_programs",
    "tardiness_algorithms",
    "preemptive_ilp",
    "certificates",
    "reading",
    "formulations",
    "public_sets",
    "operating_rules",
    "peaks_and_what_if",
    "own_costs",
    "peers",
)
OURS, PEERS = "thetasched", ("CP-SAT", "Textbook")


def figure(number):
    """Two significant digits."""
    return f"{float(f'{number:.2g}'):,g}"


def cell(value):
    """Text, a count, seconds, or a ``timing.spread``."""
    if isinstance(value, float):
        return figure(value)
    if not isinstance(value, dict):
        return str(value)
    if value["proved"] == 0:
        return "none proved"
    shown = f"{figure(value['seconds'])} / {figure(value['worst'])}"
    return shown + f", {value['proved']} of {value['runs']} proved" * is_unproved(value)


def is_unproved(value):
    return isinstance(value, dict) and value["proved"] < value["runs"]


def markdown(rows):
    columns = list(dict.fromkeys(column for row in rows for column in row))
    lines = [columns, *([cell(row.get(column, "")) for column in columns] for row in rows)]
    head, *body = (f"| {' | '.join(line)} |" for line in lines)
    return "\n".join([head, "|---" * len(columns) + "|", *body])


def case_of(row):
    return next(iter(row.values()))


def losses(found):
    """The cases in which another tool was faster, or in which we gave no proof."""
    for peer in PEERS:
        for row in found["peers"]:
            if peer in row and row[peer]["seconds"] < row[OURS]["seconds"]:
                yield f"{peer} is faster on {case_of(row)}."
    for row in found["tanaka"]:
        if float(row["SiPS or SiPSi"]) < float(row[OURS]):
            yield f"Tanaka's code is faster on {case_of(row)}."
    unproved = {}
    for row in (row for table in found.values() if isinstance(table, list) for row in table):
        for column, value in row.items():
            if column not in PEERS and is_unproved(value):
                unproved.setdefault(column, []).append(case_of(row))
    for column, cases in unproved.items():
        under = "" if column == "Seconds" else f" of {column}"
        yield f"Some runs{under} reach their limit with no proof: {'; '.join(cases)}."


def machine():
    return (
        f"{os.cpu_count()} cores of {this_environment()['processor']}, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GiB, {platform.system()}.\n"
        f"Versions: {', '.join(f'{name} {version}' for name, version in versions().items())}."
    )


def plot(peers):
    picture = Figure(figsize=(7.5, 4.4), layout="constrained")
    axes = picture.subplots()
    rows = [row for row in peers if all(peer in row for peer in PEERS)]
    for place, name in enumerate((OURS, *PEERS)):
        at = [index + (place - 1) * 0.27 for index in range(len(rows))]
        axes.barh(at, [row[name]["seconds"] for row in rows], 0.27, label=name, log=True)
    axes.set_yticks(range(len(rows)), [case_of(row) for row in rows])
    axes.invert_yaxis()
    axes.axvline(LIMIT, color="grey", linestyle=":")
    axes.set(xlabel=f"median seconds to a proof ({LIMIT}: not proved)")
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=3, frameon=False)
    picture.savefig(DOCS / "images" / "performance.png", dpi=110)


def write_page(topics):
    """Tables of the same name, from several topics, are joined."""
    found = {}
    for name, value in (item for topic in topics for item in topic.items()):
        found[name] = found.get(name, []) + value if isinstance(value, list) else value
    template = Template((HERE / "page.md.in").read_text("utf-8"))
    if unshown := set(found) - set(template.get_identifiers()):
        raise ValueError(f"measured, but not in page.md.in: {sorted(unshown)}")
    text = template.substitute(
        {name: (markdown if isinstance(one, list) else cell)(one) for name, one in found.items()},
        losses="\n".join(f"- {loss}" for loss in losses(found)),
    )
    (DOCS / "performance.md").write_text(text, "utf-8")
    plot(found["peers"])
