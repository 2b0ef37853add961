"""What the benchmarks share."""

import argparse
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import replace

import numpy as np

import powerfwd
from powerfwd.dynamics.market import demo_quotes


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The median time of a few runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def peak_megabytes(work: Callable[[], object]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def file_argument(description: str | None) -> str | None:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("file", nargs="?", help="a file of quotes; without one, the simulated demo market")
    return parser.parse_args().file


def quotes_in(file: str | None) -> powerfwd.Quotes:
    return powerfwd.read_quotes(file) if file else demo_quotes()


def repeated(quotes: powerfwd.Quotes, times: int) -> powerfwd.Quotes:
    """A history laid end to end, as a longer one of the same kind."""
    weeks = (quotes.trade[-1] - quotes.trade[0]) // 7 + 1
    shift = np.repeat((np.arange(times) - times // 2) * 7 * weeks, len(quotes))
    dates = {name: np.tile(getattr(quotes, name), times) + shift for name in ("trade", "start", "end")}
    return replace(quotes, **dates, price=np.tile(quotes.price, times), market=np.tile(quotes.market, times))
