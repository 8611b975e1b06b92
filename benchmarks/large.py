"""A year of departures, many separate days, and single busy periods of up to 10,000 jobs."""

import tempfile
import time
from functools import partial
from pathlib import Path

import cases
import thetasched as ts
from timing import FIRST_SEED, median_row, peak_memory, row, timed, warm_up

LIMIT, CHECK_LIMIT = 120, 80


def seeds(count):
    return range(FIRST_SEED, FIRST_SEED + count)


def measured(name, target, instances, objective):
    with peak_memory() as samples:
        runs = [timed(instance, objective, LIMIT) for instance in instances]
    return median_row(name, target, runs, f"{max(samples):.1f} GB"), runs


def seconds_of(call):
    began = time.perf_counter()
    return call(), time.perf_counter() - began


def the_year():
    year = cases.departures()
    name = f"LaGuardia in 2013, {len(year):,} jobs, tardiness"
    solved, runs = measured(name, 15, [year] * 3, "tardiness")
    assert {result.value for result, _ in runs} == {cases.YEAR_OPTIMUM}
    result = runs[0][0]
    yield solved | {"note": f"{solved['note']}; {result.details['parts']} parts"}
    yield median_row("The same on one core", None, [timed(year, "tardiness", LIMIT, threads=1)])
    both = ("pricing", "pyomo:highs")
    checked, seconds = seconds_of(
        partial(ts.check, year, "tardiness", both, time_limit=CHECK_LIMIT)
    )
    assert checked.agree
    model = f"they agree; the model took {checked.results[1].seconds:.0f} s"
    model += f"; the whole LP was not solved in {CHECK_LIMIT} s" * (checked.lp_value is None)
    yield row("`check` of the year by `pricing` and `pyomo:highs`", None, seconds, model)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "year.json"
        _, seconds = seconds_of(partial(ts.certify, result, path))
        yield row("`certify` the year", None, seconds, f"{path.stat().st_size / 1e6:.0f} MB")
        verdict, seconds = seconds_of(partial(ts.verify, year, path))
        assert verdict.status == "optimal"
        yield row("`verify` it", 60, seconds, "proves the optimum")


def separate_days():
    before = None
    for days in (10, 100, 1000):
        instances = (cases.separate_days(days, seed) for seed in seeds(3))
        name = f"{days:,} separate days of 100 jobs, tardiness"
        found, _ = measured(name, before and 12 * before, instances, "tardiness")
        growth = f"; {found['seconds'] / before:.1f} times the row above" if before else ""
        yield found | {"note": found["note"] + growth, "target": None}
        before = found["seconds"]


def one_busy_period():
    for objective in ("late-jobs", "tardiness"):
        instances = (ts.generate("thesis", 10_000, 30, seed) for seed in seeds(5))
        yield measured(f"`thesis`, n = 10,000, {objective}", 60, instances, objective)[0]
    instances = (ts.generate("thesis", 1000, 30, seed) for seed in seeds(30))
    yield measured("`thesis`, n = 1,000, late-jobs", 5, instances, "late-jobs")[0]
    for name, draw in (("Waves", cases.in_waves), ("Mixed windows", cases.mixed_windows)):
        for objective in ("tardiness", "earliness-tardiness"):
            instances = (draw(1000, seed) for seed in seeds(10))
            yield measured(f"{name}, n = 1,000, {objective}", 2, instances, objective)[0]


def measure() -> list[dict]:
    warm_up()
    ts.solve(cases.separate_days(100, 0), "tardiness")  # starts the helper process
    return [*separate_days(), *one_busy_period(), *the_year()]
