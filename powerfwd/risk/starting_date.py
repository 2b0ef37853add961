"""The trade date that a position is priced on, and what is left to deliver of its periods by then."""

import datetime as dt
from functools import reduce
from itertools import chain, compress

import numpy as np

from powerfwd.curves.curve_range import CurveRange
from powerfwd.days import Bools, Ints, date_text, to_day
from powerfwd.errors import InputError
from powerfwd.market.periods import period_code, with_period
from powerfwd.market.products import Product
from powerfwd.risk.markets import Markets
from powerfwd.risk.opening import periods_of

RECENT_DATES = 20


def candidate_days(markets: Markets, as_of: dt.date | None) -> Ints:
    """The dates to choose from, the latest last: the one asked for, or those on which every market is well quoted."""
    if as_of:
        if to_day(as_of) < markets.days[0]:
            raise InputError(f"There is no curve by {date_text(as_of)}. The first is of {date_text(markets.days[0])}.")
        return markets.days[markets.days <= to_day(as_of)][-1:]
    days = reduce(np.intersect1d, [curves.days[curves.well_quoted] for curves in markets.ranges])
    return days if len(days) else markets.days


def undelivered(curves: CurveRange, products: list[Product], days: Ints) -> Ints:
    """As `periods_of`, but a period whose delivery has begun starts on the first day that the curve prices."""
    start, end = periods_of(products, days)
    first_priced = days + curves.reach[0][np.searchsorted(curves.days, days)]
    return np.array([np.where(start <= days, np.minimum(first_priced, end), start), end])


def last_sound_day(markets: Markets, products: list[list[Product]], days: Ints) -> tuple[int, tuple[str, ...]]:
    """The last day on which the curves cover each market's products and none has a carried price, or else the last.

    With it come the products that rule out the very last day.
    """

    def sound_on(some: Ints) -> Bools:
        return np.vstack([_sound(*pair, some) for pair in zip(markets.ranges, products, strict=True)])

    lacking = tuple(product.name for product in compress(chain(*products), ~sound_on(days[-1:])[:, 0]))
    for some in (days[-RECENT_DATES:-1], days[:-RECENT_DATES]) if lacking else ():
        if len(some) and (sound := sound_on(some).all(axis=0)).any():
            return int(some[sound][-1]), lacking
    return int(days[-1]), ()


def _sound(curves: CurveRange, products: list[Product], days: Ints) -> Bools:
    """Of shape (products, days)."""
    start, end = undelivered(curves, products, days)
    positions = np.broadcast_to(np.searchsorted(curves.days, days), start.shape)
    shortest, longest = (days + side[positions] for side in curves.reach)
    edge = curves.load.next_delivering
    covered = (edge(shortest) <= edge(start)) & (start < end) & (edge(end) <= edge(longest + 1))
    carried = np.isin(with_period(positions, period_code(start, end)), curves.quotes.key[curves.quotes.carried])
    return covered & ~carried
