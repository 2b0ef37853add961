"""From the command to the drawn overview, against another checkout, such as the last release's.

python -m benchmarks.start_up OTHER_CHECKOUT [FILE]
"""

import argparse
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from playwright.sync_api import Page, sync_playwright

from benchmarks.browser import VIEWPORT
from benchmarks.tools import seconds
from tests.servers import ROOT, Server, launch

ROUNDS = 5
_DRAWN = "document.querySelector('html.ready:not([data-busy])')"
_FINAL = "document.querySelector('html.ready:not([data-busy]):not([data-waiting])')"


def visit(page: Page, server: Server) -> tuple[float, float]:
    """The seconds until the overview is drawn, and until its verdict is final."""
    page.goto("about:blank")
    page.wait_for_timeout(1500)  # the tab's own start-up is not the dashboard's
    start = time.perf_counter()
    with server:
        page.goto(server.url, wait_until="commit")
        page.wait_for_function(_DRAWN, polling=10)
        drawn = time.perf_counter() - start
        page.wait_for_function(_FINAL, polling=10)
        return drawn, time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path)
    parser.add_argument("files", nargs="*", type=lambda name: Path(name).resolve())
    args = parser.parse_args()
    checkouts, times = (ROOT, args.other), np.empty((ROUNDS, 2, 2, 2))
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = launch(playwright)
        for turn, side in np.ndindex(ROUNDS, 2):
            server = Server(folder, *args.files, cwd=checkouts[side], POWERFWD_CACHE="none")
            page = browser.new_page(viewport=VIEWPORT)  # with an empty cache
            times[turn, side] = visit(page, server), visit(page, server)
            page.close()
    ours, theirs = np.median(times, axis=0)
    for index, name in enumerate(("A first visit", "A later visit")):
        for step, what in enumerate(("drawn", "final verdict")):
            mine, other = ours[index, step], theirs[index, step]
            print(f"{name}, {what}: {mine:.2f} s against {other:.2f} s, ratio {mine / other:.2f}")
    command = [sys.executable, "-m", "powerfwd", "--help"]
    mine, other = (
        seconds(partial(subprocess.run, command, cwd=path, capture_output=True, check=True))
        for path in checkouts
    )
    print(f"--help: {mine:.2f} s against {other:.2f} s")


if __name__ == "__main__":
    main()
