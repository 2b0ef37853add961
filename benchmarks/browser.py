# ruff: noqa: E501
"""In a real browser: start-up, and the time from a control's change to the redrawn overview.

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
# From a key on a slider to the frame after each redraw. Both pages are timed by this one script.
TIMED = """async ([control, key]) => {
  const plots = [...document.querySelectorAll(".js-plotly-plot")], redraws = [], root = document.documentElement;
  const note = () => requestAnimationFrame(() => setTimeout(() => redraws.push(performance.now())));
  const watcher = new MutationObserver(note);
  plots.forEach(plot => watcher.observe(plot, {subtree: true, childList: true, attributes: true}));
  performance.clearResourceTimings();
  const pause = ms => new Promise(done => setTimeout(done, ms)), start = performance.now();
  const thumb = document.querySelector(`#${control} [role=slider]`);
  thumb.focus();
  thumb.dispatchEvent(new KeyboardEvent("keydown", {key, bubbles: true}));
  const working = () => "busy" in root.dataset || "waiting" in root.dataset;
  while (!redraws.length || working() || performance.now() - redraws.at(-1) < 300) {
    if (!redraws.length && !working() && performance.now() - start > 2000) return null;  // the same jumps as before
    await pause(50);
  }
  watcher.disconnect();
  const calls = performance.getEntriesByType("resource"), [call] = calls;
  // The second request brings the text. Later ones bring the calibrated bands.
  const first = redraws.filter(at => !calls[2] || at < calls[2].responseEnd).at(-1);
  return [first - start, redraws.at(-1) - start, call.responseStart - call.requestStart, call.transferSize / 1000];
}"""
SCRIPTS = """performance.getEntriesByType("resource").filter(entry => /\\.js($|\\?)/.test(entry.name))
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


def start_up(page: Page, server: Server) -> tuple[float, float, str]:
    page.goto("about:blank")
    page.wait_for_timeout(1500)  # the tab's own start-up is not the dashboard's
    start = time.perf_counter()
    with server:
        listening = time.perf_counter() - start
        page.goto(server.url, wait_until="commit")
        page.wait_for_selector("html.ready:not([data-busy])")
        drawn = time.perf_counter() - start
        settle(page)
        return drawn, listening, resident(server)


def main() -> None:
    files = list(filter(None, [file_argument(__doc__)]))
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        folder, browser = Path(name), launch(playwright)
        server, page = (
            Server(folder, *files, POWERFWD_CACHE="none"),
            browser.new_page(viewport=VIEWPORT),
        )
        for visit, runs in (("a first visit", 1), ("later visits", 3)):
            drawn, listening, memory = zip(
                *(start_up(page, server) for _ in range(runs)), strict=True
            )
            print(
                f"start to drawn overview, {visit}: {np.median(drawn):.2f} s "
                f"({np.median(listening):.2f} s to listen)"
            )
        print(memory[-1])
        page.close()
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
                    f"{control}: charts in {charts:.0f} ms (the server {served:.0f} ms, {sent:.0f} "
                    f"kB), the bare page {yardstick:.0f} ms, ratio {charts / yardstick:.2f}; "
                    f"calibrated in {final:.0f} ms"
                )
            print(f"after all the changes: {resident(server)}")


if __name__ == "__main__":
    main()
