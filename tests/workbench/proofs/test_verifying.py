"""Saved certificates, forgeries of them, and users' own schedules."""

import json
import subprocess
import sys
from copy import deepcopy
from pathlib import Path

import pytest

import thetasched as ts

SAVED = Path(__file__).parent / "saved-v1"
PROOF = SAVED / "gap-tardiness.json"
INSTANCE = ts.read("example:gap-tardiness")
GENUINE = json.loads(PROOF.read_text("utf-8"))
ODD_VALUES = [None, True, False, 0.5, float("nan"), float("inf"), "", "1", [], {}, [[]], 10**4000]


@pytest.fixture
def verify(tmp_path):
    def verify(content, instance=INSTANCE, objective="tardiness", name="proof.json", **reading):
        path = tmp_path / name
        path.write_text(content if isinstance(content, str) else json.dumps(content))
        return ts.verify(instance, path, objective, **reading)

    return verify


def places(node, path=()):
    children = node.items() if type(node) is dict else enumerate(node) if type(node) is list else ()
    for key, child in children:
        yield (*path, key)
        yield from places(child, (*path, key))


def changed(certificate, path, *value):
    """With no value, the entry is removed."""
    node = copy = deepcopy(certificate)
    for key in path[:-1]:
        node = node[key]
    if value:
        (node[path[-1]],) = value
    else:
        del node[path[-1]]
    return copy


def rows(*starts):
    return [
        {"job": str(job), "machine": 1, "start": start, "end": start + 5}
        for job, start in enumerate(starts, 1)
    ]


@pytest.mark.parametrize(
    ("name", "objective", "value"),
    [("gap-tardiness", "tardiness", 56), ("gap-late-jobs", "late-jobs", 9)],
)
def test_saved_certificates_of_version_1_still_verify(name, objective, value):
    verdict = ts.verify(ts.read(f"example:{name}"), SAVED / f"{name}.json", objective)
    assert (verdict.status, verdict.value, verdict.bound) == ("optimal", value, value)


def test_verifying_loads_no_solver():
    script = (
        "import sys; from thetasched.cli.main import cli\n"
        f"cli(['verify', 'example:gap-tardiness', {str(PROOF)!r}, '--objective', 'tardiness'],"
        " standalone_mode=False)\n"
        "heavy = ('numba', 'scipy', 'highspy', 'pyomo', 'pulp', 'thetasched.solvers')\n"
        "print([name for name in heavy if name in sys.modules])"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.splitlines()[-1:] == ["[]"], done.stderr
    assert "optimal" in done.stdout


def test_every_missing_or_mistyped_entry_is_rejected(verify):
    for path in places(GENUINE):
        values = [value for value in ODD_VALUES if (path[-1], value) != ("job", "1")]
        for forgery in (changed(GENUINE, path), *(changed(GENUINE, path, v) for v in values)):
            with pytest.raises(ts.InputError if path == ("version",) else ts.VerificationError):
                verify(forgery)


def test_no_whole_number_makes_a_worse_schedule_optimal(verify):
    worse = GENUINE | {"schedule": rows(8, 13, 3), "value": "60", "bound": "56", "proves": "bound"}
    assert verify(worse).status == "feasible"
    claim = worse | {"bound": "60", "proves": "optimum"}
    for path in places(claim):
        for value in (-(10**99), -1, 0, 1, 2, 3, 8, 13, 10**9, 2**63, 10**99):
            with pytest.raises(ts.ThetaschedError):
                verify(changed(claim, path, value))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"value": "55"}, "costs 56"),
        ({"value": "55", "bound": "55"}, "costs 56"),
        ({"bound": "57"}, "proves the bound 56"),
        ({"proves": "bound"}, "should read"),
        ({"objective": "completion"}, "not for tardiness"),
        ({"denominator": -GENUINE["denominator"]}, "denominator"),
        ({"denominator": 0}, "denominator"),
        ({"schedule": rows(8, 13, 3)}, "costs 60"),
        ({"schedule": rows(7, 2, 11)}, "job 3 overlaps job 1"),
        ({"schedule": rows(6, 1, 11)}, "before its release"),
        ({"schedule": rows(9 * 10**4299, 2, 12)}, "lacks a whole"),  # its cost is too long to print
        ({"schedule": rows(7, 2)}, "job 3 is missing"),
        ({"schedule": rows(7, 2) + rows(12)}, "twice"),
        ({"schedule": changed(rows(7, 2, 3), (2, "machine"), 2)}, "does not exist"),
        ({"schedule": changed(rows(7, 2, 12), (2, "end"), 13)}, "its own length"),
        ({"tree": GENUINE["tree"]["by"]}, "proves the bound"),
        ({"tree": GENUINE["tree"]["after"]}, "proves the bound"),
        ({"tree": GENUINE["tree"] | {"multipliers": [0, 0, 0]}}, "neither a leaf nor a split"),
        ({"tree": GENUINE["tree"] | {"job": -1}}, "a job's row"),
        ({"tree": GENUINE["tree"] | {"job": 3}}, "a job's row"),
        ({"tree": {"multipliers": [10**99] * 4}}, "for each job"),
        ({"tree": {"multipliers": [10**99] * 3}}, "proves the bound 40"),
        ({"tree": {"multipliers": [-(10**99)] * 3}}, "proves the bound 0"),
    ],
)
def test_a_forgery_is_rejected_with_its_cause(verify, change, message):
    with pytest.raises(ts.VerificationError, match=message):
        verify(GENUINE | change)


