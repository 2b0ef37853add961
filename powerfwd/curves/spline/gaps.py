"""Step 4. Where contracts do not touch, the quotes leave some means open, and smoothness settles
them.

Each tree of a batch after the first may shift its running integral by a constant.
"""

import numpy as np
from scipy import sparse

from powerfwd._core.days import Floats
from powerfwd.curves.spline.forest import Forest
from powerfwd.curves.spline.knots import Knots
from powerfwd.curves.spline.pieces import Pieces
from powerfwd.errors import LimitError

_MOST_NUMBERS = 40_000_000


class Gaps:
    def __init__(self, knots: Knots, forest: Forest, pieces: Pieces) -> None:
        self._knots = knots
        tree = forest.tree_of - forest.tree_of[knots.first][knots.batch]
        self._count = count = int(tree.max())
        if count * max(len(tree), count * len(knots.first)) > _MOST_NUMBERS:
            raise LimitError(
                f"Some days have {count + 1} separate stretches of contracts, which is too many to "
                "join smoothly. Use fewer with the contracts or depth setting."
            )
        self.open = (
            np.roll(tree, -1) != tree
        ) & ~knots.last  # the pieces whose means the quotes do not fix
        if not count:
            return
        # Shifting all later trees at once moves one gap at a time, which keeps wide and narrow gaps
        # well scaled.
        self._shifts = knots.piece_means((tree >= np.arange(1, count + 1)[:, None]).astype(float))
        self._pulls = pieces.energy_gradient(self._shifts)
        # A shift touches few pieces, and a dense product would grow with the cube of the number of
        # gaps.
        shift, piece = np.nonzero(self._shifts)
        rows = sparse.csr_array(
            (self._shifts[shift, piece], (knots.batch[piece] * count + shift, piece)),
            (len(knots.first) * count, len(tree)),
        )
        stiffness = (rows @ self._pulls.T).reshape(-1, count, count)
        unused = np.arange(count) >= np.maximum.reduceat(tree, knots.first)[:, None]
        stiffness[:, np.arange(count), np.arange(count)] += unused
        self._compliance = np.linalg.inv(stiffness)

    def settle(self, means: Floats) -> Floats:
        """The means of least energy among those that the quotes allow. Works in place."""
        if not self._count:
            return means
        # The gaps' means start far from their answer, and the rounding of so long a step shows. A
        # second one is short.
        return self._project(
            self._project(means, self._pulls, self._shifts), self._pulls, self._shifts
        )

    def settle_transposed(self, weights: Floats) -> Floats:
        return self._project(weights, self._shifts, self._pulls) if self._count else weights

    def freedom(self, batch: int) -> tuple[slice, Floats, Floats]:
        """One batch's pieces, the ways in which their means can shift, and the inverse of the
        energy of those.
        """
        pieces = slice(*np.searchsorted(self._knots.batch, [batch, batch + 1]))
        return pieces, self._shifts[:, pieces], self._compliance[batch]

    def _project(self, rows: Floats, measure: Floats, along: Floats) -> Floats:
        amounts = self._compliance @ self._block_products(measure, rows)
        for direction, amount in zip(along, amounts.transpose(1, 2, 0), strict=True):
            rows -= direction * amount.take(self._knots.batch, axis=1)
        return rows

    def _block_products(self, left: Floats, right: Floats) -> Floats:
        sums = [np.add.reduceat(row * right, self._knots.first, axis=1) for row in left]
        return np.stack(sums).transpose(2, 0, 1)
