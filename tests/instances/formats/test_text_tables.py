import logging
import re

import pytest

import thetasched as ts

CLEAN = (
    "job,processing,release,due,weight\nA,4,0,9,3\nB,4,1,6,5\nC,4,3,10,2\nD,4,6,12,4\nE,4,7,15,1\n"
)
HEADER, *ROWS = LINES = CLEAN.splitlines()
BODY = "\n".join(ROWS) + "\n"


def each_line(form, separator=","):
    return "".join(form.format(line.replace(",", separator)) + "\n" for line in LINES)


SAME_TABLE = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16")},
    **{f"separator {sign!r}": CLEAN.replace(",", sign) for sign in (*";\t| ", "   ", ", ")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "doubled line ends": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.strip(),
    "ctrl-z": CLEAN + "\x1a",
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "titles": "Oven 2, week 12\nExported: 2027-03-14\n\n" + CLEAN,
    "count": "5\n" + CLEAN,
    "comments": "# the plan\n" + CLEAN.replace("C,", "# later ones\nC,"),
    "footer": CLEAN + "\nPrinted by the planning office\n",
    "empty rows": CLEAN.replace("\n", "\n,,,,\n\n"),
    "empty columns": each_line(",{},,"),
    "extra column": each_line("{},note"),
    "all quoted": each_line('"{}"', '","'),
    "markdown": each_line("| {} |", " | ").replace("\n", "\n|---|---|---|---|---|\n", 1),
    "code fence": f"```csv\n{CLEAN}```\n",
    "commented header": "# " + CLEAN.replace(",", " "),
    "row of units": f"{HEADER}\n,h,h,h,-\n{BODY}",
    "row of dashes": f"{HEADER}\n,-,-,-,-\n{BODY}",
    "totals": CLEAN + "Total,20,17,52,15\n",
    "some totals": CLEAN + "Sum:,20,,,15\n",
    "unnamed totals": CLEAN + ",20,,,15\n",
    "transposed": "\n".join(map(",".join, zip(*(x.split(",") for x in LINES), strict=True))),
    "points": CLEAN.replace(",4,", ",4.0,"),
    "exponents": CLEAN.replace(",4,", ",4.000000000000000000e+00,"),
}


@pytest.mark.parametrize("form", SAME_TABLE)
def test_the_way_of_saving_changes_nothing(table, five_jobs, form):
    assert table(SAME_TABLE[form]) == five_jobs


SPELLINGS = {
    "job": "Job,Jobs,jobs n°,Job Code,job_id,jobId,job_index,id",
    "processing": "p,pi,pj,p_j,p_times,processing_time,duration,burst,PROC, Processing  Time [h]",
    "release": "r,r_j,release,arrival,Release Date (r)",
    "due": "d,di,d_j,d_dates,Due Date,deadline",
    "weight": "w,wi,w_j,Weights,tardiness_unit_time_cost,tw",
}


@pytest.mark.parametrize("field", SPELLINGS)
def test_headers_seen_in_public_files(table, five_jobs, field):
    for spelling in SPELLINGS[field].split(","):
        for title in (spelling, spelling.upper(), spelling.lower()):
            assert table(CLEAN.replace(field, title), time_unit="hours") == five_jobs, title


def test_earliness_and_tardiness_weights(table):
    read = table("p,d,ew,tw\n4,9,2,7\n")
    assert (read["earliness_weight"], read["weight"]) == ([2], [7])


@pytest.mark.parametrize(
    ("field", "title", "default"),
    [
        ("release", "relase", 0),
        ("release", "Freigabe", 0),
        ("weight", "priority", 1),
        ("weight", "wieght", 1),
    ],
)
def test_a_doubtful_header_is_settled_by_the_flags_offered(
    table, refusal, five_jobs, field, title, default
):
    text = CLEAN.replace(field, title)
    assert f"--columns {field}={title}" in refusal(text)
    assert table(text, columns=f"{field}={title}")[field] == five_jobs[field]
    assert f"--ignore {title}" in refusal(text)
    for without in ({"ignore": title}, {"columns": f"{field}=-"}):
        assert table(text, **without)[field] == [default] * 5


@pytest.mark.parametrize("columns", ["job,p,r,d,w", ["job", "p", "r", "d", "w"]])
@pytest.mark.parametrize("header", ["", "a,b,c,x,y\n", "5\n"])
def test_an_order_of_columns(table, five_jobs, columns, header):
    assert table(header + BODY, columns=columns) == five_jobs


@pytest.mark.parametrize(
    "values", ["20min,14 Mar 2027", "1h 30min,March 14 2027", "PT1H,Sun 14.3.27"]
)
def test_a_job_with_wordy_values_is_no_title_or_remark(table, values):
    rows = f"A,{values}\n# B,{values}\n\nC c,{values}\n"
    assert table("job,p,r\n" + rows)["job"] == ["A", "# B", "C c"]
    assert table(rows, columns="job,p,r")["job"] == ["A", "# B", "C c"]


