"""Every curve of a market, built once for each choice of contracts.

The spline is linear in the prices, so the curves of the two seasonal harmonics are solved beside those of
the quotes. Any date range and any seasonality is then a sum, and never a rebuild.
"""

from functools import cached_property

import numpy as np

from powerfwd.curves import seasonality
from powerfwd.curves.book import Book, spread
from powerfwd.curves.selection import choose_contracts
from powerfwd.curves.spline import Pieces, Splines
from powerfwd.days import Bools, Floats, Ints
from powerfwd.market.quotes import Quotes
from powerfwd.memo import Memo
from powerfwd.settings import Settings


class History:
    def __init__(self, book: Book, tension: float | None) -> None:
        self.book, self._tension = book, tension
        self.splines = Splines(book, tension)
        self._quoted = self.splines.fit(book.price)
        self._peaks = Memo(16)

    @cached_property
    def _harmonics(self) -> Floats:
        return seasonality.harmonics(self.splines.start, self.splines.end)

    @cached_property
    def _seasonal(self) -> Pieces:
        return self.splines.fit_contracts(self._harmonics)

    def adjustment(self, dates: Ints, days: Ints, season: seasonality.Seasonality) -> Floats:
        """ε of each delivery day, on the dates with the given indices."""
        probe = self.splines.probe(dates, days)
        value = probe.read(self._quoted)
        if season.a:
            for sheet, loading in enumerate(season.loadings):
                value -= loading * probe.read(self._seasonal, sheet)
        return value

    @cached_property
    def seasonal_moments(self) -> Floats:
        return seasonality.daily_moments(self.book, *self._harmonics.take(self.splines.contract_of, axis=1))

    @cached_property
    def rolled(self) -> Bools:
        """For each date, whether its contracts differ from the previous date's."""
        return self.book.changes_from_last_date(self.book.contract)

    @cached_property
    def reach(self) -> tuple[Ints, Ints]:
        """The shortest and the longest maturity on each date's curve."""
        book, first = self.book, self.book.offsets[:-1]
        return book.start[first] - book.dates, np.maximum.reduceat(book.end, first) - 1 - book.dates

    @cached_property
    def usual_reach(self) -> tuple[int, int]:
        """The maturities that a fair share of all the curves reach."""
        shortest, longest = self.reach
        return int(np.quantile(shortest, 0.25)), int(np.quantile(longest, 0.75))

    @cached_property
    def price_range(self) -> tuple[Floats, Floats]:
        first = self.book.offsets[:-1]
        return np.minimum.reduceat(self.book.price, first), np.maximum.reduceat(self.book.price, first)

    @cached_property
    def mismatch(self) -> Floats:
        """Each quote less the price that the kept quotes imply: zero unless it is redundant."""
        return np.where(self.splines.kept, 0.0, self.book.price - self.splines.implied(self.book.price))

    @cached_property
    def _moves(self) -> "History | None":
        """The curves through the price changes of the contracts quoted on two dates running."""
        book = self.book
        now = np.flatnonzero(~book.carried)
        then = book.row_on(now, -1)
        both = (then >= 0) & ~book.carried[then]
        if not both.any():
            return None
        now, then = now[both], then[both]
        change = book.price[now] - book.price[then]
        return History(Book(book.trade[now], book.start[now], book.end[now], change, book.carried[now]), self._tension)

    def market_move(self, dates: Ints, days: Ints) -> Floats:
        """The change since the previous date in the price of each delivery day."""
        moves = self._moves
        if moves is None:
            return np.full(len(dates), np.nan)
        trade = self.book.dates[dates]
        at = np.minimum(np.searchsorted(moves.book.dates, trade), len(moves.book.dates) - 1)
        return np.where(moves.book.dates[at] == trade, moves.adjustment(at, days, seasonality.Seasonality()), np.nan)

    def amplification(self, maturity: int) -> Floats:
        dates = self.book.dates
        return self.splines.amplification(np.arange(len(dates)), dates + maturity)

    def peak_amplification(self, dates: Ints, maturity: int, floor: float) -> float:
        return self._peaks.get((dates[0], dates[-1], maturity, floor), lambda: self._peak(dates, maturity, floor))

    def _peak(self, dates: Ints, maturity: int, floor: float) -> float:
        """The largest amplification on these dates if it is near `floor` or above, at a third of the cost.

        It changes little over the few dates that share a block, so each block's first date finds the suspects.
        """
        book, splines = self.book, self.splines
        leaders = np.flatnonzero(splines.sheet == 0)
        rough = np.nan_to_num(splines.amplification(leaders, book.dates[leaders] + maturity))[splines.block[dates]]
        suspects = dates[rough >= max(rough.max(), floor) / 2]
        if not len(suspects):
            return float(rough.max())
        close = Splines(book.where(spread(book.offsets[suspects], book.counts[suspects])), self._tension)
        return float(
            np.nan_to_num(close.amplification(np.arange(len(suspects)), book.dates[suspects] + maturity)).max()
        )


def history_of(market: Quotes, settings: Settings) -> History:
    key = ("history", settings.contracts, settings.depth, settings.carry, settings.tension, settings.exclude)
    return market.derived.get(key, lambda: History(choose_contracts(market, settings), settings.tension))
