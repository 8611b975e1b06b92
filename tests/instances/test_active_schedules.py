"""The checker's test for active schedules, against the definition."""

from random import Random

import pytest

import thetasched as ts
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.plan import plan_from_order, plan_from_starts, to_schedule
from thetasched.instances.schedules.checker import verified_value


def passes(problem, plan):
    try:
        verified_value(to_schedule(problem, plan), problem.objective)
    except ts.VerificationError:
        return False
    return True


def test_accepts_exactly_the_active_schedules():
    verdicts = []
    for seed in range(600):
        rng = Random(seed)
        n = rng.randint(2, 20)
        p = [rng.randint(1, 6) for _ in range(n)]
        r = sorted(rng.randint(0, 6 * n) for _ in range(n))
        order = list(range(n))
        order.insert(rng.randrange(n), order.pop(rng.randrange(n)))
        problem = make_problem(ts.Instance(processing=p, release=r), "worst-makespan")
        active, free = True, 0
        for position, job in enumerate(order):
            start = max(free, r[job])
            active &= all(max(free, r[i]) + p[i] > start for i in order[position + 1 :])
            free = start + p[job]
        assert passes(problem, plan_from_order(problem, order)) == active, seed
        verdicts.append(active)
    assert 100 < sum(verdicts) < 500


@pytest.mark.parametrize(("gap", "active"), [(2, True), (3, False)])
@pytest.mark.parametrize("where", [0, 5, 12])
def test_one_gap_among_many_decides(gap, active, where):
    gaps = [gap if position == where else 1 for position in range(13)]
    release = [sum(gaps[:job]) + job for job in range(14)]
    problem = make_problem(
        ts.Instance(processing=[1] * 14 + [3], release=[*release, 0]), "worst-makespan"
    )
    assert passes(problem, plan_from_order(problem, range(15))) == active


def test_waiting_for_nothing_is_not_active():
    problem = make_problem(ts.Instance(processing=[2, 3]), "worst-makespan")
    with pytest.raises(ts.VerificationError, match="job 2 could start earlier"):
        verified_value(to_schedule(problem, plan_from_starts(problem, [0, 3])), problem.objective)
