"""Certificates of instances with operating rules."""

import json
from dataclasses import replace
from datetime import datetime
from fractions import Fraction
from math import inf
from pathlib import Path
from random import Random
from zoneinfo import ZoneInfo

import pytest

import thetasched as ts
from effort import fewest, seeds
from exhaustive_operating import ALL_RULES, OBJECTIVES, is_open, optimum, ruled_instance
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.problem.making import make_problem
from thetasched.instances.units import Units
from thetasched.proofs import audit, proof_tree, ticks
from thetasched.proofs.audit_times import open_times
from thetasched.proofs.certifying import check_certifiable
from thetasched.solvers.pricing.tree import Split

every_objective = pytest.mark.parametrize("objective", OBJECTIVES)
COVERED = tuple(rule for rule in ALL_RULES if rule != "predecessors")

SAVED = Path(__file__).parent / "saved-v2" / "two-rings.json"
# Each of A's machines starts a ring of jobs that push each other on, until one needs that machine
# back. Half of each job on each of its machines would fit, so only a split on machines helps.
TWO_RINGS = ts.Instance(
    jobs=["A", "B", "C", "D", "E", "F", "G", "H"],
    processing=[2, 1, 2, 1, 1, 2, 1, 2],
    release=[0] * 7 + [10],
    due=[10, 9, 10, 10, 9, 10, None, 10],
    fixed_start=[8, 8, 8, 9, 8, 8, 9, None],
    hard_deadline=[None] * 7 + [21],
    reject_cost=[10] + [None] * 7,
    eligible=["1;2", "1;3", "3;4", "4;1", "2;5", "5;6", "6;2", "3"],
    machines=6,
    hours="08:00-18:00",
    downtime=[(11, 12, 3)],
    time_unit="hours",
)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "proof.json"


@pytest.fixture
def certified(path):
    def certify(instance, objective, **limits):
        verdict = ts.certify(ts.solve(instance, objective, "subset-dp"), path, **limits)
        assert ts.verify(instance, path, objective) == verdict
        return verdict.value, verdict.bound

    return certify


def least_cost(instance, jobs, times, windows):
    """Of the schedules that start at these times, keep these windows and end by the horizon.

    Under late-jobs, a late job with neither a deadline nor a fixed start is left out.
    """
    horizon, _ = open_times(jobs)

    def places(job):
        window, length = windows.get(job, audit.Window()), jobs.length[job]
        low, high = (-1 if window.low is None else window.low), window.high
        deadline, skips = jobs.deadline[job], [jobs.reject_cost[job]]
        if jobs.objective == "late-jobs" and deadline is None and jobs.fixed_start[job] is None:
            deadline, skips = jobs.due[job], [*skips, jobs.weight[job]]
        if not window.needs_start:
            yield from ((skip, None, 0, 0) for skip in skips if skip is not None)
        for machine in jobs.eligible[job] or range(1, jobs.machines + 1):
            for start in times if window.allows(machine) else ():
                end = start + length
                if (
                    max(low + 1, jobs.release[job]) <= start <= (start if high is None else high)
                    and jobs.fixed_start[job] in (None, start)
                    and end <= min(horizon, inf if deadline is None else deadline)
                    and all(is_open(instance, machine, tick) for tick in range(start, end))
                ):
                    yield jobs.cost(job, start), machine, start, end

    def best(left, taken, spent, known):
        if not left:
            return spent
        for cost, machine, start, end in left[0]:
            if spent + cost >= known:
                break
            if all(machine != other or end <= a or b <= start for other, a, b in taken):
                known = best(left[1:], [*taken, (machine, start, end)], spent + cost, known)
        return known

    options = [sorted(places(job), key=lambda place: place[0]) for job in range(len(instance))]
    return best(sorted(options, key=len), [], 0, inf)


def forged_bound(jobs, times, windows, rng):
    """Climb on the audit's own function, as a forger would, and return the highest point."""
    u, best = [0] * len(jobs.names), 0
    for _ in range(80):
        step = rng.choice([-1, 1, 1]) * 2 ** rng.randrange(10)
        trial = [value + step * rng.randint(0, 1) for value in u]
        if (bound := audit.leaf_bound(jobs, times, windows, trial, 2)) >= best:
            u, best = trial, bound
    return best


