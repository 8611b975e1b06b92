"""Unequal lengths: public sets, which are not part of the project, and more by their recipes."""

import csv
from pathlib import Path
from statistics import mean

import cases
import thetasched as ts
from timing import FIRST_SEED, spread_of, timed, warm_up

LIMIT, LONG_LIMIT = 30, 120
SIPS = {  # the mean seconds of Tanaka's codes, which are not run here
    "`wt100`, tardiness": "0.64",
    "200 jobs like `wt`, tardiness": "8.8",
    "50 jobs like `sch`, earliness-tardiness": "0.06",
    "40 jobs like `wt`, earliness-tardiness": "0.24",
}


def against(objective, references):
    """A reference is an instance, a value that some schedule has, and whether it is optimal."""
    runs = []
    for instance, value, optimal in references:
        result, seconds = timed(instance, objective, LIMIT)
        if result.bound > value or (optimal and result.value < value):
            raise AssertionError(f"{instance.name} has the reference {value}, against {result}")
        runs.append((result, seconds))
    return runs


def drawn(objective, instances):
    return [timed(instance, objective, LONG_LIMIT) for instance in instances]


def wt(data, n):
    for number, value in enumerate((data / f"orlib/wtopt{n}.txt").read_text().split()[:125], 1):
        yield ts.read(data / f"orlib/wt{n}.txt", instance=number, instance_size=n), int(value), True


def sch10(data):
    lines = (data / "orlib/sch-bounds.txt").read_text().splitlines()[1:11]
    for number, line in enumerate(lines, 1):
        for h, value in zip(("0.2", "0.4", "0.6", "0.8"), line.split(), strict=True):
            instance = ts.read(data / "orlib/sch10.txt", instance=number, h=h)
            yield instance, int(value.rstrip("*")), value.endswith("*")


def two_machines(data):
    for entry in csv.DictReader((data / "parallel/reference.csv").read_text().splitlines()):
        instance = ts.read(data / "parallel" / f"{entry['instance']}.txt", machines=2)
        yield instance, int(entry["best"]), entry["status"] == "optimal"


def measure(data: Path) -> dict:
    warm_up()
    both_sides = "earliness-tardiness"
    common = (one for k in range(5) for one in cases.common_due_date(50, FIRST_SEED + k))
    sets = {
        "`wt40`, tardiness": against("tardiness", wt(data, 40)),
        "`wt100`, tardiness": against("tardiness", wt(data, 100)),
        "200 jobs like `wt`, tardiness": drawn("tardiness", cases.by_recipe(200, FIRST_SEED)),
        "`wt40` on two machines, tardiness": against("tardiness", two_machines(data)),
        f"`sch10`, {both_sides}": against(both_sides, sch10(data)),
        f"50 jobs like `sch`, {both_sides}": drawn(both_sides, common),
        f"40 jobs like `wt`, {both_sides}": drawn(both_sides, cases.by_recipe(40, FIRST_SEED)),
        f"50 jobs like `wt`, {both_sides}": drawn(both_sides, cases.by_recipe(50, FIRST_SEED)),
    }
    means = {name: f"{mean(seconds for _, seconds in sets[name]):.3g}" for name in SIPS}
    return {
        "public_sets": [
            {"Set": name, "Instances": len(runs), "Seconds": spread_of(runs)}
            for name, runs in sets.items()
        ],
        "tanaka": [
            {"Set": name, "thetasched": means[name], "SiPS or SiPSi": theirs}
            for name, theirs in SIPS.items()
        ],
    }
