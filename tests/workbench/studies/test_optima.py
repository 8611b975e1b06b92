import numpy as np
import openpyxl
import pytest

import thetasched as ts
from thetasched.studies.design.known_optima import known_optima

INSTANCES = [ts.read("example:five-jobs").edit(name=name) for name in ("Süd.csv", "=1", "c")]
RIGHT = {"Süd.csv": 0.3, "=1": 24}


@pytest.mark.parametrize(
    "content",
    [
        "instance,optimum\nSüd,0.3\n'=1,24\nc,\n".encode("utf-8-sig"),
        "Best known\r\n\r\nOptimum;Instance\r\n0,3;Süd.csv\r\n24,0;=1\r\n".encode("cp1252"),
        "instance\tn\toptimum\nSüd\t5\t0.30000000000000004\n=1\t5\t24\nc\n".encode("utf-16"),
    ],
)
def test_a_table_is_read_as_people_save_it(tmp_path, caplog, content):
    caplog.set_level("INFO", "thetasched")
    (tmp_path / "best.csv").write_bytes(content)
    assert known_optima(tmp_path / "best.csv", INSTANCES, encoding="cp1252") == RIGHT
    assert "1 of 3 instances" in caplog.text


def test_a_workbook_is_read(tmp_path):
    book = openpyxl.Workbook()
    for row in (["instance", "optimum"], ["Süd", 0.1 + 0.2], ["c", 7]):
        book.active.append(row)
    book.save(tmp_path / "best.xlsx")
    assert known_optima(tmp_path / "best.xlsx", INSTANCES) == {"Süd.csv": 0.3, "c": 7}


def test_float_noise_goes_and_a_third_stays():
    given = {"Süd": 0.1 + 0.2, "=1": np.int64(24), "c": 1 / 3}
    assert known_optima(given, INSTANCES) == RIGHT | {"c": 1 / 3}


@pytest.mark.parametrize("value", [True, float("nan"), float("inf"), "24", [24]])
def test_an_optimum_is_a_number(value):
    with pytest.raises(ts.InputError, match=r"of c .*number"):
        known_optima({"c": value}, INSTANCES)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "best.csv: it is empty"),
        ("instance,best\nc,1\n", "columns .*optimum"),
        ("instance,optimum\nc,low\n", "best.csv: row 2, column 'optimum': 'low' is not a number"),
        ("instance,optimum\nc,1\nc,2\n", "c two optima"),
        ("instance,optimum\nc,2,4\n", "row 2 .*more cells"),
    ],
)
def test_a_bad_table_is_refused(tmp_path, text, message):
    (tmp_path / "best.csv").write_text(text)
    with pytest.raises(ts.InputError, match=message):
        known_optima(tmp_path / "best.csv", INSTANCES)
