"""The smoothest curves through the quotes of many trade dates: a linear map from prices
to curves.
"""

from powerfwd._core.days import Bools, Floats
from powerfwd.curves.clock import Clock
from powerfwd.curves.curve_quotes import CurveQuotes
from powerfwd.curves.spline.batches import make_batches
from powerfwd.curves.spline.forest import Forest
from powerfwd.curves.spline.gaps import Gaps
from powerfwd.curves.spline.knots import place_knots
from powerfwd.curves.spline.locator import Locator, Solution
from powerfwd.curves.spline.pieces import Pieces
from powerfwd.curves.spline.quartic import Quartics
from powerfwd.curves.spline.taut import Taut
from powerfwd.settings import Tension


class Spline:
    def __init__(self, quotes: CurveQuotes, clock: Clock, tension: Tension) -> None:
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
        self.locator = Locator(self.batches, self.knots, clock, type(self.pieces))

    def solve(self, prices: Floats) -> Solution:
        """The curves through prices of shape (dates of a batch, contracts)."""
        integral = self.forest.integrate(prices * self.volume)
        means = self.gaps.settle(self.knots.piece_means(integral))
        return Solution(self.pieces.at_knots(means), means)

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
