"""What helps a newcomer: the greeting, the tour, the glossary, the lessons and Play."""

from playwright.sync_api import expect

from powerfwd.studies.lessons import LESSONS
from powerfwd.web.welcome import TOUR


def test_the_greeting_leads_on_and_can_be_dismissed_for_good(app):
    app.open("/?replicates=0")
    expect(app.page.locator("#greeting")).to_contain_text("simulated")
    app.click("Load my file")
    expect(app.page.locator("#upload")).to_be_visible()
    app.click("Open the laboratory")
    expect(app.page.locator("#laboratory")).to_be_in_viewport()
    app.click("Don't show this again")
    app.open("/market")
    assert not app.page.is_visible("#greeting")


def test_the_tour_points_at_each_of_its_stops(app):
    app.open("/market?replicates=0&to=2005-01-01")
    app.click("Take the tour")
    for number, (_, selector, text) in enumerate(TOUR, 1):
        expect(app.page.locator(f"{selector}[data-toured]")).to_be_in_viewport()
        assert app.text("#tour-text") == text
        app.click("Next" if number < len(TOUR) else "Finish")
    assert not app.page.is_visible("#tour")


def test_every_tile_and_setting_is_explained_to_the_pointer_and_the_keyboard(app):
    app.open("/?replicates=0")
    tooltip = app.page.get_by_role("tooltip")
    for tile, term in zip(
        app.page.locator(".stat").all(),
        ("Jump:", "Roll:", "Typical size:", "Branching ratio:"),
        strict=True,
    ):
        tile.locator(".value").hover()
        expect(tooltip).to_contain_text(term)
    app.page.locator("[data-chart=ks-cbi] .term").first.focus()
    expect(tooltip).to_contain_text("Continuous branching with immigration")
    app.page.keyboard.press("Tab")
    expect(tooltip).to_contain_text("Kolmogorov–Smirnov")
    app.page.keyboard.press("Escape")
    expect(app.page.locator("#tooltip")).to_be_hidden()
    app.click("Settings")
    app.page.wait_for_selector("#set-seed")
    settings = app.page.locator("[role=dialog] .setting")
    helped = settings.filter(has=app.page.locator(".hint, .mantine-InputWrapper-description"))
    assert helped.count() == settings.count() > 15


def test_a_lessons_own_link_sets_it_up_and_hides_its_answer(app):
    app.open("/learn?replicates=19&lesson=volatility#laboratory")
    expect(app.page.locator("#lessons")).to_be_in_viewport()
    assert "The jumps cluster" in app.text("#lab-findings")
    assert LESSONS["volatility"].answer not in app.text("#lessons")
    app.page.get_by_text("Show the answer").click()
    app.after(lambda: app.click("Allow for volatility"))
    assert LESSONS["volatility"].answer in app.text("#lessons")
    assert "The jumps cluster" not in app.text("#lab-findings")
    app.after(lambda: app.click("Forecasting the next jump"))
    assert "scale" not in app.params and "Hawkes" in app.text("#lab-record")
    assert LESSONS["forecast"].answer not in app.text("#lessons")
    app.click("Copy this lesson's link")
    link = app.page.evaluate("navigator.clipboard.readText()")
    assert link == f"{app.server.url}/learn?lesson=forecast#laboratory"


def test_play_steps_through_a_jump_until_it_is_paused(app):
    app.open("/?replicates=0&as-of=2004-01-16")
    app.click("▶ Play")
    app.page.wait_for_function("powerfwd.params().get('as-of') > '2004-01-26'")
    app.click("❚❚ Pause")
    app.settle()
    paused = app.params["as-of"]
    dates, hawkes = app.plot("overview-intensities", "[plot.data[0].x, Array.from(plot.data[0].y)]")
    assert dates[-1] == paused and max(hawkes[-12:]) > 2 * hawkes[-25]
    app.page.wait_for_timeout(600)
    assert app.params["as-of"] == paused == app.page.input_value("#as-of")