def test_skipped_and_numbered_columns(table):
    assert table(BODY, columns="-,p,-,d,-")["due"] == [9, 6, 10, 12, 15]
    assert table("p,d,d\n4,5,6\n", columns={"due": 3})["due"] == [6]


def test_flags_replace_columns(saved):
    instance = ts.read(saved(CLEAN), p=2, release=1, unweighted=True, machines=3)
    read = instance.columns()
    assert (read["processing"], read["release"], read["weight"]) == ([2] * 5, [1] * 5, [1] * 5)
    assert instance.machines == 3


def test_it_says_what_was_taken_and_what_was_ignored(table, caplog):
    caplog.set_level(logging.INFO, "thetasched")
    table("id,burst,Due Date,customer\n1,4,9,Acme\n")
    [record] = caplog.records
    assert record.levelname == "INFO"
    for part in ("processing = 'burst'", "no release column, so 0", "ignored 'customer'"):
        assert part in record.message


def test_a_row_that_is_left_out_is_a_warning(table, caplog):
    table(CLEAN + "Total,20,17,52,15\n")
    assert any(r.levelname == "WARNING" and "row 7 as totals" in r.message for r in caplog.records)


def test_names_survive(table):
    names = ["007", "7", "NA", "null", "1e3", "TRUE", "#4", "Total recall", "2027-03-14"]
    assert table("job,p\n" + "".join(f"{name},4\n" for name in names))["job"] == names


@pytest.mark.parametrize("encoding", ["cp1250", "cp852", "utf-16-be"])
def test_no_encoding_is_guessed(table, refusal, encoding):
    content = "job,p\nŁódź,4\n".encode(encoding)
    assert "--encoding" in refusal(content)
    assert table(content, encoding=encoding)["job"] == ["Łódź"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_byte_order_mark_outweighs_the_option(table, encoding):
    assert table("job,p\nŁódź,4\n".encode(encoding), encoding="cp1252")["job"] == ["Łódź"]


@pytest.mark.parametrize("last", ["Yhteensä,20,17,52,15", "Max,4,7,15,5", "Total,9,1,1,1"])
def test_a_row_that_may_be_a_summary_is_settled_by_layout(table, refusal, last):
    assert "row 7" in refusal(CLEAN + last)
    assert "--layout table" in refusal(CLEAN + last)
    assert len(table(CLEAN + last, layout="table")["job"]) == 6


@pytest.mark.parametrize("last", ["Total,4,1,1,1", "Max,4,1,1,1", "6,20,17,52,15"])
def test_a_job_that_only_resembles_a_summary(table, last):
    assert len(table(CLEAN + last)["job"]) == 6


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("job,due\nA,9\n", "no 'processing'"),
        (CLEAN.replace("B,4", "B,four"), "row 3, column 'processing'.*'four'.*number"),
        (CLEAN.replace("B,4", "B,-4"), "row 3, column 'processing'.*'-4'.*length"),
        (CLEAN.replace("B,4,1", "B,4,-1"), "row 3, column 'release'.*negative"),
        (CLEAN.replace("B,4,1,6,5", "B,4,1,6,"), "row 3, column 'weight'.*empty"),
        (CLEAN.replace("B,4,1", "B,NaN,1"), "'NaN' is not a number"),
        (CLEAN.replace("B,", ","), "row 3, column 'job'.*empty"),
        (CLEAN.replace("D,", "A,"), "row 5, column 'job'.*'A'.*row 2"),
        (CLEAN.replace("B,4", "B,4,5"), "row 3 .*6 cells.*5 columns"),
        (CLEAN.replace("B,", '"B,'), "row 3.*quote"),
        ("title\n\n" + CLEAN.replace("B,4", "B,x"), "row 5, column 'processing'"),
        (",A,B\np,4,x\nd,9,6\n", "column 3, row 'p'.*'x'.*number"),
        ("3\n" + CLEAN, "declares 3 .* 5"),
        ("p,d,due date\n4,9,9\n", "--columns due=d"),
        ("p,d,weight\n4,9,\n", "--columns weight=-"),
        ("p,d\n4,99999999999999999999\n", "too large"),
        ("", "it is empty"),
        ("<html><table></table></html>", "HTML or XML"),
        (b"\x1f\x8b\x08", "compressed"),
        ("job,p\nA\0B,4\n", "line 2 holds a NUL"),
    ],
)
def test_messages_name_the_file_the_row_and_the_cause(refusal, text, cause):
    assert re.search(cause, refusal(text))


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ("p,d", "2 columns.*row 2.* 5"),
        ("job,p,d,r,w", "'release' for due"),
        ("weight=rank", "no column 'rank'"),
        ("colour=job", "'colour' is not one of"),
        ("job,p,p,d,w", "names processing twice"),
    ],
)
def test_a_wrong_choice_of_columns(refusal, columns, cause):
    assert re.search(cause, refusal(CLEAN, columns=columns))
