"""In a real browser: the time from a control's change until the charts and the headline agree.

python -m benchmarks.browser [FILE]
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
from playwright.sync_api import Browser, Page, sync_playwright

from benchmarks.tools import file_argument
from tests.servers import Server, launch

CHANGES = 15
VIEWPORT = {"width": 1440, "height": 900}
TIMED = (Path(__file__).parent / "time_a_change.js").read_text("utf-8")
SCRIPTS = """performance.getEntriesByType("resource")
  .filter(entry => /\\.js($|\\?)/.test(entry.name))
  .reduce((total, entry) => total + entry.transferSize, 0) / 1e6"""
CONTROLS = {"threshold": "ArrowLeft", "maturity": "ArrowRight", "date-range": "ArrowRight"}


def settle(page: Page) -> None:
    page.wait_for_selector("html.ready:not([data-busy]):not([data-waiting])", timeout=120_000)
    page.wait_for_timeout(250)


def compare(browser: Browser, server: Server, bare: Server, control: str) -> np.ndarray:
    """The two pages take turns, so that both see the same machine."""
    page, other, times = (
        browser.new_page(viewport=VIEWPORT),
        browser.new_page(viewport=VIEWPORT),
        [],
    )
    other.goto(bare.url)
    other.wait_for_function("document.querySelectorAll('.js-plotly-plot .trace').length == 3")
    page.goto(server.url + ("/?threshold=3.75" if control == "threshold" else "/"))
    settle(page)
    for _ in range(CHANGES):
        theirs = other.evaluate(TIMED, ["control", "ArrowRight"])[0]
        if ours := page.evaluate(TIMED, [control, CONTROLS[control]]):
            times.append([*ours, theirs])
        page.wait_for_timeout(300)
    page.close()
    other.close()
    return np.median(times, axis=0)


def robustness_map(page: Page, server: Server) -> tuple[float, float]:
    page.goto(server.url)
    settle(page)
    start = time.perf_counter()
    page.get_by_role("link", name="Robustness").click()
    page.wait_for_selector("#robustness-map-clustering .heatmap-label")
    first = time.perf_counter() - start
    settle(page)
    return first, time.perf_counter() - start - 0.25


def resident(server: Server) -> str:
    process = psutil.Process(server.process.pid)
    own, jobs = (
        process.memory_info().rss / 1e6,
        sum(child.memory_info().rss for child in process.children()) / 1e6,
    )
    return f"{own:.0f} MB resident, and {jobs:.0f} MB in the job processes"


def main() -> None:
    files = list(filter(None, [file_argument(__doc__)]))
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        folder, browser = Path(name), launch(playwright)
        bare = Server(folder, command=(sys.executable, "-m", "benchmarks.bare_page"))
        with Server(folder, *files, POWERFWD_CACHE="none") as server, bare:
            page = browser.new_page(viewport=VIEWPORT)
            page.goto(server.url)
            settle(page)
            print(f"scripts on a first visit: {page.evaluate(SCRIPTS):.1f} MB on the wire")
            print(
                "the robustness map: a first picture in {:.1f} s, and all in {:.1f} s".format(
                    *robustness_map(page, server)
                )
            )
            page.close()
            for control in CONTROLS:
                charts, final, served, sent, yardstick = compare(browser, server, bare, control)
                print(
                    f"{control}: charts and headline in {charts:.0f} ms (the server {served:.0f} "
                    f"ms, {sent:.0f} kB), the bare page {yardstick:.0f} ms, ratio "
                    f"{charts / yardstick:.2f}; the final verdict in {final:.0f} ms"
                )
            print(f"after all the changes: {resident(server)}")


if __name__ == "__main__":
    main()
