from dataclasses import replace
from fractions import Fraction

import pytest

import thetasched as ts
from effort import seeds
from exhaustive import random_instance
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.units import Units
from thetasched.lp import optimum, point
from thetasched.solvers.milp.declared.cbc_binary import cbc_refusal
from thetasched.solvers.run import Stopped
from thetasched.solvers.table import method_named

GAPS = [
    ("gap-tardiness", "tardiness", 51.5, 56),
    ("gap-late-jobs", "late-jobs", 6, 9),
    ("gap-earliness", "earliness-tardiness", 81, 84),
    ("gap-earliness-no-release", "earliness-tardiness", 14, 17),
]
OBJECTIVES = ["late-jobs", "tardiness", "completion", "earliness-tardiness"]
ROUTES = ["pricing", "highs", "pyomo:highs", "pyomo:cbc", "pulp:highs", "pulp:cbc"]
GAP = ts.read("example:gap-tardiness")


def assert_primal_and_dual_optimal(found, instance):
    """The frames alone prove the LP value: both sides are feasible, and they meet."""
    x = found.x.merge(found.reduced_costs, on=["job", "start"], validate="1:1")
    assert len(x) == len(found.x)
    jobs = instance.to_frame().set_index("job")
    late = 1 - x.groupby("job")["mass"].sum().reindex(jobs.index, fill_value=0)
    if found.objective != "late-jobs":
        assert late.abs().max() < 1e-3
        late[:] = 0
    primal = (x["mass"] * x["cost"]).sum() + (late * jobs["weight"]).sum()
    prices = found.capacity_duals.set_index("time")["dual"]
    dual = found.duals["dual"].sum() - min(instance.machines, len(instance)) * prices.sum()
    assert [primal, dual] == pytest.approx([found.lp_value] * 2, abs=0.02)
    assert (prices >= 0).all()
    duals = found.duals.set_index("job")["dual"]
    for job, start, cost, reduced in found.reduced_costs.itertuples(index=False):
        covered = (start <= prices.index) & (prices.index < start + jobs["processing"][job] - 1e-9)
        assert reduced == pytest.approx(cost - duals[job] + prices[covered].sum(), abs=1e-6)
    assert (x["mass"] * x["reduced_cost"]).sum() < 0.02


@pytest.mark.parametrize("method", ROUTES)
def test_the_gap_instances_on_every_route(method):
    if "cbc" in method and cbc_refusal():
        pytest.skip(cbc_refusal())
    for (name, objective, lp_value, best), form in zip(GAPS, ["flow", "clique"] * 2, strict=True):
        instance = ts.read(f"example:{name}")
        found = ts.relax(instance, objective, method, formulation=form)
        assert (found.lp_value, found.integer_value, found.gap) == (lp_value, best, best - lp_value)
        assert not found.integral
        assert ts.verify(instance, found.schedule, objective).value == best
        assert_primal_and_dual_optimal(found, instance)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_frames_are_in_the_users_units(objective):
    for seed in seeds(5):
        plain = random_instance(seed, 4, equal=seed % 2, machines=1 + (seed == 4))
        instance = with_ticks(
            plain,
            processing=3 * plain.processing,
            release=3 * plain.release + 7,
            due=3 * plain.due + 7,
            units=Units(Fraction(1, 2), Fraction(1, 4)),
        )
        assert_primal_and_dual_optimal(ts.relax(instance, objective), instance)


def test_a_zero_gap_does_not_make_the_point_integral():
    twins = ts.Instance(processing=2, due=[1, 1], jobs="ab")
    central, vertex = ts.relax(twins, "tardiness"), ts.relax(twins, "tardiness", "highs")
    assert (central.method, central.gap, central.fractional_jobs) == ("pricing", 0, ("a", "b"))
    assert (central.integral, vertex.integral, vertex.gap) == (False, True, 0)
    assert central.converted_value == 4


