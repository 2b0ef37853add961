"""Matching within a tolerance: a band around each quote, and the price within it that the curve
takes.
"""

from dataclasses import dataclass, replace

import numpy as np

from powerfwd._core.days import Floats, Ints
from powerfwd._core.option_names import written
from powerfwd._core.progress import Progress, Work, finish
from powerfwd.curves.clock import Clock
from powerfwd.curves.curve_quotes import CurveQuotes
from powerfwd.curves.history import History
from powerfwd.curves.seasonality import Seasonality
from powerfwd.curves.spline.smoothest import smoothest_prices
from powerfwd.curves.spline.solver import Spline
from powerfwd.errors import InputError, LimitError
from powerfwd.market.quote_rows import QuoteRows
from powerfwd.settings import BID_ASK, Tension

_MOST_CONTRACTS = 400  # on one date
_CELLS = 300_000  # quotes × contracts that are worked on at once


@dataclass(frozen=True, eq=False)
class Matching:
    """The work for some dates, as plain data that another process can do."""

    quotes: CurveQuotes
    low: Floats
    high: Floats
    clock: Clock
    tension: Tension
    season: Seasonality


def match(asked: Matching) -> Work[Floats]:
    """For each quote, the curve's mean over its delivery."""
    quotes, prices = asked.quotes, np.empty(len(asked.low))
    stride = max(_CELLS // int(quotes.counts.max()) ** 2, 1)
    for first in range(0, len(quotes.dates), stride):
        rows = slice(*quotes.offsets[[first, min(first + stride, len(quotes.dates))]])
        some = quotes.where(rows)
        wave = asked.season.mean(some.start, some.end, asked.clock.load) if asked.season.a else 0.0
        price, low, high = (side[rows] - wave for side in (quotes.price, asked.low, asked.high))
        spline = Spline(some, asked.clock, asked.tension)
        prices[rows] = wave + smoothest_prices(spline, price, low, high, ~some.carried)
        yield Progress(rows.stop / len(prices))
    return prices


class Bands:
    """Arrays have a value for each of a history's quotes.

    A date is worked out when it is first asked for.
    """

    def __init__(
        self, history: History, source: QuoteRows, tolerance: float | str, season: Seasonality
    ) -> None:
        if (most := int(history.quotes.counts.max())) > _MOST_CONTRACTS:
            raise LimitError(
                f"A tolerance works with up to {_MOST_CONTRACTS} contracts on a date, and these "
                f"quotes have {most:,}. Use fewer, with {written('contracts')} or "
                f"{written('depth')}."
            )
        self._history, self._season = history, season
        self.low, self.high = _edges(history.quotes, source, tolerance)
        self._prices = np.full(len(self.low), np.nan)

    @property
    def complete(self) -> bool:
        return not np.isnan(self._prices).any()

    def matching(self, rows: Ints | slice = slice(None)) -> Matching:
        history = self._history
        quotes = history.quotes.where(rows)
        return Matching(
            quotes, self.low[rows], self.high[rows], history.clock, history.tension, self._season
        )

    def take(self, prices: Floats) -> None:
        """The result of `match` for the whole history."""
        self._prices = prices

    def matched(self, dates: Ints) -> CurveQuotes:
        """The quotes of some rising dates, at the prices that the curve takes."""
        rows = self._history.quotes.on_dates(dates)
        if len(missing := rows[np.isnan(self._prices[rows])]):
            self._prices[missing] = finish(match(self.matching(missing)))
        return replace(self._history.quotes.where(rows), price=self._prices[rows])


def _edges(quotes: CurveQuotes, source: QuoteRows, tolerance: float | str) -> tuple[Floats, Floats]:
    price = quotes.price
    if tolerance != BID_ASK:
        room = (
            np.abs(price) * float(tolerance[:-1]) / 100 if isinstance(tolerance, str) else tolerance
        )
        return price - room, price + room
    if source.bid_ask is None or np.isnan(source.bid_ask).all():
        raise InputError(
            "These quotes have no bids and asks. Give the tolerance as a price or a percentage, "
            f"such as {written('tolerance', '1%')}."
        )
    rows = source.find(quotes.trade, quotes.start, quotes.end)
    bid, ask = np.where(quotes.carried, np.nan, source.bid_ask[rows].T)
    # A carried quote is the least sure of its date's, so it gets the widest of their bands.
    widest = np.maximum.reduceat(np.nan_to_num(ask - bid), quotes.offsets[:-1])[quotes.date_index]
    room = quotes.carried * widest / 2
    return np.where(np.isnan(bid), price - room, bid), np.where(np.isnan(ask), price + room, ask)
