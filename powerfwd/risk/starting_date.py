"""The trade date that a position is priced on, and what is left to deliver of its periods
by then.
"""

import datetime as dt
from itertools import chain, compress

import numpy as np

from powerfwd._core.days import TRADE_DATES_A_YEAR, Bools, Ints, date_text, to_day
from powerfwd.curves.curve_range import CurveRange
from powerfwd.curves.today import latest_of
from powerfwd.errors import InputError
from powerfwd.market.periods import period_code, with_period
from powerfwd.market.products import Product
from powerfwd.risk.markets import Markets
from powerfwd.risk.opening import periods_of


def asked_day(markets: Markets, as_of: dt.date | None) -> int:
    """The last common date by the one that was asked for, or else by every market's today."""
    if as_of and to_day(as_of) < markets.days[0]:
        raise InputError(
            f"There is no curve by {date_text(as_of)}. The first is of "
            f"{date_text(markets.days[0])}."
        )
    limit = to_day(as_of) if as_of else min(curves.days[curves.today] for curves in markets.ranges)
    return int(markets.days[max(np.searchsorted(markets.days, limit, side="right") - 1, 0)])


def undelivered(curves: CurveRange, products: list[Product], days: Ints) -> Ints:
    """As `periods_of`, but a period whose delivery has begun starts on the first day that the curve
    prices.
    """
    start, end = periods_of(products, days)
    first_priced = days + curves.reach[0][np.searchsorted(curves.days, days)]
    return np.array([np.where(start <= days, np.minimum(first_priced, end), start), end])


def last_quoted_day(
    markets: Markets, products: list[list[Product]], days: Ints, today: int
) -> tuple[int | None, tuple[str, ...]]:
    """The latest of the days on which each market's products were really quoted, and those that the
    last day lacks.
    """
    moved = np.all(
        [c.history.trading.moved[c.indices[np.searchsorted(c.days, days)]] for c in markets.ranges],
        axis=0,
    )
    lacking: tuple[str, ...] = ()
    for stop in range(len(days), 0, -TRADE_DATES_A_YEAR):
        some = slice(max(stop - TRADE_DATES_A_YEAR, 0), stop)
        found = [
            _quoted(*pair, days[some], today) for pair in zip(markets.ranges, products, strict=True)
        ]
        quoted, covered = (np.vstack(side) for side in zip(*found, strict=True))
        if stop == len(days):
            lacking = tuple(product.name for product in compress(chain(*products), ~quoted[:, -1]))
        for enough in (quoted, covered):  # some products are never all quoted on one date
            if (place := latest_of(np.logical_and.reduce(enough), moved[some])) is not None:
                return int(days[some][place]), lacking
    return None, ()


def _quoted(
    curves: CurveRange, products: list[Product], days: Ints, today: int
) -> tuple[Bools, Bools]:
    """Of shape (products, days): whether each is really quoted, and whether real quotes at least
    span its delivery.

    A period that seldom has a quote of its own counts as quoted when they do. So does what is left
    of one in delivery, unless nothing is left of it by today.
    """
    quotes, trading, edge = (
        curves.history.quotes,
        curves.history.trading,
        curves.load.next_delivering,
    )
    dates = curves.indices[np.searchsorted(curves.days, days)]
    start, end = map(edge, undelivered(curves, products, days))
    covered = (
        (edge(trading.first[dates]) <= start) & (start < end) & (end <= edge(trading.end[dates]))
    )
    rows = quotes.on_dates(dates)
    rows = rows[~quotes.carried[rows]]
    codes = period_code(edge(quotes.start[rows]), edge(quotes.end[rows]))
    own = np.isin(
        with_period(dates, period_code(start, end)), with_period(quotes.date_index[rows], codes)
    )
    tradable = covered & (periods_of(products, days)[0] > days)
    covered &= tradable | np.less(*undelivered(curves, products, np.array([today])))
    usually = 2 * (own & tradable).sum(axis=1, keepdims=True) >= tradable.sum(axis=1, keepdims=True)
    return covered & (own | ~(usually & tradable)), covered
