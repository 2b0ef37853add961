"""The smoothest curves through the quotes of many trade dates: a linear map from prices to curves."""

from dataclasses import dataclass

import numpy as np

from powerfwd.curves.blocks import share_blocks
from powerfwd.curves.curve_quotes import CurveQuotes
from powerfwd.curves.forest import Forest
from powerfwd.curves.gaps import Gaps
from powerfwd.curves.knots import place_knots
from powerfwd.curves.quartic import Quartics
from powerfwd.days import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Solution:
    at_knots: Floats  # (slots, knots, value and slope)
    means: Floats  # (slots, pieces)


@dataclass(frozen=True, eq=False)
class Probe:
    """Where some delivery days lie on their dates' curves, and the weights that give their prices."""

    slot: Ints
    piece: Ints
    covered: Bools
    left: Floats
    right: Floats
    mean: Floats

    def read(self, solution: Solution, slot: Ints | int | None = None) -> Floats:
        """Each day's mean price, and NaN off the curve."""
        slot = self.slot if slot is None else slot
        value = self.mean * solution.means[slot, self.piece]
        for side, weights in enumerate((self.left, self.right)):
            for order in range(weights.shape[-1]):
                value += weights[..., order] * solution.at_knots[slot, self.piece + side, order]
        return np.where(self.covered, value, np.nan)


class Spline:
    def __init__(self, quotes: CurveQuotes, tension: float | None) -> None:
        self.blocks = share_blocks(quotes)
        self.knots = place_knots(self.blocks.contracts)
        self.forest = Forest(self.blocks.contracts, self.knots)
        self.pieces = Quartics(self.knots, tension)
        self.gaps = Gaps(self.knots, self.forest, self.pieces)
        self.volume = self.blocks.contracts.end - self.blocks.contracts.start

    def solve(self, prices: Floats) -> Solution:
        """The curves through prices of shape (slots, contracts)."""
        integral = self.forest.integrate(prices * self.volume)
        means = self.gaps.settle(self.knots.piece_means(integral))
        return Solution(self.pieces.at_knots(means), means)

    def probe(self, dates: Ints, days: Ints) -> Probe:
        """Locate delivery `days` on the curves of the dates with the given indices."""
        piece, covered = self.knots.locate(self.blocks.block[dates], days)
        into, length = np.where(covered, days - self.knots.day[piece], 0), self.knots.length[piece]
        weights = self.pieces.weights(piece, into / length, (into + 1) / length)
        return Probe(self.blocks.slot[dates], piece, covered, *weights)

    @property
    def kept(self) -> Bools:
        """For each quote, whether the curve is made to match it."""
        return self.forest.kept[self.blocks.contract_of]

    def implied(self, prices: Floats) -> Floats:
        """For each quote, the price that the kept quotes imply."""
        integral = self.forest.integrate(self.blocks.in_slots(prices) * self.volume)
        return self.blocks.by_quote((integral[:, self.knots.head] - integral[:, self.knots.tail]) / self.volume)
