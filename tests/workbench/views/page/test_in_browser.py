"""The page in headless Chromium. Each test ends with no error logged and no request made."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import thetasched as ts
from thetasched.views.page.plan import plan_report

NAMES = ["</script>", "<b>x</b>", "<!--", "%{x}", "$a$", "&lt;"]
HEADER = "<img src=x>"


@pytest.fixture(scope="module")
def result():
    """Six jobs of an hour from 08:00, around a closed hour at 11:00. Only the first is late."""
    release = pd.Timestamp("2027-03-01") + pd.to_timedelta([8, 9, 10, 12, 13, 14], "h")
    frame = pd.DataFrame(
        {
            "job": NAMES,
            "release": release,
            "due": release + pd.to_timedelta([30, 60, 60, 60, 60, 60], "min"),
            HEADER: ["<i>y</i>", "<i>y</i>", "%{y}", "$b$", "$b$", None],
            "score": [10, 9, -1, 100, None, 2.5],
        }
    )
    jobs = ts.Instance.from_frame(frame, p="1h", hours="08:00-11:00,12:00-15:00")
    return ts.solve(jobs, "tardiness", "subset-dp")


@pytest.mark.slow
def test_a_visit_to_the_page(page, result):
    """One visit for all, since each load of Plotly takes a second or more."""
    page.open(plan_report(result, colour=HEADER, show="score").html)
    the_users_text_stays_text(page)
    dragging_zooms(page)
    the_colours_follow_the_choice(page)
    the_table_sorts_and_searches(page)


def the_users_text_stays_text(page):
    assert page.texts("td:first-child") == NAMES
    assert page.names_on_bars() == set(NAMES)
    assert set(page.texts("#legend > *")) == {
        "<i>y</i>",
        "%{y}",
        "$b$",
        "(empty)",
        "late",
        "closed",
    }
    details = page.details(0.07)
    assert (details["Late job"], details[HEADER]) == ("</script>", "<i>y</i>")
    assert (details["start"], details["late_by"]) == ("2027-03-01 08:00", "0.5")
    assert page.details(0.22)["Job"] == "<b>x</b>"
    assert page.details(0.5) is None
    assert page.all("b, i, img") == []


def the_colours_follow_the_choice(page):
    page.choose(colour="late or on time")
    assert [page.painted(x) for x in (0.07, 0.22, 0.5)] == [["late"], ["on time"], ["closed"]]
    page.choose(colour="score")
    assert page.texts("#legend > *")[:5] == ["-1", "2.5", "9", "10", "100"]
    assert (page.painted(0.07), page.painted(0.07, 0.88)) == (["10"], ["late"])
    assert page.painted(0.22, 0.88) == []
    page.all("#legend button")[3].click()
    page.until(lambda: NAMES[0] not in page.names_on_bars())
    assert page.painted(0.07) == []
    page.all("#jobs td")[0].click()  # a jump to the job shows its colour again
    assert NAMES[0] in page.names_on_bars()
    assert page.all("[aria-pressed=false]") == []


def the_table_sorts_and_searches(page):
    assert page.sorted_by("score") == [NAMES[k] for k in (2, 5, 1, 0, 3, 4)]
    assert page.sorted_by("score") == [NAMES[k] for k in (3, 0, 1, 5, 2, 4)]
    assert page.sorted_by("start") == NAMES
    page.all("#search")[0].send_keys("$B")
    assert page.texts("td:first-child") == NAMES[3:5]


def dragging_zooms(page):
    assert page.texts(".xtick")[0].startswith("08:00Mon 1 Mar")  # whatever the viewer's zone
    page.at(0.6).click_and_hold().move_by_offset(50, 0).move_by_offset(150, 0).release().perform()
    page.until(lambda: page.names_on_bars() == set(NAMES[3:5]))
    assert (page.details(0.2)["Job"], page.details(0.9)["Job"]) == tuple(NAMES[3:5])
    page.all("#whole")[0].click()
    assert page.names_on_bars() == set(NAMES)


@pytest.mark.slow
def test_five_thousand_jobs(page, by_hand):
    jobs = np.arange(5000)
    instance = ts.Instance(processing=3, due=jobs, machines=2)
    start = jobs // 2 * 3
    page.open(
        plan_report(by_hand(instance, jobs, jobs % 2 + 1, start, start + 3), colour="due").html
    )
    assert page.texts("#legend > *")[0] == "0 to 833"
    assert {"1", "100"} <= page.names_on_bars()
    page.all("#next")[0].click()
    assert (page.texts("#count"), page.texts("td")[0]) == (["201–400 of 5000"], "201")
    page.all("#search")[0].send_keys("4321")
    page.all("td")[0].click()
    assert page.details(0.5, 0.25)["Late job"] == page.texts("td")[0]


@pytest.mark.slow
def test_pieces_times_of_day_and_a_rejected_job_in_a_notebooks_frame(page, by_hand):
    frame = pd.DataFrame({"release": "23:00", "due": "23:59", "reject cost": [None, None, 1]})
    instance = ts.Instance.from_frame(frame, p="1h", machines=2, preemptive=True)
    at = [instance.release[0] + k * instance.processing[0] // 2 for k in range(4)]
    result = by_hand(instance, [0, 1, 0], [1, 1, 2], at[:3], [at[1], at[3], at[3]])
    page.open(f'<meta charset="utf-8">{plan_report(result)._repr_html_()}', wait_for="iframe")
    assert page.browser.execute_script("return typeof Plotly") == "undefined"
    page.browser.switch_to.frame(page.all("iframe")[0])
    page.until(page.names_on_bars)
    assert page.details(0.8, 0.75)["This piece"] == "00:00 +1d to 00:30 +1d, on machine 2"
    assert page.texts(".xtick")[0] == "23:00day 1"
    assert (page.texts("#rejected"), page.texts(".rejected td")[0]) == (["Rejected: 3"], "3")
    page.choose(machine="machine 1", day="day 2")
    assert page.rows() == ["2"]


@pytest.mark.slow
def test_no_jobs(page):
    nothing = ts.solve(ts.Instance(processing=[], due=[]), "tardiness")
    page.open(plan_report(nothing).html, wait_for="th")
    assert any("no chart" in text for text in page.texts("p"))


@pytest.mark.slow
def test_changeovers_families_and_early_jobs(page, by_hand):
    instance = ts.Instance(processing=[4, 4], due=[9, 10], family=NAMES[:2], changeover=2)
    result = by_hand(instance, [0, 1], [1, 1], [0, 6], [4, 10])
    page.open(plan_report(replace(result, objective="earliness-tardiness")).html)
    families = {f"family {name}" for name in NAMES[:2]}
    assert set(page.texts("#legend > *")) == {"early", "on time", "changeover", *families}
    assert [page.painted(x) for x in (0.2, 0.5, 0.8)] == [["early"], ["changeover"], ["on time"]]
    assert page.details(0.5)["Changeover"] == "</script> → <b>x</b>"
    assert page.details(0.2)["Early job"] == "1"
    assert len(page.all("tr.early")) == 1


@pytest.mark.slow
def test_named_machines_and_a_job_that_pauses(page, by_hand):
    instance = ts.Instance(
        processing=[6], due=10, machines=NAMES[:2], downtime=[(3, 7, NAMES[1])], may_pause=True
    )
    page.open(plan_report(by_hand(instance, [0], [2], [0], [10])).html)
    assert [text.strip() for text in page.texts(".ytick")] == NAMES[:2]
    assert [page.painted(x, 0.75) for x in (0.2, 0.5)] == [["on time"], ["closed", "paused"]]
    assert (page.painted(0.5, 0.65), page.painted(0.5, 0.25)) == (["closed"], [])
    details = page.details(0.5, 0.75)
    assert (details["Next piece"], details["paused"]) == (f"7 to 10, on {NAMES[1]}", "4")
    assert page.all("b") == []


@pytest.fixture(scope="module")
def two_days(by_hand):
    """Jobs 201 and 203 are late, and 205 is rejected. Job 202 ends at midnight."""
    frame = pd.DataFrame(
        {
            "id": [201, 202, 203, 204, 205, 206],
            "release": "2027-03-01 22:00",
            "due": [f"2027-03-0{day} 22:30" for day in (1, 2, 1, 2, 2, 2)],
            "reject cost": 7,
            "Ward": ["Neuro", "Ortho", "Neuro", "Hôtel Dieu", "Neuro", "Ortho"],
        }
    )
    instance = ts.Instance.from_frame(frame, p="1h", machines=["CT", "MRI"], time_unit="hours")
    start = instance.release[0] + instance.processing[0] * np.array([0, 1, 14, 14, 12])
    end = start + instance.processing[0]
    return by_hand(instance, [0, 1, 2, 3, 5], [1, 1, 1, 2, 1], start, end).report(show="Ward").html


@pytest.mark.slow
def test_a_ward_managers_visit(page, two_days):
    page.open(two_days)
    the_table_narrows(page)
    the_search_takes_words(page)
    the_keyboard_reaches_the_rows(page)
    the_controls_and_the_view_agree_after_back(page)


def the_table_narrows(page):
    outcomes = ["late", "on time", "late", "on time", "rejected", "on time"]
    assert page.texts("td:nth-child(2)") == outcomes
    page.choose(kind="late or rejected")
    assert (page.rows(), page.texts("#count")) == (["201", "203", "205"], ["1–3 of 3 (6 in all)"])
    page.choose(kind="rejected")
    assert page.rows() == ["205"]
    page.choose(kind="All jobs", machine="CT", day="Tue 2 Mar 2027")
    assert page.rows() == ["206", "203"]  # in running order
    page.choose(machine="All machines", day="All days")


def the_search_takes_words(page):
    for words, jobs in {
        "202": ["202"],
        "2027": [],
        "late neuro ct": ["201", "203"],
        "tuesday  ORTHO": ["206"],
        "dieu hotel": ["204"],
        "03-02 13:00": ["203", "204"],
    }.items():
        assert page.found(words) == jobs, words


def the_keyboard_reaches_the_rows(page):
    from selenium.webdriver import Keys

    page.found("20")
    page.all("th button")[-1].send_keys(Keys.TAB)
    for key in Keys.DOWN, Keys.DOWN, Keys.DOWN, Keys.UP, Keys.ENTER:
        page.browser.switch_to.active_element.send_keys(key)
    assert page.browser.switch_to.active_element.text.startswith("203 late")
    assert page.names_on_bars() == {"203", "204", "206"}


def the_controls_and_the_view_agree_after_back(page):
    page.choose(colour="Ward", kind="late", day="Tue 2 Mar 2027")
    page.found("neuro")
    # That keeps the browser from putting the page aside whole.
    page.browser.execute_script("window.before = true; addEventListener('unload', () => {})")
    page.browser.get("data:,")
    page.browser.back()
    page.until(lambda: page.all(".nsewdrag"))
    assert page.browser.execute_script("return window.before") is None
    assert page.texts("option:checked") == ["Ward", "late", "All machines", "Tue 2 Mar 2027"]
    assert page.all("#search")[0].get_property("value") == "neuro"
    assert (page.rows(), page.texts("#legend button")[1]) == (["203"], "Neuro")


@pytest.mark.slow
def test_on_a_phone(page, two_days):
    command = page.browser.execute_cdp_cmd
    screen = {"width": 360, "height": 640, "deviceScaleFactor": 1, "mobile": True}
    command("Emulation.setDeviceMetricsOverride", screen)
    try:
        page.open(two_days)
        [legend], [toolbar], [tooltip] = map(page.all, ("#legend", ".modebar", "#tooltip"))
        assert legend.rect["y"] + legend.rect["height"] <= toolbar.rect["y"]
        assert page.browser.execute_script("return document.documentElement.scrollWidth") <= 360
        finger = page.browser.execute_async_script(
            """const lanes = document.querySelector(".nsewdrag");
            addEventListener("scroll", () => {
              const {left, top, width, height} = lanes.getBoundingClientRect();
              arguments[0]({x: left + width / 25, y: top + height / 4});
            }, {once: true});
            lanes.scrollIntoView({block: "center"})"""
        )
        command("Input.dispatchTouchEvent", {"type": "touchStart", "touchPoints": [finger]})
        command("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        page.until(tooltip.is_displayed)
        page.browser.execute_script("scrollBy(0, 200)")
        page.until(lambda: not tooltip.is_displayed())
    finally:
        command("Emulation.clearDeviceMetricsOverride", {})
