"""Milestones, headings, and the rows that a sheet hides or merges."""

import re
from itertools import permutations
from random import Random

import pytest
from openpyxl import Workbook

import thetasched as ts
from effort import seeds


def random_plan(rng):
    """Rows of name, length, release, deadline and predecessors, with the first one a job."""
    rows = []
    for row in range(rng.randint(2, 6)):
        length = rng.choice([0, 0, 1, 2, 3]) if row else 2
        before = [name for name, *_ in rows if rng.random() < 0.4]
        deadline = rng.choice([None, None, rng.randint(3, 12)])
        rows.append((f"J{row}", length, rng.choice([0, 0, 2, 5]), deadline, before))
    return rows


def least_total_completion(rows):
    """Of the jobs, over every order. A milestone is reached as soon as it can be."""
    values = []
    for order in permutations(rows):
        ends, free = {}, 0
        for name, length, release, deadline, before in order:
            if not set(before) <= ends.keys():
                break
            ends[name] = max([release, free if length else 0, *map(ends.get, before)]) + length
            free = ends[name] if length else free
            if deadline is not None and ends[name] > deadline:
                break
        else:
            values.append(sum(ends[name] for name, length, *_ in rows if length))
    return min(values, default=None)


def test_milestones_against_exhaustive_search(saved):
    for seed in seeds(300):
        rows = random_plan(Random(seed))
        lines = (f"{n},{p},{r},{d or ''},{';'.join(before)}\n" for n, p, r, d, before in rows)
        path, value = saved("job,p,r,hard deadline,pred\n" + "".join(lines)), None
        try:
            value = ts.solve(ts.read(path), "completion", "subset-dp").value
        except ts.InputError as error:
            if "cannot be reached" not in str(error):
                raise
        assert value == least_total_completion(rows), seed


def test_a_milestone_needs_its_predecessors_and_has_no_cost(table, refusal):
    text = "job,p,due,reject cost,pred\nA,4,1,0,\nDone,0,{},,A\n"
    assert "reject_cost" not in table(text.format(""))
    assert re.search("row 3: Done .*milestone.*due date", refusal(text.format(9)))
    assert "positive after rounding" in refusal("p\n4\n0.2\n", round=0)
    assert table("job,p,setup\nA,0,2\nB,3,\n")["processing"] == [2, 3]


def test_headings(table, refusal):
    levels = "job,p,Outline Level\nHouse,5,1\nCut,2,2\nWeld,3,2\nPaint,1,1\n"
    assert table(levels)["job"] == ["Cut", "Weld", "Paint"]
    numbers = "job,p\n1,5\n1.1,2\n1.2,3\n"
    assert "row 2 may be a heading" in refusal(numbers)
    assert table(numbers, layout="table")["job"] == ["1", "1.1", "1.2"]
    assert "belongs to a heading" in refusal("WBS,p,due\n1,5,9\n1.1,5,\n")


@pytest.fixture
def book():
    book = Workbook()
    rows = (["Plan"], ["job", "p", "due"], [None, "(h)", "(h)"], ["A", 4, 5], ["B", 3], ["C", 2, 9])
    for row in rows:
        book.active.append(row)
    return book


def test_merged_cells(book, tmp_path):
    for cells in ("A1:C1", "A2:A3", "C4:C5"):
        book.active.merge_cells(cells)
    book.save(path := tmp_path / "jobs.xlsx")
    assert ts.read(path).due.tolist() == [5, 5, 9]
    book.active.merge_cells("B4:B5")
    book.save(path)
    with pytest.raises(ts.InputError, match=r"row 5, column 'p \(h\)'.*empty"):
        ts.read(path)


def test_hidden_rows(book, tmp_path):
    book.active.row_dimensions[5].hidden = True
    book.save(path := tmp_path / "jobs.xlsx")
    with pytest.raises(ts.InputError, match=r"row 5 is hidden .* hidden_rows='skip'"):
        ts.read(path)
    assert ts.read(path, hidden_rows="read").jobs == ("A", "B", "C")
    assert ts.read(path, hidden_rows="skip").jobs == ("A", "C")
