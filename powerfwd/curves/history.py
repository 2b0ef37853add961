"""Every curve of a market, solved once for each choice of contracts.

The spline is linear in the prices, so the curves of the two seasonal harmonics are solved beside those of
the quotes. Any date range and any seasonality is then a sum, and never a rebuild.
"""

from functools import cached_property

import numpy as np

from powerfwd.curves import seasonality
from powerfwd.curves.amplification import amplification
from powerfwd.curves.curve_quotes import CurveQuotes
from powerfwd.curves.selection import choose_contracts
from powerfwd.curves.spline import Solution, Spline
from powerfwd.days import Bools, Floats, Ints
from powerfwd.market.quote_rows import QuoteRows
from powerfwd.memo import Memo
from powerfwd.settings import Settings


def history_of(rows: QuoteRows, settings: Settings) -> "History":
    key = ("history", settings.contracts, settings.depth, settings.carry, settings.tension, settings.exclude)
    return rows.derived.get(key, lambda: History(choose_contracts(rows, settings), settings.tension))


class History:
    """Methods take dates as indices into `quotes.dates`."""

    def __init__(self, quotes: CurveQuotes, tension: float | None) -> None:
        self.quotes, self._tension = quotes, tension
        self.spline = Spline(quotes, tension)
        self._solution = self.spline.solve(self.spline.blocks.in_slots(quotes.price))
        self._peaks = Memo(16)

    def deseasonalised(self, dates: Ints, days: Ints, season: seasonality.Seasonality) -> Floats:
        """ε of each delivery day."""
        probe = self.spline.probe(dates, days)
        value = probe.read(self._solution)
        if season.a:
            for slot, loading in enumerate(season.loadings):
                value -= loading * probe.read(self._harmonic_curves, slot)
        return value

    def quoted_move(self, dates: Ints, days: Ints) -> Floats:
        """The change since the previous date in the price of each delivery day, by quoted prices alone."""
        moves = self._moves
        if moves is None:
            return np.full(len(dates), np.nan)
        trade = self.quotes.dates[dates]
        at = np.minimum(np.searchsorted(moves.quotes.dates, trade), len(moves.quotes.dates) - 1)
        move = moves.deseasonalised(at, days, seasonality.Seasonality())
        return np.where(moves.quotes.dates[at] == trade, move, np.nan)

    @cached_property
    def _moves(self) -> "History | None":
        changes = self.quotes.changes()
        return History(changes, self._tension) if len(changes.price) else None

    @cached_property
    def _harmonics(self) -> Floats:
        contracts = self.spline.blocks.contracts
        return seasonality.harmonics(contracts.start, contracts.end)

    @cached_property
    def _harmonic_curves(self) -> Solution:
        return self.spline.solve(self._harmonics)

    @cached_property
    def seasonal_moments(self) -> Floats:
        return seasonality.daily_moments(self.quotes, *self._harmonics.take(self.spline.blocks.contract_of, axis=1))

    @cached_property
    def redundant(self) -> Bools:
        """For each quote, whether the others imply it."""
        return ~self.spline.kept

    @cached_property
    def mismatch(self) -> Floats:
        """Each quote less the price that the kept quotes imply: zero unless it is redundant."""
        return np.where(self.redundant, self.quotes.price - self.spline.implied(self.quotes.price), 0.0)

    def amplification(self, maturity: int) -> Floats:
        dates = self.quotes.dates
        return amplification(self.spline, np.arange(len(dates)), dates + maturity)

    def peak_amplification(self, dates: Ints, maturity: int, floor: float) -> float:
        return self._peaks.get((dates[0], dates[-1], maturity, floor), lambda: self._peak(dates, maturity, floor))

    def _peak(self, dates: Ints, maturity: int, floor: float) -> float:
        """The largest amplification on these dates if it is near `floor` or above, at a third of the cost.

        It changes little over the few dates that share a block, so each block's first date finds the suspects.
        """
        blocks, delivery = self.spline.blocks, self.quotes.dates + maturity
        by_block = np.nan_to_num(amplification(self.spline, blocks.leaders, delivery[blocks.leaders]))
        rough = by_block[blocks.block[dates]]
        suspects = dates[rough >= max(rough.max(), floor) / 2]
        if not len(suspects):
            return float(rough.max())
        close = Spline(self.quotes.where(self.quotes.on_dates(suspects)), self._tension)
        return float(np.nan_to_num(amplification(close, np.arange(len(suspects)), delivery[suspects])).max())
