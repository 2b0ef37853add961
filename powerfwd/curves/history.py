"""Every curve of a market, solved once for each choice of contracts.

The spline is linear in the prices, so the curves of the two seasonal harmonics are solved beside
those of the quotes. Any date range and any yearly wave is then a sum, and never a rebuild.
"""

from functools import cached_property, partial

import numpy as np

from powerfwd._core.days import Bools, Floats, Ints
from powerfwd._core.memo import Memo
from powerfwd.curves import seasonality
from powerfwd.curves.clock import Clock
from powerfwd.curves.curve_quotes import CurveQuotes
from powerfwd.curves.interpolation import Interpolation
from powerfwd.curves.selection import choose_contracts
from powerfwd.curves.shape import shape_of
from powerfwd.curves.spline.amplification import amplification
from powerfwd.curves.spline.locator import Evaluator, Solution
from powerfwd.curves.spline.positive import kept_positive
from powerfwd.curves.spline.solver import Spline
from powerfwd.curves.today import Trading
from powerfwd.market.load import Load
from powerfwd.market.quote_rows import QuoteRows
from powerfwd.settings import Settings, Tension


def history_of(rows: QuoteRows, settings: Settings) -> "History":
    load = Load(settings.load or "base", settings.timezone, settings.peak_hours, settings.holidays)
    shaped = settings.seasonality == "shaped"

    choice = (settings.contracts, settings.depth, settings.carry, settings.exclude)
    selection = (choice, load, shaped, settings.shape)

    def select() -> tuple[CurveQuotes, Clock]:
        quotes = choose_contracts(rows, settings, load)
        shape = shape_of(quotes, load, settings.shape) if shaped else None
        return quotes, Clock(quotes, load, shape)

    def solve() -> History:
        quotes, clock = rows.derived.get(("selection", selection), select)  # for every tension
        history = History(quotes, clock, settings.tension)
        if history.taut and (harmful := history.carried_below_zero()).any():
            return History(quotes.where(~harmful), clock, settings.tension)
        return history

    return rows.derived.get(("history", selection, settings.tension), solve)


class History:
    """Methods take dates as indices into `quotes.dates`."""

    def __init__(self, quotes: CurveQuotes, clock: Clock, tension: Tension) -> None:
        self.quotes, self.clock, self.tension = quotes, clock, tension
        self.spline = Spline(quotes, clock, tension)
        self.taut = tension == "taut"
        prices = self.spline.batches.as_table(quotes.price)
        self._linear = self._solution = self.spline.solve(prices)
        if self.taut:
            self._solution = kept_positive(self.spline, self._linear, prices)
        self.recent = Memo(16)  # of small results, for the last few ranges and maturities
        self.surfaces = Memo(4)

    def carried_below_zero(self) -> Bools:
        """The carried quotes of dates on which positive real quotes give a curve that is not
        positive.
        """
        quotes, batches = self.quotes, self.spline.batches
        negative = np.logical_or.reduceat(
            self._solution.means < 0, self.spline.knots.first, axis=1
        )[batches.row_in_batch, batches.batch]
        if not negative.any():
            return np.zeros_like(quotes.carried)
        positive = np.logical_and.reduceat(quotes.carried | (quotes.price > 0), quotes.offsets[:-1])
        return quotes.carried & (negative & positive)[quotes.date_index]

    def deseasonalised(self, dates: Ints, days: Ints, season: seasonality.Seasonality) -> Floats:
        """ε of each delivery day."""
        return self._read(self.spline.locator.evaluator(dates, days), season)

    def period_prices(
        self, dates: Ints, start: Ints, end: Ints, season: seasonality.Seasonality
    ) -> Floats:
        """The curve's mean over each period, by the hours that it delivers."""
        read = partial(self._read, season=season)
        price = self.spline.locator.period_means(read, dates, start, end)
        return price + season.mean(start, end, self.clock.load) if season.a else price

    def _read(self, evaluator: Evaluator, season: seasonality.Seasonality) -> Floats:
        if not season.a:
            return evaluator.read(self._solution)
        waves = (
            loading * evaluator.read(self._harmonic_curves, row_in_batch)
            for row_in_batch, loading in enumerate(season.loadings)
        )
        return evaluator.read(self._linear) - sum(waves)

    def quoted_move(self, dates: Ints, days: Ints) -> Floats:
        """The change since the previous date in the price of each delivery day, by quoted prices
        alone.
        """
        if self._moves is None:
            return np.full(len(dates), np.nan)
        return self._moves.on_days(self.quotes.dates[dates], days)

    @cached_property
    def trading(self) -> Trading:
        return Trading.of(self.quotes)

    @cached_property
    def _moves(self) -> Interpolation | None:
        changes = self.quotes.changes()
        return Interpolation(changes, self.clock, self.tension) if len(changes.price) else None

    @cached_property
    def _harmonics(self) -> Floats:
        contracts = self.spline.batches.contracts
        return seasonality.harmonics(contracts.start, contracts.end, self.clock.load)

    @cached_property
    def _harmonic_curves(self) -> Solution:
        return self.spline.solve(self._harmonics)

    @cached_property
    def seasonal_moments(self) -> Floats:
        return seasonality.daily_moments(
            self.quotes, *self._harmonics.take(self.spline.batches.contract_of, axis=1)
        )

    @cached_property
    def redundant(self) -> Bools:
        """For each quote, whether the others imply it."""
        return ~self.spline.kept

    @cached_property
    def mismatch(self) -> Floats:
        """Each quote less the price that the kept quotes imply: zero unless it is redundant."""
        return np.where(
            self.redundant, self.quotes.price - self.spline.implied(self.quotes.price), 0.0
        )

    def amplification(self, maturity: int) -> Floats:
        dates = self.quotes.dates
        return amplification(self.spline, np.arange(len(dates)), dates + maturity)

    def peak_amplification(self, dates: Ints, maturity: int, floor: float) -> float:
        return self.recent.get(
            (dates[0], dates[-1], maturity, floor), lambda: self._peak(dates, maturity, floor)
        )

    def _peak(self, dates: Ints, maturity: int, floor: float) -> float:
        """The largest amplification on these dates if it is near `floor` or above, at a third of
        the cost.

        It changes little over the few dates that share a batch, so each batch's first date finds
        the suspects.
        """
        batches, delivery = self.spline.batches, self.quotes.dates + maturity
        by_batch = np.nan_to_num(
            amplification(self.spline, batches.first_dates, delivery[batches.first_dates])
        )
        rough = by_batch[batches.batch[dates]]
        suspects = dates[rough >= max(rough.max(), floor) / 2]
        if not len(suspects):
            return float(rough.max())
        close = Spline(self.quotes.where(self.quotes.on_dates(suspects)), self.clock, self.tension)
        return float(
            np.nan_to_num(amplification(close, np.arange(len(suspects)), delivery[suspects])).max()
        )
