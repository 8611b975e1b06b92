"""What a message advises works when it is copied, on the command line and in Python."""

import ast
import re
import shlex
import subprocess
import sys
from dataclasses import fields

import pandas as pd
import pytest

import thetasched as ts
from thetasched.instances.arguments import argument, on_command_line
from thetasched.instances.formats.options import ReadOptions
from thetasched.instances.given_plans.schedules import read_schedule, schedule_from_frame

OPTIONS = "|".join(option.name for option in fields(ReadOptions))
ARGUMENT = re.compile(rf"(?<=[ (])({OPTIONS})=('[^']*'|\d+(?:\.\d+)?|True|(?=[ ,;)]|$))")
FLAG = re.compile(r"--([a-z-]+)\b(?!:| takes)(?: ('[^']*'|\"[^\"]*\"|[^ ;]+))?")
# What the user fills in where a message names only an option, or has a gap in capitals.
BLANKS = {"p": 4, "instance": 1, "instance_size": 1, "machines": 2, "sheet": 1}
BLANKS |= {"time_zone": "UTC", "encoding": "cp1250", "columns": "p,d,w"}
GAPS = {"HEADER": "Tempo", "NUMBER": "2", "UNIT": "weeks", "=N": "=2"}
DATED = "p (h),r,d\n1,{},{}\n"

# A table, the options given, and how many ways on its message offers.
CASES = [
    ("A,4,5\n", {}, 2),
    ("job,Tempo\nA,4\n", {}, 2),
    ("A,4,5\n", {"columns": "due=3"}, 2),
    ("A,4,5\n", {"columns": "job,-,d"}, 2),
    ("p,d,due date\n4,9,9\n", {}, 2),
    ("Tempo,d,d\n4,9,9\n", {"columns": "p=Tempo"}, 2),
    ("p,Termin,Termin\n4,9,9\n", {"columns": "due=Termin"}, 2),
    ("Tempo,Freigabe\n4,9\n", {"columns": "p=Tempo"}, 2),
    ('p,"ready, a=b"\n4,9\n', {}, 2),
    ("Tempo,priority\n4,9\n", {"columns": "p=1"}, 2),
    ("Tempo,weight\n4,\n", {"columns": "p=Tempo"}, 1),
    ("A,4,\n", {"columns": "job,p,w"}, 1),
    ("job,Tempo\nA,4\nA,3\n", {"columns": "p=Tempo"}, 1),
    ("id,Tempo\nA,4\nA,3\n", {"columns": "job,p"}, 1),
    ("Tempo,release,weight\n4,9,1\n", {"columns": "p,d,-"}, 1),
    ("p,w\n4,High\n4,Very low\n", {}, 1),
    ("p,w\n4,High\n4,Low\n", {"weight_words": "High=5"}, 1),
    ("p (h),d (viikkoa)\n4,2\n", {}, 1),
    ("Kesto (tuntia),d (viikkoa)\n4,2\n", {"columns": "p,d", "time_unit": "hours"}, 1),
    ("p (h),d (viikkoa)\n4,2\n", {"time_unit": "hours"}, 1),
    ("Length (m),Cut time (min),Due (min)\n120,10,35\n", {}, 2),
    ("p (min/pc),Lot\n2,100\n", {}, 2),
    ("p,Weight (kg)\n2,100\n", {}, 2),
    ("p (min),d\n45,10:00\n", {}, 2),
    ("p (min),d\n45,02:00\n", {}, 2),
    ("p (min),r,d\n45,08.30,10.00\n", {}, 2),
    ("p (min),r,d\n45,830,1000\n", {}, 2),
    ("p (min),r,d\n45,10:00,1:00\n", {}, 2),
    ("p (h),r\n1,2027-03-14 08:00\n1,\n", {}, 1),
    ("p (h),r,d\n1,2027-03-14,2027-03-15 00:00:00\n", {}, 2),
    ("job,p,Next,Next\nW-1,4,W-2,\nW-2,4,,\n", {}, 3),
    ("p (h),r,d,Latest\n1,08:00,09:00,10:00\n", {}, 3),
    ("p,Status,Crew\n1,east,Ann\n", {"ignore": "Crew"}, 1),
    ("Dauer,r,Uhr\n1h,2027-03-14,8.25\n", {"columns": "p=Dauer,r=r+Uhr"}, 2),
    ("p (min),r,d\n45,18:00,17:00\n", {}, 2),
    ("p (min),r\n45,06:00\n45,20:00\n", {}, 2),
    ("p (h),r,Uhrzeit\n1,2027-03-14,08:00\n", {}, 2),
    ("Day,p (h),r,d\n2027-03-14,1,08:00,10:00\n2027-03-15,1,08:00,10:00\n", {}, 2),
    ("p (h),d\n1,2027-03-15\n", {}, 1),
    ("p,r\n4,2027-03-14\n", {}, 1),
    ("p (h),r\n1,46460.75\n", {}, 1),
    (DATED.format("01/02/2027", "03/02/2027"), {}, 2),
    (DATED.format("20270314", "20270315"), {"time_unit": "hours"}, 2),
    (DATED.format("2027-03-14 08:00", "2027-03-14T09:00Z"), {}, 1),
    ("p;d\n4;1,250\n", {}, 2),
    ("p\n0.3333333333333333\n", {}, 1),
    ("p,d\n4.000000001,9000000000000\n", {}, 1),
    ("job,p,d\nA,4,9\nB,3,6\nTotal,9,1\n", {}, 1),
    ("job,p,d\nA,4,9\nB,3,6\nTotal knee,7,1\n", {}, 1),
    ("job,p,d\nA,4,4\nB,3,3\nAcme,7,7\nC,2,5\nD,1,9\nBolt,3,14\n", {}, 1),
    ("job,p,d\nAcme,7,7\nA,4,4\nB,3,3\nBolt,3,14\nC,2,5\nD,1,9\n", {}, 1),
    ("job,A,B,Total\np,4,3,9\nd,9,6,1\n", {}, 1),
    ("0,1,2\n1,4,5\n", {"columns": "p=2,d=3"}, 1),
    ("job,p\nŁódź,4\n".encode("cp1250"), {}, 1),
    ('{"p": [4]}\n{"p": [2]}\n', {}, 1),
    ("4 1 9\n", {"layout": "orlib-wt"}, 1),
    ("1\n2\n5 1 2\n6 3 4\n", {}, 1),
    ("4\n1 2 3 4\n5 6 7 8\n9 10 11 12\n", {}, 1),
]


