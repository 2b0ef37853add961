"""The server's largest resident memory while users ask for ever new curves.

python -m benchmarks.memory [FILE]
"""

import contextlib
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor

import psutil

from benchmarks.tools import file_argument
from tests.servers import Server

PAGES = ("overview", "market", "curves", "jumps", "models", "data", "scenarios", "robustness")
MIXED = ("tension={}", "carry={}", "depth={}", "tension={}&method=paper", "tolerance=0.{}")
# By name: how many users there are, and what they open
RUNS = {
    "40 tensions, one after another": (1, [("overview", f"tension={n}") for n in range(5, 45)]),
    "16 more, by 16 users at once": (16, [("curves", f"tension={n}") for n in range(45, 61)]),
    "40 mixed settings, on every page, by 4 users": (
        4,
        [(PAGES[n % 8], MIXED[n % 5].format(n + 3)) for n in range(40)],
    ),
}


def peak(server: Server, users: int, visits: list[tuple[str, str]]) -> tuple[float, float]:
    """In MB: that of the server, and that of it and its job processes together."""
    process, done, samples = psutil.Process(server.process.pid), threading.Event(), []

    def watch() -> None:
        while not done.wait(0.02):
            own = process.memory_info().rss
            with contextlib.suppress(psutil.NoSuchProcess):
                jobs = sum(child.memory_info().rss for child in process.children())
                samples.append((own / 1e6, (own + jobs) / 1e6))

    watcher = threading.Thread(target=watch)
    watcher.start()
    with ThreadPoolExecutor(users) as pool:
        list(pool.map(lambda visit: server.settled(visit[0], f"{visit[1]}&replicates=19"), visits))
    done.set()
    watcher.join()
    return max(own for own, _ in samples), max(both for _, both in samples)


def main() -> None:
    files = filter(None, [file_argument(__doc__)])
    with tempfile.TemporaryDirectory() as folder, Server(folder, *files) as server:
        first, _ = peak(server, 1, [("overview", "")])
        print(f"One overview: {first:.0f} MB")
        for name, run in RUNS.items():
            own, both = peak(server, *run)
            print(
                f"{name}: {own:.0f} MB, {own / first:.1f} times that; {both:.0f} MB with the jobs"
            )


if __name__ == "__main__":
    main()
