"""docs/performance.md and its plot, from the measured rows."""

import math
import os
import platform
from pathlib import Path
from string import Template

import psutil
from matplotlib.figure import Figure
from tabulate import tabulate

from peers import LIMIT
from thetasched.studies.environment import this_environment
from thetasched.versions import versions

HERE = Path(__file__).parent
DOCS = HERE.parent / "docs"
TOPICS = (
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
    "table_optima",
    "public_sets",
    "operating_rules",
    "peaks_and_what_if",
    "own_costs",
    "peers",
)
PEERS = {"cp-sat": "CP-SAT", "textbook": "Textbook"}


def figure(number):
    """Two significant digits."""
    return "" if number is None else f"{float(f'{number:.2g}'):,g}"


def median_and_worst(row):
    return f"{figure(row['seconds'])} / {figure(row['worst'])}"


def markdown(rows):
    """Columns that no row fills are left out."""
    keys = [key for key in rows[0] if any(row[key] for row in rows)]
    cells = [[row[key] for key in keys] for row in rows]
    return tabulate(cells, keys, "github", disable_numparse=True)


def table(rows):
    return markdown(
        [
            {
                "Case": row["case"],
                "Seconds": figure(row["seconds"]),
                "Worst": figure(row.get("worst")),
                "Target": "" if row["target"] is None else f"{row['target']:g}",
                "Proved": f"{row['proved']} of {row['runs']}" if "runs" in row else "",
                "Note": row.get("note", ""),
            }
            for row in rows
        ]
    )


def peer_table(rows):
    def times(row, name):
        if name not in row:
            return ""
        proved = row[name]["proved"]
        if proved == 0:
            return "none proved"
        shown = median_and_worst(row[name])
        return shown if proved == row["runs"] else f"{shown}, {proved} proved"

    def ratio(row, name):
        if name not in row:
            return ""
        at_least = "> " if 2 * row[name]["proved"] <= row["runs"] else ""
        return at_least + figure(row[name]["seconds"] / row["thetasched"]["seconds"])

    return markdown(
        [
            {"Objective": row["objective"], "n": row["n"], "p": row["lengths"]}
            | {"thetasched": times(row, "thetasched")}
            | {label: times(row, name) for name, label in PEERS.items()}
            | {f"{label} ÷ ours": ratio(row, name) for name, label in PEERS.items()}
            for row in rows
        ]
    )


def rules_table(rows):
    return markdown(
        [
            {
                "Rules": row["case"],
                "Seconds": figure(row["seconds"]),
                "Worst": figure(row["worst"]),
                "Target": f"{row['target']:g}",
                "Proved": f"{row['proved']} of {row['runs']}",
            }
            | {f"CP-SAT: {key}": text for key, text in row["cp-sat"].items()}
            for row in rows
        ]
    )


def limits_table(rows):
    def cell(found):
        gap = "proved" if found["gap"] == 0 else f"gap {found['gap']:.0%}"
        return f"{found['saved']:.1%} less, {gap}, in {found['seconds']:.1f} s"

    return markdown(
        [
            {"Tardiness of": row["case"]}
            | {f"Limit {limit}": cell(found) for limit, found in row["limits"].items()}
            for row in rows
        ]
    )


def route_table(rows):
    """A line for each problem, and a column for each route."""
    lines = {}
    for row in rows:
        line = lines.setdefault(row["problem"], {"Case": row["problem"]})
        line[f"`{row['route']}`"] = median_and_worst(row)
    return markdown(list(lines.values()))


def formulation_parts(rows):
    plain = [row for row in rows if "route" in row]
    return {
        "formulations": route_table(plain),
        "route_memory": f"{max(row['gigabytes'] for row in plain):.1f}",
        "extended": table([row for row in rows if "route" not in row]),
    }


def losses(results):
    for row in results["peers"]:
        ours, theirs = row["thetasched"]["seconds"], row["cp-sat"]["seconds"]
        if theirs < ours:
            yield (
                f"CP-SAT is faster on {row['objective']} with n = {row['n']} and p = "
                f"{row['lengths']}: {figure(theirs)} s against {figure(ours)} s."
            )
    for row in (row for topic in TOPICS if topic != "peers" for row in results[topic]):
        if row["target"] is not None and row["seconds"] > row["target"]:
            yield f"Over its target: {row['case']}, at {figure(row['seconds'])} s."
        elif row in results["large"] and row.get("worst", 0) > (row["target"] or math.inf):
            yield f"Over its target at worst: {row['case']}, at {figure(row['worst'])} s."
        if row.get("sips", math.inf) < row.get("mean", 0):
            yield (
                f"Tanaka's code is faster on {row['case']}: a mean of {row['sips']} s against "
                f"{figure(row['mean'])} s."
            )
        if row.get("proved") != row.get("runs"):
            yield f"Not all proved: {row['case']} ({row['proved']} of {row['runs']})."


def machine():
    return (
        f"{os.cpu_count()} cores of {this_environment()['processor']}, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GiB, {platform.system()}.\n"
        f"Versions: {', '.join(f'{name} {version}' for name, version in versions().items())}."
    )


def plot(results):
    picture = Figure(figsize=(11, 4.4), layout="constrained")
    left, right = picture.subplots(1, 2)
    cells = [row for row in results["peers"] if "textbook" in row]
    for place, (name, label) in enumerate({"thetasched": "thetasched", **PEERS}.items()):
        at = [index + (place - 1) * 0.27 for index in range(len(cells))]
        left.barh(at, [row[name]["seconds"] for row in cells], 0.27, label=label, log=True)
    left.set_yticks(range(len(cells)), [f"{row['objective']}, n = {row['n']}" for row in cells])
    left.invert_yaxis()
    left.axvline(LIMIT, color="grey", linestyle=":")
    left.set(
        xlabel=f"median seconds to a proof ({LIMIT}: not proved)", title="Beside the peers, p = 30"
    )
    left.legend(loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=3, frameon=False)
    rows = [row for row in results["equal_lengths"] if "line" in row]
    for line in dict.fromkeys(row["line"] for row in rows):
        points = [(row["n"], row["seconds"]) for row in rows if row["line"] == line]
        label = ", ".join(dict.fromkeys(line.split(", ")))  # a family named after its objective
        right.loglog(*zip(*points, strict=True), marker="o", label=label)
    sizes = sorted({row["n"] for row in rows})
    right.set_xticks(sizes, [f"{n:,}" for n in sizes])
    right.set_xticks([], minor=True)
    right.set(xlabel="jobs", ylabel="median seconds to a proof", title="thetasched, p = 30")
    right.legend(fontsize="small", frameon=False)
    picture.savefig(DOCS / "images" / "performance.png", dpi=110)


def write_page(results):
    own_layout = ("peers", "formulations", "operating_rules", "time_limits")
    parts = {topic: table(results[topic]) for topic in TOPICS if topic not in own_layout}
    parts |= formulation_parts(results["formulations"])
    text = Template((HERE / "page.md.in").read_text("utf-8")).substitute(
        parts,
        peers=peer_table(results["peers"]),
        operating_rules=rules_table(results["operating_rules"]),
        time_limits=limits_table(results["time_limits"]),
        losses="\n".join(f"- {loss}" for loss in losses(results)),
        machine=machine(),
    )
    (DOCS / "performance.md").write_text(text, "utf-8")
    plot(results)
