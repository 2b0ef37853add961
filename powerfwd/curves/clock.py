"""The clock on which a curve is smoothed.

A day lasts as long as it weighs: its hours, times its shape factor.

On that clock a quote is a plain mean of ε, whatever the load and the shape, since ∫ w s ε du = ∫ ε
dW.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from powerfwd._core.days import Floats, Ints
from powerfwd.curves.curve_quotes import CurveQuotes
from powerfwd.curves.shape import Shape
from powerfwd.market.load import Load


class Clock:
    """Each vintage has its own readings, which start on its first trade date.

    An average day lasts 1.
    """

    def __init__(self, quotes: CurveQuotes, load: Load, shape: Shape | None) -> None:
        self.load, self.shape = load, shape
        self._mean_hours = float(load.week.mean())
        self._first = first = shape.updates if shape else quotes.dates[:1]
        self._readings = None
        if load.even and not shape:
            return
        ends = load.next_delivering(quotes.dates + quotes.reach[1] + 1)
        self._width = width = int((ends - first[self.vintage_of(quotes.dates)]).max())
        lengths = self._factors = (
            shape.table(np.arange(len(first)), first, width) if shape else np.ones((1, width))
        )
        if not load.even:
            hours = load.hours(np.arange(first[0], first[-1] + width)) / self._mean_hours
            lengths = lengths * sliding_window_view(hours, width)[first - first[0]]
        self._readings = np.zeros((len(first), width + 1))
        np.cumsum(lengths, axis=1, out=self._readings[:, 1:])

    def vintage_of(self, trade: Ints) -> Ints:
        return self.shape.vintage_of(trade) if self.shape else np.zeros_like(trade)

    def reading(self, vintages: Ints, days: Ints) -> Floats:
        """The time at the start of each day."""
        if self._readings is None:
            return days.astype(float)
        return self._readings[vintages, np.clip(days - self._first[vintages], 0, self._width)]

    def factor(self, vintages: Ints, days: Ints) -> Floats | float:
        return (
            self._factors[vintages, np.clip(days - self._first[vintages], 0, self._width - 1)]
            if self.shape
            else 1.0
        )

    def volume(self, start: Ints, end: Ints) -> Floats:
        """What a period delivers, in average days."""
        return self.load.total(start, end) / self._mean_hours