def filled_in(text):
    for gap, value in GAPS.items():
        text = text.replace(gap, value)
    return text


def said(path, options):
    """The refusal, or else the warnings that advise something."""
    try:
        return "; ".join(ts.read(path, **options).warnings)
    except ts.InputError as error:
        return str(error)


@pytest.mark.parametrize(("content", "options", "count"), CASES)
def test_in_python(saved, content, options, count):
    path = saved(content)
    message = said(path, options)
    remedies = ARGUMENT.findall(message)
    assert ("--" not in message.removeprefix(str(path)), len(remedies)) == (True, count), message
    for name, value in remedies:
        followed = options | {name: ast.literal_eval(filled_in(value)) if value else BLANKS[name]}
        assert len(ts.read(path, **followed)) > 0
        assert f"{name}={value}" not in said(path, followed)


@pytest.mark.parametrize(("content", "options", "count"), CASES)
def test_on_the_command_line(thetasched, saved, content, options, count):
    given = {key.replace("_", "-"): shlex.quote(value) for key, value in options.items()}

    def convert(flags):
        line = " ".join(f"--{flag} {value}" for flag, value in flags.items())
        return thetasched(f"convert {saved(content)} jobs.json {line}")

    message = convert(given).stderr.replace("\n", "; ")
    remedies = FLAG.findall(message)
    assert (ARGUMENT.findall(FLAG.sub("", message)), len(remedies)) == ([], count), message
    for flag, value in remedies:
        value = value or BLANKS[flag.replace("-", "_")]
        done = convert(given | {flag: filled_in(str(value)).rstrip(",")})
        assert done.exit_code == 0, done.stderr


def test_words_in_an_unknown_column(table, refusal):
    text = "p,Priority\n4,High\n"
    assert "--columns weight=Priority and --weight-words High=N" in refusal(text)
    assert table(text, columns="weight=Priority", weight_words="High=5")["weight"] == [5]


def test_a_due_time_on_the_next_day(table, refusal):
    text = "p (h),r,d\n1,10:00,09:00\n1,08:00,12:00\n"
    assert "write 09:00 +1d" in refusal(text)
    assert table(text.replace("09:00", "09:00 +1d"))["due"] == [33, 12]


def test_several_sheets(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for name in "ab":
            pd.DataFrame({"job": ["1"], "p": 4, "start": 0}).to_excel(book, sheet_name=name)
    assert "choose with sheet=" in said(tmp_path / "book.xlsx", {})
    instance = ts.read(tmp_path / "book.xlsx", sheet="b", ignore="start")
    with pytest.raises(ts.InputError, match=r"keep only one$"):
        read_schedule(tmp_path / "book.xlsx", instance)


def test_a_schedule_is_advised_only_options_that_apply_to_it(saved):
    plain = ts.Instance(processing=[4, 4])
    with pytest.raises(ts.InputError, match=r"round the numbers$"):
        read_schedule(saved("job,start\n1,0.3333333333333333\n"), plain)
    path = saved("job,machine,start,end\n1,1,1.200,1204\n2,1,950,954\n")
    with pytest.raises(ts.InputError, match="decimal='comma'"):
        read_schedule(path, plain)
    assert read_schedule(path, plain, decimal="comma").start.tolist() == [1200, 950]
    dated = ts.read(saved("p (h),r\n1,2027-02-01\n"))
    frame = pd.DataFrame({"job": [1], "start": ["01/02/2027"]})
    with pytest.raises(ts.InputError, match="write the year first"):
        schedule_from_frame(frame, dated)
    with pytest.raises(ts.InputError, match="date_order='dmy'"):
        schedule_from_frame(frame, dated, date_order=None)
    assert schedule_from_frame(frame, dated, date_order="dmy").start.tolist() == [0]


@pytest.mark.parametrize(
    "value", ["a b", "it's", "due (h)=4", 'a "b" & c', "C:\\my jobs\\", "p;d|<"]
)
def test_advice_is_quoted_for_the_shell_of_this_system(value):
    with on_command_line():
        advice = argument("sheet", value)
    line = f'"{sys.executable}" -S -c "import sys; print(sys.argv[1:])" {advice}'
    printed = subprocess.check_output(line, shell=True, text=True)
    assert ast.literal_eval(printed) == ["--sheet", value]
