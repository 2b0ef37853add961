"""The shape s of a curve f = s ε: a positive factor for each delivery day.

A learnt shape is brought up to date on the first trade date of each month. Each such version is a
vintage.
"""

import calendar
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from powerfwd._core.days import Floats, Ints, as_dates, month_of, month_start
from powerfwd.curves import learning
from powerfwd.curves.curve_quotes import CurveQuotes
from powerfwd.market.load import Load
from powerfwd.market.own_shape import OwnShape

_COMMON_YEAR, _LEAP_YEAR = 2001, 2004


@dataclass(frozen=True, eq=False)
class Shape:
    updates: Ints  # the trade date on which each vintage comes into use
    learnt: (
        Floats | None
    )  # (vintages, the 365 days of a common year and then the 366 of a leap year)
    own: OwnShape | None
    weekdays: Floats | None  # (vintages, types of day)
    load: Load

    def vintage_of(self, trade: Ints) -> Ints:
        return np.searchsorted(self.updates, trade, side="right") - 1

    def table(self, vintages: Ints, first: Ints, width: int, weekdays: bool = True) -> Floats:
        """A row for each vintage, with the factors of `width` days from its `first`."""
        days = np.arange(first.min(), first.max() + width)

        def rows(values: np.ndarray) -> np.ndarray:
            return sliding_window_view(values, width)[first - days[0]]

        if self.own:
            factors = rows(own_factors(self.own, days))
        else:
            assert self.learnt is not None
            places = rows(_place_in_year(days))
            places += self.learnt.shape[1] * vintages[:, None]
            factors = self.learnt.take(places)
        if weekdays and self.weekdays is not None:
            types = rows(learning.day_type(days, self.load))
            factors *= self.weekdays.take(types + self.weekdays.shape[1] * vintages[:, None])
        return factors


def shape_of(quotes: CurveQuotes, load: Load, own: OwnShape | None) -> Shape:
    if own and own.kind == "daily":
        return Shape(quotes.dates[:1], None, own, None, load)
    updates = quotes.dates[np.diff(month_of(quotes.dates), prepend=-(2**31)) > 0]
    training = learning.TrainingQuotes(quotes, updates)
    weekdays = learning.day_factors(training, load)
    if own:
        return Shape(updates if weekdays is not None else updates[:1], None, own, weekdays, load)
    daily = np.exp(
        np.einsum("em,md->ed", learning.monthly_log_factors(training), _days_from_months())
    )
    return Shape(updates, daily / daily.mean(axis=1, keepdims=True), None, weekdays, load)


def _smooth_days(month_edges: Ints, means: Floats, periodic: bool = False) -> Floats:
    """The daily values of least squared slope that have the given monthly means, down the first
    axis.
    """
    from scipy.interpolate import CubicSpline  # imported late, to keep it out of the start-up

    level = np.average(means, axis=0, weights=np.diff(month_edges))
    running = np.cumsum(((means - level).T * np.diff(month_edges)).T, axis=0)
    running = np.concatenate([np.zeros_like(running[:1]), running[:-1], np.zeros_like(running[:1])])
    integral = CubicSpline(month_edges, running, bc_type="periodic" if periodic else "natural")
    return level + np.diff(integral(np.arange(month_edges[0], month_edges[-1] + 1)), axis=0)


@cache
def _days_from_months() -> Floats:
    years = [
        [calendar.monthrange(year, month + 1)[1] for month in range(12)]
        for year in (_COMMON_YEAR, _LEAP_YEAR)
    ]
    return np.vstack(
        [_smooth_days(np.cumsum([0, *lengths]), np.eye(12), periodic=True) for lengths in years]
    ).T.copy()


def _place_in_year(days: Ints) -> Ints:
    years = as_dates(days).astype("datetime64[Y]")
    opens, closes = (edge.astype("datetime64[D]").astype(np.int64) for edge in (years, years + 1))
    return days - opens + 365 * (closes - opens == 366)


def own_factors(shape: OwnShape, days: Ints) -> Floats:
    """For consecutive days, with a mean of about 1.

    Outside its dates, a shape repeats its nearest year.
    """
    keys, values = np.array(shape.keys), np.array(shape.values) / np.mean(shape.values)
    if shape.kind == "daily":
        return _nearest_year(keys, values, days, 365.2425, 7)
    # A margin of two years, so that a day's factor does not depend on the range that was asked for.
    months = np.arange(month_of(days[:1])[0] - 24, month_of(days[-1:])[0] + 25)
    wanted = (
        values[months % 12]
        if shape.kind == "yearly"
        else _nearest_year(keys, values, months, 12, 1)
    )
    edges = month_start(np.r_[months, months[-1] + 1])
    # Smoothing the logarithms keeps the factors positive, and a few rounds bring each month to its
    # mean.
    daily = np.ones(edges[-1] - edges[0])
    for _ in range(30):
        off = np.log(wanted * np.diff(edges) / np.add.reduceat(daily, edges[:-1] - edges[0]))
        if np.abs(off).max() < 1e-12:
            break
        daily *= np.exp(_smooth_days(edges, off))
    return daily[days - edges[0]]


def _nearest_year(keys: Ints, values: Floats, wanted: Ints, year: float, stride: int) -> Floats:
    """The value at each key or, failing that, whole years away by a multiple of `stride`; failing
    that, 1.
    """
    known = np.full(keys[-1] - keys[0] + 3, np.nan)
    known[keys - keys[0] + 1] = values
    # Rounded towards the shape's dates, and then a year further in, in case that falls on a hole or
    # just outside.
    years = np.ceil(np.maximum(keys[0] - wanted, 0) / year) - np.ceil(
        np.maximum(wanted - keys[-1], 0) / year
    )
    found = np.full(len(wanted), np.nan)
    for more, nudge in ((0, 0), (0, stride), (0, -stride), (1, 0), (-1, 0)):
        shift = np.round((years + more) * year / stride).astype(int) * stride + nudge * (stride > 1)
        found = np.where(
            np.isnan(found), known[np.clip(wanted + shift - keys[0] + 1, 0, len(known) - 1)], found
        )
    return np.nan_to_num(found, nan=1.0)
