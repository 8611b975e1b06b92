"""Whole commands, from the start of the process to its end, and the public functions."""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, partial

import numpy as np
import pulp

import cases
import thetasched as ts
from timing import FIRST_SEED, seconds_of, spread

GOAL = "tardiness"
AIM = f"--objective {GOAL}"
SMALL, SHOP = "10 jobs", "20 orders"
HUNDRED, THOUSAND, MANY, LARGE_SHOP = "100 jobs", "1,000 jobs", "10,000 jobs", "200 orders"
INSTANCES = {
    SMALL: lambda: ts.generate("thesis", 10, 30, FIRST_SEED),
    HUNDRED: lambda: ts.generate("thesis", 100, 30, FIRST_SEED),
    THOUSAND: lambda: ts.generate("thesis", 1000, 30, FIRST_SEED),
    MANY: lambda: cases.separate_days(100, FIRST_SEED),
    SHOP: lambda: ts.generate("shop", 20, 120, FIRST_SEED),
    LARGE_SHOP: lambda: ts.generate("shop", 200, 120, FIRST_SEED),
}


@cache
class Case:
    """An instance, with what the tasks need beside it. Its files are in the current folder."""

    def __init__(self, name):
        self.jobs = INSTANCES[name]()
        self.n = len(self.jobs)
        self.now = int(np.median(self.jobs.release))
        self.file = f"{self.n}.xlsx" if self.jobs.rules else f"{self.n}.csv"
        ts.write(self.jobs, self.file)

    @cached_property
    def result(self):
        return ts.solve(self.jobs, GOAL)

    @cached_property
    def plan(self):
        self.result.write(path := f"{self.n}-plan.csv")
        return path

    @cached_property
    def proof(self):
        if not os.path.exists(path := f"{self.n}-proof.json"):
            ts.certify(self.result, path)
        return path

    @cached_property
    def with_gap(self):
        """A file in which an example with a gap comes before these jobs."""
        example, own = ts.read("example:gap-tardiness"), self.jobs
        after, scale = int(own.processing.sum()) * 2, own.processing[0]
        p = int(example.processing[0])
        joined = ts.Instance(
            processing=p,
            release=np.append(example.release, after + own.release * p // scale),
            due=np.append(example.due, after + own.due * p // scale),
            weight=np.append(example.weight, own.weight),
        )
        ts.write(joined, path := f"{self.n}-gap.csv")
        return path


def on_jobs(function, *arguments, **settings):
    return lambda case: partial(function, case.jobs, *arguments, **settings)


def on_result(function, *arguments):
    return lambda case: partial(function, case.result, *arguments)


def lp_parts(case):
    lp = ts.relax(case.jobs, GOAL)
    return lambda: (lp.x, lp.duals, lp.capacity_duals, lp.plot().savefig("lp.png"))


def reduced_costs(case):
    lp = ts.relax(case.jobs, GOAL)
    return lambda: lp.reduced_costs


def reading_a_model(case):
    model = ts.build_pulp(case.jobs, GOAL, formulation="screened")
    model.solve(pulp.HiGHS(msg=False))
    return partial(ts.schedule_from_model, model)


def shrinking(case):
    return partial(ts.shrink, ts.read(case.with_gap), lambda trial: ts.relax(trial, GOAL).gap > 0)


def gap_plot(case):
    def study():
        found = ts.gap_study("thesis", GOAL, n=[case.n], p=[30], seeds=10)
        ts.plot_gap_study(found).figure.savefig("gaps.png")

    return study


def comparing(case):
    methods, folder = ["pricing", "highs"], tempfile.mkdtemp(dir=".")
    return partial(ts.compare, [case.jobs], GOAL, methods, formulations=["auto"], out=folder)


def new_template(_):
    return partial(ts.template, os.path.join(tempfile.mkdtemp(dir="."), "shop.xlsx"))


def half_product(case):
    a, b, c = np.random.default_rng(FIRST_SEED).integers(1, 100, (3, case.n)).tolist()
    return partial(ts.minimize_half_product, a, b, [25 * case.n * each for each in c])


@dataclass(frozen=True)
class Task:
    """``line`` may name the attributes of a Case, as ``c``. ``prepare`` gives the call to time."""

    name: str
    large: str | None
    line: str | None = None
    prepare: Callable[[Case], Callable[[], object]] | None = None


TASKS = (
    Task("`solve`", MANY, f"solve {{c.file}} {AIM}", on_jobs(ts.solve, GOAL)),
    Task(
        "`solve` with `keep` and `now`",
        MANY,
        f"solve {{c.file}} {AIM} --keep {{c.plan}} --now {{c.now}}",
        lambda c: partial(ts.solve, c.jobs, GOAL, keep=c.result, now=c.now),
    ),
    Task("`check`", HUNDRED, f"check {{c.file}} {AIM}", on_jobs(ts.check, GOAL)),
    Task("`explain`", HUNDRED, f"explain {{c.file}} {AIM}", on_jobs(ts.explain, GOAL)),
    Task("`inspect`", LARGE_SHOP, f"inspect {{c.file}} {AIM}", on_jobs(ts.inspect, GOAL)),
    Task(
        "`table`, `summary` and `to_dict`",
        MANY,
        prepare=on_result(lambda result: (result.table(), result.summary(), result.to_dict())),
    ),
    Task("A result's `write`, to xlsx", MANY, prepare=on_result(ts.Result.write, "plan.xlsx")),
    Task("A result's `report`", MANY, prepare=on_result(ts.Result.report, "plan.html")),
    Task(
        "`gantt`, to PNG",
        MANY,
        prepare=on_result(lambda result: ts.gantt(result).figure.savefig("plan.png")),
    ),
    Task("`certify`", MANY, prepare=lambda c: partial(ts.certify, c.result, f"{c.n}-proof.json")),
    Task(
        "`verify`, a certificate",
        MANY,
        "verify {c.file} {c.proof}",
        lambda c: partial(ts.verify, c.jobs, c.proof),
    ),
    Task(
        "`verify`, a schedule",
        MANY,
        f"verify {{c.file}} {{c.plan}} {AIM}",
        lambda c: partial(ts.verify, c.jobs, c.plan, GOAL),
    ),
    Task(
        "`convert`: `read`, and `write` to xlsx",
        MANY,
        "convert {c.file} jobs.xlsx",
        lambda c: lambda: ts.write(ts.read(c.file), "jobs.xlsx"),
    ),
    Task(
        "`generate`",
        MANY,
        "generate thesis --n {c.n} --p 30 --out drawn-{c.n}.csv",
        lambda c: partial(ts.generate, "thesis", c.n, 30),
    ),
    Task("`relax`", MANY, f"relax {{c.file}} {AIM}", on_jobs(ts.relax, GOAL)),
    Task("Its `x`, `duals`, `capacity_duals` and `plot`", THOUSAND, prepare=lp_parts),
    Task("Its `reduced_costs`", HUNDRED, prepare=reduced_costs),
    Task("`export`", HUNDRED, f"export {{c.file}} m.lp {AIM}", on_jobs(ts.export, GOAL, "m.lp")),
    Task("`build_pyomo`", HUNDRED, prepare=on_jobs(ts.build_pyomo, GOAL)),
    Task("`build_pulp`", HUNDRED, prepare=on_jobs(ts.build_pulp, GOAL)),
    Task("`schedule_from_model`, screened", HUNDRED, prepare=reading_a_model),
    Task(
        "`gaps study`: `gap_study` and `plot_gap_study`, ten seeds",
        HUNDRED,
        f"gaps study thesis {AIM} --n {{c.n}} --p 30 --seeds 10 --plot gaps.png",
        gap_plot,
    ),
    Task("`gaps find`: `find_gap`", None, f"gaps find {AIM}", lambda _: partial(ts.find_gap, GOAL)),
    Task("`shrink`, to a gap", HUNDRED, f"shrink {{c.with_gap}} {AIM} --keep gap", shrinking),
    Task(
        "`compare`, two methods",
        HUNDRED,
        f"compare {{c.file}} {AIM} --method pricing --method highs --formulation auto "
        "--out study-{c.n}",
        comparing,
    ),
    Task("`report` of that study", None, "report study-{c.n}"),
    Task("`reproduce gafarov-werner`", None, "reproduce gafarov-werner"),
    Task("`minimize_half_product`", THOUSAND, prepare=half_product),
    Task("`template`", None, "template shop.xlsx", new_template),
    Task("`methods`", None, "methods", lambda _: ts.methods),
    Task("`examples`", None, "examples"),
)


def seconds(line, **environment):
    began = time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "thetasched", *line.split()],
        env=os.environ | environment,
        capture_output=True,
        check=True,
    )
    return time.perf_counter() - began


