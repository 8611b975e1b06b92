"""``generate``: one instance, or a sweep into a folder or a file."""

import json
from itertools import product
from pathlib import Path

import pytest

import thetasched as ts
from thetasched.instances.fields.fingerprint import fingerprint


def test_a_sweep_has_each_point_once(thetasched):
    done = thetasched("generate thesis --n 8,9,8 --p 2 --p 3 --seed 4 --seeds 2 --out a/b --json")
    wanted = [ts.generate("thesis", *point) for point in product((8, 9), (2, 3), (4, 5))]
    said = json.loads(done.stdout)
    assert said["instances"] == [instance.name for instance in wanted]
    assert sorted(Path("a/b").iterdir()) == sorted(map(Path, said["files"]))
    for file, instance in zip(said["files"], wanted, strict=True):
        assert Path(file).stem == instance.name
        assert fingerprint(ts.read(file)) == fingerprint(instance)


@pytest.mark.parametrize("file", ["all.json", "all.jsonl"])
def test_one_file_holds_a_sweep_with_all_its_rules(thetasched, file):
    done = thetasched(f"generate appointments --n 20,30 --p 30 --seeds 2 --machines 2 --out {file}")
    for number, (n, seed) in enumerate(product((20, 30), (0, 1)), 1):
        wanted = ts.generate("appointments", n, 30, seed, machines=2)
        assert fingerprint(ts.read(file, instance=number)) == fingerprint(wanted)
        assert f"{file} --instance {number}: {wanted.name}\n" in done.stdout


def test_one_instance_in_json_lines_is_a_job_a_line(thetasched):
    assert thetasched("generate thesis --n 8 --p 2 --out one.jsonl").stdout == "one.jsonl\n"
    assert len(Path("one.jsonl").read_text("utf-8").splitlines()) == 8


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("thesis --n 8,9 --p 2 --out jobs.csv", "cannot hold 2 instances"),
        ("thesis --n 8,x --p 2 --out made", "whole numbers"),
        ("thesis --n 8 --p 2,0 --out made", "p=0"),
        ("canonical-lg --n 5,6 --p 3 --out all.jsonl", "6"),
    ],
)
def test_a_bad_sweep_writes_nothing(thetasched, line, message):
    done = thetasched(f"generate {line}")
    assert (done.exit_code, list(Path().iterdir())) == (2, [])
    assert message in done.output


def test_a_file_that_cannot_be_written_leaves_the_folder_as_it_was(thetasched):
    Path("made/thesis-n9-p2-s0.csv").mkdir(parents=True)
    (old := Path("made/thesis-n8-p2-s0.csv")).write_text("mine")
    done = thetasched("generate thesis --n 7,8,9 --p 2 --out made")
    assert (done.exit_code, old.read_text("utf-8"), len(list(old.parent.iterdir()))) == (
        2,
        "mine",
        2,
    )
