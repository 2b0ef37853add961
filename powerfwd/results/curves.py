"""The forward curves, as users hold them."""

import datetime as dt
from functools import cached_property

import numpy as np
import pandas as pd

from powerfwd.arrays import evenly, join_ranges
from powerfwd.curves.curve_range import CurveRange
from powerfwd.days import Ints, as_dates, as_index, date_text, to_day
from powerfwd.display import SIMULATED, PlotlyFigure, Result
from powerfwd.errors import InputError
from powerfwd.market.periods import period_name
from powerfwd.market.quotes import Quotes
from powerfwd.options import parse_date
from powerfwd.settings import Settings
from powerfwd.text import count


class Curves(Result):
    """A smooth forward curve for each trade date, from `build_curves`."""

    def __init__(self, quotes: Quotes, settings: Settings) -> None:
        self._quotes = quotes.select(settings.market)
        self._range = CurveRange(self._quotes._rows, settings)

    def __len__(self) -> int:
        return len(self._range)

    @property
    def quotes(self) -> Quotes:
        """The quotes of the market that the curves were built from."""
        return self._quotes

    @cached_property
    def trade_dates(self) -> pd.DatetimeIndex:
        """The dates that have a curve."""
        return as_index(self._range.days, "trade_date")

    def at_maturity(self, maturity: int, *, deseasonalised: bool = False) -> pd.Series:
        """On each trade date, the price of the day `maturity` days ahead; NaN where no contract reaches."""
        prices = self._range.at_maturity(Settings.check("maturity", maturity), deseasonalised)
        return pd.Series(prices, self.trade_dates, name="price")

    def on(self, date: str | dt.date, *, deseasonalised: bool = False) -> pd.Series:
        """One trade date's price for every delivery day."""
        position = self._position(date)
        days = self._range.delivery_days(position)
        prices = self._range.prices(position, days, deseasonalised)
        return pd.Series(prices, as_index(days, "delivery_date"), name="price")

    def amplification(self, maturity: int) -> pd.Series:
        """On each trade date, how many cents a one-cent error in the quotes can move the price at a maturity."""
        values = self._range.history.amplification(Settings.check("maturity", maturity))
        return pd.Series(values[self._range.indices], self.trade_dates, name="amplification")

    def contracts(self, date: str | dt.date) -> pd.DataFrame:
        """One trade date's quotes, each beside the mean of the daily curve over its delivery."""
        position, used = self._position(date), self._range.quotes
        rows = slice(*used.offsets[position : position + 2])
        start, end, daily = used.start[rows], used.end[rows], self.on(date).to_numpy()
        repriced = np.array([daily[a - start[0] : b - start[0]].mean() for a, b in zip(start, end, strict=True)])
        return pd.DataFrame(
            {
                "contract": list(map(period_name, start, end)),
                "delivery_start": as_dates(start),
                "delivery_end": as_dates(end - 1),
                "price": used.price[rows],
                "curve": repriced,
                "mismatch": used.price[rows] - repriced,
                "redundant": self._range.redundant[rows],
                "carried": used.carried[rows],
            }
        )

    def season(self, date: str | dt.date) -> pd.Series:
        """The seasonal part of that trade date's curve, for each day of its year."""
        year = self.trade_dates[self._position(date)].year
        days = np.arange(to_day(dt.date(year, 1, 1)), to_day(dt.date(year + 1, 1, 1)))
        return pd.Series(self._range.seasonality.daily(days), as_index(days, "delivery_date"), name="season")

    def plot(self, date: str | dt.date | None = None) -> PlotlyFigure:
        """One trade date's curve over its quotes. By default it is the last well-quoted one."""
        return self._plot(self._example_date() if date is None else self.trade_dates[self._position(date)])

    def _example_date(self) -> pd.Timestamp:
        return self.trade_dates[self._range.last_well_quoted()]

    def _position(self, date: str | dt.date) -> int:
        try:
            day = to_day(parse_date(date))
        except ValueError:
            raise InputError(f"{str(date)[:40]!r} is not a date such as 2014-01-17.") from None
        position = self._range.nearest(day)
        if (nearest := self._range.days[position]) != day:
            raise InputError(f"There is no curve on {date_text(day)}. The nearest trade date is {date_text(nearest)}.")
        return position

    def _long_table(self, positions: Ints) -> pd.DataFrame:
        """Every delivery day of the given trade dates, one to a row."""
        curves = self._range
        shortest, longest = (side[positions] for side in curves.reach)
        counts = longest - shortest + 1
        at, days = np.repeat(positions, counts), join_ranges(curves.days[positions] + shortest, counts)
        columns = {"trade_date": as_dates(curves.days[at]), "delivery_date": as_dates(days)}
        return pd.DataFrame({**columns, "price": curves.prices(at, days)})

    def _surface(self, maturity: int, dates: int, points: int) -> pd.DataFrame:
        """Prices on a grid of trade dates by maturities, which takes in the chosen maturity if any curve does."""
        curves = self._range
        shortest, longest = int(curves.reach[0].min()), int(curves.reach[1].max())
        longest = min(longest, max(shortest + 1095, int(maturity * 1.15)))
        positions = evenly(curves.last_reaching(maturity) + 1, dates)
        maturities = shortest + evenly(longest - shortest + 1, points)
        prices = curves.prices(positions[:, None], curves.days[positions, None] + maturities)
        return pd.DataFrame(prices, self.trade_dates[positions], pd.Index(maturities, name="maturity"))

    def _headline(self) -> str:
        days = self._range.days
        return f"{count(len(self), 'trade date')}, {date_text(days[0])} to {date_text(days[-1])}"

    def _tables(self) -> dict[str, pd.DataFrame]:
        date = self._example_date()
        return {f'contracts("{date:%Y-%m-%d}")': self.contracts(date).round({"mismatch": 6})}

    def _notes(self) -> list[str]:
        return [SIMULATED] if self._quotes.simulated else []
