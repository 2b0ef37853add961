"""The smoothest curves through the quotes of many trade dates: a linear map from prices
to curves.
"""

from dataclasses import dataclass

import numpy as np

from powerfwd._core.arrays import join_ranges
from powerfwd._core.days import Bools, Floats, Ints
from powerfwd.curves.clock import Clock
from powerfwd.curves.curve_quotes import CurveQuotes
from powerfwd.curves.spline.batches import make_batches
from powerfwd.curves.spline.forest import Forest
from powerfwd.curves.spline.gaps import Gaps
from powerfwd.curves.spline.knots import place_knots
from powerfwd.curves.spline.pieces import Pieces
from powerfwd.curves.spline.quartic import Quartics
from powerfwd.curves.spline.taut import Taut
from powerfwd.settings import Tension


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


class Spline:
    def __init__(self, quotes: CurveQuotes, clock: Clock, tension: Tension) -> None:
        self.clock = clock
        self.batches = make_batches(quotes, clock)
        self.knots = place_knots(self.batches, clock)
        self.forest = Forest(self.batches.contracts, self.knots)
        self.pieces: Pieces = (
            Taut.for_ends(self.knots) if tension == "taut" else Quartics(self.knots, tension)
        )
        self.energy = (
            Taut.for_means(self.knots) if tension == "taut" else self.pieces
        )  # of the pieces' means
        self.gaps = Gaps(self.knots, self.forest, self.energy)
        self.volume = clock.volume(self.batches.contracts.start, self.batches.contracts.end)

    def solve(self, prices: Floats) -> Solution:
        """The curves through prices of shape (dates of a batch, contracts)."""
        integral = self.forest.integrate(prices * self.volume)
        means = self.gaps.settle(self.knots.piece_means(integral))
        return Solution(self.pieces.at_knots(means), means)

    def evaluator(self, dates: Ints, days: Ints) -> Evaluator:
        """Locate delivery `days` on the curves of the dates with the given indices."""
        piece, covered = self.knots.locate(self.batches.batch[dates], days)
        return self._evaluator(dates, piece, covered, days, days + 1)[0]

    def evaluator_of_periods(
        self, dates: Ints, start: Ints, end: Ints
    ) -> tuple[Evaluator, Floats, Ints]:
        """The parts of each period on its date's curve, the time that each part lasts, and its
        period's index.
        """
        start, end = self.clock.load.next_delivering(start), self.clock.load.next_delivering(end)
        (first, opens), (last, closes) = (
            self.knots.locate(self.batches.batch[dates], day) for day in (start, end - 1)
        )
        covered = opens & closes & (end > start)
        counts = np.where(covered, last - first + 1, 1)
        piece, period = join_ranges(first, counts), np.repeat(np.arange(len(dates)), counts)
        since, until = (
            np.maximum(start[period], self.knots.day[piece]),
            np.minimum(end[period], self.knots.day[piece + 1]),
        )
        return *self._evaluator(dates[period], piece, covered[period], since, until), period

    def _evaluator(
        self, dates: Ints, piece: Ints, covered: Bools, start: Ints, end: Ints
    ) -> tuple[Evaluator, Floats]:
        vintage, opens, length = (
            self.batches.vintage[self.knots.batch[piece]],
            self.knots.time[piece],
            self.knots.length[piece],
        )
        since, until = (
            (self.clock.reading(vintage, day) - opens) * covered for day in (start, end)
        )
        weights = self.pieces.weights(piece, since / length, until / length)
        return Evaluator(self.batches.row_in_batch[dates], piece, covered, *weights), until - since

    def factor(self, dates: Ints, days: Ints) -> Floats | float:
        """The shape factor of each delivery day."""
        return self.clock.factor(self.batches.vintage[self.batches.batch[dates]], days)

    @property
    def kept(self) -> Bools:
        """For each quote, whether the curve is made to match it."""
        return self.forest.kept[self.batches.contract_of]

    def implied(self, prices: Floats) -> Floats:
        """For each quote, the price that the kept quotes imply."""
        integral = self.forest.integrate(self.batches.as_table(prices) * self.volume)
        return self.batches.by_quote(
            (integral[:, self.knots.head] - integral[:, self.knots.tail]) / self.volume
        )
