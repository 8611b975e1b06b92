"""A user's program for release f5f9321, which made ``stored/`` and ``results.json`` with it.

    python program.py store FOLDER     writes the stored files into a new folder
    python program.py run FOLDER       works in a copy of that folder, and prints the results

Those files are a record of that release. Never make them again with a later one. The program has
taken the upgrade steps in CHANGELOG.md, and the results have the objectives' present names.
"""

import json
import os
import shlex
import sys
from pathlib import Path

import pandas as pd
import pulp
import pyomo.environ as pyo
from click.testing import CliRunner

import thetasched as ts
from thetasched.cli.main import cli

SUMS = ["late-jobs", "tardiness", "completion", "earliness-tardiness"]
WORST = ["worst-tardiness", "worst-late-jobs", "worst-completion", "worst-makespan"]
FAMILIES = ["thesis", "thesis-agreeable", "gafarov-werner", "earliness-tardiness"]
ORDERS = """Order;Duration (min);Ready;Due;Weight
007;45;01.03.2027 08:00;01.03.2027 09:00;2,5
Müller;45;01.03.2027 08:10;01.03.2027 09:15;4
C;45;01.03.2027 08:20;01.03.2027 10:00;1
"""
READING = {"columns": "job=Order", "date_order": "dmy", "time_zone": "Europe/Berlin"}
INSTANCES = ["orders.json", "orders-out.csv", "orders.xlsx", "orders.jsonl", "gap.in", "two.json"]
SCHEDULES = ["plan.json", "plan.csv", "plan.xlsx"]
# They differ from run to run, or are a method's own business.
UNSTABLE = {"seconds", "details", "method"}


def store():
    Path("orders.csv").write_text(ORDERS, "utf-8")
    orders, gap = ts.read("orders.csv", **READING), ts.read("example:gap-tardiness")
    two = ts.generate("thesis", 7, 3, seed=2).edit(machines=2)
    for name in INSTANCES:
        ts.write({"gap.in": gap, "two.json": two}.get(name, orders), name)
    for name in SCHEDULES:
        ts.solve(orders, "tardiness").schedule.write(name)
    ts.certify(ts.solve(orders, "tardiness"), "orders-proof.json")
    ts.certify(ts.solve(ts.read("gap.in"), "tardiness"), "gap-proof.json")
    ts.compare(["orders.json", "two.json"], "tardiness", methods=["subset-dp"], out="study")


def stored_files():
    orders, gap = ts.read("orders.json"), ts.read("gap.in")
    journal = Path("study/runs.jsonl").read_bytes()
    frame = ts.compare(["orders.json", "two.json"], "tardiness", methods=["subset-dp"], out="study")
    return {
        "orders.csv": ts.read("orders.csv", **READING).columns(),
        **{name: ts.read(name).columns() for name in INSTANCES},
        **{name: ts.verify(orders, name, "tardiness").to_dict() for name in SCHEDULES},
        "orders-proof.json": ts.verify(orders, "orders-proof.json", "tardiness").to_dict(),
        "gap-proof.json": ts.verify(gap, "gap-proof.json", "tardiness").to_dict(),
        "study": frame[["instance", "instance_hash", "key", "status", "value"]].values.tolist(),
        "study's times": frame["seconds"].tolist(),
        "no run is done again": Path("study/runs.jsonl").read_bytes() == journal,
    }


def verdict(result):
    return [result.status, result.value, result.bound, result.unit]


def solving():
    five, two = ts.read("example:five-jobs"), ts.read("two.json")
    frame = pd.DataFrame({"job": ["a", "b", "c"], "due": [2.5, 1.5, 3], "weight": [1, 3, 2]})
    decimals = ts.Instance.from_frame(frame, p=1.5)
    unequal = ts.Instance(processing=[3, 1, 4, 2], due=[4, 2, 6, 7], weight=[2, 1, 5, 3])
    checked = ts.check(five, "tardiness", ["subset-dp", "pricing", "pyomo:highs", "pulp:highs"])
    return {
        "five": {name: verdict(ts.solve(five, name)) for name in SUMS + WORST},
        "unequal": {name: verdict(ts.solve(unequal, name)) for name in SUMS + WORST},
        "two machines": {name: verdict(ts.solve(two, name)) for name in SUMS},
        "preemptive": verdict(ts.solve(five.edit(preemptive=True), "late-jobs")),
        "decimals": ts.solve(decimals, "tardiness").schedule.rows(),
        "dates": ts.solve(ts.read("orders.json"), "tardiness").to_dict(),
        "frame": ts.solve(five, "tardiness").schedule.to_frame().to_dict("list"),
        "check": [checked.agree, checked.value, checked.lp_value, checked.disagreements],
        "generated": {
            name: ts.generate(
                name, 4, 3, seed=1, **({} if name == "gafarov-werner" else {"span": 0})
            ).columns()
            for name in FAMILIES
        },
        "half-product": ts.minimize_half_product([1, 2, 3], [3, 1, 2], [4, 5, 3]),
        "bars": len(ts.gantt(ts.solve(five, "tardiness")).get_yticklabels()),
    }


def models():
    gap = ts.read("gap.in")
    relaxed = ts.relax(gap, "tardiness")
    study = ts.gap_study("thesis", "tardiness", n=5, p=3, seeds=2, span=0)
    pyomo_model = ts.build_pyomo(ts.read("example:five-jobs"), "tardiness")
    pyo.SolverFactory("appsi_highs").solve(pyomo_model)
    pulp_model = ts.build_pulp(gap, "tardiness", relaxed=True)
    pulp_model.solve(pulp.HiGHS(msg=False))
    small = ts.shrink(gap, lambda jobs: len(jobs) >= 2)
    return {
        "relax": [relaxed.lp_value, relaxed.integer_value, relaxed.gap, relaxed.integral],
        "gap study": study[["n", "p", "seed", "lp_value", "integer_value"]].values.tolist(),
        "pyomo": ts.schedule_from_model(pyomo_model).rows(),
        "pulp": pulp.value(pulp_model.objective),
        "shrunk": len(small),
    }


def commands():
    def run(line):
        done = CliRunner().invoke(cli, shlex.split(line), catch_exceptions=False)
        return [done.exit_code, json.loads(done.stdout) if "--json" in line else None]

    lines = [
        "solve orders.csv --columns job=Order --date-order dmy --objective tardiness --json",
        "verify gap.in gap-proof.json --objective tardiness --json",
        "verify orders.json plan.xlsx --objective late-jobs --json",
        "verify two.json gap-proof.json --objective tardiness",
        "export gap.in model.lp --objective tardiness",
        "solve orders.json --objective tardiness --method highs --warm-start plan.csv --json",
        "convert orders.json again.csv",
        "solve missing.csv --objective tardiness",
        "solve gap.in --objective lateness",
        "report study",
    ]
    return {line: run(line) for line in lines}


def plain(value):
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items() if key not in UNSTABLE}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if hasattr(value, "isoformat"):
        return value.isoformat()
    return round(value, 6) if isinstance(value, float) else value


if __name__ == "__main__":
    action, folder = sys.argv[1:]
    os.makedirs(folder, exist_ok=True)
    os.chdir(folder)
    if action == "store":
        store()
    else:
        parts = (stored_files, solving, models, commands)
        print(json.dumps({part.__name__: plain(part()) for part in parts}))
