from pathlib import Path

import pandas as pd
import pytest

import thetasched as ts
from thetasched.studies.design.study import Study, make_tasks
from thetasched.studies.missing_runs import run_study
from thetasched.studies.records.folder import load
from thetasched.studies.records.instance_descriptions import (
    DESCRIPTIONS,
    load_descriptions,
    save_descriptions,
)
from thetasched.studies.records.rows import make_row
from thetasched.studies.rendering.table_formats import Span, plain_records
from thetasched.studies.report.instance_table import instance_table

OWN = ts.Instance(processing=3, release=[0, 4], due=[5, 9], name="ward-1.csv")


def described(folder, *instances):
    tasks = make_tasks(instances, "tardiness", ["highs"])
    rows = [make_row(task, status="unknown") for task in tasks]
    return instance_table(load_descriptions(folder, rows))


def test_a_family_has_a_row_for_each_size(tmp_path):
    instances = [ts.generate("thesis", n, 5, seed, machines=2) for n in (8, 12) for seed in (3, 4)]
    changed = ts.generate("thesis", 8, 5).edit(weight=1)
    save_descriptions(tmp_path, [*instances, changed])
    small, large, other = described(tmp_path, *instances, changed).records
    jobs = pd.concat(instance.to_frame() for instance in instances[:2])
    assert small == {
        **{"source": "thesis", "instances": 2, "rules": "none", "seed": Span(3, 4)},
        **{"n": Span(8, 8), "p": Span(5, 5), "machines": Span(2, 2)},
        **{key: Span(jobs[key].min(), jobs[key].max()) for key in ("release", "due", "weight")},
    }
    assert (large["n"], other["source"]) == (Span(12, 12), "thesis, changed")


def test_own_tables_are_grouped_by_name_and_keep_their_units_and_rules(tmp_path):
    jobs = {"processing": [0.5, 2], "due": [1.5, None], "hard_deadline": [7, None]}
    second = ts.Instance.from_frame(pd.DataFrame(jobs)).edit(name="ward-12.csv")
    empty = ts.Instance(processing=[], due=[], name="day-3")
    save_descriptions(tmp_path, [OWN, second, empty])
    table = described(tmp_path, OWN, second, empty)
    wards, day = table.records
    assert (wards["source"], wards["p"], wards["due"]) == ("ward-*.csv", Span(0.5, 3), Span(1.5, 9))
    assert wards["rules"] == "hard deadlines (in 1), jobs with no due date (in 1)"
    assert (day["source"], day["n"], day["due"]) == ("day-3", Span(0, 0), None)
    assert [(row["due from"], row["due to"]) for row in plain_records(table)] == [
        *((1.5, 9), (None, None))
    ]


def test_a_folder_of_version_1_has_its_examples_described():
    folder = Path(__file__).parent / "saved-v1"
    _, paper = instance_table(load_descriptions(folder, load(folder).rows)).records
    assert paper["source"] == "p05-1, example: Gafarov and Werner, Table 1"
    assert (paper["release"], paper["weight"]) == (Span(0, 35), Span(6, 116))


@pytest.mark.parametrize("name", ["ward-1.csv", "five-jobs", "thesis-n2-p3-s0", "mine-n2-p3-s0"])
@pytest.mark.parametrize("stored", ["nothing", "other jobs", "damage"])
def test_what_is_not_stored_is_not_guessed_from_a_name(tmp_path, caplog, name, stored):
    instance = OWN.edit(name=name)
    if stored == "other jobs":
        save_descriptions(tmp_path, [instance.edit(weight=9)])
    elif stored == "damage":
        (tmp_path / DESCRIPTIONS).write_text('{"instances": {"x": 1}}')
    table = described(tmp_path, instance)
    known = {key: value for key, value in table.records[0].items() if value is not None}
    assert known == {"source": name, "instances": 1, "n": Span(2, 2), "p": Span(3, 3)}
    assert "stores only n" in table.footnote
    assert ("is damaged" in caplog.text) == (stored == "damage")


def test_a_study_stores_its_descriptions_before_the_first_run(tmp_path):
    run_study(Study(make_tasks([OWN], "tardiness", ["highs"])), tmp_path, report=False, deadline=0)
    assert described(tmp_path, OWN).records[0]["due"] == Span(5, 9)
