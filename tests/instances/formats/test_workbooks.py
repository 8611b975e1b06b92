import io
import re
from datetime import datetime, time, timedelta

import openpyxl
import pytest

import thetasched as ts


def workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


def test_the_only_table_is_found_behind_a_sheet_of_notes(table):
    assert table(workbook(Notes=[["Week 11"]], Jobs=[["p", "d"], [4, 9]]))["due"] == [9]


def test_a_choice_of_sheets(table, refusal):
    content = workbook(March=[["p", "d"], [4, 9]], April=[["p", "d"], [4, 7]])
    assert "('March', 'April'); choose with --sheet" in refusal(content)
    assert table(content, sheet="april")["due"] == table(content, sheet=2)["due"] == [7]
    assert "no sheet 'May'" in refusal(content, sheet="May")


def test_a_choice_of_sheets_in_the_old_format(samples):
    assert len(ts.read(samples / "excel-97.xls", sheet="Jobs")) == 5
    with pytest.raises(ts.InputError, match="no header"):
        ts.read(samples / "excel-97.xls", sheet=1)


def test_a_formula_that_xlwt_wrote_is_no_empty_cell(samples):
    with pytest.raises(ts.InputError, match="formula with no stored value"):
        ts.read(samples / "never-calculated.xls")


def test_typed_cells(table):
    start = datetime(2027, 2, 1, 8)
    rows = [["job", "p", "r"], [7, time(1, 30), start], ["007", timedelta(hours=26), start]]
    read = table(workbook(Jobs=rows))
    assert read["job"] == ["7", "007"]
    assert (read["processing"], read["release"]) == ([1.5, 26], [start] * 2)


def test_a_formula_without_a_value_is_not_an_empty_row(refusal):
    content = workbook(Jobs=[["p", "d"], [4, 9], ["=A2", "=B2+4"]])
    assert re.search("row 3, column 'p'.*'=A2'.*formula", refusal(content))
