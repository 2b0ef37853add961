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
def context(browser):
    """One for all tests, since a browser takes seconds to compile scripts that it has not seen."""
    shared = browser.new_context(
        viewport={"width": 1440, "height": 900}, permissions=["clipboard-read", "clipboard-write"]
    )
    shared.set_default_timeout(60_000)
    # Each test has a new tab, which starts with nothing remembered.
    shared.add_init_script("""if (location.protocol === "http:" && !sessionStorage.started) {
      localStorage.clear();
      sessionStorage.started = "yes";
    }""")
    return shared


@pytest.fixture
def app(context, server):
    """A browser tab. Every test also checks that no script failed and no other host was asked."""
    driver = Driver(context.new_page(), server)
    yield driver
    context.set_offline(False)
    for page in context.pages:
        page.close()
    assert driver.errors == []
    assert [
        url
        for url in driver.requests
        if not url.startswith(("http://127.0.0.1:", "blob:", "data:", "file:"))
    ] == []
