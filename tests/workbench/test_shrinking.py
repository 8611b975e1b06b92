import numpy as np
import pytest

import thetasched as ts

LARGE = ts.generate("earliness-tardiness", 40, 30).edit(machines=3, jobs=range(100, 140))


def test_jobs_and_numbers_shrink_to_the_least_that_keeps_the_property():
    def keeps(instance):
        return (instance.weight >= 50).sum() >= 2 and instance.release.max() >= 7

    small = ts.shrink(LARGE, keeps)
    assert small.weight.tolist() == [50, 50]
    assert sorted(small.release) == [0, 7]
    assert (small.processing.tolist(), small.due.tolist()) == ([1, 1], [0, 0])
    assert (small.machines, small.jobs, small.earliness_weight) == (1, ("1", "2"), None)


def test_lengths_stay_equal_or_shrink_one_by_one():
    assert ts.shrink(LARGE, lambda i: len(i) > 1 and i.processing[0] > 3).processing.tolist() == [
        4,
        4,
    ]
    unequal = ts.Instance(processing=[9, 20, 31], due=-40)
    small = ts.shrink(unequal, lambda i: len(set(i.processing)) > 1 and i.due.min() < -2)
    assert (sorted(small.processing), sorted(small.due)) == ([1, 2], [-3, 0])


def test_a_refusal_counts_as_a_loss():
    def keeps(instance):
        if len(instance) < 5:
            raise ts.NotApplicableError("too few")
        return True

    assert len(ts.shrink(LARGE, keeps)) == 5


def test_no_trial_starts_after_the_limit():
    assert ts.shrink(LARGE, lambda _: True, time_limit=1e-9) is LARGE


def test_the_instance_must_have_the_property():
    with pytest.raises(ts.InputError, match="nothing to shrink"):
        ts.shrink(LARGE, lambda _: False)


def test_rules_that_the_property_needs_stay_and_the_others_go():
    large = ts.Instance(
        processing=3,
        release=range(100, 108),
        due=[None, *range(110, 117)],
        hard_deadline=150,
        fixed_start=[None] * 7 + [130],
        reject_cost=90,
        predecessors={4: [1, 2, 3], 8: [4, 5]},
        machines=3,
        eligible=[2, 3] * 4,
        hours="08:00-17:00",
        downtime=[(120, 125), (130, 140, 2)],
        time_unit="hours",
    )
    for rule in large.rules:
        small = ts.shrink(large, lambda trial, rule=rule: rule in trial.rules)
        assert (small.rules, len(small)) == ((rule,), 2 if rule == "predecessors" else 1)
    assert ts.shrink(large, lambda trial: trial.downtime).downtime == ((0, 1, None),)


def test_the_times_of_rules_move_and_scale_with_the_others():
    def keeps(trial):
        if trial.rules != ("hard_deadline", "fixed_start", "downtime"):
            return False
        [(start, end, _)], [row] = trial.downtime, trial.to_frame().itertuples()
        steps = np.diff([row.release, start, end, row.fixed_start, row.hard_deadline])
        return all(steps == row.processing)

    times = {"release": 500, "fixed_start": 530, "hard_deadline": 540, "downtime": [(510, 520)]}
    small = ts.shrink(ts.Instance(processing=[10], **times), keeps)
    assert (small.hard_deadline.tolist(), small.downtime) == ([4], ((1, 2, None),))


def test_a_trial_with_no_schedule_counts_as_a_loss():
    def keeps(trial):
        return trial.rules and ts.relax(trial, "completion", "highs").lp_value > 0

    small = ts.shrink(ts.Instance(processing=[1], hard_deadline=4), keeps)
    assert small.hard_deadline.tolist() == [1]