@pytest.mark.parametrize(("time", "empty"), [(-1, "by"), (10**9, "after")])
def test_an_empty_branch_does_not_excuse_the_other(verify, time, empty):
    leaf = {"multipliers": [10**50, 0, 0]}
    tree = {"job": 0, "time": time, "by": leaf, "after": leaf}
    with pytest.raises(ts.VerificationError, match="proves the bound 0"):
        verify(GENUINE | {"tree": tree})
    other = "after" if empty == "by" else "by"
    assert verify(GENUINE | {"tree": tree | {other: GENUINE["tree"]}}).status == "optimal"


@pytest.mark.parametrize(
    "change",
    [
        {"due": [13, 15, 10]},
        {"release": [4, 2, 2]},
        {"weight": [17, 21, 7]},
        {"processing": 4},
        {"machines": 2},
        {"jobs": "abc"},
    ],
)
def test_another_instance_is_rejected(verify, change):
    with pytest.raises(ts.VerificationError, match="another instance"):
        verify(GENUINE, INSTANCE.edit(**change))


def test_the_proof_does_not_rest_on_the_fingerprint(verify):
    from thetasched.instances.fields.fingerprint import fingerprint

    easier = INSTANCE.edit(machines=2)
    with pytest.raises(ts.VerificationError, match="proves the bound"):
        verify(GENUINE | {"instance": fingerprint(easier)}, easier)


@pytest.mark.parametrize(
    "text",
    [
        PROOF.read_text("utf-8")[:-20],
        PROOF.read_text("utf-8").replace('"value"', '"value": "50", "value"'),
        PROOF.read_text("utf-8").replace("1000000", "1" * 5000),
        PROOF.read_text("utf-8").replace('"tree": ', '"tree": ' + "[" * 200_000),
    ],
    ids=["cut short", "a key twice", "too many digits", "too deep"],
)
def test_a_damaged_file_is_rejected(verify, text):
    with pytest.raises(ts.VerificationError, match="damaged"):
        verify(text)


def test_a_later_version_is_named(verify):
    with pytest.raises(ts.InputError, match="version 1 to 3, not 4"):
        verify(GENUINE | {"version": 4})


@pytest.mark.parametrize(
    ("text", "reading", "value"),
    [
        ("job,start\n1,8\n2,13\n3,3\n", {}, 60),
        ("job,start\n1,7\n2,2\n3,12.5\n", {}, 59.5),  # finer than the instance's own times
        ("job;start\n1;7\n2;2\n3;12,500\n", {"decimal": "comma"}, 59.5),
    ],
)
def test_a_schedule_file_is_costed_and_proves_nothing(verify, text, reading, value):
    verdict = verify(text, name="mine.csv", **reading)
    assert (verdict.status, verdict.value, verdict.bound) == ("feasible", value, None)


def test_a_wrong_schedule_file_is_rejected(verify):
    with pytest.raises(ts.VerificationError, match="overlaps"):
        verify("job,start\n1,7\n2,2\n3,11.5\n", name="mine.csv")


def test_a_schedule_is_held_against_the_instance_that_is_given():
    schedule = ts.solve(INSTANCE, "tardiness", "subset-dp").schedule
    assert ts.verify(INSTANCE, schedule, "late-jobs").value == 7
    with pytest.raises(ts.VerificationError, match="before its release"):
        ts.verify(INSTANCE.edit(release=4), schedule, "tardiness")


@pytest.mark.parametrize("source", ["no-such-file.json", None])
def test_what_cannot_be_read_is_bad_input(source):
    with pytest.raises(ts.InputError):
        ts.verify(INSTANCE, source, "tardiness")


def test_a_certificate_and_a_result_name_their_objective(thetasched):
    assert ts.verify(INSTANCE, PROOF) == ts.verify(INSTANCE, PROOF, "tardiness")
    assert (
        "optimal, with tardiness 56" in thetasched(f"verify example:gap-tardiness {PROOF}").stdout
    )
    verdict = ts.verify(INSTANCE, ts.solve(INSTANCE, "late-jobs", "subset-dp"))
    assert (verdict.objective, verdict.value) == ("late-jobs", 7)


def test_another_objective_than_the_certificates_is_named_beside_it(thetasched):
    done = thetasched(f"verify example:gap-tardiness {PROOF} --objective completion")
    assert done.exit_code == 1
    assert "not for completion" in done.output


@pytest.mark.parametrize("named", ["completion", "makespan", "own-cost", *ODD_VALUES[:-1]])
def test_a_certificate_cannot_pass_under_another_objective(verify, named):
    with pytest.raises(ts.VerificationError):
        verify(GENUINE | {"objective": named}, objective=None)


def test_a_schedule_needs_an_objective(thetasched):
    Path("mine.csv").write_text("job,start\n1,8\n2,13\n3,3\n")
    done = thetasched("verify example:gap-tardiness mine.csv")
    assert done.exit_code == 2
    assert "give --objective" in done.output


def test_an_own_cost_is_costed_but_has_no_certificate(tmp_path):
    result = ts.solve(INSTANCE, ts.Cost(lambda job, end: end**2), "subset-dp")
    assert f"own-cost {result.value}" in str(ts.verify(INSTANCE, result))
    with pytest.raises(ts.NotApplicableError, match="no Cost"):
        ts.certify(result, tmp_path / "proof.json")
