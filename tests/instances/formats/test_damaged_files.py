"""Seeded: whatever is done to a file, only our own errors come out."""

import io
import re
import zipfile
from random import Random

import pytest

import thetasched as ts
from effort import seeds, share
from thetasched.instances.formats.output.schedule_files import SCHEDULE_ENDINGS
from thetasched.instances.given_plans.schedules import read_schedule

ROUNDS = 250
SCRAPS = (
    *(b"", b",", b";", b"\t", b" ", b"\n", b"\r", b'"', b"\0", b"\xff", b"\xef\xbb\xbf", b"#"),
    *(b"-", b".", b":", b"0", b"-1", b"1e999", b"1e-999", b"9" * 30, b"9" * 5000, b"NaN", b"1,234"),
    *(b"[", b"]", b"{", b"}", b"[]", b"{}", b"null", b"true", b"[[1]]", b'{"p": {}}', b"\\ud800"),
    *(b"Total", b"max", b"p", b"due", b"(h)", b"45min", b"1:30", b"PT", b"Z", b"+99:99", b"="),
    *(b"0001-01-01T00:00+05:00", b"9999-12-31", b"31.02.2027", "²".encode(), "٣".encode()),
)
OPTIONS = (
    *[{}] * 10,
    *({"columns": choice} for choice in ("p,d,w", "job,p,r,d,w", "weight=-", "due=2")),
    *({"layout": layout} for layout in ("transposed", "in", "orlib-wt", "orlib-sch", "parallel")),
    *({"p": "45min"}, {"p": 0.5}, {"release": "2027-03-14"}, {"round": 1}, {"decimal": "comma"}),
    *({"time_zone": "Asia/Tokyo"}, {"date_order": "ymd"}, {"time_unit": "weeks"}),
    *({"separator": "space"}, {"encoding": "utf-16"}, {"unweighted": True}),
    *({"due": "17:00"}, {"due": 2.5}, {"day_start": "06:00"}, {"weight_words": "High=5,2=1"}),
    *({"columns": choice} for choice in ("p=2,d=3", "p=2*3", "r=3+4,d=-", "d (hhmm)=4")),
)
TEXTS = {
    "in": b"c note\nn p 2 4\nj 0 9 3\nj 1 6 5\n",
    "common due date": b"2\n2\n5 1 2\n6 3 4\n1\n7 1 2\n",
    "parallel": b"4\n1 2 3 4\n5 6 7 8\n9 10 11 12\n",
    "json lines": b'{"p": "1h", "r": "2027-03-14T18:00Z"}\n{"p": "1:30", "r": "2027-03-15T00:00Z"}',
    "json columns": b'{"machines": 2, "unit": "h", "p": 4, "r": [0, 1], "d": [9, 6.5]}',
    "totals": b"job,p,d\nA,4,9\nB,4,6\nC,4,7\nTotal,12,22\n",
    "subtotals": b"job,p,d\nA,4,4\nB,3,3\nAcme Total,7,7\nC,2,5\nBolt Total,2,5\n",
    "night": b"job,p,r,d,w\nA,1:00,22:00,23:30,2\nB,1:30,0:00,01:00 +1d,1\n",
    "pairs": b"job,p (min/pc),Release date,Release time,Qty\nA,2,2027-03-14,0830,10\n",
    "ampl": b"param n := 2;\nset J := a b;\nparam p default 4 := a 3;\nparam: d w := a 9 3 b 6 .;",
}
SAMPLES = (
    *("clean.csv", "dates.csv", "transposed.csv", "tenths-semicolons.csv", "no-header.txt"),
    *("wrapped.json", "instance-v1.json", "really-xlsx.xls", "excel-97.xls"),
)


def damaged(data, rng):
    if data.startswith(b"PK") and rng.random() < 0.8:
        return damaged_inside(data, rng)
    if data.startswith(b"\xd0\xcf"):  # any change of length would be caught at once
        spot = rng.randrange(len(data.rstrip(b"\0\xff")))
        return data[:spot] + rng.randbytes(2) + data[spot + 2 :]
    for _ in range(rng.randint(1, 3)):
        pieces = re.findall(rng.choice([rb"(?s).", rb"[\w.]+|\W", rb".*\n|.+"]), data) or [b""]
        here, there = (rng.randrange(len(pieces)) for _ in range(2))
        scrap = rng.choice(SCRAPS)
        changes = [scrap, scrap, pieces[here] + scrap, b"", pieces[there], rng.randbytes(1)]
        pieces[here] = rng.choice(changes)
        data = b"".join(pieces[:there] if rng.random() < 0.1 else pieces)
    return data


def damaged_inside(data, rng):
    content = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(content, "w") as new:
        victim = rng.choice(["xl/worksheets/sheet1.xml", rng.choice(old.namelist())])
        for name in old.namelist():
            new.writestr(name, damaged(old.read(name), rng) if name == victim else old.read(name))
    return content.getvalue()


def is_refused(path, reader):
    try:
        reader()
    except ts.ThetaschedError as error:
        message = str(error)
    else:
        return False
    assert message.startswith(f"{path}: ")
    assert len(message) < len(str(path)) + 700
    return True


@pytest.mark.parametrize("name", [*SAMPLES, *TEXTS])
def test_instances(samples, saved, name):
    original = TEXTS.get(name) or (samples / name).read_bytes()
    needed = {"instance": 1, "h": 0.4 if name == "common due date" else None, "machines": 2}
    needed |= {"encoding": "cp1252"} if name == "tenths-semicolons.csv" else {}
    outcomes, rounds = set(), ROUNDS // 5 if name.endswith(".xls") else ROUNDS
    for seed in range(rounds):
        if seed >= share(rounds) and len(outcomes) == 2:  # a quick run goes on until it has both
            break
        rng = Random(f"{name} {seed}")
        path, options = saved(damaged(original, rng)), rng.choice(OPTIONS) | needed
        outcomes.add(is_refused(path, lambda: ts.read(path, **options)))  # noqa: B023
    assert outcomes == {True, False}


@pytest.mark.parametrize("ending", SCHEDULE_ENDINGS)
@pytest.mark.parametrize("name", ["tenths-semicolons.csv", "dates.csv"])
def test_schedules(samples, tmp_path, name, ending):
    instance, path = ts.read(samples / name, encoding="cp1252"), tmp_path / f"schedule{ending}"
    ts.solve(instance, "tardiness", "subset-dp").schedule.write(path)
    original, outcomes = path.read_bytes(), set()
    for seed in seeds(ROUNDS // 10 if ending == ".xlsx" else ROUNDS // 2):
        path.write_bytes(damaged(original, Random(f"{ending} {seed}")))
        outcomes.add(is_refused(path, lambda: read_schedule(path, instance)))
    assert True in outcomes
