"""Seeded: naming the columns by header, by number or in order gives one and the same instance."""

import csv
import io
import json
from fractions import Fraction
from random import Random

import pandas as pd
import pytest
from openpyxl import Workbook

import thetasched as ts
from effort import seeds
from thetasched.instances.fields.fingerprint import fingerprint

FIELDS = ("job", "processing", "release", "due", "weight", "other")
# The header of each field, and the words for hours and for days.
LANGUAGES = [
    (("Pedido", "Tempo", "Chegada", "Entrega", "Valor", "Cliente"), "horas", "dias"),
    (("Auftrag", "Dauer", "Eingang", "Termin", "Faktor", "Kunde"), "Std", "Tage"),
    (("Tâche", "Durée prévue", "Début", "Échéance", "Poids", "Client"), "heures", "jours"),
    (("Заказ", "Время", "Приход", "Срок", "Вес", "Клиент"), "ч", "дни"),
    (("订单", "工时", "到达", "交期", "权重", "客户"), "小时", "天"),
    (("कार्य", "अवधि", "आगमन", "नियत", "भार", "ग्राहक"), "h", "days"),
    (("طلب", "مدة", "وصول", "موعد", "وزن", "عميل"), "hours", "d"),
    (("job", "Effort", "Opened", "Promised", "Stake", "Ward"), "hours", "days"),
]
NAMES = ("ABCDEFGH", "dprwjabc", [str(number) for number in range(1, 9)], ["007", *"2345", *"xyz"])


def random_table(rng, form):
    """The rows, the field of each column, and the jobs that they stand for."""
    titles, hours, days = rng.choice(LANGUAGES)
    header = dict(zip(FIELDS, titles, strict=True))
    fields = ["processing", "due", *(f for f in FIELDS[::2] + FIELDS[5:] if rng.random() < 0.6)]
    rng.shuffle(fields)
    if form == "spaces":
        header = {key: title.replace(" ", "_") for key, title in header.items()}
    n = rng.randint(1, 8)
    jobs = {key: [rng.randint(1, 9) for _ in range(n)] for key in FIELDS[1:5] if key in fields}
    jobs["job"] = rng.sample(rng.choice(NAMES), n)
    cells = jobs | {"other": rng.choices(["w", "Acme", "7"], k=n)}
    rows = [[cells[key][row] for key in fields] for row in range(n)]
    kind = rng.choice(["plain", "units", "row of units", "none"][: 3 if form == "frame" else 4])
    units = {"processing": hours, "release": hours, "due": days}
    if kind in ("units", "row of units"):
        jobs["due"] = [24 * due for due in jobs["due"]]
    if kind == "units":
        header |= {key: f"{header[key]} ({unit})" for key, unit in units.items()}
    if kind == "row of units":
        rows.insert(0, [units.get(key, "-") for key in fields])
    if kind != "none":
        rows.insert(0, [header[key] for key in fields])
    if "job" not in fields:
        jobs["job"] = [str(number) for number in range(1, n + 1)]
    expected = {"release": [0] * n, "weight": [1] * n} | jobs
    return rows, fields, None if kind == "none" else header, expected


def reader(rows, form, rng, saved):
    if form == "frame":
        frame = pd.DataFrame(rows[1:], columns=rows[0])
        return lambda columns: ts.Instance.from_frame(frame, columns=columns)
    if form != "json":
        rows = [["Week plan"]] * (rng.random() < 0.3) + rows
    content = io.BytesIO() if form == "xlsx" else io.StringIO()
    if form == "xlsx":
        book = Workbook()
        for row in rows:
            book.active.append(row)
        book.save(content)
    elif form == "json":
        json.dump(rows, content)
    elif form == "spaces":
        content.writelines(" ".join(map(str, row)).replace("Week ", "") + "\n" for row in rows)
    else:
        csv.writer(content, delimiter=form).writerows(rows)
    path = saved(content.getvalue())
    return lambda columns: ts.read(path, columns=columns)