@every_objective
def test_the_time_set_holds_an_optimum_and_no_multipliers_pass_it(objective):
    tight = 0
    for seed in seeds(50):
        instance = ruled_instance(seed, 3, rules=COVERED)
        jobs, best = ticks.jobs_of(make_problem(instance, objective)), optimum(instance, objective)
        times = audit.start_times(jobs)
        assert least_cost(instance, jobs, times, {}) == (inf if best is None else best), seed
        if best is not None:
            bound = audit.round_up(jobs, forged_bound(jobs, times, {}, Random(seed)))
            assert bound <= best == audit.round_up(jobs, best), seed
            tight += bound == best > 0
    assert tight >= fewest(8)  # the forger is good enough to matter


@every_objective
def test_no_multipliers_lift_a_leaf_above_a_schedule_in_it(objective):
    tight = 0
    for seed in seeds(40):
        rng, instance = Random(seed), ruled_instance(seed, 3, rules=COVERED, machines=2)
        jobs, windows = ticks.jobs_of(make_problem(instance, objective)), {}
        times = audit.start_times(jobs)
        for _ in range(2):
            split = {"job": rng.randrange(len(instance)), "time": rng.choice(times or [0])}
            if jobs.named and rng.random() < 0.6:
                split = {"job": split["job"], "machines": [rng.choice(sorted(jobs.named))]}
            windows = rng.choice(list(audit.sides(jobs, split, windows).values()))
        bound = forged_bound(jobs, times, windows, rng)
        least = least_cost(instance, jobs, times, windows)
        assert bound <= least, seed
        tight += bound > least - 1 > 0
    assert tight >= fewest(3)


@every_objective
def test_random_optima_are_proved(objective, certified, path):
    for seed in seeds(100, 120):
        instance = ruled_instance(seed, 4, rules=COVERED)
        if (best := optimum(instance, objective)) is not None:
            assert certified(instance, objective) == (best, best), seed
            assert json.loads(path.read_text("utf-8"))["version"] == 3


@every_objective
def test_reject_costs_finer_than_the_other_costs(objective, certified):
    gap = ts.read("example:gap-earliness")
    instance = with_ticks(
        gap,
        release=gap.release + 1001,
        due=gap.due + 1001,
        reject_cost=[10**6 + 1, 207, 1203],
        units=Units(Fraction(5, 2), Fraction(3, 10), cost_step=Fraction(1, 100)),
    )
    best = ts.solve(instance, objective, "pricing").value
    assert certified(instance, objective) == (best, best)


def test_a_bound_is_not_rounded_past_a_rejection():
    instance = ts.Instance(processing=10, due=[10, 10], weight=10, reject_cost=[None, 7])
    jobs = ticks.jobs_of(make_problem(instance, "tardiness"))
    assert audit.round_up(jobs, Fraction(13, 2)) == 7


def test_a_late_job_with_a_deadline_is_in_the_way(certified):
    instance = ts.Instance(processing=2, due=[0, 2], weight=[1, 5], hard_deadline=[3, None])
    assert certified(instance, "late-jobs") == (6, 6)


def test_every_job_is_rejected(certified):
    instance = ts.Instance(processing=2, due=0, hard_deadline=1, reject_cost=[3, 4])
    assert certified(instance, "tardiness") == (7, 7)


def test_a_split_on_machines(certified, path):
    assert certified(TWO_RINGS, "tardiness", max_leaves=1) == (14, 4)
    assert certified(TWO_RINGS, "tardiness") == (14, 14)
    assert '"machines"' in path.read_text("utf-8")


def test_a_split_on_any_group_means_the_same_to_the_audit():
    """No rule names the machines 2 to 4, so a certificate cannot list them."""
    instance = ts.Instance(processing=2, due=[2, 2, 2], eligible=["1", "", "1;5"], machines=5)
    problem = make_problem(instance, "tardiness")
    jobs = ticks.jobs_of(problem)
    assert len(problem.groups) == 3
    for number, group in enumerate(problem.groups):
        keys, names = proof_tree._in_audit_terms(problem, Split(1, group=number), jobs.named)
        first, second = (audit.sides(jobs, keys, {})[name][1] for name in names)
        for machine in range(1, 6):
            assert first.allows(machine) == (machine in group.numbers) != second.allows(machine)


def test_a_saved_certificate_of_version_2_still_verifies():
    verdict = ts.verify(TWO_RINGS, SAVED, "tardiness")
    assert (verdict.status, verdict.value, verdict.bound) == ("optimal", 14, 14)


def moved(name, machine, start):
    rows = [row for row in json.loads(SAVED.read_text("utf-8"))["schedule"] if row["job"] != name]
    length = int(TWO_RINGS.processing[TWO_RINGS.jobs.index(name)])
    row = {"job": name, "machine": machine, "start": start, "end": start + length}
    return {"schedule": rows + [row] * bool(machine)}


