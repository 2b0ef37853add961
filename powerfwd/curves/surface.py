"""A market's prices by trade date and delivery day.

Usually the curves go through the quotes as they are. With a tolerance, or beside the other loads of
an area, they go through other prices. Those take work, so a few dates are then solved on their own.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from powerfwd._core.days import Floats, Ints
from powerfwd._core.memo import Memo
from powerfwd.curves import related_loads
from powerfwd.curves.bands import Bands
from powerfwd.curves.curve_quotes import CurveQuotes
from powerfwd.curves.history import History
from powerfwd.curves.seasonality import Seasonality
from powerfwd.market.quote_rows import QuoteRows

_FEW_DATES = 64


@dataclass(frozen=True)
class Related:
    """The other loads of the area, as far as a market's curves follow them."""

    base: "Surface"
    peak: "Surface | None" = None  # for off-peak
    implied: bool = False  # whether this off-peak has no quotes of its own
    off_peak: QuoteRows | None = None  # for peak, where off-peak is quoted too


class Surface:
    """Methods take dates as indices into `history.quotes.dates`."""

    def __init__(
        self, history: History, season: Seasonality, bands: Bands | None, related: Related | None
    ) -> None:
        self.history, self.season, self.bands, self._related = history, season, bands, related
        self._few = Memo(8)

    @property
    def unmatched(self) -> list[Bands]:
        """The slow work that a price on every date still needs."""
        others = (self._related.base, self._related.peak) if self._related else ()
        found = [self.bands, *(surface.bands for surface in others if surface)]
        return [bands for bands in found if bands and not bands.complete]

    def deseasonalised(self, dates: Ints, days: Ints) -> Floats:
        history, dates = self.solved(dates)
        return history.deseasonalised(dates, days, self.season)

    def period_prices(self, dates: Ints, start: Ints, end: Ints) -> Floats:
        history, dates = self.solved(dates)
        return history.period_prices(dates, start, end, self.season)

    def prices_of(self, periods: CurveQuotes) -> Floats:
        """The mean over each of another market's periods, and NaN where this one has no curve for
        it.
        """
        days, prices = self.history.quotes.dates, np.full(len(periods.trade), np.nan)
        dates = np.minimum(np.searchsorted(days, periods.trade), len(days) - 1)
        if (known := days[dates] == periods.trade).any():
            prices[known] = self.period_prices(
                dates[known], periods.start[known], periods.end[known]
            )
        return prices

    def solved(self, dates: Ints) -> tuple[History, Ints]:
        """A history that has the curves of these dates, and their indices in it."""
        if not (self.bands or self._related):
            return self.history, dates
        if "_whole" in vars(self) or not 0 < len(wanted := np.unique(dates)) <= _FEW_DATES:
            return self._whole, dates
        return self._few.get(wanted.tobytes(), lambda: self._solve(wanted)), np.searchsorted(
            wanted, dates
        )

    @cached_property
    def _whole(self) -> History:
        return self._solve(np.arange(len(self.history.quotes.dates)))

    def _solve(self, dates: Ints) -> History:
        history, related = self.history, self._related
        quotes = (
            self.bands.matched(dates)
            if self.bands
            else history.quotes.where(history.quotes.on_dates(dates))
        )
        if related and related.peak:
            sides = (related.base.prices_of, related.peak.prices_of)
            quotes = related_loads.for_off_peak(history, quotes, *sides, related.implied)
        elif related:
            base = related.base
            quotes = related_loads.for_peak(
                history, quotes, self.season, base.history, base.prices_of, related.off_peak
            )
        return History(quotes, history.clock, history.tension)
