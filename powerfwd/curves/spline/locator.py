"""Reading prices off solved curves. It takes a small part of the memory that solving them does."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from powerfwd._core.arrays import join_ranges
from powerfwd._core.days import Bools, Floats, Ints
from powerfwd.curves.clock import Clock
from powerfwd.curves.spline.batches import Batches
from powerfwd.curves.spline.knots import Knots
from powerfwd.curves.spline.pieces import Pieces


@dataclass(frozen=True, eq=False)
class Solution:
    at_knots: Floats  # (dates of a batch, knots, unknowns per knot)
    means: Floats  # (dates of a batch, pieces)


@dataclass(frozen=True, eq=False)
class Evaluator:
    """Where some delivery days lie on their dates' curves, and the weights that give
    their prices.
    """

    row_in_batch: Ints
    piece: Ints
    covered: Bools
    left: Floats
    right: Floats
    mean: Floats

    def read(self, solution: Solution, row_in_batch: Ints | int | None = None) -> Floats:
        """The mean of ε over each day, and NaN off the curve."""
        row_in_batch = self.row_in_batch if row_in_batch is None else row_in_batch
        value = self.mean * solution.means[row_in_batch, self.piece]
        for side, weights in enumerate((self.left, self.right)):
            for order in range(weights.shape[-1]):
                value += (
                    weights[..., order] * solution.at_knots[row_in_batch, self.piece + side, order]
                )
        return np.where(self.covered, value, np.nan)


class Locator:
    """Finds delivery days and periods on the curves."""

    def __init__(self, batches: Batches, knots: Knots, clock: Clock, kind: type[Pieces]) -> None:
        self._batch, self._row_in_batch = batches.batch, batches.row_in_batch
        self._vintage, self._knots, self._clock = batches.vintage, knots, clock
        self._weights = kind.weights

    def period_means(
        self, read: Callable[[Evaluator], Floats], dates: Ints, start: Ints, end: Ints
    ) -> Floats:
        """The mean over each period of what `read` gives, by the hours that it delivers."""
        evaluator, lasts, period = self.evaluator_of_periods(dates, start, end)
        volume = self._clock.volume(start, end)
        return np.bincount(period, read(evaluator) * lasts) / np.where(volume > 0, volume, np.nan)

    def evaluator(self, dates: Ints, days: Ints) -> Evaluator:
        """Locate delivery `days` on the curves of the dates with the given indices."""
        piece, covered = self._knots.locate(self._batch[dates], days)
        return self._evaluator(dates, piece, covered, days, days + 1)[0]

    def evaluator_of_periods(
        self, dates: Ints, start: Ints, end: Ints
    ) -> tuple[Evaluator, Floats, Ints]:
        """The parts of each period on its date's curve, the time that each part lasts, and its
        period's index.
        """
        start, end = self._clock.load.next_delivering(start), self._clock.load.next_delivering(end)
        (first, opens), (last, closes) = (
            self._knots.locate(self._batch[dates], day) for day in (start, end - 1)
        )
        covered = opens & closes & (end > start)
        counts = np.where(covered, last - first + 1, 1)
        piece, period = join_ranges(first, counts), np.repeat(np.arange(len(dates)), counts)
        since, until = (
            np.maximum(start[period], self._knots.day[piece]),
            np.minimum(end[period], self._knots.day[piece + 1]),
        )
        return *self._evaluator(dates[period], piece, covered[period], since, until), period

    def _evaluator(
        self, dates: Ints, piece: Ints, covered: Bools, start: Ints, end: Ints
    ) -> tuple[Evaluator, Floats]:
        vintage, opens, length = (
            self._vintage[self._knots.batch[piece]],
            self._knots.time[piece],
            self._knots.length[piece],
        )
        since, until = (
            (self._clock.reading(vintage, day) - opens) * covered for day in (start, end)
        )
        weights = self._weights(self._knots, piece, since / length, until / length)
        return Evaluator(self._row_in_batch[dates], piece, covered, *weights), until - since

    def factor(self, dates: Ints, days: Ints) -> Floats | float:
        """The shape factor of each delivery day."""
        return self._clock.factor(self._vintage[self._batch[dates]], days)
