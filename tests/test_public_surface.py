"""public_surface.json is what programs may rely on. What leaves it needs a step in CHANGELOG.md."""

import inspect
import json
from pathlib import Path

import click
import pandas as pd
import pytest

import thetasched as ts
from thetasched.cli.main import cli
from thetasched.instances.examples import examples
from thetasched.instances.generators.families import FAMILIES
from thetasched.instances.objectives import OBJECTIVES

PINNED = Path(__file__).with_name("public_surface.json")
INTERNAL = {
    "Instance": {"units", "given_names"},
    "Schedule": {"job", "machine", "start", "end", "set_for"},
}
FREE_KEYS = ("values.", "bounds.", "units.", "details.", "options.", "optima.", "utilization.")
GAP = "example:gap-tardiness --objective tardiness"
JSON_COMMANDS = [
    f"solve {GAP} --certificate proof.json",
    "verify example:gap-tardiness proof.json --objective tardiness",
    f"check {GAP} --method subset-dp --method pricing",
    f"explain {GAP}",
    "quote example:five-jobs --objective tardiness --job B --promise 99",
    "tradeoff example:five-jobs --objective late-jobs,tardiness",
    f"relax {GAP}",
    f"inspect {GAP}",
    f"shrink {GAP} --keep gap",
    f"compare {GAP} --method subset-dp --out study",
    "gaps study thesis --objective tardiness --n 7 --p 2 --seeds 1",
    "generate thesis --n 7 --p 2 --out jobs.csv",
    "methods",
    "examples",
]


def parameters(function):
    """A star marks what is passed by keyword only, and = what has a default."""
    return [
        "*" * (p.kind is p.KEYWORD_ONLY) + p.name + "=" * (p.default is not p.empty)
        for p in inspect.signature(function).parameters.values()
    ]


def python_names():
    def members(name, kind):
        ours = [base for base in kind.__mro__ if base.__module__.startswith("thetasched")]
        stated = {member for base in ours for member in vars(base)}
        own = {*stated, *getattr(kind, "__dataclass_fields__", ())} - INTERNAL.get(name, set())
        return sorted(member for member in own if not member.startswith("_"))

    found = {name: getattr(ts, name) for name in ts.__all__}
    return {
        name: members(name, thing) if inspect.isclass(thing) else parameters(thing)
        for name, thing in found.items()
    } | {"Instance()": [one for one in parameters(ts.Instance) if one != "*units="]}


def flags(command=cli, path="thetasched"):
    found = {path: [one.opts[0] for one in command.params]}
    if isinstance(command, click.Group):
        for name in command.list_commands(None):
            found |= flags(command.get_command(None, name), f"{path} {name}")
    return found


def keys(value, path=""):
    if isinstance(value, list):
        return {key for item in value for key in keys(item, path)}
    if not isinstance(value, dict) or path.endswith(FREE_KEYS):
        return set()
    return {found for key in value for found in (path + key, *keys(value[key], f"{path}{key}."))}


def json_keys(thetasched):
    return {
        line.split()[0]: sorted(keys(json.loads(thetasched(f"{line} --json").stdout)))
        for line in JSON_COMMANDS
    }


def with_changeovers(thetasched):
    """What changeovers and an objective with earliness add to a result."""
    instance = ts.Instance(processing=[2, 3], due=[2, 9], family=["a", "b"], changeover=1)
    ts.write(instance, "shop.json")
    found = {"table": list(ts.solve(instance, "earliness-tardiness").table().columns)}
    for command in ("solve", "explain"):
        done = thetasched(f"{command} shop.json --objective earliness-tardiness --json")
        found[command] = sorted(keys(json.loads(done.stdout)))
    return found


def with_a_shop(thetasched):
    """What named machines, shifts, pauses and lags add to a result."""
    jobs = {"processing": [9, 2], "due": 9, "predecessors": [[], ["1FS+1"]], "may_pause": [1, 0]}
    shop = ts.Instance.from_frame(
        pd.DataFrame({"job": [1, 2]} | jobs),
        machines={"Lathe": {"hours": "00:00-08:00"}, "Mill": {"hours": "00:00-04:00", "speed": 2}},
        time_unit="hours",
    )
    ts.write(shop, "shop.json")
    found = {"table": list(ts.solve(shop, "tardiness").table().columns)}
    for command in ("solve", "explain"):
        done = thetasched(f"{command} shop.json --objective tardiness --json")
        found[command] = sorted(keys(json.loads(done.stdout)))
    return found


def choices():
    return {
        "objectives": list(OBJECTIVES),
        "families": list(FAMILIES),
        "examples": list(examples()),
        "methods": {method["name"]: list(method["options"]) for method in ts.methods()},
    }


@pytest.fixture(scope="module")
def pinned():
    return json.loads(PINNED.read_text("utf-8"))


def test_python_names_and_arguments(pinned):
    assert python_names() == pinned["python"]


def test_commands_and_flags(pinned):
    def as_programs_see_it(commands):
        """Arguments have an order, and flags have none."""
        return {
            path: sorted(names, key=lambda name: name if name.startswith("-") else "")
            for path, names in commands.items()
        }

    assert as_programs_see_it(flags()) == as_programs_see_it(pinned["flags"])


def test_json_keys(pinned, thetasched):
    assert json_keys(thetasched) == pinned["json"]


@pytest.mark.parametrize("case", [with_changeovers, with_a_shop])
def test_keys_and_columns_that_rules_add(pinned, thetasched, case):
    found = case(thetasched)
    for command in found.keys() - {"table"}:
        found[command] = [key for key in found[command] if key not in pinned["json"][command]]
    assert found == pinned[case.__name__.replace("_", " ")]


def test_no_choice_is_withdrawn(pinned):
    now = choices()
    for kind, names in pinned["choices"].items():
        assert set(names) <= set(now[kind])
    for name, switches in pinned["choices"]["methods"].items():
        assert set(switches) <= set(now["methods"][name])


@pytest.mark.parametrize("path", flags())
def test_every_help_has_an_example(path, thetasched):
    text = thetasched(f"{path.removeprefix('thetasched')} --help").stdout
    assert path in text.partition("Example")[2]
