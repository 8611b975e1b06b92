import json
import os
import shutil

import numpy as np
import pytest

import thetasched as ts

FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --disable-dev-shm-usage --window-size=1300,1000"
)


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    webdriver = pytest.importorskip("selenium.webdriver")
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    driver = shutil.which("chromedriver")
    if not (program and driver):
        pytest.skip("chromium and chromedriver are not on PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    for flag in (*FLAGS.split(), f"--user-data-dir={tmp_path_factory.mktemp('profile')}"):
        options.add_argument(flag)
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")  # it does not start as root otherwise
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    # The viewer's own zone must not move a bar.
    service = webdriver.ChromeService(driver, env=os.environ | {"TZ": "America/New_York"})
    with webdriver.Chrome(options, service) as chrome:
        yield chrome


class Page:
    def __init__(self, browser, path):
        self.browser, self.path = browser, path

    def open(self, html, wait_for="#chart .nsewdrag"):
        self.path.write_text(html, "utf-8")
        self.browser.get(self.path.as_uri())
        self.until(lambda: self.all(wait_for))

    def until(self, condition):
        from selenium.webdriver.support.ui import WebDriverWait

        WebDriverWait(self.browser, 30, 0.05).until(lambda _: condition())

    def all(self, selector):
        return self.browser.find_elements("css selector", selector)

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)"
        return self.browser.execute_script(script, selector)

    def choose(self, **texts):
        from selenium.webdriver.support.ui import Select

        for name, text in texts.items():
            Select(self.all(f"#{name}")[0]).select_by_visible_text(text)

    def rows(self):
        return self.texts("#jobs td:first-child")

    def found(self, words):
        self.all("#search")[0].clear()
        self.all("#search")[0].send_keys(words)
        return self.rows()

    def names_on_bars(self):
        return set(self.texts(".annotation-text"))

    def sorted_by(self, title):
        self.all("th")[self.texts("th").index(title)].click()
        return self.rows()

    def at(self, across, down=0.5):
        """The pointer, at these shares of the lanes' width and height."""
        from selenium.webdriver import ActionChains

        [lanes] = self.all(".nsewdrag")
        x, y = (across - 0.5) * lanes.size["width"], (down - 0.5) * lanes.size["height"]
        actions = ActionChains(self.browser, duration=0)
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


@pytest.fixture(scope="session")
def by_hand():
    return _unproved_result


def _unproved_result(instance, *columns):
    schedule = ts.Schedule(instance, *(np.array(column, dtype=np.int64) for column in columns))
    unproved = {"status": "feasible", "value": 1, "bound": None, "method": "hand", "seconds": 0}
    return ts.Result(objective="tardiness", schedule=schedule, **unproved)
