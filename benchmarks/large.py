"""A year of departures, and many separate days."""

import tempfile
from functools import partial
from pathlib import Path

import cases
import thetasched as ts
from timing import FIRST_SEED, peak_memory, seconds_of, spread_of, timed, warm_up

LIMIT, CHECK_LIMIT = 120, 80


def measured(name, instances):
    with peak_memory() as gigabytes:
        runs = [timed(instance, "tardiness", LIMIT) for instance in instances]
    row = {"Case": name, "Seconds": spread_of(runs), "Memory, GB": f"{max(gigabytes):.1f}"}
    return row, [result for result, _ in runs]


def separate_days():
    for days in (10, 100, 1000):
        instances = (cases.separate_days(days, FIRST_SEED + k) for k in range(3))
        yield measured(f"{days:,} generated days of 100 jobs each", instances)[0]


def proofs(year, result):
    both = ("pricing", "pyomo:highs")
    checked, checking = seconds_of(
        partial(ts.check, year, "tardiness", both, time_limit=CHECK_LIMIT)
    )
    assert checked.agree
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "year.json"
        _, certifying = seconds_of(partial(ts.certify, result, path))
        verdict, verifying = seconds_of(partial(ts.verify, year, path))
        assert verdict.status == "optimal"
        megabytes = round(path.stat().st_size / 1e6)
    return {
        "year_check": checking,
        "year_lp": "did not solve" if checked.lp_value is None else "also solved",
        "year_certify": certifying,
        "year_megabytes": megabytes,
        "year_verify": verifying,
    }


def measure() -> dict:
    warm_up()
    ts.solve(cases.separate_days(100, 0), "tardiness")  # starts the helper process
    days, year = list(separate_days()), cases.departures()
    row, results = measured(f"LaGuardia in 2013, {len(year):,} jobs", [year] * 3)
    alone, one_core = timed(year, "tardiness", LIMIT, threads=1)
    assert {(one.status, one.value) for one in (*results, alone)} == {
        ("optimal", cases.YEAR_OPTIMUM)
    }
    found = {"large": [row, *days], "year_parts": results[0].details["parts"]}
    return found | {"year_one_core": one_core} | proofs(year, results[0])
