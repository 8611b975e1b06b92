"""What the benchmarks have in common."""

import contextlib
import os
import threading
import time
from statistics import median

import cases
import thetasched as ts
from thetasched.solvers.runtime.processes import Family

FIRST_SEED = 9000  # nothing was tuned on seeds from here on
ROUTES = ("highs", "pyomo:highs", "pyomo:cbc", "pulp:highs", "pulp:cbc")
FAMILIES = {
    "late-jobs": "thesis",
    "tardiness": "thesis",
    "earliness-tardiness": "earliness-tardiness",
}


def warm_up():
    """Load the compiled code, which the timings leave out."""
    for method in ("pricing", "subset-dp"):
        ts.solve(ts.read("example:gap-tardiness"), "tardiness", method)
    ts.solve(ts.generate("thesis", 30, 5), "tardiness", "subset-dp")
    ts.solve(next(cases.by_recipe(40, 1)).edit(machines=2), "tardiness", "sequencing")
    for objective in FAMILIES:
        ts.solve(cases.in_waves(300, 1), objective, "pricing")
    for method in ("baptiste", "agreeable", "covering"):
        ts.solve(ts.generate("thesis-agreeable", 30, 5), "late-jobs", method)


def warm_up_for_shops():
    """The same for hard cases."""
    warm_up()
    ts.solve(ts.generate("shop", 30, 120, 2), "tardiness")
    ts.solve(ts.generate("shop", 200, 120, 2), "tardiness", time_limit=15)


def timed(instance, objective, limit, **settings):
    """The whole call, with the choice of the method and the verification."""
    began = time.perf_counter()
    result = ts.solve(instance, objective, time_limit=limit, **settings)
    return result, time.perf_counter() - began


@contextlib.contextmanager
def peak_memory():
    """Gives a list of the peaks of this process and its solvers, in gigabytes."""
    samples, done, family = [], threading.Event(), Family(os.getpid())
    family.recent_peak()  # forgets the peaks of earlier runs

    def watch():
        while not done.wait(0.25):
            samples.append(family.recent_peak() / 1e9)

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield samples
    finally:
        done.set()
        samples.append(family.recent_peak() / 1e9)


def seconds_of(call):
    began = time.perf_counter()
    return call(), time.perf_counter() - began


def spread(proved, seconds):
    """A cell of the page, from whether each run ended with a proof, and how long it took."""
    counts = {"proved": sum(proved), "runs": len(seconds)}
    return {"seconds": median(seconds), "worst": max(seconds)} | counts


def spread_of(runs):
    """The same, from what ``timed`` gave for each instance."""
    return spread([result.status == "optimal" for result, _ in runs], [spent for _, spent in runs])


def shown(value, bound):
    if value is None:
        return "no schedule"
    return f"{value:,}, " + ("proved" if value == bound else f"bound {bound or 0:,}")


def method_row(method, instances, results):
    """A row of the table of single methods."""
    slowest = max(result.seconds for result in results)
    return {"Method": f"`{method}`", "Instances": instances, "Runs": len(results), "Worst": slowest}


def family_name(family, machines):
    return f"`{family}`" + f" on {machines} machines" * (machines > 1)