def task_row(task):
    """The functions come first, so that no command has to compile."""
    sizes = {"small": Case(SMALL)} | ({"large": Case(task.large)} if task.large else {})
    functions, commands = {}, {}
    if task.prepare:
        task.prepare(Case(SMALL))()  # which imports what it needs
        functions = {size: seconds_of(task.prepare(case))[1] for size, case in sizes.items()}
    if task.line:
        commands = {size: seconds(task.line.format(c=case)) for size, case in sizes.items()}
    return {"Task": task.name, "Large input": task.large or ""} | {
        f"{kind}, {size}": max(found[size], 0.001) if size in found else ""
        for kind, found in (("Command", commands), ("Function", functions))
        for size in ("small", "large")
    }


def start_up_rows():
    small, hundred, shop = (Case(name).file for name in (SMALL, HUNDRED, SHOP))
    for case, line in [
        ("`--help`", "--help"),
        ("`solve`, 10 jobs, late jobs", f"solve {small} --objective late-jobs"),
        ("`solve`, 10 jobs, tardiness", f"solve {small} {AIM}"),
        ("`solve`, 100 jobs, tardiness", f"solve {hundred} {AIM}"),
        ("`solve`, a workbook of 20 orders, tardiness", f"solve {shop} {AIM}"),
        ("`check`, 10 jobs, tardiness", f"check {small} {AIM}"),
    ]:
        runs = [seconds(line) for _ in range(6)][1:]
        yield {"Command": case, "Seconds": spread([True] * len(runs), runs)}


def first_run_rows():
    for command, rest in [
        ("solve", f"example:gap-tardiness {AIM} --method pricing"),
        ("check", f"example:five-jobs {AIM}"),
    ]:
        first = seconds(f"{command} {rest}", NUMBA_CACHE_DIR=os.path.abspath(f"cache-{command}"))
        yield {"Command": f"The first `{command}`, which compiles", "Seconds": first}


def measure() -> dict:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        return {
            "commands": [*start_up_rows(), *first_run_rows()],
            "tasks": list(map(task_row, TASKS)),
        }
