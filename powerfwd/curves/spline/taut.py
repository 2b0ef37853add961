"""The taut curve: quadratic pieces that slope least.

An error in one quote dies out within a piece or two.

A piece with ends a and b and mean m has the energy (4a² + 4ab + 4b² - 12m(a + b) + 12m²) / length.
"""

import numpy as np
from scipy.linalg import lapack

from powerfwd._core.days import Floats, Ints
from powerfwd.curves.spline.knots import Knots
from powerfwd.curves.spline.pieces import Pieces

# pieces much shorter than this many days give way, so that the weather in them stays there
_MONTH = 24.0
_WEEK = 7


class Taut(Pieces):
    per_knot = 1

    @classmethod
    def for_means(cls, knots: Knots) -> "Taut":
        """To settle the means that the quotes leave open.

        A day that gave way more than a week would take up every disagreement between the weeks and
        their month, as a spike.
        """
        return cls(knots, np.maximum(knots.days, _WEEK))

    @classmethod
    def for_ends(cls, knots: Knots) -> "Taut":
        """To join pieces whose means are known. An odd day then leaves the days beside it alone.

        A curve's first piece has nothing to hold its near end, which would swing far out if it gave
        way as much.
        """
        opens_curve = np.roll(knots.last, 1) & (knots.days > 1)
        return cls(knots, np.where(opens_curve, np.maximum(knots.days, _WEEK), knots.days))

    def __init__(self, knots: Knots, days: Floats) -> None:
        """Each piece gives way as one of so many `days` does."""
        stiffness = knots.per_length / (1 + np.square(np.square(_MONTH / days)))
        self._own, self._coupling = 12 * stiffness, [-6 * stiffness, -6 * stiffness]
        *self._factors, info = lapack.dpttrf(
            4 * (stiffness + np.roll(stiffness, 1)), 2 * stiffness[:-1]
        )
        if info:
            raise ArithmeticError(f"The spline system is singular at row {info}.")

    def _solve(self, forces: Floats) -> Floats:
        return lapack.dpttrs(*self._factors, forces[..., 0].T, overwrite_b=1)[0].T[..., None]

    @staticmethod
    def weights(
        knots: Knots, piece: Ints, begin: Floats, end: Floats
    ) -> tuple[Floats, Floats, Floats]:
        x, square = (begin + end) / 2, (begin * begin + begin * end + end * end) / 3
        return (
            (1 - 4 * x + 3 * square)[..., None],
            (3 * square - 2 * x)[..., None],
            6 * (x - square),
        )