@pytest.mark.parametrize(("error", "gap"), [(3e-6, 0), (-3e-6, 0), (0.25, 0.25)])
def test_rounding_errors_beside_large_weights_are_no_gap(error, gap, monkeypatch):
    pricing = method_named("pricing")

    def inexact(problem, run):
        return replace(pricing.relax(problem, run), value=6 - error)

    monkeypatch.setattr(point, "lp_method", lambda *_: replace(pricing, relax=inexact))
    instance = ts.Instance(processing=4, release=[0, 1], due=[4, 2], weight=[10**6, 1])
    assert ts.relax(instance, "tardiness").gap == gap


def test_lp_only_leaves_the_optimum_unknown(monkeypatch):
    monkeypatch.setattr("thetasched.lp.optimum.solve", None)
    found = ts.relax(GAP, "tardiness", lp_only=True)
    assert (found.lp_value, found.integer_value, found.gap) == (51.5, None, None)
    assert "not known" in str(found)


def test_no_jobs():
    found = ts.relax(ts.Instance(processing=[], due=[]), "tardiness")
    assert (found.lp_value, found.gap, found.integral) == (0, 0, True)
    assert found.x.empty
    assert found.reduced_costs.empty


def test_the_plot_shows_the_mass_beside_the_schedule():
    left, right = ts.relax(ts.read("example:gap-late-jobs"), "late-jobs").plot().axes
    assert left.get_title("left") == "late-jobs, LP solution: 6"
    assert right.get_title("left") == "optimal schedule: 9"
    assert [text.get_text() for text in left.texts] == ["50% late"]
    assert left.get_xlim() == right.get_xlim()
    assert "converted" in ts.relax(GAP, "tardiness", lp_only=True).plot().axes[1].get_title("left")


@pytest.mark.parametrize(
    ("instance", "objective", "method", "message"),
    [
        (GAP, "worst-tardiness", "pricing", "no time-indexed LP"),
        (GAP.edit(preemptive=True), "late-jobs", "highs", "no time-indexed LP"),
        (GAP, "tardiness", "subset-dp", "solves no LP"),
        (GAP, "tardiness", "prcing", "did you mean"),
    ],
)
def test_refusals_name_the_cause(instance, objective, method, message):
    with pytest.raises(ts.InputError, match=message):
        ts.relax(instance, objective, method)


def test_no_time_for_the_lp():
    with pytest.raises(ts.SolverError, match="not solved within"):
        ts.relax(GAP, "tardiness", time_limit=1e-9)


def test_no_limit_is_never_said_to_have_run_out(monkeypatch):
    def stopped(*_):
        raise Stopped

    unproved = replace(ts.solve(GAP, "tardiness"), status="feasible")
    monkeypatch.setattr(optimum, "solve", lambda *_, **__: unproved)
    assert ts.relax(GAP, "tardiness").unproved == f"{unproved.method} ended without a proof"
    unproved = replace(unproved, details={"unproved": "its solver is not declared"})
    for limit in (None, 600):
        assert "not known: its solver is not" in str(ts.relax(GAP, "tardiness", time_limit=limit))
    with pytest.raises(ts.SolverError, match="cannot show a gap: its solver is not"):
        ts.find_gap("tardiness", lambda _: GAP)
    stopping = replace(method_named("pricing"), relax=stopped)
    monkeypatch.setattr(point, "lp_method", lambda *_: stopping)
    with pytest.raises(ts.SolverError, match="stopped before the LP was solved"):
        ts.relax(GAP, "tardiness")


def test_a_refusal_advises_a_method_that_solves_the_lp():
    heavy = ts.Instance(processing=3, due=[1, 2], weight=[10**11, 1])
    with pytest.raises(ts.NotApplicableError, match="solved with method='pricing'"):
        ts.relax(heavy, "tardiness", "highs")
    assert ts.relax(heavy, "tardiness", method="pricing").gap == 0
    with pytest.raises(ts.NotApplicableError, match=r"coarser times or weights\.$"):
        ts.relax(heavy.edit(weight=[10**15, 1]), "tardiness")
