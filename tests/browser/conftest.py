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


@pytest.fixture
def app(browser, server):
    """A browser tab. Every test also checks that no script failed and that no other host
    was asked.
    """
    context = browser.new_context(
        viewport={"width": 1440, "height": 900}, permissions=["clipboard-read", "clipboard-write"]
    )
    context.set_default_timeout(60_000)
    driver = Driver(context.new_page(), server)
    yield driver
    context.close()
    assert driver.errors == []
    assert [
        url
        for url in driver.requests
        if not url.startswith(("http://127.0.0.1:", "blob:", "data:", "file:"))
    ] == []
