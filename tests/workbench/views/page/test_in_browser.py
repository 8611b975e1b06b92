"""The page in headless Chromium. Each test ends with no error logged and no request made."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import thetasched as ts
from thetasched.views.page.plan import plan_report

webdriver = pytest.importorskip("selenium.webdriver")
from selenium.webdriver.support.ui import Select, WebDriverWait  # noqa: E402

NAMES = ["</script>", "<b>x</b>", "<!--", "%{x}", "$a$", "&lt;"]
HEADER = "<img src=x>"


class Page:
    def __init__(self, browser, path):
        self.browser, self.path = browser, path

    def open(self, html, wait_for="#chart .nsewdrag"):
        self.path.write_text(html, "utf-8")
        self.browser.get(self.path.as_uri())
        self.until(lambda: self.all(wait_for))

    def until(self, condition):
        WebDriverWait(self.browser, 30, 0.05).until(lambda _: condition())

    def all(self, selector):
        return self.browser.find_elements("css selector", selector)

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)"
        return self.browser.execute_script(script, selector)

    def names_on_bars(self):
        return set(self.texts(".annotation-text"))

    def sorted_by(self, title):
        self.all("th")[self.texts("th").index(title)].click()
        return self.texts("td:first-child")

    def at(self, across, down=0.5):
        """The pointer, at these shares of the lanes' width and height."""
        [lanes] = self.all(".nsewdrag")
        x, y = (across - 0.5) * lanes.size["width"], (down - 0.5) * lanes.size["height"]
        actions = webdriver.ActionChains(self.browser, duration=0)
        return actions.move_to_element_with_offset(lanes, round(x), round(y))

    def details(self, across, down=0.5):
        self.at(across, down).perform()
        shown = self.all("#tooltip")[0].is_displayed()
        pairs = zip(self.texts("#tooltip dt"), self.texts("#tooltip dd"), strict=True)
        return dict(pairs) if shown else None

    def painted(self, across, down=0.5):
        """The legend's name for what is filled in at that place, by the browser's own geometry."""
        return self.browser.execute_script(
            """const {width, height} = document.querySelector(".nsewdrag").getBBox();
            const point = new DOMPoint(arguments[0] * width, arguments[1] * height);
            return [...document.querySelectorAll(".cartesianlayer .js-fill")]
              .filter(path => path.isPointInFill(point))
              .map(path => path.closest(".trace").__data__[0].trace.name)""",
            across,
            down,
        )


@pytest.fixture
def page(browser, tmp_path):
    browser.get("about:blank")
    browser.get_log("performance")
    page = Page(browser, tmp_path / "plan.html")
    yield page
    assert browser.get_log("browser") == []
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    asked = {event["params"].get("request", {}).get("url", "data:") for event in events}
    assert {url for url in asked if not url.startswith("data:")} == {page.path.as_uri()}


def by_hand(instance, *columns):
    schedule = ts.Schedule(instance, *(np.array(column, dtype=np.int64) for column in columns))
    unproved = {"status": "feasible", "value": 1, "bound": None, "method": "hand", "seconds": 0}
    return ts.Result(objective="tardiness", schedule=schedule, **unproved)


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
    assert set(page.texts(".legendtext")) == {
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
    Select(page.all("#colour")[0]).select_by_index(0)
    assert [page.painted(x) for x in (0.07, 0.22, 0.5)] == [["late"], ["on time"], ["closed"]]
    Select(page.all("#colour")[0]).select_by_visible_text("score")
    assert page.texts(".legendtext")[:5] == ["-1", "2.5", "9", "10", "100"]
    assert (page.painted(0.07), page.painted(0.07, 0.88)) == (["10"], ["late"])
    assert page.painted(0.22, 0.88) == []
    page.all(".legendtoggle")[3].click()
    page.until(lambda: NAMES[0] not in page.names_on_bars())
    assert page.painted(0.07) == []


def the_table_sorts_and_searches(page):
    assert page.sorted_by("score") == [NAMES[k] for k in (2, 5, 1, 0, 3, 4)]
    assert page.sorted_by("score") == [NAMES[k] for k in (3, 0, 1, 5, 2, 4)]
    assert page.sorted_by("start") == NAMES
    page.all("#search")[0].send_keys("$B")
    assert page.texts("td:first-child") == NAMES[3:5]


def dragging_zooms(page):
    assert page.texts(".xtick")[0].startswith("08:00")  # whatever the viewer's zone
    page.at(0.6).click_and_hold().move_by_offset(50, 0).move_by_offset(150, 0).release().perform()
    page.until(lambda: page.names_on_bars() == set(NAMES[3:5]))
    assert (page.details(0.2)["Job"], page.details(0.9)["Job"]) == tuple(NAMES[3:5])
    page.all("#whole")[0].click()
    assert page.names_on_bars() == set(NAMES)


@pytest.mark.slow
def test_five_thousand_jobs(page):
    jobs = np.arange(5000)
    instance = ts.Instance(processing=3, due=jobs, machines=2)
    start = jobs // 2 * 3
    page.open(
        plan_report(by_hand(instance, jobs, jobs % 2 + 1, start, start + 3), colour="due").html
    )
    assert page.texts(".legendtext")[0] == "0 to 833"
    assert {"1", "100"} <= page.names_on_bars()
    page.all("#next")[0].click()
    assert (page.texts("#count"), page.texts("td")[0]) == (["201–400 of 5000"], "201")
    page.all("#search")[0].send_keys("4321")
    page.all("td")[0].click()
    assert page.details(0.5, 0.25)["Late job"] == page.texts("td")[0]


@pytest.mark.slow
def test_pieces_times_of_day_and_a_rejected_job_in_a_notebooks_frame(page):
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


@pytest.mark.slow
def test_no_jobs(page):
    nothing = ts.solve(ts.Instance(processing=[], due=[]), "tardiness")
    page.open(plan_report(nothing).html, wait_for="th")
    assert any("no chart" in text for text in page.texts("p"))


@pytest.mark.slow
def test_changeovers_families_and_early_jobs(page):
    instance = ts.Instance(processing=[4, 4], due=[9, 10], family=NAMES[:2], changeover=2)
    result = by_hand(instance, [0, 1], [1, 1], [0, 6], [4, 10])
    page.open(plan_report(replace(result, objective="earliness-tardiness")).html)
    families = {f"family {name}" for name in NAMES[:2]}
    assert set(page.texts(".legendtext")) == {"early", "on time", "changeover", *families}
    assert [page.painted(x) for x in (0.2, 0.5, 0.8)] == [["early"], ["changeover"], ["on time"]]
    assert page.details(0.5)["Changeover"] == "</script> → <b>x</b>"
    assert page.details(0.2)["Early job"] == "1"
    assert len(page.all("tr.early")) == 1


@pytest.mark.slow
def test_named_machines_and_a_job_that_pauses(page):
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
