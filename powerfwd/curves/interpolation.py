"""Smooth curves through numbers that are no prices: contracts' changes, returns or differences."""

import numpy as np

from powerfwd._core.days import Bools, Floats, Ints
from powerfwd.curves.clock import Clock
from powerfwd.curves.curve_quotes import CurveQuotes
from powerfwd.curves.spline.solver import Spline
from powerfwd.settings import Tension


class Interpolation:
    """They may be negative, and are solved once, so the solver is not kept.

    Methods take trade dates as days, and give NaN for a date or a delivery that has no curve.
    """

    def __init__(self, values: CurveQuotes, clock: Clock, tension: Tension) -> None:
        spline = Spline(values, clock, tension)
        self._dates, self._locator = values.dates, spline.locator
        self._solution = spline.solve(spline.batches.as_table(values.price))

    def on_days(self, trade: Ints, days: Ints) -> Floats:
        dates, known = self._find(trade)
        return np.where(known, self._locator.evaluator(dates, days).read(self._solution), np.nan)

    def over_periods(self, trade: Ints, start: Ints, end: Ints) -> Floats:
        dates, known = self._find(trade)
        means = self._locator.period_means(lambda at: at.read(self._solution), dates, start, end)
        return np.where(known, means, np.nan)

    def _find(self, trade: Ints) -> tuple[Ints, Bools]:
        dates = np.minimum(np.searchsorted(self._dates, trade), len(self._dates) - 1)
        return dates, self._dates[dates] == trade
