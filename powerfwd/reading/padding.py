"""Dates without trading, which some vendors fill with the last prices."""

import numpy as np
import pandas as pd

from powerfwd._core.days import Bools, Floats, Ints, weekday
from powerfwd.market.quote_rows import QuoteRows

REASON = "the market was closed, and the prices only repeat those of the day before"
_FEWEST_CONTRACTS = 3  # fewer may well stand still on a real trading day


def padded_rows(trade: Ints, price: Floats) -> Bools:
    """For rows sorted by trade date.

    Prices are compared as sets, since a rolling name may turn over on a weekend.
    """
    first = np.flatnonzero(np.r_[True, trade[1:] != trade[:-1]])
    weekend, counts = weekday(trade[first]) >= 5, np.diff(first, append=len(trade))
    if not weekend[1:].any():
        return np.zeros(len(trade), bool)
    date, code = np.repeat(np.arange(len(first)), counts), pd.factorize(price)[0]
    known = np.isin(date * len(price) + code, (date + 1) * len(price) + code)
    repeats = np.logical_and.reduceat(known, first) & np.r_[False, np.diff(trade[first]) <= 2]
    # A file that fills in its weekends fills in its holidays too.
    holiday = repeats & ~weekend & (counts >= _FEWEST_CONTRACTS)
    fills_holidays = repeats[weekend].mean() > 0.9 and holiday.mean() < 0.1
    return ((repeats & weekend) | (holiday & fills_holidays))[date]


def padded_in(rows: QuoteRows) -> Bools:
    """The reader leaves such rows out, but cannot see those that are added a day at a time."""
    return rows.derived.get("padded", lambda: padded_rows(rows.trade, rows.price))
