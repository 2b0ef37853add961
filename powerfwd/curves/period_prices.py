"""Prices of whole delivery periods: the quote where there is one, and otherwise the
curve's mean.
"""

import numpy as np
import pandas as pd

from powerfwd._core.arrays import join_ranges
from powerfwd._core.days import Floats, Ints, as_dates, as_index, date_text
from powerfwd.curves.curve_range import CurveRange
from powerfwd.errors import InputError
from powerfwd.market.periods import period_code, period_names, rolling_period, with_period
from powerfwd.market.products import Product

SHORTEST = {
    "D": 1,
    "W": 7,
    "M": 28,
    "Q": 90,
    "S": 182,
    "Y": 365,
}  # days in each kind of period that a curve is cut into
LOOK_BACK = {"day": 1, "week": 7, "month": 30}
_FURTHEST_BACK = (6, 13, 62)  # or a week's change would pass for a day's
_STRIP = {"M": 6, "Q": 6, "Y": 4}


def quoted_prices(curves: CurveRange, positions: Ints, start: Ints, end: Ints) -> Floats:
    """The real quote of each period, and NaN where there is none."""
    quotes, edge = curves.quotes, curves.load.next_delivering
    keys = (
        quotes.key
        if curves.load.name != "peak"
        else with_period(quotes.date_index, period_code(edge(quotes.start), edge(quotes.end)))
    )
    wanted = with_period(positions, period_code(edge(start), edge(end)))
    order = np.argsort(keys, kind="stable")
    rows = order[np.minimum(np.searchsorted(keys, wanted, sorter=order), len(keys) - 1)]
    return np.where((keys[rows] == wanted) & ~quotes.carried[rows], quotes.price[rows], np.nan)


def priced(curves: CurveRange, positions: Ints, start: Ints, end: Ints) -> pd.DataFrame:
    quote, mean = (
        quoted_prices(curves, positions, start, end),
        curves.period_prices(positions, start, end),
    )
    return pd.DataFrame(
        {
            "contract": period_names(start, end),
            "delivery_start": as_dates(start),
            "delivery_end": as_dates(end - 1),
            "price": np.where(np.isnan(quote), mean, quote),
            "quoted": ~np.isnan(quote),
            "curve": mean,
        }
    )


def history(curves: CurveRange, product: Product) -> pd.DataFrame:
    table = priced(curves, np.arange(len(curves)), *product.periods(curves.days))
    table = table.set_axis(as_index(curves.days, "trade_date"))[table.price.notna().to_numpy()]
    if table.empty:
        raise InputError(
            f"No curve from {date_text(curves.days[0])} to {date_text(curves.days[-1])} covers all "
            f"of {product.name}. Choose another period or other trade dates."
        )
    return table


def whole_periods(curves: CurveRange, positions: Ints, kind: str) -> pd.DataFrame:
    """The curve's mean over each period of a kind that it covers in full, for each of the dates."""
    counts = curves.reach[1][positions] // SHORTEST[kind] + 1
    at, places = np.repeat(positions, counts), join_ranges(np.ones_like(counts), counts)
    start, end = rolling_period(kind, curves.days[at], places)
    columns = {"trade_date": curves.days[at], "delivery_start": start, "delivery_end": end - 1}
    table = pd.DataFrame({name: as_dates(days) for name, days in columns.items()})
    return table.assign(price=curves.period_prices(at, start, end)).dropna()


def looking_back(curves: CurveRange, position: int) -> dict[str, int]:
    """The last trade date that is at least a day, a week and a month earlier, where the range has
    one near that.
    """
    found = (
        np.searchsorted(
            curves.days, curves.days[position] - np.array(list(LOOK_BACK.values())), side="right"
        )
        - 1
    )
    near = (found >= 0) & (curves.days[position] - curves.days[found] <= _FURTHEST_BACK)
    return {
        name: at for name, at, fits in zip(LOOK_BACK, found.tolist(), near, strict=True) if fits
    }


def strip(curves: CurveRange, position: int) -> pd.DataFrame:
    today = curves.days[position : position + 1]
    periods = [
        rolling_period(kind, today, np.arange(1, depth + 1)) for kind, depth in _STRIP.items()
    ]
    start, end = (np.concatenate(side) for side in zip(*periods, strict=True))
    table = priced(curves, np.full(len(start), position), start, end).drop(columns="curve")
    earlier = looking_back(curves, position)
    for name in LOOK_BACK:
        before = (
            priced(curves, np.full(len(start), earlier[name]), start, end).price
            if name in earlier
            else np.nan
        )
        table[f"change_{name}"] = table.price - before
    return table[table.price.notna()].set_index("contract")
