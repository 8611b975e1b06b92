"""``convert``, and how commands treat their input and output files."""

import json
import re
from pathlib import Path

import pytest
from click.testing import CliRunner

from thetasched import solving
from thetasched.cli.main import cli

CLEAN = "job,processing,release,due,weight\nA,4,0,9,3\nB,4,1,6,5\n"
SOLVE = "solve jobs.csv --objective tardiness --method subset-dp"


@pytest.fixture(autouse=True)
def jobs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("jobs.csv").write_text(CLEAN)
    return Path("jobs.csv")


def run(line, **settings):
    return CliRunner().invoke(cli, line, catch_exceptions=False, **settings)


@pytest.mark.parametrize("ending", ["json", "tsv", "jsonl", "xlsx"])
def test_there_and_back(ending):
    assert run(f"convert jobs.csv other.{ending}").exit_code == 0
    assert run(f"convert other.{ending} -").stdout == CLEAN


def test_a_pipe_carries_only_the_table():
    done = run("convert - - --p 4 --columns weight=rank", input="id;r;d;rank\nA;0;9;3\nB;1;6;5\n")
    assert done.stdout == CLEAN
    assert "weight = 'rank'" in done.stderr


@pytest.mark.parametrize("command", ["convert jobs.csv out.json", SOLVE])
@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("processing", "x", "no 'processing'"),
        ("B,4", "B,x", "row 3, column 'processing'.*'x'.*number"),
        ("B,4", "B,-4", "row 3, column 'processing'.*'-4'.*length"),
    ],
)
def test_bad_input_exits_with_2(jobs, command, old, new, cause):
    jobs.write_text(CLEAN.replace(old, new))
    done = run(command)
    assert (done.exit_code, done.stdout) == (2, "")
    assert re.search(f"^Error: jobs.csv: .*{cause}", done.stderr)
    assert list(Path().iterdir()) == [jobs]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("convert jobs.csv ./jobs.csv", "over the input"),
        ("convert jobs.csv jobs.doc", "ending must be one of"),
        (f"{SOLVE} --output ./jobs.csv", "over the input"),
        (f"{SOLVE} --output plan.doc", "ending must be one of"),
        (f"{SOLVE} --output absent/plan.csv", "no folder"),
        (f"{SOLVE} --output .", "not a regular file"),
        (f"{SOLVE} --gantt jobs.csv", "over the input"),
        (f"{SOLVE} --gantt chart.doc", "must end in"),
        (f"{SOLVE} --gantt absent/chart.png", "no folder"),
        (f"{SOLVE} --output plan.json --certificate plan.json", "different files"),
    ],
)
def test_a_bad_output_path_is_refused_before_solving(jobs, monkeypatch, line, cause):
    monkeypatch.setattr(solving, "solve", lambda *_, **__: pytest.fail("it began to solve"))
    done = run(line)
    assert done.exit_code == 2
    assert cause in done.stderr
    assert (list(Path().iterdir()), jobs.read_text("utf-8")) == ([jobs], CLEAN)


def test_the_result_is_printed_even_if_its_file_cannot_be_written(jobs):
    jobs.write_text(CLEAN.replace("A,", "A\x07,"))
    done = run(f"{SOLVE} --output plan.xlsx --json")
    assert (done.exit_code, json.loads(done.stdout)["value"]) == (2, 0)


@pytest.mark.parametrize("ending", ["csv", "tsv", "json", "jsonl", "xlsx"])
def test_verify_reads_what_solve_wrote(jobs, ending):
    jobs.write_text("job;p;r;d\n=1+1;20min;01.02.2027 08:00;01.02.2027 08:15\n")
    flags = "--date-order dmy --time-zone Europe/Berlin --time-unit hours --p 45min"
    assert run(f"{SOLVE} {flags} --output plan.{ending}").exit_code == 0
    done = run(f"verify jobs.csv plan.{ending} --objective tardiness {flags} --json")
    assert (done.exit_code, json.loads(done.stdout)["value"]) == (0, 0.5)
