"""In a real browser: start-up, and the time from a control's change to the redrawn overview.

python -m benchmarks.browser [FILE]
"""

import json
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
from playwright.sync_api import Browser, Page, sync_playwright

from benchmarks.tools import file_argument
from powerfwd.web.live import GRAPH_CONFIG
from tests.servers import Server, launch

CHANGES = 15
VIEWPORT = {"width": 1440, "height": 900}
# Ends with the frame that follows the last redraw. Both pages are timed by this one script.
TIMED = """async ([act, count]) => {
  const plots = [...document.querySelectorAll(".js-plotly-plot")], before = plots.map(plot => plot.layout.meta.turn);
  const redrawn = () => plots.filter((plot, i) => plot.layout.meta.turn !== before[i]).length >= count;
  performance.clearResourceTimings();
  const start = performance.now();
  await new Promise((done, fail) => {
    setTimeout(fail, 20000, "The charts were not redrawn.");
    plots.forEach(plot => plot.once("plotly_react", () => redrawn() && done()));
    eval(act);
  });
  await new Promise(done => requestAnimationFrame(() => setTimeout(done)));
  const total = performance.now() - start;
  const call = await new Promise(done => new PerformanceObserver(list => done(list.getEntries()[0]))
    .observe({type: "resource", buffered: true}));
  return [total, call.responseStart - call.requestStart];
}"""
KEY = """document.querySelector("#{} [role=slider]")
  .dispatchEvent(new KeyboardEvent("keydown", {{key: "{}", bubbles: true}}))"""
SIZES = """Object.fromEntries([...document.querySelectorAll(".plot")].map(
  plot => [plot.id, {width: plot.clientWidth, height: plot.clientHeight}]))"""
CONTROLS = {"threshold": ("ArrowLeft", 5), "maturity": ("ArrowRight", 6), "date-range": ("ArrowRight", 6)}


def settle(page: Page) -> None:
    page.wait_for_selector("html.ready:not([data-busy]):not([data-waiting])", timeout=120_000)
    page.wait_for_timeout(250)


def open_at(page: Page, server: Server, control: str) -> None:
    page.goto(server.url + ("/?threshold=3.75" if control == "threshold" else "/"))
    settle(page)


def record(page: Page, server: Server, control: str) -> dict:
    """The figures that each change brings, and their sizes, for the bare page."""
    open_at(page, server, control)
    sizes = page.evaluate(SIZES)
    answers = [server.ask("overview", page.evaluate("location.search"))]
    for _ in range(CHANGES):
        page.evaluate(TIMED, [KEY.format(control, CONTROLS[control][0]), CONTROLS[control][1]])
        settle(page)
        answers.append(server.ask("overview", page.evaluate("location.search"), answers[-1]["overview-shown"]))
    frames = [{key: answer[key] for key in sizes if key in answer} for answer in answers]
    for turn, frame in enumerate(frames):
        for figure in frame.values():
            figure["layout"]["meta"]["turn"] = turn
    return {"sizes": sizes, "frames": frames, "config": GRAPH_CONFIG}


def compare(browser: Browser, server: Server, control: str, recorded: Path) -> np.ndarray:
    """The two pages take turns, so that both see the same machine. Nothing comes from a cache."""
    key, count = CONTROLS[control]
    page, other, times = browser.new_page(viewport=VIEWPORT), browser.new_page(viewport=VIEWPORT), []
    with Server(recorded.parent, recorded, command=(sys.executable, "-m", "benchmarks.bare_page")) as bare:
        other.goto(bare.url)
        other.wait_for_function("document.querySelectorAll('.js-plotly-plot .trace').length > 20")
        open_at(page, server, control)
        for turn in range(1, CHANGES + 1):
            ours = page.evaluate(TIMED, [KEY.format(control, key), count])
            settle(page)
            theirs = other.evaluate(TIMED, [f"dash_clientside.set_props('turn', {{data: {turn}}})", count])[0]
            other.wait_for_timeout(250)
            times.append([*ours, theirs])
    page.close()
    other.close()
    return np.median(times, axis=0)


def resident(server: Server) -> str:
    process = psutil.Process(server.process.pid)
    own, jobs = process.memory_info().rss / 1e6, sum(child.memory_info().rss for child in process.children()) / 1e6
    return f"{own:.0f} MB resident, and {jobs:.0f} MB in the job process"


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
        server, page = Server(folder, *files, POWERFWD_CACHE="none"), browser.new_page(viewport=VIEWPORT)
        for visit, runs in (("a first visit", 1), ("later visits", 5)):
            drawn, listening, memory = zip(*(start_up(page, server) for _ in range(runs)), strict=True)
            print(
                f"start to drawn overview, {visit}: {np.median(drawn):.2f} s ({np.median(listening):.2f} s to listen)"
            )
        print(memory[-1])
        page.close()
        page = browser.new_page(viewport=VIEWPORT)
        with Server(folder, *files, "--replicates", 0) as server:
            for control in CONTROLS:
                (folder / control).write_text(json.dumps(record(page, server, control)))
        page.close()
        with Server(folder, *files, POWERFWD_CACHE="none") as server:
            for control in CONTROLS:
                total, served, bare = compare(browser, server, control, folder / control)
                print(
                    f"{control}: {total:.0f} ms, the server {served:.0f} ms; bare {bare:.0f} ms, ratio "
                    f"{total / bare:.2f}"
                )
            print(f"after all the changes: {resident(server)}")


if __name__ == "__main__":
    main()