@pytest.mark.parametrize("form", [",", ";", "\t", "spaces", "json", "frame", "xlsx"])
def test_by_name_by_number_and_in_order(saved, form):
    for seed in seeds(25 if form == "xlsx" else 150):
        rng = Random(seed)
        rows, fields, header, expected = random_table(rng, form)
        read = reader(rows, form, rng, saved)
        chosen = rng.sample([key for key in fields if key != "other"], len({*fields} - {"other"}))
        numbers = {key: fields.index(key) + 1 for key in chosen}
        choices = [numbers, ",".join("-" if key == "other" else key for key in fields)]
        if header:
            choices.append(",".join(f"{key}={header[key]}" for key in chosen))
            choices.append({key: rng.choice([header[key], numbers[key]]) for key in chosen})
        instances = [read(columns) for columns in choices]
        for columns, instance in zip(choices, instances, strict=True):
            assert instance.columns() == expected, (seed, columns, rows)
        assert len({(fingerprint(one), one.units) for one in instances}) == 1, seed


@pytest.mark.parametrize("columns", ["job=1,processing=2,due=3", "job,p,d"])
@pytest.mark.parametrize(
    "top",
    [
        "Ticket,Effort (h),Promised (days)\n",
        "Oven 2, week 12\nExported:,2027-03-14\n\nTicket,Effort (h),Promised (days)\n",
        "# Ticket,Effort (h),Promised (days)\n",
        "Ticket,Effort (h),Promised (days)\n# checked, twice, today\n",
        "Ticket,Effort,Promised\n,[h],[days]\n",
        "2\nTicket,Aufwand in Stunden,Termin_Tage\n",
    ],
)
def test_units_are_found_above_the_jobs(table, top, columns):
    read = table(top + "A,12,1\nB,8,2\n", columns=columns)
    assert (read["job"], read["processing"], read["due"]) == (["A", "B"], [12, 8], [24, 48])


@pytest.mark.parametrize("columns", ["job=1,processing=2,due=3", "job,p,d"])
@pytest.mark.parametrize("header", ["", "Pedido,Tempo,Entrega\n"])
@pytest.mark.parametrize("first", ["A,,5", "A,x,5", "A,n/a,5"])
def test_a_faulty_first_job_is_not_taken_for_a_header(refusal, header, first, columns):
    assert f"row {1 + bool(header)}, " in refusal(f"{header}{first}\nB,3,4\n", columns=columns)


@pytest.mark.parametrize("columns", ["job=1,processing=2,due=3", "job,p,d"])
@pytest.mark.parametrize("first", ["A,n/a,n/a", "A,,", "A,soon,later"])
def test_a_first_job_without_values_is_never_dropped_in_silence(saved, first, columns):
    path = saved(f"Pedido,Tempo,Entrega\n{first}\nB,3,4\n")
    try:
        said = " ".join(ts.read(path, columns=columns).warnings)
    except ts.InputError as error:
        said = str(error)
    assert "row 2" in said


def test_a_second_line_of_words_may_be_a_job(table, refusal):
    text = "Ticket,Effort (h),Promised (days)\nAuftrag,Aufwand,Termin\nA,12,1\n"
    assert "row 2 may be a job" in refusal(text, columns="job,p,d")
    assert table(text, columns="job,p,d", layout="table")["due"] == [24]


def test_units_that_cannot_be_placed_are_asked_for(table, refusal):
    text = "Ticket no Effort in hours Promised in days\nA 12 1\n"
    assert "fits no columns" in refusal(text, columns="job,p,d")
    assert table(text, columns="job,p (hours),d (days)")["due"] == [24]


def test_a_field_may_state_its_unit(saved):
    for columns in ("p (min),d (h)", "processing (min)=1,due (h)=2"):
        instance = ts.read(saved("30,2\n"), columns=columns)
        assert (instance.due.tolist(), instance.units.time_step) == ([120], Fraction(1))


def test_headers_that_are_numbers(table, saved):
    assert table("Pedido,2026,2027\nA,4,9\n", columns="processing=2026,due=2027")["due"] == [9]
    frame = pd.DataFrame([["A", 4, 9]])
    for columns in ({"processing": 1, "due": 2}, "processing=2,due=3"):
        read = ts.Instance.from_frame(frame, columns=columns).columns()
        assert (read["processing"], read["due"]) == ([4], [9])
    with pytest.raises(ts.InputError, match=r"row 1 .*number the columns"):
        ts.read(saved(frame.to_csv(index=False)), columns="processing=1,due=2")


def test_numbers_in_a_transposed_table(table):
    assert table("job,A,B\np,4,3\nd,5,6\nTermin,7,8\n", columns="due=4")["due"] == [7, 8]


def test_json_columns_by_number(table):
    assert table('{"Tempo": [4, 3], "Entrega": [5, 6]}', columns="p=1,d=2")["due"] == [5, 6]