def split_on(machines):
    leaf = {"multipliers": [0] * 8}
    return {"tree": {"job": 0, "machines": machines, "on": leaf, "off": leaf}}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 1}, "version 1.*rules"),
        ({"value": "4", "bound": "4"}, "costs 14"),
        (moved("H", 3, 10), "machine is closed"),
        (moved("H", 3, 17), "machine is closed"),
        (moved("H", 3, 32), "hard deadline"),
        (moved("H", 1, 12), "not eligible"),
        (moved("H", None, 0), "H is missing"),
        (moved("A", 1, 12), "fixed start"),
        (moved("A", 1, 8), "overlaps"),
        (split_on([1]), "proves the bound 0"),
        *((split_on(odd), "that a rule names") for odd in ([], [0], [7], [True], [[1]], 1, None)),
        ({"tree": split_on([1])["tree"] | {"time": 3}}, "neither a leaf nor a split"),
    ],
)
def test_a_forgery_is_rejected_with_its_cause(change, message, path):
    path.write_text(json.dumps(json.loads(SAVED.read_text("utf-8")) | change))
    with pytest.raises(ts.VerificationError, match=message):
        ts.verify(TWO_RINGS, path, "tardiness")


@pytest.mark.parametrize("change", [{"eligible": None}, {"downtime": None}, {"fixed_start": None}])
def test_the_proof_fails_without_a_rule_that_it_needs(change):
    easier, proof = TWO_RINGS.edit(**change), json.loads(SAVED.read_text("utf-8"))
    with pytest.raises(ts.VerificationError, match="another instance"):
        ts.verify(easier, SAVED, "tardiness")
    with pytest.raises(ts.VerificationError, match=r"proves the bound|a rule names"):
        audit.audit(ticks.jobs_of(make_problem(easier, "tardiness")), proof)


@pytest.mark.parametrize("start", [10**12, 10**99])
def test_a_start_outside_the_calendar_is_a_wrong_certificate(start, certified, path):
    units = Units(time_unit="hours", origin=datetime(2027, 3, 27, tzinfo=ZoneInfo("Europe/Berlin")))
    instance = ts.Instance(processing=[3, 3], due=0, hours="08:00-12:00", units=units)
    assert certified(instance, "tardiness") == (11 + 34, 11 + 34)  # the night is an hour short
    proof = json.loads(path.read_text("utf-8"))
    proof["schedule"][0] |= {"start": start, "end": start + 3}
    path.write_text(json.dumps(proof))
    with pytest.raises(ts.VerificationError, match="outside the calendar"):
        ts.verify(instance, path, "tardiness")


def test_a_rule_that_is_not_listed_is_refused(monkeypatch):
    with pytest.raises(ts.NotApplicableError, match="predecessors"):
        check_certifiable(TWO_RINGS.edit(predecessors={"H": "B"}), "tardiness")
    monkeypatch.setattr(ticks, "RULES", tuple(set(audit.RULES) - {"hours"}))
    with pytest.raises(ts.NotApplicableError, match="opening hours"):
        ts.verify(TWO_RINGS, SAVED, "tardiness")


def test_an_infeasible_result_is_refused(path):
    result = ts.solve(ts.Instance(processing=[2, 2], hard_deadline=3), "completion", "subset-dp")
    with pytest.raises(ts.NotApplicableError, match="this instance has none"):
        ts.certify(result, path)
    assert not path.exists()


def test_the_command_says_that_it_writes_no_certificate_without_a_schedule(thetasched):
    Path("clash.csv").write_text("processing,fixed_start\n2,0\n2,1\n")
    done = thetasched("solve clash.csv --objective completion --certificate proof.json")
    assert (done.exit_code, Path("proof.json").exists()) == (4, False)
    assert "No certificate" in done.stderr


def test_the_scans_without_their_predecessors(certified):
    samples = Path(__file__).parents[2] / "instances" / "formats" / "samples"
    scans = ts.read(
        samples / "scans-100.csv", hours="08:00-19:00", downtime=samples / "maintenance.csv"
    )
    assert certified(scans.edit(predecessors=None), "tardiness") == (11860, 11860)


def test_a_wrong_optimum_is_exposed(path):
    instance = ts.Instance(processing=2, due=[2, 2], reject_cost=[None, 1])
    both = ts.solve(instance.edit(reject_cost=None), "tardiness", "subset-dp")
    result = replace(both, schedule=replace(both.schedule, instance=instance))
    with pytest.raises(ts.VerificationError, match=r"2 optimal.*value 1\b"):
        ts.certify(result, path)
