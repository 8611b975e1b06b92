"""Unequal lengths: public sets, which are not part of the project, and more by their recipes."""

import csv
from pathlib import Path

import cases
import thetasched as ts
from first_release import COMMIT, tardiness_seconds
from timing import FIRST_SEED, median_row, timed, warm_up

LIMIT, LONG_LIMIT = 30, 120


def against(case, objective, references):
    """A reference is an instance, a value that some schedule has, and whether it is optimal."""
    runs, reached, bettered = [], 0, 0
    for instance, value, optimal in references:
        result, seconds = timed(instance, objective, LIMIT)
        if result.bound > value or (optimal and result.value < value):
            raise AssertionError(f"{instance.name} has the reference {value}, against {result}")
        runs.append((result, seconds))
        reached += result.value == value
        bettered += result.value < value
    mean = sum(seconds for _, seconds in runs) / len(runs)
    note = f"mean {mean:.2f} s; reference value on {reached}" + f", better on {bettered}" * (
        bettered > 0
    )
    return median_row(case, None, runs, note) | {"mean": mean}


def drawn(case, objective, instances):
    runs = [timed(instance, objective, LONG_LIMIT) for instance in instances]
    mean = sum(seconds for _, seconds in runs) / len(runs)
    return median_row(case, None, runs, f"mean {mean:.2f} s") | {"mean": mean}


def beside_the_first_release(data):
    ours = against("`wt100`, tardiness", "tardiness", wt(data, 100))
    seconds = tardiness_seconds([instance for instance, *_ in wt(data, 100)], LIMIT)
    mean = sum(seconds) / len(seconds)
    then = f"; commit {COMMIT} takes {mean:.1f} s, or {mean / ours['mean']:.1f} times as long"
    return ours | {"note": ours["note"] + then}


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


def measure(data: Path) -> list[dict]:
    warm_up()
    both_sides = "earliness-tardiness"
    common = (one for k in range(5) for one in cases.common_due_date(50, FIRST_SEED + k))
    return [
        against("`wt40`, tardiness", "tardiness", wt(data, 40)),
        beside_the_first_release(data) | {"sips": 0.64},
        drawn("200 jobs like `wt`, tardiness", "tardiness", cases.by_recipe(200, FIRST_SEED))
        | {"sips": 8.8},
        against("`wt40` on two machines, tardiness", "tardiness", two_machines(data)),
        against(f"`sch10`, {both_sides}", both_sides, sch10(data)),
        drawn(f"50 jobs like `sch`, {both_sides}", both_sides, common) | {"sips": 0.06},
        drawn(f"40 jobs like `wt`, {both_sides}", both_sides, cases.by_recipe(40, FIRST_SEED))
        | {"sips": 0.24},
        drawn(f"50 jobs like `wt`, {both_sides}", both_sides, cases.by_recipe(50, FIRST_SEED)),
    ]
