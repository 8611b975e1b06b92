"""One table of five jobs as people save it, and our own formats as they were first released."""

import io
import json
import subprocess
import sys
import tracemalloc
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

import thetasched as ts
from thetasched.instances.formats.cells import grid
from thetasched.instances.formats.files import input_file
from thetasched.instances.given_plans.schedules import read_schedule


@pytest.mark.parametrize(
    ("name", "options", "value", "unit"),
    [
        ("clean.csv", {}, 24, None),
        ("transposed.csv", {}, 24, None),
        ("wrapped.json", {}, 24, None),
        ("dates.csv", {}, 24, "weighted hours"),
        ("excel-97.xls", {}, 24, "weighted hours"),
        ("tenths-semicolons.csv", {"encoding": "cp1252"}, 2.4, "weighted hours"),
        ("really-xlsx.xls", {}, 2.4, None),
        ("no-header.txt", {"columns": "p,d,w"}, 17, None),
    ],
)
def test_each_sample_gives_its_optimum(samples, name, options, value, unit):
    result = ts.solve(ts.read(samples / name, **options), "tardiness", "subset-dp")
    assert (result.status, result.value, result.unit) == ("optimal", value, unit)


def test_dates_come_back_as_dates(samples):
    result = ts.solve(ts.read(samples / "dates.csv"), "tardiness", "subset-dp")
    assert result.schedule.rows()[0]["start"] == datetime(2027, 3, 14, 19)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("no-header.txt", "columns="),
        ("count-mismatch.in", "declares 3 jobs, but lists 5"),
        ("schedule-v1.json", "not an instance"),
        ("absent.csv", "no such file"),
        ("", "a folder"),
    ],
)
def test_refused_samples(samples, name, cause):
    with pytest.raises(ts.InputError, match=cause):
        ts.read(samples / name)


def test_version_1_of_the_instance_format(samples, tmp_path):
    instance = ts.read(samples / "instance-v1.json")

    def at(*clock):
        return datetime(2027, 3, 28, *clock, tzinfo=ZoneInfo("Europe/Berlin"))

    assert instance.columns() == {
        "job": ["007", "=1+1", "Süd"],
        "processing": [1.5, 1.5, 0.75],
        "release": [at(0), at(1), at(3)],
        "due": [at(4), at(3, 30), at(5)],
        "weight": [1, 2.5, 0],
        "earliness_weight": [0.5, 1, 2],
    }
    assert (instance.machines, instance.units.time_unit) == (2, "hours")
    ts.write(instance, tmp_path / "again.json")
    stored = (samples / "instance-v1.json").read_text("utf-8")
    assert (tmp_path / "again.json").read_text("utf-8") == stored.replace('n": 1', 'n": 2')


def test_version_1_of_the_schedule_format(samples):
    schedule = read_schedule(samples / "schedule-v1.json", ts.read(samples / "clean.csv"))
    starts = {row["job"]: row["start"] for row in schedule.rows()}
    assert starts == {"B": 1, "A": 5, "D": 9, "C": 13, "E": 17}


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 5}, "upgrade thetasched"),
        ({"relase": [0, 0, 0]}, "unknown key 'relase'"),
        ({"due": [1.5, 2, 3]}, "whole numbers"),
        ({"due": [1, 2]}, "differ in length"),
    ],
)
def test_edited_instance_format(samples, refusal, change, cause):
    document = json.loads((samples / "instance-v1.json").read_text("utf-8"))
    assert cause in refusal(json.dumps(document | change))


@pytest.mark.parametrize("name", ["clean.csv", "wrapped.json", "really-xlsx.xls"])
def test_standard_input(samples, monkeypatch, name):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO((samples / name).read_bytes())))
    assert ts.read("-").weight.tolist() == [3, 5, 2, 4, 1]


def test_a_clean_csv_needs_no_heavy_library(samples):
    heavy = {"pandas", "openpyxl", "xlrd", "charset_normalizer", "numba", "scipy", "matplotlib"}
    code = "import sys, thetasched; thetasched.read(sys.argv[1]); print(*sys.modules)"
    command = [sys.executable, "-c", code, samples / "clean.csv"]
    loaded = set(subprocess.check_output(command, text=True).split())
    assert "numpy" in loaded
    assert not heavy & loaded


@pytest.mark.parametrize("name", ["clean.csv", "wrapped.json", "really-xlsx.xls"])
@pytest.mark.parametrize(("limit", "value"), [("MOST_JOBS", 4), ("MOST_BYTES", 80)])
def test_limits_are_stated(samples, monkeypatch, name, limit, value):
    monkeypatch.setattr(grid if limit == "MOST_JOBS" else input_file, limit, value)
    with pytest.raises(ts.InputError, match="which is the limit"):
        ts.read(samples / name)


def test_a_short_file_takes_little_memory(samples):
    tracemalloc.start()
    try:
        input_file.load_bytes(str(samples / "clean.csv"))
        assert tracemalloc.get_traced_memory()[1] < 2**21
    finally:
        tracemalloc.stop()
