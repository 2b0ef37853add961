"""The curves of a range of trade dates."""

import datetime as dt
from typing import Any

import numpy as np
import pandas as pd

from powerfwd.curves import seasonality
from powerfwd.curves.book import Book, spread
from powerfwd.curves.history import history_of
from powerfwd.days import Floats, Ints, as_dates, spoken, to_day
from powerfwd.errors import InputError
from powerfwd.market.periods import period_name
from powerfwd.market.quotes import Quotes
from powerfwd.settings import Settings, parse_date, parse_option

USUAL_MATURITY = 200


class Curves:
    """Smooth forward curves. `trade_dates`, `at_maturity`, `on`, `contracts` and `amplification` are public."""

    def __init__(self, quotes: Quotes, settings: Settings) -> None:
        self.quotes = quotes.select(settings.market)
        self.history = history_of(self.quotes, settings)
        dates = self.history.book.dates
        first = int(np.searchsorted(dates, to_day(settings.start))) if settings.start else 0
        stop = int(np.searchsorted(dates, to_day(settings.end), side="right")) if settings.end else len(dates)
        if settings.start and settings.end and settings.start > settings.end:
            raise InputError(f"The date range ends ({settings.end}) before it starts ({settings.start}). Swap them.")
        if first >= stop:
            raise InputError(
                "No trade date lies in this date range. "
                f"Choose dates between {spoken(dates[0])} and {spoken(dates[-1])}."
            )
        self.indices, self.days = np.arange(first, stop), dates[first:stop]
        self.rows = slice(int(self.history.book.offsets[first]), int(self.history.book.offsets[stop]))
        self.seasonality = self._season(settings.seasonality)

    def __len__(self) -> int:
        return len(self.days)

    def __repr__(self) -> str:
        return f"<Curves: {len(self):,} trade dates, {spoken(self.days[0])} to {spoken(self.days[-1])}>"

    def _season(self, choice: str | tuple[float, float]) -> seasonality.Seasonality:
        if choice == "fitted":
            return seasonality.fitted(self.history.seasonal_moments[:, self.indices[0] : self.indices[-1] + 1])
        if choice == "paper":
            return seasonality.minimum_price_rule(self.book)
        return seasonality.Seasonality(*choice) if isinstance(choice, tuple) else seasonality.Seasonality()

    @property
    def book(self) -> Book:
        return self.history.book.where(self.rows)

    @property
    def trade_dates(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(as_dates(self.days), name="trade_date")

    def at_maturity(self, maturity: int, *, deseasonalised: bool = False) -> pd.Series:
        """On each trade date, the price of the day `maturity` days ahead; NaN where no contract reaches."""
        days = self.days + parse_option("maturity", maturity)
        return pd.Series(self.prices(np.arange(len(self)), days, deseasonalised), self.trade_dates, name="price")

    def on(self, date: str | dt.date, *, deseasonalised: bool = False) -> pd.Series:
        """One trade date's price for every delivery day."""
        at = self.position(date)
        days = self.delivery_days(at)
        index = pd.DatetimeIndex(as_dates(days), name="delivery_date")
        return pd.Series(self.prices(np.full(len(days), at), days, deseasonalised), index, name="price")

    def amplification(self, maturity: int) -> pd.Series:
        """On each trade date, how many cents a one-cent error in the quotes can move that price."""
        values = self.history.amplification(parse_option("maturity", maturity))[self.indices]
        return pd.Series(values, self.trade_dates, name="amplification")

    def contracts(self, date: str | dt.date) -> pd.DataFrame:
        """One trade date's quotes, each beside the mean of the daily curve over its delivery."""
        at = self.position(date)
        book = self.history.book
        rows = slice(*book.offsets[self.indices[at] : self.indices[at] + 2])
        start, end = book.start[rows], book.end[rows]
        daily = self.on(date).to_numpy()
        repriced = np.array([daily[a - start[0] : b - start[0]].mean() for a, b in zip(start, end, strict=True)])
        return pd.DataFrame(
            {
                "contract": [period_name(a, b) for a, b in zip(start, end, strict=True)],
                "delivery_start": as_dates(start),
                "delivery_end": as_dates(end - 1),
                "price": book.price[rows],
                "curve": repriced,
                "mismatch": book.price[rows] - repriced,
                "redundant": ~self.history.splines.kept[rows],
                "carried": book.carried[rows],
            }
        )

    def position(self, date: Any) -> int:
        try:
            day = to_day(parse_date(date))
        except ValueError:
            raise InputError(f"{str(date)[:40]!r} is not a date such as 2014-01-17.") from None
        at = self.nearest(day)
        if self.days[at] != day:
            raise InputError(f"There is no curve on {spoken(day)}. The nearest trade date is {spoken(self.days[at])}.")
        return at

    def nearest(self, day: int) -> int:
        return int(np.argmin(np.abs(self.days - day)))

    def last_reaching(self, maturity: int) -> int:
        """The position of the last curve that covers a maturity; files often trail off with a few short quotes."""
        shortest, longest = self.reach
        return len(self) - 1 - int(np.argmax(((shortest <= maturity) & (maturity <= longest))[::-1]))

    def last_well_quoted(self) -> int:
        """The position of the last curve with about as many quotes as usual, which makes a fair example."""
        counts = self.history.book.counts[self.indices]
        return int(np.flatnonzero(counts >= 0.8 * np.median(counts))[-1])

    def prices(self, positions: Ints, days: Ints, deseasonalised: bool = False) -> Floats:
        adjustment = self.history.adjustment(self.indices[positions], days, self.seasonality)
        return adjustment if deseasonalised else adjustment + self.seasonality.daily(days)

    @property
    def reach(self) -> tuple[Ints, Ints]:
        shortest, longest = self.history.reach
        return shortest[self.indices], longest[self.indices]

    def delivery_days(self, at: int) -> Ints:
        shortest, longest = self.reach
        return self.days[at] + np.arange(shortest[at], longest[at] + 1)

    def long_table(self, positions: Ints) -> pd.DataFrame:
        """Every delivery day of the given trade dates, one to a row."""
        shortest, longest = (side[positions] for side in self.reach)
        counts = longest - shortest + 1
        at, days = np.repeat(positions, counts), spread(self.days[positions] + shortest, counts)
        columns = {"trade_date": as_dates(self.days[at]), "delivery_date": as_dates(days)}
        return pd.DataFrame({**columns, "price": self.prices(at, days)})

    def coverage(self) -> Floats:
        """The share of trade dates whose curve reaches each maturity from 0 up."""
        shortest, longest = self.reach
        size = int(longest.max()) + 2
        return np.cumsum(np.bincount(shortest, minlength=size) - np.bincount(longest + 1))[:-1] / len(self)

    def supported_maturities(self) -> tuple[int, int]:
        """The range of maturities that nearly all the curves reach."""
        coverage = self.coverage()
        good = np.flatnonzero(coverage >= 0.9 * coverage.max())
        return int(good[0]), int(good[-1])

    def default_maturity(self) -> int:
        coverage = self.coverage()
        good = np.flatnonzero(coverage >= 0.98 * coverage.max())
        if len(coverage) > USUAL_MATURITY and coverage[USUAL_MATURITY] >= 0.8 * coverage.max():
            return USUAL_MATURITY
        rounded = good[good % 10 == 0]
        good = rounded if len(rounded) else good
        return int(good[np.argmin(np.abs(good - USUAL_MATURITY))])
