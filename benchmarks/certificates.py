"""The LP experiments and the certificates, at the sizes that they are meant for."""

import tempfile
from functools import partial
from pathlib import Path

import thetasched as ts
from timing import FAMILIES, seconds_of

SEEDS = (1000, 1001, 1002)
PROOF_SECONDS = 8


def certificate_seconds(objective, path):
    """Of the slowest instance: to write the certificate, and to verify it."""
    writing, verifying = [], []
    for seed in SEEDS:
        instance = ts.generate(FAMILIES[objective], 100, 30, seed)
        result = ts.solve(instance, objective, "pricing", time_limit=PROOF_SECONDS)
        writing.append(seconds_of(partial(ts.certify, result, path, time_limit=PROOF_SECONDS))[1])
        verdict, seconds = seconds_of(partial(ts.verify, instance, path, objective))
        assert (verdict.status, verdict.value) == ("optimal", result.value)
        verifying.append(seconds)
    return max(writing), max(verifying)


def relaxation_seconds(objective):
    instance = ts.generate(FAMILIES[objective], 200, 30, SEEDS[0])
    found, seconds = seconds_of(partial(ts.relax, instance, objective, lp_only=True))
    dual_value = found.duals["dual"].sum() - found.capacity_duals["dual"].sum()
    assert abs(dual_value - found.lp_value) <= 0.01 + 1e-6 * found.lp_value
    return seconds


def search_seconds(objective):
    instance, seconds = seconds_of(partial(ts.find_gap, objective, seed=SEEDS[0]))
    assert ts.relax(instance, objective, "highs").gap > 0
    return seconds


def measure() -> dict:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for objective, family in FAMILIES.items():
            small = ts.generate(family, 20, 30)
            ts.relax(small, objective)  # compiles
            ts.solve(small, objective, "pricing")
            writing, verifying = certificate_seconds(objective, Path(folder) / "proof.json")
            rows.append(
                {
                    "Objective": objective,
                    "`certify`, 100 jobs": writing,
                    "`verify`, 100 jobs": verifying,
                    "`relax --lp-only`, 200 jobs": relaxation_seconds(objective),
                    "`gaps find`": search_seconds(objective),
                }
            )
    return {"certificates": rows}


if __name__ == "__main__":
    print(measure())
