import numpy as np
import pytest

import thetasched as ts
from thetasched.instances.objectives import objective_named
from thetasched.instances.schedules.checker import verified_value

JOBS = ts.Instance(processing=2, release=[0, 1], due=[2, 3], weight=[1, 5])


def value(pieces, objective="tardiness", instance=JOBS):
    schedule = ts.Schedule(instance, *np.array(pieces).T)
    return verified_value(schedule, objective_named(objective))


@pytest.mark.parametrize(
    ("objective", "expected"),
    [("tardiness", 5), ("late-jobs", 5), ("completion", 22), ("worst-makespan", 4)],
)
def test_values(objective, expected):
    assert value([(0, 1, 0, 2), (1, 1, 2, 4)], objective) == expected


@pytest.mark.parametrize(
    ("pieces", "cause"),
    [
        ([(0, 1, 0, 2)], "job 2 is missing"),
        ([(0, 1, 0, 2), (1, 1, 1, 3)], "job 2 overlaps job 1"),
        ([(1, 1, 0, 2), (0, 1, 2, 4)], "job 2 starts before its release"),
        ([(0, 1, 0, 1), (1, 1, 2, 4)], "job 1 does not run for its own length"),
        ([(0, 1, 0, 2), (1, 2, 1, 3)], "job 2 is on a machine outside"),
        ([(0, 1, 0, 1), (1, 1, 1, 3), (0, 1, 3, 4)], "preemption is off"),
        ([(0, 1, 0, 2), (2, 1, 2, 4)], "not in the instance"),
    ],
)
def test_broken_rules_are_named(pieces, cause):
    with pytest.raises(ts.VerificationError, match=cause):
        value(pieces)


def test_a_worst_case_must_be_active():
    with pytest.raises(ts.VerificationError, match="could start earlier"):
        value([(0, 1, 0, 2), (1, 1, 3, 5)], "worst-tardiness")
    with pytest.raises(ts.VerificationError, match="fits an earlier gap"):
        value([(1, 1, 2, 4), (0, 1, 4, 6)], "worst-tardiness", JOBS.edit(release=[0, 2]))


def test_costs_past_64_bits_are_exact():
    huge = ts.Instance(processing=10**15, due=[0, 0], weight=10**15)
    assert value([(0, 1, 0, 10**15), (1, 1, 10**15, 2 * 10**15)], instance=huge) == 3 * 10**30
