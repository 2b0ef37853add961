import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.driver import Driver
from tests.conftest import need
from tests.servers import find_chromium, launch

expect.set_options(timeout=60_000)


@pytest.fixture(scope="session")
def browser():
    need(
        find_chromium(),
        "Browser tests need Chromium on PATH: apt-get install chromium, or your system's "
        "equivalent.",
    )
    with sync_playwright() as playwright:
        yield launch(playwright)


@pytest.fixture(scope="session")
def tab(browser):
    """One for all tests, since each new tab takes seconds to compile the page's scripts."""
    context = browser.new_context(permissions=["clipboard-read", "clipboard-write"])
    context.set_default_timeout(60_000)
    return context.new_page()


def forget(tab, origins):
    """Leave nothing of one test for the next."""
    tab.context.set_offline(False)
    for other in tab.context.pages:
        if other is not tab:
            other.close()
    tab.goto("about:blank")
    tab.unroute_all(behavior="ignoreErrors")
    tab.emulate_media(color_scheme="light")
    tab.mouse.move(0, 0)
    session = tab.context.new_cdp_session(tab)
    session.send("Page.resetNavigationHistory")
    for origin in origins:
        session.send(
            "Storage.clearDataForOrigin", {"origin": origin, "storageTypes": "local_storage"}
        )
    session.detach()


@pytest.fixture
def app(tab, server):
    """The dashboard. Every test also checks that no script failed and no other host was asked."""
    tab.set_viewport_size({"width": 1440, "height": 900})
    driver = Driver(tab, server)
    yield driver
    driver.stop_listening()
    forget(tab, {server.url, driver.server.url})
    assert driver.errors == []
    assert [
        url
        for url in driver.requests
        if not url.startswith(("http://127.0.0.1:", "blob:", "data:", "file:"))
    ] == []
