import pytest

import thetasched as ts
from thetasched.instances.errors import SolverError
from thetasched.solvers.auto import late_jobs as handover
from thetasched.solvers.milp import driver


@pytest.fixture
def with_gap(monkeypatch):
    """Too large for the methods that are quick on a few jobs, and with no search after the LP."""
    monkeypatch.setattr(handover, "_EFFORT", 0)
    monkeypatch.setattr(handover, "_LEAST_WORK", 0)
    jobs = (ts.generate("thesis", 150, 30, seed) for seed in range(100))
    return next(one for one in jobs if ts.relax(one, "late-jobs").gap > 1)


def test_auto_hands_late_jobs_with_a_gap_to_highs(with_gap):
    result = ts.solve(with_gap, "late-jobs")
    alone = ts.solve(with_gap, "late-jobs", "pricing")
    assert (result.method, alone.method) == ("highs", "pricing")
    assert (result.status, result.value) == ("optimal", alone.value)


def test_pricing_goes_on_if_highs_fails(with_gap, monkeypatch):
    def fail(*_):
        raise SolverError("broken")

    monkeypatch.setattr(driver, "solve", fail)
    result = ts.solve(with_gap, "late-jobs")
    assert (result.method, result.status) == ("pricing", "optimal")
