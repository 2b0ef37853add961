"""The forward curves, as users hold them."""

import datetime as dt
from functools import cached_property

import numpy as np
import pandas as pd

from powerfwd._core.arrays import evenly, join_ranges
from powerfwd._core.days import Floats, Ints, as_dates, as_days, as_index, date_text, to_day
from powerfwd._core.display import SIMULATED, PlotlyFigure, Result
from powerfwd._core.options import choice_rule, parse_date
from powerfwd._core.spacing import Spacing
from powerfwd._core.text import count
from powerfwd.curves import period_prices, returns
from powerfwd.curves.hidden import score_hidden
from powerfwd.curves.market_curves import curves_of, settings_for
from powerfwd.curves.quality import day_warning, weighing_notes
from powerfwd.errors import InputError
from powerfwd.market.periods import period_name
from powerfwd.market.products import Period, parse_product
from powerfwd.market.quotes import Quotes
from powerfwd.market.terms import with_calendars
from powerfwd.settings import Settings

Date = str | dt.date
FREQ = choice_rule(list(period_prices.SHORTEST))


class Curves(Result):
    """A smooth forward curve for each trade date, from `build_curves`.

    Attributes
    ----------
    trade_dates : The dates that have a curve. `on` gives one date's curve, and `at_maturity` one
        price through time.
    today : The date that is shown by default.
    quotes : The quotes that the curves were built from.

    Examples
    --------
    >>> curves = powerfwd.build_curves(powerfwd.demo_quotes())
    >>> daily = curves.on("2018-06-01")
    >>> quote = curves.price("Cal-19")["2018-06-01"]
    >>> bool(abs(daily["2019"].mean() - quote) < 1e-9)  # the curve averages to the quote
    True
    """

    def __init__(self, quotes: Quotes, settings: Settings) -> None:
        quotes = with_calendars(quotes, settings.peak_hours, settings.holidays)
        self._quotes = quotes.select(
            settings.market or quotes.only_market_of(settings.load), timezone=settings.timezone
        )
        self.settings = settings_for(self._quotes.only_market, settings)
        self.arrays = curves_of(self._quotes.only_market, settings)

    def __len__(self) -> int:
        return len(self.arrays)

    @property
    def quotes(self) -> Quotes:
        """The quotes of the market that the curves were built from."""
        return self._quotes

    @property
    def notes(self) -> list[str]:
        """How the days were weighed where that is not evenly, and any setting that had
        no effect.
        """
        return weighing_notes(self.arrays, self.settings, self._quotes.only_market)

    @cached_property
    def trade_dates(self) -> pd.DatetimeIndex:
        """The dates that have a curve."""
        return as_index(self.arrays.days, "trade_date")

    @cached_property
    def spacing(self) -> Spacing:
        """How far apart those dates are: daily, weekly or uneven."""
        return Spacing.of(self.arrays.days)

    @property
    def today(self) -> pd.Timestamp:
        """The date that is shown by default: the latest on which the contracts behind the curve
        were really quoted.
        """
        return self.trade_dates[self.arrays.today]

    def at_maturity(self, maturity: int, *, deseasonalised: bool = False) -> pd.Series:
        """On each trade date, the price of the day `maturity` days ahead; NaN where no contract
        reaches.
        """
        prices = self.arrays.at_maturity(Settings.check("maturity", maturity), deseasonalised)
        return pd.Series(prices, self.trade_dates, name="price")

    def on(self, date: Date, *, deseasonalised: bool = False, freq: str = "D") -> pd.Series:
        """One trade date's price for every delivery day. Peak has none at weekends.

        With `freq` "W", "M", "Q", "S" or "Y" it gives the mean of each week, month, quarter, season
        or year that the curve covers in full, by its first day.
        """
        position, kind = self.position_of(date), FREQ.check("freq", freq)
        days = self.arrays.delivery_days(position)
        daily = pd.Series(
            self.arrays.prices(position, days, deseasonalised),
            as_index(days, "delivery_date"),
            name="price",
        )
        if kind == "D":
            return daily
        periods = period_prices.whole_periods(self.arrays, np.array([position]), kind)
        means = self._means(
            daily, as_days(periods.delivery_start), as_days(periods.delivery_end) + 1
        )
        return pd.Series(means, pd.DatetimeIndex(periods.delivery_start), name="price")

    def price(self, period: Period) -> pd.Series:
        """A period's price on each trade date that has one: its quote, or else the curve's mean
        over it.

        `period` is fixed, as "Cal-25" or (first day, last day), or rolling, as "Q+1".
        """
        return self.history(period).price.rename(parse_product(period).name)

    def history(self, period: Period) -> pd.DataFrame:
        """`price` with more columns: the contract on each date, whether it was quoted, and the
        curve's mean.
        """
        return period_prices.history(self.arrays, parse_product(period))

    def spread(self, period: Period, minus: Period, other: "Curves | None" = None) -> pd.Series:
        """One period's price less another's, which may be on the `other` curves of
        another market.
        """
        other = other or self
        if other.quotes.unit != self._quotes.unit:
            raise InputError(
                f"One market is in {self._quotes.unit} and the other in {other.quotes.unit}, so "
                "they have no spread."
            )
        first, second = self.price(period), other.price(minus)
        if (difference := (first - second).dropna()).empty:
            raise InputError(
                f"{first.name} and {second.name} never have a price on the same trade date."
            )
        return difference.rename(f"{first.name} − {second.name}")

    def overlay(self, *dates: Date) -> pd.DataFrame:
        """Curves side by side, by delivery date.

        By default: `today`, and a day, a week and a month before it.
        """
        positions = [self.position_of(date) for date in dates or self.with_earlier(self.today)]
        table = pd.concat(
            {date: self.on(date) for date in self.trade_dates[positions]}, axis=1, sort=True
        )
        return table.rename_axis(columns="trade_date")

    def strip(self, date: Date | None = None) -> pd.DataFrame:
        """The next months, quarters and years, with their changes over a day, a week and
        a month.
        """
        return period_prices.strip(
            self.arrays, self.arrays.today if date is None else self.position_of(date)
        )

    def returns(self) -> pd.DataFrame:
        """Daily log returns, with a column for each rolling product.

        Each is one contract's, never across a roll.
        """
        return self._returns[0].copy()

    def volatility(self) -> pd.DataFrame:
        """Each rolling product's annual volatility, its mean days to mid-delivery, and whether it
        is usually quoted.
        """
        return returns.volatility(*self._returns)

    def correlation(self) -> pd.DataFrame:
        """The correlations of the returns of the products that are quoted on most dates, the
        nearest first.
        """
        return returns.correlation(*self._returns)

    def components(self) -> pd.DataFrame:
        """The first three principal components of `correlation`: the share that each explains, and
        its loadings.
        """
        return returns.components(self.correlation())

    def score(self) -> pd.DataFrame:
        """Mean errors in % on months and quarters that were hidden from the curves, beside two
        plain baselines.
        """
        return score_hidden(self.arrays.source, self.settings)

    def amplification(self, maturity: int) -> pd.Series:
        """On each trade date, how many cents a one-cent error in the quotes can move the price at a
        maturity.
        """
        values = self.arrays.history.amplification(Settings.check("maturity", maturity))
        return pd.Series(values[self.arrays.indices], self.trade_dates, name="amplification")

    def contracts(self, date: Date) -> pd.DataFrame:
        """One trade date's quotes, each beside the mean of the daily curve over its delivery.

        With a tolerance there are also the `low` and the `high` end of each band, and whether the
        quote `binds`: the curve lies at an end of that band, and would be smoother without it.
        """
        position, used = self.position_of(date), self.arrays.quotes
        rows = slice(*used.offsets[position : position + 2])
        start, end = used.start[rows], used.end[rows]
        repriced = self._means(self.on(date), start, end)
        table = pd.DataFrame(
            {
                "contract": list(map(period_name, start, end)),
                "delivery_start": as_dates(start),
                "delivery_end": as_dates(end - 1),
                "price": used.price[rows],
                "curve": repriced,
                "mismatch": used.price[rows] - repriced,
                "redundant": self.arrays.redundant[rows],
                "carried": used.carried[rows],
            }
        )
        if not (bands := self.arrays.surface.bands):
            return table
        own = self.arrays.history.quotes.on_dates(self.arrays.indices[[position]])
        low, high = bands.low[own], bands.high[own]
        near = 1e-6 * np.abs(table.price).max()
        binds = (np.minimum(np.abs(repriced - low), np.abs(repriced - high)) <= near) & ~(
            table.redundant & table.carried
        )
        return table.assign(low=low, high=high, binds=binds)

    def season(self, date: Date) -> pd.Series:
        """That trade date's seasonality, for each day of its year: a "factor" if shaped, or else a
        "wave" in money.
        """
        position = self.position_of(date)
        year = self.trade_dates[position].year
        days = np.arange(to_day(dt.date(year, 1, 1)), to_day(dt.date(year + 1, 1, 1)))
        name = "factor" if self.arrays.shape else "wave"
        return pd.Series(
            self.arrays.season(position, days), as_index(days, "delivery_date"), name=name
        )

    def plot(self, date: Date | None = None) -> PlotlyFigure:
        """One trade date's curve over its quotes. By default it is that of `today`."""
        return self._plot(self.today if date is None else self.trade_dates[self.position_of(date)])

    @cached_property
    def _returns(self) -> tuple[pd.DataFrame, pd.Series]:
        return returns.by_product(self.arrays.quotes)

    def _means(self, daily: pd.Series, start: Ints, end: Ints) -> Floats:
        """A daily curve's mean over each period, by the hours of each day."""
        days = as_days(daily.index)
        hours, prices = self.arrays.load.hours(days), daily.to_numpy()
        parts = map(slice, days.searchsorted(start), days.searchsorted(end))
        return np.array([np.average(prices[part], weights=hours[part]) for part in parts])

    @property
    def default_maturity(self) -> int:
        """200 days, or the nearest maturity that nearly all the curves reach."""
        return self.arrays.default_maturity()

    def nearest_date(self, date: dt.date) -> pd.Timestamp:
        """The trade date that is nearest to a date."""
        return self.trade_dates[self.arrays.nearest(to_day(date))]

    def with_earlier(self, date: Date) -> pd.DatetimeIndex:
        """A trade date, and those a day, a week and a month before it."""
        position = self.position_of(date)
        return self.trade_dates[
            [position, *period_prices.looking_back(self.arrays, position).values()]
        ]

    def odd_price_warning(self, date: Date) -> str | None:
        """Why that date's curve has a price that looks wrong, if it has one."""
        return day_warning(self.arrays, self.position_of(date))

    def as_of(self, date: dt.date | None) -> pd.Timestamp:
        """The last trade date by a date, or the first of all. With no date it is `today`."""
        return self.trade_dates[self.arrays.as_of(date)]

    def position_of(self, date: Date) -> int:
        """A trade date's place in `trade_dates`."""
        try:
            day = to_day(parse_date(date))
        except ValueError:
            raise InputError(f"{str(date)[:40]!r} is not a date such as 2014-01-17.") from None
        position = self.arrays.nearest(day)
        if (nearest := self.arrays.days[position]) != day:
            raise InputError(
                f"There is no curve on {date_text(day)}. The nearest trade date is "
                f"{date_text(nearest)}."
            )
        return position

    def long_table(self, positions: Ints) -> pd.DataFrame:
        """Every delivery day of the given trade dates, one to a row."""
        curves = self.arrays
        shortest, longest = (side[positions] for side in curves.reach)
        counts = longest - shortest + 1
        at, days = (
            np.repeat(positions, counts),
            join_ranges(curves.days[positions] + shortest, counts),
        )
        delivers = curves.load.next_delivering(days) == days
        at, days = at[delivers], days[delivers]
        columns = {"trade_date": as_dates(curves.days[at]), "delivery_date": as_dates(days)}
        return pd.DataFrame({**columns, "price": curves.prices(at, days)})

    def price_grid(self, maturity: int, dates: int, points: int) -> pd.DataFrame:
        """Prices on a grid of trade dates by maturities, which takes in the chosen maturity if any
        curve does.
        """
        curves = self.arrays
        shortest, longest = int(curves.reach[0].min()), int(curves.reach[1].max())
        longest = min(longest, max(shortest + 1095, int(maturity * 1.15)))
        positions = evenly(curves.last_reaching(maturity) + 1, dates)
        maturities = shortest + evenly(longest - shortest + 1, points)
        prices = curves.prices(positions[:, None], curves.days[positions, None] + maturities)
        return pd.DataFrame(
            prices, self.trade_dates[positions], pd.Index(maturities, name="maturity")
        )

    def summary_headline(self) -> str:
        days = self.arrays.days
        return (
            f"{count(len(self), self.spacing.unit)}, {date_text(days[0])} to {date_text(days[-1])}"
        )

    def _tables(self) -> dict[str, pd.DataFrame]:
        date = self.today
        return {f'contracts("{date:%Y-%m-%d}")': self.contracts(date).round({"mismatch": 6})}

    def summary_notes(self) -> list[str]:
        return [SIMULATED, *self.notes] if self._quotes.simulated else self.notes
