"""Step 5. With each piece's mean known, the values at the knots follow from a banded system of
least energy.
"""

from abc import ABC, abstractmethod

import numpy as np

from powerfwd._core.days import Floats, Ints
from powerfwd.curves.spline.knots import Knots


class Pieces(ABC):
    """A piece's energy is a quadratic form in its mean and in the `per_knot` unknowns at each of
    its ends.
    """

    per_knot: int
    _own: Floats  # the form's entry for the mean with itself
    _coupling: list[Floats]  # and for the mean with each unknown, the left knot's first

    @abstractmethod
    def _solve(self, forces: Floats) -> Floats:
        """Solve for each row of `forces`, whose shape is (dates of a batch, knots, unknowns per
        knot).
        """

    @staticmethod
    @abstractmethod
    def weights(
        knots: Knots, piece: Ints, begin: Floats, end: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """What the left knot, the right knot and the mean give to the mean over a part of each
        piece.
        """

    def at_knots(self, means: Floats) -> Floats:
        """The unknowns of least energy for the given means."""
        q = self.per_knot
        forces = np.empty((*means.shape, q))
        for i in range(q):
            part = means * -self._coupling[i]
            part[:, 1:] -= means[:, :-1] * self._coupling[q + i][:-1]
            forces[:, :, i] = part
        return self._solve(forces)

    def _pull_on_means(self, at_knots: Floats) -> Floats:
        q = self.per_knot
        pull = np.zeros(at_knots.shape[:2])
        for i in range(q):
            pull += at_knots[:, :, i] * self._coupling[i]
            pull[:, :-1] += at_knots[:, 1:, i] * self._coupling[q + i][:-1]
        return pull

    def energy_gradient(self, means: Floats) -> Floats:
        """How the least energy changes with each mean."""
        return self._pull_on_means(self.at_knots(means)) + self._own * means

    def on_means(self, on_knots: Floats) -> Floats:
        """`at_knots`, transposed: the weights on the means that equal the given weights on the
        unknowns.
        """
        return -self._pull_on_means(self._solve(on_knots))
