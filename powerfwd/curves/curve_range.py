"""The curves of a range of trade dates, as arrays.

Methods take dates as positions in that range.
"""

import datetime as dt
from functools import cached_property

import numpy as np

from powerfwd._core.days import Bools, Floats, Ints, date_text, to_day
from powerfwd.curves import seasonality
from powerfwd.curves.bands import Bands
from powerfwd.curves.curve_quotes import CurveQuotes
from powerfwd.curves.history import history_of
from powerfwd.curves.shape import Shape
from powerfwd.curves.surface import Related, Surface
from powerfwd.curves.today import latest_of
from powerfwd.errors import InputError
from powerfwd.market.load import Load
from powerfwd.market.quote_rows import QuoteRows
from powerfwd.settings import Settings

USUAL_MATURITY = 200


class CurveRange:
    def __init__(self, rows: QuoteRows, settings: Settings, related: Related | None = None) -> None:
        self.source, self.history = rows, history_of(rows, settings)
        everything = self.history.quotes
        first, stop = _range(everything.dates, settings)
        self.indices, self.days = np.arange(first, stop), everything.dates[first:stop]
        self._rows = slice(*everything.offsets[[first, stop]])
        self.seasonality = season = self._season(settings.seasonality)
        # An off-peak that base and peak imply has no bands of its own.
        tolerance = None if related and related.implied else settings.tolerance

        def surface() -> Surface:
            bands = Bands(self.history, rows, tolerance, season) if tolerance else None
            return Surface(self.history, season, bands, related)

        self.surface = self.history.surfaces.get((season, tolerance, related), surface)

    def __len__(self) -> int:
        return len(self.days)

    def _season(self, choice: str | tuple[float, float]) -> seasonality.Seasonality:
        if choice == "fitted":
            return seasonality.fitted(
                self.history.seasonal_moments[:, self.indices[0] : self.indices[-1] + 1]
            )
        if choice == "paper":
            return seasonality.minimum_price_rule(self.quotes)
        return (
            seasonality.Seasonality(*choice)
            if isinstance(choice, tuple)
            else seasonality.Seasonality()
        )

    def prices(self, positions: Ints | int, days: Ints, deseasonalised: bool = False) -> Floats:
        """The price of each delivery day, and NaN off the curve."""
        dates = np.broadcast_to(self.indices[positions], days.shape)
        without_season = self.surface.deseasonalised(dates, days)
        return without_season if deseasonalised else self._with_season(without_season, dates, days)

    def period_prices(self, positions: Ints, start: Ints, end: Ints) -> Floats:
        """The curve's mean over each period `[start, end)`, and NaN unless the curve covers all of
        it.
        """
        return self.surface.period_prices(self.indices[positions], start, end)

    def at_maturity(self, maturity: int, deseasonalised: bool = False) -> Floats:
        dates, days = self.indices, self.days + maturity
        key = (dates[0], dates[-1], self.surface, maturity)
        without_season = self.history.recent.get(
            key, lambda: self.surface.deseasonalised(dates, days)
        )
        if deseasonalised:
            return without_season.copy()
        return self._with_season(without_season, dates, days)

    def _with_season(self, without_season: Floats, dates: Ints, days: Ints) -> Floats:
        factor = self.history.spline.locator.factor(dates, days)
        return without_season * factor + self.seasonality.daily(days)

    @property
    def load(self) -> Load:
        return self.history.clock.load

    @property
    def shape(self) -> Shape | None:
        return self.history.clock.shape

    @cached_property
    def quotes(self) -> CurveQuotes:
        return self.history.quotes.where(self._rows)

    @property
    def redundant(self) -> Bools:
        return self.history.redundant[self._rows]

    @property
    def mismatch(self) -> Floats:
        return self.history.mismatch[self._rows]

    @property
    def rolled(self) -> Bools:
        return self.history.quotes.rolled[self.indices]

    @cached_property
    def reach(self) -> tuple[Ints, Ints]:
        shortest, longest = self.history.quotes.reach
        return shortest[self.indices], longest[self.indices]

    def delivery_days(self, position: int) -> Ints:
        shortest, longest = self.reach
        days = self.days[position] + np.arange(shortest[position], longest[position] + 1)
        return days[self.load.next_delivering(days) == days]

    def nearest(self, day: int) -> int:
        return int(np.argmin(np.abs(self.days - day)))

    def last_reaching(self, maturity: int) -> int:
        """The last curve that covers a maturity; files often trail off with a few short quotes."""
        shortest, longest = self.reach
        return (
            len(self) - 1 - int(np.argmax(((shortest <= maturity) & (maturity <= longest))[::-1]))
        )

    @cached_property
    def today(self) -> int:
        """For the curve as a whole, the contracts in question are those that reach the default
        maturity.
        """
        trading, delivery = self.history.trading, self.days + self.default_maturity()
        reached = (trading.first[self.indices] <= delivery) & (delivery < trading.end[self.indices])
        found = latest_of(
            reached & (trading.share[self.indices] >= 0.5), trading.moved[self.indices]
        )
        return len(self) - 1 if found is None else found

    def as_of(self, date: dt.date | None) -> int:
        """The last curve by a date, or the first of all. With no date it is today's."""
        return (
            self.today
            if date is None
            else max(int(np.searchsorted(self.days, to_day(date), side="right")) - 1, 0)
        )

    def season(self, position: int, days: Ints) -> Floats:
        """For consecutive days: the shape's factors without those of weekdays, or else the yearly
        wave.
        """
        if not self.shape:
            return self.seasonality.daily(days)
        return self.shape.table(
            self.shape.vintage_of(self.days[[position]]), days[:1], len(days), weekdays=False
        )[0]

    @cached_property
    def coverage(self) -> Floats:
        """The share of trade dates whose curve reaches each maturity from 0 up."""
        shortest, longest = self.reach
        size = int(longest.max()) + 2
        return np.cumsum(np.bincount(shortest, minlength=size) - np.bincount(longest + 1))[
            :-1
        ] / len(self)

    def supported_maturities(self) -> tuple[int, int]:
        """The range of maturities that nearly all the curves reach."""
        good = np.flatnonzero(self.coverage >= 0.9 * self.coverage.max())
        return int(good[0]), int(good[-1])

    def default_maturity(self) -> int:
        coverage = self.coverage
        if len(coverage) > USUAL_MATURITY and coverage[USUAL_MATURITY] >= 0.8 * coverage.max():
            return USUAL_MATURITY
        good = np.flatnonzero(coverage >= 0.98 * coverage.max())
        rounded = good[good % 10 == 0]
        good = rounded if len(rounded) else good
        return int(good[np.argmin(np.abs(good - USUAL_MATURITY))])


def _range(dates: Ints, settings: Settings) -> tuple[int, int]:
    if settings.start and settings.end and settings.start > settings.end:
        raise InputError(
            f"The date range ends ({settings.end}) before it starts ({settings.start}). Swap them."
        )
    first = int(np.searchsorted(dates, to_day(settings.start))) if settings.start else 0
    stop = (
        int(np.searchsorted(dates, to_day(settings.end), side="right"))
        if settings.end
        else len(dates)
    )
    if first >= stop:
        raise InputError(
            f"No trade date lies in this date range. Choose dates between {date_text(dates[0])} "
            f"and {date_text(dates[-1])}."
        )
    return first, stop
