"""A week of half-hour scans with every kind of rule, as a planner would run it."""

import json
from pathlib import Path

SCANS = Path(__file__).parents[2] / "instances" / "formats" / "samples" / "scans-100.csv"


def test_one_command_proves_the_optimum_and_a_model_confirms_it(thetasched, tmp_path):
    (tmp_path / "scans.csv").write_bytes(SCANS.read_bytes())
    (tmp_path / "down.csv").write_text("start,end\n2027-03-02 12:00,2027-03-02 14:00\n")
    flags = "--objective tardiness --hours 08:00-19:00 --downtime down.csv --json"
    solved = json.loads(thetasched(f"solve scans.csv {flags}").stdout)
    assert (solved["status"], solved["value"]) == ("optimal", 12850)
    assert len(solved["schedule"]) + len(solved["rejected"]) == 100
    assert all("08:00" <= row["start"][11:16] <= "18:30" for row in solved["schedule"])
    methods = "--method pricing --method pyomo:highs --time-limit 120"
    checked = json.loads(thetasched(f"check scans.csv {flags} {methods}").stdout)
    assert (checked["agree"], checked["value"]) == (True, 12850)
