"""The page as Chromium prints it, read back from the PDF."""

import base64
import io
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import thetasched as ts
from thetasched.results.result_data import objective_of
from thetasched.results.todays_plan import TodaysPlan

pypdf = pytest.importorskip("pypdf")
pytestmark = pytest.mark.slow

A4 = (595, 842)
DAYS = ["Mon 1", "Tue 2", "Wed 3", "Thu 4", "Fri 5"]
NOTES = [f"Remark{k:02}" for k in range(25)]


def printed(page, **paper):
    """The text of each sheet. Chromium shrinks what is too wide, so small type fails too."""
    pdf = page.browser.execute_cdp_cmd("Page.printToPDF", paper or {"preferCSSPageSize": True})
    sheets = pypdf.PdfReader(io.BytesIO(base64.b64decode(pdf["data"]))).pages
    places = []

    def note(text, outer, inner, font, size):
        if text.strip():
            places.append((inner[4] * outer[0] + outer[4], size * abs(outer[0])))

    texts = [" ".join(sheet.extract_text(visitor_text=note).split()) for sheet in sheets]
    box = sheets[0].mediabox
    assert sorted([box.width, box.height]) == pytest.approx(A4, abs=1.5)
    assert max(left for left, _ in places) < box.width - 28
    assert min(size for _, size in places) > 6.5 * box.width / A4[1]
    return texts


def jobs_on(sheets):
    return re.findall(r"J\d{3}", " ".join(sheets))


@pytest.fixture(scope="module")
def week(by_hand):
    """Each of two machines has 21 jobs a day. Every tenth job is late, and the last is rejected."""
    jobs = np.arange(211)
    minutes = jobs // 42 * 1440 + jobs % 42 // 2 * 30
    start = pd.Timestamp("2027-03-01 08:00") + pd.to_timedelta(minutes, "min")
    due = start + pd.to_timedelta(np.where(jobs % 10, 30, 0), "min")
    frame = pd.DataFrame({"job": [f"J{k:03}" for k in jobs], "release": start, "due": due})
    frame = frame.assign(reject_cost=99, **dict.fromkeys(NOTES, "abcdefgh"))
    instance = ts.Instance.from_frame(frame, p="30min", machines=["Lathe", "Mill"], ignore=NOTES)
    run, begins = jobs[:-1], instance.release[:-1]
    return by_hand(instance, run, run % 2 + 1, begins, begins + instance.processing[:-1])


def test_every_job_and_day_is_printed_whatever_the_screen_shows(page, week):
    page.open(week.report().html)
    page.all("#jobs td")[0].click()  # zooms in
    page.all("#legend button")[0].click()  # hides a colour
    sheets, names = printed(page), list(week.schedule.instance.jobs)
    chart = [text for text in sheets if not re.search(r": \d+ jobs?", text)]
    assert sorted(jobs_on(chart)) == names[:-1]
    assert re.findall(r"(\w+ \d) Mar 2027", " ".join(chart)) == DAYS
    for title, own in ("Lathe: 105 jobs", names[:-1:2]), ("Mill: 105 jobs", names[1::2]):
        assert jobs_on(text for text in sheets if title in text) == own
    assert "J010 late 2027-03-01 10:30" in " ".join(sheets)
    assert re.search("do not run: 1 job .* J210 rejected", sheets[-1])
    upright = printed(page, paperWidth=8.27, paperHeight=11.69)
    assert sorted(jobs_on(upright)) == sorted(jobs_on(sheets))


def test_a_narrowed_list_says_so_and_has_every_column(page, week):
    page.open(week.report(show=NOTES).html)
    page.choose(kind="late", machine="Lathe", day="Fri 5 Mar 2027")
    page.browser.execute_script("window.print = () => document.title = 'asked'")
    page.all("#print")[0].click()
    assert (page.texts("#print"), page.browser.title) == (["Print 4 jobs"], "asked")
    sheets = printed(page)
    assert "only 4 of 211 jobs: late, Lathe, Fri 5 Mar 2027" in sheets[0]
    assert len(set(jobs_on(sheets[:-1]))) == 210
    assert jobs_on(sheets[-1:]) == ["J170", "J180", "J190", "J200"] * 2
    assert re.findall(r"Remark\d\d", sheets[-1]) == NOTES
    page.browser.execute_script("dispatchEvent(new Event('beforeprint'))")
    no_outcome = page.all(".further tr.late td")[1]
    assert no_outcome.value_of_css_property("font-weight") == "400"


def test_pieces_many_machines_and_every_broken_rule(page, by_hand):
    names = [f"J{k:03}" for k in range(40)]
    frame = pd.DataFrame({"job": names, "p": 4, "due": 9})
    instance = ts.Instance.from_frame(frame, machines=40, preemptive=True)
    pieces = [(0, 1, 0, 1), (0, 2, 4, 7), *((job, job + 1, 0, 4) for job in range(1, 40))]
    result = by_hand(instance, *zip(*pieces, strict=True))
    broken = tuple(f"<b>rule{k}</b>" for k in range(70))
    today = {"value": 3, "values": {"tardiness": 3}, "schedule": result.schedule}
    against = TodaysPlan(broken_rules=broken, _ranks=(objective_of(result),), **today)
    page.open(replace(result, against=against).report().html)
    text = " ".join(printed(page))
    assert tuple(re.findall(r"<b>rule\d+</b>", text)) == broken
    assert "tardiness 3 1 -2" in text
    assert sorted(jobs_on([text])) == sorted(2 * ["J000", *names])
    assert re.search("machine 2: 2 jobs .* J001 .* J000 .* works here 4 to 7", text)
