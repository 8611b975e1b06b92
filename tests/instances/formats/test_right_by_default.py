"""Small tables with a reading that looks fine, and gives the optimum of another problem."""

import json
import shutil
from pathlib import Path

import pytest

INPUTS = Path(__file__).with_name("inputs")
TARDINESS, MAKESPAN, OPEN = "--objective tardiness", "--objective makespan", "--hours 08:00-17:00"
NOW = "--now '2027-03-01 09:10'"


@pytest.fixture
def solve(thetasched, tmp_path):
    shutil.copytree(INPUTS, tmp_path, dirs_exist_ok=True)
    return lambda line: thetasched(f"solve {line} --json")


@pytest.mark.parametrize(
    ("line", "value"),
    [
        (
            f"flag-twice.csv {TARDINESS} --downtime flag-twice-service.csv "
            "--downtime flag-twice-holiday.csv",
            7,
        ),
        (f"misspelt-rule.csv {TARDINESS} --columns predecessors=predecesor", 2),
        (f"links.csv {TARDINESS} --columns predecessors=4+5", 6),
        (f"links.csv {TARDINESS} --columns 'predecessors=Inward issue link (Blocks)'", 6),
        (f"links.csv {TARDINESS} --columns successors=4+5", 0),
        (f"latest.csv {TARDINESS} --columns latest_start=Latest", 10),
        (f"own-setup.csv {TARDINESS}", 45),
        (f"rate-per-hour.csv {TARDINESS} --columns 'weight=penalty per hour'", 30),
        (f"date-beside-times.csv {TARDINESS} --columns release=Date+Release,due=Date+Due", 0),
        (f"decimal-hours.csv {MAKESPAN} --columns 'release (hours)=date+time,due=-'", 45),
        (f"decimal-hours.csv {MAKESPAN} --columns 'release (hhmm)=date+time,due=-'", 65),
        (f"outline.csv {MAKESPAN} --columns job=WBS", 5),
        (f"due-today.csv --objective late-jobs {OPEN}", 0),
        (f"due-today.csv --objective late-jobs {OPEN} --due-at start", 1),
        (f"easter-jobs.csv {TARDINESS} {OPEN} --downtime easter.csv", 7260),
        (f"easter-jobs.csv {TARDINESS} {OPEN} --downtime easter.csv --due-at start", 4380),
        (f"easter-jobs.csv {TARDINESS} {OPEN} --downtime holiday.csv", 1440),
        (f"merged-due.xlsx {TARDINESS}", 4),
        (f"declared-defaults.dat {TARDINESS}", 30),
        (f"overrun.csv {TARDINESS} --keep overrun-plan.csv {NOW}", 75),
        (f"blank-release.csv {TARDINESS}", 2),
        (f"zero-length.csv {MAKESPAN} --machines 2", 5),
        (f"berths.csv {MAKESPAN} --machines B1,B2", 11),
        (f"berths.csv {MAKESPAN} --machines B1,B2 --columns eligible=Berth", 11),
        (f"machine-names.csv {MAKESPAN} --machines Lathe,Mill", 7),
        (f"time-by-machine.csv {MAKESPAN} --machines M1,M2", 8),
        (f"time-by-machine.csv {MAKESPAN} --machines 2", 8),
        (f"long-job.csv {TARDINESS} --hours 08:00-12:00,13:00-17:00 --pause", 1),
        (f"sessions-jobs.csv {TARDINESS} --open sessions.csv", 41),
        (f"lag.csv {MAKESPAN}", 6),
        (f"easter-jobs.csv {TARDINESS} --machines 1,2,3 --downtime dock-closed.csv", 0),
    ],
)
def test_the_optimum(solve, line, value):
    result = json.loads(solve(line).stdout)
    assert (result["status"], result["value"], result["rejected"]) == ("optimal", value, [])


@pytest.mark.parametrize(
    ("line", "parts"),
    [
        (f"misspelt-rule.csv {TARDINESS}", ["--columns predecessors=predecesor"]),
        (f"links.csv {TARDINESS}", ["--columns predecessors=4+5", "--ignore 4,5"]),
        (f"latest.csv {TARDINESS}", ["latest_start=Latest", "hard_deadline=Latest"]),
        (f"date-beside-times.csv {TARDINESS}", ["--columns release=Date+Release,due=Date+Due"]),
        (f"day-number.csv {TARDINESS}", ["--ignore Day"]),
        (f"decimal-hours.csv {MAKESPAN} --columns release=date+time,due=-", ["(hours)", "(hhmm)"]),
        (f"easter-jobs.csv {TARDINESS} --machines 3 --downtime dock-closed.csv", ["--ignore Dock"]),
        (f"never-calculated.xlsx {TARDINESS}", ["row 2, column 'due'", "no stored value"]),
        (f"pairs.json {TARDINESS}", ["--ignore precedences"]),
        (f"berths.csv {MAKESPAN} --machines 2", ["--machines B1,B2", "--ignore Berth"]),
        (f"machine-names.csv {MAKESPAN}", ["--machines Lathe,Mill"]),
        (f"machine-names.csv {MAKESPAN} --machines Lathe,Drill", ["'Mill'", "are Lathe, Drill"]),
        (f"time-by-machine.csv {MAKESPAN}", ["--machines M1,M2"]),
        (f"long-job.csv {TARDINESS} --hours 08:00-12:00,13:00-17:00", ["give --pause"]),
        (f"actuals.csv {TARDINESS}", ["--now TIME", "Actual Start,Actual End,Status"]),
    ],
)
def test_the_question(solve, line, parts):
    done = solve(line)
    assert (done.exit_code, done.stdout) == (2, "")
    assert [part for part in parts if part not in done.stderr] == []


@pytest.mark.parametrize(
    "line",
    [
        f"latest.csv {TARDINESS} --columns hard_deadline=Latest",
        f"needed-predecessor.csv {TARDINESS}",
    ],
)
def test_the_conflict(solve, line):
    result = json.loads(solve(line).stdout)
    assert (result["status"], result["conflict"]) == ("infeasible", ["A", "B"])


def test_what_has_happened_is_not_planned_again(solve):
    result = json.loads(solve(f"actuals.csv {TARDINESS} {NOW}").stdout)
    assert (result["value"], result["rejected"], result["details"]["cancelled"]) == (0, [], ["B"])


def test_flags_add_up_or_are_refused(solve):
    done = solve(f"actuals.csv {TARDINESS} --ignore Status --ignore 'Actual Start,Actual End'")
    assert json.loads(done.stdout)["unused_columns"] == ["Status", "Actual Start", "Actual End"]
    first = f"decimal-hours.csv {MAKESPAN} --columns r=date+time --columns due=-"
    assert (
        json.loads(solve(f"{first} --columns 'release (h)=date+time,due=-'").stdout)["value"] == 45
    )
    for twice, cause in (
        ("--machines 1 --machines=2", "--machines takes one value"),
        ("--objective makespan", "--objective takes one value"),
        ("--columns due=due --columns due=duration", "names due twice"),
        ("--columns job,p,d --columns w=due", "give it once"),
        ("--option a=1 --option a=2", "a is given twice"),
    ):
        done = solve(f"flag-twice.csv {TARDINESS} {twice}")
        assert (done.exit_code, cause in done.stderr) == (2, True), done.stderr
