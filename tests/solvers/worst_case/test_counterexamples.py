"""Instances on which a printed statement, or one way to read it, fails.

Each test shows the failure by enumeration and holds the methods to the right value. Jobs without
release dates are written (p, d), and orders count jobs from 1.
"""

from itertools import permutations

import pytest

import thetasched as ts
from exhaustive import _active_schedules, optimum
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.plan import plan_from_order, to_schedule
from thetasched.instances.schedules.checker import verified_value
from thetasched.solvers.worst_case.branching import METHOD as BRANCHING

ALL_OFF = dict.fromkeys(BRANCHING.switches, False)


def jobs(*pairs):
    processing, due = zip(*pairs, strict=True)
    return ts.Instance(processing=processing, due=due)


def value_of(instance, order, objective="worst-tardiness"):
    problem = make_problem(instance, objective)
    plan = plan_from_order(problem, [job - 1 for job in order])
    return verified_value(to_schedule(problem, plan), problem.objective)


def proved(instance, method, objective="worst-tardiness", **options):
    result = ts.solve(instance, objective, method, options=options)
    assert (result.status, result.value) == ("optimal", optimum(instance, objective))
    return result.value


# Gafarov and Werner, section 7


@pytest.mark.parametrize(
    ("objective", "printed", "right"), [("worst-makespan", 7, 8), ("worst-completion", 14, 16)]
)
def test_algorithm_1_must_move_on_to_the_earliest_release(objective, printed, right):
    instance = ts.Instance(processing=2, release=[0, 3, 4])
    assert value_of(instance, (1, 2, 3), objective) == printed
    assert proved(instance, "worst-longest-gap", objective) == right


@pytest.mark.parametrize(("objective", "right"), [("worst-makespan", 2), ("worst-completion", 3)])
def test_semi_active_schedules_do_not_count(objective, right):
    instance = ts.Instance(processing=1, release=[0, 1])
    with pytest.raises(ts.VerificationError, match="not active"):
        value_of(instance, (2, 1), objective)
    assert proved(instance, "worst-longest-gap", objective) == right


@pytest.mark.parametrize(
    ("p", "release", "due", "prescribed", "printed", "right"),
    [
        pytest.param(2, [1, 0, 0], [0, 5, 6], (2, 1), 1, 2, id="Property 15"),
        pytest.param(2, [1, 0], [2, 2], (2, 1), 1, 2, id="Property 16"),
        pytest.param(3, [0, 2], [7, 6], (1, 2), 0, 1, id="Property 17"),
    ],
)
def test_an_exchange_may_remove_idle_time(p, release, due, prescribed, printed, right):
    instance = ts.Instance(processing=p, release=release, due=due)
    first, second = (job - 1 for job in prescribed)
    obeying = [
        sum(end > due[job] for job, end in ends.items())
        for ends in _active_schedules([p] * len(due), release)
        if ends[first] < ends[second]
    ]
    assert max(obeying) == printed
    assert proved(instance, "worst-queue-dp", "worst-late-jobs") == right


# Gafarov, Lazarev and Werner


@pytest.mark.parametrize(("count", "right"), [(1, 1), (3, 6)])
def test_algorithm_2_with_fewer_than_three_jobs_left(count, right):
    assert proved(jobs(*[(1, 0)] * count), "worst-close-due-dates") == right


def test_algorithm_3_with_no_job_left():
    assert proved(jobs((1, 0), (1, 1)), "worst-agreeable") == 2


def test_algorithm_5_may_not_stop_because_all_are_tardy():
    instance = jobs((3, 0), (2, 4))
    assert value_of(instance, (1, 2)) == 4
    assert proved(instance, "worst-branching", **ALL_OFF) == 5


def test_algorithm_5_with_no_job_to_branch_on():
    assert proved(jobs((1, 1)), "worst-branching", **ALL_OFF) == 0


@pytest.mark.parametrize(
    ("rule", "pairs", "printed_order", "printed", "right"),
    [
        ("rule_3", [(4, 0), (3, 0), (3, 5)], (1, 3, 2), 16, 17),
        ("rule_3", [(6, 4), (6, 7), (4, 12), (3, 14)], (3, 2, 1, 4), 20, 21),
        ("rule_4", [(2, 0), (1, 3)], (1, 2), 2, 3),
        ("rule_4", [(3, 3), (2, 5), (1, 7)], (3, 1, 2), 2, 3),
    ],
)
def test_rules_3_and_4_keep_the_optimum(rule, pairs, printed_order, printed, right):
    assert value_of(jobs(*pairs), printed_order) == printed
    assert proved(jobs(*pairs), "worst-branching", **ALL_OFF | {rule: True}) == right


@pytest.mark.parametrize(
    ("lemma", "pairs", "order"),
    [
        # With s_j for s_i, job 1 would go before job 2.
        (6, [(2, 0), (2, 3)], (2, 1)),
        # With ≤, the only job could not be on time.
        (9, [(1, 1)], (1,)),
        # With d_i ≤ d_j, job 1 would be tardy because job 2 is.
        (10, [(1, 2), (2, 2)], (1, 2)),
        # With either inequality weak, job 2 could not be tardy.
        (11, [(2, 4), (3, 4)], (1, 2)),
        (11, [(1, 0), (1, 1)], (1, 2)),
        # Job 2 is due just as the first tardy job starts, not after.
        (12, [(1, 0), (1, 1)], (2, 1)),
        # Job 2 follows one tardy job, and is tardy by just its length.
        (13, [(1, 0), (1, 1)], (1, 2)),
        # The longer job ends just at its due date.
        (15, [(1, 0), (2, 2)], (2, 1)),
        # Job 2 is tardy thanks to a job of the same due date and a lower number.
        (16, [(2, 3), (2, 3)], (1, 2)),
    ],
)
def test_the_wrong_reading_of_a_lemma_excludes_an_optimal_order(lemma, pairs, order):
    instance = jobs(*pairs)
    switch = {} if lemma == 6 else {f"lemma_{lemma}": True}
    assert value_of(instance, order) == proved(instance, "worst-branching", **ALL_OFF | switch)


def test_the_wrong_reading_of_lemma_6_excludes_the_only_optimum():
    instance = jobs((2, 0), (2, 3))
    assert [value_of(instance, order) for order in permutations((1, 2))] == [3, 4]


# Kovalev


def test_the_sign_of_the_linear_term():
    p, d, total = [2, 1], [0, 0], 3
    assert ts.minimize_half_product([1, 1], p, [due - total for due in d]) == (0, (0, 0))
    assert ts.minimize_half_product([1, 1], p, [total - due for due in d]) == (-5, (1, 1))
    assert proved(jobs((2, 0), (1, 0)), "worst-half-product") == 5


def test_a_positive_contribution_does_not_bound_the_jobs_before():
    # Job 2 contributes 1 with one tardy job before it, where the closing remark allows none.
    instance = jobs((1, 0), (1, 1))
    assert value_of(instance, (1, 2)) == 1 + 1 == proved(instance, "worst-half-product")
    assert proved(instance, "worst-tree") == 2
