"""Writes measured figures into docs/reference/performance.md, which holds its own prose.

A figure or a table stands in a slot, `<!--name-->...<!--/name-->`. Markdown takes a line that
begins with a comment for HTML, so a slot inside a sentence must not begin a line.
"""

import math
import os
import platform
import re
from datetime import date
from pathlib import Path

import psutil
from fresh_shops import BEHIND
from matplotlib.figure import Figure

from peers import LIMIT
from thetasched.versions import this_environment, versions

DOCS = Path(__file__).parents[1] / "docs"
PAGE = DOCS / "reference" / "performance.md"
SLOT = re.compile(r"<!--(\w+)-->(.*?)<!--/\1-->", re.S)
OURS, PEERS = "thetasched", ("CP-SAT", "Textbook")
RIVALS = {"CP-SAT": "CP-SAT", "Textbook": "The textbook model", "SiPS or SiPSi": "Tanaka's code"}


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
    unproved = value["proved"] < value["runs"]
    return shown + f", {value['proved']} of {value['runs']} proved" * unproved


def markdown(rows):
    columns = list(dict.fromkeys(column for row in rows for column in row))
    lines = [columns, *([cell(row.get(column, "")) for column in columns] for row in rows)]
    head, *body = (f"| {' | '.join(line)} |" for line in lines)
    return "\n".join([head, "|---" * len(columns) + "|", *body])


def case_of(row):
    return next(iter(row.values()))


def rows_in(text):
    """The rows of all measured tables, read back from the page."""
    for _, content in SLOT.findall(text):
        lines = [line[1:-1].split("|") for line in content.splitlines() if line.startswith("| ")]
        for line in lines[1:]:
            yield {name.strip(): one.strip() for name, one in zip(lines[0], line, strict=True)}


def seconds_in(shown):
    """The median of a cell, or infinity if it has none."""
    return float(shown.split()[0].replace(",", "")) if shown[:1].isdigit() else math.inf


def losses(text):
    """The cases on the page in which another tool was faster, or in which we gave no proof."""
    rows = list(rows_in(text))
    for column, rival in RIVALS.items():
        for row in rows:
            if column in row and seconds_in(row[column]) < seconds_in(row[OURS]):
                yield f"{rival} is faster on {case_of(row)}."
    for what in ("value", "bound"):
        if behind := [case_of(row) for row in rows if what in row.get(BEHIND, "")]:
            yield f"With six times as long, a peer has the better {what} on {'; '.join(behind)}."
    unproved = {}
    for row in rows:
        for column, shown in row.items():
            if column not in RIVALS and re.search(r"(none|\d+ of \d+) proved$", shown):
                unproved.setdefault(column, []).append(case_of(row))
    for column, cases in unproved.items():
        under = "" if column == "Seconds" else f" of {column}"
        yield f"Some runs{under} reach their limit with no proof: {'; '.join(cases)}."


def circumstances():
    installed = ", ".join(f"{name} {version}" for name, version in versions().items() if version)
    return (
        f"Measured {date.today()} on {os.cpu_count()} cores of {this_environment()['processor']}, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GiB, {platform.system()}; {installed}."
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


def sections(text):
    """Each section of the page, by the anchor of its heading."""
    found = re.finditer(r"^## (.*)\n(?:(?!## ).*\n)*", text, re.M)
    return {section[1].lower().replace(" ", "-"): section[0] for section in found}


def filled(text, contents):
    def fill(slot):
        return f"<!--{slot[1]}-->{contents.get(slot[1], slot[2])}<!--/{slot[1]}-->"

    return SLOT.sub(fill, text)


def with_losses(text):
    return filled(text, {"losses": "".join(f"\n- {loss}" for loss in losses(text)) + "\n"})


def write_section(name, found):
    """Replace one section's figures and their circumstances, and bring the losses up to date."""
    text = PAGE.read_text("utf-8")
    section = sections(text)[name]
    contents = {"measured": circumstances()} | {
        slot: f"\n\n{markdown(value)}\n\n" if isinstance(value, list) else cell(value)
        for slot, value in found.items()
    }
    if unmatched := set(contents) ^ {slot for slot, _ in SLOT.findall(section)}:
        raise ValueError(f"{name}: either measured or on the page, not both: {sorted(unmatched)}")
    text = with_losses(text.replace(section, filled(section, contents)))
    PAGE.write_text(text, "utf-8", newline="\n")
    if "peers" in found:
        plot(found["peers"])
