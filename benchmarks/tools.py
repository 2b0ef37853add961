"""What the benchmarks share."""

import argparse
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import replace

import numpy as np

import powerfwd
from powerfwd.market.quote_rows import QuoteRows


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
    parser.add_argument(
        "file", nargs="?", help="a file of quotes; without one, the simulated demo market"
    )
    return parser.parse_args().file


def quotes_in(file: str | None) -> powerfwd.Quotes:
    return powerfwd.read_quotes(file) if file else powerfwd.demo_quotes()


def repeated(quotes: powerfwd.Quotes, times: int) -> powerfwd.Quotes:
    """A history laid end to end, as a longer one of the same kind.

    It remembers no curves, even for `times` = 1.
    """
    rows = quotes.rows
    if times > 1:
        weeks = (rows.trade[-1] - rows.trade[0]) // 7 + 1
        shift = np.repeat((np.arange(times) - times // 2) * 7 * weeks, len(rows))
        dates = (np.tile(days, times) + shift for days in (rows.trade, rows.start, rows.end))
        rows = QuoteRows(*dates, np.tile(rows.price, times))
    return powerfwd.Quotes([replace(quotes.market_data[0], rows=replace(rows))])
