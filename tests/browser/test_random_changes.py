"""After random changes with every control, a page is what a fresh load of its URL shows."""

import random
import re
from pathlib import Path

import pytest
from playwright.sync_api import Error

from tests.web.test_pages import PAGES

START = "?to=2006-12-29&replicates=19&map=off&lab-days=400&threshold=2.3"
# What may be typed into each box, by its id. A box that is not listed fails the test.
TYPED = {
    "date-from": ["2003-06-02", "2004-01-05"],
    "date-to": ["2006-06-30", "2007-03-30"],
    "as-of": ["2005-05-04", "2006-02-01"],
    "maturity-input": ["150", "300"],
    "threshold-input": ["2", "2.6"],
    "set-wave": ["3,40"],
    "set-depth": ["3", "4"],
    "set-timezone": ["Europe/Berlin"],
    "set-peak_hours": ["7-22"],
    "set-holidays": ["PL"],
    "set-carry": ["0", "3"],
    "set-tension": ["20", "50"],
    "set-tolerance": ["0.5%"],
    "set-iterations": ["1", "3"],
    "set-replicates": ["29", "39"],
    "set-seed": ["1", "2"],
    "market-against": ["2005-01-05"],
    "market-contract": ["Q+1", "Cal-07"],
    "market-minus": ["M+2", "Y+2"],
    "scenario-horizon": ["3", "15"],
    "scenario-interest": ["0.03"],
    "scenario-jump-risk": ["1.2"],
    "scenario-diffusion-risk": ["0.01"],
    "lab-rate": ["0.04"],
    "lab-jump_size": ["3"],
    "lab-branching": ["0.3"],
    "lab-half_life": ["6"],
    "lab-sigma": ["0.1"],
    "lab-swings": ["0.3"],
    "lab-days": ["300", "500"],
    "lab-seed": ["3", "4"],
    "lab-winter_premium": ["2"],
}
CONTROLS = (
    "[role=slider], .mantine-SegmentedControl-root, .mantine-CheckboxGroup-root, "
    ".mantine-Input-input[id], .mantine-MultiSelect-input, #scenario-positions, [data-action=set], "
    "[data-action=years], [data-action=log-axis]"
)
# these forms change stored data, and not the URL
STORED = "#data-terms, #data-reading, #data-current"
SEEN = (Path(__file__).parent / "seen.js").read_text("utf-8")


def use(page, control, rng):
    looks = control.get_attribute("class") or ""
    if control.get_attribute("role") == "slider":
        for _ in range(rng.randint(1, 3)):
            control.press(rng.choice(["ArrowLeft", "ArrowRight"]))
    elif "SegmentedControl" in looks:
        rng.choice(control.query_selector_all("label:not([data-active])")).click()
    elif "CheckboxGroup" in looks:
        rng.choice(control.query_selector_all("input")).click()
    elif "Select-input" in looks:
        control.click()
        options = page.locator("[role=option]:visible").all()
        # Other tests store data sets on this server, and delete them.
        if options and control.get_attribute("id") != "data-set":
            rng.choice(options[:4]).click()
        page.keyboard.press("Escape")
    elif "Input-input" in looks:
        control.fill(rng.choice(TYPED[control.get_attribute("id")]))
        control.press("Enter")
        control.evaluate("box => box.blur()")
    elif control.get_attribute("id") == "scenario-positions":
        page.click("#scenario-positions .ag-row-last [col-id=period]")
        page.keyboard.type("Q+2\n")
    else:
        control.click()


def use_every_control(app, part, rng, share=1.0):
    """In random order, and often without waiting for the answer. Some bring others into view."""
    unused = f":is({part}) :is({CONTROLS}):not([data-used]):not(:is({STORED}) *):visible"
    used = set()
    for _ in range(80):
        if not (controls := app.page.query_selector_all(unused)):
            return
        control = rng.choice(controls)
        button = control.evaluate(MARK)
        if button in used:
            continue
        if rng.random() < share:
            try:
                use(app.page, control, rng)
            except Error:
                if control.evaluate("control => control.isConnected"):
                    raise
                continue  # A late answer drew it anew, and the new one gets its turn.
            app.settle(jobs=rng.random() < 0.2)
        if button:
            used.add(button)
    raise AssertionError("New controls keep appearing.")


# Gives a button's name, which stays the same when the server draws the button anew.
MARK = """control => {
  control.dataset.used = "";
  return control.dataset.query?.split("=")[0] ?? control.dataset.action;
}"""


def seen(app):
    """Once the page is still. A box may be waiting for the next key, and a grid draws late."""
    app.page.mouse.move(0, 0)
    app.page.evaluate("document.activeElement.blur(); scrollTo(0, 0)")
    app.settle()
    before, now = None, app.page.evaluate(SEEN)
    while now != before:
        app.page.wait_for_timeout(700)
        app.settle()
        before, now = now, app.page.evaluate(SEEN)
    return now


@pytest.mark.parametrize("name", PAGES)
def test_a_page_after_random_changes_is_a_fresh_load_of_its_url(app, name):
    rng = random.Random(name)
    app.open(f"/{name.removeprefix('overview')}{START}")
    app.click("Settings")
    app.page.wait_for_selector("#set-seed")
    use_every_control(app, "[role=dialog]", rng, share=1 if name == "overview" else 0.15)
    app.click("Close the settings")
    app.page.wait_for_selector("#set-seed", state="detached")
    use_every_control(app, "main, .controls", rng)
    changed = seen(app)
    app.page.reload()
    fresh = seen(app)
    for part in fresh:
        assert changed[part] == fresh[part], app.page.url


def test_scenarios_come_back_from_the_papers_models(app):
    app.open("/scenarios?to=2005-01-01")
    fresh = seen(app)
    for model in ("The paper's models", "Desk"):
        app.after(app.page.locator("#scenario-model").get_by_text(model).click)
    assert seen(app) == fresh and not app.page.is_visible("#scenario-paper")


def test_a_change_makes_one_request(app):
    app.open("/market")
    app.requests.clear()
    app.type("#date-to", "2010-01-04")
    assert [re.sub(".*/", "", url) for url in app.requests] == ["market"]
    assert "4 Jan 2010" in app.text("#market-strip")


def test_a_control_that_does_nothing_says_so(app):
    app.open("/market?replicates=0")
    assert seen(app)["dimmed"] == ["maturity", "threshold"]
    app.go("Models")
    assert seen(app)["dimmed"] == []


def test_the_menus_fold_away_on_a_phone(app):
    app.page.set_viewport_size({"width": 390, "height": 760})
    app.open("/?replicates=0")
    assert app.page.locator(".top-bar").bounding_box()["height"] < 90
    app.click("Controls")
    app.type("#threshold-input", "2.5")
    app.click("Menu")
    app.go("Curves")
    assert not app.page.is_visible("nav")


def test_a_browser_without_the_newer_abort_signals_works(app):
    with app.page.add_init_script("delete AbortSignal.any; delete AbortSignal.timeout"):
        app.open("/?replicates=0")
    assert app.page.evaluate("AbortSignal.any") is None
    assert int(app.text("#jump-count")) > 0
